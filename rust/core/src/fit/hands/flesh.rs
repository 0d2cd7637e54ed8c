//! The end of an arm as a solid of its own.

use crate::Vec3;
use crate::fit::body::Body;
use crate::geometry::math::{direction, least};
use crate::shape::{Mesh, Piece, Solid, Welded};

/// How far from the elbow to the tip the piece begins, and the cut lies, as shares of the way.
const CUTS: (f64, f64) = (0.0, 0.08);
/// How far beyond the arm's tip the piece reaches, likewise. More takes in a staff.
const BEYOND: f64 = 0.5;

/// Everything is in the frame of its own solid, whose world is the body's frame.
pub struct Flesh {
    pub solid: Solid,
    /// The middle of a cut through the forearm, and the way from it to the tip.
    pub cut: Vec3,
    pub along: Vec3,
    /// How far from the cut the piece ends.
    reach: f64,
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

        Some(Self { cut: solid.to_local(cut), along, reach: reach / solid.frame().scaling(), solid })
    }

    pub fn place(&self, node: usize) -> Vec3 {
        self.solid.nodes()[node].position
    }

    /// Whether none of the nodes is where the piece was cut off.
    pub fn holds_whole(&self, nodes: &[usize]) -> bool {
        nodes.iter().all(|&node| (self.place(node) - self.cut).norm() < self.reach - self.solid.cell())
    }

    /// The point moved along a unit direction to a share of the way through the flesh, if it is within that.
    pub fn through(&self, point: Vec3, way: Vec3, share: f64) -> Vec3 {
        let ends = self.solid.to_skin(point, -way).zip(self.solid.to_skin(point, way));
        ends.map_or(point, |(behind, ahead)| point + way * ((behind + ahead) * share - behind))
    }
}
