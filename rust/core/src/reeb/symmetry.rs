//! Which arcs of a tree are alike (Poirier 2009, 3.1.2.3 to 3.1.2.6).

use super::levels::Arc;
use super::tree::Tree;
use crate::geometry::math::{least, mirrored};

/// Subtrees whose reach differs by more than this share are not alike. More would pair a tail with a leg.
const LENGTH_TOLERANCE: f64 = 0.25;
/// The ends of a pair mirror each other to within this share of their reach.
const MIRROR_TOLERANCE: f64 = 0.3;

/// An arc's place among those like it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// It has no like, and neither has any arc above it.
    None,
    /// The one of a pair at greater x: the left of a character that faces -Y.
    Left,
    /// The other.
    Right,
    /// One of three or more, numbered from the longest.
    Radial(usize),
}

/// How an arc repeats.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Symmetry {
    /// How many nodes its subtree has at each depth.
    pub descriptor: Vec<usize>,
    /// 1 on the body's axis, and one more for each symmetry on the way out.
    pub level: usize,
    /// Its own side, or else that of the arc above.
    pub side: Side,
}

/// The symmetry of each arc of a tree that mirrors, if at all, across x = 0.
///
/// Arcs whose far ends mirror each other are a pair whatever their forks and descriptors, which one stray twig
/// changes. Other siblings are grouped by descriptor and reach, which holds in any pose.
pub fn symmetries(tree: &Tree, arcs: &[Arc]) -> Vec<Symmetry> {
    let mut found = vec![Symmetry { descriptor: vec![1], level: 1, side: Side::None }; arcs.len()];
    let mut farthest: Vec<_> = arcs.iter().map(|arc| (0.0, tree.points[arc.end()])).collect();
    for (index, arc) in arcs.iter().enumerate().rev() {
        farthest[index].0 += tree.length(&arc.nodes);
        let Some(parent) = arc.parent else { continue };
        if farthest[index].0 > farthest[parent].0 {
            farthest[parent] = farthest[index];
        }
        let below = found[index].descriptor.clone();
        let above = &mut found[parent].descriptor;
        above.resize(above.len().max(below.len() + 1), 0);
        above[1..].iter_mut().zip(below).for_each(|(count, more)| *count += more);
    }

    for parent in [None].into_iter().chain((0..arcs.len()).map(Some)) {
        let (level, side) = parent.map_or((1, Side::None), |parent| (found[parent].level, found[parent].side));
        let mut siblings: Vec<usize> = (0..arcs.len()).filter(|&arc| arcs[arc].parent == parent).collect();
        siblings.sort_by(|&a, &b| farthest[b].0.total_cmp(&farthest[a].0));
        while let Some(&first) = siblings.first() {
            let (reach, end) = farthest[first];
            let as_long = |&other: &usize| (farthest[other].0 / reach - 1.0).abs() <= LENGTH_TOLERANCE;
            let miss = |&other: &usize| (mirrored(farthest[other].1) - end).norm();
            let reflection =
                least((0..arcs.len()).filter(as_long), miss).filter(|other| miss(other) < MIRROR_TOLERANCE * reach);
            let off_axis = |&other: &usize| level > 1 || farthest[other].1.x.abs() > 0.05 * reach;
            let alike = |other: &usize| {
                as_long(other) && found[*other].descriptor == found[first].descriptor && off_axis(other)
            };
            let group: Vec<usize> = match reflection.filter(|_| level == 1) {
                Some(twin) if farthest[twin].1 != end && tree.points[arcs[first].end()].x.abs() > 0.05 * reach => {
                    vec![first, twin]
                }
                Some(_) => vec![first],
                None => siblings.iter().copied().filter(|other| *other == first || alike(other)).collect(),
            };
            for (order, &arc) in group.iter().enumerate() {
                (found[arc].level, found[arc].side) = match group[..] {
                    [_] => (level, side),
                    [a, b] if (farthest[a].1.x >= farthest[b].1.x) == (arc == a) => (level + 1, Side::Left),
                    [_, _] => (level + 1, Side::Right),
                    _ => (level + 1, Side::Radial(order)),
                };
            }
            siblings.retain(|arc| !group.contains(arc));
        }
    }
    found
}
