//! The volume that triangles enclose, and how it changes when their corners move.

use std::array::from_fn;

use nalgebra::Vector3;
use rayon::prelude::*;
use wide::f32x4;

use crate::Vec3;
use crate::shape::Mesh;
use crate::skin::deform::TASK;

/// The fewest tasks worth a thread. A frame makes several short passes, and waking threads for each costs more than
/// it saves on an ordinary character while Blender's own threads are busy.
pub(super) const TASKS_A_THREAD: usize = 16;

/// Single precision, as Blender's vertices are. Sums over many faces are kept in double.
pub(super) type Vec3f = Vector3<f32>;

/// The signed volume inside a closed mesh that is wound one way. It is exact, by the divergence theorem.
pub fn volume(mesh: &Mesh) -> f64 {
    let origin = mesh.points().first().copied().unwrap_or_default();
    let faces = mesh.triangles().iter().map(|face| face.map(|vertex| mesh.points()[vertex as usize] - origin));
    faces.map(|[a, b, c]| a.dot(&b.cross(&c))).sum::<f64>() / 6.0
}

/// How fast that volume grows as each vertex moves: a third of the area vectors of the faces around it.
pub fn volume_gradient(mesh: &Mesh) -> Vec<Vec3> {
    let mut gradient = vec![Vec3::zeros(); mesh.points().len()];
    for face in mesh.triangles() {
        let [a, b, c] = face.map(|vertex| mesh.points()[vertex as usize]);
        face.iter().for_each(|&vertex| gradient[vertex as usize] += (b - a).cross(&(c - a)) / 6.0);
    }
    gradient
}

/// Adds the faces' part of the gradient, and gives the volume of their cones to the origin.
pub(super) fn add_gradient(faces: &[[u32; 3]], points: &[Vec3f], gradient: &mut [Vec3f]) -> f64 {
    let mut volume = 0.0;
    for &[a, b, c] in faces {
        let first = points[a as usize];
        let third = (points[b as usize] - first).cross(&(points[c as usize] - first)) * (1.0 / 6.0);
        gradient[a as usize] += third;
        gradient[b as usize] += third;
        gradient[c as usize] += third;
        volume += f64::from(first.dot(&third));
    }
    volume
}

/// The vector with a fourth lane.
#[inline(always)]
pub(super) fn lanes(vector: Vec3f, last: f32) -> f32x4 {
    let [[x, y, z]] = vector.data.0;
    f32x4::from_array([x, y, z, last])
}

/// Faces that are measured side by side, so that each step is one vector instruction.
const LANES: usize = 4;
/// Steps that are summed in single precision before the sum moves to double.
const RUN: usize = 16;

#[inline(always)]
fn corners(faces: &[[u32; 3]; LANES], corner: usize, points: &[Vec3f]) -> [f32x4; 3] {
    let at = |lane: usize| points[faces[lane][corner] as usize].data.0[0];
    let (a, b, c, d) = (at(0), at(1), at(2), at(3));
    [
        f32x4::from_array([a[0], b[0], c[0], d[0]]),
        f32x4::from_array([a[1], b[1], c[1], d[1]]),
        f32x4::from_array([a[2], b[2], c[2], d[2]]),
    ]
}

/// The faces' first corner, and their sides from it, with one lane for each face.
#[inline(always)]
fn corner_and_sides(faces: &[[u32; 3]; LANES], points: &[Vec3f]) -> [[f32x4; 3]; 3] {
    let (a, b, c) = (corners(faces, 0, points), corners(faces, 1, points), corners(faces, 2, points));
    [a, [b[0] - a[0], b[1] - a[1], b[2] - a[2]], [c[0] - a[0], c[1] - a[1], c[2] - a[2]]]
}

#[inline(always)]
fn cross([a, b, c]: [f32x4; 3], [x, y, z]: [f32x4; 3]) -> [f32x4; 3] {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}

#[inline(always)]
fn dot([a, b, c]: [f32x4; 3], [x, y, z]: [f32x4; 3]) -> f32x4 {
    a * x + b * y + c * z
}

/// The volume at `points + t * push`, which is a cubic in `t`: its coefficients, lowest first.
pub(super) fn cubic(faces: &[[u32; 3]], points: &[Vec3f], push: &[Vec3f]) -> [f64; 4] {
    let of_task = |faces: &[[u32; 3]]| {
        let (whole, left) = faces.as_chunks::<LANES>();
        let padded = [from_fn(|lane| left.get(lane).copied().unwrap_or_default())];
        let mut totals = [0.0; 4];
        for run in whole.chunks(RUN).chain([&padded[..]]) {
            let mut sums = [f32x4::ZERO; 4];
            for faces in run {
                let [a, side, other] = corner_and_sides(faces, points);
                let [p, pushed, other_pushed] = corner_and_sides(faces, push);
                let (u, v) = (cross(side, other_pushed), cross(pushed, other));
                let area = [cross(side, other), [u[0] + v[0], u[1] + v[1], u[2] + v[2]], cross(pushed, other_pushed)];
                sums[0] += dot(a, area[0]);
                sums[1] += dot(a, area[1]) + dot(p, area[0]);
                sums[2] += dot(a, area[2]) + dot(p, area[1]);
                sums[3] += dot(p, area[2]);
            }
            (0..4).for_each(|power| totals[power] += sums[power].to_array().into_iter().map(f64::from).sum::<f64>());
        }
        totals
    };
    let tasks: Vec<[f64; 4]> = faces.par_chunks(2 * TASK).with_min_len(TASKS_A_THREAD).map(of_task).collect();
    from_fn(|power| tasks.iter().map(|sums| sums[power]).sum::<f64>() / 6.0)
}

/// Where a cubic that rises through `t = 0` reaches the target; if it turns back before that, where it comes nearest.
pub(super) fn reach([constant, linear, square, cube]: [f64; 4], target: f64) -> f64 {
    let miss = |t: f64| constant - target + t * (linear + t * (square + t * cube));
    let slope = |t: f64| linear + t * (2.0 * square + 3.0 * t * cube);
    let mut t = 0.0;
    for _ in 0..40 {
        let steps = std::iter::successors(Some(-miss(t) / slope(t)), |step| Some(step / 2.0)).take(40);
        match steps.map(|step| t + step).find(|&next| slope(next) > 0.0 && miss(next).abs() < miss(t).abs()) {
            Some(next) if slope(t) > 0.0 => t = next,
            _ => break,
        }
    }
    t
}
