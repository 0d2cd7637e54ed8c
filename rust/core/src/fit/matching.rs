//! Which end of the body each limb of the rig goes to: a beam search over whole assignments.
//!
//! Symmetry levels and sides (Poirier 2009, 3.1.3.1) are one cue among several, since a skirt, a hat or a sword
//! misleads them. The best few assignments are placed in full, and the placement's cost decides.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use nalgebra::Rotation3;
use rayon::prelude::*;

use super::Task;
use super::ends::{End, Ends};
use super::silhouette::Hidden;
use crate::Vec3;
use crate::geometry::math::{direction, mirrored};
use crate::reeb::Tree;
use crate::rig::Branch;

/// Partial assignments kept at each step.
const BEAM: usize = 128;
/// Ends closer than this through the graph, as a share of the size, are the same proposal.
pub(super) const SAME_END: f64 = 0.12;
/// How far a tip strays within the bounding box, as a share of its side.
const PLACE_SPREAD: f64 = 0.25;
/// How much the distance between two tips, through the body, differs (log).
const DISTANCE_SPREAD: f64 = 0.3;
/// How much the direction between two tips differs, in radians.
const DIRECTION_SPREAD: f64 = 0.5;

/// How much the length that a limb adds to the tree differs (log).
const BRANCH_SPREAD: f64 = 0.55;
/// How far a foot is from the ground, as a share of the size.
const GROUND_SPREAD: f64 = 0.06;
/// The cost of a foot that is well off it.
const AIRBORNE: f64 = 3.0;
/// How far the ratio of the boxes' volumes is followed in guessing the scale, which their longest sides put at one.
const BOX_SCALE: f64 = 0.6;
/// The reward for explaining a stretch of the body as long as its size.
pub(super) const COVERAGE: f64 = 9.0;
/// The cost of skipping any limb.
const SKIP: f64 = 2.0;
/// The further cost of skipping one as long as the size.
const SKIP_LENGTH: f64 = 8.0;
/// The cost of a leg that has no arc of its own.
const HIDDEN_FOOT: f64 = 0.8;
/// The cost of an arm that has none.
const HIDDEN_HAND: f64 = 2.5;
/// The cost of toes that plainly point against the rig's, and the reward for ones that agree.
const TOES: f64 = 2.5;
/// The cost of ending a limb in a digit that is a whole size shorter than its neighbour.
const SHORTFALL: f64 = 40.0;
/// The cost of disagreeing on the symmetry level, or on which end is the head.
const CUE: f64 = 0.6;
/// The latter for a beast, whose head is nearly always its thicker, higher end.
const BEAST_HEAD: f64 = 1.5;
/// The cost of a head that ends in the lower jaw.
const LOWER_JAW: f64 = 3.0;
/// The cost of a tail that ends in one lobe of a fin, and not between the two. It undoes the reward for covering it.
const LOBE: f64 = 3.5;
/// The cost of a head that is a whole size away from both ends of the body's axis.
const OFF_AXIS: f64 = 10.0;
/// The cost of facing another way than the rig does. Most characters are modelled facing the same way.
const TURNED: f64 = 5.0;
/// The cost of a plain face at the rig's back, in those habits. More lets a pack or a mane turn a character round.
const FACE: f64 = 1.4;
/// The cost of lying down.
const LYING: f64 = 7.0;
/// A matching this much dearer than the best is not worth placing.
const HOPELESS: f64 = 12.0;
/// Stands for a choice that the user has ruled out.
const RULED_OUT: f64 = 1e3;

/// One way to lay the rig in the body.
#[derive(Clone)]
pub(super) struct Matching {
    /// From the rig's frame to the body's.
    pub turn: Rotation3<f64>,
    /// How much larger than the rig the body is, in those frames.
    pub scale: f64,
    /// The body's graph, with leaves for hidden feet.
    pub tree: Tree,
    /// The node at which each major limb ends; none where it is skipped.
    pub ends: Vec<Option<usize>>,
    pub cost: f64,
}

impl Matching {
    /// Whether the rig's mirror plane lies on the body's.
    pub fn across_mirror(&self) -> bool {
        (self.turn * Vec3::x()).x.abs() > 0.999
    }

    /// Whether the two put the limb in clearly different places.
    pub fn differs(&self, other: &Self, limb: usize) -> bool {
        match (self.ends[limb], other.ends[limb]) {
            (Some(a), Some(b)) => (self.tree.points[a] - other.tree.points[b]).norm() > SAME_END,
            (a, b) => a.is_some() != b.is_some(),
        }
    }
}

