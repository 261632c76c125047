//! Sparse tensors and counts: against dense fits, known terms, and the conditions of an optimum.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tensor_decomp::faer::{Mat, c64};
use tensor_decomp::tensor_core::{CpModel, Scalar, SparseTensor, Tensor};
use tensor_decomp::*;

use crate::support::{Random, distance, on_threads, summed, terms};

/// Events from terms that each favour their own few of these many indices, and the terms.
fn events(shape: &[usize], rank: usize, count: usize) -> (SparseTensor<f64>, CpModel<f64>) {
    const FAVOURED: usize = 12;
    let place = |size: usize, r: usize, k: usize| (r * 7 + k) * (size / 64);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut event = |n: usize| {
        // Later terms are rarer, and the kth favoured index has the chance 2 (12 - k) - 1 in 144.
        let r =
            (0..2).map(|_| random.random_range(0..rank)).min().unwrap().max(n % 2 * (n / 2 % rank));
        let mut k = || random.random_range(0..FAVOURED).min(random.random_range(0..FAVOURED));
        (Vec::from_iter(shape.iter().map(|&size| place(size, r, k()))), 1.0)
    };
    let tensor = SparseTensor::from_entries(shape, (0..count).map(&mut event)).unwrap();
    let factor = |&size: &usize| {
        let mut factor = Mat::zeros(size, rank);
        for (r, k) in (0..rank).flat_map(|r| (0..FAVOURED).map(move |k| (r, k))) {
            factor[(place(size, r, k), r)] = (2 * (FAVOURED - k) - 1) as f64;
        }
        factor
    };
    (tensor, CpModel::new(shape.iter().map(factor).collect()).unwrap())
}

fn reaches_the_dense_fit<T: Scalar>(options: Cpd, entry: fn(T) -> T) {
    let mut random = Random::new(1);
    let mut dense = summed(&terms::<T>(&mut random, &[9, 8, 7], 3, 1.0)).map(entry);
    let is_hole = |n: usize| n % 5 == 2 || n % 9 == 4;
    (0..dense.as_slice().len())
        .filter(|&n| is_hole(n))
        .for_each(|n| dense.as_mut_slice()[n] = T::ZERO);
    let fit = options.fit_sparse(&SparseTensor::try_from(dense.view()).unwrap()).unwrap();
    let (error, least) =
        (distance(&summed(fit.model()), &dense), options.fit(&dense).unwrap().relative_error());
    assert!(
        (fit.relative_error() - error).abs() < 1e-6 && error < 1.001 * least,
        "{error} {least}"
    );
}

#[test]
fn a_sparse_tensor_gets_the_fit_of_its_dense_one() {
    reaches_the_dense_fit::<c64>(Cpd::new(3), |x| x);
    reaches_the_dense_fit::<f64>(Cpd::new(3), |x| x);
    reaches_the_dense_fit::<f64>(Cpd::new(3).solver(Solver::Nls), |x| x);
    reaches_the_dense_fit::<f64>(Cpd::new(3).non_negative(true), f64::abs);
}

#[test]
fn terms_are_found_in_a_shape_whose_entries_cannot_be_counted() {
    let (tensor, truth) = events(&[70_000; 4], 4, 30_000);
    let found = [
        Cpd::new(4).fit_sparse(&tensor).unwrap().into_model(),
        PoissonCpd::new(4).fit_sparse(&tensor).unwrap().into_model(),
    ];
    for model in found {
        assert!(Matching::new(&truth, &model).unwrap().worst_congruence() > 0.98);
    }
}

#[test]
fn a_poisson_fit_meets_the_conditions_of_an_optimum_and_states_its_deviance() {
    // One rank for each width of the pass.
    for rank in [3, 5, 9] {
        let sparse = events(&[64, 64, 64], 5, 4000).0.without_empty_slices().0;
        let (counts, rules) =
            (sparse.to_tensor().unwrap(), Stopping::new().tolerance(1e-11).max_iterations(3000));
        let options = PoissonCpd::new(rank).stopping(rules).random_starts(1);
        let fit = options.fit(&counts).unwrap();
        assert_eq!(fit, options.fit_sparse(&sparse).unwrap());

        let rates = fit.model().to_tensor().unwrap();
        let deviance = |rate: &dyn Fn(usize) -> f64| {
            let term = |(n, &x): (usize, &f64)| {
                if x > 0.0 { x * (x / rate(n)).ln() - x + rate(n) } else { rate(n) }
            };
            counts.as_slice().iter().enumerate().map(term).sum::<f64>()
        };
        let relative = deviance(&|n| rates.as_slice()[n])
            / deviance(&|_| 4000.0 / rates.as_slice().len() as f64);
        assert!((fit.relative_deviance() - relative).abs() < 1e-9);
        assert!((fit.relative_error() - distance(&rates, &counts)).abs() < 1e-9);
        assert!(fit.deviance_history().is_sorted_by(|a, b| a + 1e-9 >= *b));

        // The gradient in a factor is 1 less this, and must vanish unless the entry does.
        let ratios =
            Tensor::from_fn(counts.shape(), |at| counts.get(at).unwrap() / rates.get(at).unwrap())
                .unwrap();
        for (mode, factor) in fit.model().factors().into_iter().enumerate() {
            let pull = ratios.mttkrp(mode, &fit.model().factors()).unwrap();
            for (i, r) in (0..factor.nrows()).flat_map(|i| (0..rank).map(move |r| (i, r))) {
                let (entry, pull) = (factor[(i, r)], pull[(i, r)]);
                assert!(
                    entry >= 0.0 && pull < 1.01 && (entry * (1.0 - pull)).abs() < 1e-4,
                    "{rank}: {entry} {pull}"
                );
            }
        }
    }
}

