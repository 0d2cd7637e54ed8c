//! A rest pose for a skeleton that has none: some captures lay every bone along one axis.
//!
//! The mean of the clip, seen from the hips and made to mirror, is a body that stands.

use nalgebra::{Quaternion, Vector4};

use crate::Vec3;
use crate::geometry::math::{angle_about, least};
use crate::geometry::turns::{Turn, about, swing};
use crate::kinematics::Placed;
use crate::rig::{Bone, Rig};

/// Twins differ in length by less than this share.
const ALIKE: f64 = 0.15;
/// Radians. A bone that turns by less never moves.
const STILL: f64 = 0.005;
/// Radians. No joint is held this far from a real rest pose for a whole clip.
const NO_POSE: f64 = 2.0;
/// A limb has at least this many bones.
const FEWEST: usize = 2;

/// The standing rig, its bones' axes, and the turn of the world that stands the clip as it does.
pub(super) fn standing(rig: &Rig, frames: &[Vec<Placed>]) -> Option<(Rig, Vec<Turn>, Turn)> {
    let bones = rig.bones();
    let children = lively_children(rig, frames);
    let twins = twins(rig, &children, &frames[0]);
    let [left, right] = hips(rig, &twins, frames)?;
    let hub = bones[left].parent?;
    let sum = |of: &dyn Fn(&[Placed]) -> Vec3| frames.iter().map(|frame| of(frame)).sum::<Vec3>();
    let tips = Vec::from_iter((0..bones.len()).filter(|&bone| twins[bone].is_some() && children[bone].is_empty()));
    let limb_root = |tip: usize| rig.lineage(tip).take_while(|&bone| twins[bone].is_some()).last().unwrap_or(tip);
    let legs = Vec::from_iter(tips.iter().copied().filter(|&tip| [left, right].contains(&limb_root(tip))));
    let down = sum(&|frame| legs.iter().map(|&tip| frame[tip].head - frame[limb_root(tip)].head).sum());
    let stood = swing(Vec3::ith(down.iamax(), -down[down.iamax()]), Vec3::z());
    // The first bones of two legs may start in one place.
    let outer = |bone: usize| {
        children[bone]
            .first()
            .copied()
            .filter(|_| (frames[0][left].head - frames[0][right].head).norm() < 1e-9)
            .unwrap_or(bone)
    };
    let level = |frame: &[Placed]| {
        about(
            Vec3::z(),
            angle_about(Vec3::z(), stood * (frame[outer(left)].head - frame[outer(right)].head), Vec3::x()),
        ) * stood
    };

    let (mut heads, mut sums) = (vec![Vec3::zeros(); bones.len()], vec![Vector4::zeros(); bones.len()]);
    for frame in frames {
        let turn = level(frame);
        for (bone, own) in frame.iter().enumerate() {
            heads[bone] += turn * (own.head - frame[hub].head) / frames.len() as f64;
            let coords = (turn * own.turn).coords;
            sums[bone] = sums[bone] + coords * 1f64.copysign(sums[bone].dot(&coords));
        }
    }
    let mirror =
        |bone: usize| twins[bone].map_or(heads[bone], |twin| heads[twin]).component_mul(&Vec3::new(-1.0, 1.0, 1.0));
    let mut even = Vec::from_iter((0..bones.len()).map(|bone| heads[bone].lerp(&mirror(bone), 0.5)));
    let lowest = legs.iter().map(|&tip| even[tip].z).fold(0.0, f64::min);
    even.iter_mut().for_each(|head| head.z -= 1.03 * lowest);
    rig.lineage(hub).skip(1).for_each(|bone| even[bone] = Vec3::zeros());
    let mut is_body = vec![false; bones.len()];
    rig.lineage(hub).for_each(|bone| is_body[bone] = true);
    for &bone in rig.order() {
        let Some(parent) = bones[bone].parent else { continue };
        is_body[bone] |=
            is_body[parent] && children[parent].contains(&bone) && rig.lineage(parent).any(|own| own == hub);
        if !is_body[bone] {
            even[bone] = even[parent];
        }
    }
    let axes = Vec::from_iter((0..bones.len()).map(|bone| {
        let mean = Turn::new_normalize(Quaternion::from(sums[bone]));
        match children[bone][..] {
            [child] if twins[bone].is_some() => swing(heads[child] - heads[bone], even[child] - even[bone]) * mean,
            _ => mean,
        }
    }));
    let placed = |(number, bone): (usize, &Bone)| {
        let ahead = least(&children[number], |&&child| even[child].x.abs()).map(|&child| even[child]);
        let onward = bone.parent.map(|parent| even[number].lerp(&even[parent], -0.5));
        let tail = ahead.or(onward).filter(|tail| (tail - even[number]).norm() > 1e-6 * lowest.abs());
        let tail = tail.unwrap_or(even[number] + axes[number] * Vec3::y() * 0.01 * lowest.abs());
        Bone { head: even[number], tail, z_axis: axes[number] * Vec3::z(), deform: is_body[number], ..bone.clone() }
    };
    let stands = Rig::new(bones.iter().enumerate().map(placed).collect(), Vec::new(), None, None).ok()?;
    Some((stands, axes, level(&frames[0])))
}

