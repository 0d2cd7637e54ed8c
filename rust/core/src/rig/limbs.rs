//! What each branch of the body is, what it is called, and which of its bones are what.

use std::ops::Range;

use super::graph::{Branch, RigGraph};
use super::hanging::Hanging;
use super::names;
use super::parts::Evidence;
use crate::Vec3;
use crate::geometry::math::{along_segment, direction, least, to_segment};

/// In a level body, a limb with a joint this near the ground is a leg without a foot. As a share of the size.
const ANKLE_HEIGHT: f64 = 0.08;
/// It also comes down by this share of its length. Less takes in the fins and wings of a flat body.
const STEEP: f64 = 0.6;
/// The foot is the part of a leg under this share of the hip's height.
pub const FOOT_HEIGHT: f64 = 0.22;
/// Without names, a limb starts one bone sooner or later when that makes its two long bones this many times longer.
const FAR_LONGER: f64 = 2.0;
/// Bones whose cosine is greater were cut from one. An artist's straightest knee is bent more.
const IN_LINE: f64 = 0.999_999;
/// A shin or a forearm is longer than this share of the bone above it, which a foot is not of a straight leg.
const LOWER_HALF: f64 = 0.5;
/// A bone that starts within this share of a long bone's length from it, and not at its ends, spreads its twist.
const ALONGSIDE: f64 = 0.05;
/// A limb of more joints is a tentacle, with no knee and no hand.
const MOST_JOINTS: usize = 7;
/// The two bones of a knee or an elbow make up at least this share of their limb.
const LONG_PAIR: f64 = 0.45;
/// A beast's leg has a hock where the next bone is longer than this share of the shin.
const HOCK: f64 = 0.5;

/// What a limb is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LimbKind {
    /// It ends in the head. In a body with no fork it is the whole chain, and so is the tail.
    Neck,
    /// Any other on the mirror plane.
    Tail,
    /// It grows from the head: an ear, a horn, a trunk or a lock of hair.
    Ear,
    /// It stands on the ground.
    Leg,
    /// A side limb of an upright body.
    Arm,
    /// One of a level body: a wing, a fin, or the forelimb of a raptor.
    Wing,
}

/// A chain of bones from the trunk to a tip.
#[derive(Debug, Clone)]
pub struct Limb {
    /// Such as `hind leg.L`. Users' files store it, so the rule that gives it must never change.
    pub name: String,
    /// What it is, which its name may tell less well.
    pub kind: LimbKind,
    /// Whether it is on the character's left; none on the mirror plane.
    pub is_left: Option<bool>,
    /// The limb that mirrors it.
    pub twin: Option<usize>,
    /// Its place among the graph's major branches.
    pub branch: usize,
    /// From the trunk out, to the tip of its longest digit. On the mirror plane, parents first.
    pub bones: Vec<usize>,
    /// The places among them of the limb proper: past its girdle, and before its fingers or what tops the head.
    pub proper: Range<usize>,
    /// The places of the bones that a knee or an elbow joins to the one before.
    pub bends: Vec<usize>,
    /// The place of its hand or foot, or past the last when it has none.
    pub extremity: usize,
    /// The bones of each finger or toe.
    pub digits: Vec<Vec<usize>>,
    /// The bones that only spread the twist of its two long ones.
    pub twists: Vec<usize>,
}

struct Reader<'a> {
    evidence: Evidence<'a>,
    graph: &'a RigGraph,
    hanging: &'a Hanging,
    /// The bone of the head, unless the body hangs from it, as a snake's may.
    skull: Option<usize>,
}

