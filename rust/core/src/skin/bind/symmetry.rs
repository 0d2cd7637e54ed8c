//! The same weights on both sides, wherever the mesh and the bones mirror.

use rayon::prelude::*;

use super::face::FaceRig;
use crate::Vec3;
use crate::geometry::Nearest;
use crate::geometry::math::mirrored;
use crate::rig::paired;
use crate::skin::Segment;
use crate::skin::weights::{Row, add, mixed};

/// How far a vertex may be from its twin's reflection, as a share of the size.
const VERTEX_TOLERANCE: f64 = 5e-4;
/// How far a bone's ends may be, together, from its twin's reflection, as a share of the size.
const BONE_TOLERANCE: f64 = 0.01;
/// Twins on a face that share less weight than this are on different lips.
const ALIKE: f64 = 0.5;

/// Each place's like across x = 0, if it has one.
pub(super) fn twin_places(places: &[Vec3]) -> Vec<Option<usize>> {
    let nearest = Nearest::new(places.iter().copied());
    (places.par_iter())
        .map(|&place| nearest.one(mirrored(place)).filter(|&(_, gap)| gap < VERTEX_TOLERANCE).map(|(twin, _)| twin))
        .collect()
}

/// Averages each place with its twin. A bone with no twin keeps its weights as they are.
///
/// Where lips touch, a place's twin may be on the other lip, so two places of a face that differ much stay apart.
pub(super) fn symmetrised(
    rows: &[Row],
    twin_of: &[Option<usize>],
    bones: &[Segment],
    face: Option<&FaceRig>,
) -> Vec<Row> {
    let twins = twin_bones(bones);
    (rows.par_iter().enumerate())
        .map(|(place, row)| {
            let Some(twin) = twin_of[place].filter(|&twin| twin_of[twin] == Some(place)) else { return row.clone() };
            let reflected = rows[twin].iter().filter_map(|&(bone, weight)| Some((twins[bone as usize]?, weight)));
            let shared =
                |(bone, weight): (u32, f64)| row.iter().find(|own| own.0 == bone).map_or(0.0, |own| own.1.min(weight));
            let is_of_face = |face: &FaceRig| row.iter().chain(&rows[twin]).any(|&(bone, _)| face.has(bone));
            if reflected.clone().map(shared).sum::<f64>() < ALIKE && face.is_some_and(is_of_face) {
                return row.clone();
            }
            let unpaired = row.iter().copied().filter(|&(bone, _)| twins[bone as usize].is_none());
            let mut sum = mixed([(&row[..], 0.5)]);
            reflected.chain(unpaired).for_each(|influence| add(&mut sum, &[influence], 0.5));
            sum
        })
        .collect()
}

fn twin_bones(bones: &[Segment]) -> Vec<Option<u32>> {
    let miss = |a: usize, b: usize, _: &[_]| {
        let gap = (mirrored(bones[a].head) - bones[b].head).norm() + (mirrored(bones[a].tail) - bones[b].tail).norm();
        (gap < BONE_TOLERANCE).then_some(gap)
    };
    paired(&Vec::from_iter(0..bones.len()), miss).into_iter().map(|twin| Some(twin? as u32)).collect()
}
