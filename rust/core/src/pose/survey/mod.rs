//! Working out a rig's control map: its body from the anatomy, its controls by trying each in a forecast.

mod body;
mod controls;
mod hinges;

use body::Body;
use controls::Controls;
pub(super) use controls::turned_with;

use super::PoseError;
use super::map::{ControlMap, MapIk, MapJoint, rounded};
use crate::geometry::turns::Frame;
use crate::kinematics::{Armature, KinematicsError};
use crate::rig::{Limb, LimbKind, Plan, Rig};

impl ControlMap {
    /// `rig` has the armature's bones, in the same order, in the world; `to_armature` takes the world to the armature.
    pub fn survey(armature: &Armature, influences: &[f64], rig: &Rig, to_armature: &Frame) -> Result<Self, PoseError> {
        armature.check(&armature.at_rest(influences.to_vec()))?;
        if !rig.bones().iter().zip(0..).all(|(bone, index)| armature.bone(&bone.name) == Ok(index)) {
            return Err(KinematicsError::BadRig("its two descriptions differ".into()).into());
        }
        let body = Body::of(armature, rig.anatomy_as_it_lies(), &Plan::of(rig), to_armature);
        let controls = Controls::of(armature, influences, &body);
        let name = |bone: usize| armature.name(bone).to_owned();
        let joint_name = |joint: usize| name(body.joints[joint].bone);
        let limb_name = |joint: usize| body.joints[joint].limb.map(String::from);
        let joints = body.joints.iter().enumerate().map(|(index, joint)| {
            let is_stated = joint.next.is_some() || joint.end == armature.along(&armature.rests, joint.bone, 1.0);
            MapJoint {
                bone: name(joint.bone),
                parent: joint.parent.map(joint_name),
                limb: limb_name(index),
                control: controls.fk[index].map(name),
                ik_control: controls.ik[index].map(name),
                next: joint.next.map(joint_name),
                end: (!is_stated).then(|| rounded(joint.end)),
                hinge: hinges::hinge(armature, &body, &controls, index),
                flags: joint.flags,
            }
        });
        let mut ik: Vec<MapIk> = Vec::new();
        for handle in &controls.handles {
            let last = handle.joints[handle.joints.len() - 1];
            let (target, pole) = (name(handle.target), handle.pole.map(name));
            let is_leg = |limb: &Limb| limb.kind == LimbKind::Leg && body.joints[last].limb == Some(&limb.name);
            let planted = body.anatomy.limbs.iter().any(is_leg) && handle.joints.len() > 1;
            match ik.iter_mut().find(|known| known.target == target) {
                Some(known) => known.pole = known.pole.take().or(pole),
                None => ik.push(MapIk { limb: limb_name(last), target, pole, planted }),
            }
        }
        Ok(Self::new(controls.root.map(name), joints.collect(), ik))
    }
}
