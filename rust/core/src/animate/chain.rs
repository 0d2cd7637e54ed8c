//! Bringing the end of an FK chain along a path, by FABRIK (Aristidou and Lasenby, 2011) with several effectors.
//!
//! Each frame starts from the one before. The turns are then smoothed in time and solved again, so the freedom that a
//! goal leaves, such as the swivel of an elbow, changes slowly.

use super::AnimateError;
use crate::Vec3;
use crate::math::{across, centroid, direction, length_through};
use crate::pose::{Figure, Locks, Stance};
use crate::turns::{Turn, axes_of, inverse, moved, partly, swing};

/// As shares of the chain's length: a goal that is reached, and one for which a collar bone should help.
const ARRIVED: f64 = 1e-4;
const SHORT: f64 = 0.005;
/// Rounds of FABRIK on one frame. Exact steps finish what a hinge or a limit makes it slow at.
const ROUNDS: usize = 12;
/// The share of its turn that a joint above the limb takes in a round. More moves the body for nearer goals.
const STIFF: f64 = 0.15;
/// The share of a frame's turns that the next starts from. Less keeps nearer the old pose, and risks a flip.
const CARRIED: f64 = 0.85;
/// Times that the turns are smoothed and solved again.
const SMOOTHINGS: usize = 4;
/// The share of its full length to which a chain reaches, where depth can spare it: a straight limb snaps.
const EASY_REACH: f64 = 0.97;
/// The share of it to which a limb folds, where depth can spare it: folded further, it whirls round a moving goal.
const EASY_FOLD: f64 = 0.3;
/// In a frame no joint moves further than this many times the goal's step, and this share of the chain's length. The
/// goal is missed for a while instead.
const HASTE: f64 = 2.0;
const LEEWAY: f64 = 0.03;
/// Frames over which a change of depth is spread.
const DEPTH_SPREAD: f64 = 3.0;
/// Times that a goal which limits forbid is slid along its line of sight.
const SLIDES: usize = 8;
/// In radians, the bend that gives a straight chain with no hinge a side to fold to.
const NUDGE: f64 = 0.02;

/// What is asked on one frame, in the world.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    /// Where the point is.
    pub place: Vec3,
    /// Where it should be.
    pub goal: Vec3,
    /// The direction in which it may miss the goal unseen, or zero.
    pub sight: Vec3,
}

/// The joints that bring one point of a body somewhere.
#[derive(Debug, Clone)]
pub struct Chain {
    carrier: usize,
    /// The joint at whose head the point is, if it is at one.
    end: Option<usize>,
    /// Parents first.
    limb: Vec<usize>,
    /// Those above the limb that may help.
    helpers: Vec<usize>,
    to_root: bool,
}

impl Chain {
    /// The chain of a point in the world that `joint` carries. It ends below a separator, or goes on to the root.
    ///
    /// A root from which limbs branch is left still, and so are the feet under it.
    pub fn new(figure: &Figure, joint: usize, point: Vec3, to_root: bool) -> Self {
        let (joints, to_armature) = (figure.joints(), inverse(figure.to_world()));
        let this = &joints[joint];
        let is_head = (moved(&to_armature, point) - this.head).norm() < 0.1 * (this.end - this.head).norm();
        let turns = |&at: &usize| !(joints[at].is_rigid() || (is_head && at == joint));
        let mut limb: Vec<usize> = figure.chain(joint, false).into_iter().filter(turns).collect();
        let is_hub = |at: usize| at != joint && joints[at].parent.is_none() && joints[at].flags.separator;
        let mut helpers: Vec<usize> =
            figure.chain(joint, to_root).into_iter().filter(turns).filter(|&at| !is_hub(at)).collect();
        if limb.iter().any(|&at| !joints[at].flags.girdle) {
            limb.retain(|&at| !joints[at].flags.girdle);
        }
        // Where nothing branches there is no separator, and the root of the whole body is still no part of a limb.
        if limb.len() > 2 && joints[limb[0]].parent.is_none() {
            limb.remove(0);
        }
        helpers.retain(|at| !limb.contains(at));
        let carrier = if is_head { this.parent.unwrap_or(joint) } else { joint };
        Self { carrier, end: is_head.then_some(joint), limb, helpers, to_root }
    }

    /// Every joint that it may turn, parents first.
    pub fn joints(&self) -> Vec<usize> {
        let mut joints = [&self.helpers[..], &self.limb].concat();
        joints.sort_unstable();
        joints
    }

