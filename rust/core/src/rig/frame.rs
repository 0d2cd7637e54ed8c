//! The rig's own frame, and which bones mirror each other.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Similarity3, Translation3, UnitQuaternion};
use rustc_hash::FxHashMap;

use super::bones::{Bone, Rig};
use super::names;
use crate::Vec3;
use crate::geometry::math::{bounds, least, median, mirrored};
use crate::shape::{Sample, best_mirror};

/// Heads that mirror to within this share of the size are twins. More would pair neighbouring fingers.
const TWIN_TOLERANCE: f64 = 0.012;

/// The bone of the other side, by name.
fn named_twins(bones: &[Bone]) -> Vec<Option<usize>> {
    let keys: Vec<_> = bones.iter().map(|bone| names::sided(&bone.name)).collect();
    let index: FxHashMap<_, usize> =
        keys.iter().zip(0..).filter_map(|(key, bone)| Some((key.clone()?, bone))).collect();
    keys.into_iter().map(|key| key.and_then(|(words, left)| index.get(&(words, !left)).copied())).collect()
}

/// The map to the world from a frame in which the rig is about one unit across and mirrors across x = 0.
pub(super) fn frame(rig: &Rig) -> Similarity3<f64> {
    let bones = rig.bones();
    let (low, high) = bounds(bones.iter().flat_map(|bone| [&bone.head, &bone.tail]));
    let (centre, size) = ((low + high) / 2.0, (high - low).max());
    let place = |bone: usize| (bones[bone].head - centre) / size;
    let pairs: Vec<_> = (named_twins(bones).into_iter().enumerate())
        .filter_map(|(bone, twin)| twin.filter(|&twin| twin < bone).map(|twin| (place(bone), place(twin))))
        .filter(|(a, b)| (a - b).xy().norm() > TWIN_TOLERANCE)
        .collect();
    // Doubled angles, so that a pair counts the same whichever comes first.
    let doubled = pairs.iter().map(|(a, b)| (2.0 * (a.y - b.y).atan2(a.x - b.x)).sin_cos());
    let (sine, cosine) = doubled.fold((0.0, 0.0), |sum, (sine, cosine)| (sum.0 + sine, sum.1 + cosine));
    let mut angle = sine.atan2(cosine) / 2.0;
    let on_axis = (angle / FRAC_PI_2).round() * FRAC_PI_2;
    if (angle - on_axis).abs() < PI / 36.0 {
        angle = on_axis;
    }
    let offsets = pairs.iter().map(|(a, b)| (a + b).dot(&Vec3::new(angle.cos(), angle.sin(), 0.0)) / 2.0);
    let (angle, offset) = median(offsets).map(|offset| (angle, offset)).unwrap_or_else(|| {
        let ends = bones.iter().flat_map(|bone| [bone.head, bone.tail]);
        let bare = |end: Vec3| Sample { position: (end - centre) / size, normal: Vec3::zeros(), within: (0, [0.0; 3]) };
        best_mirror(&ends.map(bare).collect::<Vec<_>>())
    });
    let turn = UnitQuaternion::from_axis_angle(&Vec3::z_axis(), angle);
    // A plane that all but passes through the origin was meant to.
    let to_origin = -centre.dot(&(turn * Vec3::x())) / size;
    let offset = if (offset - to_origin).abs() < TWIN_TOLERANCE / 4.0 { to_origin } else { offset };
    Similarity3::from_parts(Translation3::from(centre + turn * Vec3::x() * offset * size), turn, size)
}

/// Each bone's twin: itself on the mirror plane, and none when it has no like. The bones are in the rig's frame.
pub(super) fn twins(bones: &[Bone], order: &[usize]) -> Vec<Option<usize>> {
    let named = named_twins(bones);
    let mut twins: Vec<Option<usize>> = vec![None; bones.len()];
    let place_miss = |a: usize, b: usize| (mirrored(bones[a].head) - bones[b].head).norm();
    for &bone in order {
        if twins[bone].is_some() {
            continue;
        }
        let parents_match = |other: usize| bones[bone].parent.map(|p| twins[p].unwrap_or(p)) == bones[other].parent;
        let free = (0..bones.len()).filter(|&other| twins[other].is_none() && named[other].is_none());
        let alike = free.filter(|&other| place_miss(bone, other) < 2.0 * TWIN_TOLERANCE);
        let miss = |&other: &usize| {
            let tails = (mirrored(bones[bone].tail) - bones[other].tail).norm();
            place_miss(bone, other) + tails + if parents_match(other) { 0.0 } else { TWIN_TOLERANCE }
        };
        let mutual = named[bone].filter(|&twin| named[twin] == Some(bone));
        if let Some(twin) = mutual.or_else(|| least(alike, miss)) {
            (twins[bone], twins[twin]) = (Some(twin), Some(bone));
        }
    }
    twins
}
