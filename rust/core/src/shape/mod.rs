//! From a triangle soup to a solid.

mod bridge;
mod closed;
mod detail;
mod grid;
mod holes;
mod interior;
mod mesh;
mod mirror;
mod network;
mod patches;
mod piece;
mod shell;
mod solid;
#[cfg(test)]
mod tests;
mod weld;

pub use mesh::{MOST_VERTICES, Mesh, ShapeError};
pub use mirror::{Sample, best_mirror, scatter};
pub use network::{Distances, Network};
pub use piece::Piece;
pub(crate) use solid::Framed;
pub use solid::{Node, Solid, SurfaceSample};
pub use weld::Welded;
