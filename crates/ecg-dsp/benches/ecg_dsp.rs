//! `cargo bench -p ecg-dsp [-- NAME]`. An element is a sample of one lead, or for DTW a pair of samples.
//!
//! To time SciPy and SleepECG in the same run, set `PYTHON` to an interpreter that has them.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput};
use ecg_dsp::{
    Band, BeatStream, Conditioner, Delineator, Dtw, Filter, QrsDetector, Resampler, Welch,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Irregular beats, of which one in ten is ventricular, with drift and noise. In millivolts.
fn ecg(lead_count: usize, seconds: f64, rate_hz: f64) -> Vec<Vec<f64>> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let wave = |t: f64, at: f64, width: f64| (-0.5 * ((t - at) / width).powi(2)).exp();
    let mut parts = Vec::new();
    while (parts.len() as f64) < seconds * rate_hz {
        let (period, is_ventricular) = (random.random_range(0.7..1.0), random.random_bool(0.1));
        let beat = |t: f64| match is_ventricular {
            true => [-1.5 * wave(t, 0.25, 0.03), 0.5 * wave(t, 0.52, 0.06)],
            false => [
                0.12 * wave(t, 0.09, 0.02) + wave(t, 0.25, 0.01),
                0.3 * wave(t, 0.5, 0.04) - 0.3 * wave(t, 0.275, 0.008),
            ],
        };
        parts.extend((0..(period * rate_hz) as usize).map(|n| beat(n as f64 / rate_hz)));
    }
    let lead = |k: usize| {
        let sample = |(n, [a, b]): (usize, &[f64; 2])| {
            let drift = 0.2 * (TAU * 0.25 * n as f64 / rate_hz + k as f64).sin();
            a * (0.4 * k as f64).cos() + b + drift + random.random_range(-0.03..0.03)
        };
        parts.iter().enumerate().map(sample).collect()
    };
    (0..lead_count).map(lead).collect()
}

/// Times `work`, and gives its best seconds if it was chosen.
fn time<Output>(
    criterion: &mut Criterion,
    [group, name]: [&str; 2],
    elements: usize,
    mut work: impl FnMut() -> Output,
) -> Option<f64> {
    let (mut group, mut best) = (criterion.benchmark_group(group), None::<f64>);
    group.throughput(Throughput::Elements(elements as u64)).bench_function(name, |bencher| {
        bencher.iter(|| {
            let start = Instant::now();
            black_box(work());
            best = Some(start.elapsed().as_secs_f64().min(best.unwrap_or(f64::MAX)));
        });
    });
    best
}

/// Times a job of `peers.py` on the same leads, and tells how it compares.
fn compare(our_seconds: Option<f64>, job: &str, leads: &[Vec<f64>], rate_hz: f64) {
    let Some(ours) = our_seconds else { return };
    let theirs = || {
        let mut python = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()))
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers.py"))
            .args([job, &leads.len().to_string(), &rate_hz.to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        let bytes: Vec<u8> = leads.iter().flatten().flat_map(|x| x.to_ne_bytes()).collect();
        let written = python.stdin.take()?.write_all(&bytes);
        let printed = String::from_utf8(python.wait_with_output().ok()?.stdout).ok()?;
        written.ok().and(printed.trim().parse::<f64>().ok())
    };
    match theirs() {
        Some(seconds) => {
            println!("{job}: {seconds:.5} s, {:.1} times our {ours:.5} s\n", seconds / ours)
        }
        None => {
            println!("{job}: not timed; set PYTHON to an interpreter with scipy and sleepecg\n")
        }
    }
}

fn filters(criterion: &mut Criterion) -> Result<(), ecg_dsp::Error> {
    let leads = ecg(12, 60.0, 500.0);
    let samples = 12 * leads[0].len();
    for order in [2, 4] {
        let filter = Filter::butterworth(order, Band::Pass(0.5, 40.0), 500.0)?;
        let seconds =
            time(criterion, ["filter", &format!("zero phase, order {order}")], samples, || {
                leads.iter().for_each(|lead| drop(black_box(filter.zero_phase(lead))));
            });
        compare(seconds, &format!("sosfiltfilt-{order}"), &leads, 500.0);
    }
    let mut running = Filter::butterworth(2, Band::Pass(0.5, 40.0), 500.0)?.start();
    time(criterion, ["filter", "live"], leads[0].len(), || {
        let mut lead = leads[0].clone();
        lead.chunks_mut(50).for_each(|piece| running.process(piece));
        lead
    });
    let (resampler, welch) = (Resampler::new(500.0, 360.0)?, Welch::new(500.0, 4.096)?);
    time(criterion, ["resample", "500 to 360 Hz"], samples, || resampler.resample_leads(&leads));
    time(criterion, ["welch", "60 s"], leads[0].len(), || welch.spectrum(&leads[0]));

    let (conditioner, mut humming) = (Conditioner::new(500.0)?, leads.clone());
    for lead in &mut humming {
        lead.iter_mut().zip(0..).for_each(|(x, n)| *x += 0.3 * (TAU * 0.1001 * f64::from(n)).sin());
    }
    for (name, leads) in [("clean", &leads), ("with hum", &humming)] {
        time(criterion, ["condition", name], samples, || conditioner.condition(&mut leads.clone()));
    }
    Ok(())
}

fn beats(criterion: &mut Criterion) -> Result<(), ecg_dsp::Error> {
    for rate_hz in [200.0, 360.0] {
        let (lead, detector) = (ecg(1, 1800.0, rate_hz), QrsDetector::new(rate_hz)?);
        let name = format!("one lead at {rate_hz} Hz");
        let seconds = time(criterion, ["qrs", &name], lead[0].len(), || detector.detect(&lead));
        compare(seconds, "sleepecg", &lead, rate_hz);
    }
    let (lead, delineator) = (ecg(1, 300.0, 250.0), Delineator::new(250.0)?);
    let (samples, beats) = (lead[0].len(), delineator.delineate(&lead)?);
    time(criterion, ["delineate", "one lead"], samples, || delineator.delineate(&lead));
    time(criterion, ["delineate", "one lead, live"], samples, || {
        let mut stream = BeatStream::new(250.0, 1)?;
        lead[0].chunks(25).try_for_each(|piece| stream.push(&[piece]).map(drop))?;
        Ok::<_, ecg_dsp::Error>(stream.finish())
    });
    time(criterion, ["delineate", "P waves"], samples, || delineator.p_waves(&lead, &beats));
    let (leads, delineator) = (ecg(12, 10.0, 500.0), Delineator::new(500.0)?);
    time(criterion, ["delineate", "twelve leads"], 12 * leads[0].len(), || {
        delineator.delineate(&leads)
    });
    Ok(())
}

fn warping(criterion: &mut Criterion) {
    let leads = ecg(2, 4.0, 250.0);
    let (a, b) = ([&leads[0][..1000]], [&leads[1][..1000]]);
    time(criterion, ["dtw", "distance"], 1000 * 1000, || Dtw::new().distance(&a, &b));
    time(criterion, ["dtw", "distance in a band"], 1000 * 101, || {
        Dtw::new().band(50).distance(&a, &b)
    });
    time(criterion, ["dtw", "path"], 1000 * 1000, || Dtw::new().path(&a, &b));
}

fn main() -> Result<(), ecg_dsp::Error> {
    let criterion = Criterion::default().sample_size(50).warm_up_time(Duration::from_millis(300));
    let mut criterion = criterion.measurement_time(Duration::from_secs(2)).configure_from_args();
    filters(&mut criterion)?;
    beats(&mut criterion)?;
    warping(&mut criterion);
    criterion.final_summary();
    Ok(())
}