/// Up to `count` different matchings, cheapest first.
pub(super) fn propose(task: &Task, count: usize) -> Vec<Matching> {
    let mut all: Vec<Matching> = (facings(task).into_par_iter())
        .flat_map_iter(|(turn, cost)| {
            let ends = Ends::of(task.body, turn);
            let search = Search::new(task, &ends, turn);
            let cost = cost - TOES * ends.toes * task.anatomy.graph.toes;
            search
                .run(count)
                .into_iter()
                .map(|(choices, more)| search.matching(&choices, cost + more))
                .collect::<Vec<_>>()
        })
        .collect();
    all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    // The best of the other facings always gets a place: front and back differ only in detail.
    let other = all.iter().position(|matching| matching.turn != all[0].turn).filter(|&at| at >= count && count > 1);
    other.iter().for_each(|&at| all.swap(at, count - 1));
    all.truncate(count);
    let best = all.first().map_or(0.0, |matching| matching.cost);
    all.retain(|matching| matching.cost < best + HOPELESS);
    all
}

fn facings(task: &Task) -> Vec<(Rotation3<f64>, f64)> {
    let yaw = |angle: f64| Rotation3::from_axis_angle(&Vec3::z_axis(), angle);
    let (steps, angle) = if task.body.mirrored_share > 0.6 { (4, FRAC_PI_2) } else { (8, FRAC_PI_4) };
    let same_way = task.body.solid.frame().isometry.rotation.inverse() * task.anatomy.frame.isometry.rotation;
    // A beast shows its front by its head, so habit need not say much.
    let habit = if task.anatomy.graph.is_beast() { TURNED / 2.0 } else { TURNED };
    let off_mirror = 4.0 * task.body.mirrored_share.powi(4);
    let mut facings: Vec<_> = (0..steps)
        .map(|step| {
            let turn = yaw(angle * f64::from(step));
            let turned = if (turn * Vec3::y()).dot(&(same_way * Vec3::y())) > 0.5 { 0.0 } else { habit };
            let turned = turned + FACE * habit * task.backwardness(turn);
            (turn, turned + if (turn * Vec3::x()).x.abs() > 0.999 { 0.0 } else { off_mirror })
        })
        .collect();
    for (pitch, step) in [(-1.0, 0.0), (1.0, 0.0), (-1.0, 2.0), (1.0, 2.0)] {
        // A Y-up model lies on its back, so face down is the less likely.
        let turn = Rotation3::from_axis_angle(&Vec3::x_axis(), pitch * FRAC_PI_2) * yaw(step * FRAC_PI_2);
        facings.push((turn, LYING + if (turn * Vec3::y()).z < 0.0 { 0.0 } else { TURNED }));
    }
    facings
}

/// Half the square near zero and linear beyond, so that one wild miss does not rule a choice out.
fn gentle(miss: f64) -> f64 {
    2.0 * ((1.0 + miss * miss / 2.0).sqrt() - 1.0)
}

type Choices = Vec<Option<usize>>;

struct Search<'a> {
    task: &'a Task<'a>,
    ends: &'a Ends,
    turn: Rotation3<f64>,
    limbs: &'a [Branch],
    tips: Vec<Vec3>,
    /// A first guess at how much larger the body is.
    scale: f64,
    /// The distance through the rig between any two tips, at that scale.
    apart: Vec<Vec<f64>>,
}

impl<'a> Search<'a> {
    fn new(task: &'a Task, ends: &'a Ends, turn: Rotation3<f64>) -> Self {
        let (tree, limbs) = (&task.anatomy.graph.tree, &task.anatomy.graph.major[..]);
        let volume = |(low, high): (Vec3, Vec3)| (high - low).map(|side| side.max(0.3)).product();
        let scale = (volume(ends.bounds) / volume(task.anatomy.bounds)).powf(BOX_SCALE / 3.0);
        let from = |a: &Branch| limbs.iter().map(|b| scale * tree.length(&tree.path(a.tip(), b.tip()))).collect();
        let tips = limbs.iter().map(|limb| tree.points[limb.tip()]).collect();
        Self { task, ends, turn, limbs, tips, scale, apart: limbs.iter().map(from).collect() }
    }

