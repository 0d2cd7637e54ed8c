//! Playing one skeleton's animation on another: [`clip`] for any other, and [`Retarget`] for the same bones with other
//! proportions and another rest pose.
//!
//! That finds the pose of the new skeleton that answers to the old one's rest, and plays every movement from
//! there. That is a constant map for each bone's channels, so keys stay where they are. Legs are then solved frame by
//! frame, because no constant map keeps a foot on the ground.

pub mod clip;
mod hands;
mod hierarchy;
mod legs;
mod maps;
mod matching;
mod planting;
mod runs;
mod soles;
#[cfg(test)]
mod tests;

use hierarchy::Hierarchy;
pub use hierarchy::{BoneTraits, Local, Reach, Rest, RetargetError};
pub use maps::{ChannelMap, Retarget};
