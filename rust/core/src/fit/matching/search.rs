//! A beam search over whole assignments of limbs to ends, for one way that the body may face.

use nalgebra::Rotation3;

use super::ends::{End, Ends, LIKELY};
use super::found::Matching;
use super::front::tail_likeness;
use super::silhouette::Hidden;
use super::traits::{Traits, traits};
use crate::Vec3;
use crate::fit::learned::Role;
use crate::fit::task::Task;
use crate::fit::terms::{Table, Term};
use crate::geometry::math::{direction, mirrored, ramp};
use crate::rig::Branch;

/// Partial assignments kept at each step. More finds the odd miss, and costs time in proportion.
const BEAM: usize = 128;
/// How many are looked through for that many different ones.
const SIFTED: usize = 8 * BEAM;
/// Ends closer than this through the graph, as a share of the size, are one proposal. Less floods the beam.
const SAME_END: f64 = 0.12;
/// How far the ratio of the boxes' volumes is followed in guessing the scale, which their longest sides put at one.
const BOX_SCALE: f64 = 0.6;
/// The least side of a box, in sizes, for its volume and for places in it. Less lets a flat body's depth rule.
const LEAST_SIDES: (f64, f64) = (0.3, 0.4);
/// The least and most times that the body is larger than the rig, both being one unit long.
const SCALES: (f64, f64) = (0.5, 2.0);
/// How far a tip strays within the bounding box, as a share of its side.
const PLACE_SPREAD: f64 = 0.25;
/// The share of the costs of sides that holds in a body that does not mirror at all.
const LEAST_SURE_OF_SIDES: f64 = 0.25;
/// How far a head or a tail strays from the mirror plane, in sizes, and the most that this counts.
const CENTRE_MISS: (f64, f64) = (0.04, 5.0);
/// How far off the mirror plane a tip has a side, and an end is wholly on one, in sizes.
const ASIDE: (f64, f64) = (0.01, 0.025);
/// How far a foot is from the ground, in sizes, and the most that this counts: a foot may be raised.
const GROUND_MISS: (f64, f64) = (0.06, 3.0);
/// A digit this much shorter than its neighbour, in sizes, is plainly not the longest.
const FULL_SHORTFALL: f64 = 0.0375;
/// The distance of a head from where it is expected, in sizes, that counts as one.
const HEAD_MISS: f64 = 0.4;
/// The most of those that count against the guess. More trusts a guess that took the wrong end.
const MOST_HEAD_MISSES: f64 = 2.0;
/// How far an upper jaw is from the mirror plane at most, in sizes.
const JAW_ASIDE: f64 = 0.06;
/// How far it is above the lower, in sizes. A wider range takes horns for jaws.
const GAPE: std::ops::Range<f64> = 0.03..0.3;
/// A limb shorter than this, in sizes, is skipped at a lower price.
const FULL_SKIP: f64 = 0.25;
/// An end that adds less than this to the tree, in sizes, is taken already.
const LEAST_BRANCH: f64 = 0.015;
/// A limb longer than this, in sizes, needs a branch of its own.
const LONG_LIMB: f64 = 0.1;
/// Added to the distance between tips, in sizes, before its inverse weighs them. Less favours neighbours.
const NEAR_TIPS: f64 = 0.2;
/// How much the distance between two tips differs (log), and what is added to both first, in sizes.
const DISTANCE_MISS: (f64, f64) = (0.3, 0.1);
/// How much the direction between two tips differs, in radians.
const DIRECTION_SPREAD: f64 = 0.5;
/// How much the length that a limb adds to the tree differs (log), and what is added to both first, in sizes.
const BRANCH_MISS: (f64, f64) = (0.55, 0.05);
/// The share of a limb's length that stands free of the trunk.
const FREE_SHARE: f64 = 0.85;
/// The most of its own lengths that a central limb, and any other, is rewarded for. More is drawn to props.
const MOST_COVERED: (f64, f64) = (4.0, 1.5);
/// The most body that an upright rig's arm is expected to explain, in its own lengths. More is drawn to hair.
const ARM_BULK: f64 = 0.6;
/// An end this far from every matched limb, in sizes, has no bones. Less takes in fingers.
const SPARE: f64 = 0.12;
/// How much dearer as an arm an end is than a spare one, to be doubted at all and in full. Less doubts true arms.
const WORN: (f64, f64) = (-1.0, 1.0);
/// How far the ends of twins stray from mirroring, in sizes, and the most that this counts.
const TWIN_MISS: (f64, f64) = (0.03, 4.0);
/// How much their distances from the head differ, in sizes.
const TWIN_DEPTH_SPREAD: f64 = 0.1;
/// The least probability that the network is believed to give. Less lets one surprise rule a choice out.
const LEAST_LIKELY: f64 = 0.01;