#[test]
fn many_entries_give_one_answer_on_any_threads() {
    let dense = Tensor::from_fn(&[60, 60, 60], |at| ((at[0] * at[1] + at[2]) % 7) as f64).unwrap();
    let (tensor, brief) =
        (SparseTensor::try_from(dense.view()).unwrap(), Stopping::new().max_iterations(3));
    let squares = Cpd::new(2).stopping(brief).start(CpdStart::Random(1));
    let poisson = PoissonCpd::new(2).stopping(brief).random_starts(1);
    let on = |threads| {
        on_threads(threads, || {
            (squares.fit_sparse(&tensor).unwrap(), poisson.fit_sparse(&tensor).unwrap())
        })
    };
    let (one, three) = (on(1), on(3));
    assert!(one == three);
    assert!(
        (one.0.relative_error() - distance(&one.0.model().to_tensor().unwrap(), &dense)).abs()
            < 1e-9
    );
    assert!(
        (one.1.model().weights().iter().sum::<f64>() / tensor.values().iter().sum::<f64>() - 1.0)
            .abs()
            < 0.01
    );
}

#[test]
fn odd_tensors_are_fitted_or_refused() {
    let of = |entries: &[([usize; 3], f64)]| {
        SparseTensor::from_entries(&[3, 1, 2], entries.iter().copied()).unwrap()
    };
    for scale in [1e-100, 1.0, 1e100] {
        let lone = of(&[([2, 0, 1], 4.0 * scale)]);
        assert!(Cpd::new(3).fit_sparse(&lone).unwrap().relative_error() < 1e-6);
        assert!(PoissonCpd::new(3).fit_sparse(&lone).unwrap().relative_deviance() < 1e-6);
    }
    assert_eq!(Cpd::new(1).fit_sparse(&of(&[])), Err(Error::AllZero));
    assert_eq!(PoissonCpd::new(1).fit_sparse(&of(&[])), Err(Error::AllZero));
    assert_eq!(Cpd::new(1).fit_sparse(&of(&[([0; 3], f64::NAN)])), Err(Error::NotFinite));
    assert!(Cpd::estimating_rank().fit_sparse(&of(&[([0; 3], 1.0)])).is_err());
    for count in [-1.0, f64::NAN, f64::INFINITY] {
        let refusal = PoissonCpd::new(1).fit_sparse(&of(&[([0; 3], 1.0), ([2, 0, 1], count)]));
        assert!(refusal.unwrap_err().to_string().contains("[2, 0, 1]"));
    }
    assert!(PoissonCpd::new(1).fit(Tensor::from_vec(&[2, 2, 2], vec![3.0; 8]).unwrap()).is_err());
}

#[test]
fn a_tns_file_is_read_as_its_users_write_it() {
    let text = "\u{feff}# comment\r\n\r\n2\t1 1  1.5 # more\r\n1.0e+00 3 1 -2\n2 1 1 1\n1 1 4 0";
    let expected = SparseTensor::from_entries(&[2, 3, 4], [([1, 0, 0], 2.5), ([0, 2, 0], -2.0)]);
    assert_eq!(TnsReader::new().read(text.as_bytes()).unwrap(), expected.unwrap());
}

#[test]
fn a_fault_in_a_tns_file_is_named_with_its_line() {
    for (line, words) in [
        ("0 1 1 1", "add 1"),
        ("-1 1 1 1", "whole numbers"),
        ("1 1.5 1 1", "whole numbers"),
        ("1 1 1", "3 fields"),
        ("1,1,1,1", "between spaces"),
        ("1 1 1 nan", "no finite number"),
        ("1 1 1 -3", "negative"),
        ("1 900000000 1 1", "too high"),
        ("1 99999999999999999999999 1 1", "too high"),
    ] {
        let text = format!("1 1 1 1\n# comment\n{line}\n2 2 2 2\n");
        let refusal = TnsReader::new().counts(true).read(text.as_bytes()).unwrap_err().to_string();
        assert!(refusal.contains("line 3: ") && refusal.contains(words), "{refusal}");
    }
    assert!(TnsReader::new().read(&b"# nothing"[..]).is_err());
    assert!(
        TnsReader::new().read(&b"\x1f\x8b\x08"[..]).unwrap_err().to_string().contains("gunzip")
    );
}
