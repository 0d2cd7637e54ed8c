//! The body's path, and feet that stay planted on the floor whatever the proportions.

use super::posing::Follower;
use crate::Vec3;
use crate::geometry::math::{direction, mean, ramp};
use crate::geometry::turns::{Turn, partly, swing};
use crate::kinematics::Placed;
use crate::rig::{Member, Plan};

/// A foot is planted under this height, in legs; or under the second, if it is slower than the third a second.
const PLANTED: (f64, f64, f64) = (0.05, 0.25, 0.3);
/// A foot that is planted within this height of the floor, in legs, is on it: captured floors are uneven.
const UNEVEN: f64 = 0.08;
/// The share of a clip in which a beast's ankle may be lower than when it stands, since it stands on its toes.
const CROUCHING: f64 = 0.15;
/// A foot within this height of its floor lies flat.
const FLAT: f64 = 0.01;
/// A flat foot that is tilted by less than this, in radians, is so by the capture's mistake.
const MISTAKEN: f64 = 0.45;
/// Between these heights, in legs, a foot passes from keeping to the floor to following its leg.
const AIRBORNE: (f64, f64) = (0.1, 0.4);
/// The share of the body that a foot bears falls by e for each such height.
const BEARING: f64 = 0.04;
/// A clip whose feet are never still, and stay this many legs above those of its rest, flies.
const FLYING: f64 = 0.3;
/// The most that the body crouches so that a foot can reach, in legs.
const DEEPEST_CROUCH: f64 = 0.25;
/// A sole may sink or float by this share of the size, and its tilt is found in this many halvings.
const SLACK: f64 = 0.004;
const HALVINGS: usize = 10;
/// Seconds in which a lifted foot forgets how it was held.
const LETTING_GO: f64 = 0.4;

/// One foot of the source, over the frames.
struct Foot<'a> {
    leg: &'a Member,
    hips: Vec<Vec3>,
    ankles: Vec<Vec3>,
    /// Its leg's length.
    length: f64,
    /// The ankle's height when it stands.
    lowest: f64,
    /// The ankle's height over that of a flat foot on the floor.
    raised: Vec<f64>,
    /// How much of that it owes to standing on its toes or its heel.
    tiptoe: Vec<f64>,
    is_still: Vec<bool>,
    is_planted: Vec<bool>,
}

/// The runs of frames that are marked.
fn runs(marks: &[bool]) -> Vec<std::ops::Range<usize>> {
    let ends =
        marks.chunk_by(|a, b| a == b).scan(0, |start, run| Some(std::mem::replace(start, *start + run.len())..*start));
    ends.filter(|run| marks[run.start]).collect()
}

/// The known values, joined by straight lines and held beyond the ends.
fn filled(known: &[Option<f64>]) -> Option<Vec<f64>> {
    let marks = Vec::from_iter(known.iter().enumerate().filter_map(|(frame, value)| Some((frame, (*value)?))));
    let at = |frame: usize| {
        let next = marks.partition_point(|mark| mark.0 < frame).min(marks.len() - 1);
        let (a, b) = (marks[next.saturating_sub(1)], marks[next]);
        if a.0 == b.0 { b.1 } else { a.1 + (b.1 - a.1) * ramp(frame as f64, a.0 as f64, b.0 as f64) }
    };
    (!marks.is_empty()).then(|| (0..known.len()).map(at).collect())
}

/// How much further under the ankle than at rest the foot reaches.
fn dip(leg: &Member, plan: &Plan, pose: &[Placed]) -> f64 {
    let floor = leg.rim.iter().map(|(_, point)| point.z).fold(f64::MAX, f64::min);
    let under = |&(bone, point): &(usize, Vec3)| {
        let ankle = leg.end[0];
        let from_ankle =
            pose[ankle].turn * (plan.heads[bone] - plan.heads[ankle]) + pose[bone].turn * (point - plan.heads[bone]);
        floor - plan.heads[ankle].z - from_ankle.z
    };
    leg.rim.iter().map(under).fold(0.0, f64::max)
}

