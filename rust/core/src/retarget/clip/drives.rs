//! From the places of joints to the values of a rig's controls.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::play::Played;
use crate::Vec3;
use crate::geometry::math::{angle_about, direction, least, mean};
use crate::geometry::turns::{Frame, Turn, about, axes_of, frame_of, head_of, inverse, moved, partly, swing, turn_of};
use crate::kinematics::{Armature, Channels, Edit, Forecast, Placed, Pose};
use crate::retarget::hierarchy::RetargetError;
use crate::rig::Member;
use crate::rig::Rig;

/// The scales of a limb's first control that IK has given it unasked.
const SHRUNK: std::ops::Range<f64> = 0.8..1.05;

/// What a control is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Duty {
    /// It turns as the joint does.
    Turn(usize),
    /// It also goes with it.
    Carry(usize),
    /// An IK target of the limb that has the joint.
    Target(usize),
    /// The pole of that limb.
    Pole(usize),
    /// It moves the whole body.
    Body,
    /// It turns the pelvis.
    Pelvis,
    /// It turns the chest.
    Chest,
    /// It travels along the floor.
    Root,
}

/// A control, and its duty.
pub type Drive = (usize, Duty);

/// Works out the controls' values, frame by frame.
pub struct Driver {
    played: Arc<Played>,
    armature: Arc<Armature>,
    rest: Pose,
    /// From the plan's frame to the armature's space.
    to_armature: Frame,
    duties: Vec<Option<Duty>>,
    /// How far the body's control is moved on each frame, so that the hips are where they belong.
    shifts: Vec<Vec3>,
    /// How far each pole is turned round its limb on each frame, so that the knee is where it belongs.
    swivels: Vec<FxHashMap<usize, Turn>>,
    channels: Vec<Vec<Channels>>,
}

impl Played {
    /// The drives of a rig without constraints, whose joints are its controls.
    pub fn plain_drives(&self, rig: &Rig) -> Vec<Drive> {
        let (anatomy, parents) = (rig.anatomy(), Vec::from_iter(rig.bones().iter().map(|bone| bone.parent)));
        let hosts = Vec::from_iter(anatomy.hosts(rig).into_iter().map(|part| anatomy.parts[part].bone));
        let (plan, mut is_joint, mut holds_joint) =
            (&self.plan, vec![false; parents.len()], vec![false; parents.len()]);
        for &bone in &plan.order {
            is_joint[bone] = true;
            crate::geometry::lineage(bone, |at| parents[at]).for_each(|above| holds_joint[above] = true);
        }
        let duty = |bone: usize| {
            let above = crate::geometry::lineage(bone, |at| parents[at]).skip(1).find(|&above| is_joint[above]);
            match () {
                () if is_joint[bone] && (above != plan.parents[bone] || above.is_none()) => Some(Duty::Carry(bone)),
                () if is_joint[bone] => self.is_led[bone].then_some(Duty::Turn(bone)),
                // What an exporter has left outside the body: a handle, or skin that a constraint used to move.
                () => {
                    (above.is_none() && !holds_joint[bone] && parents[bone].is_some_and(|parent| holds_joint[parent]))
                        .then_some(Duty::Carry(hosts[bone]))
                }
            }
        };
        (0..parents.len()).filter_map(|bone| Some((bone, duty(bone)?))).collect()
    }

    /// The bone from which the body hangs.
    pub fn first_joint(&self) -> usize {
        self.plan.order[0]
    }

    /// The body's size in the world.
    pub fn size(&self) -> f64 {
        self.plan.to_world.scaling()
    }

    fn member_of(&self, joint: usize) -> Option<&Member> {
        self.plan
            .legs
            .iter()
            .chain(&self.plan.arms)
            .find(|member| self.plan.lineage(joint).any(|above| above == member.long[0]))
    }

    /// The turn of the hips and the chest together, and the place between the hips at rest and in the pose.
    fn body(&self, pose: &[Placed]) -> (Vec3, Placed) {
        let (plan, pelvis, chest) = (&self.plan, self.plan.spine[0], self.plan.spine[self.plan.spine.len() - 1]);
        let turn = partly(pose[chest].turn * pose[pelvis].turn.inverse(), 0.5) * pose[pelvis].turn;
        (plan.heads[pelvis], Placed { turn, ..pose[pelvis] })
    }

