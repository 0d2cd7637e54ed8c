//! A clip on another rig, as the places of that rig's joints.

use rayon::prelude::*;

use super::arms;
use super::feet::Feet;
use super::pairs::{Pair, pairs};
use super::posing::Follower;
use super::take::Take;
use super::travel::{Travel, close, path};
use crate::Vec3;
use crate::chains::Capsule;
use crate::kinematics::Placed;
use crate::progress::reached;
use crate::retarget::hierarchy::RetargetError;
use crate::rig::Plan;
use crate::rig::Rig;
use crate::skin::Segment;

/// The choices of [`play`].
#[derive(Debug, Clone, Default)]
pub struct PlayOptions {
    /// Frames a second.
    pub rate: f64,
    /// A bone of the target, and the source's that it is to follow, if any.
    pub corrections: Vec<(usize, Option<usize>)>,
    /// How many of the last frames are from the rest of the clip, and not to be played.
    pub spare: usize,
    /// Whether left becomes right.
    pub mirrors: bool,
    /// Whether the last pose is made the first again.
    pub loops: bool,
    /// What carries the body along.
    pub travel: Travel,
    /// The target's flesh, in the world, by its bones. Arms stay out of the trunk's and the head's.
    pub capsules: Vec<Capsule>,
}

/// The target on every frame.
pub struct Played {
    pub(super) plan: Plan,
    pub(super) poses: Vec<Vec<Placed>>,
    /// How far its root has moved.
    pub(super) path: Vec<Vec3>,
    /// Whether each bone is to be set, though no control map may name it.
    pub(super) is_led: Vec<bool>,
}

fn take_of(source: &Rig, frames: Vec<Vec<Placed>>, spare: usize) -> Result<Take, RetargetError> {
    if frames.is_empty() || frames.iter().any(|frame| frame.len() != source.bones().len()) {
        return Err(RetargetError::Counts);
    }
    let is_lost = |own: &Placed| !(own.head.sum() + own.turn.coords.sum()).is_finite();
    match frames.iter().find_map(|frame| frame.iter().position(is_lost)) {
        Some(bone) => Err(RetargetError::NotFinite(source.bones()[bone].name.clone())),
        None => Take::of(source, frames, spare),
    }
}

/// Each joint of the target, parents first, with the source's bone that it follows most.
pub fn suggested_pairs(
    source: &Rig,
    frames: Vec<Vec<Placed>>,
    target: &Rig,
) -> Result<Vec<(usize, Option<usize>)>, RetargetError> {
    let plan = Plan::of(target);
    let pairs = pairs(&take_of(source, frames, 0)?.plan, &plan)?;
    Ok(plan.order.iter().map(|&bone| (bone, pairs[bone].map(|pair| pair.bone))).collect())
}

/// Each of the frames has the head and the axes of every bone of the source, in the world.
pub fn play(
    source: &Rig,
    frames: Vec<Vec<Placed>>,
    target: &Rig,
    options: &PlayOptions,
) -> Result<Played, RetargetError> {
    let (mut take, plan) = (take_of(source, frames, options.spare)?, Plan::of(target));
    if options.mirrors {
        take.mirror();
    }
    let mut pairs = pairs(&take.plan, &plan)?;
    for &(bone, wanted) in &options.corrections {
        let pair = pairs
            .get_mut(bone)
            .filter(|_| wanted.is_none_or(|own| own < source.bones().len()))
            .ok_or(RetargetError::Order)?;
        if pair.map(|pair| pair.bone) != wanted {
            *pair = wanted.map(Pair::whole);
        }
    }
    let mut follower = Follower::new(&plan, &take, pairs);
    let feet = Feet::of(&follower, options.rate);
    feet.level(&mut follower);
    reached(0.3);
    let mut poses: Vec<Vec<Placed>> =
        (0..take.frames.len()).into_par_iter().map(|frame| follower.posed(frame)).collect();
    feet.plant(&follower, &mut poses, options.rate);
    reached(0.7);
    let capsules = of_trunk(&plan, &options.capsules);
    poses.par_iter_mut().enumerate().for_each(|(frame, pose)| {
        arms::clear(&follower, &capsules, pose);
        arms::meet(&follower, pose, frame);
    });
    if options.loops && poses.len() > 1 {
        close(&plan, &mut poses);
    }
    let mut path = path(&Vec::from_iter(poses.iter().map(|pose| pose[plan.spine[0]].head)), options.rate);
    poses.par_iter_mut().zip(&mut path).for_each(|(pose, gone)| {
        plan.legs
            .iter()
            .chain(&plan.arms)
            .filter(|member| member.is_solved)
            .for_each(|member| plan.straighten_hinge(member, pose));
        plan.spread_twists(pose);
        plan.shift(pose, if options.travel == Travel::None { -*gone } else { Vec3::zeros() });
        *gone *= f64::from(options.travel == Travel::Root);
    });
    let mut is_led = Vec::from_iter(follower.pairs.iter().map(Option::is_some));
    plan.twists.iter().flat_map(|(run, _)| run).for_each(|&(bone, _)| is_led[bone] |= plan.order.contains(&bone));
    Ok(Played { plan, poses, path, is_led })
}

fn of_trunk(plan: &Plan, capsules: &[Capsule]) -> Vec<Capsule> {
    let local = |point: Vec3| plan.to_world.inverse_transform_point(&point.into()).coords;
    let own =
        capsules.iter().filter(|capsule| plan.spine.contains(&capsule.bone) || plan.neck.last() == Some(&capsule.bone));
    own.map(|own| Capsule {
        bone: own.bone,
        axis: Segment { head: local(own.axis.head), tail: local(own.axis.tail) },
        radius: own.radius / plan.to_world.scaling(),
    })
    .collect()
}
