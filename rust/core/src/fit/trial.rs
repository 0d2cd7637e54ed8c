//! Placing the rig's parts by one matching: roughly, then by the dynamic programme, then by all the evidence.

use rayon::prelude::*;

use super::matching::Matching;
use super::placement::centre_line::{Guide, nearest_edge};
use super::placement::flesh::{self, Expected};
use super::placement::guides::Guides;
use super::placement::posture::{Pose, Posture};
use super::placement::registration::Registration;
use super::placement::solver::{LATE_DOUBT, Step, Trust};
use super::placement::{landmarks, priors, programme, spine};
use super::task::Task;
use super::terms::{Stage, Table, Term};
use super::{face, hands, twigs};
use crate::Vec3;
use crate::geometry::math::{centroid, least};
use crate::rig::{Branch, Part};

/// How closely joints follow the dynamic programme at first, as a share of the size.
const PROGRAMME_SPREAD: f64 = 0.015;
/// The spread of the old skin's pairs at each step, as a share of the size, for a trial and then for the winner.
const TRIAL_SPREADS: [f64; 7] = [0.03, 0.025, 0.02, 0.015, 0.011, 0.008, 0.006];
const FINAL_SPREADS: [f64; 14] = [0.012, 0.012, 0.009, 0.009, 0.007, 0.006, 0.005, 0.004, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
/// The same, while the winner moves to its landmarks.
const LANDMARK_SPREADS: [f64; 3] = [0.009, 0.006, 0.004];
/// The same, for the skin alone: from the rig's box, and then from there or from a trial.
const ALONE_SPREADS: ([f64; 7], [f64; 6]) =
    ([0.08, 0.06, 0.04, 0.03, 0.025, 0.02, 0.015], [0.011, 0.008, 0.006, 0.004, 0.0, 0.0]);
/// The share of a bare placement's cost that counts beside the matching's.
const PLACEMENT_SHARE: f64 = 0.25;
/// The cost from which it counts less and less.
const PLACEMENT_SCALE: f64 = 7.0;
/// A miss that is as good as none, as a share of the size.
const SKIN_NOISE: f64 = 0.002;
/// The steps by the tips, by the dynamic programme, and by all the evidence. More settle further, and take time.
const STEPS: (usize, usize, usize) = (5, 3, 6);
/// A facing that costs less than this more than the best gets a try by the skin alone, even if the best's succeeds.
const NEAR_RIVAL: f64 = 5.0;
/// The miss, in spreads, at which the rig's proportions overrule the body in the winner's second try.
const CAUTIOUS_DOUBT: f64 = 0.5;
/// While the skin's spread is over this, in sizes, fingers follow their own lines in full.
const DIGITS_LEAD: f64 = 0.005;
/// How far from its tip an arm's line stops, in lengths of its finger.
const HAND_CLEARANCE: f64 = 0.7;
/// A limb whose joints are this far away on average, in sizes, is elsewhere. Less takes another finger for a rival.
const ELSEWHERE: f64 = 0.1;

pub(super) struct Placement<'a> {
    pub registration: Option<&'a Registration<'a>>,
    pub matching: Matching,
    pub guides: Guides,
    pub posture: Posture,
    /// Where the networks put its joints. Only the winner has them.
    expected: Vec<Expected>,
    /// How each of the rig's hands lies, unless the old skin rules them. Likewise.
    pub hands: Vec<Option<hands::Laid>>,
    /// How its face lies, if it has one. Likewise.
    pub face: Option<face::Laid>,
    /// The old skin, left to itself, lies on the new as the same character's does. It then rules the joints alone.
    pub is_same_character: bool,
    /// The value of each term. Those of the placement are scaled to the share that they have in the cost.
    pub values: Table,
    /// The one cost by which whole placements are compared: the weighted matching, placement and registration.
    pub cost: f64,
}

impl<'a> Placement<'a> {
    pub fn trial(task: &Task, registration: Option<&'a Registration>, matching: Matching) -> Self {
        Self::led(task, registration, matching, f64::INFINITY)
    }

