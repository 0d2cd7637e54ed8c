//! The upright plane across which a surface mirrors best.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Matrix2, Vector2};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::Vec3;
use crate::geometry::math::{centroid, direction, least, mirrored, rounded};
use crate::geometry::{Nearest, area_vector};

/// Planes tried in half a turn. Refinement closes the gap between them.
const ANGLES: usize = 24;
/// Points reflected to judge a plane.
const PROBES: usize = 500;
/// A reflection further than this from the surface, as a share of the size, has no partner: a prop, a raised arm.
const UNPAIRED: f64 = 0.03;
/// A plane this near an axis, in radians, was meant to be on it.
const SNAP: f64 = 0.02;
/// Vertices mirror exactly when they do so to this share of the size.
const EXACT: f64 = 1e-4;

/// A point of a surface.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    /// Where it is.
    pub position: Vec3,
    /// Its unit normal, or zero for a bare point.
    pub normal: Vec3,
    /// Its face, and its share of each of that face's corners.
    pub within: (usize, [f64; 3]),
}

/// About `count` points spread over the faces by area.
pub fn scatter(faces: impl Iterator<Item = [Vec3; 3]> + Clone, count: usize) -> Vec<Sample> {
    let share = faces.clone().map(|face| area_vector(face).norm()).sum::<f64>() / count as f64;
    let (mut samples, mut owed) = (Vec::new(), share / 2.0);
    for (index, face @ [a, b, c]) in faces.enumerate() {
        let area = area_vector(face);
        owed += area.norm();
        while owed > share {
            owed -= share;
            // The plastic number's sequence fills a square evenly.
            let [u, v] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2].map(|k| (k * samples.len() as f64).fract());
            let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
            let position = a + (b - a) * u + (c - a) * v;
            samples.push(Sample { position, normal: direction(area), within: (index, [1.0 - u - v, u, v]) });
        }
    }
    samples
}

/// Whether the points, which are one unit across, were modelled as mirror images across x = 0. It spares the search.
pub(super) fn mirrors_exactly(points: &[Vec3]) -> bool {
    let probes = points.iter().step_by(points.len().div_ceil(PROBES).max(1));
    let mut missing: FxHashSet<_> = probes.map(|&point| rounded(mirrored(point) / EXACT)).collect();
    // Rounding puts the odd twin in the next cell.
    let allowed = missing.len() / 50;
    points.iter().for_each(|point| _ = missing.remove(&rounded(point / EXACT)));
    missing.len() <= allowed
}

/// The angle of the plane's normal from the X axis, within a quarter turn, and its distance from the origin.
///
/// The samples must be about one unit across.
pub fn best_mirror(samples: &[Sample]) -> (f64, f64) {
    let Some(centre) = centroid(samples.iter().map(|sample| (sample.position, 1.0))) else { return (0.0, 0.0) };
    let search = Search { samples, nearest: Nearest::new(samples.iter().map(|sample| sample.position)) };
    let mut planes: Vec<(f64, Vector2<f64>)> = (0..ANGLES)
        .into_par_iter()
        .map(|step| {
            let angle = PI * step as f64 / ANGLES as f64;
            let plane = Vector2::new(angle, normal(angle).dot(&centre));
            (search.mismatch(plane), plane)
        })
        .collect();
    let on_axes = [planes[0].1, planes[ANGLES / 2].1];
    planes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let likely = planes[..3].iter().map(|&(_, plane)| plane).filter(|plane| !on_axes.contains(plane));
    let starts: Vec<_> = on_axes.into_iter().chain(likely).collect();
    // A body that mirrors every way, such as a vase, keeps to X.
    let cost = |plane: Vector2<f64>| (search.mismatch(plane) + if plane.x == 0.0 { 0.0 } else { 1e-4 }, plane);
    let refined: Vec<_> = starts.into_par_iter().map(|plane| cost(search.refine(plane))).collect();
    let (_, best) = least(refined, |&(cost, _)| cost).unwrap_or_default();
    let half_turns = ((best.x - 1e-9) / PI).round();
    (best.x - half_turns * PI, if half_turns % 2.0 == 0.0 { best.y } else { -best.y })
}

fn normal(angle: f64) -> Vec3 {
    Vec3::new(angle.cos(), angle.sin(), 0.0)
}

struct Search<'a> {
    samples: &'a [Sample],
    nearest: Nearest,
}

impl Search<'_> {
    /// Each probe, the way from the nearest sample to its reflection, and the direction in which that gap counts.
    fn reflections(&self, plane: Vector2<f64>) -> impl Iterator<Item = (Vec3, Vec3, Vec3)> {
        let across = normal(plane.x);
        self.samples.iter().step_by(self.samples.len().div_ceil(PROBES)).filter_map(move |probe| {
            let image = probe.position - 2.0 * (across.dot(&probe.position) - plane.y) * across;
            let partner = self.samples[self.nearest.one(image)?.0];
            let gap = image - partner.position;
            Some((probe.position, gap, if partner.normal == Vec3::zeros() { direction(gap) } else { partner.normal }))
        })
    }

    fn mismatch(&self, plane: Vector2<f64>) -> f64 {
        let gaps =
            self.reflections(plane).map(|(_, gap, along)| (gap.dot(&along).abs() + gap.norm() / 2.0).min(UNPAIRED));
        gaps.sum::<f64>() / self.samples.len().min(PROBES) as f64
    }

    /// Gauss-Newton on the plane's angle and distance, pairing anew at each step.
    fn refine(&self, mut plane: Vector2<f64>) -> Vector2<f64> {
        for step in 0..14 {
            let tolerance = UNPAIRED * 0.8_f64.powi(step);
            let (across, turned) = (normal(plane.x), normal(plane.x + FRAC_PI_2));
            let (mut matrix, mut gradient) = (Matrix2::identity() * 1e-6, Vector2::zeros());
            for (point, gap, along) in self.reflections(plane).filter(|(_, gap, _)| gap.norm() < 3.0 * UNPAIRED) {
                let by_angle = -2.0 * (turned.dot(&point) * across + (across.dot(&point) - plane.y) * turned);
                let (row, miss) = (Vector2::new(by_angle.dot(&along), 2.0 * across.dot(&along)), gap.dot(&along));
                let weight = 1.0 / (1.0 + (miss / tolerance).powi(2));
                matrix += weight * row * row.transpose();
                gradient += weight * miss * row;
            }
            plane -= matrix.try_inverse().unwrap_or_default() * gradient;
            let on_axis = (plane.x / FRAC_PI_2).round() * FRAC_PI_2;
            if step >= 10 && (plane.x - on_axis).abs() < SNAP {
                plane.x = on_axis;
            }
        }
        plane
    }
}
