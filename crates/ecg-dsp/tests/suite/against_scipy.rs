//! Values from SciPy 1.17; each test names the call that gave them.

use approx::assert_abs_diff_eq;
use ecg_dsp::{Band, Edge, Filter, Resampler, Welch};

fn sampled(wave: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..6000).map(|n| wave(f64::from(n))).collect()
}

fn signal() -> Vec<f64> {
    sampled(|n| {
        (0.07 * n).sin() + 0.5 * (0.9 * n + 1.0).sin() + 0.3 * (2e-5 * n * n).cos() + 0.001 * n
    })
}

#[track_caller]
fn assert_at(values: &[f64], positions: &[usize], expected: &[f64], epsilon: f64) {
    let found: Vec<f64> = positions.iter().map(|&at| values[at]).collect();
    assert_abs_diff_eq!(&found[..], expected, epsilon = epsilon);
}

/// `sosfreqz` at 1, 35 and 48 Hz, as real and imaginary parts.
#[track_caller]
fn assert_response(filter: Result<Filter, ecg_dsp::Error>, expected: [f64; 6]) {
    let filter = filter.unwrap();
    let found = [1.0, 35.0, 48.0].map(|hz| filter.response(hz)).map(|gain| [gain.re, gain.im]);
    assert_abs_diff_eq!(found.as_flattened(), &expected[..], epsilon = 1e-8);
}

#[test]
fn butterworth_matches_butter() {
    assert_response(
        Filter::butterworth(4, Band::Low(40.0), 500.0),
        [0.997955707, -0.063909372, -0.761851177, -0.414107125, -0.329060497, 0.262522347],
    );
    assert_response(
        Filter::butterworth(3, Band::High(0.5), 500.0),
        [0.492317859, 0.861533173, 0.999604929, 0.028106671, 0.999796023, 0.020196851],
    );
    assert_response(
        Filter::butterworth(3, Band::Pass(0.5, 40.0), 500.0),
        [0.529885309, 0.840789082, -0.353541776, -0.759408659, -0.462177139, -0.149344102],
    );
}

#[test]
fn chebyshev2_matches_cheby2() {
    assert_response(
        Filter::chebyshev2(5, 40.0, Band::Low(45.0), 500.0),
        [0.996054131, -0.088747781, -0.003458618, 0.214218672, -0.002181729, -0.001304797],
    );
    assert_response(
        Filter::chebyshev2(4, 30.0, Band::High(0.8), 500.0),
        [-0.197780335, -0.146752082, 0.997376384, 0.072390254, 0.998645499, 0.052030453],
    );
    assert_response(
        Filter::chebyshev2(5, 40.0, Band::Pass(0.5, 40.0), 977.0),
        [-0.684969885, 0.695741009, 0.032474003, 0.066683676, -0.009485959, -0.002699761],
    );
}

#[test]
fn notch_matches_iirnotch() {
    assert_response(
        Filter::notch(50.0, 2.0, 500.0),
        [0.999999316, -0.000827210, 0.996890720, -0.055674165, 0.805673375, -0.395681422],
    );
}

#[test]
fn filtering_matches_sosfilt_and_sosfiltfilt() {
    let filter = Filter::butterworth(3, Band::Pass(2.0, 40.0), 500.0).unwrap();
    let at = [0, 3, 3000, 5999];
    assert_at(
        &filter.causal(&signal()),
        &at,
        &[0.0, 0.003581147, -0.114052851, -0.856792547],
        1e-8,
    );
    // SciPy was told to pad with the whole signal.
    assert_at(
        &filter.zero_phase(&signal()),
        &at,
        &[-0.068381, -0.044471, 0.281904, -0.872632],
        1e-4,
    );
    assert_at(
        &filter.edge(Edge::Odd).zero_phase(&signal()),
        &at,
        &[0.0, -0.181496, 0.281904, 0.0],
        1e-4,
    );
}

#[test]
fn spectra_match_welch() {
    let (welch, bins) = (Welch::new(500.0, 2.0).unwrap(), [0, 23, 293, 1024]);
    let whole = welch.spectrum(&signal()).unwrap();
    assert_at(
        whole.density(),
        &bins,
        &[5.525073389e-4, 0.7048588573452, 0.1749374406506, 1.110917809e-8],
        1e-12,
    );
    assert_eq!(whole.peak_hz(3.0..=12.0), Some(23.0 * 500.0 / 2048.0));
    let short = welch.spectrum(&signal()[..301]).unwrap();
    assert_at(
        short.density(),
        &bins,
        &[8.321013116e-4, 0.2209869206744, 0.0548653276741, 4.179592047e-8],
        1e-12,
    );
}

#[test]
fn resampling_matches_resample_poly() {
    let slow_and_aliasing = sampled(|n| (0.07 * n).sin() + (2.0 * n).sin());
    let resampled = Resampler::new(977.0, 250.0).unwrap().resample(&slow_and_aliasing);
    assert_eq!(resampled.len(), 1536);
    assert_at(&resampled, &[200, 700, 1200], &[-0.964864, 0.144642, 0.999700], 1e-4);
}
