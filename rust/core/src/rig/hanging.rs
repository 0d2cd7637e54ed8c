//! The joints of the body, as they hang.
//!
//! Parts are joined as flesh is. Posing must respect how bones really hang, so here a bone that an animator turns keeps
//! its own parent, and the hub from which spine and legs hang is a joint too.

use super::bones::{Bone, LinkKind};
use super::names;
use super::parts::{CENTRAL, Evidence, Part};
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{direction, to_segment};

/// A bone that carries several parts is of the body when it is this near one, as a share of the size.
const NEAR_HUB: f64 = 0.1;
/// A child carries on from a bone when its head is within this share of that bone's length from its tail.
const MEETS: f64 = 0.05;
/// A tail is believed when its cosine with the way to the end of the flesh is greater than this.
const AIMED: f64 = 0.9;
/// And when the flesh is this many times as long. An importer's tail may point the right way and be far too short.
const LIKE_LENGTH: std::ops::Range<f64> = 0.4..2.5;

/// The bones that turn the body. All but `order` is indexed by bone.
#[derive(Debug, Clone)]
pub struct Hanging {
    /// Those that are joints, parents first.
    pub order: Vec<usize>,
    /// The joint that each hangs from.
    pub parents: Vec<Option<usize>>,
    /// The joints that hang from each.
    pub children: Vec<Vec<usize>>,
    /// The child that carries on from its end.
    pub nexts: Vec<Option<usize>>,
    /// Where it ends, when that is not at its tail.
    pub ends: Vec<Option<Vec3>>,
}

impl Hanging {
    pub(super) fn of(evidence: Evidence) -> Self {
        let Evidence { bones, parts, part_of, .. } = evidence;
        let is_joint = evidence.joints();
        let parents = evidence.parents(&is_joint);
        let mut order: Vec<usize> = (0..bones.len()).filter(|&bone| is_joint[bone]).collect();
        order.sort_by_cached_key(|&bone| lineage(bone, |at| parents[at]).count());
        let (mut children, mut nexts, mut ends) = (vec![Vec::new(); bones.len()], Vec::new(), Vec::new());
        order.iter().for_each(|&bone| parents[bone].into_iter().for_each(|parent| children[parent].push(bone)));
        for ((bone, part), own) in bones.iter().zip(part_of).zip(&children) {
            let part = part.map(|part| &parts[part]);
            let in_flesh =
                part.and_then(|part| part.next).map(|next| parts[next].bone).filter(|next| own.contains(next));
            let meeting = || own.iter().copied().find(|&child| meets(bone, &bones[child]));
            let next = in_flesh.or_else(meeting).or(own.first().copied().filter(|_| own.len() == 1 && part.is_none()));
            nexts.push(next);
            ends.push(next.map(|next| bones[next].head).or_else(|| mended_tail(bone, part?)));
        }
        Self { order, parents, children, nexts, ends }
    }

    /// The joint, the one that it hangs from, and so on.
    pub fn lineage(&self, bone: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(bone, |at| self.parents[at])
    }

    /// From the joint's head to its end.
    pub(super) fn span(&self, bones: &[Bone], bone: usize) -> Vec3 {
        self.ends[bone].unwrap_or(bones[bone].tail) - bones[bone].head
    }
}

fn meets(bone: &Bone, child: &Bone) -> bool {
    (child.head - bone.tail).norm() < MEETS * (bone.tail - bone.head).norm()
}

fn mended_tail(bone: &Bone, part: &Part) -> Option<Vec3> {
    let (found, stated) = (part.end - bone.head, bone.tail - bone.head);
    if direction(found).dot(&direction(stated)) <= AIMED {
        return Some(part.end);
    }
    (!LIKE_LENGTH.contains(&(found.norm() / stated.norm()))).then(|| bone.head + direction(stated) * found.norm())
}

impl Evidence<'_> {
    /// Whether each bone is an animator's to set. An exported rig keeps Rigify's names but not its constraints.
    fn controls(&self) -> Vec<bool> {
        let is_exported = self.rig.links().iter().all(|link| matches!(link.kind, LinkKind::Ik | LinkKind::Pole));
        self.bones.iter().map(|bone| is_exported || !names::is_mechanism(&bone.name)).collect()
    }

    fn flesh_parent(&self, part: &Part) -> Option<usize> {
        Some(self.parts[part.parent?].bone)
    }

    /// Whether each bone is a joint.
    fn joints(&self) -> Vec<bool> {
        let (Self { rig, bones, parts, part_of, ground }, is_control) = (*self, self.controls());
        let mut carried = vec![0; bones.len()];
        for part in parts {
            let hub = bones[part.bone].parent.filter(|&above| part_of[above].is_none() && is_control[above]);
            let is_on_trunk = self.flesh_parent(part).is_none_or(|parent| bones[parent].head.x.abs() < CENTRAL);
            hub.into_iter().for_each(|hub| carried[hub] += usize::from(is_on_trunk));
        }
        let is_near = |head: Vec3| {
            head.z - ground > CENTRAL && parts.iter().any(|part| to_segment(head, part.head, part.end) < NEAR_HUB)
        };
        let is_joint = |bone: usize| part_of[bone].is_some() || (carried[bone] > 1 && is_near(bones[bone].head));
        let mut kept: Vec<bool> = (0..bones.len()).map(is_joint).collect();
        let is_plain = |bone: usize| {
            let (name, mut links) = (&bones[bone].name, rig.links().iter().filter(|link| link.target == bone));
            let mut steers = || links.any(|link| matches!(link.kind, LinkKind::Ik | LinkKind::Pole));
            bones[bone].deform && is_control[bone] && !(names::is_control(name) || names::is_ik(name) || steers())
        };
        // The first bones of a chain that stands on the floor look like a root, and so are no parts.
        for &bone in rig.order().iter().rev() {
            let Some(parent) = bones[bone].parent.filter(|&parent| kept[bone] && !kept[parent]) else { continue };
            kept[parent] =
                meets(&bones[parent], &bones[bone]) && is_plain(parent) && !names::is_root(&bones[parent].name);
        }
        // Other bones can still be drawn: a face, hair that moves no skin yet.
        for &bone in rig.order() {
            kept[bone] = kept[bone] || (bones[bone].parent.is_some_and(|parent| kept[parent]) && is_plain(bone));
        }
        kept
    }

    /// Each bone's parent among the joints: its own, or that of its flesh for a mechanism or a foot on the root.
    fn parents(&self, is_joint: &[bool]) -> Vec<Option<usize>> {
        let (Self { rig, bones, parts, .. }, is_control) = (*self, self.controls());
        let real = |bone: usize| rig.lineage(bone).skip(1).find(|&above| is_joint[above]).filter(|_| is_control[bone]);
        let mut parents: Vec<Option<usize>> = (0..bones.len()).map(real).collect();
        for part in parts {
            let Some(parent) = self.flesh_parent(part) else { continue };
            let is_loose = bones[parent].head.x.abs() > CENTRAL && rig.lineage(part.bone).all(|above| above != parent);
            let yields = parents[part.bone].is_none_or(|real| is_loose && bones[real].head.x.abs() < CENTRAL);
            if yields && lineage(parent, |at| parents[at]).all(|above| above != part.bone) {
                parents[part.bone] = Some(parent);
            }
        }
        parents
    }
}
