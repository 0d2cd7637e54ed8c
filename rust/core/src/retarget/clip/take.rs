//! A clip, as the turns of its bones from rest and their places, in its plan's frame.

use super::standing::{shuns_rest, standing};
use crate::Vec3;
use crate::geometry::math::{direction, mirrored};
use crate::geometry::turns::{Turn, swing};
use crate::kinematics::Placed;
use crate::retarget::hierarchy::{Rest, RetargetError};
use crate::rig::Plan;
use crate::rig::Rig;

/// A first frame is a calibration pose when the step from it is this many times the next ones, and this many radians.
const CALIBRATION: (f64, f64) = (5.0, 0.3);
/// A clip whose hips have this cosine with Z on average stands on Z, however its rest lies.
const STANDS: f64 = 0.7;

pub(super) struct Take {
    pub plan: Plan,
    pub frames: Vec<Vec<Placed>>,
    /// Whether the rest is the skeleton's own.
    pub has_rest: bool,
}

impl Take {
    /// Each frame has every bone's head and axes in the world. The last `spare` are not played: they show more of the
    /// clip, for when a rest must be made.
    pub fn of(rig: &Rig, mut frames: Vec<Vec<Placed>>, spare: usize) -> Result<Self, RetargetError> {
        drop_calibration(&mut frames);
        let own = Plan::of(rig);
        let made = (!own.stands()).then(|| standing(rig, &frames)).flatten();
        let made = made.map(|(rig, axes, turn)| (Plan::of(&rig), axes, turn)).filter(|made| made.0.stands());
        let has_rest = made.is_none();
        let (heads, tails) = rig.bones().iter().map(|bone| (bone.head, bone.tail)).unzip();
        let axes = Rest::new(heads, tails, &Vec::from_iter(rig.bones().iter().map(|bone| bone.z_axis))).frames;
        if has_rest && !own.stands() && shuns_rest(rig, &axes, &frames) {
            return Err(RetargetError::NoRest);
        }
        let (plan, axes, stood) = made.unwrap_or_else(|| {
            let (pelvis, up) = (own.spine[0], own.to_world.isometry.rotation * Vec3::z());
            let mean = direction(frames.iter().map(|frame| frame[pelvis].turn * (axes[pelvis].inverse() * up)).sum());
            (own, axes, if mean.z > STANDS { swing(Vec3::z(), up) } else { Turn::identity() })
        });
        frames.truncate(frames.len().saturating_sub(spare).max(1));
        let (back, turn) = (plan.to_world.inverse(), plan.to_world.isometry.rotation);
        let (before, afters) = (turn.inverse() * stood, Vec::from_iter(axes.iter().map(|axes| axes.inverse() * turn)));
        for (own, after) in frames.iter_mut().flat_map(|frame| frame.iter_mut().zip(&afters)) {
            *own = Placed {
                head: back.transform_point(&(stood * own.head).into()).coords,
                turn: before * own.turn * after,
            };
        }
        Ok(Self { plan, frames, has_rest })
    }

    /// Left becomes right.
    pub fn mirror(&mut self) {
        let image = |turn: Turn| Turn::new_unchecked(nalgebra::Quaternion::new(turn.w, turn.i, -turn.j, -turn.k));
        for frame in &mut self.frames {
            let twin = |bone: usize| frame[self.plan.twins[bone].unwrap_or(bone)];
            *frame = (0..frame.len())
                .map(twin)
                .map(|own| Placed { head: mirrored(own.head), turn: image(own.turn) })
                .collect();
        }
    }

    /// Where a point that is fixed to the bone is on a frame.
    pub fn carried(&self, frame: usize, bone: usize, point: Vec3) -> Vec3 {
        self.frames[frame][bone].carry(self.plan.heads[bone], point)
    }
}

fn drop_calibration(frames: &mut [Vec<Placed>]) {
    let step = |pair: &[Vec<Placed>]| {
        pair[0].iter().zip(&pair[1]).map(|(a, b)| a.turn.angle_to(&b.turn)).sum::<f64>() / pair[0].len() as f64
    };
    let steps = Vec::from_iter(frames.windows(2).take(5).map(step));
    if steps.len() > 2 && steps[0] > CALIBRATION.1.max(CALIBRATION.0 * steps[1..].iter().copied().fold(0.0, f64::max)) {
        frames[0] = frames[1].clone();
    }
}
