//! The body in runs that retargeting treats alike, and the run that each control serves.

use super::{Hierarchy, Rest};
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{least, to_segment};
use crate::rig::{Anatomy, FOOT_HEIGHT, Limb, LimbKind};

/// A side limb that is longer than this share of the body rests in a pose. A shorter one, as an ear, rests in a shape.
const LONG_LIMB: f64 = 0.2;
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

/// The bones of an arm or a leg, or any other one bone.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub bones: Vec<usize>,
    pub role: Role,
    /// The place in the chain of the first bone that swings.
    pub first: usize,
    /// The bones that a knee, a hock or an elbow turns.
    pub knees: Vec<usize>,
    /// The bone of an earlier run that it grows from.
    pub base: Option<usize>,
    pub twin: Option<usize>,
    /// Runs that are animated together share it: a hand with its arm, and all the legs.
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

/// The runs, each after the one that it grows from.
pub(super) fn find_runs(anatomy: &Anatomy) -> Vec<Run> {
    let parts = &anatomy.parts;
    let swings = |limb: &&Limb| {
        limb.is_left.is_some() && (limb.kind == LimbKind::Leg || anatomy.graph.major[limb.branch].length > LONG_LIMB)
    };
    let mut runs: Vec<Run> = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let run_of = |bone: usize| runs.iter().find(|run| run.bones.contains(&bone));
        if run_of(part.bone).is_some() {
            continue;
        }
        let base = part.parent.map(|parent| parts[parent].bone);
        let mut run = Run {
            bones: vec![part.bone],
            role: Role::Trunk,
            first: 0,
            knees: Vec::new(),
            base,
            twin: None,
            group: TRUNK_GROUP,
        };
        if let Some(limb) = anatomy.limbs.iter().filter(swings).find(|limb| limb.bones[0] == part.bone) {
            (run.bones, run.first) = (limb.bones.clone(), limb.proper.start);
            run.knees = limb.bends.iter().map(|&place| limb.bones[place]).collect();
            (run.role, run.group) = match limb.kind {
                LimbKind::Leg => (Role::Leg { foot: limb.extremity }, LEG_GROUP),
                _ => (Role::Arm, LEG_GROUP + 1 + index),
            };
        } else if let Some(holder) = base.and_then(run_of) {
            let to_tip = lineage(index, |part| parts[part].next).take(PHALANGES + 1).count();
            let curls = holder.role == Role::Arm && !part.stub;
            (run.role, run.group) = (if curls { Role::Arm } else { Role::Trunk }, holder.group);
            run.first = usize::from(curls && to_tip > PHALANGES);
        }
        runs.push(run);
    }
    for index in 0..runs.len() {
        let twin = anatomy.twins[runs[index].bones[0]];
        let alike = |other: &Run| Some(other.bones[0]) == twin && other.bones.len() == runs[index].bones.len();
        runs[index].twin = runs.iter().position(alike).filter(|&twin| twin != index);
    }
    runs
}

/// The run's bone that the two points lie nearest; the first counts most.
fn nearest_bone(rest: &Rest, runs: &[Run], [head, tail]: [Vec3; 2]) -> Option<usize> {
    let segments = runs.iter().flat_map(|run| (0..run.bones.len()).map(move |place| (&run.bones, place)));
    let nearest = least(segments, |&(chain, place)| {
        let (start, end) = (joint(rest, chain, place), joint(rest, chain, place + 1));
        to_segment(head, start, end) + 0.25 * to_segment(tail, start, end)
    });
    nearest.map(|(chain, place)| chain[place])
}

/// For each bone, the run's bone that it moves with; none for one that stays on the ground, like a root.
pub(super) fn find_hosts(skeleton: &Hierarchy, runs: &[Run]) -> Vec<Option<usize>> {
    let count = skeleton.bones.len();
    let own: Vec<Option<Option<usize>>> = (0..count).map(|bone| own_host(skeleton, runs, bone)).collect();
    let follow = |bone: &usize| skeleton.bones[*bone].copies.or(skeleton.bones[*bone].parent);
    (0..count)
        .map(|bone| std::iter::successors(Some(bone), follow).take(count).find_map(|b| own[b]).flatten())
        .collect()
}

/// `None` for a bone that only follows its parent or its constraint.
fn own_host(skeleton: &Hierarchy, runs: &[Run], bone: usize) -> Option<Option<usize>> {
    let (rest, own) = (&skeleton.design, &skeleton.bones[bone]);
    let run_of = |bone: usize| runs.iter().find(|run| run.bones.contains(&bone));
    if run_of(bone).is_some() {
        return Some(Some(bone));
    }
    if !own.control || own.copies.is_some() || own.parent.is_some_and(|parent| run_of(parent).is_some()) {
        return None;
    }
    let nearest = |bone: usize| nearest_bone(rest, runs, [rest.heads[bone], rest.tails[bone]]);
    if let Some(reach) = skeleton.reaches.iter().find(|reach| reach.pole == Some(bone)) {
        return Some(reach.bones.last().and_then(|&root| nearest(root)));
    }
    let host = nearest(bone)?;
    let run = run_of(host)?;
    let above = |point: Vec3| point.z - lowest(rest, &run.bones, Vec3::z());
    Some(match run.role {
        Role::Leg { .. } if is_between_twins(skeleton, runs, run, bone) => {
            let low = above(rest.heads[bone]) < FOOT_HEIGHT * above(joint(rest, &run.bones, run.first));
            if low { None } else { run.base }
        }
        Role::Leg { foot } if above(rest.heads[bone]) < 1.05 * above(joint(rest, &run.bones, foot)) + 1e-9 => {
            Some(run.bones[foot.min(run.bones.len() - 1)])
        }
        Role::Arm if is_between_twins(skeleton, runs, run, bone) => run.base,
        _ => Some(host),
    })
}

/// Whether the bone lies on the plane between the limb and its twin, and so serves neither.
fn is_between_twins(skeleton: &Hierarchy, runs: &[Run], run: &Run, bone: usize) -> bool {
    let rest = &skeleton.design;
    run.twin.is_some_and(|twin| {
        let [ours, theirs] = [run, &runs[twin]].map(|run| joint(rest, &run.bones, run.first + 1));
        let across = ours - theirs;
        (rest.heads[bone] - (ours + theirs) / 2.0).dot(&across).abs() < 0.2 * across.norm_squared()
    })
}
