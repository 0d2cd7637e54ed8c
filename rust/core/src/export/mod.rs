//! A character as a game engine wants it: one hierarchy of joints, few influences, and clips without shear.
//!
//! `skeleton` chooses the joints, with the `humanoid` among them, its `names` and its `axes`. `helpers` stand in for
//! what bends or stretches, `weights` keeps to the engine's limit, and `bake` gives each joint's keys.

mod axes;
mod bake;
mod helpers;
mod humanoid;
mod meshopt;
mod names;
mod options;
mod skeleton;
#[cfg(test)]
mod tests;
mod weights;

pub use bake::{Baked, Carrier, Flesh, Key, bake};
pub use meshopt::decoded;
pub use options::{ExportError, GameOptions, Naming, Usage};
pub use skeleton::{GameSkeleton, Joint};
