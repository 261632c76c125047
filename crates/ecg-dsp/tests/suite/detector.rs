//! Shapes of beat that fool detectors, and a caller's own marks.

use std::f64::consts::TAU;

use ecg_dsp::{Beat, BeatMethod, Delineator, Error, QrsDetector};

use crate::beats::{RATE_HZ, SAMPLES, delineate, ecg, p_and_qrs, repeated, wave};

#[test]
fn ventricular_tachycardia_has_a_beat_in_each_cycle_and_a_tone_has_none() {
    let count = |shape: &dyn Fn(f64) -> f64| {
        let lead: Vec<f64> = (0..5000).map(|n| shape(f64::from(n) / RATE_HZ)).collect();
        QrsDetector::new(RATE_HZ).unwrap().detect(&[lead]).unwrap().len() as f64
    };
    for hz in [2.3, 3.1, 3.9] {
        let found = count(&|t| (TAU * hz * t).sin() + 0.2 * (2.0 * TAU * hz * t + 1.0).sin());
        assert!((found - 10.0 * hz).abs() <= 1.5, "{found} at {hz} Hz");
    }
    for hz in [6.0, 16.7, 50.0] {
        assert_eq!(count(&|t| (TAU * hz * t).sin()), 0.0, "at {hz} Hz");
    }
}

#[test]
fn a_tall_t_wave_is_no_beat_and_an_early_broad_beat_is_one() {
    for (height, width) in [(1.6, 0.14), (2.0, 0.16), (3.0, 0.2)] {
        let (leads, onsets) =
            repeated(0.8, |at| p_and_qrs(at) + height * wave(at, 0.36 - width, 0.36));
        assert_eq!(delineate(&leads[..1]).len(), onsets.len(), "{height} mV");
    }
    let early =
        |at: f64| 2.0 * wave(at, 0.34, 0.44) - wave(at, 0.42, 0.5) - 0.6 * wave(at, 0.5, 0.75);
    let (leads, onsets) = repeated(1.5, |at| p_and_qrs(at) + early(at));
    assert_eq!(delineate(&leads[..1]).len(), 2 * onsets.len());
}

#[test]
fn like_beats_are_marked_on_one_wave_while_r_and_s_take_turns_to_be_larger() {
    let lead = |n: usize| {
        let (at, s) =
            ((n % 430) as f64 / RATE_HZ - 0.3, 1.2 + 0.25 * (1.4 * (n / 430) as f64).sin());
        wave(at, 0.0, 0.05) - s * wave(at, 0.035, 0.07) + 0.3 * wave(at, 0.2, 0.4)
    };
    let beats = delineate(&[(0..SAMPLES).map(lead).collect()]);
    assert_eq!(beats.len(), SAMPLES.div_ceil(430));
    assert!(beats.windows(2).all(|pair| (pair[1].r_peak - pair[0].r_peak).abs_diff(430) <= 2));
}

#[test]
fn a_callers_marks_are_kept_and_get_their_waves() {
    let ((mut leads, onsets), delineator) = (ecg(70.0, 0.39), Delineator::new(RATE_HZ).unwrap());
    let marks: Vec<usize> = onsets.iter().map(|onset| onset + 12).collect();
    let (beats, _) = delineator.delineate_at(&leads, &marks).unwrap();
    for ((beat, found), mark) in beats.iter().zip(delineate(&leads)).zip(&marks) {
        assert_eq!(beat.r_peak, *mark);
        assert!(beat.qrs_onset.unwrap().abs_diff(found.qrs_onset.unwrap()) < 2);
        assert!(beat.t_offset.unwrap().abs_diff(found.t_offset.unwrap()) < 5);
    }
    let crowded = [0, 1, 2, 700, SAMPLES - 2, SAMPLES - 1];
    let (beats, _) = delineator.delineate_at(&leads, &crowded).unwrap();
    assert!(beats.iter().map(|beat| beat.r_peak).eq(crowded));
    for marks in [&[5, 5][..], &[SAMPLES]] {
        assert!(matches!(delineator.delineate_at(&leads, marks), Err(Error::Mark { .. })));
    }
    leads.iter_mut().for_each(|lead| lead.fill(f64::NAN));
    assert_eq!(delineator.delineate_at(&leads, &[9]).unwrap().0, [Beat::at(9)]);
}

#[test]
fn methods_are_read_by_their_names() {
    assert!(BeatMethod::ALL.iter().all(|&method| method.to_string().parse() == Ok(method)));
    assert!("wavelet".parse::<BeatMethod>().is_err());
}
