//! Which side of a body has the finer detail. That is nearly always its face: eyes, teeth, a nose or a beak.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::patches::Patches;
use crate::Vec3;
use crate::geometry::{area_vector, corners};

/// Only this far from the mirror plane counts, as a share of the size. More takes in fingers and wing tips.
const HALF_WIDTH: f64 = 0.12;
/// Nor does this lowest share of the height, which has the toes and the hems.
const FEET: f64 = 0.25;
/// The most curvature of one vertex, in radians. More lets a few spikes outweigh a face.
const SHARPEST: f64 = 1.0;

/// How far along Y the curvature's centre is from the surface's, in standard deviations of the surface.
pub(super) fn detail_along_y(patches: &Patches, (low, high): (Vec3, Vec3)) -> f64 {
    let counts = |point: &Vec3| point.x.abs() < HALF_WIDTH && point.z > low.z + FEET * (high.z - low.z);
    let angles = |&triangle: &[u32; 3]| {
        let face = corners(&patches.points, triangle);
        let angle = |k: usize| (face[(k + 1) % 3] - face[k]).angle(&(face[(k + 2) % 3] - face[k]));
        face.iter().any(counts).then(|| (triangle, [0, 1, 2].map(angle)))
    };
    let mut around = vec![0.0; patches.points.len()];
    let (mut area, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for (triangle, angles) in patches.triangles.par_iter().filter_map(angles).collect::<Vec<_>>() {
        let face = corners(&patches.points, triangle);
        let share = area_vector(face).norm() / 3.0;
        for k in (0..3).filter(|&k| counts(&face[k])) {
            around[triangle[k] as usize] += angles[k];
            (area, sum, squares) = (area + share, sum + share * face[k].y, squares + share * face[k].y.powi(2));
        }
    }
    let curved = patches.points.iter().zip(around).filter(|&(_, angle)| angle > 0.0);
    let curved = curved.map(|(point, angle)| (point.y, (TAU - angle).abs().min(SHARPEST)));
    let (moment, curvature) = curved.fold((0.0, 0.0), |(moment, all), (y, bend)| (moment + y * bend, all + bend));
    let offset = (moment / curvature - sum / area) / (squares / area - (sum / area).powi(2)).sqrt();
    if offset.is_finite() { offset } else { 0.0 }
}
