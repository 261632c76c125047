//! Live input, a caller's beats, parts, plug-ins and warnings.

use std::sync::{Arc, Mutex};

use af_analysis::tensor_decomp::faer::{Mat, MatRef};
use af_analysis::tensor_decomp::{self, Pca, Separation, Separator, SignalContext};
use af_analysis::{
    AtrialActivity, AtrialMethod, BeatFinder, Class, Classifier, Error, Extractor, Part, Pattern,
    RhythmMonitor, RhythmState, SampleSource, Simulator, Warning,
};

use crate::atrial::{V1, edited, filled, simulate};

#[test]
fn the_monitor_shows_each_change_in_time_however_the_samples_come() {
    for per_minute in [45.0, 110.0] {
        let simulator = Simulator::paroxysmal().seconds(200.0).beats_per_minute(per_minute);
        let mut lead =
            simulate(simulator.episodes_seconds(Some(53.0..111.0))).recording().channels()[1]
                .samples()
                .to_vec();
        lead[160 * 200..].fill(f64::NAN);
        let single = Vec::from_iter(lead.iter().map(|&x| x as f32));
        let changes = |size: usize| {
            let mut monitor = RhythmMonitor::new(200.0, 1).unwrap();
            Vec::from_iter(single.chunks(size).flat_map(|piece| monitor.push(&[piece]).unwrap()))
        };
        let found = changes(37);
        assert_eq!(found, changes(usize::MAX));
        let truth = [
            (0, RhythmState::Other),
            (53, RhythmState::Fibrillation),
            (111, RhythmState::Other),
            (160, RhythmState::Unjudged),
        ];
        assert_eq!(found.len(), truth.len(), "{found:?}");
        for (change, (second, state)) in found.iter().zip(truth) {
            assert!(
                change.state == state
                    && (second * 200..=(second + 30) * 200).contains(&change.sample),
                "{found:?}"
            );
        }
    }
    let mut monitor = RhythmMonitor::new(200.0, 2).unwrap();
    assert!(monitor.push(&[[0.0; 3]]).is_err() && monitor.push(&[&[0.0; 3][..], &[0.0]]).is_err());
    assert!(RhythmMonitor::new(200.0, 0).is_err() && RhythmMonitor::new(f64::NAN, 1).is_err());
}

#[test]
fn a_callers_beats_are_kept_as_they_are() {
    // Long enough for two blocks.
    let case = simulate(Simulator::new().seconds(70.0).rate_hz(1400.0).ectopic_share(0.0));
    let lead = edited(&case, |k, samples| (k == V1).then_some(samples));
    let given = Vec::from_iter(
        case.beats().iter().enumerate().filter(|(k, _)| k % 20 != 7).map(|(_, &at)| at),
    );
    let rhythm = Classifier::new()
        .known_beats(given.iter().rev().copied())
        .classify(case.recording())
        .unwrap();
    assert!(rhythm.beats().iter().map(|beat| beat.r_peak).eq(given.iter().copied()));
    assert_eq!(rhythm.class(), Class::Persistent);
    assert_eq!(
        Extractor::new().known_beats(given.clone()).extract(&lead).unwrap().beats().len(),
        given.len()
    );

    let close = [0, 1, 2, 3, 700, 701, lead.sample_count() - 1];
    assert_eq!(
        Extractor::new().known_beats(close).extract(&lead).unwrap().beats().len(),
        close.len()
    );
    assert!(matches!(
        Classifier::new().known_beats([lead.sample_count()]).classify(&lead),
        Err(Error::OutOfRange { .. })
    ));
}

#[test]
fn intervals_alone_show_an_episode() {
    let case = simulate(Simulator::paroxysmal().seconds(480.0).rate_hz(100.0).ectopic_share(0.0));
    let seconds =
        Vec::from_iter(case.beats().windows(2).map(|pair| (pair[1] - pair[0]) as f64 / 100.0));
    let rhythm = Classifier::classify_intervals(&seconds).unwrap();
    let [episode] = rhythm.episodes() else { panic!("{:?}", rhythm.episodes()) };
    assert!(
        episode.samples().start.abs_diff(180_000) < 8000
            && episode.samples().end.abs_diff(420_000) < 8000
    );
    for bad in [&[][..], &[0.8, f64::NAN], &[800.0], &[0.0]] {
        assert!(matches!(Classifier::classify_intervals(bad), Err(Error::OutOfRange { .. })));
    }
}

