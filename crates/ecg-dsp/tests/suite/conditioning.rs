//! Artefacts of known shape, laid over beats that are known.

use std::f64::consts::TAU;

use ecg_dsp::{ArtefactKind, Artefacts, Conditioner, Resampler};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::beats::{RATE_HZ, delineate, ecg, repeated, wave};

/// Ten seconds of two leads, with 5 µV of noise.
fn heart(rate_hz: f64) -> Vec<Vec<f64>> {
    let (mut leads, _) = ecg(73.0, 0.39);
    leads.iter_mut().for_each(|lead| lead.truncate(5000));
    let mut leads = Resampler::new(RATE_HZ, rate_hz).unwrap().resample_leads(&leads);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    leads.iter_mut().flatten().for_each(|x| *x += random.random_range(-0.008..0.008));
    leads
}

fn with(leads: &[Vec<f64>], rate_hz: f64, artefact: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
    let spoilt = |(lead, gain): (&Vec<f64>, f64)| {
        lead.iter().enumerate().map(|(n, x)| x + gain * artefact(n as f64 / rate_hz)).collect()
    };
    leads.iter().zip([1.0, -0.6]).map(spoilt).collect()
}

fn condition(leads: &mut [Vec<f64>], rate_hz: f64) -> Artefacts {
    Conditioner::new(rate_hz).unwrap().condition(leads).unwrap()
}

fn kinds(found: &Artefacts) -> Vec<ArtefactKind> {
    found.spans().iter().filter(|span| span.lead == 0).map(|span| span.kind).collect()
}

/// Over the samples that are left.
fn rms_error(a: &[f64], b: &[f64]) -> f64 {
    let squares: Vec<f64> =
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).filter(|x| !x.is_nan()).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[test]
fn a_heart_alone_is_left_as_it_was() {
    let sawtooth = |hz: f64| move |t: f64| 0.3 * (hz * t).fract().min(4.0 - 4.0 * (hz * t).fract());
    let mut cases = vec![(ecg(60.0, 0.4).0, RATE_HZ), (ecg(200.4, 0.23).0, RATE_HZ)];
    cases.push((repeated(0.6, |at| wave(at, 0.0, 0.04).min(0.8)).0, RATE_HZ));
    cases.extend([100.0, 128.0, 250.0, 1000.0].map(|hz| (heart(hz), hz)));
    // Flutters whose third and fourth harmonics lie at a railway's frequency.
    cases.extend([3.0, 4.0].map(|k| (with(&heart(RATE_HZ), RATE_HZ, sawtooth(16.7 / k)), RATE_HZ)));
    cases
        .push((vec![(0..5000).map(|n| wave(f64::from(n % 400), 100.0, 140.0)).collect()], RATE_HZ));
    for (k, (leads, rate_hz)) in cases.into_iter().enumerate() {
        let mut after = leads.clone();
        assert_eq!(condition(&mut after, rate_hz), Artefacts::default(), "case {k}");
        assert!(after == leads);
    }
}

#[test]
fn hum_goes_as_it_drifts_and_swells_at_any_rate() {
    let cases = [
        (50.0, 500.0, 1.0),
        (59.7, 400.0, 0.1),
        (16.7, 500.0, 0.1),
        (50.3, 250.0, 0.5),
        (60.0, 100.0, 0.3),
    ];
    for (hz, rate_hz, size) in cases {
        let phase = |t: f64| TAU * hz * t + 0.8 * (0.5 * t).sin();
        let harmonics = |t: f64| 0.3 * (3.0 * phase(t) + 1.0).sin() + 0.15 * (2.0 * phase(t)).sin();
        let hum = |t: f64| size * (1.0 + 0.3 * (0.9 * t).sin()) * (phase(t).sin() + harmonics(t));
        let clean = heart(rate_hz);
        let mut leads = with(&clean, rate_hz, hum);
        let found = condition(&mut leads, rate_hz);
        let hum = found.hum().iter().find(|hum| (hum.frequency_hz - hz).abs() < 0.1);
        assert!(
            hum.is_some_and(|hum| (hum.amplitude / size - 1.3).abs() < 0.15),
            "{hz}: {found:?}"
        );
        let error = rms_error(&leads[0], &clean[0]);
        assert!(error < 0.005 + 0.04 * size && found.spans().is_empty(), "{hz}: {error}");
    }
}

