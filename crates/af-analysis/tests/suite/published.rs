//! The papers' methods, at sizes that keep the tests quick.

use af_analysis::{
    AtrialMethod, Channel, Error, Extractor, Pipeline, Recording, Segment, Simulator, Unit,
};

fn small() -> Pipeline {
    Pipeline::new()
        .downsample_to_hz(100.0)
        .blocks(4)
        .block_rank(8)
        .retry_ranks([3, 12])
        .starts(3)
        .max_iterations(30)
}

#[test]
fn robust_ica_f_finds_the_f_waves_and_the_signal_is_the_selected_source() {
    let case = Simulator::new().seconds(9.0).simulate().unwrap();
    let found =
        Extractor::new().method(AtrialMethod::RobustIcaF).extract(case.recording()).unwrap();
    assert!(case.correlation(&found).unwrap() > 0.75);
    assert!(
        (found.stability().dominant_frequency_hz.unwrap().median - case.frequency_hz()).abs() < 0.5
    );
    for segment in found.segments() {
        assert_eq!(segment.sources().len(), 8, "twelve leads span eight dimensions");
        let source = segment.atrial_source().unwrap();
        let expected: Vec<f64> =
            source.waveform().iter().map(|x| source.pattern_mv()[1] * x).collect();
        assert_eq!(found.signal_mv()[1][segment.samples()], expected);
    }
}

#[test]
fn compared_methods_equal_those_run_alone_and_more_runs_do_better() {
    // Faint f-waves and few, short runs, so that BTD-3 has something to do.
    let case = Simulator::new().seconds(9.0).f_wave_mv(0.008).simulate().unwrap();
    let extractor = Extractor::new().pipeline(small().starts(2).max_iterations(15)).seed(5);
    let compared = extractor.compare(case.recording(), AtrialMethod::ALL).unwrap();
    for (together, &method) in compared.iter().zip(AtrialMethod::ALL) {
        let alone = extractor.clone().method(method).extract(case.recording()).unwrap();
        assert_eq!((together.method(), together.segments()), (method, alone.segments()));
    }
    let [one, two, three] = [2, 3, 4].map(|k| compared[k].segments());
    let merit = |segment: &Segment| {
        (segment.is_satisfactory(), segment.measures().and_then(|measures| measures.kurtosis()))
    };
    for k in 0..one.len() {
        assert!(merit(&one[k]) <= merit(&two[k]) && merit(&two[k]) <= merit(&three[k]));
        assert!(!two[k].is_satisfactory() || two[k] == three[k]);
    }
    assert!(one != two && two != three);
    assert_ne!(
        extractor.seed(6).method(AtrialMethod::Btd1).extract(case.recording()).unwrap().segments(),
        one
    );
}

#[test]
fn btd_separates_a_mixture_that_follows_its_model() {
    // Beats every 0.5 s are a sum of ten harmonics, and the f-waves are one tone.
    let phase = |hz: f64, n: usize| std::f64::consts::TAU * hz * n as f64 / 500.0;
    let beats = |n| {
        (1..=10)
            .map(|k| (-0.02 * f64::from(k * k)).exp() * phase(2.0 * f64::from(k), n).cos())
            .sum::<f64>()
            / 5.0
    };
    let f_waves = |n| 0.03 * phase(6.9, n).sin();
    let lead = |name, a: f64, b: f64| {
        Channel::new(
            name,
            Unit::Millivolt,
            (0..15_000).map(|n| a * beats(n) + b * f_waves(n)).collect(),
        )
    };
    let recording =
        Recording::new(500.0, vec![lead("V1", -0.8, 1.0), lead("II", 1.0, 0.4)]).unwrap();
    let pipeline = small().blocks(2).block_rank(20).max_iterations(200);
    let found = Extractor::new()
        .method(AtrialMethod::Btd2)
        .pipeline(pipeline)
        .segment_seconds(2.0)
        .extract(&recording)
        .unwrap();
    let measures = found.segments()[7].measures().unwrap();
    assert!((measures.dominant_frequency_hz().unwrap() - 6.9).abs() < 0.1);
    assert!((measures.power_mv2() / 4.5e-4 - 1.0).abs() < 0.2);
}

#[test]
fn single_beats_cover_the_recording() {
    let case = Simulator::new().seconds(8.0).simulate().unwrap();
    for method in [AtrialMethod::Auto, AtrialMethod::Pca, AtrialMethod::Btd1] {
        let extractor = Extractor::new()
            .method(method)
            .pipeline(small().block_rank(95).blocks(2))
            .segment_by_beat();
        let found = extractor.extract(case.recording()).unwrap();
        let ranges: Vec<_> = found.segments().iter().map(Segment::samples).collect();
        assert!(
            ranges[0].start == 0
                && ranges[ranges.len() - 1].end == 4000
                && ranges.windows(2).all(|pair| pair[0].end == pair[1].start)
        );
        for range in &ranges[1..ranges.len() - 1] {
            assert_eq!(case.beats().iter().filter(|beat| range.contains(beat)).count(), 1);
        }
    }
}

#[test]
fn bad_settings_are_errors() {
    let case = Simulator::new().seconds(40.0).simulate().unwrap();
    let refusal = |extractor: Extractor| {
        extractor.method(AtrialMethod::Btd2).extract(case.recording()).unwrap_err()
    };
    assert!(matches!(refusal(Extractor::new().segment_seconds(40.0)), Error::OutOfRange { .. }));
    assert!(matches!(
        refusal(Extractor::new().pipeline(small().starts(0))),
        Error::OutOfRange { .. }
    ));
    assert!(matches!(
        refusal(Extractor::new().pipeline(small().band_hz(40.0, 0.5))),
        Error::Signal(_)
    ));
    assert!(matches!(
        refusal(Extractor::new().pipeline(small().block_rank(0))),
        Error::Decomposition(_)
    ));
}
