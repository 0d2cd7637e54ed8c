//! Rigs as plain data, and the one reading of them that every feature shares.

mod anatomy;
mod bones;
mod controls;
mod flesh;
mod frame;
mod graph;
mod hanging;
mod hinges;
mod limbs;
mod names;
mod outline;
mod parts;
mod sorting;
#[cfg(test)]
mod tests;
mod twins;

use std::ops::Deref;
use std::sync::OnceLock;

pub use anatomy::Anatomy;
pub use bones::{Bone, Link, LinkKind, MOST_BONES, RigData, RigError, Skin};
pub use flesh::FleshSample;
pub(crate) use graph::ON_GROUND;
pub use graph::{Branch, RigGraph};
pub use hinges::Hinge;
pub(crate) use limbs::FOOT_HEIGHT;
pub use limbs::{Limb, LimbKind};
pub(crate) use names::{is_control, is_ik, is_mechanism};
pub use parts::{Anchor, Part};
pub(crate) use twins::paired;

use crate::once::once;

/// An armature, with its reading.
#[derive(Debug, Clone)]
pub struct Rig {
    data: RigData,
    anatomy: OnceLock<Anatomy>,
}

impl Rig {
    /// Checks the parts. `head` is the bone of the head, when it is not to be found.
    pub fn new(bones: Vec<Bone>, links: Vec<Link>, skin: Option<Skin>, head: Option<usize>) -> Result<Self, RigError> {
        Ok(Self { data: RigData::new(bones, links, skin, head)?, anatomy: OnceLock::new() })
    }

    /// The body that it describes, worked out on first use.
    pub fn anatomy(&self) -> &Anatomy {
        once(&self.anatomy, || Anatomy::of(&self.data))
    }
}

impl Deref for Rig {
    type Target = RigData;

    fn deref(&self) -> &RigData {
        &self.data
    }
}
