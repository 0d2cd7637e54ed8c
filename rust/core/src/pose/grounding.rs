//! Keeping feet on the floor: soles stop on it and snap to it, and heels lift before a foot leaves it.

use std::ops::Range;

use super::change::{Locks, PoseChange};
use super::feet::{Footing, Step};
use super::figure::{Figure, IkLimb};
use super::manner::Foot;
use crate::Vec3;
use crate::geometry::math::{angle_about, direction};
use crate::geometry::turns::{Turn, about};

/// These are shares of the size. A sole this near the floor stands on it.
const STANDS: f64 = 0.012;
/// A drawn sole, or the end of its stroke, that comes this near is meant to.
const SNAPS: f64 = 0.025;
/// A foot that is drawn this near to where it stood stays there, and the body gives way to a drawn leg by as much.
const STAYS: f64 = 0.07;
/// The body gives way by this much before a heel lifts, and before the toes leave the floor.
const GIVES: [f64; 2] = [0.015, 0.03];
/// A sole may sink by this much, as flesh does.
const SINKS: f64 = 5e-4;
/// These are in radians. A foot that is pitched within this range is flat.
const FLAT: Range<f64> = -0.45..0.35;
/// Or from this, if its stroke ends on the floor: a sole is drawn level, and the bones in it slope.
const DRAWN_LEVEL: f64 = -1.2;
/// A heel lifts this far.
const TIPTOE: f64 = 0.9;
/// A leg that spans this share of its reach is straight.
const TAUT: f64 = 0.98;
/// One that is this many times its natural length is set right.
const STRETCHED: f64 = 1.004;
/// Steps in which a heel is lifted, before the last is halved down to rounding.
const HALVINGS: usize = 20;

/// How a foot is to stand.
struct Stance {
    step: Step,
    /// How far its heel may come down.
    drop: f64,
    /// How far the body gives way before the heel lifts, and before the foot leaves.
    gives: [f64; 2],
}

impl Figure {
    pub(super) fn ik_of(&self, foot: &Foot) -> Option<&IkLimb> {
        self.limbs.iter().find(|limb| foot.limb.contains(&limb.joints[0]))
    }

    fn as_read(foot: &Foot) -> Step {
        Step { ball: foot.ball, turns: [Turn::identity(); 2] }
    }

    /// Where that foot or hand is; with `laid`, where it is once put down on the floor.
    pub fn footing(&self, foot: usize, laid: bool) -> Footing {
        let (foot, step) = (&self.feet[foot], Self::as_read(&self.feet[foot]));
        self.footing_of(foot, &if laid { self.laid(foot, step, FLAT) } else { step })
    }

    /// How far that foot or hand is above the floor, in the world, if it is moved by `offset` there.
    pub fn height_of(&self, foot: usize, offset: Vec3) -> f64 {
        let mut footing = self.footing(foot, false);
        footing.ball += offset;
        self.clearance(&self.feet[foot], &self.step_of(&self.feet[foot], &footing))
    }

    /// Whether that foot is on the floor.
    pub fn stands(&self, foot: usize) -> bool {
        self.height_of(foot, Vec3::zeros()) < STANDS * self.world_size()
    }

    /// Whether the body is to stay within that foot's reach.
    pub fn is_planted(&self, foot: usize) -> bool {
        self.feet[foot].planted
    }

    /// Whether a pin holds that foot or hand.
    pub fn is_pinned(&self, foot: usize) -> bool {
        self.pins.iter().any(|pin| self.lineage(pin.joint).any(|above| above == self.feet[foot].limb[0]))
    }

