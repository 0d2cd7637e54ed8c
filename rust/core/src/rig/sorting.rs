//! Telling the bones of the body from controls, hubs, markers and detail.
//!
//! The deform flag is a start, but glTF sets it on everything, feet hang off roots, and Rigify's deforming bones are
//! parented to its mechanism. Each step below undoes one such habit.

use super::bones::{Bone, Link, LinkKind, RigData};
use super::flesh::FleshSample;
use super::names;
use super::outline::{Outline, POINTS_AT};
use crate::Vec3;
use crate::geometry::math::{bounds, direction, least, to_segment};

/// A loose bone or two further than this share of the size from the body is a control.
const LOOSE_GAP: f64 = 0.12;
/// A central bone with this many bones close around it carries a face.
pub(super) const LEAST_FACE: usize = 20;
/// A skull stands upright when its cosine with up is more than this.
const UPRIGHT_SKULL: f64 = 0.85;
/// How far a face reaches from the head of its bone, as a share of the size.
const FACE_REACH: f64 = 0.24;
/// The share of its bones that have the names of a face when it may reach further.
const NAMED_FACE: f64 = 0.9;
/// A lone side bone shorter than this share of the size is a breast, a hip or a twist bone, not a limb.
const LONGEST_STUB: f64 = 0.22;
/// A lone central bone that ends further than this share of the size from its parent is a head, a jaw or a tail.
const LEAST_LIMB: f64 = 0.04;

/// The body's bones, as one tree. `world_ground` is the height of the world's z = 0 in the rig's frame.
pub(super) fn outline<'a>(
    rig: &'a RigData,
    bones: &'a [Bone],
    flesh: &'a [FleshSample],
    world_ground: f64,
) -> Outline<'a> {
    let mut skinned = vec![false; bones.len()];
    flesh.iter().flat_map(|sample| &sample.shares).for_each(|&(bone, share)| skinned[bone] |= share > 0.2);
    let is_pole = |bone: usize| rig.links().iter().any(|link| link.kind == LinkKind::Pole && link.target == bone);
    let is_handle = |bone: usize| !skinned[bone] && (is_pole(bone) || names::is_control(&bones[bone].name));
    let mut kept: Vec<bool> =
        (0..bones.len()).map(|b| !rig.swings(b) && (skinned[b] || (bones[b].deform && !is_handle(b)))).collect();
    if !kept.contains(&true) {
        kept.fill(true);
    }
    let mut outline = Outline {
        rig,
        bones,
        flesh,
        skinned: (!flesh.is_empty()).then_some(skinned),
        kept,
        parents: vec![None; bones.len()],
        marked_ends: vec![None; bones.len()],
        hubs: Vec::new(),
        face: None,
        true_tails: true,
        true_directions: true,
        size: 1.0,
        ground: world_ground,
    };
    outline.inherit_parents();
    outline.survey();
    outline.merge_segments();
    outline.drop_markers();
    outline.drop_hubs();
    outline.find_ground(world_ground);
    outline.join_touching();
    outline.join_islands();
    outline.survey();
    outline.drop_face();
    outline.restore_skinned_hubs();
    outline
}

