//! Posing a rig by lines of action (Daval et al. 2019, after Guay), through the rig's own controls.
//!
//! A [`Puppet`] is the rig as its rigger built it, and a [`ControlMap`] says which of its bones move what. Together
//! with a [`Pose`] they make a [`Figure`]: a plain tree of joints. Lines, twists and pins change a [`Stance`] of that
//! figure, and an [`Intent`] turns the stance back into values for the controls. All is in the armature's space.

mod aiming;
mod choosing;
mod company;
mod drawing;
mod figure;
mod forecast;
mod freedom;
mod holding;
mod intent;
mod layout;
mod line;
mod map;
mod naming;
mod puppet;
mod shaping;
mod stance;
mod stations;
mod steering;
mod survey;
#[cfg(test)]
mod tests;
mod twist;

pub use choosing::Extent;
pub use company::{Company, Contact, Member, Sharing};
pub use drawing::{Depth, LineOptions};
pub use figure::{Figure, Hinge, Joint};
pub use freedom::{Channels, Freedom, Mode};
pub use holding::Pin;
pub use intent::{Intent, Miss};
pub use line::BodyLine;
pub use map::{ControlMap, End, Flags};
pub use puppet::{Pose, Puppet};
pub use shaping::{Shape, dragged};
pub use stance::{Locks, Placed, Stance};

use crate::geometry::StrokeError;

/// The most bones in a rig that is posed.
const MOST_BONES: usize = 5_000;

/// Why a rig cannot be posed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PoseError {
    /// The description of the rig contradicts itself.
    #[error("the rig cannot be read: {0}")]
    BadRig(String),
    /// It has more than `MOST_BONES`.
    #[error("the rig has {0} bones, and posing takes at most {MOST_BONES}; split it")]
    TooManyBones(usize),
    /// A bone's pose is NaN, infinite or flat.
    #[error("bone '{0}' is scaled to nothing or has a value that is not finite; clear its transform")]
    BadPose(String),
    /// The control map has a mistake.
    #[error("the control map is wrong at {place}: {reason}")]
    BadMap {
        /// A line and column, or a path such as `joints[3].control`.
        place: String,
        /// What is wrong there.
        reason: String,
    },
    /// No bone has that name.
    #[error("there is no bone named '{0}'")]
    NoBone(String),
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
