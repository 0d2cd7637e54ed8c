//! Capsules in the shape of the body, for chains to collide with.

use crate::Vec3;
use crate::geometry::math::{across, along_segment, bounds, direction, least, median};
use crate::rig::Role;
use crate::skin::{BodyRig, Segment, Weights};

/// The share of a limb's skin that its capsule takes in. A trunk is not round, and its capsule must stay within it.
const TAKEN_IN: (f64, f64) = (0.9, 0.45);
/// A stretch with fewer vertices has no skin of its own.
const FEWEST: usize = 6;
/// The radius of a leg that a gown has replaced, as a share of the size.
const HIDDEN_LEG: f64 = 0.035;
/// A leg is thinner than this share of the distance between the hips. More is the waist of a skirt.
const STOUTEST: f64 = 0.7;
/// A bone shorter than this share of the size has one capsule, and a longer one two, for its taper.
const SHORT: f64 = 0.15;

/// At rest, in the world.
#[derive(Debug, Clone, Copy)]
pub struct Capsule {
    /// The column of the bone that carries it.
    pub bone: usize,
    /// Its axis.
    pub axis: Segment,
    /// Its radius.
    pub radius: f64,
}

/// Those of the trunk, the head and the limbs, from the vertices that each bone mostly moves.
pub fn capsules(points: &[Vec3], weights: &Weights, bones: &[Segment], body: &BodyRig) -> Vec<Capsule> {
    let mut skins = vec![Vec::new(); bones.len()];
    for (vertex, &point) in points.iter().enumerate() {
        let row = weights.of(vertex);
        // What a chain moves is no part of the body.
        if let Some(heaviest) =
            least(row, |entry| -entry.1).filter(|_| row.iter().map(|entry| entry.1).sum::<f64>() > 0.95)
        {
            skins[heaviest.0 as usize].push(point);
        }
    }
    let mut found = Vec::new();
    for (bone, (skin, &role)) in skins.iter().zip(&body.roles).enumerate() {
        let Segment { head, tail } = bones[bone];
        if role == Role::Skull {
            let near = median(skin.iter().map(|point| (point - head).norm())).unwrap_or(0.0);
            let skull = Vec::from_iter(skin.iter().copied().filter(|point| (point - head).norm() < 1.8 * near));
            let (low, high) = bounds(&skull);
            let centre = low.lerp(&high, 0.5);
            found.extend(around(bone, Segment { head: centre, tail: centre }, &skull, TAKEN_IN.1));
        } else if !role.is_extra() && role != Role::Finger {
            let pieces = 1 + usize::from((tail - head).norm() > SHORT * body.size);
            for piece in 0..pieces {
                let [from, to] = [piece, piece + 1].map(|end| end as f64 / pieces as f64);
                let own = Vec::from_iter(
                    skin.iter().copied().filter(|&point| (from..=to).contains(&along_segment(point, head, tail))),
                );
                let axis = Segment { head: head.lerp(&tail, from), tail: head.lerp(&tail, to) };
                let (low, high) =
                    bounds(&Vec::from_iter(own.iter().map(|point| across(point - head, direction(tail - head)))));
                let shift = if own.len() < FEWEST {
                    Vec3::zeros()
                } else {
                    across(low.lerp(&high, 0.5), direction(tail - head))
                };
                let share = if role.is_leg() || role.is_arm() { TAKEN_IN.0 } else { TAKEN_IN.1 };
                let stance = body
                    .thighs
                    .filter(|_| role.is_leg())
                    .map_or(f64::MAX, |[left, right]| (left.head - right.head).norm());
                let is_slim = |capsule: &Capsule| capsule.radius < STOUTEST * stance.max(0.1 * body.size);
                let hidden = matches!(role, Role::Thigh | Role::Shin).then_some(Capsule {
                    bone,
                    axis,
                    radius: HIDDEN_LEG * body.size,
                });
                found.extend(
                    around(bone, Segment { head: axis.head + shift, tail: axis.tail + shift }, &own, share)
                        .filter(is_slim)
                        .or(hidden),
                );
            }
        }
    }
    found
}

fn around(bone: usize, axis: Segment, skin: &[Vec3], share: f64) -> Option<Capsule> {
    let mut gaps = Vec::from_iter(skin.iter().map(|&point| axis.distance(point)));
    gaps.sort_by(f64::total_cmp);
    (gaps.len() >= FEWEST).then(|| Capsule { bone, axis, radius: gaps[(share * gaps.len() as f64) as usize] })
}
