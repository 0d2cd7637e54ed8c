//! A triangle soup, checked once.

use crate::Vec3;
use crate::geometry::math::are_usable;

/// The most vertices of a mesh. Ten times a dense scan's, and about what a workstation's memory holds.
pub const MOST_VERTICES: usize = 10_000_000;
const MOST_TRIANGLES: usize = 3 * MOST_VERTICES;

/// Why a mesh cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ShapeError {
    /// Nothing has any area.
    #[error("the mesh has no faces with any area; give it faces, and a scale other than zero")]
    NoSurface,
    /// A vertex is NaN or infinite.
    #[error("vertex {0} has a coordinate that is not a finite number; move or delete it")]
    NotFinite(usize),
    /// A triangle names a vertex that does not exist.
    #[error("triangle {0} uses a vertex that the mesh does not have")]
    MissingVertex(usize),
    /// It is beyond the limits.
    #[error("the mesh is over the limit of {MOST_VERTICES} vertices or {MOST_TRIANGLES} triangles; decimate it")]
    TooLarge,
}

/// Triangles in any state of repair, whose corners exist and are finite.
#[derive(Debug, Clone)]
pub struct Mesh {
    points: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Checks the arrays.
    pub fn new(points: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Result<Self, ShapeError> {
        if points.len() > MOST_VERTICES || triangles.len() > MOST_TRIANGLES {
            return Err(ShapeError::TooLarge);
        }
        if let Some(vertex) = points.iter().position(|point| !are_usable(point)) {
            return Err(ShapeError::NotFinite(vertex));
        }
        if let Some(triangle) = triangles.iter().position(|t| t.iter().any(|&v| v as usize >= points.len())) {
            return Err(ShapeError::MissingVertex(triangle));
        }
        Ok(Self { points, triangles })
    }

    /// The vertices.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// Three vertices a face.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }
}