impl<'a> Foot<'a> {
    fn of(follower: &Follower, leg: &'a Member, rate: f64) -> Option<Self> {
        let (take, [length, _], ends) = (follower.take, follower.lengths(leg)?, follower.source_ends(leg)?);
        let count = take.frames.len();
        let [hips, ankles] =
            ends.map(|(bone, rest)| Vec::from_iter((0..count).map(|frame| take.carried(frame, bone, rest))));
        let mut heights = Vec::from_iter(ankles.iter().map(|ankle| ankle.z));
        heights.sort_by(f64::total_cmp);
        let lowest = heights[if take.plan.is_upright { 0 } else { (CROUCHING * count as f64) as usize }];
        let reach = (rate / 30.0).ceil() as usize;
        let speed = |frame: usize| {
            let (before, after) = (frame.saturating_sub(reach), (frame + reach).min(count - 1));
            (ankles[after] - ankles[before]).norm() * rate / (after - before).max(1) as f64 / length
        };
        let height = |frame: usize| (ankles[frame].z - lowest) / length;
        let is_still = Vec::from_iter((0..count).map(|frame| height(frame) < PLANTED.1 && speed(frame) < PLANTED.2));
        let mut floors = vec![None; count];
        for run in runs(&Vec::from_iter((0..count).map(|frame| is_still[frame] || height(frame) < PLANTED.0))) {
            let floor = run.clone().map(|frame| ankles[frame].z).fold(f64::MAX, f64::min);
            floors[run].fill(Some(floor).filter(|floor| floor - lowest < UNEVEN * length));
        }
        let raised =
            Vec::from_iter(ankles.iter().zip(filled(&floors)?).map(|(ankle, floor)| (ankle.z - floor).max(0.0)));
        let is_planted = (0..count).map(|frame| is_still[frame] || raised[frame] < PLANTED.0 * length).collect();
        let foot = leg.end.first().and_then(|&foot| follower.pairs[foot]).filter(|_| take.has_rest);
        let theirs = foot.and_then(|foot| take.plan.legs.iter().find(|leg| leg.end.first() == Some(&foot.bone)));
        let tiptoe = take.frames.iter().map(|pose| theirs.map_or(0.0, |leg| dip(leg, &take.plan, pose))).collect();
        Some(Self { leg, hips, ankles, length, lowest, raised, tiptoe, is_still, is_planted })
    }
}

/// The source's feet. One that never comes down to the others' floor, as in a held kick, stays that much above it.
pub(super) struct Feet<'a>(Vec<Foot<'a>>);

impl<'a> Feet<'a> {
    pub fn of(follower: &Follower<'a>, rate: f64) -> Self {
        let mut feet = Vec::from_iter(follower.plan.legs.iter().filter_map(|leg| Foot::of(follower, leg, rate)));
        let over_rest = |foot: &Foot| foot.lowest - follower.source_ends(foot.leg).map_or(0.0, |ends| ends[1].1.z);
        let (floor, take) = (feet.iter().map(over_rest).fold(f64::MAX, f64::min), follower.take);
        let rests_on_floor = take.plan.to_world.transform_point(&[0.0, 0.0, take.plan.ground].into()).z.abs()
            < 0.05 * take.plan.to_world.scaling();
        let flies = take.has_rest
            && rests_on_floor
            && feet.iter().all(|foot| floor > FLYING * foot.length && !foot.is_still.contains(&true));
        for foot in &mut feet {
            let lift = over_rest(foot) - if flies { 0.0 } else { floor };
            if lift > UNEVEN * foot.length {
                foot.raised.iter_mut().for_each(|raised| *raised += lift);
                foot.is_planted.fill(false);
            }
        }
        Self(feet)
    }