/// The limb of each major branch that has bones.
pub(super) fn limbs(evidence: Evidence, graph: &RigGraph, hanging: &Hanging) -> Vec<Limb> {
    let skull = graph.skull.map(|part| evidence.parts[part].bone).filter(|&skull| hanging.lineage(skull).count() > 2);
    let reader = Reader { evidence, graph, hanging, skull };
    let mut limbs: Vec<Limb> = Vec::new();
    for branch in 0..graph.major.len() {
        limbs.extend(reader.limb(branch, &limbs));
    }
    for index in 0..limbs.len() {
        limbs[index].twin = limbs.iter().position(|other| Some(other.branch) == graph.major[limbs[index].branch].twin);
    }
    limbs
}

impl Reader<'_> {
    fn along(&self, nodes: &[usize]) -> Vec<usize> {
        self.graph.parts_along(nodes).map(|part| self.evidence.parts[part].bone).collect()
    }

    fn name(&self, bone: usize) -> &str {
        &self.evidence.bones[bone].name
    }

    fn length(&self, bones: &[usize]) -> f64 {
        bones.iter().map(|&bone| self.hanging.span(self.evidence.bones, bone).norm()).sum()
    }

    fn limb(&self, index: usize, earlier: &[Limb]) -> Option<Limb> {
        let (branch, mut bones) = (&self.graph.major[index], self.along(&self.graph.major[index].nodes));
        let depth = |&bone: &usize| (self.hanging.lineage(bone).count(), bone);
        let on_head =
            self.hanging.lineage(bones.iter().copied().min_by_key(depth)?).any(|above| Some(above) == self.skull);
        let kind = self.kind(index, on_head);
        let is_axial = matches!(kind, LimbKind::Neck | LimbKind::Tail);
        if is_axial {
            // The graph starts at the head, and a spine wherever its root is.
            bones.sort_by_cached_key(depth);
        } else {
            self.restore_wrist(&mut bones);
        }
        let is_left = self.graph.tree.points[branch.tip()].x * self.graph.facing_by_shape() < 0.0;
        let is_left = (index > 0 && !branch.central).then_some(is_left);
        let (stem, side) = (self.stem(index, on_head), is_left.map_or("", |left| if left { ".L" } else { ".R" }));
        let mut names = (1..).map(|n| if n == 1 { format!("{stem}{side}") } else { format!("{stem} {n}{side}") });
        let name = names.find(|name| earlier.iter().all(|limb| limb.name != *name))?;

        let to_skull = bones.iter().position(|&bone| Some(bone) == self.skull).map_or(bones.len(), |place| place + 1);
        let proper = if is_axial { 0..to_skull } else { self.proper(kind, branch, &bones) };
        let bends = if is_left.is_some() { self.bends(&bones, &proper) } else { Vec::new() };
        let extremity = self.extremity(kind, &bones, &proper, &bends);
        let is_own =
            |digit: &Vec<usize>| self.hanging.lineage(digit[0]).any(|above| bones[extremity..].contains(&above));
        let digits = self.graph.minor.iter().map(|digit| self.along(&digit.nodes)).filter(is_own).collect();
        let twists = bends.first().map_or_else(Vec::new, |&bend| self.twists(&bones, proper.start, bend));
        Some(Limb { name, kind, is_left, twin: None, branch: index, bones, proper, bends, extremity, digits, twists })
    }

    /// The graph ties a palm's bones to the nearer end of the hand, and so may pass the hand by.
    fn restore_wrist(&self, bones: &mut Vec<usize>) {
        for place in (1..bones.len()).rev() {
            let passed =
                self.hanging.nexts[bones[place - 1]].filter(|&next| self.hanging.parents[bones[place]] == Some(next));
            passed.filter(|next| !bones.contains(next)).into_iter().for_each(|hand| bones.insert(place, hand));
        }
    }

    fn kind(&self, index: usize, on_head: bool) -> LimbKind {
        let (graph, branch) = (self.graph, &self.graph.major[index]);
        let heights =
            || branch.nodes[branch.start..].iter().map(|&node| graph.tree.points[node].z - self.evidence.ground);
        let (lowest, highest) = (heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max));
        let is_footless = !graph.upright && lowest < ANKLE_HEIGHT && highest - lowest > STEEP * branch.length;
        let stands = branch.grounded || (is_footless && !branch.central);
        match () {
            () if index == 0 => LimbKind::Neck,
            () if stands => LimbKind::Leg,
            () if on_head => LimbKind::Ear,
            () if branch.central => LimbKind::Tail,
            () if graph.upright => LimbKind::Arm,
            () => LimbKind::Wing,
        }
    }

    /// The name without its number and side.
    fn stem(&self, index: usize, on_head: bool) -> &'static str {
        let (graph, branch) = (self.graph, &self.graph.major[index]);
        let ahead = |leg: &Branch| graph.facing_by_shape() * graph.tree.points[leg.nodes[leg.start]].y;
        let legs = || graph.major.iter().filter(|leg| leg.grounded);
        match () {
            () if graph.major.len() == 1 => "spine",
            () if index == 0 => "neck",
            () if on_head => "ear",
            () if branch.central => "tail",
            () if !branch.grounded && graph.upright => "arm",
            () if !branch.grounded => "limb",
            () if legs().count() != 4 => "leg",
            () if ahead(branch) > legs().map(ahead).sum::<f64>() / 4.0 => "front leg",
            () => "hind leg",
        }
    }

    /// Whether the bone at that place and the next were cut from one.
    fn is_in_line(&self, bones: &[usize], place: usize) -> bool {
        let way = |place: usize| direction(self.hanging.span(self.evidence.bones, bones[place]));
        way(place).dot(&way(place + 1)) > IN_LINE
    }

    /// How many bones from the first make up a long bone: two where both long bones are cut in halves.
    fn pieces(&self, bones: &[usize]) -> usize {
        let is_halved = bones.len() >= 4 && [0, 1, 2].map(|place| self.is_in_line(bones, place)) == [true, false, true];
        1 + usize::from(is_halved && self.length(&bones[2..4]) > LOWER_HALF * self.length(&bones[..2]))
    }

    /// The place, after `start`, of the first bone from which several fingers grow.
    fn hand(&self, bones: &[usize], start: usize) -> Option<usize> {
        let children = &self.hanging.children;
        let head = |bone: usize| self.evidence.bones[bone].head;
        let fingers = |place: usize| {
            let (from, to) = (head(bones[place]), head(*bones.get(place + 1).unwrap_or(&bones[place])));
            // A chain of twist bones stays on its forearm.
            let leaves = |&bone: &usize| to_segment(head(bone), from, to) > ALONGSIDE * (to - from).norm();
            children[bones[place]].iter().filter(|&&child| children[child].iter().any(leaves)).count()
        };
        (start + 1..bones.len()).find(|&place| fingers(place) > 1)
    }

    /// Where an upright body's limb starts when no name says: about where the graph has it, at two long bones.
    fn start_by_shape(&self, kind: LimbKind, bones: &[usize], girdles: usize) -> usize {
        // Of three bones before a hand the first is a collar bone, unless the last is half of a forearm.
        let has_three = kind == LimbKind::Arm && self.hand(bones, girdles) == Some(girdles + 3);
        let usual = girdles + usize::from(has_three && !self.is_in_line(bones, girdles + 1));
        let worth = |start: usize| {
            let mut long = bones[start..].chunks(self.pieces(&bones[start..])).map(|long| self.length(long));
            let shorter = long.next().zip(long.next()).map_or(0.0, |(upper, lower)| upper.min(lower));
            shorter * if start == usual { FAR_LONGER } else { 1.0 }
        };
        least([girdles, girdles.saturating_sub(1), girdles + 1], |&start| -worth(start)).unwrap_or(girdles)
    }

    /// In an upright body, the place of the bone whose name says that it is a forearm or a shin.
    fn named_lower(&self, bones: &[usize]) -> Option<usize> {
        (0..bones.len()).find(|&place| self.graph.upright && names::is_lower_limb(self.name(bones[place])))
    }

    fn proper(&self, kind: LimbKind, branch: &Branch, bones: &[usize]) -> Range<usize> {
        let count = bones.len();
        let named = bones[..count.saturating_sub(3)].iter().take_while(|&&bone| names::is_girdle(self.name(bone)));
        let girdles = named.count().max(self.along(&branch.nodes[..=branch.start]).len()).min(count - 1);
        let start = match self.named_lower(bones) {
            // A leg may have more than one bone above its shin.
            Some(lower) if kind == LimbKind::Leg => {
                let is_joined = |&place: &usize| self.hanging.nexts[bones[place]] == Some(bones[place + 1]);
                (girdles..lower).rev().take_while(is_joined).last().unwrap_or(lower.saturating_sub(1))
            }
            Some(lower) => lower.saturating_sub(self.pieces(&bones[lower.saturating_sub(2)..])),
            None if self.graph.upright && kind != LimbKind::Ear => self.start_by_shape(kind, bones, girdles),
            None => girdles,
        };
        let fingerless =
            (kind == LimbKind::Arm && count - start <= MOST_JOINTS).then(|| start + 2 * self.pieces(&bones[start..]));
        start..self.hand(bones, start).or(fingerless).map_or(count, |hand| count.min(hand + 1))
    }

    fn bends(&self, bones: &[usize], proper: &Range<usize>) -> Vec<usize> {
        if let Some(lower) = self.named_lower(bones) {
            return Vec::from_iter((lower > 0).then_some(lower));
        }
        let (own, pieces) = (&bones[proper.clone()], self.pieces(&bones[proper.clone()]));
        if !(2..=MOST_JOINTS).contains(&own.len()) || self.length(&own[..2 * pieces]) <= LONG_PAIR * self.length(own) {
            return Vec::new();
        }
        let (shin, below) = (&own[pieces..2 * pieces], &own[2 * pieces..]);
        let has_hock =
            !self.graph.upright && below.len() > pieces && self.length(&below[..pieces]) > HOCK * self.length(shin);
        (1..=1 + usize::from(has_hock)).map(|long| proper.start + long * pieces).collect()
    }

    fn extremity(&self, kind: LimbKind, bones: &[usize], proper: &Range<usize>, bends: &[usize]) -> usize {
        let height = |place: usize| self.evidence.bones[bones[place]].head.z - self.evidence.ground;
        let found = match kind {
            LimbKind::Leg => {
                (proper.start + 1..bones.len()).find(|&at| height(at) < FOOT_HEIGHT * height(proper.start))
            }
            LimbKind::Arm | LimbKind::Wing => bends.first().map(|&elbow| 2 * elbow - proper.start),
            _ => None,
        };
        found.unwrap_or(usize::MAX).min(bones.len())
    }

    /// The deforming bones that start on one of the two long bones, away from its ends, and hang from the limb.
    fn twists(&self, bones: &[usize], start: usize, bend: usize) -> Vec<usize> {
        let (all, last) = (self.evidence.bones, bones[bones.len() - 1]);
        let tip = all[last].head + self.hanging.span(all, last);
        let joints = [start, bend, 2 * bend - start].map(|place| bones.get(place).map_or(tip, |&bone| all[bone].head));
        let lies_on = |bone: usize, [from, to]: [Vec3; 2]| {
            (ALONGSIDE..1.0 - ALONGSIDE).contains(&along_segment(all[bone].head, from, to))
                && to_segment(all[bone].head, from, to) < ALONGSIDE * (to - from).norm()
        };
        let hangs = |bone: usize| self.evidence.rig.lineage(bone).any(|above| bones.contains(&above));
        let is_twist = |&bone: &usize| joints.array_windows().any(|&long| lies_on(bone, long)) && hangs(bone);
        (0..all.len()).filter(|&bone| all[bone].deform).filter(is_twist).collect()
    }
}
