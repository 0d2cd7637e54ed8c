//! What a body stands on, in the world.

use crate::Vec3;
use crate::geometry::FaceTree;
use crate::geometry::math::{bounds, least};
use crate::shape::Mesh;

/// A face that is steeper than this cosine is a wall.
const WALKABLE: f64 = 0.3;

/// A level, or the upper side of a mesh.
#[derive(Debug)]
pub struct Floor(Form);

#[derive(Debug)]
enum Form {
    Level(f64),
    /// With a height that is under all of it.
    Surface(FaceTree, f64),
}

impl Floor {
    /// At that height everywhere.
    pub fn level(height: f64) -> Self {
        Self(Form::Level(height))
    }

    /// Beyond the mesh's edge there is no floor.
    pub fn surface(mesh: &Mesh) -> Self {
        let (low, high) = bounds(mesh.points());
        Self(Form::Surface(FaceTree::new(mesh.points(), mesh.triangles()), low.z - (high - low).max()))
    }

    /// The floor's height and its upward normal at the point, where it is highest below `ceiling`.
    pub(super) fn at(&self, point: Vec3, ceiling: f64) -> Option<(f64, Vec3)> {
        match &self.0 {
            Form::Level(height) => Some((*height, Vec3::z())),
            Form::Surface(tree, bottom) => {
                let [from, to] = [ceiling.max(*bottom), *bottom].map(|height| point.xy().push(height));
                let level = |face: usize| tree.normal(face).try_normalize(0.0).filter(|way| way.z.abs() > WALKABLE);
                let hits = tree.crossings(from, to).into_iter().filter_map(|hit| Some((hit.along, level(hit.face)?)));
                least(hits, |hit| hit.0).map(|(along, way)| (from.lerp(&to, along).z, way * way.z.signum()))
            }
        }
    }
}
