//! The bone under a point, for what holds no weights of its own.

use super::Weights;
use crate::Vec3;
use crate::geometry::FaceTree;
use crate::geometry::math::{bounds, least};
use crate::shape::Mesh;

/// A skinned mesh at rest, with the bone that moves each vertex most.
pub struct SkinUnder {
    /// Each face's corners and their bones. They are measured from `origin`, in units of `size`.
    faces: Vec<[(Vec3, u32); 3]>,
    tree: FaceTree,
    origin: Vec3,
    size: f64,
}

impl SkinUnder {
    /// Only faces with weights at every corner count. Without any, there is nothing to be under.
    pub fn new(mesh: &Mesh, weights: &Weights) -> Option<Self> {
        let (origin, high) = bounds(mesh.points());
        let size = (high - origin).max().max(f64::MIN_POSITIVE);
        let corner = |vertex: u32| {
            let (bone, _) = least(weights.of(vertex as usize), |(_, weight)| -weight)?;
            Some(((mesh.points()[vertex as usize] - origin) / size, *bone))
        };
        let faces = mesh.triangles().iter().filter_map(|&[a, b, c]| Some([corner(a)?, corner(b)?, corner(c)?]));
        let faces = Some(Vec::from_iter(faces)).filter(|faces| !faces.is_empty())?;
        let tree = FaceTree::over(faces.iter().map(|face| face.map(|(place, _)| place)).collect());
        Some(Self { faces, tree, origin, size })
    }

    /// The bone of the nearest skin, and how far that is as a share of the size.
    pub fn at(&self, point: Vec3) -> (u32, f64) {
        let point = (point - self.origin) / self.size;
        let foot = self.tree.closest(point, f64::INFINITY, |_| true).unwrap_or_else(|| self.tree.foot(0, point));
        let face = self.faces[foot.face];
        (least(face, |(place, _)| (place - point).norm_squared()).unwrap_or(face[0]).1, foot.distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A square of side 2, far from the origin, in two triangles that share the vertices 0 and 2.
    fn square(entries: &[(u32, u32, f64)]) -> Option<SkinUnder> {
        let points = [(0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0)].map(|(x, y)| Vec3::new(x, y, 1e6));
        let mesh = Mesh::new(points.to_vec(), vec![[0, 1, 2], [0, 2, 3]]).unwrap();
        SkinUnder::new(&mesh, &Weights::new(4, 9, entries.iter().copied()).unwrap())
    }

    #[test]
    fn the_heaviest_bone_of_the_nearest_corner_is_taken_and_bare_faces_are_passed_over() {
        let skin = square(&[(0, 4, 1.0), (1, 5, 0.3), (1, 6, 0.7), (2, 7, 1.0)]).unwrap();
        assert_eq!(skin.at(Vec3::new(1.8, 0.2, 1e6 + 1.0)), (6, 0.5));
        let (bone, gap) = skin.at(Vec3::new(0.0, 1.0, 1e6));
        assert!(bone == 4 && (gap - 0.125f64.sqrt()).abs() < 1e-12);
    }

    #[test]
    fn a_mesh_without_one_weighted_face_has_no_skin() {
        assert!(square(&[(0, 1, 1.0), (2, 1, 1.0)]).is_none());
    }
}
