//! Arithmetic on tensors and models, against the same on dense entries.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tensor_core::faer::{Mat, MatRef, c32, c64};
use tensor_core::{CpModel, Error, Scalar, SparseTensor, Tensor, TtModel, TuckerModel, kronecker};

fn scattered<T: Scalar>(n: usize) -> T {
    let part = |rate: f64| ((n as f64 * rate).sin() * 43758.5453).fract();
    T::from_parts(part(12.9898), part(78.233))
}

fn tensor<T: Scalar>(shape: &[usize], salt: usize) -> Tensor<T> {
    let entries = (1..=shape.iter().product()).map(|n| scattered(1000 * salt + n));
    Tensor::from_vec(shape, entries.collect()).unwrap()
}

fn factors<T: Scalar>(shape: &[usize], rank: usize, salt: usize) -> Vec<Mat<T>> {
    let factor = |(&size, k)| tensor(&[size, rank], salt + k).unfold(0).unwrap().into_mat();
    shape.iter().zip(0..).map(factor).collect()
}

fn views<T>(factors: &[Mat<T>]) -> Vec<MatRef<'_, T>> {
    factors.iter().map(Mat::as_ref).collect()
}

fn train<T: Scalar>(shape: &[usize], rank: usize, salt: usize) -> TtModel<T> {
    let rank = |link: usize| if link.is_multiple_of(shape.len()) { 1 } else { rank + link % 2 };
    let core = |mode: usize| tensor(&[rank(mode), shape[mode], rank(mode + 1)], salt + mode);
    TtModel::new((0..shape.len()).map(core).collect()).unwrap()
}

#[track_caller]
fn assert_near<T: Scalar>(found: T, expected: T) {
    let size = 1.0 + expected.abs_squared().sqrt();
    let error = (found - expected).abs_squared().sqrt();
    assert!(error < 2000.0 * T::EPSILON * size, "{found:?} is not {expected:?}");
}

#[track_caller]
fn assert_entries<T: Scalar>(found: impl Fn(&[usize]) -> Option<T>, expected: &Tensor<T>) {
    let found = Tensor::from_fn(expected.shape(), |at| found(at).unwrap()).unwrap();
    assert_near(T::from_re((found - expected).unwrap().norm() / (1.0 + expected.norm())), T::ZERO);
}

fn check_train<T: Scalar>(shape: &[usize], rank: usize) {
    let (a, b) = (train::<T>(shape, rank, 0), train::<T>(shape, 2, 50));
    let (x, y, scale) = (a.to_tensor().unwrap(), b.to_tensor().unwrap(), scattered::<T>(3));
    for (found, expected) in [
        (&a + &b, &x + &y),
        (&a - &b, &x - &y),
        (Ok(&a * scale), Ok(&x * scale)),
        (a.hadamard(&b), x.hadamard(&y)),
        (a.left_orthogonal(), Ok(x.clone())),
        (a.right_orthogonal(), Ok(x.clone())),
        (a.round(0.0), Ok(x.clone())),
    ] {
        let found = found.unwrap();
        assert_entries(|at| found.get(at), &expected.unwrap());
    }
    assert_near(a.dot(&b).unwrap(), x.dot(&y).unwrap());
    assert_near(T::from_re(a.norm()), T::from_re(x.norm()));
    assert_eq!((a.get(shape), a.get(&[])), (None, None));

    let factors = factors::<T>(shape, 3, 7);
    let (left, right) = (a.left_orthogonal().unwrap(), a.right_orthogonal().unwrap());
    for mode in 0..shape.len() {
        let error =
            a.mttkrp(mode, &views(&factors)).unwrap() - x.mttkrp(mode, &views(&factors)).unwrap();
        error.col_iter().flat_map(|column| column.iter()).for_each(|&x| assert_near(x, T::ZERO));
        for (train, side, end) in [(&left, 2, shape.len() - 1), (&right, 0, 0)] {
            let gram = train.cores()[mode].mode_gram(side).unwrap();
            let error = &gram - Mat::<T>::identity(gram.nrows(), gram.nrows());
            assert!(
                mode == end || T::from_real_impl(&error.norm_l2()).to_c64().re < 100.0 * T::EPSILON
            );
        }
    }
}

