//! What sketching refuses.

use crate::geometry::StrokeError;

/// The most bones from one stroke.
pub(super) const MOST_BONES: usize = 256;

/// Why a stroke gives no bones.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum SketchError {
    /// Its points or its view are of no use.
    #[error(transparent)]
    Stroke(#[from] StrokeError),
    /// The settings ask for more than `MOST_BONES`, or for none.
    #[error("a stroke gives from 1 to {MOST_BONES} bones; change the count, the length or the tolerance")]
    BoneCount,
    /// The stroke comes back to where it began, within one bone.
    #[error("a bone of this stroke would have no length; draw a stroke that does not close, or ask for more bones")]
    EmptyBone,
    /// The stored strokes do not parse.
    #[error("the stored strokes are damaged; use Clear Sketch")]
    Damaged,
    /// The sketch is full.
    #[error("a sketch holds {0} strokes; convert or delete some")]
    TooManyStrokes(usize),
    /// The template's chain is empty, out of range or of no length.
    #[error("the template has no chain of bones with a length; make it again")]
    NoChain,
}
