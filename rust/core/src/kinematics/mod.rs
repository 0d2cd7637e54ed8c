//! Forward and inverse kinematics: where bones go when joints turn, and how joints must turn to reach a place.
//!
//! `Space::frame` places a bone by all of Blender's rules, for the forecast and the replay. Two plainer forms stand apart
//! for speed: `frames` has full inheritance only, and `rigid` keeps the solvers' inner loops in quaternions.

mod armature;
mod error;
mod forecast;
mod frames;
mod freedom;
mod inheriting;
mod replay;
mod rigid;
mod settling;
mod two_bones;

pub use armature::{Armature, Pose};
pub(crate) use armature::{IkChain, SWITCHED_ON, Space, Taking};
pub use error::KinematicsError;
pub(crate) use forecast::{Edit, Forecast};
pub use frames::{Kinematics, Transform};
pub use freedom::{Channels, Freedom, Mode};
pub use replay::{Constraint, Copying, Tracks};
pub use rigid::Placed;
pub(crate) use rigid::{Articulation, place};
pub use settling::{pole_angle, settled};
pub(crate) use two_bones::TwoBones;
