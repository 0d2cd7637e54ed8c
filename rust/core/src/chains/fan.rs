//! Laying chains through a bundle: one down its middle, or several side by side in a sheet.

use std::f64::consts::{PI, TAU};

use super::bundles::{Bundle, Patch};
use crate::Vec3;
use crate::geometry::math::{across, angle_about, centroid, direction, least, ramp, wrapped};

/// The distance between a sheet's chains, as a share of the size. More lets a knee slip between them.
const SPACING: f64 = 0.085;
/// The fewest chains of a ring, and the most of any sheet.
const COUNTS: (usize, usize) = (8, 14);
/// A sheet with no opening wider than this, in radians, is a ring.
const OPENING: f64 = 0.7;
/// Its width is measured in this many bands from root to hem.
const BANDS: usize = 6;
/// A skirt's floor or lining, within these shares of its radius, stays off the chains.
const INNER: (f64, f64) = (0.1, 0.7);

/// An upright line that a sheet hangs round. Angles start behind it.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub centre: Vec3,
    pub up: Vec3,
    pub back: Vec3,
}

impl Axis {
    pub fn out(&self, place: Vec3) -> Vec3 {
        across(place - self.centre, self.up)
    }

    fn angle(&self, place: Vec3) -> f64 {
        angle_about(self.up, self.back, self.out(place))
    }
}

/// The chains of one bundle, and how places lie among them.
pub(super) struct Fan {
    axis: Axis,
    /// The angle in the middle of the sheet.
    middle: f64,
    /// Its least and greatest angle, and its radius, in each band.
    bands: [Vec3; BANDS],
    length: f64,
    pub is_ring: bool,
    /// How far each chain runs from the root.
    lengths: Vec<f64>,
}

impl Fan {
    /// One chain.
    pub fn single(bundle: &Bundle, axis: Axis) -> Self {
        let length = bundle.length;
        Self { axis, middle: 0.0, bands: [Vec3::zeros(); BANDS], length, is_ring: false, lengths: vec![length] }
    }

    /// As many as its width needs.
    pub fn spread(bundle: &Bundle, axis: Axis) -> Self {
        let lower = || bundle.patches.iter().filter(|patch| patch.along > 0.3 * bundle.length);
        let mut angles = Vec::from_iter(lower().map(|patch| axis.angle(patch.place)));
        angles.sort_by(f64::total_cmp);
        let next = |at: usize| angles.get(at + 1).copied().unwrap_or(angles[0] + TAU);
        let Some(widest) = least(0..angles.len(), |&at| angles[at] - next(at)) else {
            return Self::single(bundle, axis);
        };
        let is_ring = next(widest) - angles[widest] < OPENING;
        let middle = if is_ring { 0.0 } else { wrapped((angles[widest] + next(widest)) / 2.0 + PI, 0.0) };
        let mut fan = Self { middle, is_ring, ..Self::single(bundle, axis) };
        let mut found = [None::<Vec3>; BANDS];
        for patch in &bundle.patches {
            let angle = wrapped(axis.angle(patch.place), middle);
            let own = Vec3::new(-angle, angle, axis.out(patch.place).norm());
            let band = &mut found[((patch.along / bundle.length * BANDS as f64) as usize).min(BANDS - 1)];
            *band = Some(band.map_or(own, |band| band.sup(&own)));
        }
        for (band, own) in fan.bands.iter_mut().enumerate() {
            let nearest =
                least((0..BANDS).filter(|&other| found[other].is_some()), |other| other.abs_diff(band) as f64);
            *own = nearest.and_then(|other| found[other]).unwrap_or_default().component_mul(&Vec3::new(-1.0, 1.0, 1.0));
        }
        let band = fan.band(0.6 * bundle.length);
        let count = (if is_ring { TAU } else { band.y - band.x } * band.z / SPACING).round() as usize;
        fan.lengths =
            vec![0.0; if is_ring { count.next_multiple_of(2).max(COUNTS.0) } else { count.max(1) }.min(COUNTS.1)];
        let mut lengths = fan.lengths.clone();
        for patch in &bundle.patches {
            for (chain, _) in fan.shares(patch.place, patch.along).into_iter().filter(|share| share.1 > 0.4) {
                lengths[chain] = patch.along.max(lengths[chain]);
            }
        }
        Self { lengths: lengths.into_iter().map(|own| own.max(0.25 * bundle.length)).collect(), ..fan }
    }

