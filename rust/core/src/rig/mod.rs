//! Rigs as plain data, and the anatomy that they describe.

mod anatomy;
mod bones;
mod flesh;
mod frame;
mod limbs;
mod names;
mod outline;
mod sorting;

pub use anatomy::{Anatomy, Part};
pub use bones::{Bone, Link, LinkKind, MOST_BONES, Rig, RigError, Skin};
pub use flesh::FleshSample;
pub use limbs::{Anchor, Limb, Limbs};
pub(crate) use names::{is_control, is_girdle, is_ik, is_lower_limb, is_root};
