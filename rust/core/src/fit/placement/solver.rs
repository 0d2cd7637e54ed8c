//! One Gauss-Newton step on a posture, from whatever evidence is added to it.
//!
//! Every term is a miss over its expected spread, so costs are log likelihoods and can be added and compared.

use nalgebra::{Matrix3, SMatrix, SVector, UnitQuaternion};
use rustc_hash::FxHashMap;

use super::posture::{Posture, STRETCH, TURN, UNKNOWNS};
use crate::Vec3;
use crate::fit::terms::{Table, Term};
use crate::geometry::sparse::SymmetricMatrix;
use crate::rig::Anchor;

/// Added to the diagonal, so that an unknown with no evidence stays where it is.
const DAMPING: f64 = 1.0;
/// The miss, in spreads, at which most evidence gives way. More trusts a wrong cue further.
pub const USUAL_DOUBT: f64 = 2.0;
/// The same for evidence that is seldom wrong.
pub const LATE_DOUBT: f64 = 3.0;

type Block = SMatrix<f64, UNKNOWNS, UNKNOWNS>;

/// How much a piece of evidence is believed.
#[derive(Clone, Copy)]
pub struct Trust {
    /// The inverse of its covariance.
    precision: Matrix3<f64>,
    /// How many independent observations it is worth.
    weight: f64,
    /// The miss, in spreads, beyond which it is more likely wrong than the posture is (a Cauchy loss).
    doubt: f64,
}

impl Trust {
    /// The same spread every way.
    pub fn within(spread: f64) -> Self {
        Self { precision: Matrix3::identity() / (spread * spread), weight: 1.0, doubt: f64::INFINITY }
    }

    /// One spread along a unit direction and another across it. An infinite spread leaves that way free.
    pub fn shaped(direction: Vec3, along: f64, across: f64) -> Self {
        let projection = direction * direction.transpose();
        let precision = projection / (along * along) + (Matrix3::identity() - projection) / (across * across);
        Self { precision, ..Self::within(1.0) }
    }

    /// By a covariance. One that has no inverse is not believed at all.
    pub fn of(covariance: Matrix3<f64>) -> Self {
        Self { precision: covariance.try_inverse().unwrap_or_default(), ..Self::within(1.0) }
    }

    pub fn times(self, weight: f64) -> Self {
        Self { weight: self.weight * weight, ..self }
    }

    pub fn doubted(self, doubt: f64) -> Self {
        Self { doubt, ..self }
    }
}

pub struct Step<'a> {
    pub posture: &'a Posture,
    /// The value of each term, for the posture as it stands.
    pub values: Table,
    /// Multiplies the weight of whatever is added.
    pub share: f64,
    weights: &'a Table,
    blocks: FxHashMap<(usize, usize), Block>,
    gradient: Vec<SVector<f64, UNKNOWNS>>,
}

impl<'a> Step<'a> {
    pub fn new(posture: &'a Posture, weights: &'a Table) -> Self {
        Self {
            posture,
            weights,
            values: Table::ZERO,
            share: 1.0,
            blocks: FxHashMap::default(),
            gradient: vec![SVector::zeros(); posture.0.len()],
        }
    }

    /// Wants a weighted sum of anchors at the target.
    pub fn pull(&mut self, term: Term, anchors: &[(Anchor, f64)], target: Vec3, trust: Trust) {
        let rows: Vec<_> =
            anchors.iter().map(|&(at, share)| (at.part, self.posture.0[at.part].jacobian(at.rest) * share)).collect();
        self.add(term, &rows, self.posture.blend(anchors) - target, trust);
    }

    /// Wants one anchor at the reflection of another in x = 0.
    pub fn reflect(&mut self, term: Term, a: Anchor, b: Anchor, trust: Trust) {
        let mirror = Matrix3::from_diagonal(&Vec3::new(-1.0, 1.0, 1.0));
        let [of_a, of_b] = [a, b].map(|at| self.posture.0[at.part].jacobian(at.rest));
        let miss = self.posture.at(a) - mirror * self.posture.at(b);
        self.add(term, &[(a.part, of_a), (b.part, -mirror * of_b)], miss, trust);
    }

    /// Wants a part turned as `wanted`, which turns with the other part if there is one.
    pub fn align(
        &mut self,
        term: Term,
        part: usize,
        wanted: nalgebra::Rotation3<f64>,
        with: Option<usize>,
        trust: Trust,
    ) {
        let miss = UnitQuaternion::from(self.posture.0[part].turn * wanted.inverse()).scaled_axis();
        let rows = columns(TURN, Matrix3::identity());
        self.add(
            term,
            &Vec::from_iter([(part, rows)].into_iter().chain(with.map(|other| (other, -rows)))),
            miss,
            trust,
        );
    }

    /// Wants a sum of linear maps of parts' log stretches at the target.
    pub fn stretch(&mut self, term: Term, terms: &[(usize, Matrix3<f64>)], target: Vec3, trust: Trust) {
        let sum: Vec3 = terms.iter().map(|(part, map)| map * self.posture.0[*part].stretch).sum();
        let rows: Vec<_> = terms.iter().map(|&(part, map)| (part, columns(STRETCH, map))).collect();
        self.add(term, &rows, sum - target, trust);
    }

