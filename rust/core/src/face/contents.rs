//! The loose parts inside a mouth.

use super::head::Head;
use crate::Vec3;
use crate::geometry::math::{direction, mean};

/// How far to the side of the mouth's middle, above it and below it its contents lie, in lengths of the jaw.
const ROOM: [f64; 3] = [0.55, 0.42, 0.5];
/// A part that reaches this far to both sides of the bite, likewise, lines the whole mouth.
const BOTH_JAWS: f64 = 0.1;
/// A tongue may lie this far above the bite, likewise.
const TONGUE_RISE: f64 = 0.05;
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
    let content = |index: usize| {
        let part = &head.parts[index];
        let (low, high) = (part.bounds.0 - lips, part.bounds.1 - lips);
        let is_within = low.x.abs().max(high.x.abs()) < ROOM[0] * length
            && (part.centre.z - lips.z).abs() < ROOM[1] * length
            && low.z > -(ROOM[2] + ROOM[1]) * length
            && (lips.y..hinge.y).contains(&part.centre.y);
        let some = part.points.iter().step_by(part.points.len() / 24 + 1);
        let is_covered = |point: Vec3, way: Vec3| head.crossings(head.skin, point, point + direction(way) * 3.0).next().is_some();
        let ways = |point: Vec3| [-Vec3::y(), Vec3::x() * point.x.signum(), -Vec3::z() - Vec3::y()];
        let hidden = || some.clone().filter(|&&at| ways(at).into_iter().filter(|&way| is_covered(at, way)).count() > 1);
        if index == head.skin || !is_within || (hidden().count() as f64) < HIDDEN * some.len() as f64 {
            return None;
        }
        // A row of teeth slopes, so its front says which it is.
        let front = mean(part.points.iter().copied().filter(|at| at.y <= part.bounds.0.y + part.extent().y / 3.0))?;
        let middle = (part.bounds.0 + part.bounds.1) / 2.0;
        let is_filled = head.crossings(index, middle + Vec3::z() * length, middle - Vec3::z() * length).next().is_some();
        let is_long = part.extent().y > 0.75 * part.extent().x && part.extent().y > length / 4.0;
        Some(match front.z - lips.z {
            _ if high.z > BOTH_JAWS * length && low.z < -BOTH_JAWS * length && is_filled => Content::Lining,
            rise if is_filled && is_long && rise < TONGUE_RISE * length => Content::Tongue,
            rise if rise > 0.0 => Content::UpperTeeth,
            _ => Content::LowerTeeth,
        })
    };
    (0..head.parts.len()).map(content).collect()
}
