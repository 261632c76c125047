//! The block term decomposition against blocks that are known.

use std::ops::ControlFlow;

use crate::support::{Random, distance, on_threads};
use tensor_decomp::faer::{Mat, c32, c64};
use tensor_decomp::tensor_core::{BlockTermModel, Scalar, Tensor};
use tensor_decomp::{Btd, BtdStart, Error, Solver, Stop, Stopping, Uniqueness, Warning};

fn blocks<T: Scalar>(random: &mut Random, shape: [usize; 3], ranks: &[usize]) -> BlockTermModel<T> {
    let columns = ranks.iter().sum();
    let factors = [
        random.matrix(shape[0], columns),
        random.matrix(shape[1], columns),
        random.matrix(shape[2], ranks.len()),
    ];
    BlockTermModel::new(factors, ranks.to_vec()).unwrap()
}

/// Each block in full, written out entry by entry.
fn terms<T: Scalar>(model: &BlockTermModel<T>) -> Vec<Tensor<T>> {
    let [a, b, c] = model.factors();
    let term = |r: usize| {
        let first: usize = model.ranks()[..r].iter().sum();
        let entry = |at: &[usize]| {
            (first..first + model.ranks()[r])
                .fold(T::ZERO, |sum, l| sum + a[(at[0], l)] * b[(at[1], l)] * c[(at[2], r)])
        };
        Tensor::from_fn(&model.shape(), entry).unwrap()
    };
    (0..model.ranks().len()).map(term).collect()
}

/// How far the worst true block is from any that was found.
fn worst_block<T: Scalar>(found: &BlockTermModel<T>, truth: &BlockTermModel<T>) -> f64 {
    let found = terms(found);
    let nearest = |truth: &Tensor<T>| {
        found.iter().map(|found| distance(found, truth)).fold(f64::INFINITY, f64::min)
    };
    terms(truth).iter().map(nearest).fold(0.0, f64::max)
}

fn recovers_exact_blocks<T: Scalar>() {
    let truth = blocks::<T>(&mut Random::new(1), [11, 12, 4], &[2, 4, 3]);
    let tensor = truth.to_tensor().unwrap();
    for &solver in Solver::ALL {
        for start in [BtdStart::Auto, BtdStart::Algebraic] {
            let fit = Btd::new([2, 4, 3]).solver(solver).start(start).fit(tensor.view()).unwrap();
            let worst = worst_block(fit.model(), &truth);
            assert!(
                worst < 100.0 * T::EPSILON.sqrt(),
                "{solver:?} {start:?}: {worst}, {:?}",
                fit.error_history()
            );
            assert_eq!(
                (fit.model().ranks(), fit.stop(), fit.uniqueness()),
                (&[2, 4, 3][..], Stop::Converged, Uniqueness::Unique)
            );
            assert_eq!(fit.warnings(), []);
        }
    }
}

#[test]
fn exact_blocks_are_recovered_in_every_scalar_type() {
    recovers_exact_blocks::<f64>();
    recovers_exact_blocks::<f32>();
    recovers_exact_blocks::<c64>();
    recovers_exact_blocks::<c32>();
}

#[test]
fn noisy_blocks_are_found_with_their_ranks_given_or_not() {
    let cases: [([usize; 3], &[usize]); 5] = [
        ([16, 16, 5], &[5, 4, 3]),
        ([20, 14, 3], &[3, 3, 2, 1]),
        ([9, 9, 6], &[4, 4, 3]),
        ([12, 12, 4], &[5]),
        ([40, 40, 8], &[1, 1]),
    ];
    for (seed, (shape, ranks)) in cases.into_iter().enumerate() {
        let mut random = Random::new(seed as u64);
        let truth = blocks::<f64>(&mut random, shape, ranks);
        let tensor = random.noisy(truth.to_tensor().unwrap(), 0.02);
        for btd in [Btd::new(ranks), Btd::new(ranks).compress(false), Btd::estimating_ranks()] {
            let fit = btd.fit(tensor.view()).unwrap();
            assert_eq!(fit.model().ranks(), ranks);
            assert!(worst_block(fit.model(), &truth) < 0.15, "{btd:?}");
            assert!(
                (fit.relative_error() - distance(&fit.model().to_tensor().unwrap(), &tensor)).abs()
                    < 1e-9
            );
            assert!(fit.relative_error() < 0.02);
        }
    }
}

#[test]
fn a_model_that_takes_half_the_degrees_of_freedom_gets_no_blocks_for_the_noise() {
    for seed in 0..12 {
        let mut random = Random::new(seed);
        let truth = blocks::<f64>(&mut random, [8, 8, 3], &[4, 3]);
        let tensor = random.noisy(truth.to_tensor().unwrap(), 0.01);
        let fit = Btd::estimating_ranks().fit(tensor.view()).unwrap();
        assert_eq!(fit.model().ranks(), [4, 3], "seed {seed}");
    }
}

#[test]
fn complex_ranks_are_estimated() {
    let mut random = Random::new(3);
    let truth = blocks::<c64>(&mut random, [12, 12, 4], &[4, 2]);
    let fit =
        Btd::estimating_ranks().fit(random.noisy(truth.to_tensor().unwrap(), 0.05).view()).unwrap();
    assert_eq!(fit.model().ranks(), [4, 2]);
}

