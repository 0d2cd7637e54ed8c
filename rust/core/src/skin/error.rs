//! What skinning refuses.

use crate::shape::ShapeError;

/// Why a mesh cannot be skinned or deformed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum SkinError {
    /// The mesh is unusable.
    #[error(transparent)]
    Shape(#[from] ShapeError),
    /// There is nothing to bind to.
    #[error("there is no bone to bind to; mark some as deforming")]
    NoBones,
    /// A bone's place or pose is NaN or infinite.
    #[error("bone {0} has a place or a pose that is not finite, or is scaled to nothing at rest")]
    BadBone(usize),
    /// An entry of a list of weights is unusable.
    #[error("weight {0} is negative or not finite, or names a vertex or a bone that does not exist")]
    BadWeight(usize),
    /// Two arrays that belong together differ in length.
    #[error("expected {expected} {what}, but got {found}")]
    Count {
        /// What was counted.
        what: &'static str,
        /// How many there should be.
        expected: usize,
        /// How many there are.
        found: usize,
    },
    /// An argument is outside its range. The text is the rule that it breaks.
    #[error("{0}")]
    Range(&'static str),
    /// The factorisation broke down.
    #[error("the weights could not be solved for; please report this mesh")]
    Unsolved,
}

pub(super) fn expect_count(what: &'static str, expected: usize, found: usize) -> Result<(), SkinError> {
    if expected == found { Ok(()) } else { Err(SkinError::Count { what, expected, found }) }
}

pub(super) fn require(holds: bool, rule: &'static str) -> Result<(), SkinError> {
    if holds { Ok(()) } else { Err(SkinError::Range(rule)) }
}
