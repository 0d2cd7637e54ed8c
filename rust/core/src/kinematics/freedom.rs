//! A control's channels, and the rotations that its locks and limits leave it.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Quaternion};
use serde::Deserialize;

use crate::Vec3;
use crate::geometry::math::{direction, least, wrapped};
use crate::geometry::turns::{Turn, about, from_wxyz, twist_of, wxyz};

/// Rounds of improving one free angle after another. One is exact for a single axis.
const ROUNDS: usize = 6;

/// How a rotation is written, by Blender's names. The first axis of an Euler order turns first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[expect(missing_docs, reason = "the names are the orders")]
pub enum Mode {
    #[default]
    Quaternion,
    AxisAngle,
    Xyz,
    Xzy,
    Yxz,
    Yzx,
    Zxy,
    Zyx,
}

impl Mode {
    fn order(self) -> [usize; 3] {
        match self {
            Self::Quaternion | Self::AxisAngle | Self::Xyz => [0, 1, 2],
            Self::Xzy => [0, 2, 1],
            Self::Yxz => [1, 0, 2],
            Self::Yzx => [1, 2, 0],
            Self::Zxy => [2, 0, 1],
            Self::Zyx => [2, 1, 0],
        }
    }

    /// The rotation that the values stand for.
    pub(crate) fn turn(self, [a, b, c, d]: [f64; 4]) -> Turn {
        match self {
            Self::Quaternion => from_wxyz([a, b, c, d]),
            Self::AxisAngle => about(direction(Vec3::new(b, c, d)), a),
            _ => self.composed(Vec3::new(a, b, c)),
        }
    }

    /// The values for a rotation that are nearest `near`, so that a curve through both does not spin.
    pub fn values(self, turn: Turn, near: [f64; 4]) -> [f64; 4] {
        let [a, b, c, d] = near;
        match self {
            Self::Quaternion => {
                let sign = 1f64.copysign(turn.dot(&Turn::new_unchecked(Quaternion::new(a, b, c, d))));
                wxyz(turn).map(|value| sign * value)
            }
            Self::AxisAngle => {
                let before = Vec3::new(b, c, d);
                let axis = turn.axis().map_or(before, |axis| *axis * 1f64.copysign(axis.dot(&before)));
                [wrapped(twist_of(turn, axis), a), axis.x, axis.y, axis.z]
            }
            _ => self.angles(turn, Vec3::new(a, b, c)).push(0.0).into(),
        }
    }

    fn composed(self, angles: Vec3) -> Turn {
        self.order().iter().fold(Turn::identity(), |turn, &axis| about(Vec3::ith(axis, 1.0), angles[axis]) * turn)
    }

    /// Both sets of Euler angles for the rotation, each within half a turn of `near`.
    fn solutions(self, turn: Turn, near: Vec3) -> [Vec3; 2] {
        let ([i, j, k], matrix): (_, Matrix3<f64>) = (self.order(), turn.to_rotation_matrix().into());
        let sign = if j == (i + 1) % 3 { 1.0 } else { -1.0 };
        let level = matrix[(i, i)].hypot(matrix[(j, i)]);
        let middle = sign * (-matrix[(k, i)]).atan2(level);
        // In gimbal lock the last angle is free, and stays as it was.
        let last = if level > 1e-7 { sign * matrix[(j, i)].atan2(matrix[(i, i)]) } else { near[k] };
        [(middle, last), (PI - middle, last + PI)].map(|(middle, last)| {
            let mut angles = Vec3::ith(j, middle) + Vec3::ith(k, last);
            angles[i] = twist_of(self.composed(angles).inverse() * turn, Vec3::ith(i, 1.0));
            angles.zip_map(&near, wrapped)
        })
    }

    fn angles(self, turn: Turn, near: Vec3) -> Vec3 {
        least(self.solutions(turn, near), |angles| (angles - near).norm()).unwrap_or(near)
    }
}

/// What an animator sets on a control.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Channels {
    /// Its move.
    pub location: Vec3,
    /// Its rotation, in its mode. Euler angles leave the last unused.
    pub rotation: [f64; 4],
    /// Its scale.
    pub scale: Vec3,
}

impl Channels {
    /// From a location, four numbers of rotation and a scale.
    pub(crate) fn unpacked([x, y, z, a, b, c, d, u, v, w]: [f64; 10]) -> Self {
        Self { location: Vec3::new(x, y, z), rotation: [a, b, c, d], scale: Vec3::new(u, v, w) }
    }

    /// A control at rest.
    pub(crate) fn neutral(mode: Mode) -> Self {
        let rotation = mode.values(Turn::identity(), [0.0, 0.0, f64::from(mode == Mode::AxisAngle), 0.0]);
        Self { location: Vec3::zeros(), rotation, scale: Vec3::repeat(1.0) }
    }
}

/// The rotations that a bone may take, as Euler angles in its own axes.
#[derive(Debug, Clone, Copy, PartialEq, Default, Deserialize)]
#[serde(default)]
pub struct Freedom {
    /// Gives the order of the angles.
    pub mode: Mode,
    /// The angles that keep their value.
    pub locks: [bool; 3],
    /// The least and the most of each, in radians.
    pub limits: [Option<[f64; 2]>; 3],
}

impl Freedom {
    /// Whether any rotation will do.
    pub(crate) fn is_whole(&self) -> bool {
        self.locks == [false; 3] && self.limits == [None; 3]
    }

