//! Playing one skeleton's animation on the same skeleton with other proportions and another rest pose.
//!
//! [`Retarget`] finds the pose of the new skeleton that answers to the old one's rest, and plays every movement from
//! there. That is a constant map for each bone's channels, so keys stay where they are. Legs are then solved frame by
//! frame, because no constant map keeps a foot on the ground.

mod hands;
mod limbs;
mod matching;
mod planting;
mod retarget;
mod skeleton;
mod soles;
#[cfg(test)]
mod tests;

pub use retarget::{ChannelMap, Retarget};
use skeleton::Skeleton;
pub use skeleton::{Bone, Local, Reach, Rest, RetargetError};
