//! Positive definite systems whose entries lie near the diagonal.

use faer::{Mat, MatRef};

use super::error::Error;
use crate::statistics::dot;
use crate::vectors::{add_scaled, on_vectors};

/// A symmetric band matrix, built as a sum of blocks on its diagonal.
#[derive(Debug, Clone)]
pub struct Banded {
    width: usize,
    /// Each column from its diagonal down.
    entries: Vec<f64>,
}

impl Banded {
    /// Zeros, with room for blocks of up to `width` rows.
    pub fn zeros(size: usize, width: usize) -> Self {
        Self { width, entries: vec![0.0; size * width] }
    }

    /// Adds a symmetric block whose first row and column are `first`.
    pub fn add(&mut self, first: usize, block: &Mat<f64>) {
        let columns = self.entries[first * self.width..].chunks_exact_mut(self.width);
        for (k, column) in columns.take(block.ncols()).enumerate() {
            add_scaled(column, 1.0, &block.col_as_slice(k)[k..]);
        }
    }

    /// Adds to one entry of the diagonal.
    pub fn add_to_diagonal(&mut self, row: usize, value: f64) {
        self.entries[row * self.width] += value;
    }

    /// Solves for each column of `right_side`, by `L D Lᵀ` in `O(size · width²)`.
    pub fn solve(mut self, right_side: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        let (width, size) = (self.width, right_side.nrows());
        on_vectors(
            #[inline(always)]
            || {
                for n in 0..size {
                    let (column, later) = self.entries[n * width..].split_at_mut(width);
                    let inverse = column[0].recip();
                    for (k, other) in (1..width).zip(later.chunks_exact_mut(width)) {
                        add_scaled(other, -column[k] * inverse, &column[k..]);
                    }
                }
            },
        );
        let columns = || self.entries.chunks_exact(width).enumerate();
        if !columns().all(|(_, column)| column[0] > 0.0) {
            return Err(Error::Breakdown("Cholesky factorisation"));
        }
        let mut solution = right_side.to_owned();
        for k in 0..solution.ncols() {
            let x = solution.col_as_slice_mut(k);
            for (n, column) in columns() {
                let share = x[n] / column[0];
                add_scaled(&mut x[n + 1..], -share, &column[1..]);
            }
            for (n, column) in columns().rev() {
                let reach = width.min(size - n);
                x[n] = (x[n] - dot(&column[1..reach], &x[n + 1..n + reach])) / column[0];
            }
        }
        Ok(solution)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{gram, product};
    use crate::random::Random;

    #[test]
    fn the_solution_solves_the_full_system() {
        let (mut random, mut band, mut full) =
            (Random::new(0, 0), Banded::zeros(9, 4), Mat::<f64>::zeros(9, 9));
        for first in 0..6 {
            let block: Mat<f64> = gram(random.matrix::<f64>(4, 4).as_ref());
            band.add(first, &block);
            let mut part = full.submatrix_mut(first, first, 4, 4);
            part += &block;
        }
        let right_side = random.matrix(9, 2);
        let solution = band.solve(right_side.as_ref()).unwrap();
        assert!((product::<f64>(full.as_ref(), solution.as_ref()) - &right_side).norm_max() < 1e-9);
        assert!(Banded::zeros(9, 4).solve(right_side.as_ref()).is_err());
    }
}
