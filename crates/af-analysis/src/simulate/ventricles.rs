//! QRS complexes and T waves at irregular times.

use std::f64::consts::TAU;

use super::random::Random;
use super::torso::{self, Potentials};

/// Each part of a beat is a Gaussian: its time and width in seconds, and its dipole in mV.
type Shape = [(f64, f64, [f64; 3]); 5];

const CONDUCTED: Shape = [
    (-0.026, 0.008, [-0.12, -0.03, -0.25]),
    (-0.002, 0.011, [1.05, 0.65, 0.3]),
    (0.022, 0.010, [-0.2, -0.1, 0.6]),
    (0.21, 0.06, [0.12, 0.07, -0.1]),
    (0.27, 0.035, [0.17, 0.11, -0.06]),
];
const ECTOPIC: Shape = [
    (-0.04, 0.016, [0.1, -0.3, 0.35]),
    (0.0, 0.018, [0.4, -1.1, 1.0]),
    (0.04, 0.018, [0.6, -0.4, 0.3]),
    (0.2, 0.07, [-0.15, 0.25, -0.2]),
    (0.29, 0.04, [-0.1, 0.25, -0.25]),
];
/// Parts later than this are the T wave.
const QRS_END_SECONDS: f64 = 0.1;
const REFRACTORY_SECONDS: f64 = 0.28;
const BREATH_HZ: f64 = 0.25;

struct Part {
    seconds: f64,
    width: f64,
    pattern: Potentials,
    /// What a full breath adds to the pattern, by turning the heart.
    breath: Potentials,
}

fn parts(random: &mut Random, shape: Shape) -> [Part; 5] {
    shape.map(|(seconds, width, dipole)| {
        let size = dipole.iter().map(|x| x * x).sum::<f64>().sqrt();
        let [x, y, z] = random.around(dipole, 0.2 * size);
        let breath = torso::dipole_pattern([-0.06 * y, 0.06 * x, 0.04 * z]);
        Part { seconds, width, pattern: torso::source_pattern(random, [x, y, z]), breath }
    })
}

/// Adds the beats, and gives the sample of each.
pub(super) fn add_beats(
    random: &mut Random,
    ecg: &mut [Potentials],
    rate_hz: f64,
    beats_per_minute: f64,
    ectopic_share: f64,
) -> Vec<usize> {
    let (conducted, ectopic) = (parts(random, CONDUCTED), parts(random, ECTOPIC));
    let (median, samples) = (60.0 / beats_per_minute, ecg.len() as f64);
    // The recording starts and ends anywhere in a beat.
    let (mut now, mut beats) = (random.uniform(-3.0..-2.0), Vec::new());
    while now < samples / rate_hz {
        let interval =
            REFRACTORY_SECONDS + (median - REFRACTORY_SECONDS) * (0.35 * random.normal()).exp();
        now += interval;
        let breath = (TAU * BREATH_HZ * now).sin();
        let qt_scale = ((0.8 * median + 0.2 * interval) / 0.8).cbrt();
        for part in if random.uniform(0.0..1.0) < ectopic_share { &ectopic } else { &conducted } {
            let stretch = if part.seconds > QRS_END_SECONDS { qt_scale } else { 1.0 };
            let (centre, width) =
                ((now + stretch * part.seconds) * rate_hz, stretch * part.width * rate_hz);
            let mut pattern = part.pattern;
            torso::add_scaled(&mut pattern, &part.breath, breath);
            let size = 1.0 + 0.02 * random.normal();
            let reach = ecg.iter_mut().enumerate().take((centre + 5.0 * width) as usize);
            for (n, sample) in reach.skip((centre - 5.0 * width) as usize) {
                torso::add_scaled(
                    sample,
                    &pattern,
                    size * (-0.5 * ((n as f64 - centre) / width).powi(2)).exp(),
                );
            }
        }
        let at = (now * rate_hz).round();
        if (0.0..samples).contains(&at) {
            beats.push(at as usize);
        }
    }
    beats
}
