//! Weights from the pieces into which the Reeb graph cuts the body (Aujay, section 6.1).

use crate::Vec3;
use crate::geometry::math::least;
use crate::reeb::{Function, ReebGraph, heart};
use crate::shape::Solid;
use crate::skin::Segment;
use crate::skin::weights::Row;

/// Each contour of the graph follows, whole, the bone nearest its centre.
pub(super) fn by_contour(
    solid: &Solid,
    places: &[Vec3],
    bones: &[Segment],
    (source, tips): &(Option<Vec3>, Vec<Vec3>),
) -> Vec<Row> {
    let (source, tips) =
        (source.map(|point| solid.to_local(point)), Vec::from_iter(tips.iter().map(|&tip| solid.to_local(tip))));
    let graph = match source {
        _ if tips.is_empty() => ReebGraph::of(solid, source),
        source => ReebGraph::from_source(
            solid,
            Function::Harmonic,
            source.map_or_else(|| heart(solid), |at| solid.node_near(at)),
            &tips,
        ),
    };
    let nearest_bone = |&centre: &Vec3| least(0..bones.len(), |&bone| bones[bone].distance(centre)).unwrap_or(0) as u32;
    let bone_of: Vec<u32> = graph.tree.points.iter().map(nearest_bone).collect();
    let node_of = |place: usize| solid.node_of_place(place).unwrap_or_else(|| solid.node_near(places[place]));
    (0..places.len()).map(|place| vec![(bone_of[graph.contour_of[node_of(place)]], 1.0)]).collect()
}
