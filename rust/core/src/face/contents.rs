//! The loose parts inside a mouth.

use super::head::{Head, Part};
use crate::Vec3;
use crate::geometry::math::mean;

/// How far to the side of the mouth's middle, and above or below it, its contents lie, in lengths of the jaw.
const ROOM: [f64; 2] = [0.55, 0.45];
/// A part with a roof and a floor this far from the lips, likewise, lines the whole mouth.
const BOTH_JAWS: f64 = 0.1;
/// A tongue may lie this far above the lips, likewise.
const TONGUE_RISE: f64 = 0.05;
/// It is narrower than this, likewise. Gums are wider.
const TONGUE_WIDTH: f64 = 0.48;
/// Parts that differ in height by less than this, likewise, are one row of teeth.
const TWO_ROWS: f64 = 0.02;
/// From this many, they are single teeth, and show the slope of the bite.
const SINGLE_TEETH: usize = 8;
/// An upright part under this size, and this near the height of the lips, likewise, is a tooth even if it shows.
const FANG: (f64, f64) = (0.3, 0.15);
/// The share of a part that is hidden behind the skin, from the front, the side and below, when it is in the mouth.
const HIDDEN: f64 = 0.5;

/// What a loose part in a mouth is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    UpperTeeth,
    LowerTeeth,
    Tongue,
    /// It belongs to both jaws.
    Lining,
}

/// What each part of the head is, given the middle of the lips and a point on the axis of the jaw.
pub fn contents(head: &Head, lips: Vec3, hinge: Vec3) -> Vec<Option<Content>> {
    let length = (hinge - lips).yz().norm();
    let kind = |index: usize| {
        let part = &head.parts[index];
        let middle = (part.bounds.0 + part.bounds.1) / 2.0;
        let heights = head.crossings(index, middle + Vec3::z() * length, middle - Vec3::z() * length);
        let (low, high) = heights.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at.z), high.max(at.z)));
        let is_long = low <= high && part.extent().y > (0.75 * part.extent().x).max(length / 4.0);
        match () {
            () if !is_long => Content::UpperTeeth,
            () if (high - lips.z).min(lips.z - low) > BOTH_JAWS * length => Content::Lining,
            () if front(part).z - lips.z < TONGUE_RISE * length && part.extent().x < TONGUE_WIDTH * length => {
                Content::Tongue
            }
            () => Content::UpperTeeth,
        }
    };
    let own = |index: usize| is_in_mouth(head, index, lips, hinge).then(|| kind(index));
    let mut kinds = Vec::from_iter((0..head.parts.len()).map(own));
    let teeth = Vec::from_iter((0..kinds.len()).filter(|&index| kinds[index] == Some(Content::UpperTeeth)));
    let fronts = Vec::from_iter(teeth.iter().map(|&index| front(&head.parts[index])));
    let (through, slope) = bite(&fronts, TWO_ROWS * length).unwrap_or((lips, 0.0));
    for (&index, front) in teeth.iter().zip(fronts) {
        if front.z < through.z + slope * (front.y - through.y) {
            kinds[index] = Some(Content::LowerTeeth);
        }
    }
    kinds
}

fn is_in_mouth(head: &Head, index: usize, lips: Vec3, hinge: Vec3) -> bool {
    let (part, length) = (&head.parts[index], (hinge - lips).yz().norm());
    let is_within = part.bounds.0.x.abs().max(part.bounds.1.x.abs()) < ROOM[0] * length
        && (part.centre.z - lips.z).abs() < ROOM[1] * length
        && lips.z - part.bounds.0.z < 2.0 * ROOM[1] * length
        && (lips.y..hinge.y).contains(&part.centre.y);
    let is_hidden = |point: &&Vec3| {
        let is_covered = |way: &Vec3| head.crossings(head.skin, **point, *point + way * 3.0).next().is_some();
        [-Vec3::y(), Vec3::x() * point.x.signum(), -Vec3::z()].into_iter().filter(is_covered).count() > 1
    };
    let some = part.points.iter().step_by(part.points.len() / 24 + 1);
    let (extent, rise) = (part.extent(), (part.centre.z - lips.z).abs());
    let is_fang = extent.max() < FANG.0 * length && 1.5 * extent.z > extent.xy().max() && rise < FANG.1 * length;
    index != head.skin
        && is_within
        && (is_fang || some.clone().filter(is_hidden).count() as f64 >= HIDDEN * some.len() as f64)
}

/// A row of teeth slopes, so its front says which it is.
fn front(part: &Part) -> Vec3 {
    mean(part.points.iter().copied().filter(|at| at.y <= part.bounds.0.y + part.extent().y / 3.0))
        .unwrap_or(part.centre)
}

/// A point between the two rows and the slope of the plane there, unless the teeth are of one row.
fn bite(teeth: &[Vec3], least_spread: f64) -> Option<(Vec3, f64)> {
    let centre = mean(teeth.iter().copied())?;
    let sum = |term: &dyn Fn(Vec3) -> f64| teeth.iter().map(|tooth| term(tooth - centre)).sum::<f64>();
    let slope =
        if teeth.len() < SINGLE_TEETH { 0.0 } else { sum(&|at| at.y * at.z) / sum(&|at| at.y * at.y).max(1e-12) };
    (sum(&|at| (at.z - slope * at.y).abs()) > least_spread * teeth.len() as f64).then_some((centre, slope))
}
