//! The body as a tree of joints, as it stands now, whatever drives each.

use std::sync::Arc;

use super::PoseError;
use super::manner::{Foot, Mains, Manner};
use super::map::{ControlMap, Flags, MapJoint};
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{angle_about, bounds, direction};
use crate::geometry::turns::{Frame, Turn, axes_of, head_of, inverse, moved, turn_from, turn_of};
use crate::kinematics::{Armature, Freedom, KinematicsError, Pose, SWITCHED_ON};

/// A chain that is bent by more than this, in radians, shows the plane in which IK will bend it.
const SHOWN_BEND: f64 = 0.01;
/// The cosine within which a bone's Y axis lies along its joint, so that scaling it stretches the joint.
const ALIGNED: f64 = 0.999;
/// A limb that is scaled by less than this has only been given back what IK took.
const MEANT_SCALE: f64 = 0.08;

/// A knee or an elbow. Angles are in radians, from straight.
#[derive(Debug, Clone, Copy)]
pub struct HingeRange {
    /// Bending turns counter-clockwise about it.
    pub axis: Vec3,
    /// How far it is bent now.
    pub bend: f64,
    /// The least that it may be bent.
    pub least: f64,
    /// The most.
    pub most: f64,
}

/// What turns a joint.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Drive {
    /// Nothing: it goes with its parent.
    Rigid,
    Control,
    /// The IK limb with this index.
    Solved(usize),
}

/// One rigid piece of the body, which turns about its head.
#[derive(Debug, Clone)]
pub struct Joint {
    /// It comes before this one.
    pub parent: Option<usize>,
    /// The child that carries on from its end.
    pub next: Option<usize>,
    /// Where it turns.
    pub head: Vec3,
    /// Its other end.
    pub end: Vec3,
    /// If it bends about one axis only.
    pub hinge: Option<HingeRange>,
    /// What it takes part in.
    pub flags: Flags,
    /// The name of its limb.
    pub limb: Option<String>,
    pub(super) bone: usize,
    /// The bone whose rotation it has: its control, or a bone of an IK chain.
    pub(super) lead: usize,
    pub(super) drive: Drive,
    /// Its control does not go with its parent, and must be moved there.
    pub(super) loose: bool,
    /// Its lead stretches it by scale. Otherwise its child is moved.
    pub(super) scales: bool,
    /// How far it is turned from rest, within its parent.
    pub(super) away: Turn,
    /// How far it may twist from rest.
    pub(super) swivel: Option<f64>,
    pub(super) freedom: Freedom,
    /// Its lead's Euler angles, and its rotation when those are zero.
    pub(super) angles: Vec3,
    pub(super) space: Turn,
}

impl Joint {
    /// Whether it can only go with its parent.
    pub(crate) fn is_rigid(&self) -> bool {
        self.drive == Drive::Rigid
    }

    /// Whether IK places it now.
    pub(super) fn is_solved(&self) -> bool {
        matches!(self.drive, Drive::Solved(_))
    }

    /// From its head toward its end.
    pub(crate) fn direction(&self) -> Vec3 {
        direction(self.end - self.head)
    }
}

/// Something that stays where it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pin {
    /// The joint.
    pub joint: usize,
    /// All of it stays. Otherwise only its end does.
    pub whole: bool,
}

/// An IK chain that is switched on.
#[derive(Debug, Clone)]
pub(super) struct IkLimb {
    pub chain: usize,
    pub handle: usize,
    pub pole: Option<usize>,
    pub joints: Vec<usize>,
    /// The hand or foot that turns with the handle.
    pub end: Option<usize>,
    /// It stands on the ground, and its handle does not go with the body.
    pub planted: bool,
    /// Its length when straight.
    pub reach: f64,
    /// The same, if IK neither stretched nor squashed it.
    pub natural: f64,
}

