//! Tensors as real data are: with brief terms, with structure in their noise, or with no rank at all.

use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::{CpModel, Tensor};
use tensor_decomp::{Cpd, CpdFit, CpdStart, Jirafe, Solver, Stop, Stopping, Warning};

use crate::support::{Random, congruence, distance, slowly_decaying, summed, terms};

#[test]
fn a_term_that_lives_in_one_slice_is_found_wherever_that_lies() {
    for slice in (1..100).step_by(13) {
        let mut random = Random::new(slice as u64);
        let mut factors = terms::<f64>(&mut random, &[60, 50, 100], 2, 0.0).into_factors();
        (0..100).for_each(|k| factors[2][(k, 1)] = if k == slice { 3.0 } else { 0.0 });
        let truth = CpModel::new(factors).unwrap();
        let tensor = random.noisy(summed(&truth), 0.7);
        for fit in [Cpd::new(2).fit(&tensor), Jirafe::randomized_parallel(2).fit(&tensor)] {
            assert!(congruence(&truth, &fit.unwrap()) > 0.95, "{slice}");
        }
    }
}

/// The sum of the terms' squared norms over that of their sum.
fn cancellation(fit: &CpdFit<f64>) -> f64 {
    fit.model().weights().iter().map(|weight| weight * weight).sum::<f64>()
        / summed(fit.model()).view().norm().powi(2)
}

#[test]
fn diverging_terms_are_given_up_for_a_hair_more_error() {
    // Rank 3, but as near to rank 2 as one likes.
    let border = Tensor::from_fn(&[6; 3], |at| f64::from(at.iter().sum::<usize>() == 1)).unwrap();
    let tensor = (1..).map(|seed| Random::new(seed).noisy(border.clone(), 1.0));
    let plain = |tensor: &Tensor<f64>| Cpd::new(2).ridge(0.0).fit(tensor).unwrap();
    for tensor in tensor.filter(|tensor| cancellation(&plain(tensor)) > 100.0).take(3) {
        let (fit, plain) = (Cpd::new(2).fit(&tensor).unwrap(), plain(&tensor));
        assert!(cancellation(&fit) < 0.2 * cancellation(&plain) && fit.ridge() > 0.0);
        assert!(fit.relative_error() < 1.001 * plain.relative_error());
        assert!((fit.relative_error() - distance(&summed(fit.model()), &tensor)).abs() < 1e-6);
    }
}

#[test]
fn the_default_fit_is_as_good_as_many_plain_starts_and_reaches_a_target() {
    let tensor = slowly_decaying(&mut Random::new(1), &[30, 25, 20], 0.5);
    let plain = Cpd::new(4).solver(Solver::Als).start(CpdStart::Random(12)).compress(false);
    let goal = 1.001 * plain.fit(&tensor).unwrap().relative_error();
    assert!(Cpd::new(4).fit(&tensor).unwrap().relative_error() < goal);
    let aimed = Cpd::new(4).stopping(Stopping::new().target_error(goal)).fit(&tensor).unwrap();
    assert!(
        aimed.stop() == Stop::TargetReached && distance(&summed(aimed.model()), &tensor) <= goal
    );
}

#[test]
fn a_ridge_of_scatter_is_not_counted_as_terms() {
    for compounds in [2, 4] {
        let mut random = Random::new(compounds as u64);
        let bands = |size: usize| {
            let centre = |r: usize| (r + 1) as f64 / (compounds + 1) as f64;
            Mat::from_fn(size, compounds, |i, r| {
                (-30.0 * (i as f64 / size as f64 - centre(r)).powi(2)).exp()
            })
        };
        let amounts = Mat::from_fn(10, compounds, |_, _| random.normal::<f64>().abs());
        let mut tensor = summed(&CpModel::new(vec![amounts, bands(50), bands(30)]).unwrap());
        (0..300).for_each(|n| tensor[[n % 10, n / 10, n / 10]] += 0.03);
        let fit = Cpd::estimating_rank().max_rank(12).fit(random.noisy(tensor, 0.005)).unwrap();
        assert_eq!((fit.model().rank(), fit.warnings()), (compounds, &[][..]));
    }
}

#[test]
fn a_tensor_without_a_rank_is_said_to_have_none() {
    let tensor = slowly_decaying(&mut Random::new(2), &[20, 20, 20], 0.5);
    let fit = Cpd::estimating_rank().max_rank(10).fit(&tensor).unwrap();
    assert!(fit.warnings().contains(&Warning::NoClearRank) && fit.model().rank() < 10);
    let jirafe = Jirafe::new(8).published_steps(true).fit(&tensor).unwrap();
    assert!(
        jirafe.warnings().iter().any(|warning| matches!(warning, Warning::FarFromTrain { .. }))
    );
}

#[test]
fn the_diagnostics_tell_true_terms_from_one_too_many() {
    let mut random = Random::new(3);
    let clean = summed(&terms::<f64>(&mut random, &[20, 12, 14], 3, 0.5));
    let tensor = random.noisy(clean, 0.2);
    let fit = Cpd::new(3).fit(&tensor).unwrap();
    assert!(fit.agreeing_starts() >= 2 && fit.core_consistency_percent(&tensor) > Some(95.0));
    assert!(Jirafe::new(3).fit(&tensor).unwrap().warnings().is_empty());
    let halves = |rank| Cpd::new(rank).split_half(&tensor, 0).unwrap().worst_congruence();
    assert!(halves(3) > 0.98 && halves(4) < 0.8);

    // A matrix has many decompositions with one error.
    let slice = summed(&terms::<f64>(&mut random, &[6, 7, 1], 3, 0.0));
    let fit = Cpd::new(2).start(CpdStart::Random(4)).fit(&slice).unwrap();
    assert!(fit.starts() == 4 && fit.agreeing_starts() < 4);
}
