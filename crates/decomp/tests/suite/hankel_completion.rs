//! The completion of a Hankel tensor, against known waves.

use std::ops::ControlFlow;

use biotensor_base::random::Random;
use tensor_decomp::faer::Mat;
use tensor_decomp::{Error, HankelCompletion, Separator};

const SAMPLES: usize = 600;
const CHANNELS: usize = 5;

/// Two waves whose rates wander.
fn waves() -> Mat<f64> {
    let wave = |n: usize, r: usize| {
        let (n, r) = (n as f64, r as f64);
        ((0.36 + 0.17 * r) * n + 2.0 * (0.02 * n + r).sin()).sin()
    };
    Mat::from_fn(SAMPLES, 2, wave) * Random::new(1, 0).matrix::<f64>(2, CHANNELS)
}

/// Pulses of three shapes at once, at uneven times and of uneven sizes.
fn pulses() -> Mat<f64> {
    let mut random = Random::new(2, 0);
    let (mut shapes, patterns) = (Mat::<f64>::zeros(SAMPLES, 3), random.matrix::<f64>(3, CHANNELS));
    for centre in (30..SAMPLES - 30).step_by(70) {
        let (centre, size) =
            (centre as f64 + random.uniform(-15.0..15.0), random.uniform(15.0..25.0));
        let shape = |n: usize, power: usize| {
            let t = (n as f64 - centre) / 2.0;
            size * t.powi(power as i32) * (-0.5 * t * t).exp()
        };
        shapes += Mat::from_fn(SAMPLES, 3, shape);
    }
    shapes * patterns
}

/// The error's norm over the truth's, in these samples.
fn error(found: &Mat<f64>, counts: impl Fn(usize) -> bool) -> f64 {
    let truth = waves();
    let part =
        |x: &Mat<f64>| Mat::from_fn(SAMPLES, CHANNELS, |n, k| x[(n, k)] * f64::from(counts(n)));
    part(&(found - &truth)).norm_l2() / part(&truth).norm_l2()
}

#[test]
fn waves_keep_their_size_under_pulses_and_a_trend() {
    let (pulses, noise) = (pulses(), Random::new(3, 0).matrix::<f64>(SAMPLES, CHANNELS) * 0.02);
    let trend = Mat::from_fn(SAMPLES, CHANNELS, |n, k| 5.0 * (0.004 * n as f64 + k as f64).cos());
    let signals = waves() + &pulses + noise + trend;
    let completion = HankelCompletion::new().trend_samples(150.0);
    let found = completion.complete(signals.as_ref()).unwrap();
    let under_pulses = error(&found, |n| pulses.row(n).norm_l2() > 5.0);
    assert!(under_pulses < 0.25, "{under_pulses}");

    let tiny = completion.complete((&signals * 1e-200).as_ref()).unwrap();
    assert!((tiny * 1e200 - &found).norm_max() < 1e-6);
    assert_eq!(completion.separate(signals.as_ref()).unwrap().sources().nrows(), SAMPLES);
}

#[test]
fn gaps_are_filled() {
    let (mut signals, is_gap) = (waves(), |n: usize| n % 100 / 10 == 4);
    (0..SAMPLES).filter(|&n| is_gap(n)).for_each(|n| signals[(n, n % CHANNELS)] = f64::NAN);
    let found = HankelCompletion::new().complete(signals.as_ref()).unwrap();
    assert!(error(&found, is_gap) < 0.25, "{}", error(&found, is_gap));
    assert!(error(&found, |n| !is_gap(n)) < 0.05);
}

#[test]
fn unusable_signals_and_options_are_refused() {
    let new = HankelCompletion::new;
    let of = |value: f64| new().complete(Mat::full(100, 2, value).as_ref());
    assert_eq!((of(0.0), of(f64::INFINITY)), (Err(Error::AllZero), Err(Error::NotFinite)));
    assert!(matches!(of(f64::NAN), Err(Error::OutOfRange { .. })));
    let signals = waves();
    for options in [
        new().lags(301),
        new().max_sources(0),
        new().rounds(0),
        new().trend_samples(f64::NAN),
        new().transient_samples(0),
    ] {
        assert!(matches!(options.complete(signals.as_ref()), Err(Error::OutOfRange { .. })));
    }
    let cancelled = new().complete_observed(signals.as_ref(), &|_| ControlFlow::Break(()));
    assert_eq!(cancelled, Err(Error::Cancelled));
    for (samples, length) in [(24, 9), (24, 1), (25, 1000)] {
        let found = new().transient_samples(length).complete(signals.get(..samples, ..1));
        assert!(found.unwrap().is_all_finite());
    }
}
