//! The user's pins on a face. Each carries its neighbours, and its mirror image carries theirs.

use super::pairs::Pair;
use super::warp::{SAME_JOINT, distinct};
use crate::Vec3;
use crate::face::Head;
use crate::fit::options::BoneEnd;
use crate::fit::task::Task;
use crate::geometry::Blend;
use crate::geometry::math::{bounds, mirrored};
use crate::rig::{Face, Feature, Joint};

/// How far a pin is felt, as a share of the face's longest side.
const REACH: f64 = 0.45;
/// A face that was found is dropped when a mark is this far from its landmark, in radii of the skull.
const DISAGREEMENT: f64 = 0.2;

/// The pins on the face's bones, and with symmetry the reflection of each whose twin has none.
fn pins(task: &Task, face: &Face, head: &Head) -> Vec<Pair> {
    let own = task.options.pins.iter().filter(|pin| face.has(pin.bone)).map(|pin| {
        let bone = &task.anatomy.bones[pin.bone];
        let rest = if pin.end == BoneEnd::Head { bone.head } else { bone.tail };
        (face.local(rest), head.in_frame(task.body.solid.to_local(pin.place)))
    });
    let images = own.clone().filter(|_| task.options.symmetry).map(|(rest, place)| (mirrored(rest), mirrored(place)));
    distinct(own.chain(images))
}

/// The pins as the face's only landmarks, when they mark its eyes and its mouth or chin, and no face was found there.
pub fn marks(task: &Task, face: &Face, head: &Head, found: &[Pair]) -> Option<Vec<Pair>> {
    let pins = pins(task, face, head);
    let is_pinned = |rest: Vec3| pins.iter().any(|pin| (pin.0 - face.local(rest)).norm() < SAME_JOINT);
    let is_marked = |joints: &[Option<Joint>]| {
        joints.iter().all(Option::is_none) || joints.iter().flatten().any(|joint| is_pinned(joint.rest))
    };
    let has_eyes = face.eyes.is_none_or(|[left, _]| is_pinned(task.anatomy.bones[left].head));
    let disagrees = |pin: &Pair| {
        found.iter().any(|own| (own.0 - pin.0).norm() < SAME_JOINT && (own.1 - pin.1).norm() > DISAGREEMENT)
    };
    let is_whole = !pins.is_empty() && has_eyes && is_marked(&[face.corner(1.0), face.chin()]);
    (is_whole && (found.is_empty() || pins.iter().any(disagrees))).then_some(pins)
}

/// How far each of the points moves from its place. An eye takes its lids along whole.
pub fn shifts(task: &Task, face: &Face, head: &Head, rests: &[Vec3], places: &[Vec3]) -> Vec<Vec3> {
    let place_of = |rest: Vec3| rests.iter().position(|at| (at - rest).norm() < SAME_JOINT).map(|at| places[at]);
    let mut shifts =
        Vec::from_iter(pins(task, face, head).into_iter().filter_map(|(at, to)| Some((at, to - place_of(at)?))));
    for eye in face.eyes.into_iter().flatten() {
        let [pivot, tail] = [task.anatomy.bones[eye].head, task.anatomy.bones[eye].tail].map(|end| face.local(end));
        let Some(&(_, shift)) = shifts.iter().find(|(at, _)| (at - pivot).norm() < SAME_JOINT) else { continue };
        let lids = face.joints(&[Feature::Lid]).map(|joint| face.local(joint.rest)).filter(|at| at.x * pivot.x > 0.0);
        shifts.extend(lids.chain([tail]).map(|at| (at, shift)));
    }
    let (low, high) = bounds(&Vec::from_iter(face.features.iter().map(|&(bone, _)| task.anatomy.bones[bone].head)));
    let blend = Blend::through(&distinct(shifts), Some(REACH * (high - low).max().max(SAME_JOINT)));
    rests.iter().map(|&rest| blend.at(rest)).collect()
}
