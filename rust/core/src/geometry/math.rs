//! Small geometry that every part of the crate needs.

use std::f64::consts::{PI, TAU};

use nalgebra::{Rotation3, SVector, Unit};

use crate::Vec3;

/// Beyond this, squared lengths and volumes overflow.
const LARGEST_COORDINATE: f64 = 1e30;

/// Whether the numbers are finite, and small enough to compute with.
pub fn are_usable<'a>(coordinates: impl IntoIterator<Item = &'a f64>) -> bool {
    coordinates.into_iter().all(|value| value.abs() < LARGEST_COORDINATE)
}

/// The lowest and highest corner of the box around the points.
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> (Vec3, Vec3) {
    let empty = (Vec3::repeat(f64::INFINITY), Vec3::repeat(f64::NEG_INFINITY));
    points.into_iter().fold(empty, |(low, high), point| (low.inf(point), high.sup(point)))
}

/// The nearest point with whole coordinates. `f64::round` is a call into the C library on plain x86-64.
#[inline(always)]
pub fn rounded(point: Vec3) -> [i64; 3] {
    let whole = |value: f64| (value + 0.5_f64.copysign(value)) as i64;
    [whole(point.x), whole(point.y), whole(point.z)]
}

/// The vector at length one, or zero when it has no direction.
pub fn direction(vector: Vec3) -> Vec3 {
    vector.try_normalize(1e-150).unwrap_or_else(Vec3::zeros)
}

/// The point on the other side of the plane x = 0.
pub fn mirrored(point: Vec3) -> Vec3 {
    Vec3::new(-point.x, point.y, point.z)
}

/// Where along the segment, from 0 to 1, it comes nearest the point.
pub fn along_segment<const D: usize>(point: SVector<f64, D>, start: SVector<f64, D>, end: SVector<f64, D>) -> f64 {
    let span = end - start;
    let squared = span.norm_squared();
    if squared > 0.0 { ((point - start).dot(&span) / squared).clamp(0.0, 1.0) } else { 0.0 }
}

/// The distance from the point to the segment.
pub fn to_segment<const D: usize>(point: SVector<f64, D>, start: SVector<f64, D>, end: SVector<f64, D>) -> f64 {
    (point - start.lerp(&end, along_segment(point, start, end))).norm()
}

/// The length of the line through the points.
pub fn length_through<const D: usize>(points: &[SVector<f64, D>]) -> f64 {
    points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
}

/// The part of the vector at a right angle to a unit axis.
pub fn across(vector: Vec3, axis: Vec3) -> Vec3 {
    vector - axis * axis.dot(&vector)
}

/// The angle from one vector to another, seen along a unit axis.
pub fn angle_about(axis: Vec3, from: Vec3, to: Vec3) -> f64 {
    axis.dot(&from.cross(&to)).atan2(across(from, axis).dot(&to))
}

/// The angle that equals this one, but for whole turns, and is nearest `near`.
pub fn wrapped(angle: f64, near: f64) -> f64 {
    near + (angle - near + PI).rem_euclid(TAU) - PI
}

/// 0 up to `from`, 1 from `to` on, and straight between. `to` may be the less.
pub fn ramp(value: f64, from: f64, to: f64) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// Some unit vector at a right angle to this one.
pub fn perpendicular(vector: Vec3) -> Vec3 {
    vector.cross(&Vec3::ith(vector.iamin(), 1.0)).try_normalize(1e-150).unwrap_or_else(Vec3::x)
}

/// The least turn from one direction to another; a half turn when they are opposed, none when either is zero.
pub fn turn_between(from: Vec3, to: Vec3) -> Rotation3<f64> {
    let (from, to) = (direction(from), direction(to));
    let (axis, cosine) = (from.cross(&to), from.dot(&to));
    match Unit::try_new(axis, 1e-12) {
        Some(unit) => Rotation3::from_axis_angle(&unit, axis.norm().atan2(cosine)),
        None if cosine < 0.0 => Rotation3::new(perpendicular(from) * PI),
        None => Rotation3::identity(),
    }
}

/// The item with the least cost; the first of them on a tie.
pub fn least<T>(items: impl IntoIterator<Item = T>, mut cost: impl FnMut(&T) -> f64) -> Option<T> {
    items.into_iter().map(|item| (cost(&item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// The weighted mean of the points, if they weigh anything.
pub fn centroid(weighted: impl IntoIterator<Item = (Vec3, f64)>) -> Option<Vec3> {
    let (sum, total) = weighted.into_iter().fold((Vec3::zeros(), 0.0), |(sum, total), (p, w)| (sum + p * w, total + w));
    (total > 0.0).then(|| sum / total)
}

/// The plain mean of the points, if there are any.
pub fn mean(points: impl IntoIterator<Item = Vec3>) -> Option<Vec3> {
    centroid(points.into_iter().map(|point| (point, 1.0)))
}

/// The axes in which `first` is X, and `second` lies toward Y.
pub fn axes_along(first: Vec3, second: Vec3) -> Rotation3<f64> {
    let x = first.try_normalize(1e-150).unwrap_or_else(Vec3::x);
    let y = across(second, x).try_normalize(1e-12).unwrap_or_else(|| perpendicular(x));
    Rotation3::from_basis_unchecked(&[x, y, x.cross(&y)])
}

/// The middle value, if there is any.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    (!values.is_empty()).then(|| (values[values.len() / 2] + values[(values.len() - 1) / 2]) / 2.0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]
        #[test]
        fn a_turn_takes_one_direction_to_the_other(a in any::<[i8; 3]>(), b in any::<[i8; 3]>(), opposed: bool) {
            let from = Vec3::from(a.map(f64::from));
            let to = if opposed { -from } else { Vec3::from(b.map(f64::from)) };
            prop_assume!(from.norm() > 0.0 && to.norm() > 0.0);
            prop_assert!((turn_between(from, to) * from.normalize() - to.normalize()).norm() < 1e-9);
        }
    }

    #[test]
    fn a_segment_of_no_length_is_a_point() {
        assert_eq!(to_segment(Vec3::new(3.0, 4.0, 0.0), Vec3::zeros(), Vec3::zeros()), 5.0);
    }
}
