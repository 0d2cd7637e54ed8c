//! Filtering a graph by the weights of its arcs (Aujay 2006, 3). A weight is how much the function changes along one.

use super::ReebGraph;
use super::levels::{Arc, arcs_merging};
use crate::geometry::math::least;

/// The automatic threshold of outer arcs lies between these, as shares of the size. Lower keeps fringes and
/// buckles; higher loses ears and short tails.
const OUTER_RANGE: [f64; 2] = [0.045, 0.08];
/// In a body with more outer arcs than this the threshold rises, unless they are all alike, as a centipede's legs are.
const MANY_ARCS: usize = 16;
/// How many times lower the thresholds are at the most detail, and higher at the least.
const DETAIL_RANGE: f64 = 4.0;
/// The threshold of inner arcs, as a share of that of outer ones.
const INNER_SHARE: f64 = 0.5;
/// An inner arc is also too light when it is shorter than this many of its thicknesses, as in a palm.
const INNER_THICKNESSES: f64 = 1.2;

/// What is left of a graph at one setting of detail.
pub struct Filtered<'a> {
    /// The whole graph.
    pub graph: &'a ReebGraph,
    /// The least weight of an arc from a saddle to an extremum.
    pub outer: f64,
    /// How many times higher that is than its automatic value.
    pub coarseness: f64,
    /// For each node, the weight of the way from its parent to the furthest extremum beyond it.
    pub reach: Vec<f64>,
    /// Each node's children that stay, furthest reaching first.
    pub children: Vec<Vec<usize>>,
    /// The least weight of an arc between two saddles, if the user has set it.
    inner: Option<f64>,
    kept: Vec<bool>,
}

/// The paper's two thresholds, as shares of the function's range. Without one, detail decides.
#[derive(Debug, Clone, Copy, Default)]
pub struct Thresholds {
    /// Twigs lighter than this go.
    pub alpha: Option<f64>,
    /// Forks nearer than this are one.
    pub beta: Option<f64>,
}

impl<'a> Filtered<'a> {
    /// `detail` runs from 0 to 1, with the automatic thresholds at a half. None keeps every extremum.
    ///
    /// Removing outer arcs lightest first leaves at each fork the child that reaches furthest, so one pass does it.
    pub fn of(graph: &'a ReebGraph, detail: Option<f64>) -> Self {
        Self::within(graph, detail, Thresholds::default())
    }

    /// The same, with thresholds of the user's own.
    pub fn within(graph: &'a ReebGraph, detail: Option<f64>, thresholds: Thresholds) -> Self {
        let values = || graph.contour_values.iter().copied();
        let range = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        let (mut reach, mut children) = (vec![0.0; graph.radii.len()], graph.tree.children());
        for node in (0..reach.len()).rev() {
            children[node].sort_by(|&a, &b| f64::total_cmp(&reach[b], &reach[a]));
            reach[node] = graph.rise(node) + children[node].first().map_or(0.0, |&child| reach[child]);
        }
        let weights = children.iter().flat_map(|list| list.iter().skip(1)).map(|&child| reach[child]);
        let coarseness = detail.map_or(0.0, |detail| DETAIL_RANGE.powf(1.0 - 2.0 * detail));
        let automatic = widest_gap(weights.collect());
        let coarseness = detail.and(thresholds.alpha).map_or(coarseness, |alpha| alpha * range / automatic);
        let (outer, inner) = (automatic * coarseness, thresholds.beta.map(|beta| beta * range));
        let mut kept = vec![false; reach.len()];
        kept[0] = true;
        for node in 0..reach.len() {
            let eldest = children[node].first().copied();
            children[node].retain(|&child| kept[node] && (Some(child) == eldest || reach[child] >= outer));
            children[node].iter().for_each(|&child| kept[child] = true);
        }
        Self { graph, outer, coarseness, reach, children, inner, kept }
    }

    /// The nodes from this one on to the next fork or leaf.
    pub fn run(&self, start: usize) -> Vec<usize> {
        let only = |&node: &usize| if let [child] = self.children[node][..] { Some(child) } else { None };
        std::iter::successors(Some(start), only).collect()
    }

    /// Whether no fork lies beyond the node.
    pub fn is_outer(&self, node: usize) -> bool {
        self.run(node).last().is_some_and(|&end| self.children[end].is_empty())
    }

    /// Whether nodes that lead from one saddle to the next are too light for those to be two.
    pub fn is_light(&self, run: &[usize]) -> bool {
        let weight: f64 = run.iter().map(|&node| self.graph.rise(node)).sum();
        let thickness = run.iter().map(|&node| self.graph.radii[node]).sum::<f64>() / run.len() as f64;
        weight < self.inner.unwrap_or((INNER_SHARE * self.outer).max(INNER_THICKNESSES * thickness))
    }

    /// The arcs after both filters.
    pub fn arcs(&self) -> Vec<Arc> {
        arcs_merging(&self.graph.tree, &self.kept, |nodes| self.is_light(&nodes[1..]))
    }
}

impl ReebGraph {
    /// How much the function changes from the node's parent to it.
    fn rise(&self, node: usize) -> f64 {
        self.tree.parents[node].map_or(0.0, |parent| (self.contour_values[node] - self.contour_values[parent]).abs())
    }
}

/// The middle of the widest gap among the weights, so that twins that differ a little stay or go together.
fn widest_gap(mut weights: Vec<f64>) -> f64 {
    weights.sort_by(|a, b| b.total_cmp(a));
    let crowded = weights.get(MANY_ARCS).map_or(0.0, |&weight| weight.min(0.6 * weights[MANY_ARCS / 2]));
    let range @ [low, high] = OUTER_RANGE.map(|end| end * (crowded / OUTER_RANGE[0]).max(1.0));
    let mut sorted: Vec<f64> = weights.into_iter().filter(|weight| (low..high).contains(weight)).chain(range).collect();
    sorted.sort_by(f64::total_cmp);
    least(sorted.windows(2), |pair| pair[0] / pair[1]).map_or(low, |pair| (pair[0] * pair[1]).sqrt())
}
