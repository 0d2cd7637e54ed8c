//! Depth peeling: the stretches of a line of sight that are inside meshes (Poirier 2009, 3.2.3).

use std::sync::Arc;

use crate::Vec3;
use crate::geometry::math::{bounds, perpendicular};
use crate::geometry::{FaceTree, Ray};
use crate::shape::{Mesh, ShapeError, Welded};

/// Rays pass this far aside, as a share of the size, or they would run exactly along a symmetric mesh's edges.
const NUDGE: [f64; 2] = [1.37e-6, 0.83e-6];
/// A layer thinner than this share of its object's size is cloth or plating. More would take in fingers.
const WALL: f64 = 0.007;
/// Layers nearer than this share of the size touch.
const TOUCHING: f64 = 1e-4;

/// What counts as one volume along a ray.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Peeling {
    /// Each stretch inside the surface, so that a limb in front of another is apart from it.
    Layers,
    /// From where the ray first meets an object to where it last leaves it.
    Objects,
}

/// A stretch of a ray that is inside something, as distances along it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub near: f64,
    pub far: f64,
    /// How many whole layers lie in front.
    pub rank: usize,
    /// Its share of the layer that it is in: less than one for a part that overlaps others.
    pub share: f64,
    pub is_wall: bool,
    /// Whether it is only the room between two walls.
    pub is_hollow: bool,
}

struct Crossing {
    patch: u32,
    distance: f64,
    enters: bool,
}

/// One object, closed and wound outward whatever state it came in, ready for rays.
#[derive(Debug)]
pub struct Shell {
    centre: Vec3,
    size: f64,
    tree: FaceTree,
    /// The patch of each face.
    patches: Vec<u32>,
}

impl Shell {
    /// Welds, closes and indexes the mesh.
    pub fn new(mesh: &Mesh) -> Result<Self, ShapeError> {
        let faces = Welded::of(mesh)?.closed_faces();
        let (low, high) = bounds(faces.iter().flat_map(|(corners, _)| corners));
        let (centre, size) = ((low + high) / 2.0, (high - low).max());
        let (faces, patches) =
            faces.into_iter().map(|(face, patch)| (face.map(|c| (c - centre) / size), patch)).unzip();
        Ok(Self { centre, size, tree: FaceTree::over(faces), patches })
    }

    /// Everywhere that the ray's whole line passes through the surface.
    fn crossings(&self, ray: &Ray) -> Vec<Crossing> {
        let (along, offset) = (ray.direction, (self.centre - ray.origin).dot(&ray.direction));
        let across = perpendicular(along);
        let axes = [across, along.cross(&across)];
        let abreast = (ray.origin + along * offset - self.centre) / self.size + axes[0] * NUDGE[0] + axes[1] * NUDGE[1];
        if abreast.norm() > 1.0 {
            return Vec::new();
        }
        let mut crossings = Vec::new();
        self.tree.visit_along(abreast - along, along * 2.0, |face, corners| {
            let corners = corners.map(|corner| corner - abreast);
            // Two faces work out their common edge from the same numbers, so no ray slips between them.
            let [a, b, c] = corners.map(|corner| [corner.dot(&axes[0]), corner.dot(&axes[1])]);
            let areas = [(b, c), (c, a), (a, b)].map(|(from, to)| from[0] * to[1] - from[1] * to[0]);
            let enters = areas.iter().all(|&area| area < 0.0);
            if enters || areas.iter().all(|&area| area > 0.0) {
                let depth = (0..3).map(|k| areas[k] * corners[k].dot(&along)).sum::<f64>() / areas.iter().sum::<f64>();
                crossings.push(Crossing { patch: self.patches[face], distance: offset + depth * self.size, enters });
            }
        });
        crossings
    }

    /// Adds the stretches inside each patch, or the one through the whole object.
    fn add_parts(&self, ray: &Ray, peeling: Peeling, parts: &mut Vec<Span>) {
        let mut crossings = self.crossings(ray);
        let mut add = |near: f64, far: f64| {
            parts.push(Span {
                near,
                far,
                rank: 0,
                share: 1.0,
                is_wall: far - near < WALL * self.size,
                is_hollow: false,
            });
        };
        let patch = |crossing: &Crossing| if peeling == Peeling::Layers { crossing.patch } else { 0 };
        crossings.sort_unstable_by(|a, b| patch(a).cmp(&patch(b)).then(a.distance.total_cmp(&b.distance)));
        if let (Peeling::Objects, Some(first), Some(last)) = (peeling, crossings.first(), crossings.last()) {
            return add(first.distance, last.distance);
        }
        for of_patch in crossings.chunk_by(|a, b| a.patch == b.patch) {
            let (mut winding, mut near) = (0, 0.0);
            for crossing in of_patch {
                if winding == 0 {
                    near = crossing.distance;
                }
                winding += if crossing.enters { 1 } else { -1 };
                if winding == 0 {
                    add(near, crossing.distance);
                }
            }
        }
    }
}

/// Every volume that a point on the ray, beyond the distance `from`, could be meant to be in.
pub(super) fn peel(shells: &[Arc<Shell>], ray: &Ray, peeling: Peeling, from: f64) -> Vec<Span> {
    let mut parts = Vec::new();
    shells.iter().for_each(|shell| shell.add_parts(ray, peeling, &mut parts));
    // What holds the eye is a room or a sky, not a character.
    parts.retain(|part| part.near > from);
    parts.sort_unstable_by(|a, b| a.near.total_cmp(&b.near));
    let touching = TOUCHING * shells.iter().map(|shell| shell.size).fold(f64::INFINITY, f64::min);
    let (mut spans, mut rest, mut rank) = (Vec::with_capacity(parts.len() + 2), &parts[..], 0);
    let mut wall_before: Option<f64> = None;
    while let Some(&first) = rest.first() {
        let (mut layer, mut count) = (Span { rank, ..first }, 1);
        while let Some(next) = rest.get(count).filter(|next| next.near <= layer.far + touching) {
            (layer.far, layer.is_wall, count) = (layer.far.max(next.far), layer.is_wall && next.is_wall, count + 1);
        }
        if count == 1 || peeling == Peeling::Layers {
            spans.push(layer);
        }
        let share = |part: &Span| (part.far - part.near) / (layer.far - layer.near).max(touching);
        spans.extend(rest[..count].iter().filter(|_| count > 1).map(|part| Span { rank, share: share(part), ..*part }));
        if let Some(near) = wall_before.filter(|_| layer.is_wall) {
            spans.push(Span { near, is_wall: false, is_hollow: true, ..layer });
        }
        (wall_before, rest) = (layer.is_wall.then_some(layer.near), &rest[count..]);
        rank += usize::from(!layer.is_wall);
    }
    spans
}