    pub fn count(&self) -> usize {
        self.lengths.len()
    }

    fn band(&self, along: f64) -> Vec3 {
        let at = (along / self.length * BANDS as f64 - 0.5).clamp(0.0, (BANDS - 1) as f64);
        let band = (at as usize).min(BANDS - 2);
        self.bands[band].lerp(&self.bands[band + 1], at - band as f64)
    }

    /// The two chains that a place lies between, each with its share.
    fn shares(&self, place: Vec3, along: f64) -> [(usize, f64); 2] {
        let (count, angle, band) = (self.count(), wrapped(self.axis.angle(place), self.middle), self.band(along));
        if count == 1 {
            return [(0, 1.0), (0, 0.0)];
        }
        let at = match self.is_ring {
            true => (angle / TAU * count as f64 - 0.5).rem_euclid(count as f64),
            false => ramp(angle, band.x, band.y.max(band.x + 1e-9)) * (count - 1) as f64,
        };
        let first = (at as usize).min(count - 1);
        [(first, 1.0 - (at - first as f64)), ((first + 1) % count, at - first as f64)]
    }

    /// How much of a place swings: not a closed skirt's floor.
    fn outer(&self, place: Vec3, along: f64) -> f64 {
        if self.is_ring {
            ramp(self.axis.out(place).norm() / self.band(along).z.max(1e-9), INNER.0, INNER.1)
        } else {
            1.0
        }
    }

    /// The joints of a chain, from its root to its tip.
    pub fn joints(&self, bundle: &Bundle, chain: usize, bones: usize) -> Vec<Vec3> {
        let weighed = |patch: &Patch| {
            let share: f64 =
                self.shares(patch.place, patch.along).iter().filter(|own| own.0 == chain).map(|own| own.1).sum();
            let radius = if self.is_ring { self.axis.out(patch.place).norm().powi(4) } else { 1.0 };
            (share > 0.0).then_some((*patch, patch.area * share.powi(4) * radius))
        };
        let own = Vec::from_iter(bundle.patches.iter().filter_map(weighed));
        let length = self.lengths[chain];
        let joint = |number: usize| {
            let along = length * number as f64 / bones as f64;
            let near = |patch: &Patch| (1.0 + ((patch.along - along) / (0.03 * length)).powi(2)).powi(-3);
            centroid(own.iter().map(|(patch, weight)| (patch.place, weight * near(patch)))).unwrap_or(self.axis.centre)
        };
        let mut joints = Vec::from_iter((0..=bones).map(joint));
        for number in 1..=bones {
            // Blender deletes a bone of no length.
            let least_length = 0.2 * length / bones as f64;
            if (joints[number] - joints[number - 1]).norm() < least_length {
                let way = direction(joints[number] - joints[number - 1] - self.axis.up * 1e-9);
                joints[number] = joints[number - 1] + way * least_length;
            }
        }
        joints
    }

    /// A place's weights on the bones, numbered chain by chain. They rise from nothing at the root.
    pub fn weights(&self, place: Vec3, along: f64, bones: usize) -> Vec<(usize, f64)> {
        let shares = self.shares(place, along);
        let at = along / shares.iter().map(|&(chain, share)| self.lengths[chain] * share).sum::<f64>() * bones as f64;
        let (total, between) =
            (ramp(at, 0.0, 0.5) * self.outer(place, along), (at - 0.5).clamp(0.0, (bones - 1) as f64));
        let (first, next) = (between as usize, between.fract());
        let pairs = shares.into_iter().flat_map(|(chain, share)| {
            [(first, 1.0 - next), (first + 1, next)].map(|(bone, own)| (chain * bones + bone, total * share * own))
        });
        pairs.filter(|&(_, weight)| weight > 1e-4).collect()
    }
}
