//! Rig fitting and skinning on plain arrays: no Python, no Blender.
//!
//! Every result is the same whatever the number of threads: parallel work is only ever collected in order.

pub mod anatomy;
pub mod animate;
mod buckets;
pub mod fit;
mod math;
pub mod motion;
mod once;
pub mod pose;
pub mod progress;
pub mod reeb;
pub mod rig;
pub mod shape;
pub mod sketch;
pub mod skin;
mod sparse;
#[cfg(test)]
mod testing;
pub mod turns;

/// A point or a direction.
pub type Vec3 = nalgebra::Vector3<f64>;
