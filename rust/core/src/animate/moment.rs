//! A chain on one frame, solved by FABRIK (Aristidou and Lasenby, 2011) with several effectors.

use super::chain::{Aim, FkChain};
use crate::Vec3;
use crate::geometry::math::{across, centroid, direction, length_through};
use crate::geometry::turns::{Turn, axes_of, inverse, moved, partly, swing};
use crate::pose::{Figure, Locks, PoseChange};

/// A goal is reached within this share of the chain's length.
const ARRIVED: f64 = 1e-4;
/// Rounds of FABRIK on one frame. Exact steps finish what a hinge or a limit makes it slow at.
const ROUNDS: usize = 12;
/// The share of its turn that a joint above the limb takes in a round. More moves the body for nearer goals.
const STIFF: f64 = 0.15;
/// The share of its full length to which a chain reaches, where depth can spare it: a straight limb snaps.
const EASY_REACH: f64 = 0.97;
/// The share of it to which a limb folds, where depth can spare it: folded further, it whirls round a moving goal.
const EASY_FOLD: f64 = 0.3;
/// In a frame no joint moves further than this many times the goal's step, and this share of the chain's length. The
/// goal is missed for a while instead.
const HASTE: f64 = 2.0;
const LEEWAY: f64 = 0.03;
/// Times that a goal which limits forbid is slid along its line of sight.
const SLIDES: usize = 8;

/// A point that a joint carries, where it should be, and the joints that are its alone. All in the armature's space.
pub(super) struct Effector {
    carrier: usize,
    point: Vec3,
    pub goal: Vec3,
    pub limb: Vec<usize>,
}

/// One frame's problem. The drawn effector comes first.
pub(super) struct Moment<'a> {
    pub figure: &'a Figure,
    pub effectors: Vec<Effector>,
    pub sight: Vec3,
    /// The drawn effector's joints, and those of all; parents first.
    own: Vec<usize>,
    movable: Vec<usize>,
    length: f64,
}

impl<'a> Moment<'a> {
    pub fn new(chain: &FkChain, figure: &'a Figure, aim: &Aim, own: &[usize], held: &[usize]) -> Self {
        let (joints, back) = (figure.joints(), inverse(figure.to_world()));
        let (point, goal) = (moved(&back, aim.place), moved(&back, aim.goal));
        let mut effectors = vec![Effector { carrier: chain.carrier, point, goal, limb: chain.limb.clone() }];
        let pinned = figure.pins().iter().map(|pin| (pin.joint, figure.pinned_point(pin)));
        for (joint, point) in held.iter().map(|&joint| (joint, joints[joint].head)).chain(pinned) {
            let other = FkChain::new(figure, joint, moved(figure.to_world(), point), false);
            if figure.lineage(other.carrier).any(|above| own.contains(&above)) {
                let limb = other.limb.into_iter().filter(|at| !own.contains(at)).collect();
                effectors.push(Effector { carrier: other.carrier, point, goal: point, limb });
            }
        }
        let mut movable: Vec<usize> =
            effectors.iter().flat_map(|effector| &effector.limb).chain(own).copied().collect();
        movable.sort_unstable();
        movable.dedup();
        let stations: Vec<Vec3> = own.iter().map(|&at| joints[at].head).chain([point]).collect();
        let length = length_through(&stations).max(1e-9 * figure.size());
        Self { figure, effectors, sight: direction(axes_of(&back) * aim.sight), own: own.to_vec(), movable, length }
    }

    pub fn is_still(&self) -> bool {
        (self.effectors[0].goal - self.effectors[0].point).norm() < 0.1 * ARRIVED * self.length
    }

    fn tip(&self, change: &PoseChange) -> Vec3 {
        self.figure.carry(change, &self.figure.place(change), self.effectors[0].carrier, self.effectors[0].point)
    }

    /// As it shows, and as a share of the chain's length.
    pub fn miss(&self, change: &PoseChange) -> f64 {
        let gap = self.tip(change) - self.effectors[0].goal;
        across(gap, self.sight).norm() / self.length
    }

    /// The nearest and the furthest that the tip can be from the top of the chain, which is given first.
    pub fn shell(&self) -> (Vec3, f64, f64) {
        let (joints, point) = (self.figure.joints(), self.effectors[0].point);
        let top = self.own.first().map_or(point, |&top| joints[top].head);
        let folded = |knee: usize| {
            let (above, below) = ((joints[knee].head - top).norm(), (point - joints[knee].head).norm());
            Some((above * above + below * below + 2.0 * above * below * joints[knee].hinge?.most.cos()).sqrt())
        };
        let now = (point - top).norm();
        match self.own[..] {
            [_] => (top, now, now),
            [_, knee] => (
                top,
                (folded(knee).unwrap_or(0.0) / EASY_REACH).max(EASY_FOLD * self.length).min(now),
                (EASY_REACH * self.length).max(now),
            ),
            _ => (top, 0.0, (EASY_REACH * self.length).max(now)),
        }
    }

