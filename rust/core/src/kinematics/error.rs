//! What kinematics refuses.

use crate::rig::MOST_BONES;

/// Why bones cannot be posed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum KinematicsError {
    /// The description of the rig contradicts itself.
    #[error("the rig cannot be read: {0}")]
    BadRig(String),
    /// It has more than `MOST_BONES`.
    #[error("the rig has {0} bones, and posing takes at most {MOST_BONES}; split it")]
    TooManyBones(usize),
    /// A bone's pose is NaN, infinite or flat.
    #[error("bone '{0}' is scaled to nothing or has a value that is not finite; clear its transform")]
    BadPose(String),
    /// No bone has that name.
    #[error("there is no bone named '{0}'")]
    NoBone(String),
    /// A rest matrix has no inverse.
    #[error("bone {0} has a place or a pose that is not finite, or is scaled to nothing at rest")]
    BadRest(usize),
    /// What was counted, how many bones there are, and how many of it.
    #[error("expected {1} {0}, but got {2}")]
    Count(&'static str, usize, usize),
    /// An argument is outside its range. The text is the rule that it breaks.
    #[error("{0}")]
    Range(&'static str),
}
