//! Radial symmetry: alike limbs that stand evenly around one place on the axis, as an octopus's do.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::chain::Chain;
use crate::Vec3;
use crate::geometry::math::{centroid, perpendicular};

/// The fewest limbs of a ring. Four are more often two pairs.
const FEWEST: usize = 5;
/// The lengths of alike limbs differ by less than this factor.
const ALIKE: f64 = 1.5;
/// How far apart along the axis they may grow, as a share of the size.
const DEEPEST: f64 = 0.12;
/// The widest gap between them, in even shares of the turn.
const WIDEST_GAP: f64 = 2.2;
/// The least cosine between the axis and the ring's own. A spider's legs ring it too, but lengthwise.
const LEAST_SQUARENESS: f64 = 0.45;

/// The chains of the ring around the first, if there is one.
pub(super) fn ring(chains: &[Chain]) -> Vec<usize> {
    let (axis, line) = (&chains[0].line, |limb: usize| &chains[limb].line);
    let limbs = || (0..chains.len()).filter(|&limb| chains[limb].parent == Some(0));
    let place = |limb: usize| axis.nearest(line(limb).start()).0;
    let alike = |a: usize, b: usize| {
        (line(a).length() / line(b).length()).ln().abs() < ALIKE.ln() && (place(a) - place(b)).abs() < DEEPEST
    };
    let likes = |one: usize| Vec::from_iter(limbs().filter(|&other| alike(one, other)));
    let crowd = limbs().map(likes).max_by_key(Vec::len).unwrap_or_default();

    let outset = |&limb: &usize| line(limb).at(line(limb).length() / 8.0);
    let hub = centroid(crowd.iter().map(|limb| (outset(limb), 1.0))).unwrap_or_default();
    let spokes = crowd.iter().map(|limb| outset(limb) - hub);
    let spread = spokes.clone().map(|spoke| spoke * spoke.transpose()).sum::<Matrix3<f64>>().symmetric_eigen();
    let normal: Vec3 = spread.eigenvectors.column(spread.eigenvalues.imin()).into();
    let at_hub = axis.nearest(hub).0;
    let is_across = normal.dot(&axis.heading(at_hub - DEEPEST, at_hub + DEEPEST)).abs() > LEAST_SQUARENESS;
    let (u, v) = (perpendicular(normal), normal.cross(&perpendicular(normal)));
    let mut angles: Vec<f64> = spokes.map(|spoke| spoke.dot(&v).atan2(spoke.dot(&u))).collect();
    angles.sort_by(f64::total_cmp);
    angles.extend(angles.first().map(|first| first + TAU));
    let is_even = angles.windows(2).all(|pair| pair[1] - pair[0] < WIDEST_GAP * TAU / crowd.len().max(8) as f64);
    if crowd.len() >= FEWEST && is_even && is_across { crowd } else { Vec::new() }
}
