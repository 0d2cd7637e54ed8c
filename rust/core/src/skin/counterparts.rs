//! Which bone of a character's new rig stands for a bone of its former one, and which axis for an axis.

use nalgebra::Matrix3;

use super::Segment;
use crate::Vec3;
use crate::geometry::math::{direction, least};

/// A bone stands for another when its head is within this share of the rig's size,
const NEAR: f64 = 0.06;
/// and it points the same way to within this cosine.
const ALIKE: f64 = 0.8;
/// The cosine within which an axis of one bone is taken for an axis of the other.
const SAME_AXIS: f64 = 0.85;

/// The bone that lies in the same flesh as `old`, in a rig of that size.
pub fn like_bone(old: &Segment, bones: &[Segment], size: f64) -> Option<usize> {
    let way = |bone: &Segment| direction(bone.tail - bone.head);
    let compared = bones.iter().map(|bone| ((bone.head - old.head).norm() / size, way(bone).dot(&way(old))));
    let (best, (gap, cosine)) = least(compared.enumerate(), |(_, (gap, cosine))| gap + NEAR * (1.0 - cosine))?;
    (gap < NEAR && cosine > ALIKE).then_some(best)
}

/// The column of `axes` that lies along a unit vector, and its sign.
pub fn like_axis(way: Vec3, axes: &Matrix3<f64>) -> Option<(usize, f64)> {
    let cosines = axes.tr_mul(&way);
    let best = cosines.iamax();
    (cosines[best].abs() > SAME_AXIS).then(|| (best, cosines[best].signum()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_bones_on_one_joint_the_one_that_points_alike_is_taken_and_a_far_or_empty_one_never() {
        let bone = |x: f64, way: Vec3| Segment { head: Vec3::x() * x, tail: Vec3::x() * x + way };
        let bones = [bone(0.0, Vec3::y()), bone(0.01, Vec3::z()), bone(1.0, Vec3::zeros())];
        assert_eq!([0.0, 0.5, 1.0].map(|x| like_bone(&bone(x, Vec3::z()), &bones, 1.0)), [Some(1), None, None]);
        assert_eq!(like_bone(&bones[0], &[], 1.0), None);
    }

    #[test]
    fn an_axis_keeps_its_sign_and_one_between_two_has_no_like() {
        assert_eq!(like_axis(-Vec3::z(), &Matrix3::identity()), Some((2, -1.0)));
        assert_eq!(like_axis(direction(Vec3::x() + Vec3::y()), &Matrix3::identity()), None);
    }
}
