//! Which bones mirror each other.

use rustc_hash::FxHashMap;

use super::bones::Bone;
use super::names;
use crate::Vec3;
use crate::geometry::math::{direction, least, median, mirrored};

/// Heads that mirror to within this share of the size are twins. More would pair neighbouring fingers.
pub(super) const TWIN_TOLERANCE: f64 = 0.012;

/// The bone of the other side, by name.
pub(super) fn named_twins(bones: &[Bone]) -> Vec<Option<usize>> {
    let keys: Vec<_> = bones.iter().map(|bone| names::sided(&bone.name)).collect();
    let index: FxHashMap<_, usize> =
        keys.iter().zip(0..).filter_map(|(key, bone)| Some((key.clone()?, bone))).collect();
    keys.into_iter().map(|key| key.and_then(|(words, left)| index.get(&(words, !left)).copied())).collect()
}

/// Pairs each item in turn with the free one, perhaps itself, that it misses least.
///
/// `miss` gives none for two that are no pair. It is also shown the twins that are found so far.
pub fn paired(order: &[usize], miss: impl Fn(usize, usize, &[Option<usize>]) -> Option<f64>) -> Vec<Option<usize>> {
    let mut twins = vec![None; order.len()];
    for &item in order {
        let free = (0..order.len()).filter(|&other| twins[item].is_none() && twins[other].is_none());
        let offers = free.filter_map(|other| Some((other, miss(item, other, &twins)?)));
        if let Some((twin, _)) = least(offers, |offer| offer.1) {
            (twins[item], twins[twin]) = (Some(twin), Some(item));
        }
    }
    twins
}

/// Each bone's twin: itself on the mirror plane, and none when it has no like. The bones are in the rig's frame.
pub(super) fn twins(bones: &[Bone], order: &[usize]) -> Vec<Option<usize>> {
    let named = named_twins(bones);
    paired(order, |bone, other, twins| {
        if let Some(twin) = named[bone].filter(|&twin| named[twin] == Some(bone)) {
            return (other == twin).then_some(0.0);
        }
        let (ours, theirs) = (&bones[bone], &bones[other]);
        let heads = (mirrored(ours.head) - theirs.head).norm();
        (named[other].is_none() && heads < 2.0 * TWIN_TOLERANCE).then(|| {
            let parents_match = ours.parent.map(|parent| twins[parent].unwrap_or(parent)) == theirs.parent;
            heads + (mirrored(ours.tail) - theirs.tail).norm() + if parents_match { 0.0 } else { TWIN_TOLERANCE }
        })
    })
}

/// The point's image in the plane that most of the pairs mirror across, if any pair is apart.
///
/// It goes by medians, because a limb that needs mending is not where its twin is.
pub fn reflected(point: Vec3, pairs: &[(Vec3, Vec3)]) -> Option<Vec3> {
    let gaps: Vec<Vec3> = pairs.iter().map(|(one, other)| direction(one - other)).collect();
    let agreement = |gap: &Vec3| median(gaps.iter().map(|other| gap.dot(other).abs())).unwrap_or(0.0);
    let typical = least(&gaps, |gap| -agreement(gap))?;
    let along = |axis: usize| median(gaps.iter().map(|gap| gap[axis] * gap.dot(typical).signum()));
    let normal = Vec3::new(along(0)?, along(1)?, along(2)?).try_normalize(0.0)?;
    let offset = median(pairs.iter().map(|(one, other)| (one + other).dot(&normal) / 2.0))?;
    Some(point - 2.0 * (point.dot(&normal) - offset) * normal)
}
