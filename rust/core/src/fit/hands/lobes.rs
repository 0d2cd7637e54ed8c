//! What stands free of a hand, and its slices, by distances through its flesh.

use nalgebra::Matrix3;
use petgraph::unionfind::UnionFind;

use crate::Vec3;
use crate::geometry::math::centroid;
use crate::shape::{Distances, Solid};

/// How far a lobe stands free at least, in cells. Less takes the corner of a mitten for a finger.
const SHORTEST_LOBE: f64 = 2.2;
/// The half width of a slice, in cells. More is smoother, and cuts the corner of a bent finger.
const SLICE: f64 = 0.7;

/// How far each node is from some source.
pub struct Field<'a> {
    pub solid: &'a Solid,
    pub distances: Distances,
}

/// A stretch that stands free to its end: a digit, or several that are one piece.
pub struct Lobe {
    pub nodes: Vec<usize>,
    /// The distances at which it comes free, and ends.
    pub web: f64,
    pub reach: f64,
}

/// The skin at one distance.
#[derive(Clone, Copy)]
pub struct Slice {
    pub centre: Vec3,
    spread: Matrix3<f64>,
}

impl Slice {
    /// Its width in a unit direction, were it an ellipse.
    pub fn width(&self, way: Vec3) -> f64 {
        (8.0 * way.dot(&(self.spread * way))).max(0.0).sqrt()
    }

    /// The unit direction in which it is widest.
    pub fn widest_way(&self) -> Vec3 {
        let axes = self.spread.symmetric_eigen();
        axes.eigenvectors.column(axes.eigenvalues.imax()).into()
    }

    pub fn widest(&self) -> f64 {
        self.width(self.widest_way())
    }
}

impl<'a> Field<'a> {
    /// `gap` says how far a point is from the source in a straight line. The nodes nearest it start from that.
    pub fn new(solid: &'a Solid, gap: impl Fn(Vec3) -> f64) -> Self {
        let gaps = Vec::from_iter(solid.nodes().iter().map(|node| gap(node.position)));
        let near = gaps.iter().copied().fold(f64::MAX, f64::min) + solid.cell();
        let sources = gaps.into_iter().enumerate().filter(|&(_, gap)| gap < near);
        Self { solid, distances: solid.network().distances(sources, |a, b| solid.span(a, b)) }
    }

    pub fn furthest(&self) -> f64 {
        self.distances.order.last().map_or(0.0, |&node| self.distances.cost[node as usize])
    }

    /// Sweeps from the tips to the source. A lobe ends where it first meets another that is as plain.
    pub fn lobes(&self) -> Vec<Lobe> {
        let (cost, count) = (&self.distances.cost, self.solid.nodes().len());
        let (mut sets, mut is_swept, mut lobes) = (UnionFind::new(count), vec![false; count], Vec::new());
        // For each set: its furthest distance, and its nodes while it is still one lobe.
        let mut open = Vec::from_iter((0..count).map(|node| (cost[node], Some(vec![node]))));
        for node in self.distances.order.iter().rev().map(|&node| node as usize) {
            is_swept[node] = true;
            for other in self.solid.network().around(node).filter(|&other| is_swept[other]) {
                let roots = [sets.find_mut(node), sets.find_mut(other)];
                if !sets.union(node, other) {
                    continue;
                }
                let mut both = roots.map(|root| (open[root].0, open[root].1.take()));
                both.sort_by(|a, b| b.0.total_cmp(&a.0));
                open[sets.find_mut(node)] = if both[1].0 - cost[node] > SHORTEST_LOBE * self.solid.cell() {
                    let (reach, web) = (both[0].0, cost[node]);
                    lobes
                        .extend(both.into_iter().filter_map(|(reach, nodes)| Some(Lobe { nodes: nodes?, web, reach })));
                    (reach, None)
                } else {
                    let [(reach, mut nodes), (_, bump)] = both;
                    nodes.iter_mut().zip(bump).for_each(|(nodes, bump)| nodes.extend(bump));
                    (reach, nodes)
                };
            }
        }
        lobes
    }

    /// None where none of the nodes is near that distance.
    pub fn slice(&self, nodes: &[usize], distance: f64) -> Option<Slice> {
        let weighted = nodes.iter().filter_map(|&node| {
            let (off, own) =
                ((self.distances.cost[node] - distance) / (SLICE * self.solid.cell()), self.solid.nodes()[node]);
            (own.depth == 0.0 && off.abs() < 3.0).then(|| (own.position, own.area * (-off * off / 2.0).exp()))
        });
        let weighted: Vec<_> = weighted.collect();
        let (centre, total) = (centroid(weighted.iter().copied())?, weighted.iter().map(|each| each.1).sum::<f64>());
        let spread = weighted.iter().map(|&(point, weight)| (point - centre) * (point - centre).transpose() * weight);
        Some(Slice { centre, spread: spread.sum::<Matrix3<f64>>() / total })
    }

    /// Slices a cell apart, each with its distance.
    pub fn slices(&self, nodes: &[usize], from: f64, to: f64) -> Vec<(f64, Slice)> {
        let distances = (0..).map(|step| from + self.solid.cell() * f64::from(step));
        let within = distances.take_while(|&distance| distance <= to.max(from));
        within.filter_map(|distance| Some((distance, self.slice(nodes, distance)?))).collect()
    }
}
