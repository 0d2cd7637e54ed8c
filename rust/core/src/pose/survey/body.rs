//! The anatomy's joints in the armature's space, and what each takes part in.

use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::turns::{Frame, axes_of, head_of, moved};
use crate::kinematics::Armature;
use crate::pose::map::Flags;
use crate::rig::{Anatomy, LimbKind, Plan};

/// The limb of all that lies between the others.
const SPINE: &str = "spine";
const NECK: &str = "neck";

pub(super) struct BodyJoint<'a> {
    pub bone: usize,
    pub parent: Option<usize>,
    pub next: Option<usize>,
    /// At rest, in the armature's space.
    pub head: Vec3,
    pub end: Vec3,
    pub limb: Option<&'a str>,
    pub flags: Flags,
    /// It carries on a limb from which it does not hang: a foot on the root.
    pub loose: bool,
}

pub(super) struct Body<'a> {
    pub anatomy: &'a Anatomy,
    /// From the anatomy's frame to the armature's space.
    pub frame: Frame,
    /// Parents first.
    pub joints: Vec<BodyJoint<'a>>,
    pub size: f64,
}

impl<'a> Body<'a> {
    pub fn of(armature: &Armature, anatomy: &'a Anatomy, plan: &Plan, to_armature: &Frame) -> Self {
        let (frame, hanging) = (to_armature * anatomy.frame.to_homogeneous(), &anatomy.hanging);
        let mut joint_of = vec![0; anatomy.bones.len()];
        hanging.order.iter().enumerate().for_each(|(joint, &bone)| joint_of[bone] = joint);
        let head = |bone: usize| head_of(&armature.rests[bone]);
        let joint = |&bone: &usize| {
            let end = hanging.ends[bone].map_or(armature.along(&armature.rests, bone, 1.0), |end| moved(&frame, end));
            BodyJoint {
                bone,
                parent: hanging.parents[bone].map(|parent| joint_of[parent]),
                next: hanging.nexts[bone].map(|next| joint_of[next]),
                head: head(bone),
                end: hanging.nexts[bone].map_or(end, head),
                limb: None,
                flags: Flags { maximal: false, ..Flags::default() },
                loose: hanging.parents[bone].is_some_and(|parent| {
                    armature.is_control(bone) && armature.lineage(bone).all(|above| above != parent)
                }),
            }
        };
        let mut joints: Vec<BodyJoint> = hanging.order.iter().map(joint).collect();
        for limb in &anatomy.limbs {
            for (place, &bone) in limb.bones.iter().enumerate() {
                let (joint, chain) = (&mut joints[joint_of[bone]], place < limb.proper.end);
                let girdle = place < limb.proper.start && limb.kind == LimbKind::Arm;
                joint.flags = Flags { girdle, maximal: chain && limb.kind != LimbKind::Ear, chain, ..Flags::default() };
                joint.limb = chain.then_some(&limb.name);
            }
        }
        let mut body = Self { anatomy, frame, joints, size: (axes_of(&frame) * Vec3::z()).norm() };
        body.end_at_skull(armature, plan, &joint_of);
        body.flag_trunk();
        body.end_at_tails(armature);
        body
    }

    pub fn lineage(&self, joint: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(joint, |at| self.joints[at].parent)
    }

    fn span(&self, joint: usize) -> Vec3 {
        self.joints[joint].end - self.joints[joint].head
    }

    fn children(&self, joint: usize) -> impl Iterator<Item = usize> + '_ {
        (joint + 1..self.joints.len()).filter(move |&child| self.joints[child].parent == Some(joint))
    }

    /// Hair that the anatomy takes for limbs is no part of a line through the head.
    fn end_at_skull(&mut self, armature: &Armature, plan: &Plan, joint_of: &[usize]) {
        let Some(skull) = plan.neck.last().map(|&bone| joint_of[bone]) else { return };
        let is_on_it = |at: &usize| self.lineage(*at).skip(1).any(|above| above == skull);
        let hair = Vec::from_iter((0..self.joints.len()).filter(is_on_it));
        let is_limb = |at: &usize| self.joints[*at].flags.maximal && self.joints[*at].limb != Some(NECK);
        let is_body = plan.arms.iter().chain(&plan.legs).any(|limb| is_on_it(&joint_of[limb.long[0]]));
        if !plan.is_upright || plan.arms.is_empty() || is_body || !hair.iter().any(is_limb) {
            return;
        }
        for at in hair {
            let joint = &mut self.joints[at];
            (joint.flags.maximal, joint.limb) = (false, joint.limb.filter(|&limb| limb != NECK));
        }
        for joint in plan.neck.iter().map(|&bone| joint_of[bone]) {
            (self.joints[joint].limb, self.joints[joint].flags) = (Some(NECK), Flags::default());
        }
        let head = &mut self.joints[skull];
        (head.next, head.end) = (None, armature.along(&armature.rests, head.bone, 1.0));
    }

    /// A hand ends at its own tail, not at whichever finger is nearest that.
    fn end_at_tails(&mut self, armature: &Armature) {
        for index in 0..self.joints.len() {
            let joint = &self.joints[index];
            let tail = armature.along(&armature.rests, joint.bone, 1.0);
            let is_last = joint.flags.maximal && joint.next.is_some_and(|next| !self.joints[next].flags.maximal);
            if is_last && (1e-3..0.35).contains(&((tail - joint.end).norm() / self.span(index).norm())) {
                (self.joints[index].next, self.joints[index].end) = (None, tail);
            }
        }
    }

    /// All that lies between the limbs is the spine.
    fn flag_trunk(&mut self) {
        for joint in (0..self.joints.len()).rev() {
            let branches: Vec<&BodyJoint> =
                self.children(joint).map(|child| &self.joints[child]).filter(|child| child.flags.maximal).collect();
            let own = self.joints[joint].limb;
            let (limb, separator) = match branches[..] {
                [] => continue,
                [only] if only.limb != Some(SPINE) => (own.or(only.limb), false),
                _ => (Some(SPINE), branches.len() > 1),
            };
            let this = &mut self.joints[joint];
            (this.limb, this.flags) =
                (limb, Flags { separator, girdle: this.flags.girdle && !separator, ..Flags::default() });
        }
    }
}
