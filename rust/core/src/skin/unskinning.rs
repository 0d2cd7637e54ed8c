//! The move before skinning that gives a wanted move after it, whatever the kind of skinning.

use nalgebra::{Matrix3, Vector3};

use super::deform::Point;
use super::error::{SkinError, expect_count, require};

/// Where skinning squeezes a direction to less than this, the move stops pushing harder along it.
const FLATTEST: f64 = 0.03;

/// Writes one damped step of Newton's method for each vertex, toward closing its gap.
///
/// `plain` is the skinned mesh, and `probed` the same after its rest has moved by `step` along each axis.
pub fn unskin(
    plain: &[Point],
    probed: [&[Point]; 3],
    step: f64,
    gaps: &[Point],
    moves: &mut [Point],
) -> Result<(), SkinError> {
    require(step > 0.0, "the probe's step must be above zero")?;
    probed.iter().chain([&gaps, &&*moves]).try_for_each(|each| expect_count("points", plain.len(), each.len()))?;
    let wide = |point: Point| Vector3::from(point.map(f64::from));
    // The slopes are not divided by the step: it is in the damping, and in the result.
    let damping = Matrix3::identity() * (FLATTEST * step).powi(2);
    for (at, moved) in moves.iter_mut().enumerate() {
        let slopes = Matrix3::from_columns(&probed.map(|each| wide(each[at]) - wide(plain[at])));
        let inverse = (slopes.transpose() * slopes + damping).try_inverse().unwrap_or_default();
        *moved = (inverse * slopes.tr_mul(&wide(gaps[at])) * step).cast().into();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moved(probed: [Point; 3], step: f64) -> Result<Vector3<f32>, SkinError> {
        let mut moves = [[0.0; 3]];
        unskin(&[[0.0; 3]], probed.each_ref().map(std::slice::from_ref), step, &[[1.0, 2.0, 3.0]], &mut moves)?;
        Ok(moves[0].into())
    }

    #[test]
    fn a_turn_and_a_stretch_are_undone() {
        let found = moved([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]], 0.5).unwrap();
        assert!((found - Vector3::new(2.0, -1.0, 3.0) * 2.0 / 4.0009).norm() < 1e-6);
    }

    #[test]
    fn a_flattened_direction_is_not_pushed() {
        let found = moved([[1.0, 0.0, 0.0], [0.0; 3], [0.0; 3]], 1.0).unwrap();
        assert!((found - Vector3::x() / 1.0009).norm() < 1e-6);
    }

    #[test]
    fn no_step_and_a_probe_of_other_vertices_are_refused() {
        assert!(matches!(moved([[0.0; 3]; 3], 0.0), Err(SkinError::Range(_))));
        let one = [[0.0; 3]];
        assert!(matches!(unskin(&one, [&one, &[], &one], 1.0, &one, &mut [[0.0; 3]]), Err(SkinError::Count { .. })));
    }
}
