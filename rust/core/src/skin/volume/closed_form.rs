//! The three corrections of Rohmer, Hahmann and Cani, each over a whole part.

use std::ops::Range;

use super::hull::{Hull, Part};
use super::measure::{Vec3f, add_gradient};

/// One part, and the volume that it lacks.
pub(super) struct Deficit<'a> {
    pub hull: &'a Hull,
    pub part: &'a Part,
    pub map: &'a [f32],
    pub volume: f64,
}

impl Deficit<'_> {
    fn sites(&self) -> Range<usize> {
        self.part.sites.clone()
    }

    /// For each axis, the volume that moving along the mapped gradient adds, to first order.
    fn capacities(&self, gradient: &[Vec3f]) -> crate::Vec3 {
        self.sites().map(|site| gradient[site].cast::<f64>().map(|c| c * c) * f64::from(self.map[site])).sum()
    }

    /// Equation 11: along the normals, to first order.
    pub fn along_normals(&self, gradient: &[Vec3f], offsets: &mut [Vec3f]) {
        let amount = share(self.volume, self.capacities(gradient).sum());
        self.sites().for_each(|site| offsets[site] = gradient[site] * (self.map[site] * amount));
    }

    /// Equation 7 with all three gradients taken on the one surface: a third along each axis, to first order.
    pub fn linearised(&self, gradient: &[Vec3f], offsets: &mut [Vec3f]) {
        let amounts = self.capacities(gradient).map(|capacity| share(self.volume / 3.0, capacity));
        self.sites().for_each(|site| offsets[site] = gradient[site].component_mul(&amounts) * self.map[site]);
    }

    /// Equation 7: a third along each axis in turn. The volume is linear in each coordinate, so this is exact.
    pub fn three_passes(&self, points: &mut [Vec3f], gradient: &mut [Vec3f], offsets: &mut [Vec3f]) {
        let mut lacking = self.volume;
        for axis in 0..3 {
            if axis > 0 {
                gradient[self.sites()].fill(Vec3f::zeros());
                add_gradient(&self.hull.faces[self.part.faces.clone()], points, gradient);
                add_gradient(&self.part.caps, points, gradient);
            }
            let capacity = self.capacities(gradient)[axis];
            let amount = share(lacking / (3 - axis) as f64, capacity);
            lacking -= f64::from(amount) * capacity;
            for site in self.sites() {
                offsets[site][axis] = amount * self.map[site] * gradient[site][axis];
                points[site][axis] += offsets[site][axis];
            }
        }
    }
}

fn share(volume: f64, capacity: f64) -> f32 {
    Some((volume / capacity) as f32).filter(|amount| amount.is_finite()).unwrap_or(0.0)
}
