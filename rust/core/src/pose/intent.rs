//! From a stance to values for the rig's controls.

use nalgebra::Matrix3;

use super::PoseError;
use super::figure::{Drive, Figure, IkLimb};
use super::forecast::{Change, Forecast};
use super::freedom::Channels;
use super::holding::NEARLY_STRAIGHT;
use super::puppet::{Pose, Puppet, Space};
use super::stance::{Placed, Stance};
use super::survey::is_control;
use crate::Vec3;
use crate::math::{across, direction};
use crate::turns::{Frame, Turn, axes_of, frame_of, head_of, inverse, moved, sizes_of, turn_from, turn_of, turned};

/// A control is left alone when it is right to within this: radians, or a share of the size or of its scale.
const RIGHT: f64 = 2e-5;
/// A chain that IK has made longer or shorter by more than this share is given its length back.
const SQUASHED: f64 = 1e-3;
/// A pole is kept at least this share of its limb's length from the limb, where it cannot flip.
const POLE_CLEARANCE: f64 = 0.3;
/// A chain that rests straighter than this, in radians, needs a hint of which way to bend.
const NO_BEND: f64 = 0.01;

/// What is wanted of one bone.
#[derive(Debug, Clone, Copy, Default)]
struct Wish {
    axes: Option<Matrix3<f64>>,
    /// The lengths of the axes count too.
    scales: bool,
    /// A bone that goes with this one, and where its head should be.
    spot: Option<(usize, Vec3)>,
    /// It may be this far from there.
    slack: f64,
    /// IK gives it its axes.
    solved: bool,
    /// Its own rotation is where IK starts from.
    seeded: bool,
    /// The IK chain that starts with it, and the length that its scale is to give that chain.
    length: Option<(usize, f64)>,
}

/// How far a rig is from an intent, as shares of the size.
#[derive(Debug, Clone, Copy, Default)]
pub struct Miss {
    /// The furthest of the joints that the stance holds.
    pub joints: f64,
    /// The furthest pin.
    pub pins: f64,
}

/// Where a stance wants each control. It can be realised again and again, each time from the rig's latest pose.
#[derive(Debug, Clone)]
pub struct Intent {
    wishes: Vec<Wish>,
    /// The root control, the bone of the first joint, and where its head should be.
    root: Option<(usize, usize, Vec3)>,
    /// A bone, a point in its frame, where that should be, and whether it is pinned.
    checks: Vec<(usize, Vec3, Vec3, bool)>,
    size: f64,
}

impl Figure {
    /// The chain's own bones that an animator turns, where target and pole do not settle its shape.
    pub(super) fn seeds(&self, limb: &IkLimb) -> Vec<usize> {
        let (puppet, bones) = (&self.puppet, &self.puppet.chains[limb.chain].bones);
        let along = |bone: usize| axes_of(&puppet.rests[bone]) * Vec3::y();
        let is_settled = bones.len() == 1
            || (bones.len() == 2 && limb.pole.is_some() && along(bones[0]).angle(&along(bones[1])) > NO_BEND);
        let can_turn =
            |&bone: &usize| is_control(puppet, bone) && puppet.bones[bone].freedom.free_axes().next().is_some();
        bones.iter().copied().filter(|bone| !is_settled && can_turn(bone)).collect()
    }

    /// The joints that the rig must put exactly where the stance has them.
    fn decided(&self, stance: &Stance) -> Vec<bool> {
        let is_stretched = |joint: usize| stance.stretches[joint] != 1.0;
        let is_changed = |at: usize| {
            stance.turns[at] != Turn::identity() || is_stretched(at) || self.joints[at].parent.is_some_and(is_stretched)
        };
        let mut decided: Vec<bool> = (0..self.joints.len()).map(|at| stance.held[at] || is_changed(at)).collect();
        for (index, joint) in self.joints.iter().enumerate().rev() {
            joint.parent.into_iter().for_each(|parent| decided[parent] |= decided[index]);
        }
        for limb in self.limbs.iter().filter(|limb| decided[limb.joints[0]]).collect::<Vec<_>>() {
            limb.joints.iter().chain(&limb.end).for_each(|&joint| decided[joint] = true);
        }
        for (index, joint) in self.joints.iter().enumerate() {
            decided[index] |=
                joint.loose && self.lineage(index).all(|above| decided[above] || !self.joints[above].is_solved());
        }
        decided
    }

