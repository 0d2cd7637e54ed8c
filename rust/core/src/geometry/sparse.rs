//! Sparse symmetric systems, solved by Cholesky factorisation.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use faer::{MatMut, Side};

use crate::geometry::buckets;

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
