//! One answer however the entries lie, and errors that are true however small.

use tensor_decomp::tensor_core::{Scalar, Tensor, TensorView};
use tensor_decomp::*;

use crate::support::{Random, distance, slowly_decaying, summed, terms};

/// The entries of a tensor in row-major order: in memory, or to be read by blocks.
struct RowMajor<T> {
    shape: Vec<usize>,
    stored: Tensor<T>,
    working_entries: Option<usize>,
}

impl<T: Scalar> RowMajor<T> {
    fn of(tensor: &Tensor<T>, working_entries: Option<usize>) -> Self {
        Self { shape: tensor.shape().to_vec(), stored: tensor.view().reversed(), working_entries }
    }
}

impl<T: Scalar> TensorSource<T> for RowMajor<T> {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error> {
        self.stored.read_into(start, entries)
    }

    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        self.working_entries.is_none().then(|| self.stored.view())
    }

    fn is_row_major(&self) -> bool {
        true
    }

    fn working_bytes(&self) -> usize {
        self.working_entries.unwrap_or(0) * size_of::<T>()
    }
}

/// Each sequential method's model in full, and the error that it states.
fn sequential<T: Scalar>(x: &dyn TensorSource<T>, rank: usize) -> Vec<(Tensor<T>, f64)> {
    let train = TtSvd::new().max_rank(rank).fit(x).unwrap();
    let mlsvd = Mlsvd::new().max_ranks(vec![rank; x.shape().len()]);
    let mlsvd = mlsvd.fit_with(x, &GramSvd::new(), &()).unwrap();
    vec![
        (train.model().to_tensor().unwrap(), train.relative_error()),
        (mlsvd.model().to_tensor().unwrap(), mlsvd.relative_error()),
    ]
}

fn by_jirafe(x: &dyn TensorSource<f64>) -> [(Tensor<f64>, f64); 2] {
    [Jirafe::new(3), Jirafe::randomized_parallel(3)]
        .map(|jirafe| jirafe.fit(x).unwrap())
        .map(|fit| (fit.model().to_tensor().unwrap(), fit.relative_error()))
}

fn by_hooi<T: Scalar>(x: &dyn TensorSource<T>, tucker: Tucker) -> (Tensor<T>, f64) {
    let fit = tucker.fit(x).unwrap();
    (fit.model().to_tensor().unwrap(), fit.relative_error())
}

#[track_caller]
fn assert_same(found: &[(Tensor<f64>, f64)], expected: &[(Tensor<f64>, f64)]) {
    for (number, (found, expected)) in found.iter().zip(expected).enumerate() {
        let apart = distance(&found.0, &expected.0);
        assert!(apart < 1e-6 && (found.1 - expected.1).abs() < 1e-9, "{number}: {apart}");
    }
}

#[test]
fn a_tensor_that_has_no_rank_gets_one_model_in_either_order() {
    for shape in [&[30, 12, 20][..], &[9, 10, 4, 12]] {
        let tensor = slowly_decaying(&mut Random::new(1), shape, 1.0);
        let all = |x: &dyn TensorSource<f64>| {
            let tuckers = [Tucker::new(&[4, 3, 2, 3][..shape.len()]), Tucker::within_error(0.3)];
            [sequential(x, 3), by_jirafe(x).into(), tuckers.map(|tucker| by_hooi(x, tucker)).into()]
                .concat()
        };
        assert_same(&all(&RowMajor::of(&tensor, None)), &all(&tensor));
    }
}

#[test]
fn so_does_one_that_is_read_by_blocks() {
    let mut random = Random::new(2);
    let clean = terms::<f64>(&mut random, &[24, 50, 30, 31], 8, 1.0).to_tensor().unwrap();
    let tensor = random.noisy(clean, 0.1);
    let all = |x: &dyn TensorSource<f64>| [sequential(x, 3), by_jirafe(x).into()].concat();
    assert_same(&all(&RowMajor::of(&tensor, Some(3_000_000))), &all(&tensor));
}

#[test]
fn a_small_error_in_single_precision_is_stated_truly() {
    for noise in [3e-5, 4e-4, 1e-2] {
        let mut random = Random::new(3);
        let clean = summed(&terms::<f32>(&mut random, &[30, 40, 50], 3, 0.5));
        let tensor = random.noisy(clean, noise);
        let mlsvd = Mlsvd::new().max_ranks([3; 3]).fit(&tensor).unwrap();
        let mut all = vec![(mlsvd.model().to_tensor().unwrap(), mlsvd.relative_error())];
        for x in [&tensor as &dyn TensorSource<f32>, &RowMajor::of(&tensor, None)] {
            all.extend(sequential(x, 3).into_iter().chain([by_hooi(x, Tucker::new([3; 3]))]));
        }
        for (number, (model, stated)) in all.iter().enumerate() {
            let error = distance(model, &tensor);
            assert!((stated / error - 1.0).abs() < 0.01, "{number}: {stated} for {error}");
        }
    }
}

/// It has no entries to lend.
struct Products<'a>(&'a Tensor<f64>);

impl Operand<f64> for Products<'_> {
    fn shape(&self) -> &[usize] {
        self.0.shape()
    }

    fn norm(&self) -> f64 {
        self.0.norm()
    }

    fn mttkrp(&self, mode: usize, factors: &[faer::MatRef<'_, f64>]) -> Product<faer::Mat<f64>> {
        self.0.mttkrp(mode, factors)
    }

    fn mode_gram(&self, mode: usize) -> Product<faer::Mat<f64>> {
        assert!(self.0.shape()[mode] < 100, "the long mode's Gram matrix was asked for");
        self.0.mode_gram(mode)
    }

    fn mode_products(&self, matrices: &[faer::MatRef<'_, f64>]) -> Product<Tensor<f64>> {
        self.0.mode_products(matrices)
    }
}

type Product<R> = Result<R, tensor_core::Error>;

#[test]
fn a_long_axis_costs_no_more_than_the_tensor() {
    // The long mode's Gram matrix would take 3 GB, and its eigenvectors hours.
    for shape in [[20_000, 5, 4], [5, 20_000, 4], [5, 4, 20_000]] {
        let mut factors = terms::<f64>(&mut Random::new(4), &shape, 4, 0.0).into_factors();
        factors[2] = faer::Mat::from_fn(shape[2], 4, |k, r| factors[2][(k, r / 2)]);
        let tensor = tensor_core::CpModel::new(factors).unwrap().to_tensor().unwrap();
        assert!(Btd::new([2, 2]).fit(&tensor).unwrap().relative_error() < 1e-6, "{shape:?}");
        let fit = Mlsvd::new().tolerance(1e-6).fit(Products(&tensor)).unwrap();
        assert_eq!(fit.model().core().shape(), [4, 4, 2]);
        assert!(distance(&fit.model().to_tensor().unwrap(), &tensor) < 1e-9);
    }
}
