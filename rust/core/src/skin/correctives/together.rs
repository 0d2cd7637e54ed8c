//! The tools of the fit in which all joints turn at once.

use nalgebra::{DMatrix, DVector};

use crate::Vec3;

/// How strongly each factor is held to zero, against its own effect.
const CAUTION: f64 = 0.15;
/// The share by which a scale is expected to change. More suits busy poses, and lets a knee that bends alone swell.
const LEEWAY: f64 = 0.2;

/// The same numbers on every run and machine, by Marsaglia's xorshift.
pub(super) struct Scatter(u64);

impl Default for Scatter {
    fn default() -> Self {
        Self(0x9E37_79B9_7F4A_7C15)
    }
}

impl Scatter {
    /// Each coordinate is from -1 to 1.
    pub fn vector(&mut self) -> Vec3 {
        Vec3::from_fn(|_, _| {
            self.0 ^= self.0 << 13;
            self.0 ^= self.0 >> 7;
            self.0 ^= self.0 << 17;
            self.0 as i64 as f64 / i64::MAX as f64
        })
    }
}

/// For each shape, another that moves the same vertices. Those that overlap most are paired first, and no pair twice.
pub(super) fn partners(shapes: &[&[(u32, Vec3)]], vertices: usize) -> Vec<Option<usize>> {
    let mut pairs = Vec::new();
    for (at, shape) in shapes.iter().enumerate() {
        let mut sizes = vec![0.0; vertices];
        shape.iter().for_each(|&(vertex, step)| sizes[vertex as usize] = step.norm());
        let overlap = |other: usize| {
            shapes[other].iter().map(|&(vertex, step)| sizes[vertex as usize] * step.norm()).sum::<f64>()
        };
        pairs.extend((0..at).map(|other| (overlap(other), at, other)).filter(|pair| pair.0 > 0.0));
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut found = vec![None; shapes.len()];
    for (_, a, b) in pairs {
        if let Some((own, other)) = [(a, b), (b, a)].into_iter().find(|&(own, _)| found[own].is_none()) {
            found[own] = Some(other);
        }
    }
    found
}

/// The factors of the columns that best give the values, with the rows laid end to end.
pub(super) fn ridge(rows: &[f64], values: &[f64]) -> Option<DVector<f64>> {
    let effects = DMatrix::from_row_slice(values.len(), rows.len().checked_div(values.len())?, rows);
    let mut normal = effects.tr_mul(&effects);
    // A joint that hardly counts must not be made to explain the noise of the others.
    let least = normal.diagonal().mean() * 1e-2 + f64::MIN_POSITIVE;
    normal.set_diagonal(&normal.diagonal().map(|own| own * (1.0 + CAUTION * CAUTION) + least));
    // The even columns scale a joint that is already right alone, so they are held in their own unit.
    let spread = values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64;

    (0..normal.nrows()).step_by(2).for_each(|at| normal[(at, at)] += spread / (LEEWAY * LEEWAY));
    Some(normal.cholesky()?.solve(&effects.tr_mul(&DVector::from_column_slice(values))))
}