/// Half the square near zero and linear beyond, so that one wild miss does not rule a choice out.
fn gentle(miss: f64) -> f64 {
    2.0 * ((1.0 + miss * miss / 2.0).sqrt() - 1.0)
}

fn capped(miss: f64, (spread, most): (f64, f64)) -> f64 {
    gentle(miss / spread).min(most)
}

fn unequal(a: f64, b: f64, (spread, slack): (f64, f64)) -> f64 {
    gentle(((a + slack) / (b + slack)).ln() / spread)
}

fn unlike_an_arm(traits: Traits) -> [(Term, f64); 5] {
    [
        (Term::ArmBehind, traits.behind),
        (Term::ArmAboveNeck, traits.above_neck),
        (Term::ArmPointed, traits.pointed),
        (Term::ArmFlat, traits.flat),
        (Term::ArmFingers, -traits.fingered),
    ]
}

/// From 0 to 1, by how many arcs each has beyond its first (Poirier 2009, 3.1.2.4). Fingers fork in any order.
fn unlike_descriptors(one: &[usize], other: &[usize]) -> f64 {
    let [one, other] = [one, other].map(|descriptor| descriptor[1..].iter().sum::<usize>() as f64);
    (one - other).abs() / (one + other + 1.0)
}

type Choices = Vec<Option<usize>>;

pub struct Search<'a> {
    task: &'a Task<'a>,
    ends: &'a Ends,
    turn: Rotation3<f64>,
    limbs: &'a [Branch],
    tips: Vec<Vec3>,
    /// A first guess at how much larger the body is.
    scale: f64,
    /// The distance through the rig between any two tips, at that scale.
    apart: Vec<Vec<f64>>,
    /// What each end is like, under an upright rig.
    traits: Vec<Traits>,
    /// For each limb, whether it is an arm.
    arms: Vec<bool>,
    /// For each limb, how many arcs it has at each depth: itself, then its digits.
    descriptors: Vec<Vec<usize>>,
}

impl<'a> Search<'a> {
    pub fn new(task: &'a Task, ends: &'a Ends, turn: Rotation3<f64>) -> Self {
        let (tree, limbs) = (&task.anatomy.graph.tree, &task.anatomy.graph.major[..]);
        let volume = |(low, high): (Vec3, Vec3)| (high - low).map(|side| side.max(LEAST_SIDES.0)).product();
        let scale = (volume(ends.bounds) / volume(task.anatomy.bounds)).powf(BOX_SCALE / 3.0);
        let from = |a: &Branch| limbs.iter().map(|b| scale * tree.length(&tree.path(a.tip(), b.tip()))).collect();
        let tips = limbs.iter().map(|limb| tree.points[limb.tip()]).collect();
        let arms = task.roles.iter().map(|role| *role == Some(Role::Hand)).collect();
        let traits = if task.anatomy.graph.upright {
            traits(task.body, turn, &ends.ends, ends.bounds, task.anatomy.graph.facing())
        } else {
            vec![Traits::default(); ends.ends.len()]
        };
        let digits =
            |branch: usize| task.anatomy.limbs.iter().find(|limb| limb.branch == branch).map(|limb| limb.digits.len());
        let descriptor = |branch: usize| [1].into_iter().chain(digits(branch).filter(|&count| count > 1)).collect();
        let descriptors = (0..limbs.len()).map(descriptor).collect();
        Self {
            descriptors,
            task,
            ends,
            turn,
            limbs,
            tips,
            scale,
            apart: limbs.iter().map(from).collect(),
            traits,
            arms,
        }
    }