    /// The axes about which it can turn at all.
    pub(crate) fn free_axes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..3).filter(|&axis| !self.locks[axis] && self.limits[axis].is_none_or(|[least, most]| least < most))
    }

    /// The same, with these axes locked as well.
    pub(crate) fn locking(mut self, locks: [bool; 3]) -> Self {
        (0..3).for_each(|axis| self.locks[axis] |= locks[axis]);
        self
    }

    /// The Euler angles of the channel's values.
    pub(crate) fn angles_of(&self, mode: Mode, values: [f64; 4]) -> Vec3 {
        if mode == self.mode && !matches!(mode, Mode::Quaternion | Mode::AxisAngle) {
            return Vec3::from_column_slice(&values[..3]);
        }
        self.angles_near_rest(mode.turn(values))
    }

    /// The Euler angles of a rotation, with the locked ones as small as they can be.
    pub(crate) fn angles_near_rest(&self, turn: Turn) -> Vec3 {
        let cost = |angles: &Vec3| (0..3).map(|k| angles[k].abs() * if self.locks[k] { 9.0 } else { 1.0 }).sum();
        least(self.mode.solutions(turn, Vec3::zeros()), cost).unwrap_or_default()
    }

    /// The rotation with these angles.
    pub(crate) fn turn(&self, angles: Vec3) -> Turn {
        self.mode.composed(angles)
    }

    /// The angles, each brought within its limits the short way round.
    pub(crate) fn limited(&self, angles: Vec3) -> Vec3 {
        Vec3::from_fn(|axis, _| match self.limits[axis] {
            Some([least, most]) => wrapped(angles[axis], (least + most) / 2.0).min(most).max(least),
            None => angles[axis],
        })
    }

    /// The angles that come nearest the wanted rotation, with the locked ones as they are `now`.
    pub(crate) fn nearest(&self, wanted: Turn, now: Vec3) -> Vec3 {
        let allowed = |angles: Vec3| {
            let limited = self.limited(angles);
            Vec3::from_fn(|axis, _| if self.locks[axis] { now[axis] } else { limited[axis] })
        };
        let miss = |angles: &Vec3| self.turn(*angles).angle_to(&wanted) + 1e-6 * (angles - now).norm();
        let mut angles = least(self.mode.solutions(wanted, now).map(allowed), miss).unwrap_or(now);
        let order = self.mode.order();
        for _ in 0..if self.free_axes().count() > 1 { ROUNDS } else { 1 } {
            if self.turn(angles).angle_to(&wanted) < 1e-7 {
                break;
            }
            for place in (0..3).filter(|&place| !self.locks[order[place]]) {
                let only = |axes: &[usize]| self.turn(axes.iter().map(|&axis| Vec3::ith(axis, angles[axis])).sum());
                let left = only(&order[place + 1..]).inverse() * wanted * only(&order[..place]).inverse();
                let axis = order[place];
                angles[axis] = wrapped(twist_of(left, Vec3::ith(axis, 1.0)), now[axis]);
                angles = allowed(angles);
            }
        }
        angles
    }

    /// The channel's values for the allowed rotation that is nearest the wanted one.
    pub fn values(&self, mode: Mode, wanted: Turn, now: [f64; 4], near: [f64; 4]) -> [f64; 4] {
        if self.is_whole() {
            return mode.values(wanted, near);
        }
        let angles = self.nearest(wanted, self.angles_of(mode, now));
        if mode != self.mode || matches!(mode, Mode::Quaternion | Mode::AxisAngle) {
            return mode.values(self.turn(angles), near);
        }
        let is_bound = |axis: usize| self.locks[axis] || self.limits[axis].is_some();
        Vec3::from_fn(|k, _| if is_bound(k) { angles[k] } else { wrapped(angles[k], near[k]) }).push(0.0).into()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const MODES: [Mode; 8] =
        [Mode::Quaternion, Mode::AxisAngle, Mode::Xyz, Mode::Xzy, Mode::Yxz, Mode::Yzx, Mode::Zxy, Mode::Zyx];

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]
        #[test]
        fn values_that_have_wound_up_come_back_as_they_were(mode in 0..8usize, numbers in prop::array::uniform4(-9.0..9.0f64)) {
            let (mode, [a, b, c, d]) = (MODES[mode], numbers);
            let values: [f64; 4] = match mode {
                Mode::Quaternion => nalgebra::Vector4::from(numbers).normalize().into(),
                Mode::AxisAngle => Vec3::new(b, c, d).normalize().insert_row(0, a).into(),
                _ => [a, b, c, 0.0],
            };
            let found = mode.values(mode.turn(values), values);
            prop_assert!((0..4).all(|index| (found[index] - values[index]).abs() < 1e-6), "{found:?}");
        }
    }

    #[test]
    fn the_first_axis_of_an_order_turns_first() {
        let turn = Mode::Xyz.turn([PI / 2.0, 0.0, PI / 2.0, 0.0]);
        assert!((turn * Vec3::y() - Vec3::z()).norm() < 1e-12 && (turn * Vec3::x() - Vec3::y()).norm() < 1e-12);
    }

    #[test]
    fn one_free_axis_passes_the_gimbal_and_stops_at_its_limit() {
        let freedom = Freedom { mode: Mode::Xyz, locks: [true, false, true], limits: [None, Some([0.0, 2.5]), None] };
        for (wanted, found) in [(2.0, 2.0), (3.0, 2.5), (-0.5, 0.0)] {
            let turn = about(Vec3::y(), wanted) * about(Vec3::x(), 0.4);
            assert!((freedom.nearest(turn, Vec3::zeros()) - Vec3::y() * found).norm() < 1e-9);
        }
    }
}
