//! Which end of an animal is its front, whatever its limbs are matched to.

use nalgebra::Rotation3;

use crate::Vec3;
use crate::fit::body::Body;
use crate::geometry::math::{centroid, ramp};

/// The share of the height under which there are only legs.
const LEGS: f64 = 0.15;
/// The share of the height above which there is only the head, the back and the tail.
const TOP: f64 = 0.6;
/// How far ahead of the feet that top is centred, in sizes, when a head plainly hangs over them.
const PLAIN_OVERHANG: f64 = 0.15;
/// How far from the mirror plane an ear or a horn ends, in sizes, to count at all and in full.
const EAR_ASIDE: (f64, f64) = (0.01, 0.03);
/// The share of the height above which it ends. Less takes in knees.
const EAR_HEIGHT: f64 = 0.45;
/// How far from the body's middle, in sizes, it is plainly at one end. Less takes in wings and saddles.
const EAR_OUT: f64 = 0.25;
/// How far from its tip a head's mass is sought, in sizes. More reaches the rump from a short tail.
const HEAD_LENGTH: f64 = 0.2;
/// The thickness there, as a share of the trunk's, at which an end begins to be slender, and is. More blames a long neck.
const SLENDER: (f64, f64) = (0.5, 0.3);

/// From -1 to 1, how far along Y the upper flesh lies from the feet. A head is a mass held out; a tail only tapers.
pub fn overhang(body: &Body, turn: Rotation3<f64>, (low, high): (Vec3, Vec3)) -> f64 {
    let solid = &body.solid;
    let nodes =
        || solid.nodes().iter().enumerate().map(|(index, node)| (turn.inverse() * node.position, solid.mass(index)));
    let height = |z: f64| (z - low.z) / (high.z - low.z);
    let feet = nodes().filter(|(point, _)| height(point.z) < LEGS).map(|(point, _)| (point, 1.0));
    let top = nodes().filter(|(point, _)| height(point.z) > TOP);
    centroid(top).zip(centroid(feet)).map_or(0.0, |(top, feet)| ((top.y - feet.y) / PLAIN_OVERHANG).clamp(-1.0, 1.0))
}

/// From -1 to 1, at which end along Y there are high tips on both sides: ears, horns, tusks.
pub fn ears(tips: &[Vec3], (low, high): (Vec3, Vec3)) -> f64 {
    let ear = |side: f64, way: f64| {
        let high_tips = tips.iter().filter(|tip| tip.z - low.z > EAR_HEIGHT * (high.z - low.z));
        let out = |y: f64| ramp(way * (y - (low.y + high.y) / 2.0), 0.0, EAR_OUT);
        high_tips.map(|tip| ramp(side * tip.x, EAR_ASIDE.0, EAR_ASIDE.1) * out(tip.y)).fold(0.0, f64::max)
    };
    let pair = |way: f64| ear(1.0, way).min(ear(-1.0, way));
    pair(1.0) - pair(-1.0)
}

/// From 0 to 1, how like a tail the end is: slender for a long way, with no ears or jaw beside it.
pub fn tail_likeness(body: &Body, end: usize) -> f64 {
    let tree = &body.graph.tree;
    let (mut near, mut next, children) = (vec![(end, end, 0.0)], 0, tree.children());
    while let Some(&(node, from, gone)) = near.get(next) {
        let around = children[node].iter().copied().chain(tree.parents[node]).filter(|&other| other != from);
        let onward = around.map(|other| (other, node, gone + (tree.points[other] - tree.points[node]).norm()));
        near.extend(onward.filter(|&(.., gone)| gone < HEAD_LENGTH));
        next += 1;
    }
    let thickest = near.iter().map(|&(node, ..)| body.cores[node]).fold(0.0, f64::max);
    let trunk = body.cores.iter().copied().fold(body.solid.cell(), f64::max);
    let tips = near.iter().filter(|&&(node, ..)| node != end && children[node].is_empty()).count();
    ramp(thickest / trunk, SLENDER.0, SLENDER.1) / (1 + tips) as f64
}
