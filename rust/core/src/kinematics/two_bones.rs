//! Two bones with a hinge between them, as a thigh and a shin, and the closed form of their inverse kinematics.

use nalgebra::{Matrix3, Rotation3};

use crate::Vec3;
use crate::geometry::math::{across, angle_about, direction, perpendicular, turn_between};
use crate::geometry::turns::{Turn, about, swing};

/// How much a hinge's own axis counts against the plane of the present bend. It decides within about 12° of straight.
const OWN_AXIS: f64 = 0.2;
/// A pair never straightens beyond this share of its length: the last part makes a knee snap.
const STRAIGHTEST: f64 = 0.999;
/// A hinge that is past straight stays so only while that takes less change than this, in radians.
const STAYS_BACKWARD: f64 = 0.05;
/// The least bend that is left in a hinge, as its joint's distance off the line over the line's length.
const LEAST_BEND: f64 = 0.015;
/// A rig that bends by less than this, likewise, gives no direction.
const NO_BEND: f64 = 0.001;
/// Sideways bend below this, likewise, is the noise of the centre line.
const SIDEWAYS_NOISE: f64 = 0.05;

/// Three joints: where the pair starts, bends and ends.
#[derive(Debug, Clone, Copy)]
pub struct TwoBones(pub [Vec3; 3]);

impl TwoBones {
    /// The upper and the lower bone, each from its start to its end.
    pub fn halves(&self) -> [Vec3; 2] {
        [self.0[1] - self.0[0], self.0[2] - self.0[1]]
    }

    fn span(&self) -> Vec3 {
        self.0[2] - self.0[0]
    }

    /// From the line between the ends out to the point.
    pub fn offset(&self, point: Vec3) -> Vec3 {
        across(point - self.0[0], direction(self.span()))
    }

    /// The way that the middle joint points, unless the pair is straight.
    pub fn bend(&self) -> Option<Vec3> {
        let offset = self.offset(self.0[1]);
        (offset.norm() > NO_BEND * self.span().norm()).then(|| direction(offset))
    }

    /// Whether it is bent by more than a centre line's noise.
    pub fn is_plainly_bent(&self) -> bool {
        self.offset(self.0[1]).norm() > 2.0 * SIDEWAYS_NOISE * self.span().norm()
    }

    /// The rotation that takes this pair's line and plane to another's.
    pub fn turn_to(&self, other: &Self) -> Option<Rotation3<f64>> {
        let axes = |pair: &Self| {
            let (along, out) = (direction(pair.span()), pair.bend()?);
            Some(Matrix3::from_columns(&[along, out, along.cross(&out)]))
        };
        Some(Rotation3::from_matrix_unchecked(axes(other)? * axes(self)?.transpose()))
    }

    /// Where the middle joint must be to bend, at least slightly, the way that it did at rest.
    pub fn bent_like(&self, rest: &Self, way: Vec3, turn: Rotation3<f64>) -> Vec3 {
        let length = self.span().norm();
        let way = turn_between(turn * rest.span(), self.span()) * turn * way;
        let way = self.offset(self.0[0] + way).try_normalize(1e-9).unwrap_or(perpendicular(self.span()));
        let offset = self.offset(self.0[1]);
        let (forward, sideways) = (offset.dot(&way), offset - way * offset.dot(&way));
        // A limb that is clearly bent another way was modelled so, and is left alone.
        if sideways.norm() > 2.0 * SIDEWAYS_NOISE * length || forward < -2.0 * SIDEWAYS_NOISE * length {
            return self.0[1];
        }
        let kept = (sideways.norm() / (SIDEWAYS_NOISE * length) - 1.0).clamp(0.0, 1.0);
        self.0[1] - offset + way * forward.max(LEAST_BEND * length) + sideways * kept
    }

    /// The two turns about the hinge's unit axis, in radians, after which the end is as far from the start as the
    /// goal is, or as nearly so as can be. The first leaves it bent counter-clockwise, and the second clockwise.
    pub fn bends_to(&self, axis: Vec3, goal: Vec3) -> [f64; 2] {
        let [above, below] = self.halves().map(|half| across(half, axis));
        let level = (goal - self.0[0]).norm_squared() - axis.dot(&(self.0[2] - self.0[0])).powi(2);
        let spread = level - above.norm_squared() - below.norm_squared();
        let wanted = (spread / (2.0 * above.norm() * below.norm()).max(1e-300)).clamp(-1.0, 1.0).acos();
        [wanted, -wanted].map(|angle| angle - angle_about(axis, above, below))
    }

    /// The furthest that the end gets from the start.
    pub fn longest(&self) -> f64 {
        let [upper, lower] = self.halves();
        ((upper.norm() + lower.norm()) * STRAIGHTEST).max((upper + lower).norm())
    }

    /// How far the start must come down for the end to reach the goal, up to a share of the pair's length.
    pub fn crouch(&self, goal: Vec3, up: Vec3, most: f64) -> f64 {
        let (reach, span) = (self.longest(), self.0[0] - goal);
        let highest = (reach * reach - across(span, up).norm_squared()).max(0.0).sqrt();
        (span.dot(&up) - highest).clamp(0.0, most * reach)
    }

