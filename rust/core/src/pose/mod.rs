//! Posing a rig by lines of action (Daval et al. 2019, after Guay), through the rig's own controls.
//!
//! A [`ControlMap`] says which bones of an armature move what. Together with a pose they make a [`Figure`]: a plain
//! tree of joints. Lines, twists and pins make a [`PoseChange`] of that figure, and [`ControlGoals`] turn the change
//! back into values for the controls. All is in the armature's space.

mod aiming;
mod change;
mod choosing;
mod drawing;
mod feet;
mod figure;
mod floor;
mod goals;
mod grounding;
mod group;
mod holding;
mod layout;
mod line;
mod mains;
mod manner;
mod map;
mod naming;
mod options;
mod physique;
mod shaping;
mod sides;
mod stations;
mod steering;
mod strands;
mod survey;
mod swinging;
#[cfg(test)]
mod tests;
mod twist;

pub use change::{Locks, PoseChange};
pub use choosing::{Extent, Guess};
pub use feet::Footing;
pub use figure::{Figure, HingeRange, Joint, Pin};
pub use floor::Floor;
pub use goals::{ControlGoals, Miss};
pub use group::{Contact, FigureGroup, Member, Sharing};
pub use line::BodyLine;
pub use manner::Manner;
pub use map::{ControlMap, End, Flags};
pub use options::{Depth, LineOptions};
pub use physique::Physique;
pub use shaping::{Shape, dragged};

use crate::geometry::StrokeError;
use crate::kinematics::KinematicsError;

/// Why a rig cannot be posed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PoseError {
    /// The rig or its pose is of no use.
    #[error(transparent)]
    Rig(#[from] KinematicsError),
    /// The control map has a mistake.
    #[error("the control map is wrong at {place}: {reason}")]
    BadMap {
        /// A line and column, or a path such as `joints[3].control`.
        place: String,
        /// What is wrong there.
        reason: String,
    },
    /// No limb has that name.
    #[error("there is no limb named '{0}'; the limbs are {1}")]
    NoLimb(String, String),
    /// Two joints are in different trees of the map.
    #[error("no body line joins '{0}' to '{1}'; give one of them a parent in the control map")]
    NoLine(String, String),
    /// Nothing on the line can be turned.
    #[error("no control can turn the line from '{0}' to '{1}'; unlock its bones, or name controls in the control map")]
    NoControl(String, String),
    /// The stroke or the view is of no use.
    #[error(transparent)]
    Stroke(#[from] StrokeError),
}
