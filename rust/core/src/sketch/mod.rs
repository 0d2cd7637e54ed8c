//! Strokes drawn in a view, and the bones that they stand for.

mod polyline;
mod redraw;
mod view;

pub use polyline::{Point, Polyline, smoothed};
pub use redraw::{Redrawn, redrawn};
pub use view::{Ray, View};

/// A point in the plane of a view.
pub type Vec2 = nalgebra::Vector2<f64>;

/// The most points in one stroke: minutes of drawing with a tablet.
pub const MOST_POINTS: usize = 10_000;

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
}
