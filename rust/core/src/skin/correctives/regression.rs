//! From a joint's moves in many poses to a few shapes, whose amounts are polynomials in its turn.

use nalgebra::{DMatrix, DVector};

use crate::geometry::turns::Turn;

/// The terms, in the parts of the quaternion of a joint's turn. None changes with its sign.
pub const TERMS: [&str; 10] = ["x*x", "y*y", "z*z", "x*y", "x*z", "y*z", "x*w", "y*w", "z*w", "pow(1-w*w,2)"];
/// A further shape is kept if it is at least this share of the first.
const WEAKEST: f64 = 0.4;
/// How strongly an amount keeps to the shape's own regression, against the volume.
const FAITHFUL: f64 = 0.1;

/// One joint in one pose, on the vertices that it moves.
pub(super) struct Sample {
    pub turn: Turn,
    /// The moves before skinning, and how the volume grows with them.
    pub moves: Vec<f64>,
    pub growth: Vec<f64>,
    /// The volume that the correction adds.
    pub added: f64,
}

pub(super) fn terms(turn: &Turn) -> [f64; 10] {
    let [x, y, z, w]: [f64; 4] = turn.coords.into();
    [x * x, y * y, z * z, x * y, x * z, y * z, x * w, y * w, z * w, (1.0 - w * w).powi(2)]
}

/// Each shape with the factors of its amount, which is at most one in size. `weights` is what each number counts for.
pub(super) fn strongest(samples: &[Sample], weights: &[f64], most: usize) -> Option<Vec<(DVector<f64>, DVector<f64>)>> {
    let count = samples.len();
    // Each pose counts by its share of error, so that slight turns are right too.
    let say = Vec::from_iter(samples.iter().map(|sample| 1.0 / (sample.turn.angle().powi(2) + 0.1)));
    let design = DMatrix::from_fn(count, TERMS.len(), |pose, term| terms(&samples[pose].turn)[term] * say[pose]);
    let solver = design.clone().pseudo_inverse(1e-6).ok()?;
    let regressed = &solver * DMatrix::from_fn(count, weights.len(), |pose, at| samples[pose].moves[at] * say[pose]);
    let weighted = DMatrix::from_fn(TERMS.len(), weights.len(), |term, at| regressed[(term, at)] * weights[at]);
    let spread = (&design * (&weighted * weighted.transpose()) * design.transpose()).symmetric_eigen();
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| spread.eigenvalues[b].total_cmp(&spread.eigenvalues[a]));
    let is_strong = |at: &&usize| spread.eigenvalues[**at] > WEAKEST * WEAKEST * spread.eigenvalues[order[0]];
    let shape = |&at: &usize| {
        let amounts = spread.eigenvectors.column(at);
        (regressed.tr_mul(&design.tr_mul(&amounts)), &solver * amounts)
    };
    let mut shapes = Vec::from_iter(order.iter().take(most).filter(is_strong).map(shape));

    let growth = |moves: &DVector<f64>| {
        DVector::from_fn(count, |pose, _| moves.iter().zip(&samples[pose].growth).map(|(a, b)| a * b).sum())
    };
    let mut lacking = DVector::from_fn(count, |pose, _| samples[pose].added * say[pose]);
    shapes.iter().for_each(|(moves, factors)| lacking -= growth(moves).component_mul(&(&design * factors)));
    let (growths, size) = (Vec::from_iter(shapes.iter().map(|shape| growth(&shape.0))), TERMS.len());
    let effects =
        DMatrix::from_fn(count, size * shapes.len(), |pose, at| growths[at / size][pose] * design[(pose, at % size)]);
    let (mut normal, scale) =
        (effects.tr_mul(&effects), FAITHFUL * FAITHFUL * growths.first()?.norm_squared() / count as f64);
    for at in (0..normal.nrows()).step_by(size) {
        let mut own = normal.view_mut((at, at), (size, size));
        own += design.tr_mul(&design) * scale;
    }
    let more = normal.cholesky()?.solve(&effects.tr_mul(&lacking));
    shapes.iter_mut().enumerate().for_each(|(at, shape)| shape.1 += more.rows(at * size, size));
    for (moves, factors) in &mut shapes {
        let amounts = (&design * &*factors).component_div(&DVector::from_column_slice(&say));
        let largest = amounts[amounts.iamax()];
        (*moves, *factors) = (&*moves * largest, &*factors / largest);
    }
    Some(shapes)
}
