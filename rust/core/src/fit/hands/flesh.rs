//! The end of an arm as a solid of its own, measured from a cut through the forearm.

use nalgebra::Matrix3;
use petgraph::unionfind::UnionFind;

use crate::Vec3;
use crate::fit::body::Body;
use crate::geometry::math::{centroid, direction, least};
use crate::shape::{Distances, Mesh, Piece, Solid, Welded};

/// How far from the elbow to the tip the piece begins, and the cut lies, as shares of the way.
const CUTS: (f64, f64) = (0.12, 0.22);
/// How far beyond the arm's tip the piece reaches, likewise. More takes in a staff.
const BEYOND: f64 = 0.25;
/// How far a lobe stands free at least, in cells. Less takes the corner of a mitten for a finger.
const SHORTEST_LOBE: f64 = 2.2;
/// The half width of a slice, in cells. More is smoother, and cuts the corner of a bent finger.
const SLICE: f64 = 0.7;

/// Everything is in the frame of its own solid, whose world is the body's frame.
pub struct Flesh {
    pub solid: Solid,
    /// How far each node is from the cut, through the flesh.
    pub distances: Distances,
    /// The middle of the cut, and how far from it the piece ends.
    ball: (Vec3, f64),
}

/// A stretch that stands free to its end: a digit, or several that are one piece.
pub struct Lobe {
    pub nodes: Vec<usize>,
    /// The distances from the cut at which it comes free, and ends.
    pub web: f64,
    pub reach: f64,
}

/// The skin at one distance from the cut.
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
}

impl Flesh {
    /// `contours` are the arm's in the body's graph. None where the arm has no surface of its own.
    pub fn of(body: &Body, contours: &[usize], elbow: Vec3, tip: Vec3) -> Option<Self> {
        let (tree, whole, along) = (&body.graph.tree, &body.solid, direction(tip - elbow));
        let [start, cut] = [CUTS.0, CUTS.1].map(|share| elbow.lerp(&tip, share));
        let real = contours.iter().copied().filter(|&contour| contour < tree.points.len());
        let first = least(real, |&contour| (tree.points[contour] - start).norm())?;
        let mut is_beyond = vec![false; tree.points.len()];
        for node in first..is_beyond.len() {
            is_beyond[node] = node == first || tree.parents[node].is_some_and(|parent| is_beyond[parent]);
        }
        let reach = (1.0 - CUTS.1 + BEYOND) * (tip - elbow).norm();
        let is_of_arm = |place| whole.node_of_place(place).is_some_and(|node| is_beyond[body.graph.contour_of[node]]);
        let is_within = |point: Vec3| (point - cut).norm() < reach;
        let piece = Piece::of(whole.places(), whole.faces(), |at| is_of_arm(at) && is_within(whole.places()[at]));

        // A part that runs out of the piece, and is not the arm itself, is something that the hand holds.
        let (mut runs_out, mut is_arm) = (vec![false; piece.part_count], vec![false; piece.part_count]);
        for (&point, &part) in piece.points.iter().zip(&piece.part_of) {
            runs_out[part] |= !is_within(point);
            is_arm[part] |= is_within(point) && (point - cut).dot(&along) < 0.0 || (point - tip).norm() < whole.cell();
        }
        let is_own = |face: &&[u32; 3]| [piece.part_of[face[0] as usize]].iter().all(|&at| is_arm[at] || !runs_out[at]);
        let faces = piece.triangles.iter().filter(is_own).copied().collect();
        let solid = Solid::of_extremity(&Welded::of(&Mesh::new(piece.points, faces).ok()?).ok()?);

        let (cut, reach) = (solid.to_local(cut), reach / solid.frame().scaling());
        let past = |node: usize| (solid.nodes()[node].position - cut).dot(&along);
        let nearest = (0..solid.nodes().len()).map(past).fold(f64::MAX, f64::min).max(0.0);
        let sources = (0..solid.nodes().len()).filter(|&node| past(node) < nearest + solid.cell());
        let distances = solid.network().distances(sources.map(|at| (at, past(at).max(0.0))), |a, b| solid.span(a, b));
        Some(Self { solid, distances, ball: (cut, reach) })
    }

    pub fn place(&self, node: usize) -> Vec3 {
        self.solid.nodes()[node].position
    }

    /// Sweeps from the tips to the cut. A lobe ends where it first meets another that is as plain.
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
                    lobes.extend(both.into_iter().filter_map(|(reach, nodes)| Some(Lobe { nodes: nodes?, web, reach })));
                    (reach, None)
                } else {
                    let [(reach, mut nodes), (_, bump)] = both;
                    nodes.iter_mut().zip(bump).for_each(|(nodes, bump)| nodes.extend(bump));
                    (reach, nodes)
                };
            }
        }
        let is_whole = |node: &usize| (self.place(*node) - self.ball.0).norm() < self.ball.1 - self.solid.cell();
        lobes.retain(|lobe| lobe.nodes.iter().all(is_whole));
        lobes
    }

    /// None where none of the nodes is near that distance.
    pub fn slice(&self, nodes: &[usize], distance: f64) -> Option<Slice> {
        let weighted = nodes.iter().filter_map(|&node| {
            let (off, own) = ((self.distances.cost[node] - distance) / (SLICE * self.solid.cell()), self.solid.nodes()[node]);
            (own.depth == 0.0 && off.abs() < 3.0).then(|| (own.position, own.area * (-off * off / 2.0).exp()))
        });
        let weighted: Vec<_> = weighted.collect();
        let (centre, total) = (centroid(weighted.iter().copied())?, weighted.iter().map(|each| each.1).sum::<f64>());
        let spread = weighted.iter().map(|&(point, weight)| (point - centre) * (point - centre).transpose() * weight);
        Some(Slice { centre, spread: spread.sum::<Matrix3<f64>>() / total })
    }

    /// Slices a cell apart.
    pub fn slices(&self, nodes: &[usize], from: f64, to: f64) -> Vec<Slice> {
        let distances = (0..).map(|step| from + self.solid.cell() * f64::from(step));
        distances.take_while(|&distance| distance <= to.max(from)).filter_map(|at| self.slice(nodes, at)).collect()
    }

    /// The point moved along a unit direction to a share of the way through the flesh, if it is within that.
    pub fn through(&self, point: Vec3, way: Vec3, share: f64) -> Vec3 {
        let ends = self.solid.to_skin(point, -way).zip(self.solid.to_skin(point, way));
        ends.map_or(point, |(behind, ahead)| point + way * ((behind + ahead) * share - behind))
    }
}
