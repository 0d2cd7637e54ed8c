//! A mesh, analysed once for any number of fits.

use nalgebra::Rotation3;

use super::learned::{Densities, Rooted};
use super::plinth::without_plinth;
use crate::Vec3;
use crate::geometry::math::turn_between;
use crate::progress::reached;
use crate::reeb::ReebGraph;
use crate::shape::{Mesh, ShapeError, Solid, Welded};

/// A body with this share of its surface mirrored is symmetric. Less would take one raised hand for a stray prop.
const SYMMETRIC: f64 = 0.965;

/// The solid and its graph.
pub struct Body {
    /// The mesh as one volume.
    pub solid: Solid,
    /// Its limbs.
    pub graph: ReebGraph,
    /// Whether the root of the graph was picked as the head, and not merely guessed.
    pub head_picked: bool,
    /// The turn from Z to the way up, when the user said which that is.
    pub(crate) stood: Option<Rotation3<f64>>,
    /// The share of the surface that mirrors across x = 0.
    pub mirrored_share: f64,
    /// The greatest depth within each contour. Unlike its thickness, that does not grow with what hangs around it.
    pub(super) cores: Vec<f64>,
    pub(super) rooted: Rooted,
    pub(super) densities: Densities,
    /// The body without the floor or the pedestal that it stands on, if there is one.
    pub(super) figure: Option<Box<Body>>,
}

impl Body {
    /// Analyses the mesh. `head` is a point on its head and `up` the way that it stands, in the world.
    pub fn of(mesh: &Mesh, head: Option<Vec3>, up: Option<Vec3>) -> Result<Self, ShapeError> {
        let (mut welded, stood) = (Welded::of(mesh)?, up.map(|up| turn_between(Vec3::z(), up)));
        if let Some(turn) = stood {
            welded.points.iter_mut().for_each(|point| *point = turn.inverse() * *point);
        }
        reached(0.25);
        let solid_of = |welded: &Welded| Solid::of(welded).turned(stood.unwrap_or_default());
        let solid = solid_of(&welded);
        reached(0.75);
        let figure = without_plinth(&welded).and_then(|mesh| Welded::of(&mesh).ok());
        let figure = figure.map(|welded| Box::new(Self { stood, ..Self::in_solid(solid_of(&welded), head) }));
        Ok(Self { figure, stood, ..Self::in_solid(solid, head) })
    }

    /// The same, of a solid that is already built.
    pub fn in_solid(solid: Solid, head: Option<Vec3>) -> Self {
        let graph = ReebGraph::of(&solid, head.map(|point| solid.to_local(point)));
        let mut cores = vec![0.0_f64; graph.radii.len()];
        for (node, &contour) in solid.nodes().iter().zip(&graph.contour_of) {
            cores[contour] = cores[contour].max(node.depth);
        }
        let (rooted, densities) = (Rooted::of(&solid, &graph.tree, &graph.contour_of), Densities::of(&solid));
        Self {
            rooted,
            densities,
            mirrored_share: solid.mirrored_share(),
            solid,
            graph,
            head_picked: head.is_some(),
            cores,
            stood: None,
            figure: None,
        }
    }

    /// With another limit to the filtering of its graph, as a share of the size.
    pub fn filtered_up_to(mut self, limit: f64) -> Self {
        self.graph.filter_up_to(limit);
        Self { figure: self.figure.map(|figure| Box::new(figure.filtered_up_to(limit))), ..self }
    }

    /// What stands on the floor or the pedestal, or else all of it.
    pub fn figure(&self) -> &Self {
        self.figure.as_deref().unwrap_or(self)
    }

    /// From 0 to 1, how far its mirror plane can be relied on.
    pub(super) fn plainly_mirrored(&self) -> f64 {
        self.mirrored_share.powi(4)
    }

    /// Whether its two sides are the same.
    pub fn is_symmetric(&self) -> bool {
        self.mirrored_share > SYMMETRIC
    }
}
