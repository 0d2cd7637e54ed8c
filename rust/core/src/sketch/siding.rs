//! Which side of the body a stroke is on, when it was drawn from the side and only the flesh can tell.

use super::{Mark, Stroke};
use crate::Vec3;
use crate::geometry::math::direction;

/// A view whose cosine with the way across the body is greater is from the side.
const FROM_THE_SIDE: f64 = 0.7;
/// A limb is clear of the trunk after this share of its stroke.
const CLEAR: f64 = 0.4;
/// There it lies further out than this share of its own radius, and than this share of its length.
const OUT: (f64, f64) = (0.8, 0.02);
/// Places at which that is read.
const PLACES: u32 = 12;

impl Stroke {
    /// Its image in the plane through `origin` that is square to `across`.
    pub fn mirrored(&self, origin: Vec3, across: Vec3) -> Self {
        let reflect = |vector: Vec3| vector - 2.0 * direction(across) * direction(across).dot(&vector);
        self.mapped(|mark| Mark { place: origin + reflect(mark.place - origin), facing: reflect(mark.facing), ..*mark })
    }

    /// If it is a limb at one side of the plane through `origin`, the same stroke with its root beside the plane too:
    /// within the trunk, the flesh has put it in the middle.
    pub fn aside(&self, origin: Vec3, across: Vec3) -> Option<Self> {
        let (line, across) = (self.line(), direction(across));
        let share = |step: u32| CLEAR + (1.0 - CLEAR) * f64::from(step) / f64::from(PLACES - 1);
        let out = |share: f64| (line.at_share(share) - origin).dot(&across);
        let mean = |of: &dyn Fn(f64) -> f64| (0..PLACES).map(|step| of(share(step))).sum::<f64>() / f64::from(PLACES);
        let (middle, offset, radius) =
            (mean(&|share| share), mean(&out), mean(&|share| self.radius_at(share * line.length())));
        let is_seen_so = direction(self.marks()[0].facing).dot(&across).abs() > FROM_THE_SIDE;
        if !is_seen_so || radius <= 0.0 || offset.abs() < (OUT.0 * radius).max(OUT.1 * line.length()) {
            return None;
        }
        let slope = mean(&|share| (share - middle) * out(share)) / mean(&|share| (share - middle).powi(2));
        let straight = |share: f64| (offset + slope * (share - middle)) / offset;
        let is_sunk = out(0.0) / offset < straight(0.0).min(1.0) / 2.0;
        Some(self.mapped(|mark| {
            let share = line.nearest(mark.place).0 / line.length();
            let lacking =
                (straight(share).min(1.0) - out(share) / offset).max(0.0) * f64::from(is_sunk && share < middle);
            Mark { place: mark.place + across * offset * lacking, ..*mark }
        }))
    }
}
