//! A floor or a pedestal under a figure: a level surface, low down, that reaches past the feet on every side.

use crate::Vec3;
use crate::geometry::math::bounds;
use crate::geometry::{area_vector, corners};
use crate::shape::{Mesh, Welded};

/// The highest that a plinth reaches, as a share of the whole height. More takes the back of a low animal for one.
const TALLEST: f64 = 0.35;
/// How many layers that is cut into. Fewer allow a rougher top, and take more off the soles.
const LAYERS: usize = 28;
/// The least cosine of a level face's normal with the vertical.
const LEVEL: f64 = 0.95;
/// The least area of its top, in squared heights. Less takes a pair of flat shoes for one.
const LEAST_AREA: f64 = 0.04;
/// The least share of its own box that the top fills. Less takes spread fins or toes for one.
const LEAST_FILL: f64 = 0.45;
/// How far it reaches past what stands on it, in heights. Less takes the hem of a gown for one.
const RIM: f64 = 0.01;

/// The mesh without its plinth, if it has one.
pub(super) fn without_plinth(welded: &Welded) -> Option<Mesh> {
    let top = top_of_plinth(welded)?;
    let stands = |triangle: &[u32; 3]| corners(&welded.points, *triangle).iter().any(|corner| corner.z > top.1);
    let points = welded.points.iter().map(|point| Vec3::new(point.x, point.y, point.z.max(top.0)));
    Mesh::new(points.collect(), welded.triangles.iter().copied().filter(stands).collect()).ok()
}

/// The mean height of its top, and a height that clears all of it.
fn top_of_plinth(welded: &Welded) -> Option<(f64, f64)> {
    let faces = || welded.triangles.iter().map(|&triangle| corners(&welded.points, triangle));
    let (low, high) = bounds(welded.triangles.iter().flatten().map(|&corner| &welded.points[corner as usize]));
    let height = high.z - low.z;
    let thickness = TALLEST * height / LAYERS as f64;
    let mut layers = vec![Vec::new(); LAYERS];
    for face in faces() {
        let layer = layers.get_mut(((face[0].z - low.z) / thickness) as usize);
        layer.filter(|_| is_level(face)).into_iter().for_each(|layer| layer.push(face));
    }
    layers.windows(2).rev().find_map(|pair| {
        let area = |face: &[Vec3; 3]| area_vector(*face).z.abs();
        let level = || pair.iter().flatten();
        let total: f64 = level().map(area).sum();
        let (near, far) = bounds(level().flatten());
        if total <= (LEAST_AREA * height * height).max(LEAST_FILL * (far.x - near.x) * (far.y - near.y)) || total == 0.0
        {
            return None;
        }
        let clear = far.z + thickness / 2.0;
        let feet: Vec<Vec3> = faces().flat_map(|face| crossings(face, clear)).collect();
        let (feet_near, feet_far) = bounds(&feet);
        let rim = (feet_near - near).xy().min().min((far - feet_far).xy().min());
        let mean = level().map(|face| area(face) * face[0].z).sum::<f64>() / total;
        (!feet.is_empty() && rim > RIM * height).then_some((mean, clear))
    })
}

fn is_level(face: [Vec3; 3]) -> bool {
    let area = area_vector(face);
    area.z.abs() > LEVEL * area.norm()
}

/// Where the face's edges pass this height.
fn crossings([a, b, c]: [Vec3; 3], height: f64) -> impl Iterator<Item = Vec3> {
    let passing = [(a, b), (b, c), (c, a)].into_iter().filter(move |(from, to)| (from.z < height) != (to.z < height));
    passing.map(move |(from, to)| from.lerp(&to, (height - from.z) / (to.z - from.z)))
}
