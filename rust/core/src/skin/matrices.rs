//! What each bone does to the points at rest: in a pose, or when the rig is given another rest.

use nalgebra::Matrix3;

use super::error::{SkinError, expect_count};
use crate::Vec3;
use crate::geometry::math::direction;
use crate::geometry::turns::{Frame, frame_of, inverse};

/// A bone stretches by at most this factor more or less than the whole rig.
const MOST_STRETCH: f64 = 4.0;
/// The cosine from which a bone's Z axis counts as lying along its flesh, as an imported one may.
const SIDEWAYS: f64 = 0.8;

/// From each bone's frames in its rig, for a mesh whose own space `to_rig` takes there.
pub fn posed_matrices(rests: &[Frame], posed: &[Frame], to_rig: &Frame) -> Result<Vec<Frame>, SkinError> {
    expect_count("posed frames", rests.len(), posed.len())?;
    let to_mesh = inverse(to_rig);
    Ok(rests.iter().zip(posed).map(|(rest, posed)| to_mesh * posed * inverse(rest) * to_rig).collect())
}

/// From one rest to another. A bone is its head, the end of its flesh, its own tail and its Z axis.
pub fn carrying_matrices(old: &[[Vec3; 4]], new: &[[Vec3; 4]]) -> Result<Vec<Frame>, SkinError> {
    expect_count("new bones", old.len(), new.len())?;
    let [old, new] = [old, new].map(|bones| Vec::from_iter(bones.iter().map(flesh_frame)));
    let total = |bones: &[(Frame, f64)]| bones.iter().map(|bone| bone.1).sum::<f64>();
    let growth = total(&new) / total(&old);
    let carrying = |((before, was), (after, is)): (&(Frame, f64), &(Frame, f64))| {
        let along = (is / was).max(growth / MOST_STRETCH).min(growth * MOST_STRETCH);
        after.prepend_nonuniform_scaling(&Vec3::new(growth, along, growth)) * inverse(before)
    };
    Ok(old.iter().zip(&new).map(carrying).collect())
}

/// The bone's frame with Y along its flesh, and that flesh's length.
fn flesh_frame(&[head, end, tail, z_axis]: &[Vec3; 4]) -> (Frame, f64) {
    let along = if end == head { tail } else { end } - head;
    let y = direction(along);
    let x = direction(y.cross(&if y.dot(&z_axis).abs() < SIDEWAYS { z_axis } else { tail - head }));
    (frame_of(Matrix3::from_columns(&[x, y, x.cross(&y)]), head), along.norm().max(1e-30))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::turns::moved;

    fn bone(head: Vec3, along: Vec3) -> [Vec3; 4] {
        [head, head + along, head + along, Vec3::z()]
    }

    fn carried(old: &[[Vec3; 4]], new: &[[Vec3; 4]]) -> Vec3 {
        moved(&carrying_matrices(old, new).unwrap()[0], Vec3::repeat(1.0))
    }

    #[test]
    fn a_move_in_the_rig_is_half_as_far_in_a_mesh_of_twice_the_scale() {
        let [rest, posed] = [1.0, 5.0].map(|x| [Frame::new_translation(&(Vec3::x() * x))]);
        let found = posed_matrices(&rest, &posed, &Frame::new_scaling(2.0));
        assert_eq!(found, Ok(vec![Frame::new_translation(&(Vec3::x() * 2.0))]));
        assert!(posed_matrices(&rest, &[], &Frame::identity()).is_err());
    }

    #[test]
    fn flesh_turns_and_grows_with_its_bone() {
        let found = carried(&[bone(Vec3::zeros(), Vec3::y())], &[bone(Vec3::z(), Vec3::x() * 2.0)]);
        assert_eq!(found, Vec3::new(2.0, -2.0, 3.0));
    }

    #[test]
    fn a_stub_stretches_only_four_times_as_much_as_the_rig() {
        let rig = |lengths: [f64; 2]| lengths.map(|length| bone(Vec3::zeros(), Vec3::y() * length));
        assert_eq!(carried(&rig([1.0, 99.0]), &rig([50.0, 50.0])), Vec3::new(1.0, 4.0, 1.0));
    }

    #[test]
    fn a_sideways_bone_takes_its_roll_from_its_tail_and_one_without_flesh_its_length() {
        let sideways = [Vec3::zeros(), Vec3::z(), Vec3::y(), Vec3::z()];
        let bare = [Vec3::zeros(), Vec3::zeros(), Vec3::y(), Vec3::z()];
        assert_eq!(carried(&[sideways], &[bare]), Vec3::new(-1.0, 1.0, 1.0));
    }
}
