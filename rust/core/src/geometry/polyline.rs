//! Lines of points, in the plane or in space, measured by their length.

use nalgebra::SVector;

use crate::geometry::math::{along_segment, are_usable, least};

/// The most points in one stroke: minutes of drawing with a tablet.
pub const MOST_POINTS: usize = 10_000;

/// Why a stroke or a view cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum StrokeError {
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

/// A point with `D` coordinates.
type Point<const D: usize> = SVector<f64, D>;

/// One or more finite points, which may repeat. A distance beyond either end means that end.
#[derive(Debug, Clone, PartialEq)]
pub struct Polyline<const D: usize> {
    points: Vec<Point<D>>,
    lengths: Vec<f64>,
}

impl<const D: usize> Polyline<D> {
    /// Checks and measures the points.
    pub fn new(points: Vec<Point<D>>) -> Result<Self, StrokeError> {
        match points.iter().position(|point| !are_usable(point.iter())) {
            Some(index) => Err(StrokeError::NotFinite(index)),
            None if points.is_empty() => Err(StrokeError::NoLength),
            None => Ok(Self::measured(points)),
        }
    }

    /// For points that are known to be finite, and at least one.
    pub(crate) fn measured(points: Vec<Point<D>>) -> Self {
        let mut lengths = vec![0.0];
        for pair in points.windows(2) {
            lengths.push(lengths[lengths.len() - 1] + (pair[1] - pair[0]).norm());
        }
        Self { points, lengths }
    }

    /// The points as given.
    pub fn points(&self) -> &[Point<D>] {
        &self.points
    }

    /// The distance along the line to each point.
    pub(crate) fn lengths(&self) -> &[f64] {
        &self.lengths
    }

    /// The distance along the line from end to end.
    pub fn length(&self) -> f64 {
        self.lengths[self.lengths.len() - 1]
    }

    /// The segment that holds the place at that distance, and how far along it that is, from 0 to 1.
    pub(crate) fn locate(&self, distance: f64) -> (usize, f64) {
        let last = self.points.len() - 1;
        let after = self.lengths.partition_point(|&length| length < distance).max(1).min(last);
        let before = after.saturating_sub(1);
        let span = self.lengths[after] - self.lengths[before];
        (before, if span > 0.0 { ((distance - self.lengths[before]) / span).clamp(0.0, 1.0) } else { 0.0 })
    }

    /// The two ends of the segment after that point.
    pub(crate) fn segment(&self, index: usize) -> [Point<D>; 2] {
        [self.points[index], self.points[(index + 1).min(self.points.len() - 1)]]
    }

    /// The distance along the line of a place that is given as `locate` gives it.
    pub(crate) fn distance_to(&self, (segment, share): (usize, f64)) -> f64 {
        let [start, end] = self.segment(segment);
        self.lengths[segment] + (end - start).norm() * share
    }

    /// The point at that distance from the start.
    pub(crate) fn at(&self, distance: f64) -> Point<D> {
        let (segment, share) = self.locate(distance);
        let [start, end] = self.segment(segment);
        start.lerp(&end, share)
    }

    /// The point at that share of the length.
    pub(crate) fn at_share(&self, share: f64) -> Point<D> {
        self.at(share * self.length())
    }

    /// `count` points at even distances, from end to end.
    pub fn resampled(&self, count: usize) -> Vec<Point<D>> {
        (0..count).map(|index| self.at_share(index as f64 / (count - 1).max(1) as f64)).collect()
    }

    /// The distance along the line to where it comes nearest the point, and the gap there.
    pub(crate) fn nearest(&self, point: Point<D>) -> (f64, f64) {
        let on_segment = |segment: usize| {
            let [start, end] = self.segment(segment);
            let share = along_segment(point, start, end);
            (self.distance_to((segment, share)), (point - start.lerp(&end, share)).norm())
        };
        least((0..self.points.len()).map(on_segment), |found| found.1).unwrap_or_default()
    }

    /// The stretch between two distances; it runs backward if `to` is the less.
    pub fn between(&self, from: f64, to: f64) -> Self {
        if to < from {
            return self.between(to, from).reversed();
        }
        let (from, to) = (from.max(0.0), to.min(self.length()));
        let inner = self.points.iter().zip(&self.lengths).filter(|&(_, &length)| from < length && length < to);
        Self::measured([self.at(from)].into_iter().chain(inner.map(|(point, _)| *point)).chain([self.at(to)]).collect())
    }

    /// The same line from its other end.
    pub(crate) fn reversed(&self) -> Self {
        Self::measured(self.points.iter().rev().copied().collect())
    }
}

/// Fewer points for the same curve, by reverse Chaikin subdivision (Hassan and Dodgson 2005, as Poirier uses it).
///
/// Each pass halves the points and removes their zigzag, without shrinking bends as averaging does. The ends stay.
pub(crate) fn smoothed<const D: usize>(points: &[Point<D>], passes: usize) -> Vec<Point<D>> {
    let mut points = points.to_vec();
    for _ in 0..passes {
        if points.len() < 6 {
            break;
        }
        let inner = points.windows(4).step_by(2).map(|four| (four[1] + four[2]) * 0.75 - (four[0] + four[3]) * 0.25);
        points = [points[0]].into_iter().chain(inner).chain([points[points.len() - 1]]).collect();
    }
    points
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::Vec2;

    fn line(points: &[[f64; 2]]) -> Polyline<2> {
        Polyline::new(points.iter().map(|&point| point.into()).collect()).unwrap()
    }

    #[test]
    fn an_elbow_with_repeated_points_is_measured_by_length() {
        let elbow = line(&[[0.0, 0.0], [0.0, 0.0], [3.0, 0.0], [3.0, 4.0], [3.0, 4.0]]);
        assert_eq!((elbow.length(), elbow.at(5.0), elbow.at(9.0)), (7.0, Vec2::new(3.0, 2.0), Vec2::new(3.0, 4.0)));

        assert_eq!(elbow.nearest(Vec2::new(5.0, 1.0)), (4.0, 2.0));
        assert_eq!(elbow.between(5.0, 1.5), line(&[[3.0, 2.0], [3.0, 0.0], [1.5, 0.0]]));
    }

    #[test]
    fn one_point_is_a_line_and_none_is_not() {
        let dot = line(&[[1.0, 2.0]]);
        assert_eq!(dot.resampled(2), [Vec2::new(1.0, 2.0); 2]);
        assert_eq!(Polyline::<2>::new(vec![]), Err(StrokeError::NoLength));
        assert_eq!(Polyline::new(vec![Vec2::x(), Vec2::repeat(f64::NAN)]), Err(StrokeError::NotFinite(1)));
    }

    #[test]
    fn smoothing_takes_the_zigzag_out_of_a_line() {
        let zigzag: Vec<Vec2> = (0..20).map(|x| Vec2::new(f64::from(x), f64::from(x % 2) - 0.5)).collect();
        let smooth = smoothed(&zigzag, 1);
        assert!(smooth.len() == 11 && smooth[1..10].iter().all(|point| point.y == 0.0));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(32))]
        #[test]
        fn smoothing_undoes_chaikins_subdivision(numbers in any::<[[i8; 2]; 7]>()) {
            let coarse = numbers.map(|xy| Vec2::from(xy.map(f64::from)));
            let cut = |pair: &[Vec2]| [pair[0].lerp(&pair[1], 0.25), pair[0].lerp(&pair[1], 0.75)];
            let fine: Vec<Vec2> = coarse.windows(2).flat_map(cut).collect();
            prop_assert_eq!(&smoothed(&fine, 1)[1..6], &coarse[1..6]);
        }
    }
}
