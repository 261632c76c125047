//! The field's measures, on signals whose answer is known.

use std::f64::consts::{PI, TAU};

use af_metrics::{
    FWaveMeter, FrequencyTracker, Meter, dominant_frequency_hz, organisation_index, sample_entropy,
    spectral_entropy,
};
use approx::{assert_abs_diff_eq, assert_relative_eq};

const RATE_HZ: f64 = 200.0;

fn signal(seconds: f64, at: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..(seconds * RATE_HZ) as u32).map(|n| at(f64::from(n) / RATE_HZ)).collect()
}

fn tone(hz: f64) -> impl Fn(f64) -> f64 {
    move |t| (TAU * hz * t).sin()
}

/// White and uniform from −0.5 to 0.5, by xorshift.
fn noise(samples: usize) -> Vec<f64> {
    let next = |x: &u64| {
        Some([13, -7, 17].iter().fold(*x, |x, &k: &i32| x ^ if k > 0 { x << k } else { x >> -k }))
    };
    let states = std::iter::successors(Some(0x9e37_79b9_7f4a_7c15), next);
    states.take(samples).map(|x| x as f64 / u64::MAX as f64 - 0.5).collect()
}

#[test]
fn spectral_measures_of_tones_and_noise() {
    let spectrum = |signal: &[f64]| Meter::new(RATE_HZ).unwrap().spectrum(signal).unwrap();
    // Drift is no peak. Of powers 4, 1 and 1, the tone at 15 Hz is no harmonic.
    let mixed = spectrum(&signal(30.0, |t| {
        9.0 * tone(0.8)(t) + 2.0 * tone(6.13)(t) + tone(12.26)(t) + tone(15.0)(t)
    }));
    assert_abs_diff_eq!(dominant_frequency_hz(&mixed).unwrap(), 6.13, epsilon = 0.01);
    assert_abs_diff_eq!(organisation_index(&mixed, 6.13).unwrap(), 5.0 / 6.0, epsilon = 0.01);

    let white = spectrum(&noise(100_000));
    assert_abs_diff_eq!(organisation_index(&white, 5.0).unwrap(), 4.0 / 22.5, epsilon = 0.01);
    assert_abs_diff_eq!(spectral_entropy(&white).unwrap(), 1.0, epsilon = 0.002);
    // A second, equal peak adds ln 2 to the entropy.
    let [one, two] =
        [0.0, 1.0].map(|share| spectrum(&signal(30.0, |t| tone(6.25)(t) + share * tone(12.5)(t))));
    let added = spectral_entropy(&two).unwrap() - spectral_entropy(&one).unwrap();
    assert_abs_diff_eq!(
        added * (one.bins(2.5..=25.0).count() as f64).ln(),
        2f64.ln(),
        epsilon = 0.01
    );
}

#[test]
fn sample_entropy_equals_the_definition() {
    let x: Vec<f64> = noise(300).iter().zip(signal(1.5, tone(6.0))).map(|(a, b)| a + b).collect();
    let mean = x.iter().sum::<f64>() / 300.0;
    let radius = 0.2 * (x.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 300.0).sqrt();
    for length in 1..=3 {
        let pairs = |run: usize| {
            let all = (0..300 - length).flat_map(|i| (0..i).map(move |j| (i, j)));
            all.filter(|(i, j)| (0..run).all(|k| (x[i + k] - x[j + k]).abs() <= radius)).count()
                as f64
        };
        assert_relative_eq!(
            sample_entropy(&x, length, 0.2).unwrap(),
            (pairs(length) / pairs(length + 1)).ln()
        );
    }
    // Two uniform samples lie within r of each other with probability 2r − r².
    let r = 0.2 / 12f64.sqrt();
    assert_abs_diff_eq!(
        sample_entropy(&noise(4000), 2, 0.2).unwrap(),
        -(2.0 * r - r * r).ln(),
        epsilon = 0.04
    );
}

