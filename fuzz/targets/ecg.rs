//! The ECG pipelines, on a train of beats that the input spoils.
#![no_main]

use af_analysis::{
    AtrialMethod, BeatFinder, BeatMethod, BeatWindow, Channel, Classifier, Extractor, Pipeline,
    Recording, RhythmMethod, Selection, Unit,
};
use arbitrary::{Result, Unstructured};
use biotensor_fuzz::{option, spoil};

fn lead(input: &mut Unstructured, samples: usize, period: usize) -> Result<Channel> {
    let (height, ripple) =
        (f64::from(input.arbitrary::<i8>()?) / 50.0, f64::from(input.arbitrary::<u8>()?) / 1000.0);
    let sample = |n: usize| {
        height * (-(((n + n * n / 900) % period) as f64 - 5.0).powi(2) / 3.0).exp()
            + ripple * (0.37 * n as f64).sin()
    };
    let mut values: Vec<f64> = (0..samples).map(sample).collect();
    spoil(input, &mut values)?;
    Ok(Channel::new(*input.choose(&["V1", "II", "", "Resp"])?, Unit::Millivolt, values))
}

fn run(input: &mut Unstructured) -> Result<()> {
    let (job, samples, period) =
        (input.int_in_range(0..=3)?, input.int_in_range(1..=1200)?, input.int_in_range(8..=200)?);
    let usual_hz = *input.choose(&[100.0, 50.0, 128.0, 257.3])?;
    let rate_hz = option(input, usual_hz)?;
    let leads = (0..input.int_in_range(1..=3)?)
        .map(|_| lead(input, samples, period))
        .collect::<Result<_>>()?;
    let Ok(recording) = Recording::new(rate_hz, leads) else { return Ok(()) };
    match job {
        0 => {
            let beats = BeatFinder::new()
                .method(*input.choose(BeatMethod::ALL)?)
                .find(&recording)
                .unwrap_or_default();
            assert!(beats.is_sorted_by(|a, b| a.r_peak < b.r_peak));
            for beat in beats {
                let marks = [
                    beat.qrs_onset,
                    Some(beat.r_peak),
                    beat.qrs_offset,
                    beat.t_offset,
                    Some(samples),
                ];
                assert!(marks.iter().flatten().is_sorted_by(|a, b| a < b), "{beat:?}");
            }
        }
        1 => {
            let classifier = Classifier::new()
                .method(*input.choose(RhythmMethod::ALL)?)
                .window(*input.choose(BeatWindow::ALL)?);
            let rhythm = classifier
                .rank(input.int_in_range(1..=3)?)
                .frequencies(input.ratio(1, 8)?)
                .classify(&recording);
            assert!(!matches!(rhythm, Err(af_analysis::Error::Decomposition(_))), "{rhythm:?}");
            assert!(
                rhythm
                    .ok()
                    .and_then(|rhythm| rhythm.burden())
                    .is_none_or(|burden| (0.0..=1.0).contains(&burden))
            );
        }
        _ => {
            let pipeline = Pipeline::new()
                .blocks(input.int_in_range(0..=2)?)
                .block_rank(input.int_in_range(0..=3)?)
                .retry_ranks([2])
                .starts(1);
            let pipeline = pipeline
                .max_iterations(2)
                .band_hz(option(input, 0.5)?, option(input, 20.0)?)
                .downsample_to_hz(option(input, 30.0)?);
            let extractor = Extractor::new()
                .method(*input.choose(AtrialMethod::ALL)?)
                .selection(*input.choose(Selection::ALL)?)
                .pipeline(pipeline);
            let extractor = if input.arbitrary()? {
                extractor.segment_by_beat()
            } else {
                extractor.segment_seconds(option(input, 1.5)?)
            };
            if let Ok(found) = extractor.extract(&recording) {
                assert!(found.signal_mv().iter().flatten().all(|x| !x.is_infinite()));
            }
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| run(&mut Unstructured::new(bytes)).unwrap_or_default());
