//! What the body says about single joints: where limbs leave the trunk, where they narrow, where the ground is.

use std::ops::Range;

use super::centre_line::{Guide, Station};
use super::guides::Guides;
use super::priors::USUAL_PART;
use super::solver::{LATE_DOUBT, Step, Trust, USUAL_DOUBT};
use super::tips::FOOT_HEIGHT;
use crate::Vec3;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::math::{direction, least, median};
use crate::rig::{Anchor, Branch};

/// How far a hip is inside the trunk from where its leg comes free: this share of the size,
const HIP_BASE: f64 = 0.015;
/// and this many thicknesses of the leg.
const HIP_DEPTH: f64 = 0.9;
/// The spread of that, in thicknesses.
const HIP_SPREAD: f64 = 0.4;
/// How much more a hip is straight above its leg than in line with it.
const HIP_PLUMB: f64 = 1.0;
/// How far a shoulder is inside the trunk: this share of the size,
const SHOULDER_BASE: f64 = 0.02;
/// and this many thicknesses of the arm.
const SHOULDER_DEPTH: f64 = 0.9;
/// The spread of that, in thicknesses.
const SHOULDER_SPREAD: f64 = 0.9;
/// How many times more that spread is for an arm that hangs straight down.
const HANGING: f64 = 3.0;
/// The depth, in thicknesses, in an animal whose thighs and shoulders are part of its flank.
const FLANK_DEPTH: f64 = 2.5;
/// The spread of that, in thicknesses.
const FLANK_SPREAD: f64 = 1.9;
/// How far such a leg begins to the side of where it comes free, in thicknesses.
const FLANK_ASIDE: f64 = 0.3;
/// How far a hip or shoulder lies to the side of its limb's line, in thicknesses.
const ROOT_ASIDE: f64 = 0.2;
/// The miss, in spreads, beyond which the rig's own proportions overrule these.
const ROOT_DOUBT: f64 = 2.5;
/// How many times later that is when they would take the joint out along its limb.
const OUTWARD_DOUBT: f64 = 2.0;
/// A trunk more than this many times as thick as the leg that leaves it is a skirt.
const SKIRT_WIDTH: f64 = 2.2;
/// A leg this thick, as a share of the size, is short whatever is above it.
const STOUT_LEG: f64 = 0.045;
/// How far the skull's joint is from the neck toward the crown, as a share of the way.
const SKULL_RISE: f64 = 0.12;
/// The spread of that, as a share of the size.
const NECK_SPREAD: f64 = 0.02;
/// The length of an animal's head, in thicknesses.
const MUZZLE_LENGTH: f64 = 2.8;
/// The spread of that, likewise.
const MUZZLE_SPREAD: f64 = 0.5;
/// How far a knee or elbow is from the middle of its two bones, as a share of their span.
const MIDDLE_SPREAD: f64 = 0.025;
/// The least height of an ankle, in thicknesses: a thick boot has a high one.
const ANKLE_HEIGHT: f64 = 1.4;
/// How far a wrist is from the narrowing before the hand, as a share of the limb's length.
const WRIST_SPREAD: f64 = 0.03;
/// How far from where it is expected a narrowing is still taken for the wrist, likewise.
const WRIST_SEARCH: f64 = 0.12;
/// The ankle's place in a leg: after the hip and the knee.
const ANKLE: usize = 2;
/// An ankle lower than this share of the size is a pivot on the sole, and stays one however large the foot was.
const ON_GROUND: f64 = 0.015;
/// The spread of a foot's heights, as a share of it.
const FOOT_SPREAD: f64 = 0.3;
/// How far outside the body a joint may stray, as a share of the size.
const OUTSIDE_SPREAD: f64 = 0.012;
/// The miss, in spreads, at which a joint is taken to be meant outside.
const OUTSIDE_DOUBT: f64 = 1.5;
/// Where along each part that is tried, as shares of its length.
const PROBES: [f64; 3] = [0.0, 0.33, 0.67];
/// The error of any hip or shoulder, in sizes, however thin its limb.
const ROOT_NOISE: f64 = 0.005;
/// A leg whose cosine with the vertical is over this says how wide its hip is.
const DOWNWARD: f64 = 0.7;
/// How many contours above a leg are looked at for a skirt. More take in the belly.
const ABOVE_LEG: usize = 4;
/// How much thinner than stout a leg is, in sizes, when a skirt counts in full.
const STOUT_FADE: f64 = STOUT_LEG / 4.0;
/// The power of a skirt's width by which a hip grows unsure. More makes the change abrupt.
const SKIRT_POWER: i32 = 6;
/// How much a neck narrows (log) to count at all, and in full.
const NECK_NARROWING: (f64, f64) = (0.05, 0.25);
/// The least length of an animal's head, in sizes, so that a thin snout is not taken for it.
const SHORTEST_MUZZLE: f64 = 0.06;
/// The error of that length, in sizes, however thin the head.
const MUZZLE_NOISE: f64 = 0.01;
/// A joint at such a share of its two bones is drawn to their middle. Any other was meant to be off it.
const NEARLY_HALFWAY: Range<f64> = 0.33..0.67;
/// The share of a limb that its two long bones make, when a hand follows them.
const LONG_BONES: Range<f64> = 0.6..0.92;
/// A limb shorter than this, in sizes, holds its middle no more firmly.
const SHORTEST_SPAN: f64 = 0.05;
/// The error of a foot's heights, in sizes, however low they are.
const FOOT_NOISE: f64 = 0.008;
/// A joint lower than this, in sizes, is a toe's, and does not rise with a thick boot.
const LOWEST_ANKLE: f64 = 0.03;
/// How far from a wrist the hand and the forearm are measured, as a share of the limb. More takes in the elbow.
const WRIST_REACH: f64 = 0.2;
/// How much a wrist narrows (log) to count in full.
const PLAIN_WRIST: f64 = 0.15;

