//! The volume that triangles enclose, and how it changes when their corners move.

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::Vec3;
use crate::shape::Mesh;
use crate::skin::deform::TASK;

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

/// The volume at `points + t * push`, which is a cubic in `t`: its coefficients, lowest first.
pub(super) fn cubic(faces: &[[u32; 3]], points: &[Vec3f], push: &[Vec3f]) -> [f64; 4] {
    let of_task = |faces: &[[u32; 3]]| {
        let mut sums = [0.0; 4];
        for face in faces {
            let ([a, b, c], [p, q, r]) = (face.map(|v| points[v as usize]), face.map(|v| push[v as usize]));
            let (side, other, pushed, other_pushed) = (b - a, c - a, q - p, r - p);
            let area =
                [side.cross(&other), side.cross(&other_pushed) + pushed.cross(&other), pushed.cross(&other_pushed)];
            let terms = [
                a.dot(&area[0]),
                a.dot(&area[1]) + p.dot(&area[0]),
                a.dot(&area[2]) + p.dot(&area[1]),
                p.dot(&area[2]),
            ];
            (0..4).for_each(|power| sums[power] += f64::from(terms[power]));
        }
        sums
    };
    let tasks: Vec<[f64; 4]> = faces.par_chunks(TASK).map(of_task).collect();
    std::array::from_fn(|power| tasks.iter().map(|sums| sums[power]).sum::<f64>() / 6.0)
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