#[test]
fn amplitude_and_residue_of_a_tone_with_a_spike() {
    let (meter, mut waves) =
        (FWaveMeter::new(RATE_HZ).unwrap(), signal(10.0, |t| 0.05 * tone(5.0)(t)));
    assert_relative_eq!(meter.amplitude(&waves, 5.0).unwrap(), 0.1, epsilon = 1e-12);
    waves[0] = f64::NAN;
    assert_relative_eq!(meter.amplitude(&waves, 5.0).unwrap(), 0.1, epsilon = 1e-12);

    let mut spike = vec![0.0; 400];
    spike[100] = -0.3;
    let expected = 0.3 * 0.3 / 21f64.sqrt() / 2.0;
    assert_relative_eq!(
        meter.ventricular_residue(&spike, &[2, 103, 300, usize::MAX]).unwrap(),
        expected
    );
}

#[test]
fn the_quality_index_follows_a_wandering_rate_and_falls_with_noise() {
    let meter = FWaveMeter::new(RATE_HZ).unwrap();
    let phase = |t: f64| TAU * 6.0 * t + 2.0 * (TAU * 0.3 * t).sin();
    let clean = signal(20.0, |t| phase(t).sin() + 0.4 * (2.0 * phase(t)).sin());
    let noisy = |size: f64| {
        clean.iter().zip(noise(4000)).map(|(x, noise)| x + size * noise).collect::<Vec<_>>()
    };
    let indices = [0.0, 2.0, 6.0, 1e4].map(|size| meter.quality_index(&noisy(size)).unwrap());
    assert!(
        indices.is_sorted_by(|a, b| a > b) && indices[0] > 0.9 && indices[3] < 0.3,
        "{indices:?}"
    );
    // The model keeps 22.5 of the noise's 100 Hz, and all of that is error.
    let error = 4.0 / 12.0 * 0.225;
    assert_abs_diff_eq!(indices[1], 1.0 - f64::sqrt(error / (error + 0.58)), epsilon = 0.06);
}

#[test]
fn the_non_dipolar_index_is_the_share_past_three_sources() {
    let meter = FWaveMeter::new(RATE_HZ).unwrap();
    // Orthogonal tones with powers 16, 9, 4 and 1, mixed by an orthogonal matrix.
    let lead = |k: u32| {
        let weight =
            |j: u32| f64::from(4 - j) * (PI * (f64::from(k) + 0.5) * f64::from(j + 1) / 6.0).cos();
        signal(3.0, |t| (0..4).map(|j| weight(j) * tone(4.0 + 2.0 * f64::from(j))(t)).sum())
    };
    let leads: Vec<Vec<f64>> = (0..6).map(lead).collect();
    assert_abs_diff_eq!(meter.non_dipolar_index(&leads).unwrap(), 1.0 / 30.0, epsilon = 1e-6);
    assert_eq!(meter.non_dipolar_index(&leads[..3]), None);
}

#[test]
fn the_trend_has_the_rate_the_amplitude_and_the_decay() {
    for decay in [0.5, 1.2] {
        let phase = |t: f64| TAU * (4.5 * t + 0.025 * t * t);
        let harmonic =
            |t, k: u8| 0.05 * (-decay * f64::from(k)).exp() * (f64::from(k + 1) * phase(t)).sin();
        let waves = signal(40.0, |t| (0..3).map(|k| harmonic(t, k)).sum());
        let trend = FrequencyTracker::new(RATE_HZ).unwrap().track(&waves, 100.0);
        assert_eq!(trend.len(), 38);
        for point in &trend {
            assert_abs_diff_eq!(
                point.frequency_hz,
                4.5 + 0.05 * (point.seconds - 100.0),
                epsilon = 0.05
            );
        }
        assert_abs_diff_eq!(trend[37].harmonic_decay, decay, epsilon = 0.1);
        assert_abs_diff_eq!(trend[37].amplitude, 0.05, epsilon = 0.004);
    }
    assert!(FrequencyTracker::new(RATE_HZ).unwrap().track(&noise(20_000), 0.0).len() < 10);
}