pub fn add(step: &mut Step, task: &Task, guides: &Guides) {
    add_roots(step, task, guides, ROOT_DOUBT);
    for guide in guides.limbs.iter().flatten().filter(|guide| !guide.central) {
        add_middle(step, task, guide);
        match guide.sole {
            Some(sole) => add_foot(step, task, guide, guides.up, sole),
            None => add_wrist(step, task, guide),
        }
    }
}

/// Hips, shoulders and the neck: what sets the proportions of the whole.
pub fn add_roots(step: &mut Step, task: &Task, guides: &Guides, doubt: f64) {
    let rig = &task.anatomy.graph;

    for (limb, guide) in rig.major.iter().zip(&guides.limbs) {
        match guide {
            Some(guide) if !limb.central => add_root(step, task, limb, guide, guides.up, doubt),
            Some(guide) if limb.tip() == 0 && rig.upright => add_neck(step, task, guide, doubt),
            Some(guide) if limb.tip() == 0 && rig.major.iter().any(|limb| limb.grounded) => {
                add_muzzle(step, task, guide, doubt)
            }
            _ => {}
        }
    }
}

fn add_root(step: &mut Step, task: &Task, limb: &Branch, guide: &Guide, up: Vec3, doubt: f64) {
    let upright = task.anatomy.graph.upright;
    let first = &guide.stations[..guide.stations.len().div_ceil(2).max(2).min(guide.stations.len())];
    let near = || first.iter().take(first.len().div_ceil(3).max(3));
    let Some(radius) = median(near().map(|station| station.radius)).filter(|_| first.len() > 1) else { return };
    let [root, next] = [0, 1].map(|at| task.anatomy.graph.anchors[guide.chain[at]]);
    let along_bone = direction(step.posture.at(next) - step.posture.at(root));
    let along_line = direction(first[first.len() - 1].point - first[0].point);
    let outward = match (upright, limb.grounded) {
        (true, true) => direction(along_line - up * HIP_PLUMB),
        (true, false) => along_line,
        (false, _) => along_bone,
    };
    if !upright && limb.grounded && along_line.dot(&up) < -DOWNWARD {
        let trust = Trust::shaped(Vec3::x(), ROOT_NOISE + FLANK_ASIDE * radius, f64::INFINITY).doubted(doubt);
        step.pull(Term::Flank, &[(root, 1.0)], first[0].point, trust);
    }
    let (depth, spread) = match (upright, limb.grounded) {
        (true, true) => (HIP_BASE + HIP_DEPTH * radius, HIP_SPREAD),
        (true, false) => (SHOULDER_BASE + SHOULDER_DEPTH * radius, SHOULDER_SPREAD),
        (false, _) => (FLANK_DEPTH * radius, FLANK_SPREAD),
    };
    let mut target = first[0].point - outward * depth;
    if upright && limb.grounded && along_line.dot(&up) < -DOWNWARD {
        // A robot's leg starts along its axle, so the line further down says better how wide the hips are.
        let wide =
            median(first.iter().take(first.len().div_ceil(2)).map(|station| station.point.x)).unwrap_or(target.x);
        target.x = (target.x + wide) / 2.0;
    }
    // Thin legs that leave a wide trunk are under a skirt, which can hide any length of them.
    let graph = &task.body.graph;
    let above =
        graph.tree.lineage(guide.contours[0]).take(ABOVE_LEG).map(|contour| graph.radii[contour]).fold(0.0, f64::max);
    let slender = ((STOUT_LEG - radius) / STOUT_FADE).clamp(0.0, 1.0) * f64::from(upright && limb.grounded);
    let skirt = 1.0 + slender * ((above / (SKIRT_WIDTH * radius)).max(1.0).powi(SKIRT_POWER) - 1.0);
    // No limb begins outside the trunk, so that side is never in doubt.
    let hidden = (target - step.posture.at(root)).dot(&outward) > 0.0;
    // So can the side of a chest against which an arm hangs.
    let hanging = if upright && !limb.grounded { 1.0 + HANGING * outward.dot(&up).min(0.0).powi(4) } else { 1.0 };
    let along = (ROOT_NOISE + spread * radius) * if hidden { skirt * hanging } else { 1.0 };
    let across = if upright { ROOT_NOISE + ROOT_ASIDE * radius } else { f64::INFINITY };
    let trust = Trust::shaped(outward, along, across).doubted(if hidden { doubt } else { OUTWARD_DOUBT * doubt });
    step.pull(Term::Root, &[(root, 1.0)], target, trust);
}

