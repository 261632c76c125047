//! What tells a user whether to believe a CPD: its rank, its minimum, its samples and its warnings.

use std::io::Write;
use std::path::Path;

use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::{CpModel, Tensor};
use tensor_decomp::{Cpd, TensorFile, Warning};

use crate::support::{Random, summed, terms};

fn public(name: &str) -> Option<TensorFile> {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/tensors").join(name);
    if !path.exists() {
        // Past the harness, which hides what a passing test prints.
        return writeln!(std::io::stderr(), "skipped: no public tensor {name}").ok().and(None);
    }
    Some(TensorFile::read(path).unwrap())
}

fn band(size: usize, centre: f64) -> impl Fn(usize) -> f64 {
    move |i| (-40.0 * (i as f64 / size as f64 - centre).powi(2)).exp()
}

/// Sample × emission × excitation.
fn series(random: &mut Random, samples: usize, compounds: usize) -> Tensor<f64> {
    let bands = |size| {
        Mat::from_fn(size, compounds, |i, r| band(size, (r + 1) as f64 / (compounds + 2) as f64)(i))
    };
    let amounts = Mat::from_fn(samples, compounds, |_, _| 0.2 + random.normal::<f64>().abs());
    summed(&CpModel::new(vec![amounts, bands(30), bands(20)]).unwrap())
}

#[test]
fn less_noise_under_the_scatter_gives_the_same_rank() {
    for (compounds, noise) in [(1, 1e-4), (3, 1e-2), (3, 1e-4)] {
        let mut random = Random::new(1);
        let mut x = series(&mut random, 6, compounds);
        (0..120).for_each(|n| x[[n % 6, n / 6, n / 6]] += 0.04);
        let fit = Cpd::estimating_rank().max_rank(16).fit(random.noisy(x, noise)).unwrap();
        assert_eq!((fit.model().rank(), fit.warnings()), (compounds, &[][..]), "{noise}");
        let curve = fit.core_consistency_curve_percent();
        assert!(curve.len() == fit.error_curve().len() && curve[compounds - 1] > Some(99.0));
        assert!(curve.iter().skip(6).all(Option::is_none));
    }
}

#[test]
fn the_amino_acids_are_three() {
    let Some(x) = public("claus.mat") else { return };
    for non_negative in [false, true] {
        let fit = Cpd::estimating_rank().max_rank(14).non_negative(non_negative).fit(&x).unwrap();
        assert_eq!((fit.model().rank(), fit.warnings()), (3, &[][..]));
        assert!(Cpd::new(3).influence(&x, fit.model(), 0).unwrap().outlying_samples().is_empty());
    }
}

#[test]
fn a_rank_whose_terms_cancel_is_not_given_as_certain() {
    let border = Tensor::from_fn(&[6; 3], |at| f64::from(at.iter().sum::<usize>() == 1)).unwrap();
    let fit = Cpd::estimating_rank().fit(Random::new(2).noisy(border, 0.01)).unwrap();
    assert!(
        matches!(fit.warnings(), [Warning::TermsCancel { .. }, Warning::NoClearRank]),
        "{fit:?}"
    );
}

#[test]
fn a_non_negative_fit_finds_the_best_minimum_on_every_seed() {
    let Some(x) = public("roi_2.npy") else { return };
    for seed in 0..4 {
        // The other minimum, where most random starts end, is at 0.0522.
        let error = Cpd::new(3).non_negative(true).seed(seed).fit(&x).unwrap().relative_error();
        assert!(error < 0.046, "{seed}: {error}");
    }
}

#[test]
fn outliers_are_named_even_where_they_take_a_term_for_themselves() {
    let (emitted, excited) = (band(30, 0.95), band(20, 0.9));
    for (odd, size) in [(&[][..], 0.0), (&[7], 0.5), (&[7], 30.0), (&[2, 3, 4, 11], 30.0)] {
        let mut random = Random::new(3);
        let clean = series(&mut random, 20, 3);
        let mut x = random.noisy(clean, 0.02);
        for (&sample, n) in odd.iter().flat_map(|sample| (0..600).map(move |n| (sample, n))) {
            x[[sample, n % 30, n / 30]] += size * emitted(n % 30) * excited(n / 30);
        }
        x[[0, 5, 5]] = f64::NAN;
        let cpd = Cpd::new(3).non_negative(true).nan_is_missing(true);
        let fit = cpd.fit(&x).unwrap();
        let influence = cpd.influence(&x, fit.model(), 0).unwrap();
        assert_eq!(
            (influence.outlying_samples(), influence.note().is_none()),
            (odd, odd.is_empty())
        );
        assert!((influence.leverages().iter().sum::<f64>() - 3.0).abs() < 1e-9);
        let fitted = summed(fit.model());
        let squares =
            (0..600).map(|n| (x[[9, n % 30, n / 30]] - fitted[[9, n % 30, n / 30]]).powi(2));
        assert!(((squares.sum::<f64>() / 600.0).sqrt() - influence.residuals()[9]).abs() < 1e-9);
    }
}

#[test]
fn a_compound_of_a_few_samples_makes_no_outliers_of_them() {
    let mut random = Random::new(4);
    let mut factors = terms::<f64>(&mut random, &[24, 15, 14], 3, 0.0).into_factors();
    (0..24).for_each(|k| factors[0][(k, 2)] = if k % 8 == 0 { 2.0 } else { 0.0 });
    let x = random.noisy(summed(&CpModel::new(factors).unwrap()), 0.02);
    let (cpd, fit) = (Cpd::new(3), Cpd::new(3).fit(&x).unwrap());
    assert!(cpd.influence(&x, fit.model(), 0).unwrap().outlying_samples().is_empty());
    assert!(cpd.influence(&x, fit.model(), 3).is_err());
}

#[test]
fn a_fit_that_means_nothing_says_so() {
    let negative = Tensor::from_fn(&[4, 5, 6], |at| -1.0 - at[0] as f64).unwrap();
    let fit = Cpd::new(2).non_negative(true).fit(&negative).unwrap();
    assert_eq!((fit.warnings(), fit.relative_error()), (&[Warning::ZeroModel][..], 1.0));
    let matrix = Random::new(5).tensor::<f64>(&[6, 1, 7]);
    assert!(Cpd::new(2).fit(&matrix).unwrap().warnings().contains(&Warning::OnlyAMatrix));
    assert!(Cpd::new(1).fit(&matrix).unwrap().warnings().is_empty());
}
