//! The joints and limbs of the body.
//!
//! The anatomy joins bones as flesh does. Posing must respect how they really hang, so a bone that an animator turns
//! keeps its own parent, and the hub from which spine and legs hang is a joint too.

use super::is_control;
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{direction, least, to_segment};
use crate::geometry::turns::{Frame, axes_of, head_of, moved};
use crate::kinematics::Armature;
use crate::pose::map::Flags;
use crate::rig::{self, Anatomy};

/// A bone that carries several parts is of the body when it is this near one, as a share of the size.
const NEAR_HUB: f64 = 0.1;
/// A point this near the mirror plane is on the trunk, as a share of the size.
const CENTRAL: f64 = 0.02;
/// A child carries on from a bone when its head is within this share of that bone's length from its tail.
const MEETS: f64 = 0.05;

pub(super) struct BodyJoint {
    pub bone: usize,
    pub parent: Option<usize>,
    pub next: Option<usize>,
    /// At rest, in the armature's space.
    pub head: Vec3,
    pub end: Vec3,
    pub limb: Option<usize>,
    pub flags: Flags,
    /// It carries on a limb from which it does not hang: a foot on the root.
    pub loose: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Trunk,
    Leg,
    Arm,
    Other,
}

pub(super) struct BodyLimb {
    pub name: String,
    pub kind: Kind,
    pub grounded: bool,
    /// From past its girdle to its tip.
    pub joints: Vec<usize>,
}

pub(super) struct Body {
    /// Parents first.
    pub joints: Vec<BodyJoint>,
    pub limbs: Vec<BodyLimb>,
    /// In the armature's space.
    pub size: f64,
    pub forward: Vec3,
    pub sideways: Vec3,
    pub upright: bool,
}

impl Body {
    pub fn of(armature: &Armature, anatomy: &Anatomy, to_armature: &Frame) -> Self {
        let frame = to_armature * anatomy.frame.to_homogeneous();
        let (parents, members) = hierarchy(armature, anatomy);
        let mut joint_of = vec![None; armature.bones.len()];
        members.iter().enumerate().for_each(|(joint, &bone)| joint_of[bone] = Some(joint));
        let head = |bone: usize| head_of(&armature.rests[bone]);
        let joint = |&bone: &usize| {
            let part = anatomy.part_of[bone].map(|part| &anatomy.parts[part]);
            let children = || members.iter().copied().filter(|&child| parents[child] == Some(bone));
            let tail = armature.along(&armature.rests, bone, 1.0);
            let meets = |&child: &usize| (head(child) - tail).norm() < MEETS * armature.bones[bone].length;
            let next = part.and_then(|part| part.next).map(|next| anatomy.parts[next].bone);
            let next = next.filter(|&next| parents[next] == Some(bone)).or_else(|| children().find(meets));
            let next = next.or_else(|| children().next().filter(|_| children().count() == 1 && part.is_none()));
            let found = part.map_or(tail, |part| moved(&frame, part.end)) - head(bone);
            let stated = tail - head(bone);
            // An importer's tail may point the right way and yet be far too short or long.
            let is_aimed = direction(found).dot(&direction(stated)) > 0.9;
            let is_true = is_aimed && (0.4..2.5).contains(&(found.norm() / stated.norm()));
            let span = if is_aimed { direction(stated) * found.norm() } else { found };
            BodyJoint {
                bone,
                parent: parents[bone].and_then(|parent| joint_of[parent]),
                next: next.and_then(|next| joint_of[next]),
                head: head(bone),
                end: next.map_or(if is_true { tail } else { head(bone) + span }, head),
                limb: None,
                flags: Flags { maximal: false, ..Flags::default() },
                loose: parents[bone].is_some_and(|parent| {
                    is_control(armature, bone) && armature.lineage(bone).all(|above| above != parent)
                }),
            }
        };
        let facing = if anatomy.limbs.upright {
            if anatomy.limbs.toes > 0.0 { 1.0 } else { -1.0 }
        } else {
            1f64.copysign(anatomy.limbs.tree.points[0].y)
        };
        let mut body = Self {
            joints: members.iter().map(joint).collect(),
            limbs: Vec::new(),
            size: (axes_of(&frame) * Vec3::z()).norm(),
            forward: direction(axes_of(&frame) * Vec3::y() * facing),
            sideways: direction(axes_of(&frame) * Vec3::x()),
            upright: anatomy.limbs.upright,
        };
        body.find_limbs(armature, anatomy, &joint_of, facing);
        body.flag_trunk();
        body.end_at_tails(armature);
        body
    }

    pub fn lineage(&self, joint: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(joint, |at| self.joints[at].parent)
    }

    pub fn span(&self, joint: usize) -> Vec3 {
        self.joints[joint].end - self.joints[joint].head
    }

