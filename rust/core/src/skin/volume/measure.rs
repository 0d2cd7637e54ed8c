//! The volume that triangles enclose, and how it changes when their corners move.

use crate::Vec3;
use crate::geometry::area_vector;
use crate::shape::Mesh;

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
        let area = area_vector(face.map(|vertex| mesh.points()[vertex as usize]));
        face.iter().for_each(|&vertex| gradient[vertex as usize] += area / 3.0);
    }
    gradient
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
