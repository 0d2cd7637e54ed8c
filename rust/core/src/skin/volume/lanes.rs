//! Vectors in single precision, as Blender's vertices are, with the instructions that every x86-64 and ARM has.

use std::ops::{Add, Mul, Sub};

use wide::f32x4;

use crate::Vec3;

/// One vector in three lanes. The fourth is zero.
pub(super) type Packed = f32x4;

#[inline(always)]
pub(super) fn packed([x, y, z]: [f32; 3]) -> Packed {
    f32x4::from_array([x, y, z, 0.0])
}

#[inline(always)]
pub(super) fn unpacked(vector: Packed) -> [f32; 3] {
    let [x, y, z, _] = vector.to_array();
    [x, y, z]
}

pub(super) fn widened(vector: Packed) -> Vec3 {
    Vec3::from(unpacked(vector).map(f64::from))
}

pub(super) fn sum_of_lanes(values: f32x4) -> f64 {
    values.to_array().into_iter().map(f64::from).sum()
}

#[inline(always)]
fn rolled(vector: Packed) -> Packed {
    let [x, y, z, w] = vector.to_array();
    f32x4::from_array([y, z, x, w])
}

/// The sum of the pairs' cross products.
#[inline(always)]
pub(super) fn crosses<const N: usize>(pairs: [(Packed, Packed); N]) -> Packed {
    let term = |(a, b): (Packed, Packed)| a * rolled(b) - rolled(a) * b;
    rolled(pairs[1..].iter().fold(term(pairs[0]), |sum, &pair| sum + term(pair)))
}

/// Four vectors side by side, one in each lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Four(pub [f32x4; 3]);

impl Four {
    #[inline(always)]
    pub fn repeat(vector: Vec3) -> Self {
        Self([vector.x, vector.y, vector.z].map(|value| f32x4::splat(value as f32)))
    }

    #[inline(always)]
    pub fn gather(vectors: &[Packed], [a, b, c, d]: [u32; 4]) -> Self {
        let at = |index: u32| vectors[index as usize];
        let [x, y, z, _] = f32x4::transpose([at(a), at(b), at(c), at(d)]);
        Self([x, y, z])
    }

    #[inline(always)]
    pub fn apart(self) -> [Packed; 4] {
        f32x4::transpose([self.0[0], self.0[1], self.0[2], f32x4::ZERO])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x4 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }
}

impl Add for Four {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1], self.0[2] + other.0[2]])
    }
}

impl Sub for Four {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1], self.0[2] - other.0[2]])
    }
}

impl Mul<f32x4> for Four {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factors: f32x4) -> Self {
        Self([self.0[0] * factors, self.0[1] * factors, self.0[2] * factors])
    }
}
