//! Where bones will go when controls change, without asking Blender.
//!
//! It forecasts changes, not poses: whatever a constraint does now is kept, and moved with what the constraint follows.
//! That is exact for parents and for whole copies, and near enough for the rest that a second pass settles it.

use super::armature::{Armature, Follow, Pose, SWITCHED_ON, Space, Taking};
use super::freedom::Channels;
use crate::Vec3;
use crate::geometry::turns::{
    Frame, Turn, axes_of, frame_of, head_of, inverse, moved, partly, swing, turn_from, turn_of, turned,
};

/// What is done to one bone.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Edit {
    /// Its channels are set.
    Set(Channels),
    /// Something else puts it there.
    Put(Frame),
}

/// The rig part of the way through a forecast.
pub(crate) struct Forecast<'a> {
    armature: &'a Armature,
    pose: &'a Pose,
    pub frames: Vec<Frame>,
}

impl<'a> Forecast<'a> {
    /// Every bone's frame. `decide` is asked about each bone once all that it depends on is in place.
    pub fn run(armature: &'a Armature, pose: &'a Pose, decide: impl FnMut(&Self, usize) -> Option<Edit>) -> Vec<Frame> {
        Self::run_for(armature, pose, 0..pose.frames.len(), decide)
    }

    /// The same, but right only for the bones `wanted` and what they depend on. Most bones of a rig are its face's.
    pub fn run_for(
        armature: &'a Armature,
        pose: &'a Pose,
        wanted: impl Iterator<Item = usize>,
        mut decide: impl FnMut(&Self, usize) -> Option<Edit>,
    ) -> Vec<Frame> {
        let (mut is_needed, mut waiting) = (vec![false; pose.frames.len()], Vec::from_iter(wanted));
        while let Some(bone) = waiting.pop() {
            if !std::mem::replace(&mut is_needed[bone], true) {
                waiting.extend(armature.bones[bone].parent);
                waiting.extend(armature.follows_of[bone].iter().map(|&index| armature.follows[index].target));
            }
        }
        let mut forecast = Self { armature, pose, frames: pose.frames.clone() };
        let mut changed = vec![false; pose.frames.len()];
        for &bone in armature.order.iter().filter(|&&bone| is_needed[bone]) {
            forecast.frames[bone] = match decide(&forecast, bone) {
                Some(Edit::Put(frame)) => frame,
                Some(Edit::Set(channels)) => forecast.frame(bone, &channels),
                None if armature.is_led(bone, &pose.influences, 0.0, &changed) => {
                    forecast.frame(bone, &pose.channels[bone])
                }
                None => continue,
            };
            changed[bone] = true;
        }
        forecast.frames
    }