    /// What the stance asks of the controls.
    pub fn intent(&self, stance: &Stance) -> Intent {
        let (placed, decided, frames) = (self.place(stance), self.decided(stance), &self.pose.frames);
        let mut wishes = vec![Wish::default(); frames.len()];
        let mut checks = Vec::new();
        for (index, joint) in self.joints.iter().enumerate() {
            let pin = self.pins.iter().find(|pin| pin.joint == index);
            if stance.held[index] || pin.is_some() {
                let points = [(joint.head, pin.is_some_and(|pin| pin.whole)), (joint.end, pin.is_some())];
                let end_bone = joint.next.map_or(joint.bone, |next| self.joints[next].bone);
                for ((point, is_pinned), bone) in points.into_iter().zip([joint.bone, end_bone]) {
                    checks.push((
                        bone,
                        moved(&inverse(&frames[bone]), point),
                        self.carry(stance, &placed, index, point),
                        is_pinned,
                    ));
                }
            }
            if !decided[index] || joint.is_rigid() {
                continue;
            }
            let mut axes = axes_of(&frames[joint.lead]);
            if joint.scales {
                axes.column_mut(1).scale_mut(stance.stretches[index]);
            }
            let is_pushed = joint.parent.is_some_and(|up| stance.stretches[up] != 1.0 && !self.joints[up].scales);
            let spot = (joint.lead, self.carry(stance, &placed, index, head_of(&frames[joint.lead])));
            wishes[joint.lead] = Wish {
                axes: Some(placed[index].turn.to_rotation_matrix() * axes),
                scales: joint.drive == Drive::Control
                    && self.lineage(index).any(|at| stance.stretches[at] != 1.0 && self.joints[at].scales),
                spot: (joint.loose || is_pushed).then_some(spot),
                solved: joint.is_solved(),
                ..Wish::default()
            };
        }
        for limb in &self.limbs {
            if decided[limb.joints[0]] {
                self.steer(limb, stance, &placed, &mut wishes);
            } else {
                self.rein_in(limb, &placed, &mut wishes);
            }
        }
        let root = self.root.map(|root| (root, self.joints[0].bone, placed[0].head));
        Intent { wishes, root, checks, size: self.size() }
    }

    /// Puts the limb's target and pole where they give it the stance's shape.
    fn steer(&self, limb: &IkLimb, stance: &Stance, placed: &[Placed], wishes: &mut [Wish]) {
        let (chain, frames) = (&self.puppet.chains[limb.chain], &self.pose.frames);
        let (first, last) = (limb.joints[0], limb.joints[limb.joints.len() - 1]);
        let is_reshaped =
            limb.joints.iter().any(|&at| stance.turns[at] != Turn::identity() || stance.stretches[at] != 1.0);
        let tip = if is_reshaped {
            self.puppet.along(frames, chain.bones[chain.bones.len() - 1], 1.0)
        } else {
            head_of(&frames[chain.target])
        };
        let goal = self.carry(stance, placed, last, tip);
        let turn = limb.end.or(chain.turns.then_some(last)).map(|joint| placed[joint].turn);
        let axes = turn.map(|turn| axes_of(&turned(&frames[limb.handle], turn)));
        wishes[limb.handle] = Wish { axes, spot: Some((chain.target, goal)), ..Wish::default() };
        if let Some((control, pole)) = limb.pole.zip(chain.pole) {
            let mut spot = self.carry(stance, placed, first, head_of(&frames[pole]));
            if is_reshaped {
                // Blender turns the chain about its own line until this vector of its first bone faces the pole.
                let up = Vec3::new(chain.pole_angle.cos(), 0.0, chain.pole_angle.sin());
                let up = placed[first].turn * turn_of(&axes_of(&frames[chain.bones[0]])) * up;
                let (from, old_line) =
                    (head_of(&frames[pole]) - self.joints[first].head, direction(tip - self.joints[first].head));
                let (line, clearance) = (direction(goal - placed[first].head), across(from, old_line).norm());
                let out = direction(across(up, line)) * clearance.max(POLE_CLEARANCE * limb.reach);
                spot = placed[first].head + line * from.dot(&old_line) + out;
            }
            wishes[control].spot = Some((pole, spot));
        }
        self.seeds(limb).into_iter().for_each(|bone| wishes[bone].seeded = is_reshaped);
        // Blender squashes a stretchy chain as it bends it. The scale of its first bone gives the length back.
        let top = &self.puppet.bones[chain.bones[0]];
        if chain.stretches
            && is_reshaped
            && is_control(&self.puppet, chain.bones[0])
            && !top.deform
            && top.scale_locks == [false; 3]
        {
            let growth =
                |&at: &usize| (stance.stretches[at] - 1.0) * (self.joints[at].end - self.joints[at].head).norm();
            wishes[chain.bones[0]].length =
                Some((limb.chain, limb.reach + limb.joints.iter().map(growth).sum::<f64>()));
        }
    }

