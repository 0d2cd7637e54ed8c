//! Animation from drawings: trajectories, the keys that follow them, and the lines between key lines.
//!
//! The methods are those of Daval et al., *Animation par croquis dans le logiciel RUMBA*, 2019, sections 4 and 5.

mod chain;
mod facing;
mod following;
mod inbetween;
mod joining;
mod keys;
mod moment;
mod planting;
mod sequence;
mod spaces;
mod spacing;
mod timing;
mod trajectory;

pub use chain::{Aim, FkChain};
pub use facing::{turned_further, turns_along, turns_between};
pub use following::carried;
pub use inbetween::{by_angles, by_surface, overlapped};
pub use joining::{combined_turns, cut_span};
pub use keys::{Key, KeyOptions, Row, fit_keys};
pub use planting::{above_floor, kept_on_floor, led, planted};
pub use spaces::Space;
pub use spacing::{eased_times, telling_rows, times_through};
pub use timing::Timing;
pub use trajectory::{Path, Trajectory};

use crate::geometry::StrokeError;
use crate::geometry::math::ramp;

/// Why something cannot be animated.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum AnimateError {
    /// The stroke or the view is unusable.
    #[error(transparent)]
    Stroke(#[from] StrokeError),
    /// Frames are fewer than two, or out of order.
    #[error("the frames must be at least two, in rising order")]
    BadFrames,
    /// A stroke's times do not suit it.
    #[error("times needs one number for each point of the stroke, never falling and not all the same")]
    BadTimes,
    /// Arrays that belong together differ in length.
    #[error("arrays that belong together differ in length")]
    Mismatch,
    /// A number is NaN or infinite.
    #[error("its motion holds a number that is not finite; look for a broken key, driver or constraint")]
    NotFinite,
    /// A space cannot be undone.
    #[error("what the trajectory is relative to is scaled to nothing on some frame; choose another space or range")]
    Collapsed,
    /// There is no stretch between the ends of a stroke.
    #[error("both ends of the stroke are nearest the same frame; start and end it on the trajectory, further apart")]
    NoStretch,
    /// There is nothing to take the timing from.
    #[error("it does not move in this view yet, so it has no timing to keep; choose another timing")]
    NoMotion,
    /// There is no motion to space out.
    #[error("nothing moves between those frames; choose two keys with different poses")]
    Still,
}

fn require_rising(frames: &[f64]) -> Result<(), AnimateError> {
    let rising = frames.len() > 1 && frames.is_sorted_by(|a, b| a < b) && frames.iter().all(|frame| frame.is_finite());
    if rising { Ok(()) } else { Err(AnimateError::BadFrames) }
}

/// What the first value, the first slope, the last value and the last slope count for, `t` of the way along a span.
fn hermite(t: f64, span: f64) -> [f64; 4] {
    let s = 1.0 - t;
    [s * s * (1.0 + 2.0 * t), s * s * t * span, t * t * (1.0 + 2.0 * s), -t * t * s * span]
}

/// From 0 to 1, at rest at both ends.
fn smooth_step(t: f64) -> f64 {
    hermite(t, 1.0)[2]
}

/// The span of `times` that holds the time, and how far along it that is. Of equal times the last counts.
fn span_at(times: &[f64], time: f64) -> (usize, f64) {
    let span = times.partition_point(|&other| other <= time).clamp(1, times.len() - 1) - 1;
    let (from, to) = (times[span], times[span + 1]);
    (span, if time >= to { 1.0 } else { ramp(time, from, to) })
}

#[cfg(test)]
mod tests;