    /// For each frame's figure, the stance that meets its aim. The heads of the joints `held` stay on their own paths,
    /// and pins hold.
    pub fn follow(&self, figures: &[&Figure], aims: &[Aim], held: &[usize]) -> Result<Vec<Stance>, AnimateError> {
        let count = figures.first().map_or(0, |figure| figure.joints().len());
        let is_known = self.joints().iter().chain(held).chain([&self.carrier]).all(|&joint| joint < count);
        if aims.len() != figures.len() || !is_known || figures.iter().any(|figure| figure.joints().len() != count) {
            return Err(AnimateError::Mismatch);
        }
        if !aims.iter().all(|aim| (aim.place + aim.goal + aim.sight).norm().is_finite()) {
            return Err(AnimateError::NotFinite);
        }
        let solved = |own: &[usize], far_side: bool| {
            let mut frames: Vec<Frame> =
                figures.iter().zip(aims).map(|(figure, aim)| Frame::new(self, figure, aim, own, held)).collect();
            let stances = through_time(&mut frames, far_side);
            let worst = frames.iter().zip(&stances).map(|(frame, stance)| frame.miss(stance)).fold(0.0, f64::max);
            (stances, worst)
        };
        let all = self.joints();
        let own = if self.to_root { &all } else { &self.limb };
        let mut found = solved(own, false);
        for (joints, far_side) in [(own, true), (&all, false)] {
            if found.1 > SHORT && (far_side || joints.len() > own.len()) {
                let other = solved(joints, far_side);
                found = if other.1 < found.1 - SHORT / 2.0 { other } else { found };
            }
        }
        Ok(figures.iter().zip(found.0).map(|(figure, stance)| self.finished(figure, stance, held)).collect())
    }

    /// In IK a hand keeps its turn, as when its control is moved. Pins come before everything.
    fn finished(&self, figure: &Figure, mut stance: Stance, held: &[usize]) -> Stance {
        for &end in self.end.iter().filter(|&&end| figure.is_in_ik(end)).chain(held) {
            let turned = figure.place(&stance)[end].turn;
            if turned != Turn::identity() {
                figure.turn_by(&mut stance, end, turned.inverse(), &Locks::default());
            }
        }
        if figure.pins().is_empty() { stance } else { figure.hold(&stance, figure.pins(), false, &Locks::default()) }
    }
}

/// A point that a joint carries, where it should be, and the joints that are its alone. All in the armature's space.
struct Effector {
    carrier: usize,
    point: Vec3,
    goal: Vec3,
    limb: Vec<usize>,
}

/// One frame's problem. The drawn effector comes first.
struct Frame<'a> {
    figure: &'a Figure,
    effectors: Vec<Effector>,
    sight: Vec3,
    /// The drawn effector's joints, and those of all; parents first.
    own: Vec<usize>,
    movable: Vec<usize>,
    length: f64,
}

