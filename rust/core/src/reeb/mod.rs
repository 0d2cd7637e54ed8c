//! The Reeb graph of a solid, its levels of detail and its symmetry.

mod contours;
mod extremities;
mod filters;
mod harmonic;
mod levels;
mod symmetry;
#[cfg(test)]
mod tests;
mod tree;

pub use extremities::heart;
pub use filters::{Filtered, Thresholds};
pub use levels::{Arc, arcs, arcs_merging, pruned};
pub use symmetry::{Side, Symmetry, symmetries};
pub use tree::Tree;

use crate::Vec3;
use crate::shape::{Distances, Solid};

/// How many levels the pyramid has.
const LEVELS: usize = 10;
/// The shortest arc of the coarsest level, as a share of the size. More would lose a chibi's legs.
const COARSEST: f64 = 0.12;

/// The function on the solid whose contours make the graph (Aujay 2006, 2.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Function {
    /// How far below the top. It misses limbs that lie level.
    Height,
    /// The distance from the source through the solid.
    Geodesic,
    /// That distance at the extremities, and as smooth as can be between them.
    #[default]
    Harmonic,
}

/// One level of the pyramid. Its arcs run through the nodes of the one tree, so nodes keep their places.
#[derive(Debug, Clone)]
pub struct Level {
    /// Parents come before their children.
    pub arcs: Vec<Arc>,
    /// One for each arc.
    pub symmetries: Vec<Symmetry>,
}

/// The contours of a function, joined into a tree that is rooted at its source. In the solid's frame.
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
    /// The function at each of the solid's nodes.
    pub values: Vec<f64>,
    /// The function at each of the tree's nodes.
    pub contour_values: Vec<f64>,
    /// The tree's node at each extremity.
    pub extremities: Vec<usize>,
}

impl ReebGraph {
    /// The graph of the solid, from the given point on its head or else from one that is found.
    pub fn of(solid: &Solid, head: Option<Vec3>) -> Self {
        let source = head.map_or_else(|| extremities::head(solid), |point| solid.node_near(point));
        Self::from_source(solid, Function::Harmonic, source, &[])
    }

    /// The graph from one of the solid's nodes, out to the extremities near the picked points, or else to all.
    pub fn from_source(solid: &Solid, function: Function, source: usize, picked: &[Vec3]) -> Self {
        let distances = extremities::geodesic(solid, source);
        let below_top = || solid.nodes().iter().map(|node| (solid.bounds().1.z - node.position.z).max(0.0));
        let tips: Vec<usize> = match function {
            _ if !picked.is_empty() => {
                picked.iter().map(|&point| extremities::near(solid, &distances, point)).collect()
            }
            Function::Height => [1.0, -1.0]
                .into_iter()
                .flat_map(|way| extremities::tips(solid, &Distances::ranking(below_top().map(|value| way * value))))
                .collect(),
            _ => extremities::tips(solid, &distances),
        };
        let values = match function {
            Function::Height => below_top().collect(),
            Function::Geodesic => distances.cost,
            Function::Harmonic => harmonic::harmonic(solid, &distances, &tips),
        };
        let contours::Contours { tree, radii, contour_of, cuts, contour_values, extremities } =
            contours::trace(solid, &values, source, &tips, !picked.is_empty());
        let levels = levels_of(&tree, COARSEST);
        Self { tree, radii, contour_of, cuts, levels, values, contour_values, extremities }
    }

    /// Filters the pyramid again, up to this length of arc as a share of the size (Poirier 2009, 3.1.1).
    pub fn filter_up_to(&mut self, limit: f64) {
        self.levels = levels_of(&self.tree, limit);
    }
}

fn levels_of(tree: &Tree, coarsest: f64) -> Vec<Level> {
    let level = |level: usize| {
        let shortest = coarsest * level as f64 / (LEVELS - 1) as f64;
        let arcs = arcs(tree, &pruned(tree, |_, _| shortest), shortest / 2.0);
        Level { symmetries: symmetries(tree, &arcs), arcs }
    };
    (0..LEVELS).map(level).collect()
}