#[test]
fn the_callers_start_is_used() {
    let mut random = Random::new(4);
    let truth = blocks::<f64>(&mut random, [10, 10, 3], &[3, 2]);
    let tensor = random.noisy(truth.to_tensor().unwrap(), 0.01);
    let fit =
        Btd::estimating_ranks().solver(Solver::Nls).fit_from(tensor.view(), &truth, &()).unwrap();
    assert!(
        fit.error_history()[0] < 0.01
            && fit.iterations() < 10
            && worst_block(fit.model(), &truth) < 0.02
    );
    assert!(
        Btd::new([1]).fit_from(tensor.view(), &blocks(&mut random, [10, 9, 3], &[1]), &()).is_err()
    );
}

#[test]
fn ranks_past_the_sizes_stay_finite_and_are_not_called_unique() {
    let tensor = Random::new(5).tensor::<f64>(&[8, 8, 3]);
    for &solver in Solver::ALL {
        for start in [BtdStart::Auto, BtdStart::Random(2)] {
            let fit = Btd::new([7; 6]).solver(solver).start(start).fit(tensor.view()).unwrap();
            assert!(
                distance(&fit.model().to_tensor().unwrap(), &tensor) < 1e-5,
                "{solver:?} {start:?}"
            );
            assert_eq!(fit.uniqueness(), Uniqueness::RanksExceedSize);
        }
    }
    let algebraic = Btd::new([7; 6]).start(BtdStart::Algebraic).fit(tensor.view());
    assert!(matches!(algebraic, Err(Error::NotApplicable(_))));
}

#[test]
fn spare_columns_shared_patterns_and_cancellation_are_reported() {
    let mut random = Random::new(6);
    let one = blocks::<f64>(&mut random, [9, 9, 3], &[4]).to_tensor().unwrap();
    assert_eq!(Btd::new([6]).fit(one.view()).unwrap().uniqueness(), Uniqueness::DependentColumns);
    assert_eq!(
        Btd::new([2, 2]).fit(one.view()).unwrap().uniqueness(),
        Uniqueness::ProportionalPatterns
    );

    let nearly_twice = |random: &mut Random, rows, sign: f64| {
        let (first, change) = (random.matrix::<f64>(rows, 1), random.matrix::<f64>(rows, 1));
        Mat::from_fn(rows, 2, |i, k| {
            if k == 0 { first[(i, 0)] } else { sign * first[(i, 0)] + 0.1 * change[(i, 0)] }
        })
    };
    let opposed = BlockTermModel::new(
        [1.0, 1.0, -1.0].map(|sign| nearly_twice(&mut random, 6, sign)),
        vec![1, 1],
    )
    .unwrap();
    let fit = Btd::new([1, 1]).fit(opposed.to_tensor().unwrap().view()).unwrap();
    assert!(
        matches!(fit.warnings(), [Warning::TermsCancel { energy_ratio, .. }] if *energy_ratio > 20.0)
    );
}

#[test]
fn the_seed_fixes_the_result_and_the_rules_stop_it() {
    let tensor = Random::new(7).tensor::<f64>(&[9, 9, 4]);
    let btd = Btd::new([3, 3]).start(BtdStart::Random(3));
    assert_eq!(on_threads(1, || btd.fit(tensor.view())), on_threads(3, || btd.fit(tensor.view())));
    assert_ne!(btd.fit(tensor.view()), btd.clone().seed(1).fit(tensor.view()));

    let stopped = |stopping| btd.clone().stopping(stopping).fit(tensor.view()).unwrap();
    let limited = stopped(Stopping::new().max_iterations(2));
    assert_eq!((limited.stop(), limited.iterations()), (Stop::IterationLimit, 2));
    assert_eq!(stopped(Stopping::new().target_error(0.9)).stop(), Stop::TargetReached);
    for btd in [btd.clone(), Btd::new([3, 3]), Btd::estimating_ranks()] {
        assert_eq!(
            btd.fit_observed(tensor.view(), &|_| ControlFlow::Break(())).unwrap().stop(),
            Stop::Cancelled
        );
    }
}

#[test]
fn tiny_tensors_fit_and_bad_input_is_an_error() {
    for shape in [[1, 1, 1], [1, 5, 2], [4, 1, 1], [2, 2, 1], [2, 2, 2]] {
        let tensor = Random::new(8).tensor::<f64>(&shape);
        for btd in [Btd::new([1]), Btd::new([1, 1, 1]), Btd::estimating_ranks()] {
            assert!(btd.fit(tensor.view()).unwrap().relative_error() < 1.0, "{shape:?} {btd:?}");
        }
    }
    let full = |shape: &[usize], value: f64| Tensor::from_fn(shape, |_| value).unwrap();
    assert_eq!(Btd::new([1]).fit(full(&[3, 3, 3], f64::NAN).view()), Err(Error::NotFinite));
    assert_eq!(Btd::new([1]).fit(full(&[3, 3, 3], 1e200).view()), Err(Error::NotFinite));
    assert_eq!(Btd::new([1]).fit(full(&[3, 3, 3], 0.0).view()), Err(Error::AllZero));
    assert!(matches!(Btd::new([1]).fit(full(&[3, 3], 1.0).view()), Err(Error::Tensor(_))));
    for btd in [
        Btd::new([]),
        Btd::new([0]),
        Btd::new([4]),
        Btd::new([1]).stopping(Stopping::new().tolerance(f64::NAN)),
    ] {
        assert!(matches!(btd.fit(full(&[3, 3, 3], 1.0).view()), Err(Error::OutOfRange { .. })));
    }
}