fn check_factored<T: Scalar>(shape: &[usize], rank: usize) {
    let weights = (0..rank).map(|r| r as f64 - 1.5).collect();
    let a = CpModel::<T>::weighted(weights, factors(shape, rank, 0)).unwrap();
    let b = CpModel::new(factors(shape, 2, 20)).unwrap();
    let (x, y, train) = (a.to_tensor().unwrap(), b.to_tensor().unwrap(), a.to_train().unwrap());
    assert_entries(|at| a.get(at), &x);
    assert_entries(|at| train.get(at), &x);
    assert_near(a.dot(&b).unwrap(), x.dot(&y).unwrap());
    assert_near(T::from_re(a.norm()), T::from_re(x.norm()));
    assert_eq!(a.get(shape), None);

    let [a, b] = [rank, 2].map(|rank| {
        TuckerModel::<T>::new(tensor(&vec![rank; shape.len()], 9), factors(shape, rank, rank))
            .unwrap()
    });
    let (x, y) = (a.to_tensor().unwrap(), b.to_tensor().unwrap());
    assert_entries(|at| a.get(at), &x);
    assert_near(a.dot(&b).unwrap(), x.dot(&y).unwrap());
    assert_near(T::from_re(a.norm()), T::from_re(x.norm()));
    assert_eq!(a.get(shape), None);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn models_agree_with_their_tensors(shape in prop::collection::vec(1usize..5, 1..5), rank in 1usize..4) {
        for check in [check_train::<f64>, check_train::<c32>, check_factored::<f64>, check_factored::<c32>] {
            check(&shape, rank);
        }
    }

    #[test]
    fn rounding_keeps_its_bounds(shape in prop::collection::vec(2usize..6, 2..5), tolerance in 0.01..0.7, most in 1usize..4) {
        let a = train::<c64>(&shape, 4, 0);
        let x = a.to_tensor().unwrap();
        let error = |b: &TtModel<c64>| (b.to_tensor().unwrap() - &x).unwrap().norm();
        prop_assert!(error(&a.round(tolerance).unwrap()) <= tolerance * x.norm());

        // No train does better than its worst unfolding, and this one no worse than all together.
        let lost = |link| {
            let values = x.matricize(link).unwrap().singular_values().unwrap();
            values.iter().skip(most).map(|value| value * value).sum::<f64>()
        };
        let lost: Vec<f64> = (1..shape.len()).map(lost).collect();
        let cut = a.round_to_ranks(&vec![most; lost.len()]).unwrap();
        prop_assert!(cut.ranks().iter().all(|&rank| rank <= most));
        prop_assert!(error(&cut).powi(2) <= lost.iter().sum::<f64>() + 1e-10);
    }

    #[test]
    fn a_sparse_tensor_agrees_with_its_dense_one(
        shape in prop::collection::vec(1usize..7, 1..5), count in 0usize..30, rank in 1usize..22,
    ) {
        let index = |n: usize| Vec::from_iter(shape.iter().zip(1..).map(|(size, k)| (n * n * k + n / 3) % size));
        let sparse = SparseTensor::from_entries(&shape, (0..count).map(|n| (index(n), scattered::<c64>(n)))).unwrap();
        let sum = |at: &[usize]| (0..count).filter(|&n| index(n) == at).map(scattered::<c64>).sum();
        let x = Tensor::from_fn(&shape, sum).unwrap();
        assert_entries(|at| sparse.get(at), &x);
        prop_assert_eq!(&sparse.to_tensor().unwrap(), &x);
        prop_assert_eq!(&SparseTensor::try_from(x.view()).unwrap(), &sparse);
        assert_near(sparse.norm(), x.norm());

        let (wide, narrow) = (factors::<c64>(&shape, rank, 0), factors::<c64>(&shape, 2, 0));
        for mode in 0..shape.len() {
            assert_near((sparse.mttkrp(mode, &views(&wide)).unwrap() - x.mttkrp(mode, &views(&wide)).unwrap()).norm_l2(), 0.0);
            assert_near((sparse.mode_gram(mode).unwrap() - x.mode_gram(mode).unwrap()).norm_l2(), 0.0);
        }
        let matrices: Vec<_> = narrow.iter().map(Mat::transpose).collect();
        assert_near((sparse.mode_products(&matrices).unwrap() - x.mode_products(&matrices).unwrap()).unwrap().norm(), 0.0);

        let (small, kept) = sparse.without_empty_slices();
        assert_entries(|at| x.get(&Vec::from_iter(at.iter().zip(&kept).map(|(&i, kept)| kept[i]))).copied(), &small.to_tensor().unwrap());
        for (mode, kept) in kept.iter().enumerate().filter(|_| x.norm() > 0.0) {
            prop_assert_eq!(kept, &Vec::from_iter((0..shape[mode]).filter(|&i| x.slice(mode, i).unwrap().norm() > 0.0)));
        }
    }
}