    /// A handle that is left behind comes along just far enough that its limb does not stretch.
    fn rein_in(&self, limb: &IkLimb, placed: &[Placed], wishes: &mut [Wish]) {
        let (chain, first) = (&self.puppet.chains[limb.chain], limb.joints[0]);
        if chain.stretches && wishes[limb.handle].spot.is_none() {
            let now = (head_of(&self.pose.frames[chain.target]) - self.joints[first].head).norm();
            let wish = &mut wishes[limb.handle];
            (wish.spot, wish.slack) = (Some((chain.target, placed[first].head)), now.max(NEARLY_STRAIGHT * limb.reach));
        }
    }
}

impl Intent {
    /// New values for the controls that need them, given the rig's latest pose.
    ///
    /// Each rotation is written as near as it can be to that bone's in `near`. `again` says that the pose is the result
    /// of realising this intent already.
    pub fn realise(
        &self,
        puppet: &Puppet,
        pose: &Pose,
        near: &[[f64; 4]],
        again: bool,
    ) -> Result<Vec<(usize, Channels)>, PoseError> {
        puppet.check(pose)?;
        if self.wishes.len() != pose.frames.len() || near.len() != pose.frames.len() {
            return Err(PoseError::BadRig("its bones changed while it was being posed".into()));
        }
        let pass = |wishes: &[Wish]| {
            let mut changes = Vec::new();
            let frames = Forecast::run(puppet, pose, |forecast, bone| {
                let (wish, control) =
                    (&wishes[bone], Control { puppet, pose, bone, near: near[bone], size: self.size });
                if wish.axes.is_none() && wish.spot.is_none() {
                    return None;
                }
                let (channels, change) =
                    if wish.solved { control.solved(forecast, wish, again) } else { control.set(forecast, wish) };
                changes.extend((channels != pose.channels[bone]).then_some((bone, channels)));
                change
            });
            (frames, changes)
        };
        let (frames, changes) = pass(&self.wishes);
        let Some((root, first, goal)) = self.root else { return Ok(changes) };
        let mut wishes = self.wishes.clone();
        wishes[root].spot = Some((root, head_of(&frames[root]) + goal - head_of(&frames[first])));
        Ok(pass(&wishes).1)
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
    puppet: &'a Puppet,
    pose: &'a Pose,
    bone: usize,
    near: [f64; 4],
    size: f64,
}

impl Control<'_> {
    /// The channels with the rotation, and perhaps the scale, that give these axes.
    fn turned_to(&self, space: &Space, axes: &Matrix3<f64>, scales: bool) -> Channels {
        let (this, mut channels) = (&self.puppet.bones[self.bone], self.pose.channels[self.bone]);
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

    fn set(&self, forecast: &Forecast, wish: &Wish) -> (Channels, Option<Change>) {
        let (this, old, space) =
            (&self.puppet.bones[self.bone], self.pose.channels[self.bone], forecast.space(self.bone));
        let mut channels = wish.axes.map_or(old, |axes| self.turned_to(&space, &axes, wish.scales));
        if let Some((anchor, goal)) = wish.spot.filter(|_| this.can_move()) {
            let within = moved(&inverse(&self.pose.frames[self.bone]), head_of(&self.pose.frames[anchor]));
            let gap = goal - moved(&space.frame(this, &channels), within);
            let gap = gap - gap.cap_magnitude(wish.slack);
            let local = axes_of(&inverse(&space.origin)) * gap * f64::from(gap.norm() > 0.2 * RIGHT * self.size);
            (0..3).filter(|&axis| !this.location_locks[axis]).for_each(|axis| channels.location[axis] += local[axis]);
        }
        (channels, (channels != old).then_some(Change::Set(channels)))
    }

    fn solved(&self, forecast: &Forecast, wish: &Wish, again: bool) -> (Channels, Option<Change>) {
        let (this, old) = (&self.puppet.bones[self.bone], self.pose.channels[self.bone]);
        let Some(axes) = wish.axes else { return (old, None) };
        let space = self.puppet.space(&forecast.frames, self.bone);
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
            let growth = length / self.puppet.chain_length(&self.pose.frames, chain);
            channels.scale *= if (growth - 1.0).abs() > SQUASHED { growth.clamp(0.5, 2.0) } else { 1.0 };
        }
        (channels, Some(Change::Put(goal)))
    }
}
