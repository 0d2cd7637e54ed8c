//! The rims of a surface's holes.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::Vec3;
use crate::geometry::math::centroid;

/// An edge's two vertices, lower first; its face; and whether the face runs along it from lower to higher.
pub(super) type HalfEdge = ([u32; 2], u32, bool);

/// A closed loop of a patch's open edges, running the way that its faces run along them.
pub(super) struct Hole {
    pub patch: u32,
    pub rim: Vec<u32>,
}

impl Hole {
    /// The cone from the rim to its middle, wound to close the patch.
    pub fn cap<'a>(&'a self, points: &'a [Vec3]) -> impl Iterator<Item = [Vec3; 3]> + 'a {
        let at = |k: usize| points[self.rim[k % self.rim.len()] as usize];
        let edges = (0..self.rim.len()).map(move |k| (at(k), at(k + 1)));
        let middle = centroid(edges.clone().map(|(from, to)| ((from + to) / 2.0, (to - from).norm()))).unwrap_or(at(0));
        edges.map(move |(from, to)| [to, from, middle])
    }
}

/// Splits the edges that no face of the same patch cancels into shortest loops, so holes that touch stay apart.
pub(super) fn holes(edges: &[HalfEdge], flipped: &[bool], patch_of: &[u32]) -> Vec<Hole> {
    let mut onward: FxHashMap<(u32, u32), Vec<u32>> = FxHashMap::default();
    let (mut open, mut here) = (Vec::new(), Vec::new());
    for shared in edges.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a, a_rises), (_, b, b_rises)] = *shared
            && (a_rises != flipped[a as usize]) != (b_rises != flipped[b as usize])
        {
            continue;
        }
        here.clear();
        here.extend(shared.iter().map(|&(_, face, rises)| (patch_of[face as usize], rises != flipped[face as usize])));
        here.sort_unstable();
        for faces in here.chunk_by(|a, b| a.0 == b.0) {
            let excess: i32 = faces.iter().map(|&(_, rises)| if rises { 1 } else { -1 }).sum();
            let [low, high] = shared[0].0;
            let (patch, from, to) = if excess > 0 { (faces[0].0, low, high) } else { (faces[0].0, high, low) };
            for _ in 0..excess.abs() {
                onward.entry((patch, from)).or_default().push(to);
                open.push((patch, from, to));
            }
        }
    }
    let mut holes = Vec::new();
    for (patch, from, to) in open {
        if !onward[&(patch, from)].contains(&to) {
            continue;
        }
        let rim = shortest_loop(from, to, |vertex| onward.get(&(patch, vertex)).map_or(&[], Vec::as_slice));
        for (k, &vertex) in rim.iter().enumerate() {
            let Some(exits) = onward.get_mut(&(patch, vertex)) else { continue };
            if let Some(used) = exits.iter().position(|&exit| exit == rim[(k + 1) % rim.len()]) {
                exits.swap_remove(used);
            }
        }
        holes.push(Hole { patch, rim });
    }
    holes
}

/// As many open edges leave each vertex as reach it, so every edge is on a loop.
fn shortest_loop<'a>(from: u32, to: u32, exits: impl Fn(u32) -> &'a [u32]) -> Vec<u32> {
    let mut before = FxHashMap::from_iter([(to, to)]);
    let mut front = VecDeque::from([to]);
    while let Some(vertex) = front.pop_front().filter(|_| !before.contains_key(&from)) {
        for &next in exits(vertex) {
            before.entry(next).or_insert_with(|| {
                front.push_back(next);
                vertex
            });
        }
    }
    let back = |vertex: &u32| before.get(vertex).copied().filter(|previous| previous != vertex);
    let mut rim: Vec<u32> = std::iter::successors(Some(from), back).collect();
    rim.reverse();
    rim
}
