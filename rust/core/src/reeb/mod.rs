//! The Reeb graph of a solid, its levels of detail and its symmetry.

mod contours;
mod extremities;
mod harmonic;
mod levels;
mod symmetry;
#[cfg(test)]
mod tests;
mod tree;

pub use levels::{Arc, arcs, pruned};
pub use symmetry::{Side, Symmetry, symmetries};
pub use tree::Tree;

use crate::Vec3;
use crate::shape::Solid;

/// How many levels the pyramid has.
const LEVELS: usize = 10;
/// The shortest arc of the coarsest level, as a share of the size. More would lose a chibi's legs.
const COARSEST: f64 = 0.12;

/// One level of the pyramid. Its arcs run through the nodes of the one tree, so nodes keep their places.
#[derive(Debug, Clone)]
pub struct Level {
    /// Parents come before their children.
    pub arcs: Vec<Arc>,
    /// One for each arc.
    pub symmetries: Vec<Symmetry>,
}

/// The contours of a harmonic function, joined into a tree that is rooted at the head. In the solid's frame.
#[derive(Debug, Clone)]
pub struct ReebGraph {
    /// A node for each contour, at its centre, and one at the very tip of each limb.
    pub tree: Tree,
    /// The thickness at each node.
    pub radii: Vec<f64>,
    /// The tree's node for each of the solid's nodes.
    pub contour_of: Vec<usize>,
    /// The two nodes on either side of each cut that opened a loop.
    pub cuts: Vec<[usize; 2]>,
    /// Finest first.
    pub levels: Vec<Level>,
}

impl ReebGraph {
    /// The graph of the solid, from the given point on its head or else from one that is found.
    pub fn of(solid: &Solid, head: Option<Vec3>) -> Self {
        let source = head.map_or_else(|| extremities::head(solid), |point| solid.node_near(point));
        let distances = extremities::geodesic(solid, source);
        let tips = extremities::tips(solid, &distances);
        let function = harmonic::harmonic(solid, &distances, &tips);
        let contours::Contours { tree, radii, contour_of, cuts } = contours::trace(solid, &function, source, &tips);
        let levels = (0..LEVELS)
            .map(|level| {
                let shortest = COARSEST * level as f64 / (LEVELS - 1) as f64;
                let arcs = arcs(&tree, &pruned(&tree, |_, _| shortest), shortest / 2.0);
                Level { symmetries: symmetries(&tree, &arcs), arcs }
            })
            .collect();
        Self { tree, radii, contour_of, cuts, levels }
    }
}