    fn active(&self, bone: usize) -> impl Iterator<Item = (Follow, f64)> + '_ {
        let follows = self.armature.follows_of[bone].iter();
        follows
            .map(|&index| (self.armature.follows[index], self.pose.influences[index]))
            .filter(|&(_, share)| share > 0.0)
    }

    /// What the bone's target does to a point that it carries.
    fn move_of(&self, target: usize) -> Frame {
        self.frames[target] * inverse(&self.pose.frames[target])
    }

    /// How much further the bone is turned within its parent than it was.
    fn local_turn(&self, bone: usize) -> Turn {
        let local = |frames: &[Frame]| {
            turn_of(&self.armature.space(frames, bone).axes).inverse() * turn_of(&axes_of(&frames[bone]))
        };
        local(&self.frames) * local(&self.pose.frames).inverse()
    }

    /// Where the bone's channels are taken, with the constraints that act like a parent.
    pub fn space(&self, bone: usize) -> Space {
        let space = self.armature.space(&self.frames, bone);
        if self.armature.bones[bone].constrained { self.with_offset(bone, space) } else { space }
    }

    fn with_offset(&self, bone: usize, space: Space) -> Space {
        let (this, before) = (&self.armature.bones[bone], self.armature.space(&self.pose.frames, bone));
        let whole = |space: &Space| frame_of(space.axes, head_of(&space.origin));
        let offset = self.pose.frames[bone] * inverse(&before.frame(this, &self.pose.channels[bone]));
        let carried = whole(&space) * inverse(&whole(&before));
        let mut space = space.under(&(carried * offset * inverse(&carried)));
        for (follow, share) in self.active(bone) {
            match follow.takes {
                Taking::Child => space = space.under(&blended(&Frame::identity(), &self.move_of(follow.target), share)),
                Taking::Local => {
                    let turn =
                        self.local_turn(follow.target).scaled_axis().component_mul(&Vec3::from(follow.axes)) * share;
                    space.axes *= Turn::from_scaled_axis(turn).to_rotation_matrix();
                }
                _ => {}
            }
        }
        space
    }

    /// The bone's frame with these channels.
    pub fn frame(&self, bone: usize, channels: &Channels) -> Frame {
        let (this, old) = (&self.armature.bones[bone], self.pose.frames[bone]);
        let bare = self.armature.space(&self.frames, bone);
        let is_set = *channels != self.pose.channels[bone];
        // Unchanged, a bone keeps whatever a limit or IK does to it now.
        let mut frame = if is_set { self.space(bone) } else { self.with_offset(bone, bare) }.frame(this, channels);
        for (follow, share) in self.active(bone) {
            let spots =
                [&self.pose.frames, &self.frames].map(|all| self.armature.along(all, follow.target, follow.along));
            let ahead = spots[1] - head_of(&frame);
            frame = match follow.takes {
                Taking::Place => blended(&frame, &(self.move_of(follow.target) * old), share),
                Taking::Location => {
                    frame_of(axes_of(&frame), head_of(&frame).lerp(&(head_of(&old) + spots[1] - spots[0]), share))
                }
                Taking::Rotation => {
                    let turn = turn_from(&self.pose.frames[follow.target], &self.frames[follow.target]);
                    turned(&frame, partly(turn * turn_from(&frame, &old), share))
                }
                Taking::Aim => {
                    let facing = axes_of(&frame) * moved(&inverse(&old), spots[0]);
                    turned(&frame, partly(swing(facing, ahead), share))
                }
                Taking::Track => {
                    let free = bare.frame(this, channels);
                    turned(&free, partly(swing(axes_of(&free) * Vec3::y(), ahead), share))
                }
                Taking::Child | Taking::Local => frame,
            };
        }
        frame
    }
}

fn blended(from: &Frame, to: &Frame, share: f64) -> Frame {
    if share >= 1.0 {
        return *to;
    }
    let turned = turned(from, partly(turn_from(from, to), share));
    frame_of(axes_of(&turned), head_of(from).lerp(&head_of(to), share))
}

impl Armature {
    /// Whether the bone's parent, or the target of a constraint with more than the least influence, is marked.
    fn is_led(&self, bone: usize, influences: &[f64], least: f64, marked: &[bool]) -> bool {
        self.bones[bone].parent.is_some_and(|parent| marked[parent])
            || self.follows_of[bone]
                .iter()
                .any(|&index| influences[index] > least && marked[self.follows[index].target])
    }

    /// Marks the bone and all that go with it, by parents and by constraints that are switched on.
    pub(crate) fn followers(&self, leader: usize, influences: &[f64]) -> Vec<bool> {
        let mut marked = vec![false; self.bones.len()];
        for &bone in &self.order {
            marked[bone] = bone == leader || self.is_led(bone, influences, SWITCHED_ON - 1e-9, &marked);
        }
        marked
    }

    /// Every bone's frame when one is put elsewhere.
    pub(crate) fn probe(&self, pose: &Pose, bone: usize, frame: Frame) -> Vec<Frame> {
        Forecast::run(self, pose, |_, other| (other == bone).then_some(Edit::Put(frame)))
    }
}
