//! The bones that flesh surrounds.

use super::bones::{Bone, RigData};
use crate::Vec3;

/// A point this near the mirror plane is on the trunk.
pub(super) const CENTRAL: f64 = 0.02;

/// A bone that flesh surrounds, with the ends that the flesh has.
#[derive(Debug, Clone)]
pub struct Part {
    /// Its index in the rig.
    pub bone: usize,
    /// The part that it grows from, which comes before it.
    pub parent: Option<usize>,
    /// The child that carries on from its end.
    pub next: Option<usize>,
    /// Its like on the other side; itself on the mirror plane.
    pub twin: Option<usize>,
    /// The bone's head.
    pub head: Vec3,
    /// Where it ends, whatever the bone's tail says.
    pub end: Vec3,
    /// Nothing in the rig says how long it is.
    pub guessed: bool,
    /// It moves some old skin, but is no part of any limb.
    pub stub: bool,
}

impl Part {
    /// From head to end.
    pub fn length(&self) -> f64 {
        (self.end - self.head).norm()
    }
}

/// A point that moves with a part.
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    /// The part.
    pub part: usize,
    /// Where the point is at rest.
    pub rest: Vec3,
}

/// What is known once the parts are found, in the anatomy's frame. The later stages of the reading start from it.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub rig: &'a RigData,
    pub bones: &'a [Bone],
    pub parts: &'a [Part],
    pub part_of: &'a [Option<usize>],
    pub ground: f64,
}
