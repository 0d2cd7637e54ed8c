//! A hand's digits: which is the thumb, their order across the palm, and the axis on which each bone curls.

use super::graph::RigGraph;
use super::limbs::{Limb, LimbKind};
use super::names;
use super::parts::{Evidence, Part};
use crate::Vec3;
use crate::geometry::math::{across, direction, least, mean};

/// A digit that reaches less than this share of the way that the longest does is a thumb.
const THUMB_REACH: f64 = 0.8;
/// A finger's first bone is in the palm when it starts under this share of the way to its second.
const IN_PALM: f64 = 0.55;
/// How far a thumb curls across the palm, and how far into it.
const THUMB_CURL: (f64, f64) = (0.8, 0.6);
/// How much nearer a bone's axis counts, as a cosine, when the first finger curls on the same one.
const SAME_AXIS: f64 = 0.3;

/// The axes of a hand, each one unit long.
#[derive(Debug, Clone, Copy)]
pub struct Palm {
    /// From the wrist to the knuckles.
    pub along: Vec3,
    /// Across the palm, toward the thumb.
    pub thumbward: Vec3,
    /// Out of the palm.
    pub inward: Vec3,
}

impl Palm {
    /// The side says which face of a hand is its palm.
    pub fn new(along: Vec3, thumbward: Vec3, is_left: bool) -> Option<Self> {
        let along = along.try_normalize(1e-12)?;
        let thumbward = across(thumbward, along).try_normalize(1e-12)?;
        Some(Self { along, thumbward, inward: along.cross(&thumbward) * if is_left { 1.0 } else { -1.0 } })
    }

    /// The axis about which a digit that runs this way curls: a finger into the palm, and the thumb across it.
    pub fn hinge(&self, chord: Vec3, is_thumb: bool) -> Vec3 {
        let curl = self.inward * THUMB_CURL.1 - self.thumbward * THUMB_CURL.0;
        direction(if is_thumb { chord.cross(&curl) } else { across(self.along.cross(&self.inward), direction(chord)) })
    }
}

/// A finger or a thumb.
#[derive(Debug, Clone)]
pub struct Digit {
    /// The part that leads to it through the palm.
    pub metacarpal: Option<usize>,
    /// Its parts from the knuckle out, each with the axis of its bone that is nearest to curling it.
    pub phalanges: Vec<(usize, Vec3)>,
}

/// The end of an arm that has several digits.
#[derive(Debug, Clone)]
pub struct Hand {
    /// The arm's place among the graph's major branches.
    pub branch: usize,
    /// The part that starts at the wrist.
    pub part: usize,
    /// Whether it is the character's left.
    pub is_left: bool,
    /// Its axes.
    pub palm: Palm,
    /// Its thumb.
    pub thumb: Option<Digit>,
    /// The other digits, from the thumb's side on. There is at least one.
    pub fingers: Vec<Digit>,
}

impl Digit {
    /// The metacarpal first.
    pub fn parts(&self) -> impl Iterator<Item = usize> + '_ {
        self.metacarpal.into_iter().chain(self.phalanges.iter().map(|&(part, _)| part))
    }

    /// Where its first phalanx starts.
    pub fn knuckle(&self, parts: &[Part]) -> Vec3 {
        parts[self.phalanges[0].0].head
    }
}

impl Hand {
    /// The thumb first.
    pub fn digits(&self) -> impl Iterator<Item = &Digit> {
        self.thumb.iter().chain(&self.fingers)
    }
}

pub(super) fn hands(evidence: Evidence, graph: &RigGraph, limbs: &[Limb]) -> Vec<Hand> {
    limbs.iter().filter(|limb| limb.kind == LimbKind::Arm).filter_map(|arm| hand(evidence, graph, arm)).collect()
}

