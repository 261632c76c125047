//! The experiments of the two papers on atrial extraction, with few and short runs.

use af_analysis::{
    AtrialMethod, Error, Pipeline, Selection, Simulator, SourceSelection, TemporalStability,
};

fn quick(published: Pipeline) -> Pipeline {
    published.starts(2).max_iterations(3)
}

#[test]
fn the_stability_study_is_the_same_at_any_recorded_rate() {
    let experiment = TemporalStability::new().segments(2).pipeline(quick);
    let kurtosis = [250.0, 1000.0].map(|rate_hz| {
        let case = Simulator::new().rate_hz(rate_hz).seconds(4.0).noise_mv(0.0).simulate().unwrap();
        let study = experiment.run(case.recording(), &()).unwrap();
        let auto = &study.extractions[6];
        assert_eq!((study.recording.rate_hz(), auto.method()), (977.0, AtrialMethod::Auto));
        for found in &study.extractions {
            assert!(
                found.segments().iter().map(|segment| segment.samples()).eq([0..1500, 1500..3000])
            );
        }
        auto.stability().kurtosis.unwrap().mean
    });
    // At their own rates, these would differ fourfold.
    assert!((kurtosis[0] / kurtosis[1] - 1.0).abs() < 0.1, "{kurtosis:?}");

    let short = Simulator::new().seconds(1.5).simulate().unwrap();
    assert!(matches!(experiment.run(short.recording(), &()), Err(Error::TooShort { .. })));
}

#[test]
fn one_beat_of_the_papers_length_is_judged_against_the_truth() {
    let experiment = SourceSelection::new().pipeline(quick);
    let case = experiment.simulator().seed(1).simulate().unwrap();
    let trial = experiment.run_on_simulation(&case).unwrap();
    assert!((1000..=1400).contains(&trial.samples.len()));
    assert_eq!(case.beats().iter().filter(|beat| trial.samples.contains(beat)).count(), 1);
    assert_eq!(trial.f_waves_mv, case.atrial_mv()[6][trial.samples.clone()]);
    let methods = trial.runs.iter().map(|run| (run.method.name(), run.sources.len()));
    assert!(methods.eq([("btd-1", 12), ("btd-1", 12), ("pca", 8), ("robustica-f", 8)]));

    let ica = &trial.runs[3];
    let atrial = ica.atrial().unwrap();
    let hz = ica.sources[atrial].measures().dominant_frequency_hz().unwrap();
    assert!(ica.correlations[atrial] > 0.7 && (hz - case.frequency_hz()).abs() < 1.0);
    assert!(ica.is_found_by(Selection::Kurtosis));

    // Without the truth, our own extraction judges the same sources much as the truth does.
    let blind = experiment.run(case.recording()).unwrap();
    assert_eq!((&blind.runs[3].sources, blind.runs[3].atrial()), (&ica.sources, Some(atrial)));
    assert_ne!(blind.f_waves_mv, trial.f_waves_mv);
}

#[test]
fn a_fast_heart_gives_its_longest_beat_and_a_lone_beat_is_refused() {
    let experiment = SourceSelection::new().pipeline(quick);
    let fast = Simulator::new().beats_per_minute(130.0).ectopic_share(0.0).seconds(6.0);
    let case = fast.simulate().unwrap();
    let longest = case.beats().windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
    let trial = experiment.run_on_simulation(&case).unwrap();
    assert!((trial.samples.len() as f64 / 977.0 - longest as f64 / 500.0).abs() < 0.03);

    let lone = Simulator::new().beats_per_minute(30.0).seconds(1.2).simulate().unwrap();
    assert!(experiment.run(lone.recording()).is_err());
}

#[test]
fn the_pass_band_is_scipys() {
    // sosfreqz(cheby2(6, 40, [0.5, 40], "bandpass", fs=977)), squared, at 1/√2.
    let band = Pipeline::new().pass_band_hz(977.0).unwrap().unwrap();
    assert!((band.start() - 0.736).abs() < 0.01 && (band.end() - 27.264).abs() < 0.01);
}