    fn add(&mut self, term: Term, rows: &[(usize, SMatrix<f64, 3, UNKNOWNS>)], miss: Vec3, trust: Trust) {
        let trust = trust.times(self.share);
        let (squared, doubt) = (miss.dot(&(trust.precision * miss)), trust.doubt * trust.doubt);
        self.values[term] +=
            trust.weight * if doubt.is_finite() { doubt * (squared / doubt).ln_1p() } else { squared } / 2.0;
        let precision = trust.precision * (self.weights[term] * trust.weight / (1.0 + squared / doubt));
        for (a, of_a) in rows {
            let weighted = of_a.transpose() * precision;
            self.gradient[*a] += weighted * miss;
            for (b, of_b) in rows.iter().filter(|(b, _)| b <= a) {
                *self.blocks.entry((*a, *b)).or_insert_with(Block::zeros) += weighted * of_b;
            }
        }
    }

    /// The posture after the step, or as it was if the step cannot be found.
    pub fn take(self) -> Posture {
        let mut posture = self.posture.clone();
        let mut matrix = SymmetricMatrix::new(UNKNOWNS * posture.0.len());
        (0..UNKNOWNS * posture.0.len()).for_each(|unknown| matrix.add(unknown, unknown, DAMPING));
        for (&(a, b), block) in &self.blocks {
            for column in 0..UNKNOWNS {
                for row in if a == b { column } else { 0 }..UNKNOWNS {
                    matrix.add(UNKNOWNS * a + row, UNKNOWNS * b + column, block[(row, column)]);
                }
            }
        }
        let mut steps: Vec<f64> = self.gradient.iter().flatten().map(|slope| -slope).collect();
        let solved = matrix.factorise().map(|factor| factor.solve(&mut steps));
        if solved.is_some() && steps.iter().all(|step| step.is_finite()) {
            for (pose, step) in posture.0.iter_mut().zip(steps.chunks_exact(UNKNOWNS)) {
                pose.advance(&SVector::from_column_slice(step));
            }
        }
        posture
    }
}

fn columns(first: usize, map: Matrix3<f64>) -> SMatrix<f64, 3, UNKNOWNS> {
    let mut rows = SMatrix::<f64, 3, UNKNOWNS>::zeros();
    rows.fixed_columns_mut::<3>(first).copy_from(&map);
    rows
}

#[cfg(test)]
mod tests {
    use nalgebra::Rotation3;

    use super::*;
    use crate::fit::placement::posture::Pose;
    use crate::rig::Part;

    const HEAD: [(Anchor, f64); 1] = [(Anchor { part: 0, rest: Vec3::new(0.0, 0.0, 0.0) }, 1.0)];

    /// The values before one step on a part from the origin to `end`, and its head afterwards.
    fn stepped(end: Vec3, weights: &Table, add: impl Fn(&mut Step)) -> (Table, Vec3) {
        let head = Vec3::zeros();
        let part = Part { bone: 0, parent: None, next: None, twin: None, head, end, guessed: false, stub: false };
        let posture = Posture(vec![Pose::new(&part, head, Rotation3::identity(), 1.0)]);
        let mut step = Step::new(&posture, weights);
        add(&mut step);
        (step.values, step.take().0[0].head)
    }

    #[test]
    fn two_pulls_meet_at_their_weighted_mean_even_on_a_part_of_no_length() {
        for (weight, end) in [(0.0, Vec3::z()), (3.0, Vec3::z()), (3.0, Vec3::zeros())] {
            let mut weights = Table::weights();
            weights[Term::Root] = weight;
            let (values, head) = stepped(end, &weights, |step| {
                step.pull(Term::Tip, &HEAD, Vec3::x(), Trust::within(0.1));
                step.pull(Term::Root, &HEAD, Vec3::y(), Trust::within(0.1));
            });
            assert!((head - Vec3::new(1.0, weight, 0.0) / (1.0 + weight + DAMPING / 100.0)).norm() < 1e-12);
            assert!((values[Term::Root] - 50.0).abs() < 1e-9);
        }
    }

    #[test]
    fn a_doubted_pull_has_the_cauchy_loss_and_leaves_an_infinite_spread_free() {
        let trust = Trust::shaped(Vec3::x(), 0.5, f64::INFINITY).doubted(2.0);
        let pull = |step: &mut Step| step.pull(Term::Tip, &HEAD, Vec3::new(3.0, 9.0, 0.0), trust);
        let (values, head) = stepped(Vec3::z(), &Table::weights(), pull);
        assert!((values[Term::Tip] - 2.0 * 10.0_f64.ln()).abs() < 1e-12);
        assert!((head - Vec3::x() * 3.0 * 0.4 / (0.4 + DAMPING)).norm() < 1e-12);
    }

    #[test]
    fn a_target_that_is_not_a_number_moves_nothing() {
        let pull = |step: &mut Step| step.pull(Term::Tip, &HEAD, Vec3::repeat(f64::NAN), Trust::within(1.0));
        assert_eq!(stepped(Vec3::z(), &Table::weights(), pull).1, Vec3::zeros());
    }
}
