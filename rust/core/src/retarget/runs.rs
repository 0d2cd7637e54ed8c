//! Tells legs, arms and trunk apart, and finds the limb that each control serves.

use super::{Hierarchy, Rest};
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{least, to_segment};
use crate::rig::{self, Anatomy};

/// A limb off the mirror plane that is longer than this share of the body is an arm or a wing; a shorter one is an ear or a lip.
const LONG_LIMB: f64 = 0.2;
/// A limb with a joint within this share of the size of the ground is a leg, even if it has no foot.
const ANKLE_HEIGHT: f64 = 0.08;
/// The foot is the part of a leg under this share of the hip's height.
const FOOT_HEIGHT: f64 = 0.22;
/// The last bones of a finger, which curl; any before them are the palm.
const PHALANGES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// Its shape at rest is anatomy, which the new character keeps.
    Trunk,
    /// Its shape at rest is a pose, from `first` on.
    Arm,
    /// It stands on the ground. `foot` is the place in the chain where the foot starts, which may be its end.
    Leg { foot: usize },
}

#[derive(Clone, Debug)]
pub(super) struct Run {
    pub bones: Vec<usize>,
    pub role: Role,
    /// The place in the chain of the first bone that swings.
    pub first: usize,
    /// The bone of an earlier limb that it grows from.
    pub base: Option<usize>,
    pub twin: Option<usize>,
    /// Limbs that are animated together share it: a hand with its arm, and all the legs.
    pub group: usize,
}

pub(super) const TRUNK_GROUP: usize = 0;
pub(super) const LEG_GROUP: usize = 1;

/// The place of a chain's joint; the one after the last bone is its tip.
pub(super) fn joint(rest: &Rest, chain: &[usize], place: usize) -> Vec3 {
    chain.get(place).map_or_else(|| rest.tails[chain[chain.len() - 1]], |&bone| rest.heads[bone])
}

pub(super) fn joints(rest: &Rest, chain: &[usize]) -> impl Iterator<Item = Vec3> {
    (0..=chain.len()).map(|place| joint(rest, chain, place))
}

pub(super) fn length(rest: &Rest, chain: &[usize]) -> f64 {
    (0..chain.len()).map(|place| (joint(rest, chain, place + 1) - joint(rest, chain, place)).norm()).sum()
}

pub(super) fn lowest(rest: &Rest, chain: &[usize], up: Vec3) -> f64 {
    joints(rest, chain).map(|point| point.dot(&up)).fold(f64::INFINITY, f64::min)
}

/// The limbs, each after the one that it grows from.
pub(super) fn find_limbs(anatomy: &Anatomy) -> Vec<Run> {
    let (parts, graph) = (&anatomy.parts, &anatomy.limbs);
    let stands = |major: &rig::Limb| {
        major.grounded || major.nodes.iter().any(|&node| graph.tree.points[node].z - anatomy.ground < ANKLE_HEIGHT)
    };
    let mut limbs: Vec<Run> = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let limb_of = |bone: usize| limbs.iter().find(|limb| limb.bones.contains(&bone));
        if limb_of(part.bone).is_some() {
            continue;
        }
        let base = part.parent.map(|parent| parts[parent].bone);
        let mut limb =
            Run { bones: vec![part.bone], role: Role::Trunk, first: 0, base, twin: None, group: TRUNK_GROUP };
        let mut paired =
            graph.major.iter().filter(|major| !major.central && (stands(major) || major.length > LONG_LIMB));
        if let Some(major) = paired.find(|major| graph.parts_along(&major.nodes).next() == Some(index)) {
            let chain: Vec<usize> = graph.parts_along(&major.nodes).collect();
            let first = graph.parts_along(&major.nodes[..=major.start]).count().min(chain.len() - 1);
            let above = |place: usize| parts[chain[place]].head.z - anatomy.ground;
            let foot = (first + 1..chain.len()).find(|&place| above(place) < FOOT_HEIGHT * above(first));
            (limb.bones, limb.first) = (chain.iter().map(|&part| parts[part].bone).collect(), first);
            (limb.role, limb.group) = match stands(major) {
                true => (Role::Leg { foot: foot.unwrap_or(chain.len()) }, LEG_GROUP),
                false => (Role::Arm, LEG_GROUP + 1 + index),
            };
        } else if let Some(holder) = base.and_then(limb_of) {
            let to_tip = lineage(index, |part| parts[part].next).take(PHALANGES + 1).count();
            let curls = holder.role == Role::Arm && !part.stub;
            (limb.role, limb.group) = (if curls { Role::Arm } else { Role::Trunk }, holder.group);
            limb.first = usize::from(curls && to_tip > PHALANGES);
        }
        limbs.push(limb);
    }
    for index in 0..limbs.len() {
        let twin = anatomy.twins[limbs[index].bones[0]];
        let alike = |other: &Run| Some(other.bones[0]) == twin && other.bones.len() == limbs[index].bones.len();
        limbs[index].twin = limbs.iter().position(alike).filter(|&twin| twin != index);
    }
    limbs
}

