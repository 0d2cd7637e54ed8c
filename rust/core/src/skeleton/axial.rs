//! Passing from one curve to another without shrinking on the way (Lazarus, in Aujay 2006, 6.2).

use nalgebra::{Rotation3, UnitQuaternion};

use super::options::SkeletonError;
use crate::Vec3;
use crate::geometry::Polyline;
use crate::geometry::math::{direction, turn_between};

/// The curve a `share` of the way from one to the other, as `steps` segments.
///
/// Its length and the bend at each point, taken in a frame that runs along it without twisting, are blended. Blending
/// the points themselves would flatten a tail that swings from left to right.
pub fn curve_between(from: &[Vec3], to: &[Vec3], share: f64, steps: usize) -> Result<Vec<Vec3>, SkeletonError> {
    let (from, to) = (evenly(from, steps)?, evenly(to, steps)?);
    let (first, other_first) = (from[1] - from[0], to[1] - to[0]);
    let swing = turn_between(first, other_first);
    let start = turn_between(Vec3::y(), first);
    let mut frame = Rotation3::new(UnitQuaternion::from(swing).scaled_axis() * share) * start;
    let mut points = vec![from[0].lerp(&to[0], share)];
    for ((bend, length), (other_bend, other_length)) in bends(&from, start).zip(bends(&to, swing * start)) {
        frame *= Rotation3::new(bend.lerp(&other_bend, share));
        points.push(points[points.len() - 1] + frame * Vec3::y() * (length + (other_length - length) * share));
    }
    Ok(points)
}

fn evenly(points: &[Vec3], steps: usize) -> Result<Vec<Vec3>, SkeletonError> {
    let line = Polyline::new(points.to_vec()).ok().filter(|line| line.length() > 0.0).ok_or(SkeletonError::BadCurve)?;
    Ok(line.resampled(steps.max(1) + 1))
}

/// Each segment's turn from the one before, in that one's frame, and its length.
fn bends(points: &[Vec3], mut frame: Rotation3<f64>) -> impl Iterator<Item = (Vec3, f64)> {
    points.windows(2).map(move |pair| {
        let turn = turn_between(Vec3::y(), frame.inverse() * direction(pair[1] - pair[0]));
        frame *= turn;
        (UnitQuaternion::from(turn).scaled_axis(), (pair[1] - pair[0]).norm())
    })
}
