//! The delineators, on beats whose waves are known.

use std::f64::consts::{PI, TAU};

use ecg_dsp::{Beat, BeatMethod, Delineator, analytic_signal};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RATE_HZ: f64 = 500.0;
const SAMPLES: usize = 15_000;

/// A raised cosine from `start` to `end`.
fn wave(seconds: f64, start: f64, end: f64) -> f64 {
    (PI * ((seconds - start) / (end - start)).clamp(0.0, 1.0)).sin().powi(2)
}

/// Each complex lasts 90 ms. Gives two leads, and the onsets.
fn ecg(per_minute: f64, t_offset: f64) -> (Vec<Vec<f64>>, Vec<usize>) {
    let onsets: Vec<usize> =
        (200..SAMPLES - 300).step_by((60.0 * RATE_HZ / per_minute) as usize).collect();
    let lead = |[r, s, t]: [f64; 3]| {
        let beat = |at: f64| {
            r * wave(at, 0.0, 0.06)
                + s * wave(at, 0.04, 0.09)
                + t * wave(at, 0.55 * t_offset, t_offset)
        };
        (0..SAMPLES)
            .map(|n| {
                onsets
                    .iter()
                    .rfind(|&&onset| onset <= n)
                    .map_or(0.0, |onset| beat((n - onset) as f64 / RATE_HZ))
            })
            .collect()
    };
    (vec![lead([1.0, -0.3, 0.25]), lead([0.6, -0.4, 0.15])], onsets)
}

fn delineate(leads: &[Vec<f64>]) -> Vec<Beat> {
    Delineator::new(RATE_HZ).unwrap().delineate(leads).unwrap()
}

#[track_caller]
fn assert_marks(
    beats: &[Beat],
    onsets: &[usize],
    mark: fn(&Beat) -> Option<usize>,
    seconds: f64,
    within: f64,
) {
    assert_eq!(beats.len(), onsets.len(), "{beats:?}");
    for (beat, &onset) in beats.iter().zip(onsets) {
        let error = mark(beat).map(|at| (at as f64 - onset as f64) / RATE_HZ - seconds);
        assert!(error.is_some_and(|error| error.abs() <= within), "{beat:?} is off by {error:?}");
    }
}

#[test]
fn waves_are_bounded_at_every_rate_and_either_way_up() {
    for (per_minute, t_offset) in [(30.0, 0.48), (70.0, 0.39), (140.0, 0.29), (220.0, 0.23)] {
        let (leads, onsets) = ecg(per_minute, t_offset);
        let beats = delineate(&leads);
        assert_marks(&beats, &onsets, |beat| beat.qrs_onset, 0.0, 0.012);
        assert_marks(&beats, &onsets, |beat| Some(beat.r_peak), 0.03, 0.004);
        assert_marks(&beats, &onsets, |beat| beat.qrs_offset, 0.09, 0.012);
        assert_marks(&beats, &onsets, |beat| beat.t_offset, t_offset, 0.03);
        let inverted: Vec<Vec<f64>> =
            leads.iter().map(|lead| lead.iter().map(|x| -1024.0 * x).collect()).collect();
        assert_eq!(delineate(&inverted), beats);
    }
}

#[test]
fn pacing_spikes_hum_wander_and_noise_move_no_beat() {
    let ((mut leads, onsets), mut random) = (ecg(70.0, 0.39), ChaCha8Rng::seed_from_u64(1));
    for lead in &mut leads {
        for (n, sample) in lead.iter_mut().enumerate() {
            let seconds = n as f64 / RATE_HZ;
            *sample += 0.03 * (TAU * 50.0 * seconds).sin()
                + 0.5 * (TAU * 0.2 * seconds).sin()
                + random.random_range(-0.04..0.04);
        }
        onsets.iter().for_each(|onset| lead[onset - 10] += 2.0);
    }
    assert_marks(&delineate(&leads), &onsets, |beat| Some(beat.r_peak), 0.03, 0.01);
}

#[test]
fn a_gap_or_an_artefact_spoils_only_its_own_stretch() {
    let (mut leads, mut onsets) = ecg(60.0, 0.4);
    leads[0][1000..6000].fill(0.0);
    leads.iter_mut().for_each(|lead| lead[8000..10_000].fill(f64::NAN));
    leads[1][12_500] = 1e200;
    let is_clear =
        |sample: usize| !(8000..10_000).contains(&sample) && sample.abs_diff(12_500) > 150;
    onsets.retain(|&onset| is_clear(onset));
    let mut beats = delineate(&leads);
    beats.retain(|beat| beat.r_peak.abs_diff(12_500) > 150);
    assert_marks(&beats, &onsets, |beat| Some(beat.r_peak), 0.03, 0.01);
}

#[test]
fn noise_and_flat_leads_have_no_beats() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let noise: Vec<Vec<f64>> =
        (0..2).map(|_| (0..SAMPLES).map(|_| random.random()).collect()).collect();
    for leads in [noise, vec![vec![3.0; 999]], vec![vec![f64::NAN; 999]], vec![vec![]], vec![]] {
        assert_eq!(delineate(&leads), []);
    }
}

#[test]
fn the_hilbert_method_bounds_upright_waves() {
    let (leads, onsets) = ecg(70.0, 0.39);
    let beats =
        Delineator::new(RATE_HZ).unwrap().method(BeatMethod::Hilbert).delineate(&leads).unwrap();
    assert_marks(&beats, &onsets, |beat| beat.qrs_onset, 0.0, 0.015);
    assert_marks(&beats, &onsets, |beat| beat.t_offset, 0.39, 0.035);
}

#[test]
fn the_analytic_signal_of_a_cosine_has_its_sine() {
    for length in [15, 16] {
        let phase = |n: usize| TAU * 3.0 * n as f64 / length as f64 + 0.4;
        let analytic =
            analytic_signal(&(0..length).map(|n| 2.0 + phase(n).cos()).collect::<Vec<_>>())
                .unwrap();
        assert!(analytic.iter().enumerate().all(|(n, z)| (z.im - phase(n).sin()).abs() < 1e-12));
    }
}
