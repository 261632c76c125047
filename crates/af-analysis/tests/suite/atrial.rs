//! Extraction against the simulator's known f-waves.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

use af_analysis::{
    AtrialMethod, Channel, Error, Extraction, Extractor, LeadStatus, Progress, Recording,
    Simulation, Simulator, Unit,
};
use biotensor_base::random::Random;
use biotensor_base::statistics::dot;

pub(crate) const V1: usize = 6;

pub(crate) fn simulate(simulator: Simulator) -> Simulation {
    simulator.simulate().unwrap()
}

fn ten_seconds() -> Simulation {
    simulate(Simulator::new().seed(3).seconds(10.0))
}

pub(crate) fn extract(recording: &Recording) -> Extraction {
    Extractor::new().extract(recording).unwrap()
}

/// The recording with each channel's samples changed, or the channel dropped.
pub(crate) fn edited(
    case: &Simulation,
    edit: impl Fn(usize, Vec<f64>) -> Option<Vec<f64>>,
) -> Recording {
    let channel = |(k, old): (usize, &Channel)| {
        Some(Channel::new(old.name(), Unit::Millivolt, edit(k, old.samples().to_vec())?))
    };
    let channels = case.recording().channels().iter().enumerate().filter_map(channel).collect();
    Recording::new(case.recording().rate_hz(), channels).unwrap()
}

pub(crate) fn filled(mut samples: Vec<f64>, range: Range<usize>, value: f64) -> Vec<f64> {
    samples[range].fill(value);
    samples
}

/// The error's energy as a share of the truth's.
pub(crate) fn error(found: &[f64], truth: &[f64]) -> f64 {
    found.iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        / truth.iter().map(|x| x * x).sum::<f64>()
}

fn mean_correlation(method: AtrialMethod, simulator: &Simulator) -> f64 {
    let correlation = |seed| {
        let case = simulate(simulator.clone().seed(seed));
        case.correlation(&Extractor::new().method(method).extract(case.recording()).unwrap())
            .unwrap()
    };
    (0..8).map(correlation).sum::<f64>() / 8.0
}

#[test]
fn auto_finds_the_f_waves_and_beats_the_template() {
    let simulator = Simulator::new().seconds(10.0);
    let [auto, template] = [AtrialMethod::Auto, AtrialMethod::Template]
        .map(|method| mean_correlation(method, &simulator));
    assert!(auto > 0.96 && template > 0.7 && auto > template + 0.05, "{auto} {template}");
}

#[test]
fn hard_rhythms_short_records_and_odd_rates_are_handled() {
    let base = || Simulator::new().seconds(8.0);
    for simulator in [
        base().ectopic_share(0.4),
        base().beats_per_minute(150.0),
        base().beats_per_minute(40.0),
        base().seconds(1.5),
        base().rate_hz(977.0),
        base().rate_hz(128.0),
        base().rate_hz(360.5),
    ] {
        let correlation = mean_correlation(AtrialMethod::Auto, &simulator);
        assert!(correlation > 0.92, "{correlation} for {simulator:?}");
    }
}

#[test]
fn varied_f_waves_come_back_at_nearly_their_size_under_the_beats() {
    for seed in 0..3 {
        let case = simulate(Simulator::new().seed(seed).seconds(10.0).wavelet_share(0.5));
        let is_covered =
            |n: usize| case.beats().iter().any(|&beat| (beat..beat + 200).contains(&(n + 25)));
        let covered =
            |lead: &[f64]| Vec::from_iter((0..5000).filter(|&n| is_covered(n)).map(|n| lead[n]));
        let (found, truth) =
            (covered(&extract(case.recording()).signal_mv()[V1]), covered(&case.atrial_mv()[V1]));
        let size = (dot(&found, &found) / dot(&truth, &truth)).sqrt();
        assert!(
            error(&found, &truth) < 0.2 && (0.85..1.1).contains(&size),
            "{} {size}",
            error(&found, &truth)
        );
    }
}

#[test]
fn bursts_of_muscle_noise_are_kept_out() {
    let case = ten_seconds();
    let noisy = edited(&case, |lead, mut samples| {
        let random = &mut Random::new(0, lead / 6);
        let bursts = samples.iter_mut().enumerate().filter(|(n, _)| n / 700 % 3 == 1);
        bursts.for_each(|(_, x)| *x += 0.15 * random.normal());
        Some(samples)
    });
    let [auto, template] = [AtrialMethod::Auto, AtrialMethod::Template].map(|method| {
        let found = Extractor::new().method(method).extract(&noisy).unwrap();
        error(&found.signal_mv().concat(), &case.atrial_mv().concat())
    });
    assert!(auto < 0.25 && template > 3.0 * auto, "{auto} {template}");
}