    /// Mends the feet and hands that the change moves, and those in `given`: each with its footing, and whether the
    /// body must stay within its reach.
    pub fn stand(&self, change: &mut PoseChange, given: &[(usize, Footing, bool)], root_may_move: bool) {
        let (placed, size) = (self.place(change), self.size());
        let mut stances = Vec::new();
        for (index, foot) in self.feet.iter().enumerate() {
            let (top, given) = (foot.limb[0], given.iter().find(|given| given.0 == index));
            let is_moved = (placed[top].head - self.joints[top].head).norm() + size * placed[foot.joint].turn.angle()
                > 1e-7 * size;
            if let Some(&(_, footing, holds)) = given {
                let gives = [0.0, if holds { f64::INFINITY } else { 0.0 }];
                stances.push((foot, Some(Stance { step: self.step_of(foot, &footing), drop: 0.0, gives })));
            } else if !self.is_pinned(index)
                && (is_moved || self.is_drawn(change, foot))
                && (foot.planted || self.has_floor())
            {
                stances.push((foot, self.stance(change, index)));
            }
        }
        if root_may_move {
            let standing = Vec::from_iter(stances.iter().filter_map(|(foot, stance)| Some((*foot, stance.as_ref()?))));
            self.give_way(change, &standing);
        }
        for (foot, stance) in stances {
            let (placed, is_left) = (self.place(change), self.is_left_to_ik(change, foot));
            let carried = if is_left { Self::as_read(foot) } else { self.step_in(change, &placed, foot) };
            let hip = placed[foot.limb[0]].head;
            let mut step = stance.as_ref().map_or(carried, |stance| self.within_reach(foot, stance, hip));
            step.ball += self.upward() * (-self.clearance(foot, &step) - SINKS * self.world_size()).max(0.0);
            let turned = |at: usize| step.turns[at].angle_to(&carried.turns[at]);
            let is_stretched =
                stance.is_some() && self.ik_of(foot).is_some_and(|limb| limb.reach > STRETCHED * limb.natural);
            if (step.ball - carried.ball).norm() / size + turned(0) + turned(1) > 1e-5
                || (is_stretched && self.manner.in_motion)
            {
                self.put(change, foot, &step);
            } else if stance.is_none() && !is_left {
                change.held[foot.joint] = true;
            }
        }
    }

    pub(crate) fn has_floor(&self) -> bool {
        self.manner.floor.is_some()
    }

    fn is_drawn(&self, change: &PoseChange, foot: &Foot) -> bool {
        foot.limb.iter().any(|&joint| change.held[joint])
    }

    /// Whether its handle stays where it is unless something moves it.
    fn is_left_to_ik(&self, change: &PoseChange, foot: &Foot) -> bool {
        self.ik_of(foot).is_some_and(|limb| !self.drives(change, limb))
    }

    /// With none, it goes where the change has it.
    fn stance(&self, change: &mut PoseChange, index: usize) -> Option<Stance> {
        let (foot, size, is_pose) = (&self.feet[index], self.world_size(), !self.manner.in_motion);
        let (is_drawn, stood) = (self.is_drawn(change, foot), self.stands(index));
        let stays = foot.planted || !is_pose || stood || (self.is_left_to_ik(change, foot) && !self.manner.natural);
        if foot.is_leg && stays && (foot.planted || !is_drawn) && !self.freed.contains(&foot.joint) {
            let step = Self::as_read(foot);
            // A heel that was lifted only for the leg to reach comes down again.
            let span = (self.ankle(foot, &step) - self.joints[foot.limb[0]].head).norm();
            let is_forced = is_pose && stood && foot.toe.is_some() && span > TAUT * self.reach_of(foot);
            let drop = if is_forced { self.pitch(foot, &step, self.normal_at(step.ball)).1.max(0.0) } else { 0.0 };
            let [first, last] = GIVES.map(|share| share * f64::from(is_pose && stood));
            return Some(Stance { step, drop, gives: [first, if foot.planted { f64::INFINITY } else { last }] });
        }
        if !foot.is_leg || !is_pose {
            return None;
        }
        change.held[foot.joint] = true;
        let step = self.step_in(change, &self.place(change), foot);
        // A foot that the stroke left out has only been swung by its leg.
        let is_posed = is_drawn && change.turns[foot.joint] != Turn::identity();
        let end = change.stroke_ends.iter().find(|(joint, _)| self.lineage(*joint).any(|above| above == foot.limb[0]));
        let end = end.and_then(|&(_, end)| self.over_floor(end)).map_or(f64::INFINITY, |over| over.0);
        let least = if end < 2.0 * SNAPS * size { DRAWN_LEVEL } else { FLAT.start };
        let mut laid = self.laid(foot, step, if is_posed { least..FLAT.end } else { DRAWN_LEVEL..f64::INFINITY });
        let meant = if is_posed { 0.0 } else { self.over_floor(self.ankle(foot, &laid)).map_or(0.0, |over| over.0) };
        let is_aimed = end < meant + SNAPS * size;
        let height = self.clearance(foot, &step);
        if height > SNAPS * size && !(is_aimed && height < 2.0 * STAYS * size) {
            return None;
        }
        if stood && (laid.ball - foot.ball).norm() < STAYS * self.size() {
            laid = self.laid(foot, Step { ball: foot.ball, ..laid }, FLAT);
        }
        Some(Stance { step: laid, drop: 0.0, gives: if is_drawn { [STAYS; 2] } else { GIVES } })
    }

    fn normal_at(&self, point: Vec3) -> Vec3 {
        self.over_floor(point).map_or(direction(self.upward()), |over| over.1)
    }

