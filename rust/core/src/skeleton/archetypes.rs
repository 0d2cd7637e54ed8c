//! The joints of an average biped and an average quadruped, which face -Y and stand on z = 0.

use super::chain::Role;
use crate::Vec3;
use crate::rig::{Bone, Rig, RigError};

const FORWARD: [f64; 3] = [0.0, -1.0, 0.0];
const BACK: [f64; 3] = [0.0, 1.0, 0.0];
const DOWN: [f64; 3] = [0.0, 0.0, -1.0];

/// One chain of a figure. One at greater x stands for both sides.
pub(super) struct Member {
    pub role: Role,
    pub stems: &'static [&'static str],
    /// The bone that it hangs from.
    parent: &'static str,
    joints: &'static [[f64; 3]],
    pub fold: [f64; 3],
}

const fn member(
    role: Role,
    parent: &'static str,
    stems: &'static [&'static str],
    fold: [f64; 3],
    joints: &'static [[f64; 3]],
) -> Member {
    Member { role, stems, parent, joints, fold }
}

#[rustfmt::skip]
pub(super) const BIPED: &[Member] = &[
    member(Role::Spine, "", &["pelvis", "spine", "spine", "chest"], FORWARD,
        &[[0.0, 0.01, 0.94], [0.0, 0.005, 1.06], [0.0, 0.005, 1.18], [0.0, 0.01, 1.31], [0.0, 0.02, 1.48]]),
    member(Role::Neck, "chest", &["neck", "head"], FORWARD, &[[0.0, 0.02, 1.48], [0.0, 0.0, 1.57], [0.0, 0.0, 1.75]]),
    member(Role::Girdle, "chest", &["shoulder"], DOWN, &[[0.025, -0.005, 1.43], [0.18, 0.02, 1.42]]),
    member(Role::Arm, "shoulder", &["upper_arm", "forearm", "hand"], FORWARD,
        &[[0.18, 0.02, 1.42], [0.44, 0.035, 1.33], [0.675, 0.01, 1.245], [0.85, 0.0, 1.18]]),
    member(Role::Leg, "pelvis", &["thigh", "shin", "foot", "toe"], BACK,
        &[[0.09, 0.005, 0.92], [0.095, -0.012, 0.5], [0.1, 0.025, 0.08], [0.1, -0.1, 0.02], [0.1, -0.17, 0.02]]),
];

#[rustfmt::skip]
pub(super) const QUADRUPED: &[Member] = &[
    member(Role::Spine, "", &["pelvis", "spine", "chest"], DOWN,
        &[[0.0, 0.36, 0.84], [0.0, 0.13, 0.82], [0.0, -0.1, 0.8], [0.0, -0.33, 0.83]]),
    member(Role::Neck, "chest", &["neck", "neck", "head"], DOWN,
        &[[0.0, -0.33, 0.83], [0.0, -0.44, 0.91], [0.0, -0.55, 1.0], [0.0, -0.82, 0.93]]),
    member(Role::Tail, "pelvis", &["tail", "tail", "tail"], DOWN,
        &[[0.0, 0.46, 0.84], [0.0, 0.6, 0.79], [0.0, 0.73, 0.72], [0.0, 0.85, 0.64]]),
    member(Role::FrontLeg, "chest", &["upper_arm", "forearm", "hand", "finger"], FORWARD,
        &[[0.1, -0.32, 0.72], [0.105, -0.27, 0.47], [0.105, -0.29, 0.21], [0.105, -0.3, 0.05], [0.105, -0.37, 0.01]]),
    member(Role::HindLeg, "pelvis", &["thigh", "shin", "foot", "toe"], BACK,
        &[[0.1, 0.34, 0.76], [0.11, 0.28, 0.49], [0.11, 0.41, 0.26], [0.11, 0.39, 0.05], [0.11, 0.32, 0.01]]),
];

/// A figure as a rig, and its chains.
pub(super) struct Archetype {
    pub rig: Rig,
    /// Each member on each side that it has, with its first bone.
    pub chains: Vec<(&'static Member, usize)>,
}

impl Archetype {
    pub fn of(members: &'static [Member]) -> Result<Self, RigError> {
        let (mut bones, mut chains): (Vec<Bone>, _) = (Vec::new(), Vec::new());
        let other_side = members.iter().filter(|member| member.joints[0][0] > 0.0).map(|member| (member, -1.0));
        for (member, side) in members.iter().map(|member| (member, 1.0)).chain(other_side) {
            chains.push((member, bones.len()));
            let mut parent = bones.iter().rposition(|bone| bone.name == member.parent);
            for (&stem, ends) in member.stems.iter().zip(member.joints.windows(2)) {
                let [head, tail] = [ends[0], ends[1]].map(|[x, y, z]| Vec3::new(side * x, y, z));
                let z_axis = Vec3::from(member.fold);
                bones.push(Bone { name: stem.into(), parent, head, tail, z_axis, deform: true });
                parent = Some(bones.len() - 1);
            }
        }
        Ok(Self { rig: Rig::new(bones, Vec::new(), None, None)?, chains })
    }

    /// The chain that a chain hangs from.
    pub fn parent(&self, chain: usize) -> Option<usize> {
        let bone = self.rig.bones()[self.chains[chain].1].parent?;
        self.chains.iter().rposition(|&(_, first)| first <= bone)
    }
}
