//! `hankel-completion`, against the simulator's f-waves.

use af_analysis::{AtrialMethod, Channel, Extractor, Recording, Simulator, Unit};

const V1: usize = 6;

fn completion() -> Extractor {
    Extractor::new().method(AtrialMethod::HankelCompletion)
}

#[test]
fn the_waves_keep_their_size_under_the_qrs_complexes() {
    for seed in 0..3 {
        let case = Simulator::new().seed(seed).seconds(10.0).simulate().unwrap();
        let found = completion().extract(case.recording()).unwrap();
        let under =
            case.beats().iter().flat_map(|&beat| beat.saturating_sub(25)..(beat + 25).min(5000));
        let pairs = under.map(|n| (found.signal_mv()[V1][n], case.atrial_mv()[V1][n]));
        let energy: f64 = pairs.clone().map(|(_, truth)| truth * truth).sum();
        let size = pairs.clone().map(|(found, truth)| found * truth).sum::<f64>() / energy;
        let error = pairs.map(|(found, truth)| (found - truth).powi(2)).sum::<f64>() / energy;
        assert!((0.75..1.1).contains(&size) && error < 0.25, "seed {seed}: {size} {error}");
    }
}

#[test]
fn it_needs_no_beat() {
    let wave = |n: usize, lead: usize| 0.05 * (0.075 * n as f64 + lead as f64).sin();
    let channel = |(lead, name): (usize, &str)| {
        Channel::new(name, Unit::Millivolt, (0..3000).map(|n| wave(n, lead)).collect::<Vec<_>>())
    };
    let channels = ["II", "V1"].into_iter().enumerate().map(channel).collect();
    let recording = Recording::new(500.0, channels).unwrap();
    let found = completion().extract(&recording).unwrap();
    assert_eq!(found.beats(), [0; 0]);
    assert!((500..2500).all(|n| (found.signal_mv()[1][n] - wave(n, 1)).abs() < 0.005));
}
