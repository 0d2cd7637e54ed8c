//! Rigs as plain data, and the one reading of them that every feature shares.

mod anatomy;
mod bones;
mod controls;
mod face;
mod flesh;
mod frame;
mod graph;
mod hands;
mod hanging;
mod hinges;
mod limbs;
mod names;
mod outline;
mod parts;
mod plan;
mod roles;
mod sorting;
mod stance;
#[cfg(test)]
mod tests;
mod twins;

use std::ops::Deref;
use std::sync::OnceLock;

pub use anatomy::Anatomy;
pub use bones::{Bone, Link, LinkKind, MOST_BONES, RigData, RigError, Skin};
pub use face::{Face, Feature, Joint};
pub use flesh::FleshSample;
pub(crate) use graph::ON_GROUND;
pub use graph::{Branch, RigGraph};
pub use hands::{Digit, Hand, Palm};
pub use hinges::Hinge;
pub(crate) use limbs::FOOT_HEIGHT;
pub use limbs::{Limb, LimbKind};
use nalgebra::UnitQuaternion;
pub(crate) use names::{is_control, is_end, is_ik, is_mechanism, is_root, is_upper};
pub use parts::{Anchor, Part};
pub(crate) use plan::{Member, Plan};
pub use roles::Role;
pub(crate) use twins::paired;
pub use twins::reflected;

use crate::once::once;

/// An armature, with its reading.
#[derive(Debug, Clone)]
pub struct Rig {
    data: RigData,
    /// Along Z, and along another axis if it stands on that.
    readings: OnceLock<(Anatomy, Option<Anatomy>)>,
}

impl Rig {
    /// Checks the parts. `head` is the bone of the head, when it is not to be found.
    pub fn new(bones: Vec<Bone>, links: Vec<Link>, skin: Option<Skin>, head: Option<usize>) -> Result<Self, RigError> {
        Ok(Self { data: RigData::new(bones, links, skin, head)?, readings: OnceLock::new() })
    }

    /// The body that it describes, worked out on first use.
    pub fn anatomy(&self) -> &Anatomy {
        let (lying, stood) = self.readings();
        stood.as_ref().unwrap_or(lying)
    }

    /// The same with Z up, however the bones lie. Users' files store the names that its limbs have.
    pub fn anatomy_as_it_lies(&self) -> &Anatomy {
        &self.readings().0
    }

    fn readings(&self) -> &(Anatomy, Option<Anatomy>) {
        once(&self.readings, || {
            let flesh = anatomy::flesh_of(self);
            let lying = Anatomy::along(self, UnitQuaternion::identity(), flesh.clone());
            let stood = stance::stood_up(self, &flesh, &lying);
            (lying, stood)
        })
    }
}

impl Deref for Rig {
    type Target = RigData;

    fn deref(&self) -> &RigData {
        &self.data
    }
}
