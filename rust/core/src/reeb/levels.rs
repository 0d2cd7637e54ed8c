//! Filtering a tree by the length of its arcs (Poirier 2009, 3.1.2.2).

use super::tree::Tree;
use crate::geometry::math::least;

/// A run of a tree's nodes from one fork to the next, or to a leaf.
#[derive(Debug, Clone)]
pub struct Arc {
    /// Away from the root. The first is the last of its parent's.
    pub nodes: Vec<usize>,
    /// The arc that it grows from.
    pub parent: Option<usize>,
}

impl Arc {
    /// The node furthest from the root.
    pub fn end(&self) -> usize {
        self.nodes[self.nodes.len() - 1]
    }
}

/// The nodes that stay when outer arcs are pruned, shortest first, so that a hand keeps one finger.
///
/// `shortest` gives the least length of an arc from a fork to a leaf.
pub fn pruned(tree: &Tree, shortest: impl Fn(usize, usize) -> f64) -> Vec<bool> {
    let mut kept = vec![true; tree.points.len()];
    let mut branches: Vec<usize> = tree.children().iter().map(Vec::len).collect();
    loop {
        let outer_arc = |leaf: usize| tree.lineage(leaf).take_while(|&node| branches[node] < 2);
        let leaves = (0..kept.len()).filter(|&node| kept[node] && branches[node] == 0);
        let outer = leaves.filter_map(|leaf| {
            let fork = tree.parents[outer_arc(leaf).last()?]?;
            let length: f64 = outer_arc(leaf).map(|node| tree.edge(node)).sum();
            (length < shortest(fork, leaf)).then_some((leaf, fork, length))
        });
        let Some((leaf, fork, _)) = least(outer, |&(.., length)| length) else { return kept };
        let doomed: Vec<usize> = outer_arc(leaf).collect();
        doomed.into_iter().for_each(|node| kept[node] = false);
        branches[fork] -= 1;
    }
}

/// The arcs of the kept nodes. An inner arc under `shortest` is merged into the fork above it.
pub fn arcs(tree: &Tree, kept: &[bool], shortest: f64) -> Vec<Arc> {
    arcs_merging(tree, kept, |nodes| tree.length(nodes) < shortest)
}

/// The same, with the inner arcs to merge chosen by their nodes.
pub fn arcs_merging(tree: &Tree, kept: &[bool], is_short: impl Fn(&[usize]) -> bool) -> Vec<Arc> {
    let mut children = tree.children();
    children.iter_mut().for_each(|list| list.retain(|&child| kept[child]));
    let mut arcs = Vec::new();
    let mut stack: Vec<Arc> = children[0].iter().map(|&child| Arc { nodes: vec![0, child], parent: None }).collect();
    while let Some(mut arc) = stack.pop() {
        while let [only] = children[arc.end()][..] {
            arc.nodes.push(only);
        }
        let onward = &children[arc.end()];
        if !onward.is_empty() && arc.parent.is_some() && is_short(&arc.nodes) {
            stack.extend(onward.iter().map(|&child| Arc { nodes: [&arc.nodes[..], &[child]].concat(), ..arc }));
        } else {
            stack.extend(onward.iter().map(|&child| Arc { nodes: vec![arc.end(), child], parent: Some(arcs.len()) }));
            arcs.push(arc);
        }
    }
    arcs
}
