//! Weights that pass in a straight line from one bone to the next (Bralet and Duret, equation 14).

use crate::Vec3;
use crate::geometry::math::{along_segment, least};
use crate::skin::Segment;
use crate::skin::weights::{Row, mixed};

/// Bones meet when one's tail is within this share of the shorter's length from the other's head.
const MEETS: f64 = 0.1;

/// For each bone, those that meet its head and those that meet its tail.
pub(super) struct Ramps<'a> {
    bones: &'a [Segment],
    neighbours: Vec<[Vec<usize>; 2]>,
}

impl<'a> Ramps<'a> {
    pub fn of(bones: &'a [Segment]) -> Self {
        let length = |bone: usize| (bones[bone].tail - bones[bone].head).norm();
        let meet =
            |a: usize, b: usize| a != b && (bones[a].tail - bones[b].head).norm() < MEETS * length(a).min(length(b));
        let of = |bone: usize| {
            let all = || 0..bones.len();
            [all().filter(|&other| meet(other, bone)).collect(), all().filter(|&other| meet(bone, other)).collect()]
        };
        Self { bones, neighbours: (0..bones.len()).map(of).collect() }
    }

    /// A bone has all the weight at its middle, or at its end where the chain ends, and half of it at a joint.
    pub fn at(&self, bone: usize, place: Vec3) -> Row {
        let along = along_segment(place, self.bones[bone].head, self.bones[bone].tail);
        let nearest = |others: &Vec<usize>| least(others.iter().copied(), |&other| self.bones[other].distance(place));
        let (other, share) = match self.neighbours[bone].each_ref().map(nearest) {
            [None, None] => (bone, 0.0),
            [None, Some(next)] => (next, along / 2.0),
            [Some(before), None] => (before, (1.0 - along) / 2.0),
            [Some(before), Some(next)] => (if along < 0.5 { before } else { next }, (along - 0.5).abs()),
        };
        mixed([(&[(bone as u32, 1.0)][..], 1.0 - share), (&[(other as u32, 1.0)], share)])
    }
}
