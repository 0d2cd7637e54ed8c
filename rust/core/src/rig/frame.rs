//! The rig's own frame.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Similarity3, Translation3, UnitQuaternion};

use super::bones::Bone;
use super::twins::{TWIN_TOLERANCE, named_twins};
use crate::Vec3;
use crate::geometry::math::{bounds, median};
use crate::shape::{Sample, best_mirror};

/// A bone longer than this many times the box of all heads has a tail that an importer made up, in the wrong unit.
const LONGEST: f64 = 1.5;

/// Up to this share of such tails are slips among true ones, and would make the rig seem huge.
const SLIPS: f64 = 0.35;

/// Gives the odd tail that reaches far out of the rig the usual length.
pub(super) fn shorten_wild_tails(bones: &mut [Bone]) {
    let (low, high) = bounds(bones.iter().map(|bone| &bone.head));
    let length = |bone: &Bone| (bone.tail - bone.head).norm();
    let is_wild = |bone: &Bone| length(bone) > LONGEST * (high - low).max();
    if (bones.iter().filter(|bone| is_wild(bone)).count() as f64) < SLIPS * bones.len() as f64 {
        let usual = median(bones.iter().map(length)).unwrap_or(0.0);
        for bone in bones.iter_mut().filter(|bone| is_wild(bone)) {
            bone.tail = bone.head.lerp(&bone.tail, usual / length(bone));
        }
    }
}

/// The map to the world from a frame in which the rig is about one unit across and mirrors across x = 0.
pub(super) fn frame(bones: &[Bone]) -> Similarity3<f64> {
    let (low, high) = bounds(bones.iter().map(|bone| &bone.head));
    let is_made_up = |bone: &Bone| low != high && (bone.tail - bone.head).norm() > LONGEST * (high - low).max();
    let ends = bones.iter().flat_map(|bone| [bone.head, if is_made_up(bone) { bone.head } else { bone.tail }]);
    let ends: Vec<Vec3> = ends.collect();
    let (low, high) = bounds(&ends);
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
        let bare = |end: Vec3| Sample { position: (end - centre) / size, normal: Vec3::zeros(), within: (0, [0.0; 3]) };
        best_mirror(&ends.iter().copied().map(bare).collect::<Vec<_>>())
    });
    let turn = UnitQuaternion::from_axis_angle(&Vec3::z_axis(), angle);
    // A plane that all but passes through the origin was meant to.
    let to_origin = -centre.dot(&(turn * Vec3::x())) / size;
    let offset = if (offset - to_origin).abs() < TWIN_TOLERANCE / 4.0 { to_origin } else { offset };
    Similarity3::from_parts(Translation3::from(centre + turn * Vec3::x() * offset * size), turn, size)
}
