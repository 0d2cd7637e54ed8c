//! From what is wanted of each bone to values for the rig's controls.

use nalgebra::Matrix3;

use super::PoseError;
use crate::Vec3;
use crate::geometry::turns::{
    Frame, Turn, axes_of, frame_of, head_of, inverse, moved, sizes_of, turn_from, turn_of, turned,
};
use crate::kinematics::{Armature, Channels, Edit, Forecast, KinematicsError, Pose, Space};

/// A control is left alone when it is right to within this: radians, or a share of the size or of its scale.
const RIGHT: f64 = 2e-5;
/// A chain that IK has made longer or shorter by more than this share is given its length back.
const SQUASHED: f64 = 1e-3;

/// What is wanted of one bone.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Wish {
    pub axes: Option<Matrix3<f64>>,
    /// The lengths of the axes count too.
    pub scales: bool,
    /// A bone that goes with this one, and where its head should be.
    pub spot: Option<(usize, Vec3)>,
    /// In place of that until the rig has been evaluated, when the forecast cannot follow what lies between the two.
    pub first_spot: Option<(usize, Vec3)>,
    /// Its own rotation, whatever that leads to.
    pub rotation: Option<Turn>,
    /// It may be this far from there.
    pub slack: f64,
    /// IK gives it its axes.
    pub solved: bool,
    /// Its own rotation is where IK starts from.
    pub seeded: bool,
    /// The IK chain that starts with it, and the length that its scale is to give that chain.
    pub length: Option<(usize, f64)>,
}

impl Wish {
    fn is_empty(&self) -> bool {
        self.axes.is_none() && self.spot.is_none() && self.rotation.is_none()
    }
}

/// How far a rig is from its goals, as shares of the size.
#[derive(Debug, Clone, Copy, Default)]
pub struct Miss {
    /// The furthest of the joints that the change holds.
    pub joints: f64,
    /// The furthest pin.
    pub pins: f64,
}

/// Where a change wants each control. They can be realised again and again, each time from the rig's latest pose.
#[derive(Debug, Clone)]
pub struct ControlGoals {
    pub(super) wishes: Vec<Wish>,
    /// The root control, the bone of the first joint, and where its head should be.
    pub(super) root: Option<(usize, usize, Vec3)>,
    /// A bone, a point in its frame, where that should be, and whether it is pinned.
    pub(super) checks: Vec<(usize, Vec3, Vec3, bool)>,
    pub(super) size: f64,
}

impl ControlGoals {
    /// New values for the controls that need them, given the rig's latest pose.
    ///
    /// Each rotation is written as near as it can be to that bone's in `near`. `again` says that the pose is the result
    /// of realising these goals already.
    pub fn realise(
        &self,
        armature: &Armature,
        pose: &Pose,
        near: &[[f64; 4]],
        again: bool,
    ) -> Result<Vec<(usize, Channels)>, PoseError> {
        armature.check(pose)?;
        if self.wishes.len() != pose.frames.len() || near.len() != pose.frames.len() {
            return Err(KinematicsError::BadRig("its bones changed while it was being posed".into()).into());
        }
        let pass = |wishes: &[Wish]| self.pass(armature, pose, wishes, near, again);
        let (frames, changes) = pass(&self.wishes);
        let Some((root, first, goal)) = self.root else { return Ok(changes) };
        let mut wishes = self.wishes.clone();
        wishes[root].spot = Some((root, head_of(&frames[root]) + goal - head_of(&frames[first])));
        Ok(pass(&wishes).1)
    }

    /// How far the first joint ends up from its goal if the root control stays.
    pub(super) fn drift(&self, armature: &Armature, pose: &Pose) -> Vec3 {
        let near = Vec::from_iter(pose.channels.iter().map(|channels| channels.rotation));
        let drift = |(_, first, goal): (usize, usize, Vec3)| {
            head_of(&self.pass(armature, pose, &self.wishes, &near, false).0[first]) - goal
        };
        self.root.map(drift).filter(|drift| drift.norm() > RIGHT * self.size).unwrap_or_default()
    }

    /// The forecast frames, and the channels that give them.
    fn pass(
        &self,
        armature: &Armature,
        pose: &Pose,
        wishes: &[Wish],
        near: &[[f64; 4]],
        again: bool,
    ) -> (Vec<Frame>, Vec<(usize, Channels)>) {
        let mut changes = Vec::new();
        let is_wished = |&bone: &usize| !wishes[bone].is_empty();
        let wanted = (0..wishes.len()).filter(is_wished).chain(self.root.iter().flat_map(|root| [root.0, root.1]));
        let frames = Forecast::run_for(armature, pose, wanted, |forecast, bone| {
            let (wish, control) = (&wishes[bone], Control { armature, pose, bone, near: near[bone], size: self.size });
            if wish.is_empty() {
                return None;
            }
            let (channels, edit) =
                if wish.solved { control.solved(forecast, wish, again) } else { control.set(forecast, wish, again) };
            changes.extend((channels != pose.channels[bone]).then_some((bone, channels)));
            edit
        });
        (frames, changes)
    }