    /// The stance's step with its heel lifted by a share of the way from lowest to highest.
    fn lifted(&self, foot: &Foot, stance: &Stance, hip: Vec3, share: f64) -> Step {
        let mut step = stance.step;
        // In the air there is nothing to keep the toes on.
        let aloft = self.clearance(foot, &step) / (STANDS * self.world_size());
        let rolls = f64::from(foot.turns && foot.is_leg)
            * if aloft.is_finite() { (2.0 - 2.0 * aloft).clamp(0.0, 1.0) } else { 1.0 };
        let (axis, pitch) = self.pitch(foot, &step, self.normal_at(step.ball));
        let in_line = angle_about(axis, self.ankle(foot, &step) - step.ball, hip - step.ball);
        let most = (TIPTOE - pitch).min(in_line).max(-stance.drop);
        let lift = about(axis, (share * (most + stance.drop) - stance.drop) * rolls);
        step.turns = [lift * step.turns[0], if foot.toe.is_some() { step.turns[1] } else { lift * step.turns[1] }];
        step
    }

    /// From the end of the limb's reach to where the step needs it.
    fn lacking(&self, foot: &Foot, step: &Step, hip: Vec3) -> Vec3 {
        let span = self.ankle(foot, step) - hip;
        span - span.cap_magnitude(self.reach_of(foot))
    }

    /// The heel lifts as little as will do. If that is not enough, the foot comes along.
    fn within_reach(&self, foot: &Foot, stance: &Stance, hip: Vec3) -> Step {
        let reaches =
            |share: f64| self.lacking(foot, &self.lifted(foot, stance, hip, share), hip).norm() < 1e-6 * self.size();
        let halved = |(low, high): (f64, f64), _| {
            let middle = f64::midpoint(low, high);
            if reaches(middle) { (low, middle) } else { (middle, high) }
        };
        let share = if reaches(0.0) { 0.0 } else { (0..HALVINGS).fold((0.0, 1.0), halved).1 };
        let mut step = self.lifted(foot, stance, hip, share);
        step.ball -= self.lacking(foot, &step, hip);
        step
    }

    /// Moves the body a little where that keeps a foot down, and raises it on legs that are all drawn straight.
    fn give_way(&self, change: &mut PoseChange, standing: &[(&Foot, &Stance)]) {
        let (placed, size, up) = (self.place(change), self.size(), direction(self.upward()));
        let rise = |&(foot, stance): &(&Foot, &Stance)| {
            let drawn = self.ankle(foot, &self.step_in(change, &placed, foot));
            let is_straight = (drawn - placed[foot.limb[0]].head).norm() > TAUT * TAUT * self.reach_of(foot);
            (self.ankle(foot, &stance.step) - drawn).dot(&up) * f64::from(is_straight && self.is_drawn(change, foot))
        };
        let is_left_out = |leg: usize| self.stands(leg) && !self.is_drawn(change, &self.feet[leg]);
        let rise = standing.iter().map(rise).reduce(f64::min).filter(|_| !self.legs().any(is_left_out));
        let mut shift = self.allowed_shift(up * rise.unwrap_or(0.0).clamp(0.0, STAYS * size));
        for (foot, stance) in standing.iter().cycle().take(8 * standing.len()) {
            let hip = placed[foot.limb[0]].head + shift;
            let lacks = [0.0, 1.0].map(|share| self.lacking(foot, &self.lifted(foot, stance, hip, share), hip));
            let near = lacks.into_iter().zip(stance.gives).find(|(lack, gives)| lack.norm() < gives * size);
            shift += self.allowed_shift(near.map_or(Vec3::zeros(), |(lack, _)| lack));
        }
        change.shift += shift;
        // A foot that was not among them must not be carried off.
        change.keeps_root &= shift == Vec3::zeros();
    }

    fn put(&self, change: &mut PoseChange, foot: &Foot, step: &Step) {
        let locks = Locks::default();
        if let Some(limb) = self.ik_of(foot).filter(|limb| (limb.natural / limb.reach - 1.0).abs() > 1e-3) {
            limb.joints.iter().for_each(|&joint| change.stretches[joint] = limb.natural / limb.reach);
        }
        let point = if foot.turns { self.joints[foot.joint].head } else { foot.ball };
        self.reach(change, foot.joint, point, self.ankle(foot, step), &foot.limb, false, &locks);
        change.held[foot.joint] = true;
        for (joint, turn) in [Some(foot.joint), foot.toe].into_iter().flatten().zip(step.turns).filter(|_| foot.turns) {
            change.turns[joint] = self.allowed(joint, self.above(change, joint), turn, &locks);
            change.held[joint] = true;
        }
    }
}
