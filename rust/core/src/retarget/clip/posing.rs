//! Pointing the target's joints as the source's point, and placing them.
//!
//! The trunk, the head and the feet keep their own shape, and turn from it as the source's do. Limbs and fingers point
//! where the source's point, whatever the two rests.

use super::pairs::Pair;
use super::take::Take;
use crate::Vec3;
use crate::geometry::math::{across, angle_about, axes_along, direction};
use crate::geometry::turns::{Turn, about, partly, swing, twist_of};
use crate::kinematics::{Placed, TwoBones};
use crate::rig::{Member, Plan};

/// How much a hinge's own axis counts against the plane of its bend, when a limb is made to bend as IK would.
const OWN_AXIS: f64 = 0.02;

/// A point that a bone of the source carries: the bone, and where the point is at rest.
pub(super) type Spot = (usize, Vec3);

/// The target, and how it follows a take.
pub(super) struct Follower<'a> {
    pub plan: &'a Plan,
    pub take: &'a Take,
    pub pairs: Vec<Option<Pair>>,
    /// For each bone, the turn from its rest to the source's.
    pub matches: Vec<Turn>,
    /// For one that points: its own way at rest, and where the source's ends.
    aims: Vec<Option<(Vec3, Spot)>>,
}

impl<'a> Follower<'a> {
    pub fn new(plan: &'a Plan, take: &'a Take, pairs: Vec<Option<Pair>>) -> Self {
        let count = pairs.len();
        let mut follower = Self { plan, take, pairs, matches: vec![Turn::identity(); count], aims: vec![None; count] };
        for leg in &plan.legs {
            if plan.is_upright && take.plan.is_upright {
                follower.point(&leg.long, leg.end.first().copied(), Turn::identity());
            } else if let Some([hip, ankle]) = follower.source_ends(leg) {
                // A beast's zigzag is its own.
                let turn = swing(plan.tip(leg) - plan.heads[leg.long[0]], ankle.1 - hip.1);
                leg.long.iter().for_each(|&bone| follower.matches[bone] = turn);
            }
        }
        plan.arms.iter().for_each(|arm| follower.match_arm(arm));
        follower
    }

    fn source(&self, bone: usize) -> Option<Spot> {
        self.pairs[bone].map(|pair| (pair.bone, self.take.plan.heads[pair.bone]))
    }

    /// Where the source's bone ends: at the next joint's source, or else at its own end.
    fn source_end(&self, bone: usize, next: Option<usize>) -> Option<Spot> {
        let (own, _) = self.source(bone)?;
        Some(
            next.and_then(|next| self.source(next))
                .filter(|next| next.0 != own)
                .unwrap_or((own, self.take.plan.ends[own])),
        )
    }

    /// The source's hip and ankle, or its shoulder and wrist.
    pub fn source_ends(&self, member: &Member) -> Option<[Spot; 2]> {
        Some([
            self.source(member.long[0])?,
            self.source_end(member.long[member.long.len() - 1], member.end.first().copied())?,
        ])
    }

    /// The length of the source's long bones, and of the target's.
    pub fn lengths(&self, member: &Member) -> Option<[f64; 2]> {
        let theirs =
            member.long.iter().map(|&bone| self.source(bone)).chain([self.source_ends(member).map(|ends| ends[1])]);
        let theirs: Vec<Vec3> =
            theirs.map(|spot| spot.map(|(bone, at)| self.take.carried(0, bone, at))).collect::<Option<_>>()?;
        let ours = Vec::from_iter(member.long.iter().map(|&bone| self.plan.heads[bone]).chain([self.plan.tip(member)]));
        Some([theirs, ours].map(|joints| crate::geometry::math::length_through(&joints))).filter(|both| both[0] > 1e-9)
    }

    /// Makes a chain point, each bone by the least turn from the one before, which adds no twist. Gives the last turn.
    fn point(&mut self, chain: &[usize], after: Option<usize>, mut turn: Turn) -> Turn {
        for (place, &bone) in chain.iter().enumerate() {
            let next = chain.get(place + 1).copied().or(after);
            if let Some((start, end)) = self.source(bone).zip(self.source_end(bone, next)) {
                let way = next.map_or(self.plan.ends[bone], |next| self.plan.heads[next]) - self.plan.heads[bone];
                turn = swing(turn * way, end.1 - start.1) * turn;
                self.aims[bone] = Some((way, end));
            }
            self.matches[bone] = turn;
        }
        turn
    }

    fn match_arm(&mut self, arm: &Member) {
        let (mut turn, Some(&hand)) =
            (self.point(&arm.long, arm.end.first().copied(), Turn::identity()), arm.end.first())
        else {
            return;
        };
        let theirs = self
            .take
            .plan
            .arms
            .iter()
            .find(|theirs| theirs.end.first().copied() == self.pairs[hand].map(|pair| pair.bone));
        if let Some((ours, theirs)) = arm.palm.zip(theirs.and_then(|theirs| theirs.palm)) {
            turn = Turn::from(
                axes_along(theirs.along, theirs.thumbward) * axes_along(ours.along, ours.thumbward).inverse(),
            );
        }
        self.matches[hand] = turn;
        for digit in arm.fingers.iter().chain([&arm.thumb]) {
            // The last bone's end is only a guess.
            let Some((&last, before)) = digit.split_last() else { continue };
            self.matches[last] = self.point(before, Some(last), turn);
        }
    }