#[test]
fn a_train_of_order_100_is_rounded_to_its_true_ranks() {
    // The sum of all indices is a sum of 100 terms, and a train of rank 2.
    let term = |mode: usize| {
        let column =
            |own: usize| Mat::from_fn(4, 1, |i, _| if own == mode { i as f64 } else { 1.0 });
        CpModel::new((0..100).map(column).collect()).unwrap().to_train().unwrap()
    };
    let sum =
        (1..100).fold(term(0), |sum, mode| (&sum + &term(mode)).unwrap().round(1e-13).unwrap());
    assert_eq!(sum.ranks()[1..100], [2; 99]);
    let index: Vec<usize> = (0..100).map(|mode| mode % 4).collect();
    assert!((sum.get(&index).unwrap() - 150.0).abs() < 1e-9);
    // Its 4¹⁰⁰ entries have a mean of 150 and a variance of 125.
    let squared_norm = 4f64.powi(100) * (150.0 * 150.0 + 125.0);
    assert!((sum.norm().powi(2) / squared_norm - 1.0).abs() < 1e-10);
    assert!((sum.dot(&sum).unwrap() / squared_norm - 1.0).abs() < 1e-10);
    let square = sum.hadamard(&sum).unwrap().round(1e-12).unwrap();
    assert!(square.ranks()[50] == 3 && (square.get(&index).unwrap() - 22500.0).abs() < 1e-5);
    assert!(matches!(sum.to_tensor(), Err(Error::TooLarge(_))));
}

#[test]
fn cores_whose_partial_products_overflow_have_a_norm() {
    let core =
        |mode| Tensor::from_vec(&[1, 1, 1], vec![if mode < 50 { 1e10f32 } else { 1e-10 }]).unwrap();
    let train = TtModel::new((0..100).map(core).collect()).unwrap();
    assert!(
        (train.norm() - 1.0).abs() < 1e-4 && (train.round(0.1).unwrap().norm() - 1.0).abs() < 1e-4
    );
}

#[test]
fn dense_arithmetic_and_slices_follow_their_definitions() {
    let (x, y) = (tensor::<c64>(&[3, 4, 2], 0), tensor::<c64>(&[3, 4, 2], 1));
    let at = |x: &Tensor<c64>, at: &[usize]| *x.get(at).unwrap();
    let two = c64::new(2.0, 0.0);
    assert_entries(|i| Some(-at(&x, i) - at(&y, i) / two), &(-&x - y.view() / two).unwrap());
    assert_entries(|i| Some(at(&x, &[i[0], i[1] + 1, i[2]])), &x.slices(1, 1..3).unwrap());
    assert_entries(|i| Some(at(&x, &[2, i[0], i[1]])), &x.slice(0, 2).unwrap());
    assert_near(
        x.dot(&y).unwrap(),
        x.as_slice().iter().zip(y.as_slice()).map(|(x, y)| x.conj() * y).sum(),
    );

    let [a, b, c] = <[_; 3]>::try_from(factors::<c64>(&[2, 3, 4], 3, 0)).unwrap();
    let found = kronecker(&[a.as_ref(), b.subcols(0, 2), c.transpose()]).unwrap();
    assert_near((found - a.kron(b.subcols(0, 2)).kron(c.transpose())).norm_l2(), 0.0);
}

#[test]
fn a_large_tensor_is_shown_in_part() {
    let x = Tensor::from_fn(&[2, 1, 2, 2], |at| (at[0] + 10 * at[2]) as f64 - 0.5 * at[3] as f64)
        .unwrap();
    assert!(
        format!("{x:.1}")
            .starts_with("2 × 1 × 2 × 2 tensor\n[:, :, 0, 0]\n  0.0\n  1.0\n[:, :, 1, 0]\n  10.0")
    );
    let large = Tensor::<f32>::zeros(&[20, 20, 20]).unwrap();
    assert_eq!(
        [format!("{large}"), format!("{large:#}")].map(|text| text.lines().count()),
        [50, 421]
    );
}

#[test]
fn what_does_not_match_is_refused() {
    let (x, y) = (tensor::<f64>(&[2, 3], 0), tensor::<f64>(&[3, 2], 0));
    let (a, b) = (train::<f64>(&[2, 3], 2, 0), train::<f64>(&[3, 2], 2, 0));
    let mismatch = Some(Error::ShapeMismatch(vec![2, 3], vec![3, 2]));
    for refusal in
        [(&x + &y).err(), x.dot(&y).err(), (&a - &b).err(), a.dot(&b).err(), a.hadamard(&b).err()]
    {
        assert_eq!(refusal, mismatch);
    }
    assert!(
        x.slice(0, usize::MAX).is_err()
            && x.slices(1, 1..4).is_err()
            && x.clone().reshape(&[5]).is_err()
    );
    assert!(
        a.round(f64::NAN).is_err()
            && a.round_to_ranks(&[0]).is_err()
            && a.round_to_ranks(&[]).is_err()
    );
    assert_eq!((&a * f64::NAN).round(0.1), Err(Error::NotFinite));
    assert!((&a * f64::NAN).norm().is_nan());
    assert_eq!((&a * 0.0).round(0.1).unwrap().ranks(), [1, 1, 1]);
    assert!(SparseTensor::from_entries(&[2, 2], [([0, 2], 1.0)]).is_err());
    assert!(SparseTensor::new(&[2, 2], vec![0], vec![1.0]).is_err());
}