fn hand(evidence: Evidence, graph: &RigGraph, arm: &Limb) -> Option<Hand> {
    let (parts, part) = (evidence.parts, evidence.part_of[*arm.bones.get(arm.extremity)?]?);
    // Where the bones of the palm start at the wrist, the arm's way to its fingers passes the hand's own bone by.
    let part = parts[part].parent.filter(|&parent| !arm.bones.contains(&parts[parent].bone)).unwrap_or(part);
    let (wrist, mut chains) = (parts[part].head, chains_under(parts, part));
    let tip = |chain: &[usize]| parts[chain[chain.len() - 1]].end - wrist;
    let along = direction(chains.get(1).map(|_| chains.iter().map(|chain| tip(chain)).sum())?);
    let reach = |index: usize| tip(&chains[index]).dot(&along);
    let longest = (0..chains.len()).map(reach).fold(0.0, f64::max);
    let is_named = |&index: &usize| names::is_thumb(&evidence.bones[parts[chains[index][0]].bone].name);
    let shortest = least(0..chains.len(), |&index| reach(index)).filter(|&index| reach(index) < THUMB_REACH * longest);
    let thumb = (0..chains.len()).find(is_named).or(shortest).map(|index| chains.remove(index));

    let from_wrist = |part: usize| (parts[part].head - wrist).norm();
    let split = |mut chain: Vec<usize>| {
        let is_in_palm = chain.len() > 2 && from_wrist(chain[0]) < IN_PALM * from_wrist(chain[1]);
        (is_in_palm.then(|| chain.remove(0)), chain)
    };
    let mut fingers = Vec::from_iter(chains.iter().cloned().map(split));
    let knuckles = Vec::from_iter(fingers.iter().map(|(_, chain)| parts[chain[0]].head));
    let middle = mean(knuckles.iter().copied())?;
    let to_thumb = thumb.as_ref().map_or(Vec3::y() * graph.facing(), |thumb| wrist + tip(thumb) - middle);
    let spans = knuckles.iter().flat_map(|a| knuckles.iter().map(move |b| across(a - b, along)));
    let row = least(spans, |span| -span.norm()).filter(|span| span.norm() > 0.0).unwrap_or(to_thumb);
    let is_left = wrist.x * graph.facing() < 0.0;
    let palm = Palm::new(middle - wrist, row * row.dot(&to_thumb).signum(), is_left)?;
    fingers.sort_by(|a, b| 0f64.total_cmp(&(parts[a.1[0]].head - parts[b.1[0]].head).dot(&palm.thumbward)));

    let axes = |part: usize| {
        let bone = &evidence.bones[parts[part].bone];
        let y = direction(bone.tail - bone.head);
        let x = y.cross(&bone.z_axis);
        [x, -x, y, -y, bone.z_axis, -bone.z_axis]
    };
    let nearest = |part: usize, hinge: Vec3, usual: Option<usize>| {
        least(0..6, |&axis| -axes(part)[axis].dot(&hinge) - SAME_AXIS * f64::from(usual == Some(axis))).unwrap_or(0)
    };
    let hinge = |chain: &[usize], is_thumb: bool| palm.hinge(wrist + tip(chain) - parts[chain[0]].head, is_thumb);
    let usual = nearest(fingers[0].1[0], hinge(&fingers[0].1, false), None);
    let digit = |metacarpal: Option<usize>, chain: Vec<usize>, is_thumb: bool| {
        let axis = |part: usize| axes(part)[nearest(part, hinge(&chain, is_thumb), Some(usual))];
        Digit { metacarpal, phalanges: chain.iter().map(|&part| (part, axis(part))).collect() }
    };
    let thumb = thumb.map(|chain| digit(None, chain, true));
    let fingers = fingers.into_iter().map(|(metacarpal, chain)| digit(metacarpal, chain, false)).collect();
    Some(Hand { branch: arm.branch, part, is_left, palm, thumb, fingers })
}

/// The runs of parts below a hand that end in a tip. A lone bone beside whole fingers holds a prop, or is a pad.
fn chains_under(parts: &[Part], hand: usize) -> Vec<Vec<usize>> {
    let (mut is_below, mut chains) = (vec![false; parts.len()], Vec::new());
    for (index, part) in parts.iter().enumerate() {
        let Some(parent) = part.parent.filter(|&parent| parent == hand || is_below[parent]) else { continue };
        is_below[index] = true;
        if parent == hand || parts[parent].next != Some(index) {
            chains.push(Vec::from_iter(std::iter::successors(Some(index), |&part| parts[part].next)));
        }
    }
    chains.retain(|chain| parts.iter().all(|part| part.parent != chain.last().copied()));
    let longest = chains.iter().map(Vec::len).max().unwrap_or(0);
    chains.retain(|chain| chain.len() > 1 || longest < 3);
    chains
}