#[test]
fn shapes_are_measured_at_any_scale_and_nothing_is_invented() {
    let meter = FWaveMeter::new(RATE_HZ).unwrap();
    let shapes = |x: &[f64]| {
        let leads: Vec<&[f64]> =
            (0..5).filter_map(|k| x.get(7 * k..x.len().checked_sub(28 - 7 * k)?)).collect();
        let trend = FrequencyTracker::new(RATE_HZ).unwrap().track(x, 0.0);
        [
            sample_entropy(x, 2, 0.2),
            meter.quality_index(x),
            meter.non_dipolar_index(&leads),
            trend.first().map(|p| p.frequency_hz),
        ]
    };
    let waves: Vec<f64> =
        noise(800).iter().zip(signal(4.0, tone(6.0))).map(|(a, b)| a + b).collect();
    for scale in [1e-200, 1e200] {
        let scaled: Vec<f64> = waves.iter().map(|x| scale * x).collect();
        for (found, plain) in shapes(&scaled).into_iter().zip(shapes(&waves)) {
            assert_relative_eq!(found.unwrap(), plain.unwrap(), max_relative = 1e-6);
        }
    }
    for x in [&[][..], &[1.0], &[1.0, 2.0], &[0.0; 800], &[f64::NAN; 800], &[f64::INFINITY; 800]] {
        assert_eq!(shapes(x), [None; 4]);
        for hz in [0.0, -1.0, 1e300, f64::NAN] {
            assert_eq!(meter.amplitude(x, hz), None);
        }
        if let Ok(spectrum) = Meter::new(RATE_HZ).unwrap().spectrum(&x[..x.len().min(1)]) {
            assert_eq!([dominant_frequency_hz(&spectrum), spectral_entropy(&spectrum)], [None; 2]);
        }
    }
    assert!(
        [0.0, f64::NAN, 1e9]
            .iter()
            .all(|&hz| FWaveMeter::new(hz).is_err() && FrequencyTracker::new(hz).is_err())
    );
}

#[test]
fn the_quality_index_rewards_slow_flutter_and_not_drift() {
    use ecg_dsp::{Band, Filter};
    let meter = FWaveMeter::new(RATE_HZ).unwrap();
    let through = |low, high, x: &[f64]| {
        Filter::butterworth(2, Band::Pass(low, high), RATE_HZ).unwrap().zero_phase(x)
    };
    let white: Vec<f64> = noise(8000).into_iter().collect();
    let (brown, slow) =
        (through(2.5, 30.0, &through(0.01, 0.02, &white)), through(1.5, 3.5, &white));
    let summed: Vec<f64> =
        white.iter().scan(0.0, |sum, x| Some(std::mem::replace(sum, *sum + x))).collect();
    for drift in [brown, slow, through(2.5, 30.0, &summed)] {
        let index = meter.quality_index(&drift).unwrap();
        assert!(index < 0.3, "{index}");
    }
    let flutter = signal(20.0, |t| (TAU * 3.4 * t).sin() + 0.4 * (TAU * 6.8 * t).sin());
    assert!(meter.quality_index(&flutter) > Some(0.85));
    assert!(meter.quality_index(&through(5.4, 6.6, &white)) > Some(0.5));
}

#[test]
fn harmonic_decay_is_right_at_every_rate() {
    for (hz, decay) in [(4.0, 1.0), (6.5, 0.7), (7.8, 1.2), (9.5, 0.6), (11.5, 1.0)] {
        let phase = |t: f64| TAU * hz * t + (TAU * 0.2 * t).sin();
        let harmonic = |t: f64, k: f64| (-decay * k).exp() * ((k + 1.0) * phase(t)).sin();
        let waves = signal(20.0, |t| [0.0, 1.0, 2.0].map(|k| harmonic(t, k)).iter().sum());
        let last = *FrequencyTracker::new(RATE_HZ).unwrap().track(&waves, 0.0).last().unwrap();
        assert_abs_diff_eq!(last.frequency_hz, hz, epsilon = 0.25);
        assert_abs_diff_eq!(last.harmonic_decay, decay, epsilon = 0.15);
    }
}
