//! Cleans a lead, marks its waves, and prints each beat's QRS duration and QT interval.

use ecg_dsp::{Delineator, Error, Filter};

const RATE_HZ: f64 = 500.0;

/// Five seconds at 60 beats a minute, with mains hum.
fn lead() -> Vec<f64> {
    let wave = |t: f64, at: f64, width: f64| (-0.5 * ((t.fract() - at) / width).powi(2)).exp();
    let sample = |t: f64| {
        wave(t, 0.3, 0.015)
            + 0.3 * wave(t, 0.58, 0.04)
            + 0.1 * (std::f64::consts::TAU * 50.0 * t).sin()
    };
    (0..2500).map(|n| sample(f64::from(n) / RATE_HZ)).collect()
}

fn main() -> Result<(), Error> {
    let clean = Filter::notch(50.0, 4.0, RATE_HZ)?.zero_phase(&lead());
    for beat in Delineator::new(RATE_HZ)?.delineate(&[clean])? {
        let ms_to = |end: Option<usize>| Some(1e3 * (end? - beat.qrs_onset?) as f64 / RATE_HZ);
        println!(
            "R at {}: QRS {:?} ms, QT {:?} ms",
            beat.r_peak,
            ms_to(beat.qrs_offset),
            ms_to(beat.t_offset)
        );
    }
    Ok(())
}