    /// Where a point rests that the duty's control goes with, and how that is placed.
    fn motion(&self, duty: Duty, frame: usize) -> (Vec3, Placed) {
        let (plan, pose) = (&self.plan, &self.poses[frame]);
        let of = |joint: usize| (plan.heads[joint], pose[joint]);
        match duty {
            Duty::Turn(joint) | Duty::Carry(joint) | Duty::Target(joint) => of(joint),
            Duty::Pole(joint) => self.member_of(joint).map_or(of(joint), |member| {
                let (hip, now) = (member.long[0], plan.two_bones(member, pose).0);
                let turn =
                    swing(pose[hip].turn * (plan.tip(member) - plan.heads[hip]), now[2] - now[0]) * pose[hip].turn;
                (plan.heads[hip], Placed { head: now[0], turn })
            }),
            Duty::Body => self.body(pose),
            Duty::Pelvis => of(plan.spine[0]),
            Duty::Chest => of(plan.spine[plan.spine.len() - 1]),
            Duty::Root => (Vec3::zeros(), Placed::at(self.path[frame])),
        }
    }
}

impl Driver {
    /// `influences` are those of the armature's constraints while the clip plays.
    pub fn new(
        played: Arc<Played>,
        armature: Arc<Armature>,
        influences: Vec<f64>,
        to_world: &Frame,
        drives: &[Drive],
    ) -> Result<Self, RetargetError> {
        let (plan, rest, count) = (&played.plan, armature.at_rest(influences), played.poses.len());
        let to_armature = inverse(to_world) * plan.to_world.to_homogeneous();
        armature.check(&rest).map_err(|_| RetargetError::Counts)?;
        let mut duties = vec![None; rest.frames.len()];
        for &(control, duty) in drives {
            let (Duty::Turn(joint) | Duty::Carry(joint) | Duty::Target(joint) | Duty::Pole(joint)) = duty else {
                *duties.get_mut(control).ok_or(RetargetError::Order)? = Some(duty);
                continue;
            };
            if control >= duties.len() || joint >= plan.heads.len() {
                return Err(RetargetError::Order);
            }
            let place = moved(&inverse(&to_armature), head_of(&rest.frames[control]));
            let nearest = |member: &Member| {
                least(member.long.last().into_iter().chain(&member.end).copied(), |&bone| {
                    (plan.heads[bone] - place).norm()
                })
            };
            let joint = plan.lineage(joint).find(|bone| plan.order.contains(bone)).unwrap_or(joint);
            duties[control] = match duty {
                Duty::Target(_) => Some(Duty::Target(played.member_of(joint).and_then(nearest).unwrap_or(joint))),
                Duty::Turn(_) => played.is_led[joint].then_some(Duty::Turn(joint)),
                Duty::Pole(_) => Some(Duty::Pole(joint)),
                _ => Some(Duty::Carry(joint)),
            };
        }
        let mut driver = Self {
            played,
            armature,
            rest,
            to_armature,
            duties,
            shifts: vec![Vec3::zeros(); count],
            swivels: vec![FxHashMap::default(); count],
            channels: Vec::new(),
        };
        driver.channels = (0..count).into_par_iter().map(|frame| driver.solved(frame, &driver.rest)).collect();
        Ok(driver)
    }

    /// The bones that it sets.
    pub fn controls(&self) -> Vec<usize> {
        (0..self.duties.len()).filter(|&bone| self.duties[bone].is_some()).collect()
    }

    /// Their values from the rig's pose on that frame, by a forecast.
    fn solved(&self, frame: usize, pose: &Pose) -> Vec<Channels> {
        let (mut all, into) = (pose.channels.clone(), turn_of(&axes_of(&self.to_armature)));
        let (back, mut set) = (inverse(&self.to_armature), Vec::new());
        Forecast::run(&self.armature, pose, |forecast, bone| {
            let (duty, this, rest) = (self.duties[bone]?, &self.armature.bones[bone], &self.armature.rests[bone]);
            let ((start, mut placed), space) = (self.played.motion(duty, frame), forecast.space(bone));
            placed.turn = self.swivels[frame].get(&bone).map_or(placed.turn, |swivel| swivel * placed.turn);
            let turn: Turn = into * placed.turn * into.inverse();
            let local =
                axes_of(&inverse(&frame_of(space.axes, Vec3::zeros()))) * turn.to_rotation_matrix() * axes_of(rest);
            if !matches!(duty, Duty::Pole(_)) {
                let old = all[bone].rotation;
                all[bone].rotation = this.freedom.values(this.mode, turn_of(&local), old, old);
            }
            if this.can_move() && !matches!(duty, Duty::Turn(_) | Duty::Pelvis | Duty::Chest) {
                let head = moved(&self.to_armature, placed.carry(start, moved(&back, head_of(rest))));
                let shift = if duty == Duty::Body { self.shifts[frame] } else { Vec3::zeros() };
                all[bone].location = moved(&inverse(&space.origin), head + shift);
            }
            set.push(bone);
            Some(Edit::Set(all[bone]))
        });
        set.sort_unstable();
        set.into_iter().map(|bone| all[bone]).collect()
    }

