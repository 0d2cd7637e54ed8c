//! Which of a rig's bones should carry skin, and where they really end.

use super::Segment;
use crate::Vec3;
use crate::rig::{Anatomy, LinkKind, Rig, is_control, is_ik};

/// A hub whose head is lower than this share of the body's height stands on the floor.
const ON_FLOOR: f64 = 0.1;
/// A root is also this far below all that it carries, as a share of the size. A fish's first bone is not.
const BELOW: f64 = 0.03;
/// A loose bone this near a joint, as a share of the size, is that joint's handle.
const SAME_JOINT: f64 = 0.002;

/// For each bone, the line that its flesh surrounds; none for one that should move no skin.
///
/// Where some bone is marked as not deforming, the marks were set on purpose and are obeyed. Importers mark every bone,
/// so then handles and roots on the floor are left out. Tails are kept unless most of them miss their
/// joints.
pub fn flesh(rig: &Rig) -> Vec<Option<Segment>> {
    let (bones, anatomy) = (rig.bones(), rig.anatomy());
    let world = |point: Vec3| anatomy.frame.transform_point(&point.into()).coords;
    let marked = bones.iter().any(|bone| !bone.deform);
    let segment = |bone: usize| {
        let only_child = || {
            let mut children = bones.iter().filter(|child| child.parent == Some(bone));
            children.next().filter(|_| children.next().is_none())
        };
        let tail = match anatomy.part_of[bone] {
            _ if anatomy.true_tails => bones[bone].tail,
            Some(part) => world(anatomy.parts[part].end),
            None => only_child().unwrap_or(&bones[bone]).head,
        };
        Segment { head: bones[bone].head, tail }
    };
    let wanted = |bone: usize| bones[bone].deform && (marked || is_flesh(rig, anatomy, bone));
    (0..bones.len()).map(|bone| wanted(bone).then(|| segment(bone))).collect()
}

/// A bone that carries on under its parent does no harm, so only what is surely a handle is refused.
fn is_flesh(rig: &Rig, anatomy: &Anatomy, bone: usize) -> bool {
    if anatomy.part_of[bone].is_some() {
        return true;
    }
    let (name, head) = (&rig.bones()[bone].name, anatomy.bones[bone].head);
    if is_control(name) || rig.links().iter().any(|link| link.target == bone && link.kind == LinkKind::Pole) {
        return false;
    }
    if rig.lineage(bone).any(|above| anatomy.part_of[above].is_some()) {
        return true;
    }
    let height = anatomy.bounds.1.z - anatomy.ground;
    let mut carried = anatomy.parts.iter().filter(|part| rig.lineage(part.bone).any(|above| above == bone));
    let is_joint = anatomy.parts.iter().any(|part| part.parent.is_some() && (part.head - head).norm() < SAME_JOINT);
    match carried.next() {
        Some(first) => {
            head.z - anatomy.ground > ON_FLOOR * height
                || first.head.z - head.z < BELOW.max((first.head - head).xy().norm() / 2.0)
        }
        None => !is_ik(name) && !is_joint,
    }
}