/// A rig in one pose, ready to be posed further.
#[derive(Debug, Clone)]
pub struct Figure {
    pub(super) armature: Arc<Armature>,
    pub(super) map: Arc<ControlMap>,
    pub(super) pose: Pose,
    pub(super) joints: Vec<Joint>,
    pub(super) limbs: Vec<IkLimb>,
    pub(super) root: Option<usize>,
    /// From the armature's space to the world, and back.
    pub(super) to_world: Frame,
    pub(super) from_world: Frame,
    pub(super) pins: Vec<Pin>,
    /// Ends of limbs that go with the body even in IK.
    pub(super) freed: Vec<usize>,
    pub(super) manner: Manner,
    pub(super) feet: Vec<Foot>,
    pub(super) mains: Mains,
    size: f64,
}

impl Figure {
    /// The map must have been made for this armature, or parsed against it.
    pub fn new(armature: Arc<Armature>, map: Arc<ControlMap>, pose: Pose, to_world: Frame) -> Result<Self, PoseError> {
        armature.check(&pose)?;
        let mut joints =
            map.joints.iter().map(|joint| read_joint(&armature, &map, &pose, joint)).collect::<Result<Vec<_>, _>>()?;
        let at_rest: Vec<_> = (joints.iter().zip(&map.joints))
            .map(|(joint, entry)| {
                let end = joint
                    .next
                    .map_or(rest_end(&armature, joint.bone, entry), |next| head_of(&armature.rests[joints[next].bone]));
                (joint.bone, head_of(&armature.rests[joint.bone]), end)
            })
            .collect();
        for index in 0..joints.len() {
            joints[index].end = joints[index].next.map_or(joints[index].end, |next| joints[next].head);
        }
        let (low, high) = bounds(joints.iter().flat_map(|joint| [&joint.head, &joint.end]));
        let size = (high - low).max();
        if size < 1e-30 {
            return Err(KinematicsError::BadPose(armature.name(joints[0].bone).into()).into());
        }
        let root = map
            .root
            .as_deref()
            .map(|name| armature.bone(name))
            .transpose()?
            .filter(|&root| armature.bones[root].can_move());
        let (from_world, limbs, pins, freed) = (inverse(&to_world), Vec::new(), Vec::new(), Vec::new());
        let (manner, feet, mains) = Default::default();
        let mut figure = Self {
            armature,
            map,
            pose,
            joints,
            limbs,
            root,
            to_world,
            from_world,
            pins,
            freed,
            manner,
            feet,
            mains,
            size,
        };
        figure.find_ik(&at_rest)?;
        (0..figure.joints.len()).for_each(|joint| figure.read_lead(joint));
        (0..figure.joints.len()).for_each(|joint| figure.read_hinge(joint));
        Ok(figure)
    }

    /// Give it before any pins and ends.
    pub fn set_manner(&mut self, manner: Manner) {
        let physique = manner.physique.iter();
        self.feet =
            physique.flat_map(|own| own.extremities.iter().filter_map(|limb| self.read_foot(own, limb))).collect();
        self.mains = if manner.main_controls { self.find_mains() } else { Mains::default() };
        self.manner = manner;
    }

    /// The chain's length if IK left it alone. The scale of its first bone counts only when it is plainly meant.
    fn natural_length(&self, index: usize) -> f64 {
        let (armature, chain) = (&self.armature, &self.armature.chains[index]);
        if !chain.stretches {
            return armature.chain_length(&self.pose.frames, index);
        }
        let own = self.pose.channels[chain.bones[0]].scale.y.abs();
        let scale = armature.space(&self.pose.frames, chain.bones[0]).axes.column(1).norm();
        armature.chain_length(&armature.rests, index) * scale * if (own - 1.0).abs() > MEANT_SCALE { own } else { 1.0 }
    }