    fn children(&self, joint: usize) -> impl Iterator<Item = usize> + '_ {
        (joint + 1..self.joints.len()).filter(move |&child| self.joints[child].parent == Some(joint))
    }

    fn find_limbs(&mut self, armature: &Armature, anatomy: &Anatomy, joint_of: &[Option<usize>], facing: f64) {
        let limbs = &anatomy.limbs;
        let along = |nodes: &[usize]| -> Vec<usize> {
            limbs.parts_along(nodes).filter_map(|part| joint_of[anatomy.parts[part].bone]).collect()
        };
        // A snake may hang from its head.
        let skull = limbs
            .skull
            .and_then(|part| joint_of[anatomy.parts[part].bone])
            .filter(|&skull| self.lineage(skull).count() > 2);
        let ahead = |limb: &rig::Limb| facing * limbs.tree.points[limb.nodes[limb.start]].y;
        let legs = || limbs.major.iter().filter(|limb| limb.grounded);
        let middle = legs().map(ahead).sum::<f64>() / legs().count() as f64;
        for (index, limb) in limbs.major.iter().enumerate() {
            let mut joints = along(&limb.nodes);
            // The graph starts at the head, and a limb at the root.
            joints.sort_unstable();
            let Some(&first) = joints.first() else { continue };
            let on_head = index > 0 && self.lineage(first).any(|above| Some(above) == skull);
            let (kind, stem) = match () {
                () if index == 0 => (Kind::Trunk, if limbs.major.len() > 1 { "neck" } else { "spine" }),
                () if on_head => (Kind::Other, "ear"),
                () if limb.central => (Kind::Trunk, "tail"),
                () if limb.grounded && legs().count() == 4 => {
                    (Kind::Leg, if ahead(limb) > middle { "front leg" } else { "hind leg" })
                }
                () if limb.grounded => (Kind::Leg, "leg"),
                () if limbs.upright => (Kind::Arm, "arm"),
                () => (Kind::Other, "limb"),
            };
            let is_left = limbs.tree.points[limb.tip()].x * facing < 0.0;
            let side = if index == 0 || limb.central {
                ""
            } else if is_left {
                ".L"
            } else {
                ".R"
            };
            let names = (1..).map(|n| if n == 1 { format!("{stem}{side}") } else { format!("{stem} {n}{side}") });
            let name = names.take(self.limbs.len() + 1).find(|name| self.limbs.iter().all(|limb| limb.name != *name));
            let [start, end] = match kind {
                Kind::Trunk => {
                    [0, joints.iter().position(|&joint| Some(joint) == skull).map_or(joints.len(), |place| place + 1)]
                }
                _ => self.proper(armature, kind, &joints, along(&limb.nodes[..=limb.start]).len()),
            };
            for (place, &joint) in joints.iter().enumerate() {
                let is_digit = place >= end;
                let girdle = place < start && kind == Kind::Arm;
                let flags = Flags { girdle, maximal: !is_digit && !on_head, chain: !is_digit, ..Flags::default() };
                (self.joints[joint].limb, self.joints[joint].flags) = ((!is_digit).then_some(self.limbs.len()), flags);
            }
            let joints = joints[start..end].to_vec();
            self.limbs.push(BodyLimb { name: name.unwrap_or_default(), kind, grounded: limb.grounded, joints });
        }
    }

    /// Where among its joints a limb begins, past its girdle, and where it ends, before its fingers.
    fn proper(&self, armature: &Armature, kind: Kind, joints: &[usize], girdles: usize) -> [usize; 2] {
        let name = |place: usize| armature.name(self.joints[joints[place]].bone);
        let lower = (1..joints.len()).find(|&place| self.upright && rig::is_lower_limb(name(place)));
        let named = (0..joints.len().saturating_sub(3)).take_while(|&place| rig::is_girdle(name(place))).count();
        let start = lower.map_or(girdles.max(named), |lower| lower - 1).min(joints.len() - 1);
        let is_hand =
            |&place: &usize| self.children(joints[place]).filter(|&child| self.children(child).count() > 0).count() > 1;
        let hand = (start + 1..joints.len()).find(is_hand).map(|place| place + 1);
        let fingerless = (kind == Kind::Arm && joints.len() - start <= 7).then_some(start + 3);
        [start, hand.or(fingerless).unwrap_or(usize::MAX).min(joints.len())]
    }

    /// A hand ends at its own tail, not at whichever finger is nearest that.
    fn end_at_tails(&mut self, armature: &Armature) {
        for index in 0..self.joints.len() {
            let joint = &self.joints[index];
            let tail = armature.along(&armature.rests, joint.bone, 1.0);
            let is_last = joint.flags.maximal && joint.next.is_some_and(|next| !self.joints[next].flags.maximal);
            if is_last && (1e-3..0.35).contains(&((tail - joint.end).norm() / self.span(index).norm())) {
                (self.joints[index].next, self.joints[index].end) = (None, tail);
            }
        }
    }

    /// All that lies between the limbs is the spine.
    fn flag_trunk(&mut self) {
        let spine = self.limbs.iter().position(|limb| limb.name == "spine").unwrap_or_else(|| {
            self.limbs.push(BodyLimb { name: "spine".into(), kind: Kind::Trunk, grounded: false, joints: Vec::new() });
            self.limbs.len() - 1
        });
        for joint in (0..self.joints.len()).rev() {
            let branches: Vec<&BodyJoint> =
                self.children(joint).map(|child| &self.joints[child]).filter(|child| child.flags.maximal).collect();
            let own = self.joints[joint].limb;
            let (limb, separator) = match branches[..] {
                [] => continue,
                [only] if only.limb != Some(spine) => (own.or(only.limb), false),
                _ => (Some(spine), branches.len() > 1),
            };
            let this = &mut self.joints[joint];
            (this.limb, this.flags) =
                (limb, Flags { separator, girdle: this.flags.girdle && !separator, ..Flags::default() });
        }
    }
}

