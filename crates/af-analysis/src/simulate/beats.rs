//! The beats: at irregular times in AF, and behind P waves outside it.

use std::f64::consts::TAU;
use std::ops::Range;

use biotensor_base::random::Random;

use super::Simulator;
use super::drift::around;
use super::torso::{self, Potentials};

/// Each part of a beat is a Gaussian: its time and width in seconds, and its dipole in mV.
type Shape<const PARTS: usize> = [(f64, f64, [f64; 3]); PARTS];

const CONDUCTED: Shape<5> = [
    (-0.026, 0.008, [-0.12, -0.03, -0.25]),
    (-0.002, 0.011, [1.05, 0.65, 0.3]),
    (0.022, 0.010, [-0.2, -0.1, 0.6]),
    (0.21, 0.06, [0.12, 0.07, -0.1]),
    (0.27, 0.035, [0.17, 0.11, -0.06]),
];
const ECTOPIC: Shape<5> = [
    (-0.04, 0.016, [0.1, -0.3, 0.35]),
    (0.0, 0.018, [0.4, -1.1, 1.0]),
    (0.04, 0.018, [0.6, -0.4, 0.3]),
    (0.2, 0.07, [-0.15, 0.25, -0.2]),
    (0.29, 0.04, [-0.1, 0.25, -0.25]),
];
/// The right atrium, then the left.
const SINUS_P: Shape<2> =
    [(-0.165, 0.018, [0.04, 0.09, -0.05]), (-0.13, 0.018, [0.07, 0.04, 0.04])];
const PREMATURE_P: Shape<2> =
    [(-0.14, 0.016, [0.02, -0.08, 0.02]), (-0.11, 0.016, [-0.03, -0.05, -0.04])];
/// In sinus rhythm, a premature beat comes after this share of the usual interval.
const PREMATURITY: f64 = 0.68;
/// Parts later than this are the T wave.
const QRS_END_SECONDS: f64 = 0.1;
const REFRACTORY_SECONDS: f64 = 0.28;
const BREATH_HZ: f64 = 0.25;
/// In second-degree block, the PR interval grows towards this share of the period more than usual.
const MAX_DELAY: f64 = 0.25;
const RUN_BEATS: Range<f64> = 3.0..16.0;
const RUN_PACES: Range<f64> = 0.55..1.3;
/// Bundle branch block takes a complex of 90 ms to 150.
const BLOCK_WIDENING: f64 = 1.7;
/// Under a varying block, the AV node delays a wave by up to this share of its cycle more.
const MAX_FLUTTER_DELAY: f64 = 0.5;
const JUNCTION_STREAM: usize = 11;

struct Part {
    seconds: f64,
    width: f64,
    pattern: Potentials,
    /// What a full breath adds to the pattern, by turning the heart.
    breath: Potentials,
}

fn parts<const N: usize>(random: &mut Random, shape: Shape<N>) -> [Part; N] {
    shape.map(|(seconds, width, dipole)| {
        let size = dipole.iter().map(|x| x * x).sum::<f64>().sqrt();
        let [x, y, z] = around(random, dipole, 0.2 * size);
        let breath = torso::dipole_pattern([-0.06 * y, 0.06 * x, 0.04 * z]);
        Part { seconds, width, pattern: torso::source_pattern(random, [x, y, z]), breath }
    })
}

