//! The choices of an export, and why it may be refused.

use crate::retarget::clip::Travel;

/// Whose names a humanoid's joints get.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// `LeftUpperArm` and `LeftThumbIntermediate`.
    Unity,
    /// The same, but that a thumb begins at its metacarpal, as in VRM too.
    Godot,
    /// The mannequin's, with its axes and its IK bones.
    Unreal,
}

/// What is known of a bone's use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    /// A control, or a mechanism.
    None,
    /// It could move skin, and does not.
    Spare,
    /// It moves skin, or a prop.
    Moves,
}

/// The choices of [`GameSkeleton`](super::GameSkeleton).
#[derive(Debug, Clone)]
pub struct GameOptions {
    /// The engine's convention.
    pub naming: Naming,
    /// Whether a humanoid's joints take its names.
    pub renames: bool,
    /// Whether a humanoid's joints must hang as the standard has them, whatever their names.
    pub is_strict: bool,
    /// Whether twist bones stay, or give their skin to their limb.
    pub keeps_twist: bool,
    /// The same for the face, but for the eyes and the jaw.
    pub keeps_face: bool,
    /// Whether a humanoid's joints stand in a T when no clip plays.
    pub t_pose: bool,
    /// The most joints on a vertex.
    pub influences: usize,
    /// Whether bones that bend or stretch may get more joints.
    pub adds_helpers: bool,
    /// What carries the body along, unless that stays as it was animated.
    pub travel: Option<Travel>,
    /// The file's units in one of the world's.
    pub scale: f64,
    /// Whether the file has Y up and the front along Z, and not Z up and the front against Y.
    pub is_y_up: bool,
}

/// Why a character cannot be exported.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ExportError {
    /// The arrays do not agree.
    #[error("the bones, the weights and the frames do not match")]
    Counts,
    /// A bone has no place on some frame.
    #[error("bone '{0}' is not at a finite place on every frame; mend its keys")]
    NotFinite(String),
    /// A compressed buffer is damaged, or of a later version.
    #[error("its meshopt data cannot be decoded; export it again without compression")]
    Compressed,
}