    /// `doubt` is how soon, in the first steps, the rig's proportions overrule the body's hips, shoulders and neck.
    fn led(task: &Task, registration: Option<&'a Registration>, matching: Matching, doubt: f64) -> Self {
        let guides = Guides::of(task, &matching);
        let (posture, values) = (first_posture(task, &matching, &guides), matching.values);
        let (expected, hands, is_same_character) = (Vec::new(), Vec::new(), false);
        let mut placement = Self {
            registration,
            posture,
            values,
            matching,
            guides,
            expected,
            hands,
            face: None,
            is_same_character,
            cost: 0.0,
        };
        for _ in 0..STEPS.0 {
            placement.step(task, |step, this| {
                this.guides.add_trunk(step, task);
                landmarks::add_roots(step, task, &this.guides, doubt);
                this.limb_guides().for_each(|guide| guide.add_tip(step, Term::Tip, &task.anatomy.graph));
            });
        }
        let lines: Vec<&Guide> = placement.limb_guides().collect();
        let targets: Vec<_> = lines.par_iter().flat_map_iter(|guide| placement.programme(task, guide)).collect();
        for _ in 0..STEPS.1 {
            placement.step(task, |step, this| {
                this.guides.add_trunk(step, task);
                landmarks::add_roots(step, task, &this.guides, doubt);
                for &(node, place) in &targets {
                    let trust = Trust::within(PROGRAMME_SPREAD).doubted(LATE_DOUBT);
                    step.pull(Term::Programme, &[(task.anatomy.graph.anchors[node], 1.0)], place, trust);
                }
            });
        }
        let mut values = Table::ZERO;
        for _ in 0..STEPS.2 {
            values = placement.step(task, |step, this| this.add_evidence(step, task));
        }
        // Thin limbs make any placement dear, so a large cost counts by its ratio to another and not its difference.
        let bending = task.options.terms.weigh(values.of(Stage::Placement));
        let counted = PLACEMENT_SCALE * (PLACEMENT_SHARE * bending / PLACEMENT_SCALE).ln_1p();
        let share = if bending > 0.0 { counted / bending } else { PLACEMENT_SHARE };
        placement.values.add(values.of(Stage::Placement).map(|(term, value)| (term, share * value)));
        let missed = [(Term::PinMissed, placement.off_wishes(task))];
        placement.values.add(missed);
        placement.cost = placement.matching.cost + counted + task.options.terms.weigh(missed);
        if let Some(registration) = registration {
            TRIAL_SPREADS.iter().for_each(|&spread| placement.settle(task, spread));
            placement.values[Term::Misfit] = log_misfit(registration, &placement.posture);
            placement.cost += task.options.terms.weigh(placement.values.of(Stage::Registration));
        }
        placement
    }

    /// How far limbs lie from where the user sent them. One can be matched there and yet give way.
    fn off_wishes(&self, task: &Task) -> f64 {
        let rig = &task.anatomy.graph;
        let miss = |limb: &Branch, wish: Vec3| {
            let edges = Vec::from_iter(limb.nodes.windows(2).map(|pair| [pair[0], pair[1]]));
            nearest_edge(&self.posture, &rig.anchors, &edges, wish).map_or(0.0, |(_, gap)| (gap - ELSEWHERE).max(0.0))
        };
        rig.major.iter().flat_map(|limb| task.wishes(limb).into_iter().map(move |wish| miss(limb, wish))).sum()
    }

    /// Whether the two have the limb's joints in clearly different places.
    pub fn differs(&self, task: &Task, other: &Self, limb: &Branch) -> bool {
        let anchors = limb.nodes[limb.start..].iter().map(|&node| task.anatomy.graph.anchors[node]);
        let gaps = anchors.map(|anchor| (self.posture.at(anchor) - other.posture.at(anchor)).norm());
        gaps.sum::<f64>() > ELSEWHERE * (limb.nodes.len() - limb.start) as f64
    }

    /// Lets the old skin find its own way, since centre lines mislead bones that are far from the middle of their flesh.
    /// Keeps the outcome, and says so, if the two surfaces prove to be of the same character.
    pub fn try_skin_alone(&mut self, task: &Task) -> bool {
        let Some(registration) = self.registration else { return false };
        let alone = |posture: Posture, first: &[f64]| {
            first.iter().chain(&ALONE_SPREADS.1).fold(posture, |posture, &spread| {
                let mut step = Step::new(&posture, &task.options.terms);
                priors::add(&mut step, task, &self.matching);
                registration.add(&mut step, spread, true);
                step.take()
            })
        };
        let boxed = || alone(boxed_posture(task, &self.matching), &ALONE_SPREADS.0);
        let tries: [Posture; 2] = rayon::join(|| alone(self.posture.clone(), &[]), boxed).into();
        let best = least(tries, |posture| registration.misfit(posture));
        if let Some(posture) = best.filter(|posture| registration.is_same_character(posture)) {
            let before = task.options.terms.weigh(self.values.of(Stage::Registration));
            (self.values[Term::Misfit], self.values[Term::SameSkin]) = (log_misfit(registration, &posture), -1.0);
            self.cost += task.options.terms.weigh(self.values.of(Stage::Registration)) - before;
            (self.posture, self.is_same_character) = (posture, true);
        }
        self.is_same_character
    }

