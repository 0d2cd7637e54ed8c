//! Where the networks put a biped's joints and the tops of a beast's legs, which is what an old skin would have said of them.

use nalgebra::Matrix3;

use super::guides::Guides;
use super::posture::Posture;
use super::solver::{LATE_DOUBT, Step, Trust};
use crate::Vec3;
use crate::fit::learned::{LANDMARKS, Landmark, Landmarks, Role, facing_custom};
use crate::fit::matching::Matching;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::rig::{Anatomy, Anchor, Limb};

/// The least error of any landmark, in sizes. Less lets the networks overrule the rig's proportions altogether.
const NOISE: f64 = 0.004;
/// The ratios of its two long bones within which a limb is built as the networks know them.
const PLAIN: std::ops::Range<f64> = 0.55..1.8;
/// An ankle under the first share of its hip's height is a pivot on the sole, and one over the second is a hock.
const ANKLES: std::ops::Range<f64> = 0.04..0.33;

/// One joint of the rig, and where in the flesh it is expected.
#[derive(Clone, Copy)]
pub struct Expected {
    anchor: Anchor,
    place: Vec3,
    covariance: Matrix3<f64>,
    term: Term,
}

impl Expected {
    pub fn add(&self, step: &mut Step, task: &Task) {
        let trust = Trust::of(self.covariance + Matrix3::identity() * NOISE * NOISE).doubted(LATE_DOUBT);
        step.pull(self.term, &[(self.anchor, 1.0)], self.place, trust.times(task.options.weights.distance));
    }
}

/// Starts from where the posture has the joints. Empty unless the rig has two arms and two legs, or four legs.
pub fn expected(task: &Task, matching: &Matching, guides: &Guides, posture: &Posture) -> Vec<Expected> {
    let (Some(networks), Some(joints)) = (&task.options.networks, joints(task)) else { return Vec::new() };
    let turn = matching.turn * facing_custom(task.anatomy.graph.facing());
    let mut landmarks =
        Landmarks { solid: &task.body.solid, turn, places: joints.map(|joint| posture.at(joint.anchor)) };
    let mut covariances = landmarks.descend(&networks.landmarks, task.anatomy.graph.upright);
    if matching.mirrors(task) {
        landmarks.mirror(&mut covariances);
    }
    let found = joints.into_iter().zip(landmarks.places).zip(covariances);
    let expected = |((Joint { limb, anchor, term }, place), covariance)| {
        Some(Expected { anchor, place, covariance, term: term.filter(|_| guides.limbs[limb].is_some())? })
    };
    found.filter_map(expected).collect()
}

#[derive(Clone, Copy)]
struct Joint {
    /// The major limb that it is on.
    limb: usize,
    anchor: Anchor,
    /// None where the rig has no such joint, so that the anchor only stands in for it.
    term: Option<Term>,
}

fn joints(task: &Task) -> Option<[Joint; LANDMARKS]> {
    use Landmark::{Ankle, Ball, Elbow, Hip, Knee, Neck, Shoulder, Skull, Wrist};
    let (anatomy, mut joints) = (task.anatomy, [None; LANDMARKS]);
    let graph = &anatomy.graph;
    for limb in &anatomy.limbs {
        let kinds = match task.roles[limb.branch] {
            Some(Role::Hand | Role::FrontFoot) => [Shoulder, Elbow, Wrist],
            Some(Role::Foot | Role::HindFoot) => [Hip, Knee, Ankle],
            _ => continue,
        };
        let (anchors, is_left) =
            (long_bones(anatomy, limb)?, graph.tree.points[graph.major[limb.branch].tip()].x * graph.facing() < 0.0);
        let height = |anchor: Anchor| (anchor.rest.z - anatomy.ground) / (anchors[0].rest.z - anatomy.ground);
        let is_plain = graph.upright
            && PLAIN
                .contains(&((anchors[0].rest - anchors[1].rest).norm() / (anchors[1].rest - anchors[2].rest).norm()))
            && (kinds[0] == Shoulder || height(anchors[2]) < ANKLES.end);
        for (kind, anchor) in kinds.into_iter().zip(anchors) {
            let is_own = is_plain && (kind != Ankle || ANKLES.contains(&height(anchor)));
            let term = if graph.upright {
                is_own.then_some(if kind == Wrist { Term::WristLandmark } else { Term::LimbLandmark })
            } else {
                (kind == kinds[0]).then_some(Term::BeastLandmark)
            };
            joints[kind.index(is_left)] = Some(Joint { limb: limb.branch, anchor, term });
        }
        if kinds[0] == Hip {
            let toes = limb.bones.get(limb.extremity + 1).and_then(|&bone| head_of(anatomy, bone));
            let term = toes.filter(|_| is_plain && limb.bones.len() == limb.extremity + 2).map(|_| Term::BallLandmark);
            joints[Ball.index(is_left)] = Some(Joint { limb: limb.branch, anchor: toes.unwrap_or(anchors[2]), term });
        }
    }
    let skull = graph.skull.map(|part| Anchor { part, rest: anatomy.parts[part].head });
    let neck = anatomy.limbs.first().and_then(|neck| head_of(anatomy, neck.bones[0]));
    let neck = neck.filter(|neck| skull.is_some_and(|skull| neck.part < skull.part));
    for (kind, own) in [(Neck, neck), (Skull, skull)] {
        let anchor = own.or(skull).unwrap_or(graph.anchors[graph.major[0].nodes[0]]);
        joints[kind.index(true)] =
            Some(Joint { limb: 0, anchor, term: own.filter(|_| graph.upright).map(|_| Term::NeckLandmark) });
    }
    Vec::from_iter(joints.into_iter().flatten()).try_into().ok()
}

fn head_of(anatomy: &Anatomy, bone: usize) -> Option<Anchor> {
    anatomy.part_of[bone].map(|part| Anchor { part, rest: anatomy.parts[part].head })
}

/// The three ends of a limb's two long bones.
fn long_bones(anatomy: &Anatomy, limb: &Limb) -> Option<[Anchor; 3]> {
    let (start, bend) = (limb.proper.start, limb.bends.first().copied().unwrap_or(limb.proper.start + 1));
    let at = |place: usize| head_of(anatomy, *limb.bones.get(place)?);
    let tip = anatomy.graph.anchors[anatomy.graph.major[limb.branch].tip()];
    Some([at(start)?, at(bend)?, at((2 * bend).checked_sub(start)?).unwrap_or(tip)])
}
