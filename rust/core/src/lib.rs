//! Rig fitting and skinning on plain arrays: no Python, no Blender.
//!
//! Every result is the same whatever the number of threads: parallel work is only ever collected in order.
//! The modules are layers, and each uses only those below it: `docs/architecture.md` gives their order.

pub mod animate;
pub mod chains;
pub mod export;
mod face;
pub mod fit;
pub mod geometry;
pub mod kinematics;
mod once;
pub mod pose;
pub mod progress;
pub mod reeb;
pub mod retarget;
pub mod rig;
pub mod shape;
pub mod skeleton;
pub mod sketch;
pub mod skin;
#[cfg(test)]
mod testing;

/// A point or a direction.
pub type Vec3 = nalgebra::Vector3<f64>;