#[test]
fn every_lead_beat_and_segment_is_right() {
    let case = ten_seconds();
    let found = extract(case.recording());
    assert!(error(&found.signal_mv().concat(), &case.atrial_mv().concat()) < 0.2);
    assert_eq!(found.beats().len(), case.beats().len());
    assert!(found.beats().iter().zip(case.beats()).all(|(a, b)| a.abs_diff(*b) <= 10));
    assert!((found.dominant_frequency_hz().unwrap() - case.frequency_hz()).abs() < 0.3);

    let ranges: Vec<_> = found.segments().iter().map(|segment| segment.samples()).collect();
    assert_eq!(ranges, [0..750, 750..1500, 1500..2250, 2250..3000, 3000..3750, 3750..5000]);
    for segment in found.segments() {
        assert!(segment.is_satisfactory());
        assert!(
            (segment.measures().unwrap().dominant_frequency_hz().unwrap() - case.frequency_hz())
                .abs()
                < 1.0
        );
        let rebuilt = |lead: usize, n: usize| {
            segment.sources().iter().map(|s| s.pattern_mv()[lead] * s.waveform()[n]).sum()
        };
        let rebuilt: Vec<f64> = (0..12)
            .flat_map(|lead| (0..segment.samples().len()).map(move |n| rebuilt(lead, n)))
            .collect();
        let signal: Vec<f64> =
            found.signal_mv().iter().flat_map(|lead| &lead[segment.samples()]).copied().collect();
        assert!(error(&rebuilt, &signal) < 0.06);
    }
}

#[test]
fn without_f_waves_there_is_no_atrial_source() {
    let found = extract(simulate(Simulator::new().seconds(10.0).f_wave_mv(0.0)).recording());
    assert!(found.segments().iter().all(|segment| segment.atrial_source().is_none()));
}

#[test]
fn windows_join_without_seams_on_any_number_of_threads() {
    let case = simulate(Simulator::new().seed(1).seconds(70.0));
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| extract(case.recording()))
    });
    assert_eq!(one.signal_mv(), three.signal_mv());
    // A beat that an end cuts may be found though its middle is outside.
    let inside = |beats: &[usize]| beats.iter().filter(|at| (25..34_975).contains(*at)).count();
    assert_eq!(inside(one.beats()), inside(case.beats()));
    let (found, truth) = (&one.signal_mv()[V1], &case.atrial_mv()[V1]);
    assert!(
        found.chunks(1000).zip(truth.chunks(1000)).all(|(found, truth)| error(found, truth) < 0.15)
    );
    // Nothing below 50 Hz and of this size bends so sharply; a step would.
    assert!(found.windows(3).all(|x| (x[0] - 2.0 * x[1] + x[2]).abs() < 0.01));
}

#[test]
fn one_lead_or_twenty_four_will_do() {
    let case = ten_seconds();
    let alone = extract(&edited(&case, |k, samples| (k == V1).then_some(samples)));
    assert!(error(&alone.signal_mv()[0], &case.atrial_mv()[V1]) < 0.2);

    let noisier = simulate(Simulator::new().seed(3).seconds(10.0).noise_mv(0.02));
    let doubled = Recording::new(
        500.0,
        [case.recording().channels(), noisier.recording().channels()].concat(),
    );
    assert!(error(&extract(&doubled.unwrap()).signal_mv()[V1], &case.atrial_mv()[V1]) < 0.1);
}

#[test]
fn unusable_leads_are_left_out_and_v1_gets_a_stand_in() {
    let case = ten_seconds();
    let dead = |k, samples| {
        Some(match k {
            V1 => filled(samples, 0..5000, 0.3),
            8 => filled(samples, 0..5000, f64::NAN),
            _ => samples,
        })
    };
    let mut channels = edited(&case, dead).channels().to_vec();
    channels.push(Channel::new(
        "ABP",
        Unit::from_label("mmHg"),
        (0..5000).map(f64::from).collect(),
    ));
    let found = extract(&Recording::new(500.0, channels).unwrap());

    let statuses = [V1, 8, 12].map(|k| found.lead_statuses()[k]);
    assert_eq!(statuses, [LeadStatus::Flat, LeadStatus::Invalid, LeadStatus::NotEcg]);
    assert_eq!(found.reference_lead(), 1);
    assert!(
        found.signal_mv()[V1].iter().all(|&x| x == 0.0)
            && found.signal_mv()[8].iter().all(|x| x.is_nan())
    );
    assert!(case.correlation(&found).unwrap() > 0.85);
}

#[test]
fn gaps_stay_gaps_and_spoil_nothing_else() {
    let case = ten_seconds();
    let gap = |k, samples| {
        Some(filled(
            if k == 7 { filled(samples, 3000..4200, f64::NAN) } else { samples },
            1600..2100,
            f64::NAN,
        ))
    };
    let found = extract(&edited(&case, gap));
    let (v1, truth) = (&found.signal_mv()[V1], &case.atrial_mv()[V1]);
    assert!((0..5000).all(|n| v1[n].is_nan() == (1600..2100).contains(&n)));
    assert!(found.signal_mv()[7][3000..4200].iter().all(|x| x.is_nan()));
    assert!(error(&v1[..1600], &truth[..1600]) < 0.1 && error(&v1[2100..], &truth[2100..]) < 0.1);
    let measured: Vec<bool> =
        found.segments().iter().map(|segment| segment.measures().is_some()).collect();
    assert_eq!(measured, [true, true, false, true, true, true]);
}