/// The angles between a bone's turn on its parent on each frame, and `from`.
fn turns_from(frames: &[Vec<Placed>], [parent, bone]: [usize; 2], from: Turn) -> impl Iterator<Item = f64> {
    frames.iter().map(move |frame| (frame[parent].turn.inverse() * frame[bone].turn).angle_to(&from))
}

/// Whether some joint is far from the rest, given by its `axes`, all through the clip.
pub(super) fn shuns_rest(rig: &Rig, axes: &[Turn], frames: &[Vec<Placed>]) -> bool {
    let joints =
        rig.bones().iter().filter_map(|bone| bone.parent).filter_map(|bone| Some([rig.bones()[bone].parent?, bone]));
    joints
        .filter(|&[parent, _]| rig.bones()[parent].parent.is_some())
        .any(|pair| turns_from(frames, pair, axes[pair[0]].inverse() * axes[pair[1]]).all(|angle| angle > NO_POSE))
}

/// Each bone's children, without those that never move beside others that do: armour, and spare tails.
fn lively_children(rig: &Rig, frames: &[Vec<Placed>]) -> Vec<Vec<usize>> {
    let (mut children, mut moves) = (vec![Vec::new(); rig.bones().len()], vec![false; rig.bones().len()]);
    for &bone in rig.order().iter().rev() {
        let Some(parent) = rig.bones()[bone].parent else { continue };
        let first = frames[0][parent].turn.inverse() * frames[0][bone].turn;
        moves[bone] |= turns_from(frames, [parent, bone], first).any(|angle| angle > STILL);
        moves[parent] |= moves[bone];
        children[parent].insert(0, bone);
    }
    // Where most are still, they are the body: a clip may only wave an arm.
    for own in children.iter_mut().filter(|own| own.iter().filter(|&&bone| moves[bone]).count() * 2 >= own.len()) {
        own.retain(|&bone| moves[bone]);
    }
    children
}

/// The first bones of the pair of limbs nearest the root. Of those it is the one that bends most: armour never does.
fn hips(rig: &Rig, twins: &[Option<usize>], frames: &[Vec<Placed>]) -> Option<[usize; 2]> {
    let is_first =
        |&bone: &usize| twins[bone].is_some() && rig.bones()[bone].parent.is_some_and(|parent| twins[parent].is_none());
    let bending = |first: usize| {
        let range = |bone: usize| {
            let reaches = frames.iter().map(|frame| (frame[bone].head - frame[first].head).norm());
            reaches.clone().fold(0.0, f64::max) - reaches.fold(f64::MAX, f64::min)
        };
        (0..twins.len())
            .filter(|&bone| rig.lineage(bone).take(4).any(|above| above == first))
            .map(range)
            .fold(0.0, f64::max)
    };
    let depth = (0..twins.len()).filter(is_first).map(|bone| rig.lineage(bone).count()).min()?;
    let first = least((0..twins.len()).filter(is_first).filter(|&bone| rig.lineage(bone).count() == depth), |&bone| {
        -bending(bone)
    })?;
    Some([first, twins[first]?])
}

/// Each bone's twin, by the shape of the tree and its lengths.
fn twins(rig: &Rig, children: &[Vec<usize>], frame: &[Placed]) -> Vec<Option<usize>> {
    let mut sizes = vec![(1, 0.0); children.len()];
    for &bone in rig.order().iter().rev() {
        for &child in &children[bone] {
            sizes[bone] = (
                sizes[bone].0 + sizes[child].0,
                sizes[bone].1 + sizes[child].1 + (frame[child].head - frame[bone].head).norm(),
            );
        }
    }
    let miss = |a: usize, b: usize| (sizes[a].1 - sizes[b].1).abs() / (sizes[a].1 + sizes[b].1).max(1e-30);
    let mut twins = vec![None::<usize>; children.len()];
    for &bone in rig.order() {
        let own = &children[bone];
        let mut pairs = match twins[bone] {
            Some(twin) => Vec::from_iter(own.iter().copied().zip(children[twin].iter().copied())),
            None => {
                let all = own.iter().flat_map(|&a| own.iter().map(move |&b| (a, b)));
                all.filter(|&(a, b)| {
                    a < b && sizes[a].0 == sizes[b].0 && sizes[a].0 >= FEWEST && miss(a, b) < ALIKE / 2.0
                })
                .collect()
            }
        };
        pairs.sort_by(|a, b| miss(a.0, a.1).total_cmp(&miss(b.0, b.1)));
        for (a, b) in pairs {
            if twins[a].or(twins[b]).is_none() {
                (twins[a], twins[b]) = (Some(b), Some(a));
            }
        }
    }
    twins
}