    /// Every joint, with the first at rest.
    pub fn posed(&self, frame: usize) -> Vec<Placed> {
        let (source, mut pose) =
            (&self.take.frames[frame], Vec::from_iter(self.plan.heads.iter().copied().map(Placed::at)));
        for &bone in &self.plan.order {
            pose[bone].turn = match self.pairs[bone] {
                None => self.plan.parents[bone].map_or(Turn::identity(), |parent| pose[parent].turn),
                Some(Pair { bone: own, toward: (other, share) }) => {
                    let turn = source[own].turn;
                    let turn =
                        if share > 0.0 { partly(source[other].turn * turn.inverse(), share) * turn } else { turn }
                            * self.matches[bone];
                    let aimed = |(way, end): (Vec3, Spot)| {
                        swing(turn * way, self.take.carried(frame, end.0, end.1) - source[own].head) * turn
                    };
                    self.aims[bone].map_or(turn, aimed)
                }
            };
        }
        self.plan.place(&mut pose);
        pose
    }
}

impl Plan {
    /// Gives every joint but the first its head, from the turns.
    pub fn place(&self, pose: &mut [Placed]) {
        for (bone, parent) in self.order.iter().filter_map(|&bone| Some((bone, self.parents[bone]?))) {
            pose[bone].head = pose[parent].carry(self.heads[parent], self.heads[bone]);
        }
    }

    pub fn shift(&self, pose: &mut [Placed], by: Vec3) {
        self.order.iter().for_each(|&bone| pose[bone].head += by);
    }

    pub fn two_bones(&self, member: &Member, pose: &[Placed]) -> TwoBones {
        let last = member.long[member.long.len() - 1];
        TwoBones([
            pose[member.long[0]].head,
            pose[member.long[member.knee]].head,
            pose[last].carry(self.heads[last], self.tip(member)),
        ])
    }

    /// Turns the bone with all that hangs from it, but for what hangs from `but`.
    pub fn turn_from(&self, pose: &mut [Placed], first: usize, but: Option<usize>, turn: Turn) {
        let mut is_turned = vec![false; pose.len()];
        for &bone in &self.order {
            is_turned[bone] =
                bone == first || (Some(bone) != but && self.parents[bone].is_some_and(|parent| is_turned[parent]));
            if is_turned[bone] {
                pose[bone].turn = turn * pose[bone].turn;
            }
        }
    }

    /// Bends and swings the member to the goal. Its hand or foot keeps its turn.
    pub fn reach(&self, member: &Member, pose: &mut [Placed], goal: Vec3) {
        let axis = member.hinge.map_or(Vec3::zeros(), |axis| pose[member.long[member.knee - 1]].turn * axis);
        let ([bend, swung], end) = (self.two_bones(member, pose).reach(axis, goal), member.end.first().copied());
        self.turn_from(pose, member.long[member.knee], end, bend);
        self.turn_from(pose, member.long[0], end, swung);
        self.place(pose);
    }

    /// Rolls the two long bones until the joint between them is a pure hinge, as IK makes it. No joint moves.
    pub fn straighten_hinge(&self, member: &Member, pose: &mut [Placed]) {
        let (Some(axis), &[upper, lower]) = (member.hinge, &member.long[..]) else { return };
        let ([above, below], own) = (self.two_bones(member, pose).halves().map(direction), pose[upper].turn * axis);
        let bent = above.cross(&below);
        let normal = bent * 1f64.copysign(bent.dot(&own) + 0.3) + own * OWN_AXIS;
        for (bone, next, way) in [(upper, Some(lower), above), (lower, member.end.first().copied(), below)] {
            let roll = angle_about(way, across(pose[bone].turn * axis, way), across(normal, way));
            self.turn_from(pose, bone, next, about(way, roll));
        }
    }

    /// Gives each bone that spreads a limb's twist its share of the next joint's.
    pub fn spread_twists(&self, pose: &mut [Placed]) {
        for (run, next) in &self.twists {
            let Some(&(long, _)) = run.iter().find(|(bone, _)| self.lineage(*next).any(|above| above == *bone)) else {
                continue;
            };
            if self.arms.iter().any(|arm| arm.end.first() == Some(next)) {
                let (axis, turn) = (direction(self.heads[*next] - self.heads[long]), pose[long].turn);
                let angle = twist_of(turn.inverse() * pose[*next].turn, axis);
                run.iter()
                    .filter(|own| own.0 != long)
                    .for_each(|&(bone, share)| pose[bone].turn = turn * about(axis, angle * share));
            }
        }
    }
}