/// Each bone's parent among the joints, and the bones that are joints, parents first.
fn hierarchy(armature: &Armature, anatomy: &Anatomy) -> (Vec<Option<usize>>, Vec<usize>) {
    let count = anatomy.bones.len();
    let is_part = |bone: usize| anatomy.part_of[bone].is_some();
    let flesh_parent = |bone: usize| Some(anatomy.parts[anatomy.parts[anatomy.part_of[bone]?].parent?].bone);
    let mut carried = vec![0; count];
    for part in &anatomy.parts {
        let above =
            armature.lineage(part.bone).skip(1).take_while(|&above| !is_part(above) && is_control(armature, above));
        let is_on_trunk = flesh_parent(part.bone).is_none_or(|parent| anatomy.bones[parent].head.x.abs() < CENTRAL);
        above.take(usize::from(is_on_trunk)).for_each(|hub| carried[hub] += 1);
    }
    let is_near = |bone: usize| {
        let gaps = anatomy.parts.iter().map(|part| to_segment(anatomy.bones[bone].head, part.head, part.end));
        let is_raised = anatomy.bones[bone].head.z - anatomy.ground > CENTRAL;
        is_raised && least(gaps, |&gap| gap).is_some_and(|gap| gap < NEAR_HUB)
    };
    let mut kept: Vec<bool> = (0..count).map(|bone| is_part(bone) || (carried[bone] > 1 && is_near(bone))).collect();
    let is_handle = |bone: usize| {
        let name = armature.name(bone);
        rig::is_control(name)
            || rig::is_ik(name)
            || armature.chains.iter().any(|c| c.target == bone || c.pole == Some(bone))
    };
    let depth = |parents: &[Option<usize>], bone: usize| lineage(bone, |at| parents[at]).count();
    // The first bones of a chain that stands on the floor look like a root to the anatomy.
    for bone in armature.order.iter().rev().copied().filter(|&bone| bone < count) {
        let Some(parent) = armature.bones[bone].parent.filter(|&parent| kept[bone] && armature.bones[parent].deform)
        else {
            continue;
        };
        let gap = (armature.along(&armature.rests, parent, 1.0) - head_of(&armature.rests[bone])).norm();
        let is_plain = is_control(armature, parent) && !is_handle(parent) && !rig::is_root(armature.name(parent));
        kept[parent] |= is_plain && gap < MEETS * armature.bones[parent].length;
    }
    // Bones that the anatomy has no use for can still be drawn: a face, hair that moves no skin yet.
    for bone in armature.order.iter().copied().filter(|&bone| bone < count) {
        let this = &armature.bones[bone];
        let is_plain = this.deform && is_control(armature, bone) && !is_handle(bone);
        kept[bone] |= is_plain && this.parent.is_some_and(|parent| kept[parent]);
    }
    let real_parent = |bone: usize| armature.lineage(bone).skip(1).find(|&above| kept[above]);
    let mut parents: Vec<Option<usize>> =
        (0..count).map(|bone| real_parent(bone).filter(|_| is_control(armature, bone))).collect();
    for part in &anatomy.parts {
        let Some(parent) = flesh_parent(part.bone) else { continue };
        let is_foot =
            anatomy.bones[parent].head.x.abs() > CENTRAL && armature.lineage(part.bone).all(|above| above != parent);
        let is_foot = is_foot && parents[part.bone].is_none_or(|real| anatomy.bones[real].head.x.abs() < CENTRAL);
        let closes_ring = lineage(parent, |at| parents[at]).any(|above| above == part.bone);
        if (parents[part.bone].is_none() || is_foot) && !closes_ring {
            parents[part.bone] = Some(parent);
        }
    }
    let mut members: Vec<usize> = (0..count).filter(|&bone| kept[bone]).collect();
    members.sort_by_cached_key(|&bone| depth(&parents, bone));
    (parents, members)
}