    /// As much of the turns as the joints allow.
    fn change_of(&self, turns: &[Turn]) -> PoseChange {
        let mut change = self.figure.no_change();
        for &joint in &self.movable {
            change.turns[joint] = turns[joint];
            self.figure.turn_by(&mut change, joint, Turn::identity(), &Locks::default());
        }
        change
    }

    /// The change, or as much of the way to it from the neighbouring frame's as is no pop.
    pub fn unhurried(&self, change: PoseChange, neighbour: &Moment, its_change: &PoseChange) -> PoseChange {
        let from = self.change_of(&its_change.turns);
        let step = (self.effectors[0].goal - neighbour.effectors[0].goal).norm();
        let allowed = HASTE * step.max((self.tip(&from) - neighbour.tip(its_change)).norm()) + LEEWAY * self.length;
        let (before, after) = (self.figure.place(&from), self.figure.place(&change));
        let moves = self.own.iter().map(|&joint| (after[joint].head - before[joint].head).norm());
        let furthest = moves.fold((self.tip(&change) - self.tip(&from)).norm(), f64::max);
        if furthest <= allowed {
            return change;
        }
        let part = |(&old, &new): (&Turn, &Turn)| partly(new * old.inverse(), allowed / furthest) * old;
        self.change_of(&from.turns.iter().zip(&change.turns).map(part).collect::<Vec<_>>())
    }

    /// The change near `turns` that meets the goals.
    pub fn solved(&self, turns: &[Turn]) -> PoseChange {
        let (figure, locks, mut change) = (self.figure, Locks::default(), self.change_of(turns));
        let mut goals: Vec<Vec3> = self.effectors.iter().map(|effector| effector.goal).collect();
        for _ in 0..SLIDES {
            for _ in 0..ROUNDS {
                if self.round(&mut change, &goals) < ARRIVED * self.length {
                    break;
                }
            }
            for (index, (effector, &goal)) in self.effectors.iter().zip(&goals).enumerate() {
                let mut reach =
                    |movable| figure.reach(&mut change, effector.carrier, effector.point, goal, movable, false, &locks);
                if reach(&effector.limb) > ARRIVED * self.length && index == 0 {
                    reach(&self.own);
                    reach(&effector.limb);
                }
            }
            let slide = self.sight.dot(&(self.tip(&change) - goals[0]));
            if slide.abs() < 10.0 * ARRIVED * self.length {
                break;
            }
            goals[0] += self.sight * slide;
        }
        change
    }

    /// One round of FABRIK: in from the goals by places, and out from the top by the turns that the joints allow.
    /// Returns the largest miss before it.
    fn round(&self, change: &mut PoseChange, goals: &[Vec3]) -> f64 {
        let figure = self.figure;
        let above = |joint: usize| figure.lineage(joint).find(|at| self.movable.contains(at));
        // For each joint, the points that hang from it: what carries each, where it started, and where it is wanted.
        let mut pulls = vec![Vec::new(); figure.joints().len()];
        let (placed, mut worst) = (figure.place(change), 0f64);
        for (effector, &goal) in self.effectors.iter().zip(goals) {
            worst = worst.max((figure.carry(change, &placed, effector.carrier, effector.point) - goal).norm());
            above(effector.carrier)
                .into_iter()
                .for_each(|joint| pulls[joint].push((effector.carrier, effector.point, goal)));
        }
        if worst < ARRIVED * self.length {
            return worst;
        }
        for &joint in self.movable.iter().rev() {
            let (head, start) = (placed[joint].head, &figure.joints()[joint]);
            let drawn_in = |&(carrier, point, goal): &(usize, Vec3, Vec3)| {
                (goal + direction(head - goal) * (figure.carry(change, &placed, carrier, point) - head).norm(), 1.0)
            };
            if let (Some(wanted), Some(parent)) = (centroid(pulls[joint].iter().map(drawn_in)), start.parent) {
                above(parent).into_iter().for_each(|next| pulls[next].push((parent, start.head, wanted)));
            }
        }
        for &joint in &self.movable {
            let placed = figure.place(change);
            let turn = |&(carrier, point, goal): &(usize, Vec3, Vec3)| {
                let head = placed[joint].head;
                (swing(figure.carry(change, &placed, carrier, point) - head, goal - head).scaled_axis(), 1.0)
            };
            let share = if self.effectors.iter().any(|effector| effector.limb.contains(&joint)) { 1.0 } else { STIFF };
            let mean = centroid(pulls[joint].iter().map(turn)).unwrap_or_default();
            figure.turn_by(change, joint, Turn::from_scaled_axis(mean * share), &Locks::default());
        }
        worst
    }
}
