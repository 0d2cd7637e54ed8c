//! Shapes with known answers, for tests.

use std::f64::consts::{PI, TAU};

use proptest::test_runner::{Config, RngSeed};

use crate::Vec3;
use crate::geometry::View;
use crate::geometry::math::perpendicular;
use crate::shape::Mesh;

/// Property tests that try the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// X to the right and Z up, in parallel.
pub fn front() -> View {
    View::orthographic(Vec3::y(), Vec3::z()).unwrap()
}

/// A sheet of quads that closes on itself around each row.
fn rings(rows: usize, around: usize, place: impl Fn(usize, f64) -> Vec3) -> Mesh {
    let points = (0..=rows).flat_map(|row| (0..around).map(move |k| (row, TAU * k as f64 / around as f64)));
    let at = |row: usize, k: usize| (row * around + k % around) as u32;
    let quads = (0..rows).flat_map(|row| (0..around).map(move |k| (row, k)));
    let triangles = quads
        .flat_map(|(r, k)| [[at(r, k), at(r, k + 1), at(r + 1, k + 1)], [at(r, k), at(r + 1, k + 1), at(r + 1, k)]]);
    Mesh::new(points.map(|(row, angle)| place(row, angle)).collect(), triangles.collect()).unwrap()
}

/// A closed capsule around a segment.
pub fn capsule(start: impl Into<Vec3>, end: impl Into<Vec3>, radius: f64) -> Mesh {
    let (start, end) = (start.into(), end.into());
    let axis = (end - start).normalize();
    let u = perpendicular(axis);
    let v = axis.cross(&u);
    rings(13, 24, |row, angle| {
        let (centre, step) = if row < 7 { (start, row) } else { (end, row - 1) };
        let (sine, cosine) = (PI * step as f64 / 12.0).sin_cos();
        centre + radius * (sine * (u * angle.cos() + v * angle.sin()) - cosine * axis)
    })
}

/// A ring in the plane y = 0, whose tube has the given radius at each angle from the top.
pub fn torus(radius: f64, tube: impl Fn(f64) -> f64) -> Mesh {
    rings(64, 16, |row, angle| {
        let turn = TAU * (row % 64) as f64 / 64.0;
        let outward = Vec3::new(turn.sin(), 0.0, turn.cos());
        outward * radius + tube(turn) * (outward * angle.cos() + Vec3::y() * angle.sin())
    })
}

/// The parts as one mesh.
pub fn joined(parts: impl IntoIterator<Item = Mesh>) -> Mesh {
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    for part in parts {
        triangles.extend(part.triangles().iter().map(|t| t.map(|v| v + points.len() as u32)));
        points.extend_from_slice(part.points());
    }
    Mesh::new(points, triangles).unwrap()
}
