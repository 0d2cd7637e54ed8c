//! What the user is told of a limb, a hand or the face.

use super::task::Task;
use super::terms::Table;
use super::trial::Placement;
use crate::Vec3;
use crate::rig::Digit;

/// Below this, a limb needs a look.
pub(super) const DOUBTFUL: f64 = 0.5;
const FACE: &str = "face";
const NO_FACE: &str = "no eyes or mouth were found, so the head is bound rigidly; use Mark Face if they are painted on";

/// How one chain of the rig fared.
#[derive(Debug, Clone)]
pub struct LimbReport {
    /// Its longest bone's name.
    pub name: String,
    /// Its bones.
    pub bones: Vec<usize>,
    /// From 0 to 1.
    pub confidence: f64,
    /// The body has no such limb.
    pub skipped: bool,
    /// Why it was skipped, is in doubt or is a guess; empty otherwise.
    pub reason: String,
    /// The line that it was matched to, in the world.
    pub path: Vec<Vec3>,
    /// The values of the terms that it was checked by.
    pub values: Table,
}

impl LimbReport {
    /// It is named after its first bone.
    pub(super) fn skipped(task: &Task, bones: Vec<usize>, reason: &str) -> Self {
        let (name, reason) = (task.anatomy.bones[bones[0]].name.clone(), reason.into());
        Self { name, bones, confidence: 0.0, skipped: true, reason, path: Vec::new(), values: Table::ZERO }
    }
}

/// The report of a hand, which is never surer than its arm, and of each digit that the mesh lacks.
pub(super) fn of_hand(task: &Task, best: &Placement, index: usize, arm: &LimbReport) -> Vec<LimbReport> {
    let (hand, laid) = (&task.anatomy.hands[index], best.hands.get(index).and_then(Option::as_ref));
    let bones = |parts: &mut dyn Iterator<Item = usize>| parts.map(|part| task.anatomy.parts[part].bone).collect();
    if best.is_same_character {
        let own = bones(&mut [hand.part].into_iter().chain(hand.digits().flat_map(Digit::parts)));
        return vec![LimbReport {
            confidence: arm.confidence,
            skipped: arm.skipped,
            ..LimbReport::skipped(task, own, &arm.reason)
        }];
    }
    let has_line = |index: usize| laid.is_some_and(|laid| !laid.is_paddle && laid.lines[index].is_some());
    let (found, lacking): (Vec<_>, Vec<_>) = hand.digits().enumerate().partition(|&(index, _)| has_line(index));
    let lacks = |(_, digit): (usize, &Digit)| {
        let phalanges = bones(&mut digit.phalanges.iter().map(|&(part, _)| part));
        LimbReport::skipped(task, phalanges, "the mesh has no digit for it")
    };
    let own = laid.map(|laid| {
        let (confidence, reason) = (laid.confidence.min(arm.confidence), laid.reason);
        let reason = if confidence < DOUBTFUL && reason.is_empty() { "its arm is in doubt" } else { reason };
        let parts = &mut [hand.part].into_iter().chain(found.iter().flat_map(|(_, digit)| digit.parts()));
        let tips = laid.lines.iter().flatten().flat_map(|line| [laid.wrist, line.at_share(0.0), line.at_share(1.0)]);
        let path = tips.map(|point| task.body.solid.to_world(point)).collect();
        LimbReport { confidence, skipped: false, path, ..LimbReport::skipped(task, bones(parts), reason) }
    });
    own.into_iter().chain(lacking.into_iter().map(lacks)).collect()
}

/// The report of the face, which is never surer than the head.
pub(super) fn of_face(task: &Task, best: &Placement, head: &LimbReport) -> Option<LimbReport> {
    let bones = task.anatomy.face.as_ref()?.features.iter().map(|&(bone, _)| bone).collect();
    let none = LimbReport { name: FACE.into(), ..LimbReport::skipped(task, bones, NO_FACE) };
    let Some((confidence, doubt)) = best.face.as_ref().and_then(|face| Some((face.confidence?, face.doubt))) else {
        return Some(none);
    };
    let reason = if head.confidence < DOUBTFUL { "the head is in doubt" } else { doubt }.into();
    Some(LimbReport { confidence: confidence.min(head.confidence), skipped: false, reason, ..none })
}
