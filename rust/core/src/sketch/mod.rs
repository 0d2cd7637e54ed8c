//! Strokes drawn in a view, and the bones that they stand for.

mod chain;
mod drawing;
mod error;
mod fairing;
mod gesture;
mod glyph;
mod peel;
mod pen;
mod redraw;
mod siding;
mod stroke;
mod strokes;
mod template;
#[cfg(test)]
mod tests;
mod thickness;

pub use chain::{Division, SketchedBone, bones_along};
pub use drawing::{BoneTip, Drawing, Outcome, Snap};
use error::MOST_BONES;
pub use error::SketchError;
pub use gesture::{Action, Gesture, Stretch};
pub use peel::{Peeling, Shell};
pub use pen::Pen;
use redraw::redrawn;
pub use stroke::{Mark, Stroke};
pub use strokes::{Parent, Sketch};
pub use template::Template;
