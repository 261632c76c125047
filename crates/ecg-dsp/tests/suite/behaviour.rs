//! Known answers, and refusals of bad input.

use std::f64::consts::TAU;

use ecg_dsp::{Band, Error, Filter, QrsDetector, Resampler, Welch};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn tone(hz: f64, rate_hz: f64, samples: usize) -> Vec<f64> {
    (0..samples).map(|n| (TAU * hz * n as f64 / rate_hz + 0.4).sin()).collect()
}

fn middle(signal: &[f64]) -> &[f64] {
    &signal[signal.len() / 4..3 * signal.len() / 4]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn resampling_keeps_the_pass_band(from in 80.0..1200.0, to in 80.0..1200.0, share in 0.0..0.4) {
        let hz = share * f64::min(from, to);
        let found = Resampler::new(from, to).unwrap().resample(&tone(hz, from, 2 * from as usize));
        for (a, b) in middle(&found).iter().zip(middle(&tone(hz, to, found.len()))) {
            prop_assert!((a - b).abs() < 2e-4);
        }
    }

    #[test]
    fn resampling_lets_nothing_alias(to in 80.0..400.0, share in 0.0..1.0) {
        let hz = to / 2.0 + share * (977.0 - to) / 2.0;
        let found = Resampler::new(977.0, to).unwrap().resample(&tone(hz, 977.0, 2000));
        prop_assert!(middle(&found).iter().all(|x| x.abs() < 10f64.powf(-78.0 / 20.0)));
    }

    #[test]
    fn butterworth_is_3_db_down_at_its_edges(order in 1usize..13, low in 0.1..20.0, width in 1.0..200.0) {
        let filter = Filter::butterworth(order, Band::Pass(low, low + width), 500.0).unwrap();
        prop_assert_eq!(filter.sections().len(), order);
        for edge in [low, low + width] {
            prop_assert!((filter.response(edge).norm_sqr() - 0.5).abs() < 1e-6);
        }
    }

    #[test]
    fn signals_of_any_length_keep_their_level(length in 0usize..12, to in 10.0..2000.0) {
        let level = vec![3.0; length];
        let filtered = Filter::butterworth(3, Band::Low(40.0), 500.0).unwrap().zero_phase(&level);
        prop_assert_eq!(filtered.len(), length);
        let resampled = Resampler::new(500.0, to).unwrap().resample(&level);
        prop_assert!(filtered.iter().chain(&resampled).all(|x| (x - 3.0).abs() < 1e-9));
        prop_assert!(QrsDetector::new(500.0).unwrap().detect(&[level]).unwrap().is_empty());
    }
}

const BEAT_SECONDS: [f64; 11] = [0.3, 1.2, 1.55, 2.4, 3.9, 4.3, 5.1, 6.3, 6.7, 8.2, 9.4];

/// Beats with T waves, over f-waves and noise.
fn lead(rate_hz: f64, height: f64, noise: f64, seed: u64) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let bump = |t: f64, width: f64| (-0.5 * (t / width).powi(2)).exp();
    let sample = |n: usize| {
        let t = n as f64 / rate_hz;
        let beats: f64 = BEAT_SECONDS
            .iter()
            .map(|at| bump(t - at, 0.012) + 0.4 * bump(t - at - 0.25, 0.05))
            .sum();
        height * beats + 0.03 * (TAU * 6.0 * t).sin() + noise * rng.random_range(-1.0..1.0)
    };
    (0..10 * rate_hz as usize).map(sample).collect()
}

#[track_caller]
fn assert_finds_the_beats(leads: &[Vec<f64>], rate_hz: f64) {
    let found = QrsDetector::new(rate_hz).unwrap().detect(leads).unwrap();
    assert_eq!(found.len(), BEAT_SECONDS.len(), "{found:?}");
    for (&at, seconds) in found.iter().zip(BEAT_SECONDS) {
        assert!((at as f64 / rate_hz - seconds).abs() < 0.012);
    }
}

#[test]
fn beats_are_found_at_any_rate_polarity_and_unit() {
    for rate_hz in [100.0, 360.0, 977.0] {
        assert_finds_the_beats(&[lead(rate_hz, -1.0, 0.02, 1)], rate_hz);
        assert_finds_the_beats(
            &[lead(rate_hz, 1.0, 0.02, 1), lead(rate_hz, -1.0, 0.02, 2)],
            rate_hz,
        );
    }
    assert_finds_the_beats(&[lead(500.0, 1.0, 0.02, 1).iter().map(|x| x * 1e200).collect()], 500.0);
}

#[test]
fn dead_and_noisy_leads_hide_no_beat() {
    let good = |seed| lead(500.0, 1.0, 0.02, seed);
    let leads = [good(1), vec![0.7; 5000], vec![f64::NAN; 5000], lead(500.0, 0.0, 5.0, 2), good(3)];
    assert_finds_the_beats(&leads, 500.0);
}

#[test]
fn noise_and_f_waves_are_not_beats() {
    let detector = QrsDetector::new(500.0).unwrap();
    for (seed, noise) in [0.0, 0.02, 1.0].into_iter().enumerate() {
        let leads = [lead(500.0, 0.0, noise, seed as u64), lead(500.0, 0.0, noise, 9)];
        assert_eq!(detector.detect(&leads).unwrap(), []);
    }
}

#[test]
fn spectra_skip_windows_with_gaps() {
    let (welch, mut signal) = (Welch::new(100.0, 2.0).unwrap(), tone(10.0, 100.0, 1000));
    signal[450] = f64::NAN;
    assert!((welch.spectrum(&signal).unwrap().power(8.0..=12.0) - 0.5).abs() < 1e-3);
    assert_eq!(welch.spectrum(&signal[400..500]), Err(Error::NotFinite(50)));
    assert_eq!(welch.spectrum(&[]), Err(Error::Empty));
}

#[test]
fn bad_settings_are_errors() {
    for band in [Band::Low(250.0), Band::High(0.0), Band::Low(f64::NAN), Band::Pass(40.0, 0.5)] {
        assert!(matches!(Filter::butterworth(2, band, 500.0), Err(Error::FilterEdges { .. })));
    }
    assert!(Filter::butterworth(0, Band::Low(40.0), 500.0).is_err());
    assert!(Filter::chebyshev2(2, f64::NAN, Band::Low(40.0), 500.0).is_err());
    assert!(Filter::notch(60.0, 2.0, 100.0).is_err());
    assert!(Resampler::new(0.0, 100.0).is_err());
    assert!(Welch::new(500.0, f64::INFINITY).is_err());
    assert!(QrsDetector::new(5.0).is_err());
    let uneven = QrsDetector::new(500.0).unwrap().detect(&[vec![0.0; 3], vec![0.0; 4]]);
    assert_eq!(uneven, Err(Error::UnequalLeads(3, 4)));
}
