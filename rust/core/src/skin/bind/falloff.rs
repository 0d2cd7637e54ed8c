//! How a weight falls with distance, and where it ends.

use super::sight;
use crate::Vec3;
use crate::skin::Segment;
use crate::skin::weights::{Row, heaviest, normalised};

/// Weights fade to nothing between twice this and this, which ends their long faint tails. More makes joints tighter.
const TAIL: f64 = 0.025;
/// The power of the distance by which weight falls in [`by_distance`], at a smoothness of one.
pub(super) const FALLOFF: f64 = 4.0;

pub(super) fn without_tail(mut row: Row) -> Row {
    let cut = TAIL.min(heaviest(&row).map_or(0.0, |(_, weight)| weight / 2.0));
    row.iter_mut().for_each(|(_, weight)| *weight = weight.min(2.0 * (*weight - cut)));
    row.retain(|(_, weight)| *weight > 0.0);
    normalised(row)
}

pub(super) fn by_distance(place: Vec3, bones: &[Segment], smoothness: f64) -> Row {
    let distances: Vec<f64> = bones.iter().map(|bone| bone.distance(place).max(sight::NEAREST)).collect();
    let nearest = distances.iter().copied().fold(f64::INFINITY, f64::min);
    without_tail((0..).zip(distances.iter().map(|distance| (nearest / distance).powf(FALLOFF / smoothness))).collect())
}
