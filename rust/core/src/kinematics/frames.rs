//! Forward kinematics with scale: from each bone's own move to the matrices that skin a mesh.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion};

use super::KinematicsError;
use crate::Vec3;
use crate::geometry::parents_first;

fn require(holds: bool, rule: &'static str) -> Result<(), KinematicsError> {
    holds.then_some(()).ok_or(KinematicsError::Range(rule))
}

fn expect_count(what: &'static str, bones: usize, found: usize) -> Result<(), KinematicsError> {
    (bones == found).then_some(()).ok_or(KinematicsError::Count(what, bones, found))
}

/// A bone's move away from its rest, in its own rest frame: scale, then turn, then translate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transform {
    /// How far it moves.
    pub translation: Vec3,
    /// How it turns.
    pub rotation: UnitQuaternion<f64>,
    /// How it stretches along its own axes.
    pub scale: Vec3,
}

impl Transform {
    /// Checks the parts. The quaternion is w, x, y, z, of any length but zero.
    pub fn new(translation: Vec3, [w, x, y, z]: [f64; 4], scale: Vec3) -> Result<Self, KinematicsError> {
        let turn = Quaternion::new(w, x, y, z);
        require((translation.sum() + scale.sum() + turn.norm()).is_finite(), "a pose must be finite numbers")?;
        require(turn.norm() > 1e-12, "a rotation's quaternion must not be zero")?;
        Ok(Self { translation, rotation: UnitQuaternion::from_quaternion(turn), scale })
    }

    fn matrix(&self) -> Matrix4<f64> {
        self.rotation.to_homogeneous().prepend_nonuniform_scaling(&self.scale).append_translation(&self.translation)
    }
}

/// A hierarchy of bones at rest. Children inherit the whole of their parent's transform.
#[derive(Debug, Clone)]
pub struct Kinematics {
    parents: Vec<Option<usize>>,
    /// Parents before their children.
    order: Vec<usize>,
    rest_in_parent: Vec<Matrix4<f64>>,
    inverse_binds: Vec<Matrix4<f64>>,
}

impl Kinematics {
    /// From each bone's parent and its rest matrix in the rig's space. The bones may come in any order.
    pub fn new(parents: Vec<Option<usize>>, rest: &[Matrix4<f64>]) -> Result<Self, KinematicsError> {
        let count = parents.len();
        expect_count("rest matrices", count, rest.len())?;
        require(parents.iter().flatten().all(|&parent| parent < count), "a parent must be one of the bones, or -1")?;
        let order = parents_first(count, |bone| parents[bone]);
        let order = order.map_err(|_| KinematicsError::Range("no bone may be its own ancestor"))?;
        let inverse_binds: Vec<Matrix4<f64>> = (rest.iter().enumerate())
            .map(|(bone, rest)| {
                rest.try_inverse().filter(|it| it.sum().is_finite()).ok_or(KinematicsError::BadRest(bone))
            })
            .collect::<Result<_, _>>()?;
        let rest_in_parent = (0..count)
            .map(|bone| parents[bone].map_or(rest[bone], |parent| inverse_binds[parent] * rest[bone]))
            .collect();
        Ok(Self { parents, order, rest_in_parent, inverse_binds })
    }

    /// The inverse of each rest matrix.
    pub fn inverse_binds(&self) -> &[Matrix4<f64>] {
        &self.inverse_binds
    }

    /// Each bone's posed frame in the rig's space.
    pub fn frames(&self, pose: &[Transform]) -> Result<Vec<Matrix4<f64>>, KinematicsError> {
        expect_count("bones in the pose", self.parents.len(), pose.len())?;
        let mut frames = vec![Matrix4::identity(); pose.len()];
        for &bone in &self.order {
            let local = self.rest_in_parent[bone] * pose[bone].matrix();
            frames[bone] = self.parents[bone].map_or(local, |parent| frames[parent] * local);
        }
        Ok(frames)
    }

    /// What each bone does to a point at rest.
    pub fn skinning_matrices(&self, pose: &[Transform]) -> Result<Vec<Matrix4<f64>>, KinematicsError> {
        Ok(self.frames(pose)?.iter().zip(&self.inverse_binds).map(|(frame, inverse)| frame * inverse).collect())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;
    use crate::geometry::turns::{Frame, Turn, head_of, wxyz};
    use crate::kinematics::{Armature, Articulation, Channels, Edit, Forecast, place};

    proptest! {
        #![proptest_config(crate::testing::seeded(32))]
        #[test]
        fn matrices_rigid_pieces_and_the_forecast_agree(numbers in any::<[[[i8; 3]; 3]; 4]>()) {
            let [heads, rolls, turns] = [0, 1, 2].map(|at| numbers.map(|bone| Vec3::from(bone[at].map(f64::from)) / 50.0));
            let (parents, turns) = ([None, Some(0), Some(1), Some(1)], turns.map(Turn::new));
            let rests = [0, 1, 2, 3].map(|bone| Turn::new(rolls[bone]).to_homogeneous().append_translation(&heads[bone]));
            let (translation, scale) = (Vec3::zeros(), Vec3::repeat(1.0));
            let pose = turns.map(|rotation| Transform { translation, rotation, scale });
            let frames = Kinematics::new(parents.to_vec(), &rests).unwrap().frames(&pose).unwrap();

            let placed = place((0..4).map(|bone| Articulation {
                parent: parents[bone],
                offset: heads[bone] - parents[bone].map_or(Vec3::zeros(), |parent| heads[parent]),
                turn: Turn::new(rolls[bone]) * turns[bone] * Turn::new(-rolls[bone]),
                inherits_turn: true,
            }));
            prop_assert!(placed.iter().zip(&frames).all(|(placed, frame)| (placed.head - head_of(frame)).norm() < 1e-9));

            let description = json!({"bones": parents.map(|parent| json!({"parent": parent})), "follows": [], "chains": []});
            let armature = Armature::new(&description.to_string(), rests.to_vec()).unwrap();
            let set = |bone: usize| Edit::Set(Channels { location: translation, rotation: wxyz(turns[bone]), scale });
            let forecast = Forecast::run(&armature, &armature.at_rest(Vec::new()), |_, bone| Some(set(bone)));
            prop_assert!(forecast.iter().zip(&frames).all(|(one, other)| (one - other).norm() < 1e-9));
        }
    }

    #[test]
    fn a_child_that_is_listed_first_takes_its_parents_scale() {
        let rests = [Frame::new_translation(&Vec3::y()), Frame::identity()];
        let grown = |size: f64| Transform::new(Vec3::zeros(), [1.0, 0.0, 0.0, 0.0], Vec3::repeat(size)).unwrap();
        let frames = Kinematics::new(vec![Some(1), None], &rests).unwrap().frames(&[grown(1.0), grown(3.0)]).unwrap();
        assert_eq!(head_of(&frames[0]), Vec3::y() * 3.0);
    }

    #[test]
    fn a_flat_rest_a_ring_and_a_pose_of_other_bones_are_refused() {
        let one = |parent: Option<usize>, rest: Frame| Kinematics::new(vec![parent], &[rest]);
        assert_eq!(one(None, Frame::new_scaling(0.0)).unwrap_err(), KinematicsError::BadRest(0));
        assert_eq!(one(Some(0), Frame::identity()).unwrap_err().to_string(), "no bone may be its own ancestor");
        let error = one(None, Frame::identity()).unwrap().frames(&[]).unwrap_err();
        assert_eq!(error.to_string(), "expected 1 bones in the pose, but got 0");
    }
}