    fn find_ik(&mut self, at_rest: &[(usize, Vec3, Vec3)]) -> Result<(), PoseError> {
        let (armature, map, influences) = (self.armature.clone(), self.map.clone(), &self.pose.influences);
        let mut handles = Vec::new();
        for entry in &map.ik {
            let (handle, pole) =
                (armature.bone(&entry.target)?, entry.pole.as_deref().map(|name| armature.bone(name)).transpose()?);
            handles.push((handle, pole, entry.planted, armature.followers(handle, influences)));
        }
        let with_root = self.root.map(|root| armature.followers(root, influences));
        let is_on = |&(index, _): &(usize, _)| influences[armature.follows.len() + index] >= SWITCHED_ON;
        for (index, chain) in armature.chains.iter().enumerate().filter(is_on) {
            let placed = armature.placed_by(chain, influences, at_rest);
            let able = handles.iter().filter(|(.., led)| led[chain.target]);
            let handle = able.min_by_key(|(.., led)| led.iter().filter(|&&led| led).count());
            for &(joint, bone) in &placed {
                if !self.joints[joint].is_solved() {
                    self.joints[joint].lead = bone;
                    self.joints[joint].drive = handle.map_or(Drive::Rigid, |_| Drive::Solved(self.limbs.len()));
                }
            }
            let (Some(&(handle, pole, planted, _)), Some(&(last, _))) = (handle, placed.last()) else { continue };
            let mut end = None;
            for (joint, entry) in map.joints.iter().enumerate() {
                if let Some(name) = &entry.ik_control
                    && self.lineage(joint).skip(1).any(|above| above == last)
                {
                    (self.joints[joint].lead, self.joints[joint].drive) = (armature.bone(name)?, Drive::Control);
                    end = end.or((self.joints[joint].lead == handle).then_some(joint));
                }
            }

            self.limbs.push(IkLimb {
                chain: index,
                handle,
                pole: pole.filter(|_| chain.pole.is_some()),
                joints: placed.iter().map(|&(joint, _)| joint).collect(),
                end,
                planted: planted && with_root.as_ref().is_none_or(|led| !led[handle]),
                reach: armature.chain_length(&self.pose.frames, index),
                natural: self.natural_length(index),
            });
        }
        Ok(())
    }

    /// What the lead's locks and limits allow. Parents must have been read.
    fn read_lead(&mut self, index: usize) {
        let (armature, pose, joint) = (&self.armature, &self.pose, &self.joints[index]);
        let (lead, turn) = (&armature.bones[joint.lead], turn_of(&axes_of(&pose.frames[joint.lead])));
        let is_handle = self.limbs.iter().any(|limb| limb.end == Some(index));
        let (freedom, angles) = if joint.is_solved() {
            let within = turn_of(&armature.space(&pose.frames, joint.lead).axes).inverse() * turn;
            (lead.ik_freedom, lead.ik_freedom.angles_near_rest(within))
        } else {
            let angles = lead.freedom.limited(lead.freedom.angles_of(lead.mode, pose.channels[joint.lead].rotation));
            (if is_handle { Freedom::default() } else { lead.freedom }, angles)
        };
        let space = turn * if joint.is_solved() { freedom } else { lead.freedom }.turn(angles).inverse();
        let freedom = Freedom { mode: if joint.is_solved() { freedom.mode } else { lead.freedom.mode }, ..freedom };
        let carrier = self.lineage(index).skip(1).map(|above| &self.joints[above]).find(|above| !above.is_rigid());
        let is_left = |carrier: &Joint| {
            let is_child = armature.lineage(joint.bone).any(|above| above == carrier.bone);
            !is_child && !armature.followers(carrier.lead, &pose.influences)[joint.bone]
        };
        let loose = joint.drive == Drive::Control && !is_handle && carrier.is_some_and(is_left);
        let away =
            self.posed_turn(index) * joint.parent.map_or(Turn::identity(), |parent| self.posed_turn(parent).inverse());
        let scales = (turn * Vec3::y()).dot(&joint.direction()) > ALIGNED && !lead.scale_locks[1];
        let stretches = match joint.drive {
            Drive::Rigid => false,
            Drive::Control => {
                scales || joint.next.is_some_and(|next| armature.bones[self.joints[next].lead].can_move())
            }
            Drive::Solved(limb) => armature.chains[self.limbs[limb].chain].stretches,
        };
        let joint = &mut self.joints[index];
        (joint.freedom, joint.angles, joint.space, joint.loose, joint.away, joint.scales) =
            (freedom, angles, space, loose, away, scales);
        joint.flags.stretch &= stretches;
        if joint.drive == Drive::Control && freedom.free_axes().next().is_none() && !loose {
            joint.drive = Drive::Rigid;
        }
    }