    /// Makes the feet lie flat where the source's do.
    pub fn level(&self, follower: &mut Follower) {
        for foot in &self.0 {
            let is_flat = |&frame: &usize| {
                foot.raised[frame] < FLAT * foot.length && (foot.is_still[frame] || !follower.take.has_rest)
            };
            let flat = Vec::from_iter((0..foot.raised.len()).filter(is_flat));
            for &bone in foot.leg.end.iter().filter(|_| follower.plan.is_upright || !follower.take.has_rest) {
                let Some(pair) = follower.pairs[bone] else { continue };
                let ups = flat.iter().map(|&frame| follower.take.frames[frame][pair.bone].turn.inverse() * Vec3::z());
                let tilt = mean(ups).map(|up| swing(Vec3::z(), direction(up)));
                follower.matches[bone] =
                    tilt.filter(|tilt| tilt.angle() < MISTAKEN || !follower.take.has_rest).unwrap_or(Turn::identity());
            }
        }
    }

    /// How many times further the target moves.
    pub fn stride(&self, follower: &Follower) -> f64 {
        let lengths = self.0.iter().filter_map(|foot| follower.lengths(foot.leg));
        let (theirs, ours) = lengths.fold((0.0, 0.0), |sum, [theirs, ours]| (sum.0 + theirs, sum.1 + ours));
        if theirs > 0.0 { ours / theirs } else { 1.0 }
    }

    /// Moves each pose along the source's path, and solves its legs.
    pub fn plant(&self, follower: &Follower, poses: &mut [Vec<Placed>], rate: f64) {
        let (plan, take, stride) = (follower.plan, follower.take, self.stride(follower));
        let (theirs, ours) = (take.plan.spine[0], plan.spine[0]);
        let hips =
            |frame: usize| mean(self.0.iter().map(|foot| foot.hips[frame])).unwrap_or(take.frames[frame][theirs].head);
        let own_hips =
            |pose: &dyn Fn(usize) -> Vec3| mean(self.0.iter().map(|foot| pose(foot.leg.long[0]))).unwrap_or(pose(ours));
        let resting = mean(self.0.iter().filter_map(|foot| Some(follower.source_ends(foot.leg)?[0].1)))
            .unwrap_or(take.plan.heads[theirs]);
        // A capture may begin anywhere on its stage.
        let is_near = take.has_rest && (hips(0) - resting).xy().norm() < 0.25;
        let (start, home) =
            (if is_near { resting } else { hips(0).xy().push(resting.z) }, own_hips(&|bone| plan.heads[bone]));
        for (frame, pose) in poses.iter_mut().enumerate() {
            let now = own_hips(&|bone| pose[bone].head);
            plan.shift(pose, home + (hips(frame) - start) * stride - now);
            self.0.iter().for_each(|foot| foot.keep_above_floor(plan, pose, foot.raised[frame] * stride));
        }
        let goals = Vec::from_iter(self.0.iter().map(|foot| foot.goals(follower, poses, stride, rate)));
        for (frame, pose) in poses.iter_mut().enumerate() {
            self.stand(follower, pose, frame, &Vec::from_iter(goals.iter().map(|own| own[frame])));
        }
    }