    fn run(&self, count: usize) -> Vec<(Choices, f64)> {
        let mut beam: Vec<(Choices, f64)> = vec![(Vec::new(), 0.0)];
        for limb in 0..self.limbs.len() {
            let alone: Vec<f64> = self.ends.ends.iter().map(|end| self.alone(limb, end)).collect();
            let mut grown = Vec::new();
            for (index, (choices, cost)) in beam.iter().enumerate() {
                grown.push((index, None, cost + self.skipping(limb, choices)));
                let more = |end: usize| Some((index, Some(end), cost + alone[end] + self.among(limb, end, choices)?));
                grown.extend((0..alone.len()).filter_map(more));
            }
            grown.sort_by(|a, b| a.2.total_cmp(&b.2));
            let wanted = if limb + 1 == self.limbs.len() { count } else { BEAM };
            let mut next: Vec<(Choices, f64)> = Vec::new();
            for (index, choice, cost) in grown.into_iter().take(8 * BEAM) {
                let choices = [&beam[index].0[..], &[choice]].concat();
                if next.len() < wanted && next.iter().all(|(other, _)| self.distinct(other, &choices)) {
                    next.push((choices, cost));
                }
            }
            beam = next;
        }
        beam
    }

    fn distinct(&self, a: &Choices, b: &Choices) -> bool {
        a.iter().zip(b).zip(self.limbs).rev().any(|((a, b), limb)| match (*a, *b) {
            (Some(a), Some(b)) => self.ends.apart[a][b] > SAME_END.min(limb.length),
            _ => a != b,
        })
    }

    fn alone(&self, index: usize, end: &End) -> f64 {
        let (limb, tip, anatomy) = (&self.limbs[index], self.tips[index], self.task.anatomy);
        let in_box = |point: Vec3, (low, high): (Vec3, Vec3)| {
            (point - (low + high) / 2.0).component_div(&(high - low).map(|side| side.max(0.4)))
        };
        let mut cost =
            gentle((in_box(tip, anatomy.bounds) - in_box(end.point, self.ends.bounds)).norm() / PLACE_SPREAD);
        let sure_of_sides = self.task.body.mirrored_share.powi(2).max(0.25);
        cost += sure_of_sides * if limb.central { gentle(end.point.x / 0.04).min(5.0) } else { 0.0 };
        if !limb.central && tip.x.abs() > 0.01 {
            cost += 5.0 * sure_of_sides * (1.0 - end.point.x * tip.x.signum() / tip.x.abs().min(0.025)).clamp(0.0, 1.0);
        }

        let above = end.point.z - self.ends.bounds.0.z;
        if limb.grounded {
            cost += gentle(above / GROUND_SPREAD).min(AIRBORNE);
        }
        cost += match end.hidden {
            None => 0.0,
            Some(Hidden::Foot) if limb.grounded => HIDDEN_FOOT,
            Some(Hidden::Hand) if !limb.grounded && !limb.central && anatomy.graph.upright => HIDDEN_HAND,
            Some(_) => RULED_OUT,
        };
        cost += if limb.central { 0.0 } else { (SHORTFALL * end.shortfall).min(1.5) };
        cost += if (limb.symmetry.level == 1) == (end.symmetry.level == 1) { 0.0 } else { CUE };
        cost += if limb.symmetry.side == end.symmetry.side { 0.0 } else { CUE / 4.0 };
        cost += if limb.central && index > 0 && end.is_lobe { LOBE } else { 0.0 };
        if index == 0 {
            let from = |node: usize| self.ends.tree.length(&self.ends.tree.path(node, end.node));
            // The guess at the head may be the wrong end of the body, but a head is at one end or the other.
            let guessed = if anatomy.graph.is_beast() { BEAST_HEAD } else { CUE } * (from(0) / 0.4).min(2.0)
                + (OFF_AXIS * from(0).min(from(self.ends.far_end))).min(4.0);
            cost += if !anatomy.graph.upright && self.is_lower_jaw(end) { LOWER_JAW } else { 0.0 };
            cost += if self.task.body.head_picked { RULED_OUT * from(0) } else { guessed };
        }
        cost + self.task.steer(limb, &self.ends.tree, end.node)
    }

    /// Whether the end lies under another that reaches as far along a long body, as in an open mouth.
    fn is_lower_jaw(&self, end: &End) -> bool {
        let is_above = |other: &End| {
            let (rise, lag) = (other.point.z - end.point.z, (end.point.y - other.point.y) * end.point.y.signum());
            other.point.x.abs() < 0.06 && (0.03..0.3).contains(&rise) && (-rise..rise / 2.0).contains(&lag)
        };
        self.ends.is_long && self.ends.ends.iter().any(is_above)
    }