/// The limb's bone that the two points lie nearest; the first counts most.
fn nearest_bone(rest: &Rest, limbs: &[Run], [head, tail]: [Vec3; 2]) -> Option<usize> {
    let segments = limbs.iter().flat_map(|limb| (0..limb.bones.len()).map(move |place| (&limb.bones, place)));
    let nearest = least(segments, |&(chain, place)| {
        let (start, end) = (joint(rest, chain, place), joint(rest, chain, place + 1));
        to_segment(head, start, end) + 0.25 * to_segment(tail, start, end)
    });
    nearest.map(|(chain, place)| chain[place])
}

/// For each bone, the limb's bone that it moves with; none for one that stays on the ground, like a root.
pub(super) fn find_hosts(skeleton: &Hierarchy, limbs: &[Run]) -> Vec<Option<usize>> {
    let count = skeleton.bones.len();
    let own: Vec<Option<Option<usize>>> = (0..count).map(|bone| own_host(skeleton, limbs, bone)).collect();
    let follow = |bone: &usize| skeleton.bones[*bone].copies.or(skeleton.bones[*bone].parent);
    (0..count)
        .map(|bone| std::iter::successors(Some(bone), follow).take(count).find_map(|b| own[b]).flatten())
        .collect()
}

/// `None` for a bone that only follows its parent or its constraint.
fn own_host(skeleton: &Hierarchy, limbs: &[Run], bone: usize) -> Option<Option<usize>> {
    let (rest, own) = (&skeleton.design, &skeleton.bones[bone]);
    let limb_of = |bone: usize| limbs.iter().find(|limb| limb.bones.contains(&bone));
    if limb_of(bone).is_some() {
        return Some(Some(bone));
    }
    if !own.control || own.copies.is_some() || own.parent.is_some_and(|parent| limb_of(parent).is_some()) {
        return None;
    }
    let nearest = |bone: usize| nearest_bone(rest, limbs, [rest.heads[bone], rest.tails[bone]]);
    if let Some(reach) = skeleton.reaches.iter().find(|reach| reach.pole == Some(bone)) {
        return Some(reach.bones.last().and_then(|&root| nearest(root)));
    }
    let host = nearest(bone)?;
    let limb = limb_of(host)?;
    let above = |point: Vec3| point.z - lowest(rest, &limb.bones, Vec3::z());
    Some(match limb.role {
        Role::Leg { .. } if is_between_twins(skeleton, limbs, limb, bone) => {
            let low = above(rest.heads[bone]) < FOOT_HEIGHT * above(joint(rest, &limb.bones, limb.first));
            if low { None } else { limb.base }
        }
        Role::Leg { foot } if above(rest.heads[bone]) < 1.05 * above(joint(rest, &limb.bones, foot)) + 1e-9 => {
            Some(limb.bones[foot.min(limb.bones.len() - 1)])
        }
        Role::Arm if is_between_twins(skeleton, limbs, limb, bone) => limb.base,
        _ => Some(host),
    })
}

/// Whether the bone lies on the plane between the limb and its twin, and so serves neither.
fn is_between_twins(skeleton: &Hierarchy, limbs: &[Run], limb: &Run, bone: usize) -> bool {
    let rest = &skeleton.design;
    limb.twin.is_some_and(|twin| {
        let [ours, theirs] = [limb, &limbs[twin]].map(|limb| joint(rest, &limb.bones, limb.first + 1));
        let across = ours - theirs;
        (rest.heads[bone] - (ours + theirs) / 2.0).dot(&across).abs() < 0.2 * across.norm_squared()
    })
}
