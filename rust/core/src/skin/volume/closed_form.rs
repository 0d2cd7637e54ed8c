//! The three corrections of Rohmer, Hahmann and Cani, each over a whole part.

use std::ops::Range;

use rayon::prelude::*;

use super::lanes::{Packed, packed};
use super::posed::Shape;
use super::rings::{Measure, Rings};
use crate::Vec3;
use crate::skin::deform::TASK;

/// One part, and the volume that it lacks.
pub(super) struct Deficit {
    pub measure: Measure,
    pub volume: f64,
}

impl Deficit {
    /// Equation 11: along the normals, to first order. The offsets are the mapped gradient times this.
    pub fn along_normals(&self) -> Packed {
        packed([share(self.volume, self.measure.capacities.sum()); 3])
    }

    /// Equation 7 with all three gradients taken on the one surface: a third along each axis, to first order.
    pub fn linearised(&self) -> Packed {
        packed(self.measure.capacities.map(|capacity| share(self.volume / 3.0, capacity)).into())
    }

    /// Equation 7: a third along each axis in turn. The volume is linear in each coordinate, so this is exact.
    ///
    /// The first two moves go into `moves`, and the last is given as the others give theirs.
    pub fn three_passes(
        mut self,
        rings: &Rings,
        sites: Range<usize>,
        map: &[f32],
        posed: &mut Shape,
        moves: &mut [Packed],
    ) -> Packed {
        for axis in 0..2 {
            let amounts = self.along_axis(axis);
            let places =
                posed.points[sites.clone()].par_chunks_mut(TASK).zip(moves[sites.clone()].par_chunks_mut(TASK));
            places.enumerate().for_each(|(task, (points, moves))| {
                let start = sites.start + task * TASK;
                let slopes = posed.gradient[start..].iter().zip(&map[start..]);
                for ((point, moved), (&slope, &map)) in points.iter_mut().zip(moves).zip(slopes) {
                    let step = slope * amounts * map;
                    *point += step;
                    *moved = if axis > 0 { *moved + step } else { step };
                }
            });
            self.measure = rings.measure(sites.clone(), &posed.points, map, &mut posed.gradient);
        }
        self.along_axis(2)
    }

    fn along_axis(&mut self, axis: usize) -> Packed {
        let amount = share(self.volume / (3 - axis) as f64, self.measure.capacities[axis]);
        self.volume -= f64::from(amount) * self.measure.capacities[axis];
        packed((Vec3::ith(axis, 1.0).cast::<f32>() * amount).into())
    }
}

fn share(volume: f64, capacity: f64) -> f32 {
    Some((volume / capacity) as f32).filter(|amount| amount.is_finite()).unwrap_or(0.0)
}
