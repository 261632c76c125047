//! What the SVDs give.

use biotensor_base::linalg::settle_phases;
use biotensor_base::range::count_within;
use faer::{Mat, MatRef};
use tensor_core::Scalar;

use crate::Error;
use crate::error::same_size;

/// Leading left singular vectors, with their singular values.
#[derive(Debug, Clone, PartialEq)]
pub struct LeftSingular<T> {
    pub(crate) vectors: Mat<T>,
    pub(super) values: Vec<f64>,
}

impl<T: Scalar> LeftSingular<T> {
    /// Orthonormal vectors, with their values from the largest down.
    ///
    /// # Errors
    /// If there is none, or not one value for each.
    pub fn new(vectors: Mat<T>, values: Vec<f64>) -> Result<Self, Error> {
        same_size("the number of singular values", values.len(), vectors.ncols().max(1))?;
        count_within("the number of singular vectors", vectors.ncols(), 1..=vectors.nrows())?;
        Ok(Self { vectors, values })
    }

    /// The vectors, as columns.
    pub fn vectors(&self) -> MatRef<'_, T> {
        self.vectors.as_ref()
    }

    /// The values, from the largest down.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub(super) fn squared_values(&self) -> Vec<f64> {
        self.values.iter().map(|value| value * value).collect()
    }

    pub(super) fn with_settled_phases(mut self) -> Self {
        settle_phases(&mut self.vectors);
        self
    }

    pub(super) fn truncated(mut self, rank: usize) -> Self {
        self.values.truncate(rank);
        self.vectors.truncate(self.vectors.nrows(), self.values.len());
        self
    }
}

/// A matrix's approximation as `left * diag(values) * rightᴴ`.
#[derive(Debug, Clone, PartialEq)]
pub struct Svd<T> {
    pub(super) left: Mat<T>,
    pub(super) values: Vec<f64>,
    pub(super) right: Mat<T>,
}

impl<T> Svd<T> {
    /// The left singular vectors, as columns.
    pub fn left(&self) -> MatRef<'_, T> {
        self.left.as_ref()
    }

    /// The singular values, from the largest down.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The right singular vectors, as columns.
    pub fn right(&self) -> MatRef<'_, T> {
        self.right.as_ref()
    }
}
