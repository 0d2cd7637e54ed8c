//! The harmonic function whose contours are the graph (Aujay 2006, 2.3.3).

use crate::geometry::sparse::SymmetricMatrix;
use crate::shape::{Distances, Solid};

/// The solution of Laplace's equation that equals the geodesic distance at the tips and on the shortest ways to them.
///
/// Held at the tips alone, it would be flat in a thick trunk and could fall along a short limb. Held along the ways
/// too, it rises everywhere at about one unit a unit of length, and its contours still lie square to each limb.
pub(super) fn harmonic(solid: &Solid, distances: &Distances, tips: &[usize]) -> Vec<f64> {
    let count = solid.nodes().len();
    let mut held = vec![false; count];
    tips.iter().flat_map(|&tip| distances.way_back(tip)).for_each(|node| held[node] = true);
    let (mut matrix, mut values) = (SymmetricMatrix::new(count), vec![0.0; count]);
    for node in 0..count {
        if held[node] {
            matrix.add(node, node, 1.0);
            values[node] = distances.cost[node];
            continue;
        }
        matrix.add(node, node, solid.network().around(node).count() as f64);
        for next in solid.network().around(node) {
            if held[next] {
                values[node] += distances.cost[next];
            } else if next < node {
                matrix.add(node, next, -1.0);
            }
        }
    }
    matrix.solved_once(&values, distances.cost.clone()).unwrap_or_else(|| distances.cost.clone())
}
