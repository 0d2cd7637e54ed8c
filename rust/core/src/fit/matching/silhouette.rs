//! What the outline of a standing body shows that its graph does not: toes, and limbs that have no arc.

use nalgebra::Rotation3;

use crate::Vec3;
use crate::fit::body::Body;
use crate::geometry::math::{bounds, centroid, least};

/// How many slabs the body's height is cut into.
const SLABS: usize = 24;
/// Legs that part below this many slabs are under a robe.
const HEM: usize = 4;
/// The least step in the outline under a hanging hand, as a share of the size.
const HAND_STEP: f64 = 0.015;
/// How far toes stand out beyond the shin when they are plain to see, as a share of the size.
const PLAIN_TOES: f64 = 0.03;
/// The slab of the shin. A lower one is still the foot.
const SHIN: usize = 2;
/// The slab from which legs under a robe hang.
const HIP: usize = 10;
/// The slabs in which a hanging hand is sought. More take a hem or a sleeve for it.
const HANDS: std::ops::Range<usize> = 4..13;
/// The most of the outline's edge that is hand, in sizes.
const HAND_WIDTH: f64 = 0.05;
/// The least number of slabs from that hand up to the neck, and the guess where nothing narrows.
const NECK: (usize, usize) = (3, 6);
/// The outline at a neck is narrower than this share of its width at the hands.
const NECK_WIDTH: f64 = 0.7;
/// The most slabs from that hand up to the chest.
const CHEST: usize = 8;

/// A limb's end that is one piece with the trunk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hidden {
    /// Under a robe.
    Foot,
    /// On an arm that lies against the body.
    Hand,
}

/// The solid, turned to stand and face as the rig does.
pub struct Silhouette<'a> {
    body: &'a Body,
    turn: Rotation3<f64>,
    slabs: Vec<Vec<Vec3>>,
    pub bounds: (Vec3, Vec3),
}

impl<'a> Silhouette<'a> {
    pub fn of(body: &'a Body, turn: Rotation3<f64>) -> Self {
        let points: Vec<Vec3> = body.solid.nodes().iter().map(|node| turn.inverse() * node.position).collect();
        let mut silhouette = Self { body, turn, slabs: vec![Vec::new(); SLABS], bounds: bounds(&points) };
        for point in points {
            let slab = silhouette.slab_of(point);
            silhouette.slabs[slab].push(point);
        }
        silhouette
    }

    fn slab_of(&self, point: Vec3) -> usize {
        let (low, high) = self.bounds;
        (((point.z - low.z) / (high.z - low.z) * SLABS as f64) as usize).min(SLABS - 1)
    }

    /// From -1 to 1, how clearly toes point along Y. A leg that only slants moves both its edges, and gives nothing.
    pub fn toes(&self) -> f64 {
        let ((foot_low, foot_high), (shin_low, shin_high)) = (bounds(&self.slabs[0]), bounds(&self.slabs[SHIN]));
        let (ahead, behind) = (foot_high.y - shin_high.y, shin_low.y - foot_low.y);
        let longer = (ahead + behind).max(0.0).min((ahead - behind).abs());
        if longer.is_finite() { (longer / PLAIN_TOES).min(1.0).copysign(ahead - behind) } else { 0.0 }
    }

    /// Each hidden end, its place in the solid's frame, and the node of the graph from which its limb would hang.
    pub fn hidden_ends(&self) -> Vec<(Hidden, Vec3, usize)> {
        let hands = [1.0, -1.0].into_iter().filter_map(|side| self.hand(side));
        self.feet().into_iter().flatten().chain(hands).collect()
    }

    fn contour_near(&self, point: Vec3) -> usize {
        self.body.graph.contour_of[self.body.solid.node_near(self.turn * point)]
    }

    fn level(&self, contour: usize) -> usize {
        self.slab_of(self.turn.inverse() * self.body.graph.tree.points[contour])
    }

    fn feet(&self) -> Option<[(Hidden, Vec3, usize); 2]> {
        let foot =
            |side: f64| centroid(self.slabs[0].iter().filter(|point| point.x * side > 0.0).map(|&point| (point, 1.0)));
        let (feet, tree) = ([foot(1.0)?, foot(-1.0)?], &self.body.graph.tree);
        let fork = Some(tree.meeting(self.contour_near(feet[0]), self.contour_near(feet[1])))
            .filter(|&fork| self.level(fork) < HEM)?;
        let hip = tree.lineage(fork).find(|&contour| self.level(contour) >= HIP)?;
        Some(feet.map(|foot| (Hidden::Foot, self.turn * foot, hip)))
    }

    /// A hanging hand is just above where the outline steps in most.
    fn hand(&self, side: f64) -> Option<(Hidden, Vec3, usize)> {
        let width = |slab: usize| self.slabs[slab].iter().map(|point| point.x * side).fold(0.0, f64::max);
        let step = |slab: usize| width(slab) - width(slab - 2);
        let slab = least(HANDS, |&slab| -step(slab)).filter(|&slab| step(slab) > HAND_STEP)?;
        let edge = width(slab) - step(slab).min(HAND_WIDTH);
        let outer = self.slabs[slab - 1..=slab].iter().flatten().filter(|point| point.x * side > edge);
        let hand = centroid(outer.map(|&point| (point, 1.0)))?;
        let neck =
            (slab + NECK.0..SLABS).find(|&above| width(above) < NECK_WIDTH * width(slab)).unwrap_or(slab + NECK.1);
        let chest = centroid(self.slabs[(neck - 2).min(slab + CHEST)].iter().map(|&point| (point, 1.0)))?;
        Some((Hidden::Hand, self.turn * hand, self.contour_near(chest)))
    }
}