    /// How far the rig is from what was wanted, with its bones in these frames.
    pub fn miss(&self, frames: &[Frame]) -> Miss {
        let mut miss = Miss::default();
        for &(bone, point, goal, is_pinned) in &self.checks {
            let gap = frames.get(bone).map_or(f64::NAN, |frame| (moved(frame, point) - goal).norm() / self.size);
            let gap = if gap.is_nan() { f64::INFINITY } else { gap };
            miss.joints = miss.joints.max(gap);
            miss.pins = miss.pins.max(if is_pinned { gap } else { 0.0 });
        }
        miss
    }
}

/// One bone, whose channels are being worked out.
struct Control<'a> {
    armature: &'a Armature,
    pose: &'a Pose,
    bone: usize,
    near: [f64; 4],
    size: f64,
}

impl Control<'_> {
    /// The channels with the rotation, and perhaps the scale, that give these axes.
    fn turned_to(&self, space: &Space, axes: &Matrix3<f64>, scales: bool) -> Channels {
        let (this, mut channels) = (&self.armature.bones[self.bone], self.pose.channels[self.bone]);
        let signs = channels.scale.map(f64::signum);
        let local = axes_of(&inverse(&frame_of(space.axes, Vec3::zeros()))) * axes * Matrix3::from_diagonal(&signs);
        let turn = turn_of(&local);
        let rotation = this.freedom.values(this.mode, turn, channels.rotation, self.near);
        if this.mode.turn(rotation).angle_to(&this.mode.turn(channels.rotation)) > RIGHT {
            channels.rotation = rotation;
        }
        let scale = sizes_of(&local).component_div(&space.growth).component_mul(&signs);
        for axis in (0..3).filter(|&axis| scales && !this.scale_locks[axis]) {
            if (scale[axis] - channels.scale[axis]).abs() > RIGHT && scale[axis].is_finite() {
                channels.scale[axis] = scale[axis];
            }
        }
        channels
    }

    fn set(&self, forecast: &Forecast, wish: &Wish, again: bool) -> (Channels, Option<Edit>) {
        let (this, old, space) =
            (&self.armature.bones[self.bone], self.pose.channels[self.bone], forecast.space(self.bone));
        let mut channels = wish.axes.map_or(old, |axes| self.turned_to(&space, &axes, wish.scales));
        if let Some(turn) = wish.rotation.filter(|turn| turn.angle_to(&this.mode.turn(old.rotation)) > RIGHT) {
            channels.rotation = this.mode.values(turn, self.near);
        }
        if let Some((anchor, goal)) = wish.first_spot.filter(|_| !again).or(wish.spot).filter(|_| this.can_move()) {
            let within = moved(&inverse(&self.pose.frames[self.bone]), head_of(&self.pose.frames[anchor]));
            let gap = goal - moved(&space.frame(this, &channels), within);
            let gap = gap - gap.cap_magnitude(wish.slack);
            let local = axes_of(&inverse(&space.origin)) * gap * f64::from(gap.norm() > 0.2 * RIGHT * self.size);
            (0..3).filter(|&axis| !this.location_locks[axis]).for_each(|axis| channels.location[axis] += local[axis]);
        }
        (channels, (channels != old).then_some(Edit::Set(channels)))
    }

    fn solved(&self, forecast: &Forecast, wish: &Wish, again: bool) -> (Channels, Option<Edit>) {
        let (this, old) = (&self.armature.bones[self.bone], self.pose.channels[self.bone]);
        let Some(axes) = wish.axes else { return (old, None) };
        let space = self.armature.space(&forecast.frames, self.bone);
        let start = space.frame(this, &old);
        let goal = frame_of(axes, head_of(&start));
        // A bone that only swivels cannot start in the pose itself, so it makes up for what IK left over.
        let seed = if again && !this.freedom.is_whole() {
            axes_of(&turned(&start, turn_from(&self.pose.frames[self.bone], &goal)))
        } else {
            axes
        };
        let mut channels = if wish.seeded { self.turned_to(&space, &seed, false) } else { old };
        if let Some((chain, length)) = wish.length.filter(|_| again) {
            let growth = length / self.armature.chain_length(&self.pose.frames, chain);
            channels.scale *= if (growth - 1.0).abs() > SQUASHED { growth.clamp(0.5, 2.0) } else { 1.0 };
        }
        (channels, Some(Edit::Put(goal)))
    }
}
