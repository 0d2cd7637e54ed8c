//! Strokes drawn in a view, and the bones that they stand for.

mod chain;
mod drawing;
mod fairing;
mod figure;
mod gesture;
mod peel;
mod pen;
mod polyline;
mod redraw;
mod stroke;
mod strokes;
mod template;
#[cfg(test)]
mod tests;
mod view;

use chain::MOST_BONES;
pub use chain::{Division, SketchedBone, bones_along};
pub use drawing::{Drawing, Joint, Outcome, Snap};
pub use gesture::{Action, Gesture, Stretch};
pub use peel::{Peeling, Shell};
pub use pen::Pen;
pub use polyline::Polyline;
use polyline::smoothed;
use redraw::redrawn;
pub use stroke::{Mark, Stroke};
pub use strokes::{Parent, Sketch};
pub use template::Template;
use view::Ray;
pub use view::View;

/// A point in the plane of a view.
pub type Vec2 = nalgebra::Vector2<f64>;

/// The most points in one stroke: minutes of drawing with a tablet.
const MOST_POINTS: usize = 10_000;

/// Why a stroke or a view cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum SketchError {
    /// The direction is zero, or a number is not finite.
    #[error("the view needs a direction that is not zero, and finite numbers")]
    NoView,
    /// There are no points, or they all coincide in the view.
    #[error("the stroke has no length in this view; draw a longer one")]
    NoLength,
    /// A point is NaN, infinite or huge.
    #[error("point {0} of the stroke is not three finite numbers")]
    NotFinite(usize),
    /// It has more than `MOST_POINTS`.
    #[error("the stroke has {0} points, and the limit is {MOST_POINTS}; give fewer")]
    TooManyPoints(usize),
    /// A point has no place in a perspective view.
    #[error("point {0} of the stroke is behind the camera; give points in front of it")]
    BehindEye(usize),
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
