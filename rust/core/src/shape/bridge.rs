//! Joining the parts that float.

use std::collections::VecDeque;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::grid::Grid;
use crate::Vec3;

/// Gaps up to this much wider than the narrowest, in cells, are bridged too, so that the joint has some breadth.
const BREADTH: f64 = 0.5;

/// The links that make the graph connected: a spanning tree of the gaps between parts, narrowest first.
pub(super) fn bridges(positions: &[Vec3], links: &[[u32; 2]], grid: &Grid) -> Vec<[u32; 2]> {
    let mut parts = UnionFind::new(positions.len());
    let joins = links.iter().filter(|&&[a, b]| parts.union(a, b)).count();
    if joins + 1 >= positions.len() {
        return Vec::new();
    }
    let part_of = parts.clone().into_labeling();
    let apart = |[a, b]: [u32; 2]| part_of[a as usize] != part_of[b as usize];

    // Every node claims the space around it; a gap is where the claims of two parts meet.
    let (mut claims, mut front, mut gaps) = (vec![None; grid.point_count()], VecDeque::new(), Vec::new());
    let mut claim =
        |point: usize, node: u32, claims: &mut [Option<u32>], front: &mut VecDeque<(usize, u32)>| match claims[point] {
            Some(holder) => gaps.extend(Some([holder, node]).filter(|&pair| apart(pair))),
            None => {
                claims[point] = Some(node);
                front.push_back((point, node));
            }
        };
    for (&position, node) in positions.iter().zip(0..) {
        claim(grid.cell_of(position), node, &mut claims, &mut front);
    }
    while let Some((point, node)) = front.pop_front() {
        grid.neighbours(point).for_each(|next| claim(next, node, &mut claims, &mut front));
    }

    let width = |&[a, b]: &[u32; 2]| (positions[a as usize] - positions[b as usize]).norm();
    gaps.sort_unstable();
    gaps.dedup();
    gaps.sort_by(|a, b| width(a).total_cmp(&width(b)));
    let mut narrowest: FxHashMap<[u32; 2], f64> = FxHashMap::default();
    gaps.retain(|gap @ &[a, b]| {
        let [p, q] = [part_of[a as usize], part_of[b as usize]];
        if parts.union(a, b) {
            narrowest.insert([p.min(q), p.max(q)], width(gap));
        }
        narrowest.get(&[p.min(q), p.max(q)]).is_some_and(|least| width(gap) <= least + BREADTH * grid.cell)
    });
    gaps
}