    /// Adds the fingers, and lets everything settle.
    pub fn finish(&mut self, task: &Task) {
        if !self.is_same_character {
            // Ribs or armour can fake a shoulder, so the rig's own proportions get a try too.
            let cautious = || Self::led(task, self.registration, self.matching.clone(), CAUTIOUS_DOUBT);
            let expected = |this: &Self| flesh::expected(task, &this.matching, &this.guides, &this.posture);
            let (cautious, own) = rayon::join(cautious, || expected(self));
            // Before fingers are sought, which start from the wrist.
            self.expected = own;
            if cautious.cost < self.cost {
                *self = Self { expected: expected(&cautious), ..cautious };
            }
            if !self.expected.is_empty() {
                LANDMARK_SPREADS.into_iter().for_each(|spread| self.settle(task, spread));
            }
            self.hands = hands::find(task, &self.matching, &self.guides, &self.posture);
        }
        self.guides.digits = twigs::guides(task, &self.guides, &self.posture, &mut self.values);
        FINAL_SPREADS.iter().for_each(|&spread| self.settle(task, spread));
        for (hand, laid) in task.anatomy.hands.iter().zip(&self.hands) {
            laid.iter().for_each(|laid| laid.lay(task, hand, &mut self.posture));
        }
        self.face = face::find(task, &self.matching, &self.guides, &self.posture, self.is_same_character);
    }

    /// One step by the old skin as far as that is like the new, and by the body's own evidence for the rest.
    fn settle(&mut self, task: &Task, spread: f64) {
        self.step(task, |step, this| {
            let likeness = this.registration.map_or(0.0, |skin| skin.add(step, spread, this.is_same_character));
            step.share = (1.0 - likeness).powi(2);
            this.add_evidence(step, task);
            spine::add(step, task, &this.guides);
            face::sizing::add(step, task);
            step.share = if spread > DIGITS_LEAD { 1.0 } else { step.share };
            this.add_digits(step, task);
            step.share = 1.0;
            this.expected.iter().for_each(|joint| joint.add(step, task));
            for (hand, laid) in task.anatomy.hands.iter().zip(&this.hands) {
                laid.iter().for_each(|laid| laid.add_wrist(step, task, hand));
            }
        });
    }

    fn limb_guides(&self) -> impl Iterator<Item = &Guide> {
        self.guides.limbs.iter().flatten()
    }

    /// One step with the priors and whatever is added. Gives the values before it.
    fn step(&mut self, task: &Task, add: impl Fn(&mut Step, &Self)) -> Table {
        let mut step = Step::new(&self.posture, &task.options.terms);
        priors::add(&mut step, task, &self.matching);
        add(&mut step, self);
        let values = step.values;
        self.posture = step.take();
        values
            .of(Stage::Steering)
            .filter(|&(_, value)| value > 0.0)
            .for_each(|(term, value)| self.values[term] = value);
        values
    }

    fn add_evidence(&self, step: &mut Step, task: &Task) {
        self.guides.add_trunk(step, task);
        for guide in self.limb_guides() {
            let is_finger = |(_, digit): &(usize, Guide)| digit.chain.last() == guide.chain.last();
            let Some((_, finger)) = self.guides.digits.iter().find(|digit| is_finger(digit)) else {
                guide.add_tip(step, Term::Tip, &task.anatomy.graph);
                if !guide.central {
                    guide.add_line(step, Term::LimbLine, task);
                }
                continue;
            };
            // The arm's line ends in the hand: beyond it, it may follow another finger than the rig's longest.
            let hand = task.anatomy.graph.tree.length(&finger.chain) * self.matching.scale;
            let stations = guide
                .stations
                .iter()
                .copied()
                .filter(|s| (s.point - guide.tip).norm() > HAND_CLEARANCE * hand)
                .collect();
            Guide { stations, ..guide.clone() }.add_line(step, Term::LimbLine, task);
        }
        landmarks::add(step, task, &self.guides);
        landmarks::add_inside(step, task);
    }