    fn skipping(&self, index: usize, choices: &Choices) -> f64 {
        let limb = &self.limbs[index];
        let twin_found = limb.twin.is_some_and(|twin| matches!(choices.get(twin), Some(Some(_))));
        let head = if index == 0 { RULED_OUT * (1.0 + f64::from(self.task.body.head_picked)) } else { 0.0 };
        SKIP * (limb.length / 0.25).min(1.0)
            + SKIP_LENGTH * limb.length
            + head
            + if twin_found { SKIP } else { 0.0 }
            + self.task.steer_skipped(limb)
    }

    /// The cost of a choice beside those already made, unless its end is taken.
    fn among(&self, limb: usize, end: usize, choices: &Choices) -> Option<f64> {
        let made = || choices.iter().enumerate().filter_map(|(limb, end)| Some((limb, (*end)?)));
        let Some((first_limb, first_end)) = made().next() else { return Some(0.0) };
        let (mut pairs, mut total) = (0.0, 0.0);
        let (mut rig_branch, mut branch, mut explained) = (f64::MAX, f64::MAX, f64::MAX);
        for (other_limb, other_end) in made() {
            let beyond = |table: &[Vec<f64>], new: usize, first: usize, other: usize| {
                (table[new][first] + table[new][other] - table[first][other]) / 2.0
            };
            rig_branch = rig_branch.min(beyond(&self.apart, limb, first_limb, other_limb));
            branch = branch.min(beyond(&self.ends.apart, end, first_end, other_end));
            explained = explained.min(beyond(&self.ends.body_between, end, first_end, other_end));
            let (in_rig, in_body) = (self.apart[limb][other_limb], self.ends.apart[end][other_end]);
            // A tail cannot end at the very fork from which the legs go on.
            if other_limb != first_limb
                && self.limbs[other_limb].length > 0.1
                && beyond(&self.ends.apart, other_end, first_end, end) < 1e-9
            {
                return None;
            }
            let across_rig = direction(self.tips[limb] - self.tips[other_limb]);
            let across_body = direction(self.ends.ends[end].point - self.ends.ends[other_end].point);
            // Near neighbours say most about which end is which.
            let weight = 1.0 / (in_rig + 0.2);
            pairs += weight * gentle(((in_body + 0.1) / (in_rig + 0.1)).ln() / DISTANCE_SPREAD);
            pairs += weight * gentle((across_rig - across_body).norm() / DIRECTION_SPREAD);
            total += weight;
        }
        if branch < 0.015 {
            return None;
        }
        let mut cost = 1.5 * pairs / total
            - COVERAGE * explained.min(if self.limbs[limb].central { 4.0 } else { 1.5 } * rig_branch);
        cost += gentle(((branch + 0.05) / (0.85 * rig_branch + 0.05)).ln() / BRANCH_SPREAD);
        match self.limbs[limb].twin.and_then(|twin| choices.get(twin)) {
            Some(&Some(twin)) => {
                let miss = (mirrored(self.ends.ends[twin].point) - self.ends.ends[end].point).norm();
                cost += self.task.body.mirrored_share.powi(4) * gentle(miss / 0.03).min(4.0);
                cost += gentle((self.ends.apart[end][first_end] - self.ends.apart[twin][first_end]) / 0.1);
            }
            Some(None) => cost += SKIP,
            None => {}
        }
        Some(cost)
    }

    fn matching(&self, choices: &Choices, cost: f64) -> Matching {
        let made: Vec<_> = choices.iter().enumerate().filter_map(|(limb, end)| Some((limb, (*end)?))).collect();
        let pairs = made.iter().flat_map(|a| made.iter().map(move |b| (a, b)));
        let (in_rig, in_body) = pairs.fold((0.1, 0.1), |(in_rig, in_body), (a, b)| {
            (in_rig + self.apart[a.0][b.0], in_body + self.ends.apart[a.1][b.1])
        });
        let ends = choices.iter().map(|choice| choice.map(|end| self.ends.ends[end].node)).collect();
        let scale = (self.scale * in_body / in_rig).sqrt().clamp(0.5, 2.0);
        Matching { turn: self.turn, scale, tree: self.ends.tree.clone(), ends, cost }
    }
}
