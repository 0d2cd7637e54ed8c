//! A mesh, analysed once for any number of fits.

use crate::Vec3;
use crate::progress::reached;
use crate::reeb::ReebGraph;
use crate::shape::{Mesh, ShapeError, Solid, Welded};

/// The solid and its graph.
pub struct Body {
    /// The mesh as one volume.
    pub solid: Solid,
    /// Its limbs.
    pub graph: ReebGraph,
    /// Whether the root of the graph was picked as the head, and not merely guessed.
    pub head_picked: bool,
    /// The share of the surface that mirrors across x = 0.
    pub mirrored_share: f64,
}

impl Body {
    /// Analyses the mesh. `head` is a point on its head, in the world.
    pub fn of(mesh: &Mesh, head: Option<Vec3>) -> Result<Self, ShapeError> {
        let welded = Welded::of(mesh)?;
        reached(0.25);
        let solid = Solid::of(&welded);
        reached(0.75);
        let graph = ReebGraph::of(&solid, head.map(|point| solid.to_local(point)));
        Ok(Self { mirrored_share: solid.mirrored_share(), solid, graph, head_picked: head.is_some() })
    }

    /// The height of its lowest point along one of its frame's axes.
    pub(super) fn lowest(&self, up: Vec3) -> f64 {
        let (low, high) = self.solid.bounds();
        low.dot(&up).min(high.dot(&up))
    }
}