    fn stand(&self, follower: &Follower, pose: &mut [Placed], frame: usize, goals: &[Vec3]) {
        let plan = follower.plan;
        let heights = Vec::from_iter(self.0.iter().map(|foot| foot.raised[frame] / foot.length));
        let lowest = heights.iter().copied().fold(f64::MAX, f64::min);
        let borne = Vec::from_iter(heights.iter().map(|height| ((lowest - height) / BEARING).exp()));
        let gaps = self
            .0
            .iter()
            .zip(goals)
            .zip(&borne)
            .map(|((foot, goal), share)| (goal.z - plan.two_bones(foot.leg, pose).0[2].z) * share);
        let rise = gaps.sum::<f64>() / borne.iter().sum::<f64>().max(1e-9);
        plan.shift(pose, Vec3::z() * rise);

        let crouch = |((foot, &goal), &height): ((&Foot, &Vec3), &f64)| {
            let pair = plan.two_bones(foot.leg, pose);
            pair.crouch(goal, Vec3::z(), DEEPEST_CROUCH) * ramp(height, AIRBORNE.1, AIRBORNE.0)
        };
        let crouch = self.0.iter().zip(goals).zip(&heights).map(crouch).fold(0.0, f64::max);
        plan.shift(pose, -Vec3::z() * crouch);
        for ((foot, goal), height) in self.0.iter().zip(goals).zip(heights) {
            let free = plan.two_bones(foot.leg, pose).0[2].z.max(plan.tip(foot.leg).z + dip(foot.leg, plan, pose));
            plan.reach(foot.leg, pose, goal.xy().push(goal.z + (free - goal.z) * ramp(height, AIRBORNE.0, AIRBORNE.1)));
        }
    }
}

impl Foot<'_> {
    /// Tilts a foot that is longer than the source's less, so that its toes stay out of the floor. Toes bend first.
    fn keep_above_floor(&self, plan: &Plan, pose: &mut [Placed], raised: f64) {
        let turns = Vec::from_iter(self.leg.end.iter().map(|&bone| pose[bone].turn));
        let (mut too_little, mut enough) = (0.0, 1.0);
        let level = |pose: &mut [Placed], share: f64| {
            for (place, (&bone, &turn)) in self.leg.end.iter().zip(&turns).enumerate() {
                let share = if turns.len() > 1 { (2.0 * share - 1.0 + place as f64).clamp(0.0, 1.0) } else { share };
                let wanted = partly(swing(turn * Vec3::z(), Vec3::z()), share) * turn;
                plan.turn_from(pose, bone, self.leg.end.get(place + 1).copied(), wanted * pose[bone].turn.inverse());
            }
        };
        if dip(self.leg, plan, pose) > raised + SLACK {
            for _ in 0..HALVINGS {
                let share = (too_little + enough) / 2.0;
                level(pose, share);
                *if dip(self.leg, plan, pose) > raised + SLACK { &mut too_little } else { &mut enough } = share;
            }
            level(pose, enough);
        }
    }

    /// Where the target's ankle belongs. While planted it moves as the source's does, from where its own leg puts it.
    fn goals(&self, follower: &Follower, poses: &[Vec<Placed>], stride: f64, rate: f64) -> Vec<Vec3> {
        let (plan, count) = (follower.plan, poses.len());
        let free = Vec::from_iter(poses.iter().map(|pose| plan.two_bones(self.leg, pose).0[2]));
        let apart = |frame: usize| free[frame] - self.ankles[frame] * stride;
        let mut held = vec![None; count];
        let fade = (LETTING_GO * rate).ceil() as usize;
        for frame in (0..count).filter(|&frame| {
            !self.is_planted[frame.saturating_sub(fade)..(frame + fade).min(count - 1) + 1].contains(&true)
        }) {
            held[frame] = Some(Vec3::zeros());
        }
        for run in runs(&self.is_planted) {
            let usual = mean(run.clone().map(apart)).unwrap_or_default();
            run.for_each(|frame| held[frame] = Some(usual - apart(frame)));
        }
        let [x, y] = [0, 1]
            .map(|axis| filled(&Vec::from_iter(held.iter().map(|own| own.map(|own| own[axis])))).unwrap_or_default());
        let goal = |frame: usize| {
            // A shorter foot lifts its ankle less.
            let (raised, sole) = (self.raised[frame], (self.raised[frame] - self.tiptoe[frame]).max(0.0));
            let highest = sole * stride + dip(self.leg, plan, &poses[frame]) + SLACK;
            let height = plan.tip(self.leg).z + highest.min(raised * stride);
            Vec3::new(free[frame].x + x[frame], free[frame].y + y[frame], height)
        };
        (0..count).map(goal).collect()
    }
}
