//! What is measured of an end of a body, to say whether it is a hand, a foot, a head, a tail or something worn.
//!
//! All is in the character's own axes, reflected so that the end is on its left.

use nalgebra::Rotation3;

use super::density::{BLURS, ways};
use crate::Vec3;
use crate::fit::body::Body;
use crate::geometry::math::{least, mirrored};
use crate::reeb::Tree;

/// How many features there are.
pub(super) const COUNT: usize = 248;
/// How far inward from the end its limb is measured, in sizes.
const STATIONS: [f64; 10] = [0.015, 0.03, 0.05, 0.08, 0.12, 0.17, 0.23, 0.3, 0.4, 0.5];
/// The shares of the body's mass at which the way inward has reached a hand, a limb, a head and the trunk.
const MASSES: [f64; 5] = [0.003, 0.012, 0.04, 0.1, 0.25];
/// How far from an end other tips are its digits, in sizes.
const DIGIT_REACH: f64 = 0.12;
/// How far from an end the density is read, in cells of each blur.
const PROBE_REACH: f64 = 1.7;
/// How many rows and columns the body's side view has.
const VIEW: usize = 6;

/// Measures the ends of a body, for one way that it may face.
pub struct EndFeatures<'a> {
    body: &'a Body,
    /// The body's graph, with leaves for hidden ends.
    tree: &'a Tree,
    /// From the character's axes, in which it faces -Y, to the body's.
    turn: Rotation3<f64>,
    /// The centre of the body's box and its sides, in those axes.
    middle: Vec3,
    sides: Vec3,
    /// What is the same for all ends.
    of_whole: Vec<f64>,
}

impl<'a> EndFeatures<'a> {
    /// `bounds` is in the character's axes, and `cues` says from -1 to 1 whether toes, flesh and ears lie ahead.
    pub fn new(body: &'a Body, tree: &'a Tree, turn: Rotation3<f64>, bounds: (Vec3, Vec3), cues: [f64; 3]) -> Self {
        let middle = ((bounds.0 + bounds.1) / 2.0).component_mul(&Vec3::new(0.0, 1.0, 1.0));
        let sides = (bounds.1 - bounds.0).sup(&Vec3::repeat(body.solid.cell()));
        let weight = turn.inverse() * body.rooted.centre_of_mass - middle;
        let mut of_whole = vec![body.mirrored_share, weight.y, weight.z, sides.x, sides.y, sides.z];
        let share = |cell: usize| (cell as f64 + 0.5) / VIEW as f64 - 0.5;
        let in_view =
            |cell: usize| middle + sides.component_mul(&Vec3::new(0.0, share(cell / VIEW), share(cell % VIEW)));
        of_whole.extend((0..VIEW * VIEW).map(|cell| body.densities.at(1, turn * in_view(cell))).chain(cues));
        Self { body, tree, turn, middle, sides, of_whole }
    }

    /// The features of the end at this node of the tree.
    pub fn of(&self, end: usize) -> Vec<f32> {
        let (body, rooted, tree) = (self.body, &self.body.rooted, self.tree);
        let flip = Vec3::new(1f64.copysign((self.turn.inverse() * tree.points[end]).x), 1.0, 1.0);
        let place = |node: usize| (self.turn.inverse() * tree.points[node]).component_mul(&flip);
        let in_box = |node: usize| (place(node) - self.middle).component_div(&self.sides);
        let of_node = |values: &[f64], node: usize| values.get(node).copied().unwrap_or(0.0);
        let [radius, core] = [&body.graph.radii, &body.cores].map(|values| move |node| of_node(values, node).sqrt());
        let way = self.way_inward(end);
        let (tip, last) = (place(end), way[way.len() - 1]);

        let mut features = self.of_whole.clone();
        let from_weight = tip - (self.turn.inverse() * rooted.centre_of_mass).component_mul(&flip);
        let height = (tip.z - self.middle.z + self.sides.z / 2.0).max(0.0);
        features.extend(in_box(end).iter().chain(&from_weight).chain(&[tip.x.sqrt(), height.sqrt(), last.1]));
        let beyond = [&rooted.mass_beyond, &rooted.length_beyond].map(|values| of_node(values, end).sqrt());
        features.extend(beyond.into_iter().chain([f64::from(end >= rooted.inward.len()), radius(end), core(end)]));
        // The limb's shape: its course, and its taper and flatness along that.
        for reach in STATIONS {
            let (node, _) = *way.iter().find(|&&(_, gone)| gone >= reach).unwrap_or(&last);
            features.extend(((place(node) - tip) / reach).iter().chain(&[radius(node), core(node)]));
        }
        // What it grows from, and whether a neck lies between that and the heart.
        for mass in MASSES {
            let at = way.iter().position(|&(node, _)| of_node(&rooted.mass_beyond, node) >= mass);
            let (at, cores) = (at.unwrap_or(way.len() - 1), || way.iter().map(|&(node, _)| core(node)));
            let (thickest, thinnest) = (cores().take(at + 1).fold(0.0, f64::max), cores().skip(at).fold(1.0, f64::min));
            features.extend(in_box(way[at].0).iter().chain(&[way[at].1, thickest, thinnest]));
        }
        for axis in 0..3 {
            let along = || way.iter().map(|&(node, _)| in_box(node)[axis]);
            features.extend([along().fold(f64::MAX, f64::min), along().fold(f64::MIN, f64::max)]);
        }
        features.extend(self.branching(end));
        for (blur, cell) in BLURS.into_iter().enumerate() {
            let probes = ways().chain([Vec3::zeros()]).map(|way| tip + way * cell * PROBE_REACH);
            features.extend(probes.map(|probe| body.densities.at(blur, self.turn * probe.component_mul(&flip))));
        }
        let opposite = self.turn * mirrored(self.turn.inverse() * tree.points[end]);
        let to_twin = least(body.graph.tree.points.iter().map(|point| (point - opposite).norm()), |&gap| gap);
        features.extend([to_twin.unwrap_or(0.0).sqrt(), body.densities.at(0, opposite)]);
        debug_assert_eq!(features.len(), COUNT);
        features.into_iter().map(|feature| feature as f32).collect()
    }

    /// The nodes from the end to the heart, each with how far along it is.
    fn way_inward(&self, end: usize) -> Vec<(usize, f64)> {
        let next = |&(node, gone): &(usize, f64)| {
            let next = (*self.body.rooted.inward.get(node).unwrap_or(&self.tree.parents[node]))?;
            Some((next, gone + (self.tree.points[next] - self.tree.points[node]).norm()))
        };
        std::iter::successors(Some((end, 0.0)), next).collect()
    }

    /// From Poirier's pyramid: for each level, how many of its leaves are near, and the end's own level of symmetry.
    fn branching(&self, end: usize) -> impl Iterator<Item = f64> {
        let is_near = move |node: usize| (self.tree.points[node] - self.tree.points[end]).norm() < DIGIT_REACH;
        self.body.graph.levels.iter().flat_map(move |level| {
            let arcs = || level.arcs.iter().zip(&level.symmetries);
            let leaves = arcs().filter(|(arc, symmetry)| symmetry.descriptor.len() == 1 && is_near(arc.end()));
            let own = arcs().find(|(arc, _)| arc.end() == end).map_or(0, |(_, symmetry)| symmetry.level.min(3));
            [(leaves.count() as f64).ln_1p(), own as f64]
        })
    }
}