#[test]
fn a_long_stretch_without_beats_is_not_called_atrial() {
    let case = simulate(Simulator::new().seconds(60.0));
    let found = extract(&edited(&case, |_, samples| Some(filled(samples, 6000..24_000, 0.0))));
    assert!(found.signal_mv()[V1][15_000].is_nan() && found.segments()[20].sources().is_empty());
    assert!(error(&found.signal_mv()[V1][..5000], &case.atrial_mv()[V1][..5000]) < 0.15);
}

#[test]
fn units_are_converted() {
    let case = ten_seconds();
    let in_microvolts = |old: &Channel| {
        Channel::new(old.name(), Unit::Microvolt, old.samples().iter().map(|x| 1e3 * x).collect())
    };
    let recording =
        Recording::new(500.0, case.recording().channels().iter().map(in_microvolts).collect())
            .unwrap();
    assert!(
        error(&extract(&recording).signal_mv()[V1], &extract(case.recording()).signal_mv()[V1])
            < 1e-12
    );
}

#[test]
fn unusable_input_names_its_cause() {
    let case = ten_seconds();
    let refusal = |edit: &dyn Fn(usize, Vec<f64>) -> Vec<f64>| {
        Extractor::new().extract(&edited(&case, |k, samples| Some(edit(k, samples)))).unwrap_err()
    };
    assert!(matches!(
        refusal(&|_, x| x[..10].to_vec()),
        Error::TooShort { seconds: 0.02, needed: 1.0 }
    ));
    assert!(matches!(refusal(&|_, x| filled(x, 0..5000, f64::NAN)), Error::AllInvalid));
    assert!(matches!(refusal(&|_, x| filled(x, 0..5000, 0.0)), Error::NoBeats));
    assert!(matches!(refusal(&|k, _| case.atrial_mv()[k].clone()), Error::NoBeats));
    assert!(matches!(refusal(&|_, x| filled(x, 5..6, 1e300)), Error::ImpossibleAmplitude { .. }));

    let slow = Recording::new(5.0, case.recording().channels().to_vec()).unwrap();
    assert!(matches!(Extractor::new().extract(&slow).unwrap_err(), Error::ImpossibleRate(5.0)));
    assert!(matches!(
        Extractor::new().segment_seconds(f64::NAN).extract(case.recording()),
        Err(Error::OutOfRange { .. })
    ));
    assert!(Simulator::new().seconds(f64::NAN).simulate().is_err());
}

#[test]
fn spikes_anywhere_give_finite_results() {
    for (length, rate_hz) in [(50, 50.0), (101, 100.0), (333, 257.3)] {
        for at in (0..length).step_by(7).chain([length - 1]) {
            let spikes = |n: usize| f64::from(n == at) - f64::from(n == (3 * at + 1) % length);
            let recording = Recording::new(
                rate_hz,
                vec![Channel::new("", Unit::Volt, (0..length).map(spikes).collect())],
            )
            .unwrap();
            for method in [AtrialMethod::Auto, AtrialMethod::Template] {
                match Extractor::new().method(method).extract(&recording) {
                    Ok(found) => assert!(found.signal_mv()[0].iter().all(|x| x.is_finite())),
                    Err(error) => assert!(matches!(error, Error::NoBeats)),
                }
            }
        }
    }
}

#[test]
fn an_observer_sees_the_progress_and_can_cancel() {
    let (case, seen) = (ten_seconds(), Mutex::new(Vec::new()));
    let watch = |progress: Progress| {
        seen.lock().unwrap().push((progress.done, progress.total));
        ControlFlow::Continue(())
    };
    Extractor::new().extract_observed(case.recording(), &watch).unwrap();
    let seen = seen.into_inner().unwrap();
    assert!(seen.len() > 2 && seen.is_sorted() && seen[0].0 == 0);
    assert_eq!(seen[seen.len() - 1].0, seen[0].1);
    let cancelled =
        Extractor::new().extract_observed(case.recording(), &|_| ControlFlow::Break(()));
    assert!(matches!(cancelled.unwrap_err(), Error::Cancelled));
}

#[test]
fn the_seed_fixes_the_simulation_and_limb_leads_add_up() {
    let case = ten_seconds();
    assert_eq!(case, ten_seconds());
    assert_ne!(case, simulate(Simulator::new().seed(4).seconds(10.0)));
    let lead = |k: usize| case.recording().channels()[k].samples();
    assert!((0..5000).all(|n| (lead(0)[n] + lead(2)[n] - lead(1)[n]).abs() < 1e-12));
}
