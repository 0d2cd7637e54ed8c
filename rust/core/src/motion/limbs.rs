//! Tells legs, arms and trunk apart, and finds the limb that each control serves.

use super::{Rest, Skeleton};
use crate::Vec3;
use crate::math::{bounds, least, to_segment};

/// Two chains are a pair when their lengths and heights agree within this share of their length.
const PAIRED: f64 = 0.06;
/// A paired chain is a leg when it ends within this share of the body's height of the lowest one.
const ON_THE_GROUND: f64 = 0.12;
/// A paired chain longer than this share of the body is an arm or a wing; a shorter one is an ear or a lip.
const LONG_LIMB: f64 = 0.2;
/// A limb's first bone is a collar or hip bone when it starts this much nearer its twin than it ends.
const GIRDLE: f64 = 0.3;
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
pub(super) struct Limb {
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
pub(super) fn find_limbs(skeleton: &Skeleton) -> Vec<Limb> {
    let (rest, up) = (&skeleton.design, skeleton.up);
    let chains: Vec<&Vec<usize>> = skeleton.chains.iter().filter(|chain| !chain.is_empty()).collect();
    let points: Vec<Vec3> = chains.iter().flat_map(|chain| joints(rest, chain)).collect();
    let (low, high) = bounds(&points);
    let ground = points.iter().map(|point| point.dot(&up)).fold(f64::INFINITY, f64::min);
    let height = points.iter().map(|point| point.dot(&up) - ground).fold(0.0, f64::max);

    let mut limbs: Vec<Limb> = Vec::new();
    for (index, &chain) in chains.iter().enumerate() {
        let twin = twin_of(skeleton, &chains, index);
        let holder = holder_of(skeleton, &limbs, chain);
        let first = twin.map_or(0, |twin| usize::from(has_girdle(rest, chain, chains[twin])));
        let above = |place: usize| joint(rest, chain, place).dot(&up) - ground;
        let stands = lowest(rest, chain, up) - ground < (ON_THE_GROUND * height).min(0.5 * above(first));
        let (role, first, group) = match holder.map(|(limb, _)| (limbs[limb].role, limbs[limb].group)) {
            Some((Role::Arm, group)) => (Role::Arm, chain.len().saturating_sub(PHALANGES), group),
            Some((_, LEG_GROUP)) => (Role::Trunk, 0, LEG_GROUP),
            _ if twin.is_some() && stands => {
                let foot = (first + 1..chain.len()).find(|&place| above(place) < FOOT_HEIGHT * above(first));
                (Role::Leg { foot: foot.unwrap_or(chain.len()) }, first, LEG_GROUP)
            }
            _ if twin.is_some() && length(rest, chain) > LONG_LIMB * (high - low).max() => {
                (Role::Arm, first, LEG_GROUP + 1 + index)
            }
            _ => (Role::Trunk, 0, TRUNK_GROUP),
        };
        limbs.push(Limb { bones: chain.clone(), role, first, base: holder.map(|(_, bone)| bone), twin, group });
    }
    limbs
}

fn twin_of(skeleton: &Skeleton, chains: &[&Vec<usize>], index: usize) -> Option<usize> {
    let (rest, chain) = (&skeleton.design, chains[index]);
    let span = length(rest, chain);
    let unlike = |other: &usize| {
        let heights = joints(rest, chain).zip(joints(rest, chains[*other])).map(|(a, b)| (a - b).dot(&skeleton.up));
        heights.fold((length(rest, chains[*other]) - span).abs(), |worst, gap| worst.max(gap.abs()))
    };
    let same_count = (0..chains.len()).filter(|&other| other != index && chains[other].len() == chain.len());
    least(same_count, unlike).filter(|other| unlike(other) < PAIRED * span)
}

fn has_girdle(rest: &Rest, chain: &[usize], twin: &[usize]) -> bool {
    let apart = |place| (joint(rest, chain, place) - joint(rest, twin, place)).norm();
    chain.len() > 2 && apart(0) < GIRDLE * apart(1)
}

/// The earlier limb, and its bone, that a chain grows from: an ancestor, or else the nearest.
fn holder_of(skeleton: &Skeleton, limbs: &[Limb], chain: &[usize]) -> Option<(usize, usize)> {
    let limb_of = |bone: usize| limbs.iter().position(|limb| limb.bones.contains(&bone)).map(|limb| (limb, bone));
    let start = skeleton.design.heads[chain[0]];
    let nearest = || nearest_bone(&skeleton.design, limbs, [start; 2]).and_then(limb_of);
    skeleton.lineage(chain[0]).find_map(limb_of).or_else(nearest)
}

/// The limb's bone that the two points lie nearest; the first counts most.
fn nearest_bone(rest: &Rest, limbs: &[Limb], [head, tail]: [Vec3; 2]) -> Option<usize> {
    let segments = limbs.iter().flat_map(|limb| (0..limb.bones.len()).map(move |place| (&limb.bones, place)));
    let nearest = least(segments, |&(chain, place)| {
        let (start, end) = (joint(rest, chain, place), joint(rest, chain, place + 1));
        to_segment(head, start, end) + 0.25 * to_segment(tail, start, end)
    });
    nearest.map(|(chain, place)| chain[place])
}

/// For each bone, the limb's bone that it moves with; none for one that stays on the ground, like a root.
pub(super) fn find_hosts(skeleton: &Skeleton, limbs: &[Limb]) -> Vec<Option<usize>> {
    let count = skeleton.bones.len();
    let own: Vec<Option<Option<usize>>> = (0..count).map(|bone| own_host(skeleton, limbs, bone)).collect();
    let follow = |bone: &usize| skeleton.bones[*bone].copies.or(skeleton.bones[*bone].parent);
    (0..count)
        .map(|bone| std::iter::successors(Some(bone), follow).take(count).find_map(|b| own[b]).flatten())
        .collect()
}

/// `None` for a bone that only follows its parent or its constraint.
fn own_host(skeleton: &Skeleton, limbs: &[Limb], bone: usize) -> Option<Option<usize>> {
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
    let above = |point: Vec3| point.dot(&skeleton.up) - lowest(rest, &limb.bones, skeleton.up);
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
fn is_between_twins(skeleton: &Skeleton, limbs: &[Limb], limb: &Limb, bone: usize) -> bool {
    let rest = &skeleton.design;
    limb.twin.is_some_and(|twin| {
        let [ours, theirs] = [limb, &limbs[twin]].map(|limb| joint(rest, &limb.bones, limb.first + 1));
        let across = ours - theirs;
        (rest.heads[bone] - (ours + theirs) / 2.0).dot(&across).abs() < 0.2 * across.norm_squared()
    })
}
