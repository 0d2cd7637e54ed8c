//! Smooth fields of shifts through scattered points, by radial basis functions.

use nalgebra::{DMatrix, RowVector3};

use crate::Vec3;

/// Added to the diagonal, in kernels at no distance, so that two points in one place leave it solvable.
const SLACK: f64 = 1e-9;

/// Takes each given shift exactly at its point.
pub struct Blend {
    points: Vec<Vec3>,
    weights: Vec<Vec3>,
    constant: Vec3,
    /// How far a point's shift is felt, unless everywhere.
    reach: Option<f64>,
}

impl Blend {
    /// With a reach it fades to nothing there (Wendland); without, it is the biharmonic spline, and levels off.
    pub fn through(shifts: &[(Vec3, Vec3)], reach: Option<f64>) -> Self {
        let (points, count) = (Vec::from_iter(shifts.iter().map(|shift| shift.0)), shifts.len());
        let size = count + usize::from(reach.is_none());
        let matrix = DMatrix::from_fn(size, size, |row, column| match (row < count, column < count) {
            (true, true) => kernel((points[row] - points[column]).norm(), reach) + SLACK * f64::from(row == column),
            (false, false) => 0.0,
            _ => 1.0,
        });
        let wanted = DMatrix::from_fn(size, 3, |row, axis| shifts.get(row).map_or(0.0, |shift| shift.1[axis]));
        let solved = (count > 0).then(|| matrix.lu().solve(&wanted)).flatten().unwrap_or(DMatrix::zeros(size, 3));
        let mut weights =
            Vec::from_iter((0..size).map(|row| RowVector3::from_fn(|_, axis| solved[(row, axis)]).transpose()));
        let constant = weights.split_off(count).first().copied().unwrap_or_default();
        Self { points, weights, constant, reach }
    }

    pub fn at(&self, place: Vec3) -> Vec3 {
        let terms = self.points.iter().zip(&self.weights);
        self.constant + terms.map(|(point, weight)| weight * kernel((place - point).norm(), self.reach)).sum::<Vec3>()
    }
}

fn kernel(distance: f64, reach: Option<f64>) -> f64 {
    reach.map_or(-distance, |reach| (1.0 - distance / reach).max(0.0).powi(4) * (4.0 * distance / reach + 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blend_meets_its_shifts_and_is_straight_between_two_or_fades_at_its_reach() {
        let shifts = [(Vec3::zeros(), Vec3::y()), (Vec3::x(), Vec3::y() * 3.0)];
        for reach in [None, Some(2.0)] {
            assert!(shifts.iter().all(|(at, shift)| (Blend::through(&shifts, reach).at(*at) - shift).norm() < 1e-7));
            assert_eq!(Blend::through(&[], reach).at(Vec3::x()), Vec3::zeros());
        }
        assert!((Blend::through(&shifts, None).at(Vec3::x() / 4.0) - Vec3::y() * 1.5).norm() < 1e-7);
        assert_eq!(Blend::through(&shifts, Some(2.0)).at(Vec3::x() * 3.0), Vec3::zeros());
        assert!((Blend::through(&[shifts[0], shifts[0]], None).at(Vec3::x()) - Vec3::y()).norm() < 1e-7);
    }
}
