//! Knees and elbows, and which way each bends.

use super::bones::LinkKind;
use super::graph::RigGraph;
use super::hanging::Hanging;
use super::limbs::{Limb, LimbKind};
use super::names;
use super::parts::Evidence;
use crate::Vec3;
use crate::geometry::math::{across, direction};

/// A bend at rest of this many degrees shows the hinge's plane. A slighter one may be the modeller's accident.
const PLAIN_BEND: f64 = 15.0;
/// A bend of this many degrees at least shows which way it goes.
const SLIGHT_BEND: f64 = 4.0;
/// IK keeps a chain in the plane that it rests in, when it is bent by as little as this many degrees.
const SOLVED_BEND: f64 = 0.1;
/// A slight bend is believed when its axis has more than this cosine with the usual one.
const USUAL: f64 = 0.7;
/// A constraint acts at a joint when its owner's head is this near, as a share of the size.
const AT_JOINT: f64 = 1e-3;

/// A joint between two long bones. Its places may be moved to any space, and its axis follows.
#[derive(Debug, Clone, Copy)]
pub struct Hinge {
    /// The bone that ends at it, and the one that it turns.
    pub bones: [usize; 2],
    /// Where the first starts, where they meet, and where the second ends.
    pub joints: [Vec3; 3],
    /// It bends about one axis only, as a knee does. The middle of a fin or an ear has a plane, but may leave it.
    pub is_strict: bool,
    /// It is the middle of an IK chain.
    pub is_solved: bool,
    /// Where that chain's pole is.
    pub pole: Option<Vec3>,
    /// The way that such a joint points as a rule: a knee forward, an elbow back.
    pub habit: Option<Vec3>,
}

impl Hinge {
    /// The direction of each of its bones.
    pub fn ways(&self) -> [Vec3; 2] {
        [1, 2].map(|end| direction(self.joints[end] - self.joints[end - 1]))
    }

    /// How far it is bent at rest, in degrees.
    pub fn bend(&self) -> f64 {
        let [above, below] = self.ways();
        above.angle(&below).to_degrees()
    }

    /// The axis of that bend, if it is by more than `least` degrees and not folded right back.
    fn plane(&self, least: f64) -> Option<Vec3> {
        let [above, below] = self.ways();
        above.cross(&below).try_normalize(1e-9).filter(|_| self.bend() > least)
    }

    /// The unit axis about which it bends counter-clockwise: as it plainly rests, or toward its pole, or by habit.
    pub fn axis(&self) -> Option<Vec3> {
        let above = self.ways()[0];
        let toward = |way: Vec3| direction(way).cross(&above).try_normalize(0.2);
        let by_pole = self.pole.and_then(|pole| toward(across(pole - self.joints[1], above)));
        let by_habit = self.habit.and_then(toward);
        let usual = self.slight_axis().filter(|slight| by_habit.is_some_and(|axis| axis.dot(slight) > USUAL));
        self.plane(if self.is_solved { SOLVED_BEND } else { PLAIN_BEND }).or(usual).or(by_pole).or(by_habit)
    }

    /// The axis of a bend at rest that is too slight to rely on, for want of a better.
    pub fn slight_axis(&self) -> Option<Vec3> {
        self.plane(SLIGHT_BEND)
    }
}

/// The hinges that limbs, names and IK chains show, parents first.
pub(super) fn hinges(evidence: Evidence, graph: &RigGraph, hanging: &Hanging, limbs: &[Limb]) -> Vec<Hinge> {
    let (bones, links) = (evidence.bones, evidence.rig.links());
    let is_named = |bone: usize| names::is_lower_limb(&bones[bone].name);
    let hinge = |&lower: &usize| {
        let upper = hanging.parents[lower].filter(|&upper| hanging.nexts[upper] == Some(lower))?;
        let is_at = |bone: usize, joint: usize| (bones[bone].head - bones[joint].head).norm() < AT_JOINT;
        let here = || links.iter().filter(|link| is_at(link.owner, lower));
        let is_solved = here().any(|link| {
            let starts_above = bones[link.owner].parent.is_some_and(|root| is_at(root, upper));
            link.kind == LinkKind::Ik && link.chain_length == 2 && starts_above
        });
        let limb = limbs.iter().find(|limb| limb.bones[..limb.proper.end].contains(&lower));
        let kind = limb.map(|limb| limb.kind);
        let is_bend = limb.is_some_and(|limb| limb.bends.iter().any(|&place| limb.bones[place] == lower));
        let is_strict = is_solved
            || (is_bend && matches!(kind, Some(LimbKind::Leg | LimbKind::Arm)))
            || (is_named(lower) && !is_named(upper));
        (is_strict || is_bend).then(|| Hinge {
            bones: [upper, lower],
            joints: [bones[upper].head, bones[lower].head, bones[lower].head + hanging.span(bones, lower)],
            is_strict,
            is_solved,
            pole: here().find(|link| link.kind == LinkKind::Pole).map(|link| bones[link.target].head),
            habit: kind.and_then(|kind| kind.habit(graph)),
        })
    };
    hanging.order.iter().filter_map(hinge).collect()
}

impl LimbKind {
    /// The way that the hinge of such a limb points as a rule. A beast's legs zigzag either way.
    pub fn habit(self, graph: &RigGraph) -> Option<Vec3> {
        match self {
            Self::Leg if graph.upright => Some(Vec3::y() * graph.facing()),
            Self::Arm => Some(Vec3::y() * -graph.facing()),
            _ => None,
        }
    }
}
