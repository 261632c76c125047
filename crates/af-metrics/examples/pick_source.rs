//! Measures the outputs of a source separation, and picks the atrial one by each rule.

use af_metrics::{Error, Meter, Selection};

const RATE_HZ: f64 = 500.0;

fn main() -> Result<(), Error> {
    let sawtooth = |hz: f64| {
        (0..3000).map(|n| (hz * f64::from(n) / RATE_HZ).fract() - 0.5).collect::<Vec<_>>()
    };
    let tone = |hz: f64| {
        (0..3000).map(|n| (std::f64::consts::TAU * hz * f64::from(n) / RATE_HZ).sin()).collect()
    };
    // Each with its weight in V1, in mV.
    let sources = [
        ("ventricles", sawtooth(1.3), 1.0),
        ("f-waves", sawtooth(6.2), 0.15),
        ("a faint tone", tone(4.0), 0.002),
    ];

    let meter = Meter::new(RATE_HZ)?;
    let measures = sources
        .iter()
        .map(|(_, samples, weight)| meter.measure(samples, *weight))
        .collect::<Result<Vec<_>, _>>()?;
    for &rule in Selection::ALL {
        println!(
            "the {} rule picks {:?}",
            rule.name(),
            rule.select(&measures).map(|k| sources[k].0)
        );
    }
    Ok(())
}
