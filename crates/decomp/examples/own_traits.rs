//! Plugs a type of one's own into each of the crate's traits.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex};

use tensor_decomp::faer::{Mat, MatRef, Side};
use tensor_decomp::tensor_core::{self, Tensor, TensorView};
use tensor_decomp::{
    Btd, Error, LeftSingular, Observer, Operand, Progress, Separation, Separator, Team,
    TensorSource, TruncatedSvd, TtSvd,
};

/// An SVD by the eigenvectors of `X Xᵀ`.
struct ByGram;

impl TruncatedSvd<f64> for ByGram {
    fn left(&self, matrix: MatRef<'_, f64>, rank: usize) -> Result<LeftSingular<f64>, Error> {
        let eigen = (matrix * matrix.transpose())
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| Error::Breakdown("eigendecomposition"))?;
        let values: Vec<f64> =
            eigen.S().column_vector().iter().rev().take(rank).map(|x| x.max(0.0).sqrt()).collect();
        LeftSingular::new(eigen.U().reverse_cols().subcols(0, values.len()).to_owned(), values)
    }
}

/// Counts the steps.
struct Counter(AtomicUsize);

impl Observer for Counter {
    fn observe(&self, _: Progress) -> ControlFlow<()> {
        self.0.fetch_add(1, Ordering::Relaxed);
        ControlFlow::Continue(())
    }
}

/// A tensor with each frontal slice weighed, which is never formed.
struct Weighed<'a> {
    tensor: TensorView<'a, f64>,
    /// Diagonal.
    weights: Mat<f64>,
}

impl Operand<f64> for Weighed<'_> {
    fn shape(&self) -> &[usize] {
        self.tensor.shape()
    }

    fn norm(&self) -> f64 {
        self.mode_gram(2).map_or(f64::NAN, |gram| gram.diagonal().column_vector().sum().sqrt())
    }

    fn mttkrp(
        &self,
        mode: usize,
        factors: &[MatRef<'_, f64>],
    ) -> Result<Mat<f64>, tensor_core::Error> {
        let last = &self.weights * factors[2];
        let product = self.tensor.mttkrp(mode, &[factors[0], factors[1], last.as_ref()])?;
        Ok(if mode == 2 { &self.weights * product } else { product })
    }

    fn mode_gram(&self, mode: usize) -> Result<Mat<f64>, tensor_core::Error> {
        let [rows, columns] = [0, 1].map(|mode| self.shape()[mode]);
        if mode == 2 {
            return Ok(&self.weights * self.tensor.mode_gram(2)? * &self.weights);
        }
        let mut sum = Mat::zeros(self.shape()[mode], self.shape()[mode]);
        for (k, slice) in self.tensor.as_slice().chunks(rows * columns).enumerate() {
            sum += TensorView::new(&[rows, columns], slice)?.mode_gram(mode)?
                * self.weights[(k, k)].powi(2);
        }
        Ok(sum)
    }

    fn mode_products(
        &self,
        matrices: &[MatRef<'_, f64>],
    ) -> Result<Tensor<f64>, tensor_core::Error> {
        self.tensor.mode_products(&[
            matrices[0],
            matrices[1],
            (matrices[2] * &self.weights).as_ref(),
        ])
    }
}

/// What two channels share, and how they differ.
struct SumAndDifference;

impl Separator<f64> for SumAndDifference {
    fn separate(&self, signals: MatRef<'_, f64>) -> Result<Separation<f64>, Error> {
        let patterns = tensor_decomp::faer::mat![[1.0, 1.0], [1.0, -1.0]];
        Separation::new(signals * &patterns * 0.5, patterns)
    }
}

/// One of two threads, standing in for a process.
struct Thread<'a> {
    number: usize,
    shares: &'a [Mutex<Vec<f64>>; 2],
    barrier: &'a Barrier,
}

impl Team for Thread<'_> {
    fn size(&self) -> usize {
        2
    }

    fn member(&self) -> usize {
        self.number
    }

    fn sum(&self, values: &mut [f64]) -> Result<(), Error> {
        *self.shares[self.number].lock().map_err(|_| Error::Teammate)? = values.to_vec();
        self.barrier.wait();
        let other = self.shares[1 - self.number].lock().map_err(|_| Error::Teammate)?.clone();
        values.iter_mut().zip(other).for_each(|(own, other)| *own += other);
        self.barrier.wait();
        Ok(())
    }
}

/// Entries that each member computes for its own slabs.
struct Wave<'a>(Thread<'a>);

impl TensorSource<f64> for Wave<'_> {
    fn shape(&self) -> &[usize] {
        &[100, 110, 120]
    }

    fn read_into(&self, start: usize, entries: &mut [f64]) -> Result<(), Error> {
        (start..).zip(entries).for_each(|(n, entry)| *entry = (n as f64).sin());
        Ok(())
    }

    fn team(&self) -> &dyn Team {
        &self.0
    }
}

fn main() -> Result<(), Error> {
    let tensor = Tensor::from_fn(&[12, 12, 2], |at| {
        (0.5 * (at[0] + at[1]) as f64).sin() + (at[2] * at[0]) as f64
    })?;
    let train = TtSvd::new().tolerance(1e-6).fit_with(&tensor, &ByGram, &())?;
    println!("a train of ranks {:?}", train.model().ranks());

    let (weights, steps) =
        (tensor_decomp::faer::mat![[1.0, 0.0], [0.0, 0.1]], Counter(AtomicUsize::new(0)));
    let blocks =
        Btd::new([2, 1]).fit_observed(Weighed { tensor: tensor.view(), weights }, &steps)?;
    println!("blocks with an error of {:.0e}, in {:?} steps", blocks.relative_error(), steps.0);

    let signals = Mat::from_fn(4, 2, |n, channel| (n + channel) as f64);
    println!("a difference of {}", SumAndDifference.separate(signals.as_ref())?.sources()[(0, 1)]);

    let (shares, barrier) = (&Default::default(), &Barrier::new(2));
    let fit = |number| TtSvd::new().max_rank(2).fit(Wave(Thread { number, shares, barrier }));
    let shared = std::thread::scope(|scope| {
        scope.spawn(|| fit(1));
        fit(0)
    })?;
    println!("a team's train of ranks {:?}", shared.model().ranks());
    Ok(())
}
