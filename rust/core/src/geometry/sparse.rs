//! Sparse symmetric systems, solved by Cholesky factorisation or by conjugate gradients.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use faer::{MatMut, Side};

use crate::geometry::buckets;

/// Conjugate gradients stop at this share of the right-hand side, which is near a factorisation's rounding.
const CONVERGED: f64 = 1e-12;
/// After this many steps, factorising is quicker.
const MOST_STEPS: usize = 400;
/// Symmetric over-relaxation, from 1 to 2. This suits a lattice that is held every ten cells or so.
const RELAXATION: f64 = 1.6;

/// A symmetric positive definite matrix, gathered entry by entry. Repeated entries add up.
pub struct SymmetricMatrix {
    size: usize,
    /// A column, a row and a value.
    lower: Vec<(u32, u32, f64)>,
}

/// A factorised matrix, which solves for any number of right-hand sides.
pub struct Cholesky {
    size: usize,
    factor: Llt<usize, f64>,
}

impl SymmetricMatrix {
    /// A matrix of zeros.
    pub fn new(size: usize) -> Self {
        Self { size, lower: Vec::new() }
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Adds to an entry, and so to its mirror image across the diagonal.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.lower.push((row.min(column) as u32, row.max(column) as u32, value));
    }

    /// Adds a conductance between two unknowns: one edge of a graph Laplacian.
    pub fn connect(&mut self, a: usize, b: usize, conductance: f64) {
        self.add(a, a, conductance);
        self.add(b, b, conductance);
        self.add(a, b, -conductance);
    }

    /// The solution for one right-hand side, from a guess. On a well held lattice it is far quicker than factorising.
    pub fn solved_once(&self, loads: &[f64], guess: Vec<f64>) -> Option<Vec<f64>> {
        self.iterated(loads, guess).or_else(|| {
            let mut values = loads.to_vec();
            self.factorise()?.solve(&mut values);
            Some(values)
        })
    }

    /// Conjugate gradients on the system that two sweeps of over-relaxation precondition, in Eisenstat's form. Scaled
    /// to a unit diagonal, the matrix is `S + Sᵀ + (1 - 2/ω) I`, where `S` is its lower part with `1/ω` on the diagonal.
    fn iterated(&self, loads: &[f64], guess: Vec<f64>) -> Option<Vec<f64>> {
        let mut diagonal = vec![0.0; self.size];
        self.lower.iter().filter(|entry| entry.0 == entry.1).for_each(|entry| diagonal[entry.0 as usize] += entry.2);
        let scales = Vec::from_iter(diagonal.iter().map(|value| 1.0 / value.sqrt()));
        let (mut starts, mut residual) = (vec![0; self.size + 1], loads.to_vec());
        let off_diagonal = || self.lower.iter().filter(|entry| entry.0 != entry.1);
        off_diagonal().for_each(|entry| starts[entry.1 as usize + 1] += 1);
        (0..self.size).for_each(|row| starts[row + 1] += starts[row]);
        let (mut next, mut entries) = (starts.clone(), vec![(0, 0.0); starts[self.size]]);
        for (column, row, value) in off_diagonal().map(|&(column, row, value)| (column as usize, row as usize, value)) {
            entries[next[row]] = (column, value * scales[row] * scales[column]);
            next[row] += 1;
            residual[row] -= value * guess[column];
            residual[column] -= value * guess[row];
        }
        let before = |row: usize| &entries[starts[row]..starts[row + 1]];
        let forward = |values: &mut [f64]| {
            for row in 0..self.size {
                let known: f64 = before(row).iter().map(|&(column, value)| value * values[column]).sum();
                values[row] = (values[row] - known) * RELAXATION;
            }
        };
        let backward = |values: &mut [f64]| {
            for row in (0..self.size).rev() {
                let own = values[row] * RELAXATION;
                values[row] = own;
                before(row).iter().for_each(|&(column, value)| values[column] -= value * own);
            }
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        (0..self.size).for_each(|at| residual[at] = (residual[at] - diagonal[at] * guess[at]) * scales[at]);
        forward(&mut residual);
        let (mut lack, goal) = (dot(&residual, &residual), CONVERGED * CONVERGED * dot(loads, loads));
        let [mut way, mut swept, mut image] = [(); 3].map(|()| residual.clone());
        let mut change = vec![0.0; self.size];
        for _ in 0..MOST_STEPS {
            if lack <= goal {
                return Some((0..self.size).map(|at| guess[at] + change[at] * scales[at]).collect());
            }
            swept.copy_from_slice(&way);
            backward(&mut swept);
            (0..self.size).for_each(|at| image[at] = way[at] + (1.0 - 2.0 / RELAXATION) * swept[at]);
            forward(&mut image);
            image.iter_mut().zip(&swept).for_each(|(image, swept)| *image += swept);
            let step = lack / dot(&way, &image);
            change.iter_mut().zip(&swept).for_each(|(change, swept)| *change += step * swept);
            residual.iter_mut().zip(&image).for_each(|(residual, image)| *residual -= step * image);
            let earlier = std::mem::replace(&mut lack, dot(&residual, &residual));
            way.iter_mut().zip(&residual).for_each(|(way, residual)| *way = residual + *way * (lack / earlier));
        }
        None
    }

    /// The factorisation, unless the matrix is not positive definite.
    pub fn factorise(&self) -> Option<Cholesky> {
        let entries = self.lower.iter().zip(0_u32..).map(|(&(column, row, _), entry)| (column, row, entry));
        let (mut starts, mut rows, mut values) = (vec![0; self.size + 1], Vec::new(), Vec::new());
        for same in buckets::sorted(self.size, entries, |entry| entry.0).chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            starts[same[0].0 as usize + 1] += 1;
            rows.push(same[0].1 as usize);
            values.push(same.iter().map(|entry| self.lower[entry.2 as usize].2).sum());
        }
        (0..self.size).for_each(|column| starts[column + 1] += starts[column]);
        let matrix =
            SparseColMat::new(SymbolicSparseColMat::new_checked(self.size, self.size, starts, None, rows), values);
        Some(Cholesky { size: self.size, factor: matrix.sp_cholesky(Side::Lower).ok()? })
    }
}

impl Cholesky {
    /// Replaces right-hand sides, stored one after another, by their solutions.
    pub fn solve(&self, columns: &mut [f64]) {
        if let Some(count) = columns.len().checked_div(self.size) {
            self.factor.solve_in_place(MatMut::from_column_major_slice_mut(columns, self.size, count));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wire whose ends are held at 0 and 1, through one more link each.
    fn wire(size: usize) -> (SymmetricMatrix, Vec<f64>) {
        let (mut matrix, mut loads) = (SymmetricMatrix::new(size), vec![0.0; size]);
        (1..size).for_each(|at| matrix.connect(at - 1, at, 1.0));
        [0, size - 1].into_iter().for_each(|end| matrix.add(end, end, 1.0));
        loads[size - 1] = 1.0;
        (matrix, loads)
    }

    #[test]
    fn a_wire_warms_evenly_whether_or_not_the_iteration_converges() {
        for (size, converges) in [(50, true), (20_000, false)] {
            let (matrix, loads) = wire(size);
            assert_eq!(matrix.iterated(&loads, vec![0.3; size]).is_some(), converges);
            let found = matrix.solved_once(&loads, vec![0.3; size]).unwrap();
            assert!((0..size).all(|at| (found[at] - (at + 1) as f64 / (size + 1) as f64).abs() < 1e-8));
        }
    }
}
