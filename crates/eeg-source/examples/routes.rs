//! The paper's comparison: each route's error and time on simulated spikes, at three SNRs.
//!
//! `cargo run --release -p eeg-source --example routes -- [SCENES]`

use std::time::Instant;

use eeg_source::{Dle, Head, LocalizationMethod, Localizer, Simulator, Sphere};

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenes: u64 = std::env::args().nth(1).map_or(Ok(1), |text| text.parse())?;
    let head = Head::built_in()?;
    // A skull that conducts 2.5 times as well, and electrodes that are each about 3 mm off.
    let shift = |(k, at): (usize, [f64; 3])| {
        [0, 1, 2].map(|axis| at[axis] + 0.003 * (((3 * k + axis).pow(2)) as f64).sin())
    };
    let moved: Vec<[f64; 3]> =
        head.electrodes_m().unwrap_or_default().iter().copied().enumerate().map(shift).collect();
    let other = Sphere::new()
        .conductivities_s_per_m([0.3, 0.015, 0.3])
        .electrodes(moved)
        .head(head.mesh().clone())?;

    println!("method, SNR in dB, lead field: median DLE in cm, the same patch by patch, seconds");
    for &method in LocalizationMethod::ALL {
        for (snr_db, field, true_head) in [
            (0.0, "same", &head),
            (10.0, "same", &head),
            (20.0, "same", &head),
            (10.0, "other", &other),
        ] {
            let mut figures = [const { Vec::new() }; 3];
            for seed in 0..scenes.max(1) {
                let case = Simulator::new().snr_db(snr_db).seed(seed).simulate(true_head)?;
                let start = Instant::now();
                let found =
                    Localizer::new().method(method).rank(3).localize(&head, case.epochs())?;
                let (seconds, dle) = (
                    start.elapsed().as_secs_f64(),
                    Dle::new(head.mesh(), &case.patches(), &found.patches())?,
                );
                let own = [dle.together_cm(), dle.by_patch_cm(), Some(seconds)];
                figures
                    .iter_mut()
                    .zip(own)
                    .for_each(|(all, own)| all.push(own.unwrap_or(f64::INFINITY)));
            }
            println!("{}, {snr_db}, {field}: {:.2?}", method.name(), figures.map(median));
        }
    }
    Ok(())
}
