//! The delineators, on beats whose waves are known.

use std::f64::consts::{PI, TAU};

use ecg_dsp::{Beat, BeatMethod, Delineator, Grade, QualityMeter, analytic_signal};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) const RATE_HZ: f64 = 500.0;
pub(crate) const SAMPLES: usize = 15_000;

/// A raised cosine from `start` to `end`.
pub(crate) fn wave(seconds: f64, start: f64, end: f64) -> f64 {
    (PI * ((seconds - start) / (end - start)).clamp(0.0, 1.0)).sin().powi(2)
}

/// Each complex lasts 90 ms. Gives two leads, and the onsets.
pub(crate) fn ecg(per_minute: f64, t_offset: f64) -> (Vec<Vec<f64>>, Vec<usize>) {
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

pub(crate) fn delineate(leads: &[Vec<f64>]) -> Vec<Beat> {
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
fn a_running_threshold_finds_inverted_beats_beside_an_artefact() {
    let (leads, onsets) = ecg(70.0, 0.39);
    let mut lead: Vec<f64> = leads[0].iter().map(|x| -x).collect();
    lead[onsets[3]..onsets[4]].iter_mut().for_each(|x| *x *= 3.0);
    let by = |method| Delineator::new(RATE_HZ).unwrap().method(method);
    let running = by(BeatMethod::HilbertRunning);
    let beats = running.delineate(&[&lead]).unwrap();
    let is_found = |onset: &usize| beats.iter().any(|beat| beat.r_peak.abs_diff(onset + 15) < 5);
    assert!(onsets.iter().all(is_found) && beats.len() <= onsets.len() + 1);
    assert!(by(BeatMethod::Hilbert).delineate(&[&lead]).unwrap().len() < 3);

    let (trace, peak) = (running.hilbert_trace(&lead).unwrap(), beats[3].r_peak);
    assert!(
        trace.thresholded[peak] > 0.98 && trace.phase[peak - 1] < 0.0 && trace.phase[peak] >= 0.0
    );
    assert!(running.hilbert_trace(&[1.0; 100]).is_err());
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

/// Two leads of a beat that repeats, given by the time from its QRS onset, with a little noise.
pub(crate) fn repeated(period: f64, beat: impl Fn(f64) -> f64) -> (Vec<Vec<f64>>, Vec<usize>) {
    let (step, mut random) = ((period * RATE_HZ) as usize, ChaCha8Rng::seed_from_u64(3));
    let onsets: Vec<usize> = (200..SAMPLES - step).step_by(step).collect();
    let clean =
        |n: usize| onsets.iter().map(|&at| beat((n as f64 - at as f64) / RATE_HZ)).sum::<f64>();
    let clean: Vec<f64> = (0..SAMPLES).map(clean).collect();
    let lead =
        |gain: f64| clean.iter().map(|x| gain * x + random.random_range(-0.02..0.02)).collect();
    ([1.0, -0.6].map(lead).into(), onsets)
}

pub(crate) fn p_and_qrs(at: f64) -> f64 {
    0.15 * wave(at, -0.17, -0.07) + wave(at, 0.0, 0.06) - 0.3 * wave(at, 0.04, 0.09)
}

#[test]
fn a_t_wave_ends_where_it_ends_whatever_the_rate() {
    for (period, qt) in
        [(1.0, 0.3), (1.5, 0.4), (0.7, 0.5), (1.0, 0.5), (0.85, 0.6), (1.0, 0.7), (1.5, 0.7)]
    {
        for (height, width) in [(0.3, 0.18), (-0.12, qt - 0.12)] {
            let beat = |at: f64| p_and_qrs(at) + height * wave(at, qt - width, qt);
            let (leads, onsets) = repeated(period, beat);
            let within = if width > 0.3 { 0.06 } else { 0.04 };
            assert_marks(&delineate(&leads), &onsets, |beat| beat.t_offset, qt, within);
        }
    }
}

#[test]
fn a_u_wave_is_left_out_and_the_end_of_a_biphasic_wave_is_not() {
    let with_u = |at: f64| p_and_qrs(at) + 0.3 * wave(at, 0.2, 0.4) + 0.08 * wave(at, 0.41, 0.58);
    let (leads, onsets) = repeated(1.0, with_u);
    assert_marks(&delineate(&leads), &onsets, |beat| beat.t_offset, 0.4, 0.03);
    let biphasic =
        |at: f64| p_and_qrs(at) - 0.2 * wave(at, 0.15, 0.35) + 0.12 * wave(at, 0.28, 0.46);
    let (leads, onsets) = repeated(1.0, biphasic);
    assert_marks(&delineate(&leads), &onsets, |beat| beat.t_offset, 0.46, 0.03);
}

#[test]
fn a_flat_st_t_segment_has_no_mark() {
    for period in [0.6, 0.83, 1.3] {
        let (mut leads, onsets) = repeated(period, p_and_qrs);
        for f_wave in [0.0, 0.04] {
            let f_wave = |n: usize| f_wave * (TAU * 6.3 * n as f64 / RATE_HZ).sin();
            leads[0].iter_mut().enumerate().for_each(|(n, x)| *x += f_wave(n));
            let beats = delineate(&leads);
            assert_eq!(beats.len(), onsets.len());
            assert!(beats.iter().all(|beat| beat.t_offset.is_none()), "{period}: {beats:?}");
        }
    }
}

#[test]
fn small_beats_are_found_between_large_ones_and_blocked_p_waves_are_not() {
    let ectopic =
        |at: f64| 2.5 * wave(at, 0.5, 0.62) - wave(at, 0.58, 0.68) - 0.8 * wave(at, 0.7, 0.95);
    let (leads, onsets) = repeated(1.6, |at| 0.2 * p_and_qrs(at) + ectopic(at));
    assert_eq!(delineate(&leads[..1]).len(), 2 * onsets.len());
    let (leads, onsets) = repeated(1.6, |at| p_and_qrs(at) + 0.15 * wave(at, 0.63, 0.73));
    assert_eq!(delineate(&leads[..1]).len(), onsets.len());
}

/// Jolts of any width and size, about two a second, as from an electrode that moves.
fn add_jolts(lead: &mut [f64], size: f64, seed: u64) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    for _ in 0..lead.len() / 250 {
        let (start, width) = (random.random_range(0..lead.len()), random.random_range(40..150));
        let height = size * random.random_range(-1.0..1.0);
        let jolt = (0..width).map(|n| height * wave(f64::from(n), 0.0, f64::from(width)));
        lead[start..].iter_mut().zip(jolt).for_each(|(x, jolt)| *x += jolt);
    }
}

#[test]
fn jolts_as_large_as_the_beats_are_seldom_taken_for_them() {
    let (mut leads, onsets) = ecg(70.0, 0.39);
    add_jolts(&mut leads[0], 1.0, 5);
    let beats = delineate(&leads[..1]);
    let is_found = |onset: &&usize| beats.iter().any(|beat| beat.r_peak.abs_diff(*onset + 15) < 40);
    assert_eq!(onsets.iter().filter(is_found).count(), onsets.len());
    assert!(beats.len() <= onsets.len() + 4, "{} for {}", beats.len(), onsets.len());
}

#[test]
fn each_lead_and_second_has_its_own_grade() {
    let (mut leads, _) = repeated(0.8, p_and_qrs);
    leads[0][1000..2000].fill(0.3);
    leads[0][3000..4000].fill(f64::NAN);
    add_jolts(&mut leads[1][6000..11_000], 6.0, 6);
    leads.insert(0, vec![0.0; SAMPLES]);
    let quality = QualityMeter::new(RATE_HZ).unwrap().measure(&leads).unwrap();
    assert_eq!((quality.lead_count(), quality.second_count()), (3, 30));
    let grades = |second: usize| [0, 1, 2].map(|lead| quality.grade(lead, second));
    assert_eq!(grades(2), [Grade::Flat, Grade::Flat, Grade::Clean]);
    assert_eq!(grades(7), [Grade::Flat, Grade::Invalid, Grade::Clean]);
    assert!((12..22).filter(|&second| grades(second)[2] == Grade::Unusable).count() >= 7);
    assert!((12..22).all(|second| quality.is_among_best(1, second)));
}

#[test]
fn the_ratio_falls_as_the_noise_rises_and_noise_alone_is_unusable() {
    let median_db = |lead: Vec<f64>| {
        let quality = QualityMeter::new(RATE_HZ).unwrap().measure(&[lead]).unwrap();
        let mut all: Vec<f64> =
            (0..30).map(|second| quality.snr_db(0, second).unwrap_or(-60.0)).collect();
        all.sort_by(f64::total_cmp);
        all[15]
    };
    let with_noise = |size: f64| {
        let mut random = ChaCha8Rng::seed_from_u64(7);
        ecg(60.0, 0.4).0[0].iter().map(|x| x + size * random.random_range(-1.0..1.0)).collect()
    };
    assert!((median_db(with_noise(0.02)) - median_db(with_noise(0.2)) - 20.0).abs() < 2.0);
    let mut jolts = vec![0.0; SAMPLES];
    add_jolts(&mut jolts, 1.0, 8);
    assert_eq!(Grade::of_snr_db(median_db(jolts)), Grade::Unusable);
}
