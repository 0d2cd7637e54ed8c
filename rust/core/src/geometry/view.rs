//! How a view maps space to its plane, and back.

use super::{MOST_POINTS, Polyline, StrokeError, Vec2};
use crate::Vec3;
use crate::geometry::math::{direction, perpendicular};

/// What is nearer the eye than this, or behind it, is projected as if it were this far in front.
const LEAST_DEPTH: f64 = 1e-9;
/// A stroke that shows less than this share of its length is seen end on: what shows is rounding.
const END_ON: f64 = 1e-6;
/// An axis that shows less than this share of its length has no side to drag across.
const AXIS_END_ON: f64 = 0.2;

/// A line of sight.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ray {
    /// The eye; in an orthographic view, the point of the line at depth zero, which may have things behind it.
    pub origin: Vec3,
    /// Of length one, away from the viewer.
    pub direction: Vec3,
}

/// An orthographic or perspective view. Its plane has x to the right and y up, in world units at depth one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct View {
    forward: Vec3,
    right: Vec3,
    up: Vec3,
    eye: Option<Vec3>,
}

impl View {
    /// A parallel view along `forward`. `up` need only be roughly so; if it is of no use, another is chosen.
    pub fn orthographic(forward: Vec3, up: Vec3) -> Result<Self, StrokeError> {
        let forward = direction(forward / forward.amax());
        if !(forward.norm() > 0.5 && up.norm().is_finite()) {
            return Err(StrokeError::NoView);
        }
        let right = [direction(up), Vec3::y()].iter().find_map(|up| forward.cross(up).try_normalize(1e-6));
        let right = right.unwrap_or_else(|| perpendicular(forward));
        Ok(Self { forward, right, up: right.cross(&forward), eye: None })
    }

    /// A view from `eye`.
    pub fn perspective(eye: Vec3, forward: Vec3, up: Vec3) -> Result<Self, StrokeError> {
        if !eye.norm().is_finite() {
            return Err(StrokeError::NoView);
        }
        Ok(Self { eye: Some(eye), ..Self::orthographic(forward, up)? })
    }

    /// The normal of the plane, away from the viewer.
    pub fn forward(&self) -> Vec3 {
        self.forward
    }

    /// The plane's x axis.
    pub(crate) fn right(&self) -> Vec3 {
        self.right
    }

    /// The plane's y axis.
    pub fn up(&self) -> Vec3 {
        self.up
    }

    /// Where a perspective view is from.
    pub fn eye(&self) -> Option<Vec3> {
        self.eye
    }

    /// How far the point is along `forward`, from the eye or else from the origin.
    pub fn depth(&self, point: Vec3) -> f64 {
        (point - self.eye.unwrap_or_default()).dot(&self.forward)
    }

    /// How far a drag goes across an axis, the way that rolls its near side. Seen end on, that is to the right.
    pub fn rolled(&self, axis: Vec3, drag: Vec3) -> f64 {
        drag.dot(&self.forward.cross(&axis).try_normalize(AXIS_END_ON).unwrap_or(self.right))
    }

    /// Whether the point is in front of the eye. An orthographic view sees everything.
    pub(crate) fn sees(&self, point: Vec3) -> bool {
        self.eye.is_none() || self.depth(point) > LEAST_DEPTH
    }

    fn scale_at_depth(&self, depth: f64) -> f64 {
        if self.eye.is_some() { depth.max(LEAST_DEPTH) } else { 1.0 }
    }

    /// The length in the world, at the point's depth, of one unit of the plane.
    pub(crate) fn scale_at(&self, point: Vec3) -> f64 {
        self.scale_at_depth(self.depth(point))
    }

    /// Where the point shows.
    pub fn project(&self, point: Vec3) -> Vec2 {
        let offset = point - self.eye.unwrap_or_default();
        Vec2::new(offset.dot(&self.right), offset.dot(&self.up)) / self.scale_at(point)
    }

    /// The line as it shows.
    pub fn flatten(&self, points: &[Vec3]) -> Result<Polyline<2>, StrokeError> {
        Polyline::new(points.iter().map(|&point| self.project(point)).collect())
    }

