//! Sizing a rig's head to the mesh's as a whole, which is all that a head without a face gets.

use crate::Vec3;
use crate::fit::placement::posture::Posture;
use crate::fit::placement::solver::{Step, Trust, USUAL_DOUBT};
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::math::direction;
use crate::rig::Anchor;

/// How far a joint of the face is from the skin, as a share of the head's radius.
const FACE_SPREAD: f64 = 0.12;
/// How many independent observations a whole face is worth.
const FACE_WORTH: f64 = 8.0;
/// The share that is left of a joint's distance outside the skin, so that no bone there loses all its length.
const LEFT_OUTSIDE: f64 = 0.1;
/// Ends this near each other at rest, in sizes, are one joint.
const SAME_JOINT: f64 = 1e-5;

/// The middle of the head that carries the face, if there is one.
fn middle(task: &Task, posture: &Posture) -> Option<Vec3> {
    let part = task.anatomy.face_joints.first()?.part;
    let rest = (task.anatomy.parts[part].head + task.anatomy.parts[part].end) / 2.0;
    Some(posture.at(Anchor { part, rest })).filter(|&middle| task.body.solid.depth_at(middle) > 0.0)
}

/// Sizes the head so that the face's joints reach the skin.
pub fn add(step: &mut Step, task: &Task) {
    let (face, solid) = (&task.anatomy.face_joints, &task.body.solid);
    let Some(middle) = middle(task, step.posture) else { return };
    for &joint in face {
        let outward = direction(step.posture.at(joint) - middle);
        if let Some(reach) = solid.to_skin(middle, outward) {
            let trust =
                Trust::shaped(outward, FACE_SPREAD * reach.max(solid.cell()), f64::INFINITY).doubted(USUAL_DOUBT);
            let trust = trust.times(FACE_WORTH / face.len() as f64);
            step.pull(Term::Face, &[(joint, 1.0)], middle + outward * reach, trust);
        }
    }
}

/// Draws the face's joints that still stand outside, such as a long chin on a round head, back to the skin.
pub fn tuck_in(task: &Task, posture: &Posture, hosts: &[usize], ends: &mut [[Vec3; 2]]) {
    let (anatomy, solid) = (task.anatomy, &task.body.solid);
    // With the old skin there, joints that stand off it were meant to.
    let Some(middle) = middle(task, posture).filter(|_| anatomy.flesh.is_empty()) else { return };
    let on_face = |bone: &usize| hosts[*bone] == anatomy.face_joints[0].part && anatomy.part_of[*bone].is_none();
    let bones: Vec<usize> = (0..ends.len()).filter(on_face).collect();
    let deforming = bones.iter().map(|&bone| &anatomy.bones[bone]).filter(|bone| bone.deform);
    let joints: Vec<Vec3> = deforming.flat_map(|bone| [bone.head, bone.tail]).collect();
    let shift = |rest: Vec3, place: Vec3| {
        joints.iter().any(|joint| (joint - rest).norm() < SAME_JOINT).then(|| {
            let (outward, distance) = (direction(place - middle), (place - middle).norm());
            let reach = solid.to_skin(middle, outward).filter(|_| solid.depth_at(place) < 0.0);
            outward * (reach.unwrap_or(distance) - distance).min(0.0) * (1.0 - LEFT_OUTSIDE)
        })
    };
    for bone in bones {
        let [head, tail] = &mut ends[bone];
        let of_head = shift(anatomy.bones[bone].head, *head).unwrap_or_default();
        *tail += shift(anatomy.bones[bone].tail, *tail).unwrap_or(of_head);
        *head += of_head;
    }
}
