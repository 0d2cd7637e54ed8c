//! Sparse symmetric systems, solved by Cholesky factorisation.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{MatMut, Side};

/// A symmetric positive definite matrix, gathered entry by entry. Repeated entries add up.
pub struct SymmetricMatrix {
    size: usize,
    lower: Vec<Triplet<usize, usize, f64>>,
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

    /// Adds to an entry, and so to its mirror image across the diagonal.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.lower.push(Triplet::new(row.max(column), row.min(column), value));
    }

    /// Adds a conductance between two unknowns: one edge of a graph Laplacian.
    pub fn connect(&mut self, a: usize, b: usize, conductance: f64) {
        self.add(a, a, conductance);
        self.add(b, b, conductance);
        self.add(a, b, -conductance);
    }

    /// The factorisation, unless the matrix is not positive definite.
    pub fn factorise(&self) -> Option<Cholesky> {
        let matrix = SparseColMat::try_new_from_triplets(self.size, self.size, &self.lower).ok()?;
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
