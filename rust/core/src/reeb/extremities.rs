//! The head and the other ends of a solid.

use petgraph::unionfind::UnionFind;

use crate::Vec3;
use crate::geometry::math::{centroid, least};
use crate::shape::{Distances, Node, Solid};

/// An end must stand out by this many cells from where it joins a longer one. Fewer finds the lattice's own steps.
const LEAST_PROMINENCE: f64 = 1.6;
/// The most ends that are kept, which bounds the work on fur and spikes.
const MOST_TIPS: usize = 96;
/// How much length a head gives up for each unit that it lies off the mirror plane, so that no ear is taken for it.
const OFF_CENTRE: f64 = 2.5;
/// How far from an end, as a share of the size, its thickness is measured.
const END_REACH: f64 = 0.15;
/// How much height one unit of that thickness is worth, which tells a head from a raised tail.
const THICKNESS_WORTH: f64 = 10.0;
/// How much nearness to the centre of mass the heart gives up for each unit of depth.
const DEPTH_WORTH: f64 = 2.0;
/// How far from a picked point its extremity is looked for, as a share of the size.
const PICK_REACH: f64 = 0.06;

/// Distances through the solid.
pub(super) fn geodesic(solid: &Solid, source: usize) -> Distances {
    solid.network().distances([(source, 0.0)], |a, b| solid.span(a, b))
}

fn centre_of_mass(solid: &Solid) -> Vec3 {
    centroid(solid.nodes().iter().enumerate().map(|(index, node)| (node.position, solid.mass(index))))
        .unwrap_or_default()
}

/// A node deep in the middle of the body. Seen from there, every extremity stands out by its whole length.
pub fn heart(solid: &Solid) -> usize {
    let centre = centre_of_mass(solid);
    let cost = |Node { position, depth, .. }: Node| (position - centre).norm() + position.x.abs() - DEPTH_WORTH * depth;
    least(0..solid.nodes().len(), |&node| cost(solid.nodes()[node])).unwrap_or(0)
}

/// The farthest node from the source among those around the point.
pub(super) fn near(solid: &Solid, distances: &Distances, point: Vec3) -> usize {
    let around = geodesic(solid, solid.node_near(point));
    let near = around.order.iter().map(|&node| node as usize).take_while(|&node| around.cost[node] < PICK_REACH);
    least(near, |&node| around.cost[node] / 2.0 - distances.cost[node]).unwrap_or(0)
}

/// Of the two ends of the body's axis, the one that is thicker and higher.
pub(super) fn head(solid: &Solid) -> usize {
    let nodes = solid.nodes();
    let farthest = |from: &Distances| {
        least(0..nodes.len(), |&node| OFF_CENTRE * nodes[node].position.x.abs() - from.cost[node]).unwrap_or(0)
    };
    let first = farthest(&geodesic(solid, solid.node_near(centre_of_mass(solid))));
    let from_first = geodesic(solid, first);
    let second = farthest(&from_first);
    let likeness = |end: usize, from: &Distances| {
        let near = from.order.iter().map(|&node| node as usize).take_while(|&node| from.cost[node] < END_REACH);
        let Node { position, .. } = nodes[end];
        position.z - OFF_CENTRE * position.x.abs()
            + THICKNESS_WORTH * near.map(|node| nodes[node].depth).fold(0.0, f64::max)
    };
    if likeness(first, &from_first) >= likeness(second, &geodesic(solid, second)) { first } else { second }
}

/// The local maxima of the distance that persist, most prominent first.
pub(super) fn tips(solid: &Solid, distances: &Distances) -> Vec<usize> {
    let count = solid.nodes().len();
    let (mut regions, mut seen) = (UnionFind::new(count), vec![false; count]);
    let mut peak_of: Vec<usize> = (0..count).collect();
    let mut found = Vec::from_iter(distances.order.last().map(|&highest| (f64::INFINITY, highest as usize)));
    for node in distances.order.iter().rev().map(|&node| node as usize) {
        seen[node] = true;
        for next in solid.network().around(node).filter(|&next| seen[next]) {
            let [a, b] = [node, next].map(|member| peak_of[regions.find_mut(member)]);
            if regions.union(node, next) {
                let (low, high) = if (distances.cost[a], a) < (distances.cost[b], b) { (a, b) } else { (b, a) };
                peak_of[regions.find_mut(node)] = high;
                let prominence = distances.cost[low] - distances.cost[node];
                // The lattice overstates distances on its diagonals, which raises false peaks within the flesh.
                if prominence > LEAST_PROMINENCE * solid.cell() && solid.nodes()[low].depth < solid.cell() {
                    found.push((prominence, low));
                }
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(MOST_TIPS).map(|(_, tip)| tip).collect()
}
