//! The answer in words, the rate and the measures, against the simulator's truth.

use af_analysis::{AtrialActivity, AtrialMethod, Class, Classifier, Extractor, NoRate, Simulator};
use biotensor_base::random::Random;

use crate::atrial::{V1, edited, error, extract, simulate};

fn ten_seconds(seed: u64) -> Simulator {
    Simulator::new().seed(seed).seconds(10.0)
}

#[test]
fn fibrillation_has_its_rate_even_among_few_beats() {
    let slow = ten_seconds(2).seconds(5.0).beats_per_minute(55.0);
    for simulator in [ten_seconds(0), ten_seconds(1).wavelet_share(0.5), slow] {
        let case = simulate(simulator);
        let found = extract(case.recording());
        assert_eq!(
            (found.activity(), found.no_rate_reason()),
            (AtrialActivity::Fibrillation, None),
            "among {} beats",
            found.beats().len()
        );
        assert!((found.atrial_rate_hz().unwrap() - case.frequency_hz()).abs() < 0.5);
    }
}

#[test]
fn locked_flutter_is_named_and_kept_out_of_the_template() {
    for (waves, per_minute, most_error) in [(4, 70.0, 0.05), (3, 100.0, 0.05), (2, 140.0, 0.4)] {
        let simulator = ten_seconds(1).flutter(waves).beats_per_minute(per_minute);
        let case = simulate(simulator.f_wave_mv(0.08).ectopic_share(0.0));
        let found = extract(case.recording());
        assert_eq!(found.activity(), AtrialActivity::Flutter, "{waves}:1");
        assert!((found.atrial_rate_hz().unwrap() - case.frequency_hz()).abs() < 0.05);
        let error = error(&found.signal_mv()[1], &case.atrial_mv()[1]);
        assert!(error < most_error, "{error} at {waves}:1");
    }
    assert!(Simulator::new().flutter(0).simulate().is_err());
}

#[test]
fn sinus_rhythm_has_p_waves_and_no_rate_or_measures() {
    for (seconds, per_minute) in [(10.0, 70.0), (10.0, 130.0), (5.0, 55.0)] {
        let sinus =
            ten_seconds(4).episodes_seconds([]).seconds(seconds).beats_per_minute(per_minute);
        let found = extract(simulate(sinus).recording());
        assert_eq!(found.activity(), AtrialActivity::PWaves, "{per_minute}");
        assert_eq!((found.atrial_rate_hz(), found.no_rate_reason()), (None, Some(NoRate::PWaves)));
        assert!(found.lead_measures(V1).is_none() && found.trend().is_empty());
    }
}

#[test]
fn what_cannot_be_told_has_a_reason() {
    let reason = |recording: &_| {
        let found = extract(recording);
        assert_eq!((found.activity(), found.atrial_rate_hz()), (AtrialActivity::Unknown, None));
        found.no_rate_reason().unwrap()
    };
    let still = ten_seconds(0).f_wave_mv(0.0);
    assert_eq!(reason(simulate(still.clone().paced(true)).recording()), NoRate::NoAtrialWaves);
    assert_eq!(reason(simulate(still.seconds(1.5)).recording()), NoRate::TooFewBeats);
    let drowned = edited(&simulate(ten_seconds(0)), |lead, samples| {
        let random = &mut Random::new(0, 0);
        (lead == 1).then(|| samples.iter().map(|x| x + 0.5 * random.normal()).collect())
    });
    assert_eq!(reason(&drowned), NoRate::Noise);
}

#[test]
fn a_paroxysm_is_measured_alone_and_agrees_with_the_classifier() {
    let case =
        simulate(Simulator::new().seconds(130.0).rate_hz(125.0).episodes_seconds(Some(40.0..86.0)));
    let (found, rhythm) =
        (extract(case.recording()), Classifier::new().classify(case.recording()).unwrap());
    assert_eq!(
        (found.activity(), rhythm.class()),
        (AtrialActivity::Fibrillation, Class::Paroxysmal)
    );
    assert!((found.activity_share(AtrialActivity::Fibrillation) - case.burden()).abs() < 0.15);
    assert!((found.atrial_rate_hz().unwrap() - case.frequency_hz()).abs() < 0.3);
    assert!(found.trend().len() > 30 && found.trend().is_sorted_by(|a, b| a.seconds < b.seconds));
    assert!(found.trend().iter().all(|point| (25.0..101.0).contains(&point.seconds)));
}

#[test]
fn the_measures_follow_the_truth() {
    let [plain, varied] = [0.0, 0.7].map(|share| simulate(ten_seconds(3).wavelet_share(share)));
    let [found, complex] = [&plain, &varied].map(|case| extract(case.recording()));
    let [v1, complex_v1] = [&found, &complex].map(|own| *own.lead_measures(V1).unwrap());
    assert!((v1.cycle_length_ms().unwrap() * plain.frequency_hz() / 1e3 - 1.0).abs() < 0.06);
    // A sine of 50 µV RMS is 141 µV from trough to peak.
    assert!((0.12..0.17).contains(&v1.amplitude_mv.unwrap()), "{v1:?}");
    assert!(v1.organisation_index > complex_v1.organisation_index);
    assert!(v1.quality_index > complex_v1.quality_index);
    assert!(v1.spectral_entropy < complex_v1.spectral_entropy);
    assert!(found.non_dipolar_index().unwrap() < complex.non_dipolar_index().unwrap());
    assert!(found.trend().len() >= 7);
    assert!(found.trend().iter().all(|own| (own.frequency_hz - plain.frequency_hz()).abs() < 0.7));

    // The measures are of the method's own signal, and the answer is that of `auto`.
    let template =
        Extractor::new().method(AtrialMethod::Template).extract(plain.recording()).unwrap();
    assert!(
        template.lead_measures(10).unwrap().ventricular_residue_mv2
            > found.lead_measures(10).unwrap().ventricular_residue_mv2
    );
    assert_eq!(template.atrial_rate_hz(), found.atrial_rate_hz());
}

#[test]
fn the_clearest_lead_is_the_one_with_the_f_waves() {
    let (case, still) = (simulate(ten_seconds(3)), simulate(ten_seconds(3).f_wave_mv(0.0)));
    let found = extract(&edited(&case, |lead, samples| match lead {
        1 => Some(samples),
        V1 => Some(still.recording().channels()[V1].samples().to_vec()),
        _ => None,
    }));
    assert_eq!((found.reference_lead(), found.clearest_lead()), (1, 0));
}

#[test]
fn regular_beats_with_nothing_before_them_are_not_given_p_waves() {
    let (case, mut random) = (simulate(ten_seconds(0)), Random::new(1, 0));
    let period = (0.84 * case.recording().rate_hz()) as usize;
    let width = 0.012 * case.recording().rate_hz();
    let complex =
        |n: usize| (-0.5 * (((n % period) as f64 - 0.5 * period as f64) / width).powi(2)).exp();
    let count = case.recording().channels()[0].samples().len();
    let leads =
        [0; 2].map(|_| Vec::from_iter((0..count).map(|n| complex(n) + 0.01 * random.normal())));
    let found = extract(&edited(&case, |lead, _| leads.get(lead).cloned()));
    assert_eq!(
        (found.activity(), found.no_rate_reason()),
        (AtrialActivity::Unknown, Some(NoRate::NoAtrialWaves))
    );
}