impl<'a> Frame<'a> {
    fn new(chain: &Chain, figure: &'a Figure, aim: &Aim, own: &[usize], held: &[usize]) -> Self {
        let (joints, back) = (figure.joints(), inverse(figure.to_world()));
        let (point, goal) = (moved(&back, aim.place), moved(&back, aim.goal));
        let mut effectors = vec![Effector { carrier: chain.carrier, point, goal, limb: chain.limb.clone() }];
        let pinned = figure.pins().iter().map(|pin| (pin.joint, figure.pinned_point(pin)));
        for (joint, point) in held.iter().map(|&joint| (joint, joints[joint].head)).chain(pinned) {
            let other = Chain::new(figure, joint, moved(figure.to_world(), point), false);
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

    fn is_still(&self) -> bool {
        (self.effectors[0].goal - self.effectors[0].point).norm() < 0.1 * ARRIVED * self.length
    }

    fn tip(&self, stance: &Stance) -> Vec3 {
        self.figure.carry(stance, &self.figure.place(stance), self.effectors[0].carrier, self.effectors[0].point)
    }

    /// As it shows, and as a share of the chain's length.
    fn miss(&self, stance: &Stance) -> f64 {
        let gap = self.tip(stance) - self.effectors[0].goal;
        across(gap, self.sight).norm() / self.length
    }

    /// The nearest and the furthest that the tip can be from the top of the chain, which is given first.
    fn shell(&self) -> (Vec3, f64, f64) {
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
    fn stance_of(&self, turns: &[Turn]) -> Stance {
        let mut stance = self.figure.stance();
        for &joint in &self.movable {
            stance.turns[joint] = turns[joint];
            self.figure.turn_by(&mut stance, joint, Turn::identity(), &Locks::default());
        }
        stance
    }

    /// The stance, or as much of the way to it from the neighbouring frame's as is no pop.
    fn unhurried(&self, stance: Stance, neighbour: &Frame, its_stance: &Stance) -> Stance {
        let from = self.stance_of(&its_stance.turns);
        let step = (self.effectors[0].goal - neighbour.effectors[0].goal).norm();
        let allowed = HASTE * step.max((self.tip(&from) - neighbour.tip(its_stance)).norm()) + LEEWAY * self.length;
        let (before, after) = (self.figure.place(&from), self.figure.place(&stance));
        let moves = self.own.iter().map(|&joint| (after[joint].head - before[joint].head).norm());
        let furthest = moves.fold((self.tip(&stance) - self.tip(&from)).norm(), f64::max);
        if furthest <= allowed {
            return stance;
        }
        let part = |(&old, &new): (&Turn, &Turn)| partly(new * old.inverse(), allowed / furthest) * old;
        self.stance_of(&from.turns.iter().zip(&stance.turns).map(part).collect::<Vec<_>>())
    }

    /// The stance near `turns` that meets the goals.
    fn solved(&self, turns: &[Turn]) -> Stance {
        let (figure, locks, mut stance) = (self.figure, Locks::default(), self.stance_of(turns));
        let mut goals: Vec<Vec3> = self.effectors.iter().map(|effector| effector.goal).collect();
        for _ in 0..SLIDES {
            for _ in 0..ROUNDS {
                if self.round(&mut stance, &goals) < ARRIVED * self.length {
                    break;
                }
            }
            for (index, (effector, &goal)) in self.effectors.iter().zip(&goals).enumerate() {
                let mut reach =
                    |movable| figure.reach(&mut stance, effector.carrier, effector.point, goal, movable, false, &locks);
                if reach(&effector.limb) > ARRIVED * self.length && index == 0 {
                    reach(&self.own);
                    reach(&effector.limb);
                }
            }
            let slide = self.sight.dot(&(self.tip(&stance) - goals[0]));
            if slide.abs() < 10.0 * ARRIVED * self.length {
                break;
            }
            goals[0] += self.sight * slide;
        }
        stance
    }

    /// One round of FABRIK: in from the goals by places, and out from the top by the turns that the joints allow.
    /// Returns the largest miss before it.
    fn round(&self, stance: &mut Stance, goals: &[Vec3]) -> f64 {
        let figure = self.figure;
        let above = |joint: usize| figure.lineage(joint).find(|at| self.movable.contains(at));
        // For each joint, the points that hang from it: what carries each, where it started, and where it is wanted.
        let mut pulls = vec![Vec::new(); figure.joints().len()];
        let (placed, mut worst) = (figure.place(stance), 0f64);
        for (effector, &goal) in self.effectors.iter().zip(goals) {
            worst = worst.max((figure.carry(stance, &placed, effector.carrier, effector.point) - goal).norm());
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
                (goal + direction(head - goal) * (figure.carry(stance, &placed, carrier, point) - head).norm(), 1.0)
            };
            if let (Some(wanted), Some(parent)) = (centroid(pulls[joint].iter().map(drawn_in)), start.parent) {
                above(parent).into_iter().for_each(|next| pulls[next].push((parent, start.head, wanted)));
            }
        }
        for &joint in &self.movable {
            let placed = figure.place(stance);
            let turn = |&(carrier, point, goal): &(usize, Vec3, Vec3)| {
                let head = placed[joint].head;
                (swing(figure.carry(stance, &placed, carrier, point) - head, goal - head).scaled_axis(), 1.0)
            };
            let share = if self.effectors.iter().any(|effector| effector.limb.contains(&joint)) { 1.0 } else { STIFF };
            let mean = centroid(pulls[joint].iter().map(turn)).unwrap_or_default();
            figure.turn_by(stance, joint, Turn::from_scaled_axis(mean * share), &Locks::default());
        }
        worst
    }
}

/// Frames at either end that ask for no change get none, so the motion meets what is outside.
fn through_time(frames: &mut [Frame], far_side: bool) -> Vec<Stance> {
    let mut stances: Vec<Stance> = frames.iter().map(|frame| frame.figure.stance()).collect();
    let Some(first) = frames.iter().position(|frame| !frame.is_still()) else { return stances };
    let last = frames.iter().rposition(|frame| !frame.is_still()).unwrap_or(first);
    bring_within_reach(frames, first, last, far_side);

    let (mut turns, start) = (stances[first].turns.clone(), &frames[first]);
    for &joint in start.effectors[0].limb.iter().skip(1).filter(|&&at| start.figure.joints()[at].hinge.is_none()) {
        turns[joint] = Turn::from_scaled_axis(start.sight * NUDGE);
    }
    let end = (last + 1).min(frames.len() - 1);
    for index in first..=end {
        stances[index] = frames[index].solved(&turns);
        if index > first {
            calm(frames, &mut stances, index, index - 1);
        }
        turns = stances[index].turns.iter().map(|&turn| partly(turn, CARRIED)).collect();
    }
    if end > last {
        // The chain has not come back quite as it was. What is left over is taken out a little on every frame.
        let left = std::mem::replace(&mut stances[end], frames[end].figure.stance()).turns;
        for (count, stance) in (1..).zip(&mut stances[first..end]) {
            let share = f64::from(count) / (end + 1 - first) as f64;
            stance.turns.iter_mut().zip(&left).for_each(|(turn, left)| *turn *= partly(left.inverse(), share.powi(2)));
        }
    }
    for _ in 0..SMOOTHINGS {
        let smoothed = |index: usize| -> Vec<Turn> {
            let near = [index.saturating_sub(1), (index + 1).min(frames.len() - 1)];
            let mean = |(joint, &turn): (usize, &Turn)| {
                let pull: Vec3 = near.iter().map(|&at| (stances[at].turns[joint] * turn.inverse()).scaled_axis()).sum();
                Turn::from_scaled_axis(pull / 3.0) * turn
            };
            stances[index].turns.iter().enumerate().map(mean).collect()
        };
        let again: Vec<Stance> = (first..=last).map(|index| frames[index].solved(&smoothed(index))).collect();
        stances.splice(first..=last, again);
    }
    (first.max(1)..=last).for_each(|index| calm(frames, &mut stances, index, index - 1));
    (first..end).rev().for_each(|index| calm(frames, &mut stances, index, index + 1));
    stances
}

fn calm(frames: &[Frame], stances: &mut [Stance], index: usize, neighbour: usize) {
    stances[index] = frames[index].unhurried(stances[index].clone(), &frames[neighbour], &stances[neighbour]);
}

/// Slides the goals along their lines of sight to where the chain reaches, as little and as gradually as may be.
fn bring_within_reach(frames: &mut [Frame], first: usize, last: usize, far_side: bool) {
    // For each frame: the slide that brings the goal nearest the top, and the least and most beyond that.
    let spans: Vec<(f64, f64, f64)> = (frames.iter())
        .map(|frame| {
            let (top, nearest, furthest) = frame.shell();
            let offset = top - frame.effectors[0].goal;
            let middle = frame.sight.dot(&offset);
            let beyond = |radius: f64| (radius * radius - offset.norm_squared() + middle * middle).max(0.0).sqrt();
            (middle, beyond(nearest), beyond(furthest))
        })
        .collect();
    // A hand that passes over its own shoulder does so on one side throughout. The near side is the one that it is
    // on, or on a tie the viewer's.
    let crowded = spans.iter().filter(|span| span.1 > 0.0);
    let side = if (crowded.map(|span| span.0 + 0.1 * span.1).sum::<f64>() >= 0.0) != far_side { -1.0 } else { 1.0 };
    let mut slides = vec![0.0; frames.len()];
    for _ in 0..(10.0 * DEPTH_SPREAD.powi(2)) as usize {
        for index in first..=last {
            let around = slides[index.saturating_sub(1)] + slides[(index + 1).min(frames.len() - 1)];
            let (middle, least, most) = spans[index];
            let wanted = side * (around / (2.0 + DEPTH_SPREAD.powi(-2)) - middle);
            slides[index] = middle + side * wanted.max(if least > 0.0 { least } else { -most }).min(most);
        }
    }
    for (frame, slide) in frames.iter_mut().zip(slides) {
        frame.effectors[0].goal += frame.sight * slide;
    }
}