    fn add_digits(&self, step: &mut Step, task: &Task) {
        for (_, guide) in &self.guides.digits {
            guide.add_tip(step, Term::DigitTip, &task.anatomy.graph);
            guide.add_line(step, Term::DigitLine, task);
        }
    }

    /// Where the dynamic programme puts a chain's joints, on the line from its first joint out to its tip.
    fn programme(&self, task: &Task, guide: &Guide) -> Vec<(usize, Vec3)> {
        let rig = &task.anatomy.graph;
        let start = self.posture.at(rig.anchors[guide.chain[0]]);
        let passed = least(0..guide.stations.len().div_ceil(2), |&at| (guide.stations[at].point - start).norm());
        let onward = guide.stations.iter().skip(passed.map_or(0, |at| at + usize::from(guide.central)));
        let line: Vec<Vec3> =
            [start].into_iter().chain(onward.map(|station| station.point)).chain([guide.tip]).collect();
        let chain: Vec<Vec3> = guide.chain.iter().map(|&node| rig.tree.points[node]).collect();
        if chain.len() < 2 {
            return Vec::new();
        }
        guide.chain.iter().copied().zip(programme::place(&chain, &line, &task.options.weights)).skip(1).collect()
    }
}

fn log_misfit(registration: &Registration, posture: &Posture) -> f64 {
    (registration.misfit(posture) / SKIN_NOISE).ln_1p()
}

/// Orders the trials, the best first. The same character's old skin overrules all else, even as to the facing.
pub(super) fn rank(task: &Task, trials: &mut [Placement]) {
    let by_cost = |a: &Placement, b: &Placement| a.cost.total_cmp(&b.cost);
    trials.sort_by(by_cost);
    let Some((best, others)) = trials.split_first_mut() else { return };
    let turn = best.matching.turn;
    let turned = others.iter_mut().find(|other| other.matching.turn != turn);
    let is_near = turned.as_ref().is_some_and(|turned| turned.cost < best.cost + NEAR_RIVAL);
    let is_settled = best.try_skin_alone(task) && !is_near;
    if let Some(turned) = turned.filter(|_| !is_settled) {
        turned.try_skin_alone(task);
    }
    trials.sort_by(by_cost);
}

/// The trials that differ in some limb from all that come before them.
pub(super) fn of_each_kind(task: &Task, trials: &[Placement]) -> Vec<usize> {
    let mut kinds: Vec<usize> = Vec::new();
    for (index, trial) in trials.iter().enumerate() {
        let differs =
            |&kind: &usize| task.anatomy.graph.major.iter().any(|limb| trial.differs(task, &trials[kind], limb));
        if kinds.iter().all(differs) {
            kinds.push(index);
        }
    }
    kinds
}

/// The rig as it is, turned, scaled, and moved so that its tips are centred on their ends.
fn first_posture(task: &Task, matching: &Matching, guides: &Guides) -> Posture {
    let place = |rest: Vec3| matching.turn * rest * matching.scale;
    let tips = task.anatomy.graph.major.iter().zip(&guides.limbs);
    let misses = tips.filter_map(|(limb, guide)| {
        Some((guide.as_ref()?.tip - place(task.anatomy.graph.tree.points[limb.tip()]), 1.0))
    });
    rigid_posture(task, matching, matching.scale, centroid(misses).unwrap_or_default())
}

/// The rig as it is, turned, and with its box centred on the body's.
fn boxed_posture(task: &Task, matching: &Matching) -> Posture {
    let ((low, high), (rig_low, rig_high)) = (task.body.solid.bounds(), task.anatomy.bounds);
    rigid_posture(task, matching, 1.0, (low + high - matching.turn * (rig_low + rig_high)) / 2.0)
}

fn rigid_posture(task: &Task, matching: &Matching, scale: f64, shift: Vec3) -> Posture {
    let pose = |part: &Part| Pose::new(part, matching.turn * part.head * scale + shift, matching.turn, scale);
    Posture(task.anatomy.parts.iter().map(pose).collect())
}