#[test]
fn taking_out_hum_keeps_sums_of_leads_and_gaps() {
    let mut leads = with(&heart(RATE_HZ), RATE_HZ, |t| (TAU * 50.0 * t).sin());
    leads.push(leads[0].iter().zip(&leads[1]).map(|(a, b)| a - b).collect());
    leads.iter_mut().for_each(|lead| lead[2000..2400].fill(f64::NAN));
    leads.push(vec![f64::NAN; 5000]);
    leads.push(vec![3.0; 5000]);
    assert_eq!(condition(&mut leads, RATE_HZ).hum().len(), 1);
    let difference: Vec<f64> = leads[0].iter().zip(&leads[1]).map(|(a, b)| a - b).collect();
    assert!(
        rms_error(&difference, &leads[2]) < 1e-5
            && rms_error(&leads[0], &heart(RATE_HZ)[0]) < 0.005
    );
    assert_eq!(leads[0].iter().filter(|x| x.is_nan()).count(), 400);
    assert!(leads[4].iter().all(|&x| x == 3.0));
}

#[test]
fn saturation_and_calibration_pulses_become_gaps() {
    let mut leads = heart(RATE_HZ);
    leads[0][1000..2000].fill(-5.0);
    leads[0][4200..].iter_mut().for_each(|x| *x = 0.0);
    leads[0][4400..4500].fill(1.0);
    leads[0][4940..].fill(1.0);
    let found = condition(&mut leads, RATE_HZ);
    let pulse = ArtefactKind::CalibrationPulse;
    assert_eq!(kinds(&found), [ArtefactKind::Saturation, pulse, pulse]);
    assert!(
        leads[0].iter().all(|&x| x.is_nan() || x > -1.0)
            && leads[0][4390..4510].iter().all(|x| x.is_nan())
    );
    assert!(leads[0].iter().filter(|x| x.is_nan()).count() < 1400 && leads[1] == heart(RATE_HZ)[1]);
}

#[test]
fn spikes_without_capture_and_pops_are_no_beats() {
    for rate_hz in [128.0, 250.0, 1000.0] {
        let clean = heart(rate_hz);
        let mut leads = clean.clone();
        for beat in 0..10 {
            let at = ((0.4 + 0.82 * f64::from(beat) + 0.55) * rate_hz) as usize;
            let width = ((0.002 * rate_hz) as usize).max(1);
            leads
                .iter_mut()
                .for_each(|lead| lead[at..at + width].iter_mut().for_each(|x| *x += 3.0));
        }
        assert_eq!(kinds(&condition(&mut leads, rate_hz)), [ArtefactKind::Spike; 10]);
        assert!(rms_error(&leads[1], &clean[1]) < 0.002);
    }
    let pop = |t: f64| if t > 3.449 { 2.0 * ((3.449 - t) / 0.05).exp() } else { 0.0 };
    let mut leads = with(&heart(RATE_HZ), RATE_HZ, pop);
    assert_eq!(kinds(&condition(&mut leads, RATE_HZ)), [ArtefactKind::Step]);
    assert_eq!(delineate(&leads).len(), delineate(&heart(RATE_HZ)).len());
}

#[test]
fn signals_of_any_length_and_scale_keep_their_valid_samples_finite() {
    for rate_hz in [50.0, 100.0, 257.0] {
        let noisy = with(&heart(rate_hz), rate_hz, |t| {
            (TAU * 16.7 * t).sin() + f64::from(u8::from(t % 1.3 > 1.0))
        });
        for (length, scale) in (0..500).step_by(7).zip([1.0, 1e-200, 1e200].into_iter().cycle()) {
            let mut leads: Vec<Vec<f64>> = noisy
                .iter()
                .map(|lead| lead[..length].iter().map(|x| scale * x).collect())
                .collect();
            let found = condition(&mut leads, rate_hz);
            let is_told = |n: usize| {
                found.spans().iter().any(|span| span.lead == 0 && span.samples.contains(&n))
            };
            assert!((0..length).all(|n| leads[0][n].is_finite() || is_told(n)));
        }
    }
    assert!(Conditioner::new(RATE_HZ).unwrap().condition(&mut [vec![0.0], vec![]]).is_err());
}