    pub(super) fn posed_turn(&self, joint: usize) -> Turn {
        let lead = self.joints[joint].lead;
        turn_from(&self.armature.rests[lead], &self.pose.frames[lead])
    }

    fn read_hinge(&mut self, index: usize) {
        let (Some(entry), Some(parent)) = (self.map.joints[index].hinge, self.joints[index].parent) else { return };
        let (above, below) =
            (direction(self.joints[index].head - self.joints[parent].head), self.joints[index].direction());
        let mut axis = self.posed_turn(parent) * direction(entry.axis.into());
        let is_pair = |limb: &IkLimb| limb.joints == [parent, index];
        if self.limbs.iter().any(is_pair) && above.angle(&below) > SHOWN_BEND {
            let plane = direction(above.cross(&below));
            axis = plane * 1f64.copysign(plane.dot(&axis));
        }
        let bend = angle_about(axis, above, below);
        let (least, most) = (entry.least.to_radians().min(bend), entry.most.to_radians().max(bend));
        self.joints[index].hinge = Some(HingeRange { axis, bend, least, most });
        self.joints[parent].swivel = Some(entry.swivel.to_radians());
    }

    /// Parents come first.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// The longest side of the box around the joints.
    pub(crate) fn size(&self) -> f64 {
        self.size
    }

    /// The rig's bones and constraints.
    pub fn armature(&self) -> &Armature {
        &self.armature
    }

    /// The pose in which it was read.
    pub fn pose(&self) -> &Pose {
        &self.pose
    }

    /// From the armature's space to the world.
    pub fn to_world(&self) -> &Frame {
        &self.to_world
    }

    /// The name of the control that moves the whole body.
    pub fn root_name(&self) -> Option<&str> {
        self.root.map(|root| self.armature.name(root))
    }

    /// The name of the joint's own bone.
    pub fn name(&self, joint: usize) -> &str {
        self.armature.name(self.joints[joint].bone)
    }

    /// The joint, its parent, and so on.
    pub(crate) fn lineage(&self, joint: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(joint, |at| self.joints[at].parent)
    }

    /// The joints that bring this one somewhere, the top one first and itself last.
    pub fn chain(&self, joint: usize, to_root: bool) -> Vec<usize> {
        let above = self.lineage(joint).skip(1);
        let is_trunk = |above: usize| self.joints[above].flags.separator;
        let mut chain: Vec<usize> =
            above.take_while(|&at| to_root || !is_trunk(at)).filter(|&at| self.joints[at].flags.chain).collect();
        chain.reverse();
        chain.push(joint);
        chain
    }
}

fn rest_end(armature: &Armature, bone: usize, entry: &MapJoint) -> Vec3 {
    entry.end.map_or(armature.along(&armature.rests, bone, 1.0), Vec3::from)
}

/// The joint as if in FK, with no regard yet for locks and hinges.
fn read_joint(armature: &Armature, map: &ControlMap, pose: &Pose, entry: &MapJoint) -> Result<Joint, PoseError> {
    let bone = armature.bone(&entry.bone)?;
    let control = entry.control.as_deref().map(|name| armature.bone(name)).transpose()?;
    Ok(Joint {
        parent: entry.parent.as_deref().and_then(|name| map.joint(name)),
        next: entry.next.as_deref().and_then(|name| map.joint(name)),
        head: head_of(&pose.frames[bone]),
        end: moved(&(pose.frames[bone] * inverse(&armature.rests[bone])), rest_end(armature, bone, entry)),
        hinge: None,
        flags: entry.flags,
        limb: entry.limb.clone(),
        bone,
        lead: control.unwrap_or(bone),
        drive: control.map_or(Drive::Rigid, |_| Drive::Control),
        loose: false,
        scales: false,
        away: Turn::identity(),
        swivel: None,
        freedom: Freedom::default(),
        angles: Vec3::zeros(),
        space: Turn::identity(),
    })
}
