//! Vectors, rotations, lines, views, searches and solvers. Nothing here knows of bodies or rigs.

mod blend;
pub(crate) mod buckets;
mod faces;
mod hierarchy;
pub(crate) mod math;
mod nearest;
mod polyline;
pub(crate) mod sparse;
pub mod turns;
mod view;

pub(crate) use blend::Blend;
pub(crate) use faces::{FaceTree, Foot, area_vector, corners};
pub(crate) use hierarchy::{lineage, parents_first};
pub(crate) use nearest::Nearest;
pub(crate) use polyline::{MOST_POINTS, smoothed};
pub use polyline::{Polyline, StrokeError};
pub(crate) use view::Ray;
pub use view::View;

/// A point in the plane of a view.
pub type Vec2 = nalgebra::Vector2<f64>;