    pub fn run(&self, count: usize) -> Vec<(Choices, f64)> {
        let weights = &self.task.options.terms;
        let mut beam: Vec<(Choices, f64)> = vec![(Vec::new(), 0.0)];
        for limb in 0..self.limbs.len() {
            let alone: Vec<f64> = (0..self.ends.ends.len()).map(|end| weights.weigh(self.alone(limb, end))).collect();
            let mut grown = Vec::new();
            for (index, (choices, cost)) in beam.iter().enumerate() {
                grown.push((index, None, cost + weights.weigh(self.skipping(limb, choices))));
                let more = |end: usize| {
                    Some((index, Some(end), cost + alone[end] + weights.weigh(self.among(limb, end, choices)?)))
                };
                grown.extend((0..alone.len()).filter_map(more));
            }
            grown.sort_by(|a, b| a.2.total_cmp(&b.2));
            let wanted = if limb + 1 == self.limbs.len() { count } else { BEAM };
            let mut next: Vec<(Choices, f64)> = Vec::new();
            for (index, choice, cost) in grown.into_iter().take(SIFTED) {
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

    /// What speaks against a choice, whatever the others are.
    fn alone(&self, index: usize, end: usize) -> Vec<(Term, f64)> {
        let (unlike, traits, end) = (self.unlike(index, Some(end)), self.traits[end], &self.ends.ends[end]);
        let is_likely = self.task.roles[index].is_some_and(|role| end.roles[role as usize] > LIKELY);
        let (limb, tip, anatomy, body) = (&self.limbs[index], self.tips[index], self.task.anatomy, self.task.body);
        let in_box = |point: Vec3, (low, high): (Vec3, Vec3)| {
            (point - (low + high) / 2.0).component_div(&(high - low).map(|side| side.max(LEAST_SIDES.1)))
        };
        let elsewhere = (in_box(tip, anatomy.bounds) - in_box(end.point, self.ends.bounds)).norm();
        let mut values = vec![(Term::Place, gentle(elsewhere / PLACE_SPREAD))];
        let sure_of_sides = body.mirrored_share.powi(2).max(LEAST_SURE_OF_SIDES);
        if limb.central {
            values.push((Term::OffCentre, sure_of_sides * capped(end.point.x, CENTRE_MISS)));
        } else if tip.x.abs() > ASIDE.0 {
            let on_its_side = end.point.x * tip.x.signum() / tip.x.abs().min(ASIDE.1);
            values.push((Term::WrongSide, sure_of_sides * (1.0 - on_its_side).clamp(0.0, 1.0)));
        }
        if limb.grounded {
            values.push((Term::Airborne, capped(end.point.z - self.ends.bounds.0.z, GROUND_MISS)));
        }
        values.extend(end.hidden.map(|hidden| match hidden {
            Hidden::Foot if limb.grounded => (Term::HiddenFoot, 1.0),
            Hidden::Hand if !limb.grounded && !limb.central && anatomy.graph.upright => (Term::HiddenHand, 1.0),
            _ => (Term::RuledOut, 1.0),
        }));
        values.extend([
            unlike,
            (if is_likely { Term::Waypoint } else { Term::RuledOut }, f64::from(end.is_waypoint)),
            (
                Term::Descriptor,
                end.descriptors.iter().map(|own| unlike_descriptors(own, &self.descriptors[index])).fold(1.0, f64::min),
            ),
            (Term::Shortfall, if limb.central { 0.0 } else { (end.shortfall / FULL_SHORTFALL).min(1.0) }),
            (Term::SymmetryLevel, f64::from((limb.symmetry.level == 1) != (end.symmetry.level == 1))),
            (Term::SymmetrySide, f64::from(limb.symmetry.side != end.symmetry.side)),
            (Term::Lobe, f64::from(limb.central && index > 0 && end.is_lobe)),
            (Term::PinMissed, self.task.steer(limb, &self.ends.tree, end.node)),
        ]);
        if self.arms[index] {
            values.extend(unlike_an_arm(traits));
        }
        if index == 0 {
            let from = |node: usize| self.ends.tree.length(&self.ends.tree.path(node, end.node));
            values.push((Term::LowerJaw, f64::from(!anatomy.graph.upright && self.is_lower_jaw(end))));
            if anatomy.graph.is_beast() && end.hidden.is_none() {
                values.push((Term::HeadInTail, tail_likeness(body, end.node)));
            }
            if body.head_picked {
                values.push((Term::RuledOut, from(0)));
            } else {
                let misses = if anatomy.graph.is_beast() { 0.0 } else { from(0) / HEAD_MISS };
                values.push((Term::HeadGuess, misses.min(MOST_HEAD_MISSES)));
                // The guess at the head may be the wrong end of the body, but a head is at one end or the other.
                values.push((Term::OffAxis, (from(0).min(from(self.ends.far_end)) / HEAD_MISS).min(1.0)));
            }
        }
        values
    }

    /// How far the network is from taking the end for the limb's. To skip it is as bad as the worst end.
    fn unlike(&self, limb: usize, end: Option<usize>) -> (Term, f64) {
        let Some(role) = self.task.roles[limb] else { return (Term::NoTail, 0.0) };
        let term = match role {
            Role::Crown | Role::Muzzle => Term::NoHead,
            Role::Hand => Term::NoHand,
            Role::Foot | Role::FrontFoot | Role::HindFoot => Term::NoFoot,
            Role::Tail => Term::NoTail,
        };
        let likeness = end.map_or(0.0, |end| self.ends.ends[end].roles[role as usize]);
        (term, -(LEAST_LIKELY + (1.0 - LEAST_LIKELY) * likeness).ln())
    }

    /// Whether the end lies under another that reaches as far along a long body, as in an open mouth.
    fn is_lower_jaw(&self, end: &End) -> bool {
        let is_above = |other: &End| {
            let (rise, lag) = (other.point.z - end.point.z, (end.point.y - other.point.y) * end.point.y.signum());
            other.point.x.abs() < JAW_ASIDE && GAPE.contains(&rise) && (-rise..rise / 2.0).contains(&lag)
        };
        self.ends.is_long && self.ends.ends.iter().any(is_above)
    }

    fn skipping(&self, index: usize, choices: &[Option<usize>]) -> [(Term, f64); 6] {
        let limb = &self.limbs[index];
        [
            self.unlike(index, None),
            (Term::Skip, (limb.length / FULL_SKIP).min(1.0)),
            (Term::SkipLength, limb.length),
            (Term::RuledOut, if index == 0 { 1.0 + f64::from(self.task.body.head_picked) } else { 0.0 }),
            (Term::LoneTwin, f64::from(limb.twin.is_some_and(|twin| matches!(choices.get(twin), Some(Some(_)))))),
            (Term::PinMissed, self.task.steer_skipped(limb)),
        ]
    }

    /// What speaks against a choice beside those already made, unless its end is taken.
    fn among(&self, limb: usize, end: usize, choices: &[Option<usize>]) -> Option<[(Term, f64); 8]> {
        let made = || choices.iter().enumerate().filter_map(|(limb, end)| Some((limb, (*end)?)));
        let Some((first_limb, first_end)) = made().next() else { return Some([(Term::Branch, 0.0); 8]) };
        let (mut distances, mut directions, mut total) = (0.0, 0.0, 0.0);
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
                && self.limbs[other_limb].length > LONG_LIMB
                && beyond(&self.ends.apart, other_end, first_end, end) < 1e-9
            {
                return None;
            }
            let across_rig = direction(self.tips[limb] - self.tips[other_limb]);
            let across_body = direction(self.ends.ends[end].point - self.ends.ends[other_end].point);
            // Near neighbours say most about which end is which.
            let weight = 1.0 / (in_rig + NEAR_TIPS);
            distances += weight * unequal(in_body, in_rig, DISTANCE_MISS);
            directions += weight * gentle((across_rig - across_body).norm() / DIRECTION_SPREAD);
            total += weight;
        }
        if branch < LEAST_BRANCH {
            return None;
        }
        let twin = self.limbs[limb].twin.and_then(|twin| choices.get(twin).copied());
        let (unmirrored, deeper) = twin.flatten().map_or((0.0, 0.0), |twin| {
            let miss = (mirrored(self.ends.ends[twin].point) - self.ends.ends[end].point).norm();
            let deeper = self.ends.apart[end][first_end] - self.ends.apart[twin][first_end];
            (self.task.body.plainly_mirrored() * capped(miss, TWIN_MISS), gentle(deeper / TWIN_DEPTH_SPREAD))
        });
        let most_covered = if self.limbs[limb].central { MOST_COVERED.0 } else { MOST_COVERED.1 };
        let covered = explained.min(most_covered * rig_branch);
        let surplus = if self.arms[limb] { (covered - ARM_BULK * rig_branch).max(0.0) } else { 0.0 };
        Some([
            (Term::Distance, distances / total),
            (Term::Direction, directions / total),
            (Term::Coverage, surplus - covered),
            (Term::ArmSurplus, -surplus),
            (Term::Branch, unequal(branch, FREE_SHARE * rig_branch, BRANCH_MISS)),
            (Term::TwinMirror, unmirrored),
            (Term::TwinDepth, deeper),
            (Term::LoneTwin, f64::from(twin == Some(None))),
        ])
    }

    /// The matching of choices that `run` gave. Only now are the values kept apart, which would slow the search.
    pub fn matching(&self, choices: &Choices, cost: f64, facing: &[(Term, f64)]) -> Matching {
        let mut values = Table::ZERO;
        values.add(facing.iter().copied());
        for (limb, choice) in choices.iter().enumerate() {
            match *choice {
                Some(end) => {
                    values.add(self.alone(limb, end));
                    values.add(self.among(limb, end, &choices[..limb]).into_iter().flatten());
                }
                None => values.add(self.skipping(limb, &choices[..limb])),
            }
        }
        let spare = self.spare(choices);
        let trailing = || spare.iter().map(|&end| self.traits[end].trailing);
        values[Term::Trailing] = -trailing().fold(0.0, f64::max) - trailing().fold(0.0, f64::min);
        let whole = facing.iter().copied().chain([(Term::Trailing, values[Term::Trailing])]);
        let cost = self.task.options.terms.weigh(whole) + cost;
        let unlike = choices.iter().enumerate().map(|(limb, &end)| self.unlike(limb, end).1).collect();
        let worn = choices.iter().enumerate().map(|(limb, end)| end.filter(|_| self.arms[limb]));
        let worn = worn.map(|end| end.map_or(0.0, |end| self.worn(end, &spare))).collect();
        let boneless = spare.iter().map(|&end| self.traits[end].limb_like).fold(0.0, f64::max);
        let made: Vec<_> = choices.iter().enumerate().filter_map(|(limb, end)| Some((limb, (*end)?))).collect();
        let pairs = made.iter().flat_map(|a| made.iter().map(move |b| (a, b)));
        let (in_rig, in_body) = pairs.fold((DISTANCE_MISS.1, DISTANCE_MISS.1), |(in_rig, in_body), (a, b)| {
            (in_rig + self.apart[a.0][b.0], in_body + self.ends.apart[a.1][b.1])
        });
        let ends = choices.iter().map(|choice| choice.map(|end| self.ends.ends[end].node)).collect();
        let scale = (self.scale * in_body / in_rig).sqrt().clamp(SCALES.0, SCALES.1);
        Matching { turn: self.turn, scale, tree: self.ends.tree.clone(), ends, values, cost, unlike, worn, boneless }
    }

    /// The ends that are far from all that the choices explain.
    fn spare(&self, choices: &Choices) -> Vec<usize> {
        let (apart, made) = (&self.ends.apart, || choices.iter().flatten().copied());
        let Some(first) = made().next() else { return Vec::new() };
        let beyond = |end: usize, other: usize| (apart[end][first] + apart[end][other] - apart[first][other]) / 2.0;
        (0..apart.len())
            .filter(|&end| !self.ends.ends[end].is_waypoint && made().all(|other| beyond(end, other) > SPARE))
            .collect()
    }

    /// From 0 to 1, how much better an arm one of the spare ends on its side would make.
    fn worn(&self, end: usize, spare: &[usize]) -> f64 {
        let unlike = |end: usize| self.task.options.terms.weigh(unlike_an_arm(self.traits[end]));
        let same_side =
            spare.iter().filter(|&&other| self.ends.ends[other].point.x * self.ends.ends[end].point.x > 0.0);
        let better = |&other: &usize| self.traits[other].limb_like * ramp(unlike(end) - unlike(other), WORN.0, WORN.1);
        same_side.map(better).fold(0.0, f64::max)
    }
}