/// Adds one wave's parts about a time.
fn add_parts<'a>(
    ecg: &mut [Potentials],
    parts: impl Iterator<Item = &'a Part>,
    (now, qt_scale): (f64, f64),
    rate_hz: f64,
    random: &mut Random,
) {
    let breath = (TAU * BREATH_HZ * now).sin();
    for part in parts {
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
}

/// Beats in a row from the ventricles or the AV node, which no P wave precedes.
#[derive(Clone, Copy, Default)]
struct Run {
    left: usize,
    is_ventricular: bool,
    /// Its interval, as a share of the usual one.
    pace: f64,
}

/// Adds the beats. Gives the sample of each, and those of the premature atrial ones.
pub(super) fn add_beats(options: &Simulator, ecg: &mut [Potentials]) -> (Vec<usize>, Vec<usize>) {
    let [random, sinus, junction] =
        &mut [1, 3, JUNCTION_STREAM].map(|stream| Random::new(options.seed, stream));
    let (mut conducted, ectopic) = (parts(random, CONDUCTED), parts(random, ECTOPIC));
    for part in conducted
        .iter_mut()
        .filter(|part| options.has_bundle_branch_block && part.seconds < QRS_END_SECONDS)
    {
        (part.seconds, part.width) = (BLOCK_WIDENING * part.seconds, BLOCK_WIDENING * part.width);
    }
    let (sinus_p, premature_p) = (parts(sinus, SINUS_P), parts(sinus, PREMATURE_P));
    let (median, samples, rate_hz) =
        (60.0 / options.beats_per_minute, ecg.len() as f64, options.rate_hz);
    // The recording starts and ends anywhere in a beat.
    let (mut now, mut pause) = (random.uniform(-3.0..-2.0), 1.0);
    // How much longer than usual the last PR interval was.
    let (mut delay, mut run, mut is_premature) = (0.0, Run::default(), false);
    let (mut beats, mut premature_beats) = (Vec::new(), Vec::new());
    while now < samples / rate_hz {
        let mut interval =
            REFRACTORY_SECONDS + (median - REFRACTORY_SECONDS) * (0.35 * random.normal()).exp();
        let (mut is_ectopic, mut p_wave) =
            (random.uniform(0.0..1.0) < options.ectopic_share, &[][..]);
        let is_af = options.is_af((now + interval).clamp(0.0, (samples - 1.0) / rate_hz));
        if run.left == 0 && !is_af && junction.uniform(0.0..1.0) < options.run_share {
            let (left, is_ventricular) =
                (junction.uniform(RUN_BEATS) as usize, junction.uniform(0.0..1.0) < 0.5);
            run = Run { left, is_ventricular, pace: junction.uniform(RUN_PACES) };
        }
        let chance = options.premature_share.max(f64::from(is_premature) * options.grouped_share);
        is_premature = !is_af && !is_ectopic && run.left == 0 && sinus.uniform(0.0..1.0) < chance;
        if is_af {
            run.left = 0;
            if options.is_paced {
                (interval, is_ectopic) = (median, true);
            } else if let Some(hz) = options.flutter_hz().filter(|_| options.is_conduction_variable)
            {
                let wave = ((now + interval) * hz).round().max((now * hz).floor() + 2.0);
                interval = (wave + junction.uniform(0.0..MAX_FLUTTER_DELAY)) / hz - now;
            } else if options.flutter_waves.is_some() {
                // The waves keep their phase from the start, and so must the beats.
                interval = ((now + REFRACTORY_SECONDS) / median).ceil() * median - now;
            }
        } else if run.left > 0 {
            interval = median * run.pace * (1.0 + 0.04 * junction.normal());
            (run.left, is_ectopic, pause) = (run.left - 1, run.is_ventricular, 1.3);
        } else {
            let usual =
                median * (1.0 + 0.03 * (TAU * BREATH_HZ * now).sin() + 0.01 * sinus.normal());
            // A ventricular beat leaves the sinus node running, and an atrial one resets it.
            (interval, pause, p_wave) = match (is_ectopic, is_premature) {
                (true, _) => (PREMATURITY * usual, 2.0 - PREMATURITY, p_wave),
                (_, true) if options.grouped_share > 0.0 => {
                    (junction.uniform(0.55..0.8) * usual, 1.1, &premature_p[..])
                }
                (_, true) => (PREMATURITY * usual, 1.1, &premature_p[..]),
                _ => (pause * usual, 1.0, &sinus_p[..]),
            };
            if options.blocked_share > 0.0 && !is_ectopic && !is_premature {
                // Wenckebach: each PR interval is longer, by less, until a P wave is not conducted.
                interval -= delay;
                if junction.uniform(0.0..1.0) < options.blocked_share {
                    add_parts(ecg, sinus_p.iter(), (now + interval, 1.0), rate_hz, junction);
                    (interval, delay) = (interval + usual, 0.0);
                } else {
                    delay += junction.uniform(0.3..0.6) * (MAX_DELAY * median - delay);
                }
                interval += delay;
            }
        }
        interval = interval.max(REFRACTORY_SECONDS);
        now += interval;
        let qt_scale = ((0.8 * median + 0.2 * interval) / 0.8).cbrt();
        let complex = if is_ectopic { &ectopic } else { &conducted };
        add_parts(ecg, complex.iter(), (now, qt_scale), rate_hz, random);
        add_parts(ecg, p_wave.iter(), (now - delay, 1.0), rate_hz, random);
        let at = (now * rate_hz).round();
        if (0.0..samples).contains(&at) {
            beats.push(at as usize);
            premature_beats.extend(is_premature.then_some(at as usize));
        }
    }
    (beats, premature_beats)
}
