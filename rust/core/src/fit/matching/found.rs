//! What the search gives.

use nalgebra::Rotation3;

use super::facings::keeps_mirror;
use crate::Vec3;
use crate::fit::task::Task;
use crate::fit::terms::Table;
use crate::geometry::math::mirrored;
use crate::reeb::Tree;

/// Matchings whose tips are this far apart in all, in sizes, are of different kinds. Less takes in another ear.
const UNLIKE: f64 = 0.4;
/// Pins that mirror to within this, in sizes, are a pair.
const PAIRED_PINS: f64 = 1e-3;

/// One way to lay the rig in the body.
#[derive(Clone)]
pub struct Matching {
    /// From the rig's frame to the body's.
    pub turn: Rotation3<f64>,
    /// How much larger than the rig the body is, in those frames.
    pub scale: f64,
    /// The body's graph, with leaves for hidden feet.
    pub tree: Tree,
    /// The node at which each major limb ends; none where it is skipped.
    pub ends: Vec<Option<usize>>,
    /// The values of the matching's terms, and their weighted sum.
    pub values: Table,
    pub cost: f64,
    /// For each major limb, how unlike its role its end is. 0 for a limb that has none.
    pub unlike: Vec<f64>,
    /// For each arm, from 0 to 1, how much more like hair or a wing it is than a limb on its side that has no bones.
    pub worn: Vec<f64>,
    /// From 0 to 1, how like an arm the likest part without bones is.
    pub boneless: f64,
}

impl Matching {
    /// Whether the rig's mirror plane lies on the body's.
    pub fn across_mirror(&self) -> bool {
        keeps_mirror(self.turn)
    }

    /// Whether the result is to be exactly mirrored. A pin on one side only is a wish that it be not.
    pub fn mirrors(&self, task: &Task) -> bool {
        let paired =
            |&(_, place): &(_, Vec3)| task.pins.iter().any(|(_, other)| (mirrored(place) - other).norm() < PAIRED_PINS);
        task.options.symmetry && task.body.is_symmetric() && self.across_mirror() && task.pins.iter().all(paired)
    }

    /// Whether the two put whole limbs in different places.
    pub(super) fn is_unlike(&self, other: &Self) -> bool {
        let gaps = self.ends.iter().zip(&other.ends).filter_map(|(a, b)| a.zip(*b));
        gaps.map(|(a, b)| (self.tree.points[a] - other.tree.points[b]).norm()).sum::<f64>() > UNLIKE
    }
}
