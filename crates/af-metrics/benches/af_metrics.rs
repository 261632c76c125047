//! `cargo bench -p af-metrics [-- NAME]`. An element is a sample of one lead.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Duration;

use af_metrics::{
    FWaveMeter, FrequencyTracker, Meter, dominant_frequency_hz, organisation_index, sample_entropy,
    spectral_entropy,
};
use criterion::{Criterion, Throughput};

const RATE_HZ: f64 = 250.0;
/// A minute.
const SAMPLES: usize = 15_000;

/// Three harmonics of a rate that wanders about 6 Hz, in noise.
fn f_waves(lead: u32) -> Vec<f64> {
    let sample = |n: usize| {
        let (seconds, lead) = (n as f64 / RATE_HZ, f64::from(lead));
        let phase = TAU * 6.0 * seconds + 2.0 * (TAU * 0.2 * seconds).sin() + lead;
        let waves: f64 = [1.0, 2.0, 3.0].map(|k: f64| (-k).exp() * (k * phase).sin()).iter().sum();
        0.2 * waves + 0.02 * ((n * n) as f64 * (1.0 + lead)).sin()
    };
    (0..SAMPLES).map(sample).collect()
}

fn time<Output>(
    criterion: &mut Criterion,
    name: &str,
    samples: usize,
    mut work: impl FnMut() -> Output,
) {
    let mut group = criterion.benchmark_group("f-waves");
    group.throughput(Throughput::Elements(samples as u64));
    group.bench_function(name, |bencher| bencher.iter(|| black_box(work())));
}

fn main() -> Result<(), af_metrics::Error> {
    let criterion = Criterion::default().sample_size(50).warm_up_time(Duration::from_millis(300));
    let criterion = &mut criterion.measurement_time(Duration::from_secs(2)).configure_from_args();
    let leads: Vec<Vec<f64>> = (0..8).map(f_waves).collect();
    let (lead, beats) = (&leads[0], Vec::from_iter((100..SAMPLES).step_by(200)));
    let (meter, in_time) = (Meter::new(RATE_HZ)?, FWaveMeter::new(RATE_HZ)?);
    let mut tracker = FrequencyTracker::new(RATE_HZ)?;

    time(criterion, "spectral measures", SAMPLES, || {
        let spectrum = meter.spectrum(lead).ok()?;
        organisation_index(&spectrum, dominant_frequency_hz(&spectrum)?)
            .zip(spectral_entropy(&spectrum))
    });
    time(criterion, "source measures", 2500, || meter.measure(&lead[..2500], 1.0));
    time(criterion, "amplitude", SAMPLES, || in_time.amplitude(lead, 6.0));
    time(criterion, "quality index", SAMPLES, || in_time.quality_index(lead));
    time(criterion, "ventricular residue", SAMPLES, || in_time.ventricular_residue(lead, &beats));
    time(criterion, "non-dipolar index", 8 * SAMPLES, || in_time.non_dipolar_index(&leads));
    time(criterion, "sample entropy", 2500, || sample_entropy(&lead[..2500], 2, 0.2));
    time(criterion, "frequency trend", SAMPLES, || tracker.track(lead, 0.0));
    criterion.final_summary();
    Ok(())
}
