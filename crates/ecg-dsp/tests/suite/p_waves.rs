//! P waves whose ends are known, and beats that have none.

use std::f64::consts::TAU;

use ecg_dsp::{Beat, Delineator, PWave};

use crate::beats::{RATE_HZ, SAMPLES, delineate, ecg, repeated, wave};

fn p_waves(leads: &[Vec<f64>]) -> Vec<Option<PWave>> {
    Delineator::new(RATE_HZ).unwrap().p_waves(leads, &delineate(leads)).unwrap()
}

fn qrs_t(at: f64) -> f64 {
    wave(at, 0.0, 0.06) - 0.3 * wave(at, 0.04, 0.09) + 0.3 * wave(at, 0.18, 0.36)
}

#[test]
fn a_p_wave_is_bounded_whatever_its_sign_and_its_pr_interval() {
    for (period, pr, height) in [(0.6, 0.14, 0.15), (0.9, 0.18, -0.1), (1.2, 0.3, 0.12)] {
        let (leads, onsets) = repeated(period, |at| height * wave(at, -pr, 0.11 - pr) + qrs_t(at));
        let found = p_waves(&leads);
        assert_eq!(found.len(), onsets.len());
        for (found, qrs) in found.into_iter().zip(onsets) {
            let PWave { onset, peak, offset, .. } = found.unwrap();
            let errors = [(onset, 0.0), (peak, 0.055), (offset, 0.11)]
                .map(|(at, after)| (at as f64 - qrs as f64) / RATE_HZ + pr - after);
            assert!(errors.iter().all(|error| error.abs() < 0.02), "{pr}: {errors:?}");
        }
    }
}

#[test]
fn f_waves_and_a_flat_baseline_are_no_p_waves_and_a_beat_needs_its_own() {
    let (mut leads, onsets) = repeated(0.8, |at| 0.15 * wave(at, -0.17, -0.07) + qrs_t(at));
    leads.iter_mut().for_each(|lead| lead[onsets[9] - 100..onsets[9] - 10].fill(0.0));
    assert!(p_waves(&leads).iter().enumerate().all(|(k, wave)| wave.is_none() == (k == 9)));

    let (mut leads, _) = ecg(73.0, 0.39);
    assert!(p_waves(&leads).iter().all(Option::is_none));
    let f_wave = |t: f64| 0.08 * (TAU * 6.4 * t + 2.0 * (1.3 * t).sin()).sin();
    leads[0].iter_mut().enumerate().for_each(|(n, x)| *x += f_wave(n as f64 / RATE_HZ));
    assert!(p_waves(&leads).iter().all(Option::is_none));
}

#[test]
fn beats_anywhere_get_an_answer() {
    let (delineator, (leads, _)) = (Delineator::new(RATE_HZ).unwrap(), ecg(60.0, 0.4));
    let beats = [0, 1, 30, 200, 201, 600, SAMPLES - 1].map(Beat::at);
    assert_eq!(delineator.p_waves(&leads, &beats).unwrap().len(), beats.len());
    assert!(delineator.p_waves(&leads, &[Beat::at(SAMPLES)]).is_err());
    assert_eq!(delineator.p_waves(&[[0.0; 9]], &beats[..2]), Ok(vec![None; 2]));
}