#[test]
fn a_part_is_analysed_as_the_same_samples_alone() {
    let case = simulate(Simulator::new().rate_hz(200.0));
    let part = Part::of_seconds(case.recording(), 10.0..1e9).unwrap();
    let alone = case.recording().window(2000..6000).unwrap();
    assert_eq!(
        BeatFinder::new().table(&part, &()).unwrap(),
        BeatFinder::new().table(&alone, &()).unwrap()
    );
    assert_eq!(part.positions_of(&[1999, 2000, 5999, 6000]), [0, 3999]);
    for seconds in [30.0..40.0, -1.0..5.0, 5.0..5.0, f64::NAN..5.0, 0.0..f64::NAN] {
        assert!(Part::of_seconds(case.recording(), seconds).is_err());
    }
}

#[test]
fn results_carry_their_warnings() {
    let case = simulate(Simulator::new().seconds(10.0));
    let recording = edited(&case, |k, samples| {
        Some(if k == V1 { vec![0.0; 5000] } else { filled(samples, 2000..2500, f64::NAN) })
    });
    let found = Extractor::new().extract(&recording).unwrap();
    assert!(
        matches!(
            found.warnings(),
            [Warning::NoSignal { lead: flat, .. }, Warning::StandInForV1 { lead, .. }, Warning::MissingSignal { seconds: 1.0, .. }] if flat == "V1" && lead == "II"
        ),
        "{:?}",
        found.warnings()
    );
    let rhythm = Classifier::new().classify(case.recording()).unwrap();
    assert_eq!(rhythm.warnings(), [Warning::PersistentInRecording]);
}

struct Plugin<F>(F);

impl<F: Fn(MatRef<f64>, &SignalContext) -> Result<Separation<f64>, tensor_decomp::Error> + Sync>
    Separator<f64> for Plugin<F>
{
    fn separate(&self, _: MatRef<'_, f64>) -> Result<Separation<f64>, tensor_decomp::Error> {
        unreachable!("the extractor knows the context")
    }

    fn separate_in(
        &self,
        signals: MatRef<'_, f64>,
        context: &SignalContext,
    ) -> Result<Separation<f64>, tensor_decomp::Error> {
        self.0(signals, context)
    }
}

#[test]
fn a_separator_sees_its_context_and_is_blamed_for_its_failures() {
    let (case, seen) = (simulate(Simulator::new().seconds(3.0)), Arc::new(Mutex::new(Vec::new())));
    let contexts = seen.clone();
    let noting = Plugin(move |signals: MatRef<f64>, context: &SignalContext| {
        contexts.lock().unwrap().push(context.clone());
        Pca::new().separate(signals)
    });
    let found =
        Extractor::new().segment_seconds(3.0).separator(noting).extract(case.recording()).unwrap();
    let context = &seen.lock().unwrap()[0];
    assert_eq!((context.rate_hz(), &context.channel_names()[V1][..]), (250.0, "V1"));
    assert!(
        !found.beats().is_empty()
            && context.events().iter().copied().eq(found.beats().iter().map(|at| at.div_ceil(2)))
    );

    let failing = Plugin(|_: MatRef<f64>, _: &SignalContext| {
        Err(tensor_decomp::Error::caused_by("no licence"))
    });
    let error = Extractor::new()
        .segment_seconds(3.0)
        .separator(failing)
        .extract(case.recording())
        .unwrap_err();
    assert_eq!(error.to_string(), "the separator failed on samples 0 to 1500: no licence");
    let empty = Plugin(|signals: MatRef<f64>, _: &SignalContext| {
        Separation::new(Mat::full(signals.nrows(), 1, f64::NAN), Mat::ones(12, 1))
    });
    assert!(matches!(
        Extractor::new().separator(empty).extract(case.recording()),
        Err(Error::Separator { .. })
    ));
}

