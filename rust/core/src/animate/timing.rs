//! Which point of a stroke belongs to each frame.

use super::{AnimateError, span_at};
use crate::geometry::{Polyline, Vec2};

/// How a stroke is spread over frames.
#[derive(Debug, Clone)]
pub enum Timing {
    /// At one speed on screen.
    Uniform,
    /// As fast and slow as it was drawn: a time for each point, stretched to fill the frames.
    Rhythm(Vec<f64>),
    /// The frame on which each point was drawn.
    Recorded(Vec<f64>),
    /// As far along on each frame as the old trajectory was.
    Existing,
}

impl Timing {
    /// The stroke's point for each frame. `old` is the trajectory on screen, with a point for each frame.
    pub fn points(&self, stroke: &Polyline<2>, frames: &[f64], old: &Polyline<2>) -> Result<Vec<Vec2>, AnimateError> {
        let (first, span) = (frames[0], frames[frames.len() - 1] - frames[0]);
        let shares = frames.iter().map(|frame| (frame - first) / span);
        let at_time = |times: &[f64], time: f64| stroke.at(stroke.distance_to(span_at(times, time)));
        match self {
            Self::Uniform => Ok(shares.map(|share| stroke.at_share(share)).collect()),
            Self::Existing if old.length() <= 1e-5 * stroke.length() => Err(AnimateError::NoMotion),
            Self::Existing => Ok(old.lengths().iter().map(|length| stroke.at_share(length / old.length())).collect()),
            Self::Rhythm(times) | Self::Recorded(times) if !suit(times, stroke) => Err(AnimateError::BadTimes),
            Self::Rhythm(times) => {
                let taken = times[times.len() - 1] - times[0];
                let mut points: Vec<Vec2> = shares.map(|share| at_time(times, times[0] + share * taken)).collect();
                points[0] = stroke.at(0.0);
                Ok(points)
            }
            Self::Recorded(times) => {
                // Many points are drawn during the first frame, and the motion starts at the first of them.
                let at_frame = |&frame: &f64| if frame <= times[0] { stroke.at(0.0) } else { at_time(times, frame) };
                Ok(frames.iter().map(at_frame).collect())
            }
        }
    }

    /// The same timing for the stroke drawn from its other end.
    pub(super) fn reversed(&self) -> Self {
        match self {
            Self::Rhythm(times) => Self::Rhythm(times.iter().rev().map(|time| -time).collect()),
            other => other.clone(),
        }
    }
}

fn suit(times: &[f64], stroke: &Polyline<2>) -> bool {
    let taken = || times[times.len() - 1] - times[0];
    times.len() == stroke.points().len() && times.is_sorted() && taken() > 0.0 && taken().is_finite()
}