    /// The turn of the hinge, and then that of the whole, which bring the end to the goal or as near as can be.
    ///
    /// The pair bends in its present plane. `own_axis`, of length one or zero, chooses when it is about straight.
    pub fn reach(&self, own_axis: Vec3, goal: Vec3) -> [Turn; 2] {
        let [upper, lower] = self.halves();
        let bent = direction(upper).cross(&direction(lower));
        let axis = (bent + OWN_AXIS * own_axis).try_normalize(1e-9).unwrap_or_else(|| perpendicular(upper));
        let [forward, backward] = self.bends_to(axis, goal);
        let stays = bent.dot(&axis) < 0.0 && backward.abs() < STAYS_BACKWARD;
        let bend = about(axis, if stays { backward } else { forward } * f64::from(upper.norm() * lower.norm() > 0.0));
        [bend, swing(upper + bend * lower, goal - self.0[0])]
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use proptest::prelude::*;

    use super::*;

    fn reached(pair: TwoBones, own_axis: Vec3, goal: Vec3) -> TwoBones {
        let ([bend, whole], [upper, lower]) = (pair.reach(own_axis, goal), pair.halves());
        TwoBones([Vec3::zeros(), upper, upper + bend * lower].map(|joint| pair.0[0] + whole * joint))
    }

    fn straight() -> TwoBones {
        TwoBones([0.0, 3.0, 7.0].map(|x| Vec3::x() * x))
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]
        #[test]
        fn the_end_comes_as_near_the_goal_as_the_lengths_allow(numbers in any::<[[i8; 3]; 4]>()) {
            let [start, middle, end, goal] = numbers.map(|xyz| Vec3::from(xyz.map(f64::from)));
            let pair = TwoBones([start, middle, end]);
            let ([a, b], far) = (pair.halves().map(|half| half.norm()), (goal - start).norm());
            let miss = (reached(pair, Vec3::zeros(), goal).0[2] - goal).norm();
            prop_assert!((miss - (far - far.clamp((a - b).abs(), a + b)).abs()).abs() < 1e-6);
        }
    }

    #[test]
    fn a_hinge_askew_to_its_bones_bends_by_the_law_of_cosines_as_far_as_it_can() {
        let pair = TwoBones([Vec3::zeros(), Vec3::new(3.0, 0.0, 5.0), Vec3::new(7.0, 0.0, 12.0)]);
        for (distance, wanted) in [(13.0, FRAC_PI_2), (99.0, 0.0), (0.0, PI)] {
            let [forward, backward] = pair.bends_to(Vec3::z(), Vec3::y() * distance);
            assert!((forward - wanted).abs() < 1e-12 && (backward + wanted).abs() < 1e-12, "{distance}: {forward}");
        }
    }

    #[test]
    fn a_straight_pair_folds_about_its_own_axis() {
        for way in [1.0, -1.0] {
            let knee = reached(straight(), Vec3::z() * way, Vec3::x() * 5.0).0[1];
            assert!((knee - Vec3::new(1.8, -2.4 * way, 0.0)).norm() < 1e-12, "{knee}");
        }
    }

    #[test]
    fn a_straight_pair_with_no_axis_reaches_a_goal_in_line_behind_it() {
        let goal = Vec3::x() * -5.0;
        assert!((reached(straight(), Vec3::zeros(), goal).0[2] - goal).norm() < 1e-9);
    }

    #[test]
    fn a_straight_pair_has_no_plane_until_it_is_bent_as_it_was_at_rest() {
        let rest = TwoBones([Vec3::zeros(), Vec3::new(1.0, 0.0, 0.2), Vec3::x() * 2.0]);
        assert!(straight().bend().is_none() && rest.turn_to(&straight()).is_none());
        let knee = straight().bent_like(&rest, rest.bend().unwrap(), Rotation3::identity());
        assert!((knee - Vec3::new(3.0, 0.0, 7.0 * LEAST_BEND)).norm() < 1e-12, "{knee}");
    }

    #[test]
    fn a_goal_at_the_start_folds_it_right_back() {
        assert!((reached(straight(), Vec3::z(), Vec3::zeros()).0[2].norm() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_knee_a_little_past_straight_stays_so_only_for_a_small_change() {
        let pair = TwoBones([Vec3::zeros(), Vec3::new(1.0, 0.05, 0.0), Vec3::x() * 2.0]);
        let knee = |far: f64| reached(pair, Vec3::z(), Vec3::x() * far).0[1].y;
        assert!(knee(1.9999) > 0.05 && knee(1.5) < 0.0);
    }

    #[test]
    fn a_zero_length_chain_does_not_turn_and_a_single_bone_only_points() {
        assert_eq!(TwoBones([Vec3::x(); 3]).reach(Vec3::z(), Vec3::y()), [Turn::identity(); 2]);
        let single = TwoBones([Vec3::zeros(), Vec3::x(), Vec3::x()]);
        assert_eq!(single.reach(Vec3::z(), Vec3::y() * 0.5)[0], Turn::identity());
        assert!((reached(single, Vec3::z(), Vec3::y() * 0.5).0[2] - Vec3::y()).norm() < 1e-12);
    }
}
