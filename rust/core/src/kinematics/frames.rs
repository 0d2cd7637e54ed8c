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
