//! Signals that come in pieces.

use ecg_dsp::{Band, Beat, BeatStream, Error, Filter, Resampler};

use crate::beats::{RATE_HZ, SAMPLES, delineate, ecg};

/// Each beat, and the samples that had come when it was given.
fn streamed(leads: &[Vec<f64>], rate_hz: f64, piece: usize) -> Vec<(Beat, usize)> {
    let (mut stream, mut beats) = (BeatStream::new(rate_hz, leads.len()).unwrap(), Vec::new());
    let length = leads[0].len();
    for start in (0..length).step_by(piece) {
        let (end, settled) = (length.min(start + piece), stream.settled());
        let pieces: Vec<&[f64]> = leads.iter().map(|lead| &lead[start..end]).collect();
        let new = stream.push(&pieces).unwrap();
        assert!(new.iter().all(|beat| beat.r_peak >= settled));
        beats.extend(new.into_iter().map(|beat| (beat, end)));
    }
    beats.extend(stream.finish().into_iter().map(|beat| (beat, length)));
    beats
}

#[test]
fn live_beats_are_the_batchs_and_come_in_time_however_the_signal_is_cut() {
    let (leads, _) = ecg(73.0, 0.39);
    let (batch, live) = (delineate(&leads), streamed(&leads, RATE_HZ, 1));
    assert_eq!(live.len(), batch.len());
    for ((live, given), batch) in live.iter().zip(batch) {
        assert_eq!(live.r_peak, batch.r_peak);
        assert!(live.qrs_onset.unwrap().abs_diff(batch.qrs_onset.unwrap()) < 2);
        assert!(live.t_offset.unwrap().abs_diff(batch.t_offset.unwrap()) < 5);
        assert!((given - live.r_peak) as f64 <= BeatStream::DELAY_SECONDS * RATE_HZ);
    }
    for piece in [777, SAMPLES] {
        let again = streamed(&leads, RATE_HZ, piece);
        assert!(again.iter().map(|beat| beat.0).eq(live.iter().map(|beat| beat.0)));
    }
}

#[test]
fn a_stream_outlives_a_flat_start_a_dropout_and_a_change_of_scale() {
    let (leads, onsets) = ecg(60.0, 0.4);
    for rate_hz in [50.0, 128.0] {
        let lead = Resampler::new(RATE_HZ, rate_hz).unwrap().resample(&leads[0]);
        let scaled = |gain: f64| lead.iter().map(|x| gain * x).collect::<Vec<_>>();
        let parts = [scaled(0.0), scaled(1e-9), scaled(f64::NAN), scaled(1e12), scaled(1e12)];
        let beats = streamed(&[parts.concat()], rate_hz, 100);
        let counts =
            [0, 1, 2, 4].map(|k| beats.iter().filter(|at| at.0.r_peak / lead.len() == k).count());
        assert_eq!(counts, [0, onsets.len(), 0, onsets.len()], "at {rate_hz} Hz");
    }
}

#[test]
fn a_stream_of_any_length_ends_cleanly_and_bad_pieces_are_refused() {
    let lead = Resampler::new(RATE_HZ, 50.0).unwrap().resample(&ecg(60.0, 0.4).0[0]);
    for length in 0..300 {
        let beats = streamed(&[lead[..length].to_vec()], 50.0, 7);
        assert!(beats.len().abs_diff((length + 28) / 50) <= 1, "{length}: {beats:?}");
    }
    let mut stream = BeatStream::new(RATE_HZ, 2).unwrap();
    assert_eq!(stream.push(&[[0f32; 3]]), Err(Error::UnequalChannels(2, 1)));
    assert_eq!(stream.push(&[&[0f32; 3][..], &[0.0]]), Err(Error::UnequalLeads(3, 1)));
    assert!(BeatStream::new(RATE_HZ, 0).is_err());
}

#[test]
fn a_filter_keeps_its_state_and_starts_afresh_after_a_gap() {
    let filter = Filter::butterworth(3, Band::Pass(0.5, 40.0), RATE_HZ).unwrap();
    let mut lead: Vec<f32> = ecg(60.0, 0.4).0[0][..3000].iter().map(|&x| x as f32 + 2.0).collect();
    lead[1000] = f32::NAN;
    let whole =
        |part: &[f32]| filter.causal(&part.iter().map(|&x| f64::from(x)).collect::<Vec<_>>());
    let expected = [whole(&lead[..1000]), vec![0.0], whole(&lead[1001..])].concat();
    let mut running = filter.start();
    lead.chunks_mut(91).for_each(|piece| running.process(piece));
    assert!(lead[1000].is_nan());
    lead[1000] = 0.0;
    assert!(lead.iter().zip(expected).all(|(&x, expected)| (f64::from(x) - expected).abs() < 1e-5));
}