    /// The line together with how it shows.
    pub(crate) fn show(&self, line: Polyline<3>) -> Option<Shown<'_>> {
        Some(Shown { flat: self.flatten(line.points()).ok()?, line, view: self })
    }

    /// As `flatten`, for a stroke from outside: it must be in sight, not too long, and show as more than a dot.
    pub fn stroke(&self, points: &[Vec3]) -> Result<Polyline<2>, StrokeError> {
        if points.len() > MOST_POINTS {
            return Err(StrokeError::TooManyPoints(points.len()));
        }
        let in_space = Polyline::new(points.to_vec())?;
        if let Some(index) = points.iter().position(|&point| !self.sees(point)) {
            return Err(StrokeError::BehindEye(index));
        }
        let shown = self.flatten(points)?;
        let has_length = shown.length() * self.scale_at(points[0]) > END_ON * in_space.length();
        if has_length { Ok(shown) } else { Err(StrokeError::NoLength) }
    }

    /// The point at that depth which shows at `flat`.
    pub fn at_depth(&self, flat: Vec2, depth: f64) -> Vec3 {
        let across = (self.right * flat.x + self.up * flat.y) * self.scale_at_depth(depth);
        self.eye.unwrap_or_default() + across + self.forward * depth
    }

    /// The point as deep as `like` which shows at `flat`.
    pub(crate) fn lift(&self, flat: Vec2, like: Vec3) -> Vec3 {
        self.at_depth(flat, self.depth(like))
    }

    /// The point, moved along its line of sight until it is as deep as `like`.
    pub fn slide(&self, point: Vec3, like: Vec3) -> Vec3 {
        self.lift(self.project(point), like)
    }

    /// The direction in which the point is seen.
    pub(crate) fn sight(&self, point: Vec3) -> Vec3 {
        self.eye.and_then(|eye| (point - eye).try_normalize(0.0)).unwrap_or(self.forward)
    }

    /// The line of sight through the point.
    pub(crate) fn ray(&self, point: Vec3) -> Ray {
        let origin = self.eye.unwrap_or_else(|| point - self.forward * self.depth(point));
        Ray { origin, direction: self.sight(point) }
    }
}

/// A line in space, and the same points in a view's plane.
pub(crate) struct Shown<'a> {
    pub line: Polyline<3>,
    pub flat: Polyline<2>,
    view: &'a View,
}

impl Shown<'_> {
    /// The distance along the line of what shows at that distance along its image.
    pub fn in_space(&self, along: f64) -> f64 {
        let (segment, share) = self.flat.locate(along);
        // In perspective, the nearer half of a segment takes up more than half of its image.
        let [start, end] = self.line.segment(segment).map(|point| self.view.scale_at(point));
        self.line.distance_to((segment, share * start / (share * start + (1.0 - share) * end)))
    }

    /// The point of the line that shows there.
    pub fn at(&self, along: f64) -> Vec3 {
        self.line.at(self.in_space(along))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_drag_rolls_across_an_axis_and_to_the_right_when_that_is_end_on() {
        let rolled = |axis: Vec3| crate::testing::front().rolled(axis, Vec3::new(1.0, 2.0, 3.0));
        assert_eq!([Vec3::x(), -Vec3::z(), Vec3::y()].map(rolled), [-3.0, -1.0, 1.0]);
    }

    #[test]
    fn the_front_view_has_x_to_the_right_and_z_up() {
        let point = Vec3::new(2.0, 4.0, 6.0);
        assert_eq!(View::orthographic(Vec3::y(), Vec3::z()).unwrap().project(point), Vec2::new(2.0, 6.0));
        let from_origin = View::perspective(Vec3::zeros(), Vec3::y(), Vec3::z()).unwrap();
        assert_eq!(from_origin.project(point), Vec2::new(0.5, 1.5));
        assert!(!from_origin.sees(-point));
    }

    #[test]
    fn a_view_needs_a_direction_but_no_up() {
        for forward in [Vec3::zeros(), Vec3::repeat(f64::NAN), Vec3::x() * f64::INFINITY] {
            assert_eq!(View::orthographic(forward, Vec3::z()), Err(StrokeError::NoView));
        }
        assert_eq!(View::orthographic(-Vec3::z(), Vec3::z()).unwrap().up(), Vec3::y());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]
        #[test]
        fn a_point_that_slides_shows_in_the_same_place(numbers in any::<[[i8; 3]; 3]>(), parallel: bool) {
            let [forward, point, like] = numbers.map(|xyz| Vec3::from(xyz.map(f64::from)));
            prop_assume!(forward.norm() > 0.0);
            let view = if parallel {
                View::orthographic(forward, Vec3::z())
            } else {
                View::perspective(forward.normalize() * -300.0, forward, Vec3::z())
            }.unwrap();
            let (slid, ray) = (view.slide(point, like), view.ray(point));
            prop_assert!((view.project(slid) - view.project(point)).norm() < 1e-9);
            prop_assert!((view.depth(slid) - view.depth(like)).abs() < 1e-9);
            prop_assert!((slid - ray.origin).cross(&ray.direction).norm() < 1e-9);
        }
    }
}
