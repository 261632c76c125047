//! Sparse tensors and trains as operands.

use faer::{Mat, MatRef};
use tensor_core::{Error, Scalar, SparseTensor, Tensor, TtModel};

use super::operand::Operand;

impl<T: Scalar> Operand<T> for SparseTensor<T> {
    fn shape(&self) -> &[usize] {
        self.shape()
    }

    fn norm(&self) -> f64 {
        self.norm()
    }

    fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        self.mttkrp(mode, factors)
    }

    fn mode_gram(&self, mode: usize) -> Result<Mat<T>, Error> {
        self.mode_gram(mode)
    }

    fn mode_products(&self, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error> {
        self.mode_products(matrices)
    }
}

/// A train, with its shape to lend. The solvers ask only for its MTTKRP; the rest forms the tensor.
pub(crate) struct TrainOperand<'a, T>(&'a TtModel<T>, Vec<usize>);

impl<'a, T: Scalar> TrainOperand<'a, T> {
    pub(crate) fn new(train: &'a TtModel<T>) -> Self {
        Self(train, train.shape())
    }
}

impl<T: Scalar> Operand<T> for TrainOperand<'_, T> {
    fn shape(&self) -> &[usize] {
        &self.1
    }

    fn norm(&self) -> f64 {
        self.0.norm()
    }

    fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        self.0.mttkrp(mode, factors)
    }

    fn mode_gram(&self, mode: usize) -> Result<Mat<T>, Error> {
        self.0.to_tensor()?.mode_gram(mode)
    }

    fn mode_products(&self, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error> {
        self.0.to_tensor()?.mode_products(matrices)
    }
}