/// How much thinner a station is (log) than the widest within reach on both sides of it.
fn narrowing(stations: &[Station], at: usize, reach: f64) -> f64 {
    let widest = |run: &[Station]| {
        let near = run.iter().filter(|station| (station.point - stations[at].point).norm() < reach);
        near.map(|station| station.radius).fold(0.0, f64::max)
    };
    (widest(&stations[..at]).min(widest(&stations[at..])) / stations[at].radius).ln()
}

/// The skull's joint goes just above the narrowing under the head, if there is one.
fn add_neck(step: &mut Step, task: &Task, guide: &Guide, doubt: f64) {
    let (anatomy, stations) = (task.anatomy, &guide.stations);
    let Some(skull) = anatomy.graph.skull else { return };
    let narrowing = |at: usize| narrowing(stations, at, f64::INFINITY);
    let Some(at) =
        least(1..stations.len().saturating_sub(1), |&at| -narrowing(at)).filter(|&at| narrowing(at) > NECK_NARROWING.0)
    else {
        return;
    };
    let up = direction(guide.tip - stations[0].point);
    let target = stations[at].point + (guide.tip - stations[at].point) * SKULL_RISE;
    let trust =
        Trust::shaped(up, NECK_SPREAD, f64::INFINITY).times((narrowing(at) / NECK_NARROWING.1).min(1.0)).doubted(doubt);
    step.pull(Term::Neck, &[(Anchor { part: skull, rest: anatomy.parts[skull].head }, 1.0)], target, trust);
}

/// An animal's neck may not narrow at all, but its head is about as long as its thickness says.
fn add_muzzle(step: &mut Step, task: &Task, guide: &Guide, doubt: f64) {
    let (Some(skull), mut radius) = (task.anatomy.graph.skull, 0.0_f64) else { return };
    let behind = guide.stations.iter().rev().find(|station| {
        radius = radius.max(station.radius);
        (station.point - guide.tip).norm() > (MUZZLE_LENGTH * radius).max(SHORTEST_MUZZLE)
    });
    if let Some(station) = behind {
        let trust =
            Trust::shaped(direction(guide.tip - station.point), MUZZLE_NOISE + MUZZLE_SPREAD * radius, f64::INFINITY)
                .doubted(doubt);
        let joint = Anchor { part: skull, rest: task.anatomy.parts[skull].head };
        step.pull(Term::Muzzle, &[(joint, 1.0)], station.point, trust);
    }
}