    /// Mends one frame, given the bones as Blender has evaluated them with these values. Gives how far the furthest
    /// joint of a limb was off, as a share of the size.
    pub fn mend(&mut self, frame: usize, frames: Vec<Frame>) -> Result<f64, RetargetError> {
        if frames.len() != self.duties.len() || frame >= self.channels.len() {
            return Err(RetargetError::Counts);
        }
        let (plan, mut pose) = (&self.played.plan, Pose { frames, ..self.rest.clone() });
        self.controls().into_iter().zip(&self.channels[frame]).for_each(|(bone, own)| pose.channels[bone] = *own);
        // IK that may stretch also scales its chain a little whenever it bends.
        for (control, duty) in self.duties.iter().enumerate() {
            let is_first = |member: &Member| *duty == Some(Duty::Turn(member.long[0]));
            let length = axes_of(&pose.frames[control]).column(1).norm();
            if plan.legs.iter().chain(&plan.arms).any(is_first)
                && SHRUNK.contains(&length)
                && (length - 1.0).abs() > 1e-4
            {
                pose.channels[control].scale /= length;
            }
        }
        let miss =
            |bone: usize| moved(&self.to_armature, self.played.poses[frame][bone].head) - head_of(&pose.frames[bone]);
        let scale = axes_of(&self.to_armature).column(0).norm();
        let hips = Vec::from_iter(plan.legs.iter().take(2).map(|leg| miss(leg.long[0])));
        self.shifts[frame] += mean(hips).unwrap_or(miss(plan.spine[0]));
        for (pole, duty) in self.duties.iter().enumerate() {
            let Some(Duty::Pole(joint)) = *duty else { continue };
            let Some(member) = self.played.member_of(joint) else { continue };
            let wanted = plan.two_bones(member, &self.played.poses[frame]);
            let knee = moved(&inverse(&self.to_armature), head_of(&pose.frames[member.long[member.knee]]));
            if let Some(bend) =
                wanted.bend().filter(|_| wanted.is_plainly_bent() && miss(member.long[0]).norm() < 0.01 * scale)
            {
                let axis = direction(wanted.0[2] - wanted.0[0]);
                let swivel = self.swivels[frame].entry(pole).or_default();
                *swivel = about(axis, angle_about(axis, wanted.offset(knee), bend)) * *swivel;
            }
        }
        let joints = plan.legs.iter().chain(&plan.arms).flat_map(|member| member.long.iter().chain(member.end.first()));
        let worst = joints.map(|&bone| miss(bone).norm()).fold(0.0, f64::max) / scale;
        self.channels[frame] = self.solved(frame, &pose);
        Ok(worst)
    }

    /// For each frame and control, its location, its rotation, which never jumps between frames, and its scale.
    pub fn values(&self) -> Vec<[f64; 10]> {
        let modes = Vec::from_iter(self.controls().into_iter().map(|bone| self.armature.bones[bone].mode));
        let (mut last, mut values) =
            (Vec::from_iter(modes.iter().map(|&mode| Channels::neutral(mode).rotation)), Vec::new());
        for frame in &self.channels {
            for ((own, mode), last) in frame.iter().zip(&modes).zip(&mut last) {
                *last = mode.values(mode.turn(own.rotation), *last);
                let ([x, y, z], [a, b, c, d]) = (own.location.into(), *last);
                values.push([x, y, z, a, b, c, d, own.scale.x, own.scale.y, own.scale.z]);
            }
        }
        values
    }
}
