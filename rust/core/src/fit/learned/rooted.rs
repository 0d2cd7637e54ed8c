//! The graph, seen from the middle of the body.

use crate::Vec3;
use crate::geometry::math::centroid;
use crate::reeb::{Tree, heart};
use crate::shape::Solid;

/// A body's graph as it hangs from the heart, which unlike the head needs no guess.
pub struct Rooted {
    /// Each node's next toward the heart.
    pub(super) inward: Vec<Option<usize>>,
    /// The share of the mass that is at each node or beyond it.
    pub(super) mass_beyond: Vec<f64>,
    /// How far the graph goes on beyond it.
    pub(super) length_beyond: Vec<f64>,
    pub(super) centre_of_mass: Vec3,
}

impl Rooted {
    pub fn of(solid: &Solid, tree: &Tree, contour_of: &[usize]) -> Self {
        let mut inward = tree.parents.clone();
        let to_root: Vec<usize> = tree.lineage(contour_of[heart(solid)]).collect();
        inward[to_root[0]] = None;
        to_root.windows(2).for_each(|pair| inward[pair[1]] = Some(pair[0]));
        let masses = || solid.nodes().iter().enumerate().map(|(index, node)| (node.position, solid.mass(index)));
        let total = masses().map(|(_, mass)| mass).sum::<f64>().max(f64::MIN_POSITIVE);
        let (mut mass_beyond, mut length_beyond) = (vec![0.0; inward.len()], vec![0.0_f64; inward.len()]);
        masses().zip(contour_of).for_each(|((_, mass), &contour)| mass_beyond[contour] += mass / total);
        let aside = (0..inward.len()).rev().filter(|node| !to_root.contains(node));
        for (node, next) in aside.chain(to_root.iter().rev().copied()).filter_map(|node| Some((node, inward[node]?))) {
            let step = (tree.points[node] - tree.points[next]).norm();
            mass_beyond[next] += mass_beyond[node];
            length_beyond[next] = length_beyond[next].max(length_beyond[node] + step);
        }
        Self { inward, mass_beyond, length_beyond, centre_of_mass: centroid(masses()).unwrap_or_default() }
    }

    /// Nodes about `spacing` apart along every limb, at which one may end although the graph goes on.
    pub fn waypoints(&self, spacing: f64) -> impl Iterator<Item = usize> {
        let step = move |node: usize| (self.length_beyond[node] / spacing) as usize;
        let mut taken = vec![false; self.inward.len()];
        for (node, next) in self.inward.iter().enumerate().filter_map(|(node, next)| Some((node, (*next)?))) {
            taken[next] |= step(next) > step(node);
        }
        (0..taken.len()).filter(move |&node| taken[node])
    }
}
