//! The controls that an animator keys: a spine's few broad ones, in place of one for each joint.

use nalgebra::DMatrix;

use super::change::{Locks, PoseChange};
use super::figure::{Drive, Figure};
use super::manner::Mains;
use crate::Vec3;
use crate::geometry::turns::{Frame, Turn, about, axes_of, turn_from, turn_of, turned, twist_of};
use crate::kinematics::{Channels, Edit, Forecast, Taking};

/// How far a control is turned to see what share each joint takes, in radians.
const TRIAL: f64 = 0.2;
/// A joint that takes less than this share does not go with it.
const SLIGHT: f64 = 0.1;
/// How much more a joint counts that the stroke was not to turn.
const KEPT: f64 = 10.0;
/// Rounds of the fit. The second makes up for turns about different axes.
const ROUNDS: usize = 2;

impl Figure {
    /// Those whose turn is copied to bones above the spine's own controls; and with any such, the root.
    pub(super) fn find_mains(&self) -> Mains {
        let (armature, frames) = (&self.armature, &self.pose.frames);
        let is_spine = |&at: &usize| self.joints[at].limb.as_deref() == Some("spine") && !self.joints[at].is_rigid();
        let joints = Vec::from_iter((0..self.joints.len()).filter(is_spine));
        let is_spare = |&bone: &usize| {
            let this = &armature.bones[bone];
            armature.is_control(bone) && this.widget && this.freedom.is_whole() && !self.is_lead(bone)
        };
        let is_above =
            |bone: usize| joints.iter().any(|&at| armature.lineage(self.joints[at].lead).any(|up| up == bone));
        let copied = armature.follows.iter().filter(|follow| follow.takes == Taking::Local && is_above(follow.owner));
        let mut controls = Vec::from_iter(copied.map(|follow| follow.target).filter(is_spare));
        controls.extend(self.root.filter(|root| is_spare(root) && !controls.is_empty()));
        controls.sort_unstable();
        controls.dedup();
        let shares_of = |&control: &usize| {
            let tried = armature.probe(&self.pose, control, turned(&frames[control], about(Vec3::x(), TRIAL)));
            let leads = joints.iter().map(|&at| self.joints[at].lead);
            Vec::from_iter(leads.map(|lead| twist_of(turn_from(&frames[lead], &tried[lead]), Vec3::x()) / TRIAL))
        };
        let shares = Vec::from_iter(controls.iter().map(shares_of));
        let covers = (0..joints.len()).all(|at| shares.iter().any(|shares| shares[at] > SLIGHT));
        if covers { Mains { controls, joints, shares } } else { Mains::default() }
    }

    fn is_lead(&self, bone: usize) -> bool {
        self.joints.iter().any(|joint| joint.lead == bone)
    }

    /// Gives the spine the nearest shape that its broad controls can. What was drawn beyond it points as before.
    pub(crate) fn broaden(&self, change: &mut PoseChange) {
        let Mains { controls, joints, shares } = &self.mains;
        if joints.iter().all(|&at| change.turns[at] == Turn::identity())
            || joints.iter().any(|&at| change.stretches[at] != 1.0)
        {
            return;
        }
        let (placed, frames) = (self.place(change), &self.pose.frames);
        let weight = |row: usize| if change.held[joints[row]] { 1.0 } else { KEPT };
        let effects = DMatrix::from_fn(joints.len(), controls.len(), |row, column| shares[column][row] * weight(row));
        let Ok(solver) = effects.pseudo_inverse(1e-3) else { return };
        let (mut set, mut now) =
            (Vec::from_iter(controls.iter().map(|&at| (at, self.pose.channels[at]))), frames.clone());
        let turn_in =
            |now: &[Frame], joint: usize| turn_from(&frames[self.joints[joint].lead], &now[self.joints[joint].lead]);
        for _ in 0..ROUNDS {
            let left = |row: usize| (placed[joints[row]].turn * turn_in(&now, joints[row]).inverse()).scaled_axis();
            let steps = &solver * DMatrix::from_fn(joints.len(), 3, |row, axis| left(row)[axis] * weight(row));
            for (row, (control, channels)) in set.iter_mut().enumerate() {
                let (mode, step) = (self.armature.bones[*control].mode, Vec3::from_fn(|axis, _| steps[(row, axis)]));
                let own = Turn::from_scaled_axis(turn_of(&axes_of(&now[*control])).inverse() * step);
                channels.rotation = mode.values(mode.turn(channels.rotation) * own, channels.rotation);
            }
            now = self.forecast_with(&set);
        }
        for (joint, place) in placed.iter().enumerate() {
            let above = self.above(change, joint);
            if joints.contains(&joint) {
                (change.turns[joint], change.held[joint]) = (above.inverse() * turn_in(&now, joint), true);
            } else if change.held[joint] {
                change.turns[joint] = self.allowed(joint, above, place.turn, &Locks::default());
            }
        }
        change.broad = set.into_iter().map(|(at, own)| (at, self.armature.bones[at].mode.turn(own.rotation))).collect();
        change.covered = joints.iter().map(|&at| (at, change.turns[at])).collect();
    }

    fn forecast_with(&self, set: &[(usize, Channels)]) -> Vec<Frame> {
        let edit = |bone: usize| set.iter().find(|own| own.0 == bone).map(|own| Edit::Set(own.1));
        let wanted = self.mains.joints.iter().map(|&at| self.joints[at].lead).chain(set.iter().map(|own| own.0));
        Forecast::run_for(&self.armature, &self.pose, wanted, |_, bone| edit(bone))
    }

    /// The controls that make up the pose, each with whether its location and its scale count besides its rotation.
    pub fn pose_controls(&self) -> Vec<(&str, bool, bool)> {
        let is_own = |&at: &usize| {
            let joint = &self.joints[at];
            joint.drive == Drive::Control && joint.flags.maximal && !self.mains.joints.contains(&at)
        };
        let mut all = Vec::from_iter(self.root.map(|root| (root, true, false)));
        all.extend(self.mains.controls.iter().map(|&control| (control, false, false)));
        all.extend(
            (0..self.joints.len()).filter(is_own).map(|at| (self.joints[at].lead, self.joints[at].loose, false)),
        );
        for limb in &self.limbs {
            all.extend([limb.handle].into_iter().chain(limb.pole).map(|control| (control, true, false)));
            all.extend(
                self.seeds(limb).into_iter().chain(self.heel_control(limb)).map(|control| (control, false, false)),
            );
            all.extend(self.scaled_top(limb).map(|control| (control, false, true)));
        }
        all.into_iter().map(|(bone, moves, scales)| (self.armature.name(bone), moves, scales)).collect()
    }
}
