//! A skeleton from the mesh alone (Aujay 2006).
//!
//! A biped or a quadruped gets the joints of its kind, and anything else an axis. Whatever of the graph those leave
//! unexplained then becomes limbs.

mod archetypes;
mod axial;
mod axis;
mod bones;
mod chain;
mod creature;
mod editing;
mod fingers;
mod general;
mod joints;
mod limbs;
mod line;
mod loops;
mod naming;
mod options;
mod plan;
mod quadruped;
mod recutting;
mod relief;
mod rigid;
mod ring;
#[cfg(test)]
mod tests;

pub use axial::curve_between;
pub use bones::{FoundBone, FoundLimb, Skeleton};
pub use chain::Role;
pub use creature::Creature;
pub use options::{BodyPlan, Edit, EditKind, GraphOptions, Joints, SkeletonError, SkeletonOptions};
pub use relief::Relief;
