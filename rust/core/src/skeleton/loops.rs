//! Loops of the body, such as a handle or clasped hands, which a tree of bones leaves open.

use super::chain::{Chain, nearest_chain};
use super::joints::cut;
use super::line::Line;
use super::options::Joints;
use crate::reeb::ReebGraph;
use crate::shape::Solid;

/// A loop shorter than this many of its least thickness is a crack or a fold of cloth.
const OPEN: f64 = 14.0;

/// Adds a chain round the part of each loop that has no bones, tied to those that it comes back to.
pub(super) fn close_loops(chains: &mut Vec<Chain>, graph: &ReebGraph, solid: &Solid, joints: Joints) {
    for &[from, to] in &graph.cuts {
        let (mut round, tree) = (graph.tree.path(from, to), &graph.tree);
        if tree.length(&round) < OPEN * round.iter().map(|&node| graph.radii[node]).fold(f64::MAX, f64::min) {
            continue;
        }
        let gap =
            |node: usize| chains.iter().map(|chain| chain.line.nearest(tree.points[node]).1).fold(f64::MAX, f64::min);
        let is_bare = |node: &usize| gap(*node) > graph.radii[*node] + solid.cell();
        // The run goes through the cut, from the last node with a bone on one side to the first on the other.
        let before = round.iter().rev().take_while(|node| is_bare(node)).count() + 1;
        let after = round.iter().take_while(|node| is_bare(node)).count() + 1;
        if before + after + 2 > round.len() {
            continue;
        }
        round.rotate_right(before);
        let on_bone = |node: usize| {
            nearest_chain(chains, tree.points[node]).map(|(chain, at)| (chain, chains[chain].line.station(at)))
        };
        let (Some((parent, start)), Some((_, end))) = (on_bone(round[0]), on_bone(round[before + after - 1])) else {
            continue;
        };
        let between = round[1..before + after - 1].iter().map(|&node| (tree.points[node], graph.radii[node]));
        let line = Line::new([start].into_iter().chain(between).chain([end])).smoothed();
        if line.length() > solid.cell() / 4.0 {
            let chain = Chain {
                stems: vec!["loop"],
                tie: Some(tree.points[round[before + after]]),
                ..Chain::along(line, Some(parent), false)
            };
            chains.push(Chain { joints: cut(&chain.line, chain.role, joints, solid), ..chain });
        }
    }
}