/// In an upright body, a knee or an elbow is about halfway, even where the rig's own is not.
fn add_middle(step: &mut Step, task: &Task, guide: &Guide) {
    let rig = &task.anatomy.graph;
    let Some(&[a, b, c]) = guide.chain.first_chunk().filter(|_| rig.upright) else { return };
    let (upper, both) = (rig.tree.length(&[a, b]), rig.tree.length(&[a, b, c]));
    if NEARLY_HALFWAY.contains(&(upper / both)) && both > LONG_BONES.start * rig.tree.length(&guide.chain) {
        let [start, middle, end] = [a, b, c].map(|node| rig.anchors[node]);
        let span = step.posture.at(end) - step.posture.at(start);
        let trust = Trust::shaped(direction(span), MIDDLE_SPREAD * span.norm().max(SHORTEST_SPAN), f64::INFINITY)
            .doubted(LATE_DOUBT);
        step.pull(Term::Middle, &[(middle, 1.0), (start, -0.5), (end, -0.5)], Vec3::zeros(), trust);
    }
}

fn add_foot(step: &mut Step, task: &Task, guide: &Guide, up: Vec3, sole: f64) {
    for (place, anchor) in guide.chain.iter().map(|&node| task.anatomy.graph.anchors[node]).enumerate().skip(1) {
        let height = (anchor.rest.z - task.anatomy.ground).max(0.0);
        if height < FOOT_HEIGHT {
            let trust = Trust::shaped(up, FOOT_NOISE + FOOT_SPREAD * height, f64::INFINITY);
            let trust = if place == ANKLE && height < ON_GROUND { trust } else { trust.doubted(USUAL_DOUBT) };
            let least =
                ANKLE_HEIGHT * guide.tip_radius * f64::from(task.anatomy.graph.upright && height > LOWEST_ANKLE);
            let stretched = height * step.posture.0[anchor.part].stretch.x.exp();
            step.pull(Term::Foot, &[(anchor, 1.0)], up * (sole + stretched.max(least)), trust);
        }
    }
}

/// The joint after an arm's two long bones goes to the narrowing near it, if there is one.
fn add_wrist(step: &mut Step, task: &Task, guide: &Guide) {
    let (rig, stations) = (&task.anatomy.graph, &guide.stations);
    let length = rig.tree.length(&guide.chain);
    let Some(&wrist) = guide.chain.get(2).filter(|_| guide.chain.len() > 3) else { return };
    if !LONG_BONES.contains(&(rig.tree.length(&guide.chain[..3]) / length)) {
        return;
    }
    let (anchor, reach) = (rig.anchors[wrist], guide.reach());
    let here = step.posture.at(anchor);
    let narrowing = |at: usize| narrowing(stations, at, WRIST_REACH * reach);
    let nearness = |at: usize| (-((stations[at].point - here).norm() / (WRIST_SEARCH * reach)).powi(2) / 2.0).exp();
    let best = least(1..stations.len().saturating_sub(1), |&at| -narrowing(at) * nearness(at));
    if let Some(at) = best.filter(|&at| narrowing(at) > 0.0) {
        let along = direction(stations[at + 1].point - stations[at - 1].point);
        let trust = Trust::shaped(along, WRIST_SPREAD * reach, f64::INFINITY).doubted(USUAL_DOUBT);
        let trust = trust.times((narrowing(at) / PLAIN_WRIST).min(1.0) * nearness(at));
        step.pull(Term::Wrist, &[(anchor, 1.0)], stations[at].point, trust);
    }
}

/// Draws back in whatever has left the body. Some rigs do have joints outside, so this gives way.
pub fn add_inside(step: &mut Step, task: &Task) {
    let solid = &task.body.solid;
    for (index, part) in task.anatomy.parts.iter().enumerate() {
        for along in PROBES {
            let anchor = Anchor { part: index, rest: part.head.lerp(&part.end, along) };
            let place = step.posture.at(anchor);
            let Some((nearest, _)) = solid.nearest_sample().one(place).filter(|_| solid.depth_at(place) < 0.0) else {
                continue;
            };
            let sample = solid.samples()[nearest];
            let far = (place - sample.position).norm() > solid.cell();
            let outward = if far { direction(place - sample.position) } else { sample.normal };
            let trust = Trust::shaped(outward, OUTSIDE_SPREAD, f64::INFINITY).doubted(OUTSIDE_DOUBT);
            let trust = trust.times((part.length() / USUAL_PART).min(1.0));
            step.pull(Term::Inside, &[(anchor, 1.0)], sample.position, trust);
        }
    }
}