#[test]
fn a_blind_method_needs_no_beats() {
    let case = simulate(Simulator::new().seconds(6.0));
    let atria = edited(&case, |k, _| Some(case.atrial_mv()[k].clone()));
    let found = Extractor::new().method(AtrialMethod::Pca).extract(&atria).unwrap();
    assert_eq!((found.beats(), found.activity()), (&[][..], AtrialActivity::Unknown));
    assert!(case.correlation(&found).unwrap() > 0.8);
}

#[test]
fn both_p_waves_of_atrial_bigeminy_are_named_so() {
    let hump = |t: f64, at: f64, width: f64| (-0.5 * ((t - at) / width).powi(2)).exp();
    let beat = |t: f64| hump(t, 0.0, 0.012) + 0.2 * hump(t, 0.22, 0.035);
    let recording = edited(&simulate(Simulator::new().rate_hz(200.0)), |k, _| {
        let (sinus, ectopic) = if k == 0 { (0.15, -0.1) } else { (0.05, 0.15) };
        let sample = |t: f64| {
            beat(t - 0.3)
                + sinus * hump(t, 0.15, 0.02)
                + beat(t - 0.95)
                + ectopic * hump(t, 0.82, 0.02)
        };
        (k < 2).then(|| {
            (0..6000)
                .map(|n| sample(f64::from(n % 320) / 200.0) + 0.002 * f64::from(n * n).sin())
                .collect()
        })
    });
    let rhythm = Classifier::new().classify(&recording).unwrap();
    assert_eq!(
        (rhythm.class(), rhythm.loadings().unwrap().patterns()),
        (Class::NonAf, &[Pattern::PWave; 2][..])
    );
}

#[test]
fn hum_and_saturation_are_taken_out_and_told_of() {
    let case = simulate(Simulator::new().seconds(15.0));
    let hum = |n: usize| 0.8 * (std::f64::consts::TAU * 50.0 * n as f64 / 500.0).sin();
    let spoilt = edited(&case, |_, samples| {
        Some(filled(samples.iter().enumerate().map(|(n, x)| x + hum(n)).collect(), 3000..4000, 5.0))
    });
    let (rhythm, atrial) =
        (Classifier::new().classify(&spoilt).unwrap(), Extractor::new().extract(&spoilt).unwrap());
    assert_eq!(
        (rhythm.class(), atrial.activity()),
        (Class::Persistent, AtrialActivity::Fibrillation)
    );
    assert!(
        crate::atrial::error(&atrial.signal_mv()[V1][4100..], &case.atrial_mv()[V1][4100..]) < 0.15
    );
    for warnings in [rhythm.warnings(), atrial.warnings()] {
        assert!(
            matches!(
                warnings,
                [
                    Warning::Hum { frequency_hz: 49.9..50.1, .. },
                    Warning::Saturation { seconds: 1.9..2.2, .. },
                    ..
                ]
            ),
            "{warnings:?}"
        );
    }
}

#[test]
fn p_waves_and_variability_are_of_sinus_beats_alone() {
    let simulator =
        Simulator::new().seconds(90.0).rate_hz(200.0).episodes_seconds(Some(45.0..90.0));
    let table =
        BeatFinder::new().table(simulate(simulator.premature_share(0.1)).recording(), &()).unwrap();
    let with_p_wave = |samples: std::ops::Range<usize>| {
        let beats = table
            .beats()
            .iter()
            .zip(table.p_waves())
            .filter(|(beat, _)| samples.contains(&beat.r_peak));
        beats
            .filter(|(beat, wave)| {
                wave.is_some_and(|wave| (22..38).contains(&(beat.r_peak - wave.peak)))
            })
            .count()
    };
    assert!(with_p_wave(0..8000) > 40 && with_p_wave(10_000..18_000) == 0);
    // The simulated sinus node varies by some 20 ms, and the premature beats and the AF by ten times that.
    let variability = table.variability().unwrap();
    assert!(
        variability.sdnn_ms.unwrap() < 60.0 && (variability.mean_rr_ms - 750.0).abs() < 40.0,
        "{variability:?}"
    );
}
