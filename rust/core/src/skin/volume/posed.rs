//! The hull and the bones in one pose.

use nalgebra::{Matrix3, Matrix4};

use super::hull::{Hull, Part};
use super::lanes::Packed;
use super::rings::Measure;
use crate::Vec3;
use crate::skin::deform::Point;

/// The spread under which scales are equal but for rounding.
pub(super) const EVEN_SCALE: f64 = 1e-4;

/// The hull's sites in one pose.
#[derive(Default)]
pub(super) struct Shape {
    /// From `origin`.
    pub points: Vec<Packed>,
    pub origin: Vec3,
    pub gradient: Vec<Packed>,
    pub parts: Vec<Measure>,
}

impl Shape {
    pub fn read(&mut self, hull: &Hull, map: &[f32], vertices: &[Point]) {
        self.points.resize(map.len(), Packed::ZERO);
        self.gradient.resize(map.len(), Packed::ZERO);
        self.origin = hull.gather(vertices, &mut self.points);
        let measure = |part: &Part| hull.rings.measure(part.sites.clone(), &self.points, map, &mut self.gradient);
        self.parts = hull.parts.iter().map(measure).collect();
    }
}

/// The skinning matrices, each also as a scale and the rest of its linear part.
pub(super) struct Bones<'a> {
    pub matrices: &'a [Matrix4<f64>],
    pub scales: Vec<f32>,
    pub turns: Vec<Matrix3<f64>>,
}

impl<'a> Bones<'a> {
    pub fn of(matrices: &'a [Matrix4<f64>]) -> Self {
        let linear = || matrices.iter().map(|matrix| Matrix3::from(matrix.fixed_view::<3, 3>(0, 0)));
        let meant = |scale: f64| if (scale - 1.0).abs() < EVEN_SCALE { 1.0 } else { scale as f32 };
        let scales: Vec<f32> = linear().map(|linear| meant(linear.determinant().cbrt())).collect();
        let turns = linear().map(|linear| linear * (3.0_f64.sqrt() / linear.norm().max(1e-30))).collect();
        Self { matrices, scales, turns }
    }
}