impl Outline<'_> {
    /// A bone's parent is the nearest ancestor that is of the body, or that lies exactly on a bone that is.
    fn inherit_parents(&mut self) {
        let on_body = |above: usize| {
            let same = |&other: &usize| {
                self.touch(self.bones[other].head, self.bones[above].head)
                    && self.aim(other, self.bones[above].tail) > 0.999
            };
            if self.kept[above] { Some(above) } else { self.members().find(same) }
        };
        let doubles: Vec<Option<usize>> = (0..self.bones.len()).map(on_body).collect();
        for bone in self.members().collect::<Vec<_>>() {
            let mut above = self.rig.lineage(bone).skip(1).filter_map(|ancestor| doubles[ancestor]);
            self.parents[bone] = above.find(|&parent| self.lineage(parent).all(|higher| higher != bone));
        }
    }

    /// Two bones in line that a third spans are one limb segment, cut only to spread its twist.
    fn merge_segments(&mut self) {
        for bone in self.members().collect::<Vec<_>>() {
            let Some(parent) = self.parents[bone] else { continue };
            let (start, Bone { head, tail, .. }) = (self.bones[parent].head, &self.bones[bone]);
            let spans = |other: &Bone| !other.deform && self.touch(other.head, start) && self.touch(other.tail, *tail);
            let in_line = self.aim(parent, *head) > 0.9999 && self.aim(parent, *tail) > 0.9999;
            if in_line && !self.is_central(bone) && !self.children(bone).is_empty() && self.bones.iter().any(spans) {
                self.drop_bone(bone);
            }
        }
    }

    /// End markers, bones with no skin anywhere below them, and bones that only repeat their parent.
    fn drop_markers(&mut self) {
        for bone in self.members().rev().collect::<Vec<_>>() {
            let Some(parent) = self.parents[bone] else { continue };
            let (name, head) = (&self.bones[bone].name, self.bones[bone].head);
            let is_last = self.children(bone).is_empty() && self.marked_ends[bone].is_none();
            let copied = (self.axis(parent).norm() / self.axis(bone).norm() - 1.0).abs() < 1e-3;
            if self.touch(head, self.bones[parent].head) && self.aim(parent, self.bones[bone].tail) > 0.99 {
                self.drop_bone(bone);
            } else if is_last && !self.has_skin(bone) && names::is_end(name) && (copied || !self.true_tails) {
                self.marked_ends[parent] = Some(head);
                self.drop_bone(bone);
            } else if self.children(bone).is_empty() && !self.has_skin(bone) && self.skinned.is_some() {
                self.drop_bone(bone);
            }
        }
    }

    /// Roots on the floor, and handles at the top of the hierarchy that point at none of their children or hold IK's targets.
    fn drop_hubs(&mut self) {
        for bone in self.members().collect::<Vec<_>>() {
            let (low, high) = bounds(self.members().map(|bone| &self.bones[bone].head));
            let height = high.z - low.z;
            let (head, children) = (self.bones[bone].head, self.children(bone));
            let carries_most = 2 * self.subtree(bone).len() > self.members().count();
            if self.parents[bone].is_some() || children.is_empty() || !(self.is_central(bone) || carries_most) {
                continue;
            }
            let heads = || children.iter().map(|&child| self.bones[child].head);
            let rise = heads().map(|next| next.z - head.z).fold(0.0, f64::max);
            let at_origin =
                carries_most && (head.z - self.ground).abs() < 0.002 * self.size && head.z - low.z < 0.15 * height;
            let on_floor = (carries_most && head.z - low.z < 0.15 * height && rise > 0.3 * height)
                || (at_origin && rise > 0.1 * height);
            let only_a_pair = children.len() == 2 && !children.iter().any(|&child| self.is_central(child));
            let is_root = self.bones[bone].parent.is_none();
            let aimless = !heads().any(|next| self.aim(bone, next) > POINTS_AT)
                && (is_root || (children.len() > 1 && !only_a_pair));
            let is_bare = self.skinned.is_some() && !self.has_skin(bone);
            let is_target = |link: &Link| link.kind == LinkKind::Ik && children.contains(&link.target);
            let holds_feet = is_root && is_bare && self.rig.links().iter().any(is_target);
            if (on_floor && height > 0.05 * self.size && self.members().count() > 4) || aimless || holds_feet {
                self.drop_bone(bone);
                self.hubs.push(bone);
            }
        }
    }

    fn find_ground(&mut self, world_ground: f64) {
        let tails = self.members().filter(|&b| self.true_tails && !names::is_ik(&self.bones[b].name));
        let ends = self.members().map(|bone| self.bones[bone].head).chain(tails.map(|bone| self.bones[bone].tail));
        let lowest = ends.chain(self.marked_ends.iter().flatten().copied()).map(|end| end.z).fold(f64::MAX, f64::min);
        // Most rigs stand on the world's floor, which their lowest joint may not reach.
        let stands = (-0.03..0.2).contains(&((lowest - world_ground) / self.size));
        let soles = self.flesh.iter().map(|sample| sample.position.z).reduce(f64::min);
        self.ground = soles.unwrap_or(if stands { world_ground } else { lowest });
    }

    /// A loose central chain that starts exactly where another ends carries it on, however they were parented.
    fn join_touching(&mut self) {
        for root in
            self.members().filter(|&bone| self.parents[bone].is_none() && self.is_central(bone)).collect::<Vec<_>>()
        {
            let meets = |&bone: &usize| {
                let apart = self.lineage(bone).all(|above| above != root);
                apart
                    && self.children(bone).is_empty()
                    && (self.bones[bone].tail - self.bones[root].head).norm() < 0.02 * self.size
            };
            let before = self.members().filter(|_| self.true_tails).find(meets);
            self.parents[root] = before;
        }
    }

    /// Joins the loose subtrees to the largest, nearest first, and drops those that are controls.
    fn join_islands(&mut self) {
        let mut islands: Vec<usize> = self.members().filter(|&bone| self.parents[bone].is_none()).collect();
        let weight = |root: usize| self.subtree(root).len() as f64 + if self.is_central(root) { 1e3 } else { 0.0 };
        let Some(main) = least(islands.iter().copied(), |&root| -weight(root)) else { return };
        islands.retain(|&root| root != main);
        while !islands.is_empty() {
            let body: Vec<_> = self.subtree(main).into_iter().map(|bone| (bone, self.end(bone))).collect();
            let sizes: Vec<usize> = islands.iter().map(|&root| self.subtree(root).len()).collect();

            let offers = islands
                .iter()
                .enumerate()
                .flat_map(|(index, &root)| body.iter().map(move |&(bone, end)| (index, root, bone, end)));
            let offers = offers.map(|(index, root, bone, end)| {
                let (start, head) = (self.bones[bone].head, self.bones[root].head);
                let (reach, away) = (end.point - start, head - start);
                let carries_on = end.child.is_none()
                    && (if self.is_central(root) {
                        self.is_central(bone)
                    } else {
                        start.x * head.x > 0.0 && !self.is_central(bone)
                    })
                    && direction(reach).dot(&direction(away)) > 0.85
                    && (0.6..if end.guessed { 3.0 } else { 1.5 }).contains(&(away.norm() / reach.norm()));
                // A thigh is often nearer to its twin than to the spine.
                let is_across = self.is_central(root) || start.x * head.x < 0.0;
                let sideways = if is_across { 1.0 } else { 0.2 } * f64::from(!self.is_central(bone));
                let gap = to_segment(head, start, end.point) / self.size;
                let gap = if carries_on { gap.min(LOOSE_GAP) / 4.0 } else { gap + 0.25 * sideways };
                // The trunk is put together before legs hang from it, and legs before feet.
                let stage = if self.is_central(root) {
                    0.0
                } else if sizes[index] > 2 {
                    1.0
                } else {
                    3.0 - sizes[index] as f64 / 2.0
                };
                (index, root, bone, gap, stage)
            });
            let Some((index, root, bone, gap, _)) = least(offers, |offer| offer.3 + offer.4) else { return };
            islands.swap_remove(index);
            let members = self.subtree(root);
            let repeats = |member: usize| {
                let is_joint = |other: usize| self.parents[other].is_some() && !self.is_central(other);
                body.iter().any(|&(b, _)| is_joint(b) && self.touch(self.bones[b].head, self.bones[member].head))
            };
            let allowed = LOOSE_GAP * (members.len() + usize::from(self.is_central(root))) as f64;
            let loose = members.len() <= 2
                && gap > if names::is_ik(&self.bones[root].name) { LOOSE_GAP / 4.0 } else { allowed };
            let bare = !members.iter().any(|&member| self.has_skin(member));
            let is_root = members.len() == 1 && names::is_root(&self.bones[root].name);
            if bare && (loose || is_root || self.skinned.is_some() || members.iter().any(|&member| repeats(member))) {
                members.into_iter().for_each(|member| self.kept[member] = false);
            } else if bare && members.len() == 1 && names::is_ik(&self.bones[root].name) {
                self.marked_ends[bone] = Some(self.bones[root].head);
                self.kept[root] = false;
            } else {
                self.parents[root] = Some(bone);
            }
        }
    }

    /// A face is many small bones that no graph resolves; they are carried with the head.
    fn drop_face(&mut self) {
        let face_of = |bone: usize| {
            let below = self.subtree(bone);
            let reach = FACE_REACH * self.size;
            let close = below.iter().all(|&other| (self.bones[other].head - self.bones[bone].head).norm() < reach);
            // Small arms on a big body are as many bones, but a face has a nose, a chin and a tongue down its middle.
            let middle_ends = below.iter().filter(|&&other| self.is_central(other) && self.children(other).is_empty());
            let named = |&other: &usize| names::is_head(&self.bones[other].name);
            let is_face = || named(&bone) || (middle_ends.count() >= 4 && !below.iter().any(named));
            // On a huge head the same bones reach further, and only their names tell them from limbs.
            let of_face = below.iter().filter(|&&other| names::of_face(&self.bones[other].name).is_some());
            let is_named = of_face.count() as f64 > NAMED_FACE * below.len() as f64;
            // Under an upright skull with a tail of its own, even a lone jaw is a face, and not the end of the neck.
            let word = |&other: &usize| names::of_face(&self.bones[other].name);
            let stands = self.true_tails && direction(self.bones[bone].tail - self.bones[bone].head).z > UPRIGHT_SKULL;
            let is_small = stands
                && named(&bone)
                && below.iter().any(|other| word(other) == Some("jaw"))
                && below.iter().all(|other| *other == bone || matches!(word(other), Some("jaw" | "eye")));
            ((below.len() > LEAST_FACE || is_small) && (close || is_named) && is_face()).then_some((bone, below))
        };
        let faces: Vec<_> = self.members().filter(|&bone| self.is_central(bone)).filter_map(face_of).collect();
        let most = faces.iter().map(|(_, below)| below.len()).max().unwrap_or(0);
        let whole = faces.into_iter().filter(|(_, below)| 5 * below.len() >= 4 * most);
        self.face = least(whole, |(_, below)| below.len() as f64);
        if let Some((head, below)) = &self.face {
            below.iter().for_each(|bone| self.kept[*bone] = bone == head);
        }
    }

    /// A hub that moves skin must be free to follow that skin, though it belongs to no limb.
    fn restore_skinned_hubs(&mut self) {
        let trunk: Vec<_> = self.members().map(|bone| (bone, self.end(bone).point)).collect();
        for hub in self
            .hubs
            .clone()
            .into_iter()
            .filter(|&hub| self.skinned.as_ref().is_some_and(|skinned| skinned[hub]))
            .collect::<Vec<_>>()
        {
            let gap = |&&(bone, end): &&(usize, Vec3)| {
                to_segment(self.bones[hub].head, self.bones[bone].head, end) + f64::from(!self.is_central(bone))
            };
            self.parents[hub] = least(&trunk, gap).map(|&(bone, _)| bone).filter(|&bone| bone != hub);
            self.kept[hub] = true;
        }
    }

    /// Whether the bone is a short side branch all by itself, or a hub.
    pub fn is_stub(&self, bone: usize) -> bool {
        self.parents[bone].is_some_and(|parent| {
            let (end, before) = (self.end(bone).point, self.end(parent));
            let beside_parent = to_segment(end, self.bones[parent].head, before.point) < LEAST_LIMB * self.size;
            let is_short = (end - self.bones[bone].head).norm() < LONGEST_STUB * self.size;
            let on_axis = self.is_central(bone) && end.x.abs() < 0.015 * self.size;
            let alone = self.children(bone).is_empty() && before.child != Some(bone);
            self.hubs.contains(&bone) || (alone && if on_axis { beside_parent } else { is_short })
        })
    }
}
