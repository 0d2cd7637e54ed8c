//! Rotations and frames.

use nalgebra::{Matrix3, Matrix4, Quaternion, Rotation3, UnitQuaternion};

use crate::Vec3;
use crate::geometry::math::{across, direction, perpendicular, turn_between, wrapped};

/// A rotation.
pub type Turn = UnitQuaternion<f64>;
/// A bone's axes and head.
pub type Frame = Matrix4<f64>;

/// The turn by `angle` about a unit axis.
pub fn about(axis: Vec3, angle: f64) -> Turn {
    Turn::from_scaled_axis(axis * angle)
}

/// The turn of a quaternion of any length, given as w, x, y, z. One of no length is no turn.
pub fn from_wxyz([w, x, y, z]: [f64; 4]) -> Turn {
    Turn::try_new(Quaternion::new(w, x, y, z), 1e-12).unwrap_or_default()
}

/// The turn's quaternion in Blender's order.
pub fn wxyz(turn: Turn) -> [f64; 4] {
    [turn.w, turn.i, turn.j, turn.k]
}

/// The least turn from one direction to another.
pub fn swing(from: Vec3, to: Vec3) -> Turn {
    Turn::from_rotation_matrix(&turn_between(from, to))
}

/// The angle of the turn about a unit axis that is most like `turn`.
pub fn twist_of(turn: Turn, axis: Vec3) -> f64 {
    wrapped(2.0 * turn.imag().dot(&axis).atan2(turn.w), 0.0)
}

/// That share of the turn, the short way round.
pub fn partly(turn: Turn, share: f64) -> Turn {
    Turn::from_scaled_axis(turn.scaled_axis() * share)
}

/// The axes of a frame.
pub fn axes_of(frame: &Frame) -> Matrix3<f64> {
    frame.fixed_view::<3, 3>(0, 0).into()
}

/// Where a frame is.
pub fn head_of(frame: &Frame) -> Vec3 {
    frame.fixed_view::<3, 1>(0, 3).into()
}

/// The frame with these axes, there.
pub fn frame_of(axes: Matrix3<f64>, head: Vec3) -> Frame {
    axes.to_homogeneous().append_translation(&head)
}

/// Where the frame takes a point.
pub fn moved(frame: &Frame, point: Vec3) -> Vec3 {
    axes_of(frame) * point + head_of(frame)
}

/// The frame that undoes this one; if it is flat, one that undoes only its move.
pub fn inverse(frame: &Frame) -> Frame {
    let axes = axes_of(frame).try_inverse().filter(|axes| axes.sum().is_finite()).unwrap_or_else(Matrix3::identity);
    frame_of(axes, -(axes * head_of(frame)))
}

/// The rotation in axes that may be scaled or sheared. Y, along which a bone lies, is kept exactly.
pub fn turn_of(axes: &Matrix3<f64>) -> Turn {
    let y = axes.column(1).try_normalize(1e-150).unwrap_or_else(Vec3::y);
    let x = direction(across(axes.column(0).into(), y));
    let x = if x == Vec3::zeros() { perpendicular(y) } else { x };
    Turn::from_rotation_matrix(&Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[x, y, x.cross(&y)])))
}

/// The rotation from one frame to another.
pub fn turn_from(old: &Frame, new: &Frame) -> Turn {
    turn_of(&axes_of(new)) * turn_of(&axes_of(old)).inverse()
}

/// The frame, turned about its own head.
pub fn turned(frame: &Frame, turn: Turn) -> Frame {
    frame_of(turn.to_rotation_matrix() * axes_of(frame), head_of(frame))
}

/// The length of each axis.
pub fn sizes_of(axes: &Matrix3<f64>) -> Vec3 {
    Vec3::from_fn(|axis, _| axes.column(axis).norm())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]
        #[test]
        fn a_scaled_frame_gives_back_its_turn_and_its_sizes(axis in any::<[i8; 3]>(), sizes in prop::array::uniform3(0.1..9.0f64)) {
            let turn = Turn::new(Vec3::from(axis.map(f64::from)) / 50.0);
            let axes = turn.to_rotation_matrix() * Matrix3::from_diagonal(&sizes.into());
            prop_assert!(turn_of(&axes).angle_to(&turn) < 1e-7 && (sizes_of(&axes) - Vec3::from(sizes)).norm() < 1e-9);
            let frame = frame_of(axes, sizes.into());
            prop_assert!((inverse(&frame) * frame - Frame::identity()).norm() < 1e-9);
        }
    }

    #[test]
    fn a_twist_is_found_under_a_swing() {
        let turn = swing(Vec3::y(), Vec3::new(1.0, 1.0, 0.5)) * about(Vec3::y(), -2.5);
        assert!((twist_of(turn, Vec3::y()) + 2.5).abs() < 1e-12);
    }

    #[test]
    fn a_share_of_three_quarters_of_a_turn_goes_the_short_way() {
        let half = partly(about(Vec3::z(), 3.0 * std::f64::consts::FRAC_PI_2), 0.5);
        assert!((half * Vec3::x() - Vec3::new(1.0, -1.0, 0.0).normalize()).norm() < 1e-12);
    }

    #[test]
    fn a_zero_quaternion_and_a_zero_direction_are_no_turn() {
        assert_eq!([from_wxyz([0.0; 4]), swing(Vec3::zeros(), Vec3::x())], [Turn::identity(); 2]);
    }

    #[test]
    fn a_flat_frame_still_has_a_turn_and_undoes_its_move() {
        let flat = frame_of(Matrix3::from_diagonal(&Vec3::y()), Vec3::x());
        assert!((turn_of(&axes_of(&flat)) * Vec3::y() - Vec3::y()).norm() < 1e-12);
        assert_eq!(moved(&inverse(&flat), Vec3::x()), Vec3::zeros());
    }
}
