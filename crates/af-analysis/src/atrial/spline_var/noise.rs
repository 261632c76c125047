//! Keeps muscle noise and electrode motion out of the atrial signal, by a multichannel Wiener filter.
//!
//! Each noise is measured where the atria are silent: muscle far above their band, and motion just
//! below it. That gives its pattern over the leads in each frame. Where there is none, nothing is
//! taken away.

use std::f64::consts::PI;
use std::ops::Range;

use biotensor_base::linalg::hermitian_eigen;
use biotensor_base::statistics::dot;
use ecg_dsp::{Band, Edge, Filter};
use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::Error;
use crate::atrial::prepare::emg::{BLOCK_SAMPLES, EmgNoise};
use crate::atrial::prepare::excerpt::LOW_PASS_HZ;
use crate::beats::waves::WORK_HZ;
use crate::numeric::columns;
use crate::numeric::square::{Square, bell};

/// 640 ms: short enough to follow a burst of noise, and long enough to part 3 Hz from 6 Hz.
const FRAME: usize = 64;
const HOP: usize = FRAME / 2;
const BINS: usize = HOP + 1;
/// Slower than this is baseline, and is filtered out later.
const DRIFT_HZ: f64 = 0.7;
/// Where the atria have little power, but the excerpt is still whole.
const CHECKED_HZ: Range<f64> = 24.0..36.0;
/// The rounds in which the atrial spectrum is learnt.
const ROUNDS: usize = 3;
/// The samples over which each noise is taken as steady, as standard deviations: about a quarter of a
/// frame.
const MUSCLE_REACH: f64 = 16.0;
const MOTION_REACH: f64 = 19.0;
/// Motion is measured below the first of these, and its spectrum falls off from the second.
const MOTION_EDGE_HZ: f64 = 2.8;
const MOTION_CORNER_HZ: f64 = 4.0;
/// Slow swings are motion beyond this many times the usual, times the root of the components.
const MOTION_EXCESS: f64 = 2.2;
/// The standard errors by which a bin's rise with the EMG noise is discounted, so that f-waves which
/// swell by chance with it are not taken for it.
const SLOPE_DOUBT: f64 = 1.5;

/// Samples × components, with the noise taken out.
pub(super) fn suppress(signals: &Mat<f64>, emg: Option<&EmgNoise>) -> Result<Mat<f64>, Error> {
    let high_pass = Filter::butterworth(2, Band::High(DRIFT_HZ), WORK_HZ)?;
    let signals = columns::filtered(signals, &high_pass);
    let (transform, size) = (Transform::new(), signals.ncols());
    let frames = transform.analyse(&signals);
    let centres = || (0..frames.len()).map(|frame| (frame * HOP) as f64);
    let muscle: Vec<Square> = centres()
        .map(|centre| emg.map_or(Square::zeros(size), |emg| emg.near(centre, MUSCLE_REACH)))
        .collect();
    let (colour, motion) = (muscle_colour(&frames, &muscle), motion(&signals, centres())?);

    let scatter = |bin: usize| {
        let mut sum = Square::zeros(size);
        frames
            .iter()
            .flat_map(|frame| parts(frame, bin))
            .for_each(|x| sum.add_outer(x, 1.0 / frames.len() as f64));
        sum
    };
    let spectra = smoothed(&(0..BINS).map(scatter).collect::<Vec<_>>());
    let floor = 1e-6 * spectra.iter().map(Square::trace).fold(1e-30, f64::max);
    let mut atrial: Vec<Square> =
        spectra.into_iter().map(|spectrum| spectrum.loaded(floor)).collect();
    let filter = |atrial: &[Square]| -> Vec<Filtered> {
        let of_bin = |bin: usize| {
            let slow = (1.0 + (hz(bin) / MOTION_CORNER_HZ).powi(4)).recip();
            let noise =
                |frame: usize| muscle[frame].clone().scaled(colour[bin]).plus(&motion[frame], slow);
            Filtered::new(&frames, bin, &atrial[bin], noise)
        };
        (0..BINS).into_par_iter().map(of_bin).collect()
    };
    for _ in 0..ROUNDS {
        let (found, expected): (Vec<_>, Vec<_>) =
            filter(&atrial).into_iter().map(|bin| (bin.found, bin.expected)).unzip();
        let [old, found, expected] = [&atrial, &found, &expected].map(|all| smoothed(all));
        atrial = (0..BINS)
            .map(|k| old[k].mackay_step(&found[k], &expected[k]).loaded(1e-3 * floor))
            .collect();
    }
    let bins = filter(&atrial);
    let frame = |frame: usize| {
        Mat::from_fn(size, 2 * BINS, |k, part| bins[part / 2].values[2 * frame + part % 2][k])
    };
    Ok(transform.synthesise((0..frames.len()).map(frame), signals.shape()))
}

fn hz(bin: usize) -> f64 {
    bin as f64 * WORK_HZ / FRAME as f64
}

/// The real and the imaginary part of one bin, over the components.
fn parts(frame: &Mat<f64>, bin: usize) -> [&[f64]; 2] {
    [frame.col_as_slice(2 * bin), frame.col_as_slice(2 * bin + 1)]
}

/// Each bin's matrix averaged with its neighbours', more widely at high frequencies.
fn smoothed(matrices: &[Square]) -> Vec<Square> {
    let near =
        |bin| Square::mean(matrices, |other| bell((hz(other) - hz(bin)) / (0.5 + 0.1 * hz(bin))));
    (0..BINS).map(near).collect()
}

/// One bin of every frame, after the Wiener filter.
struct Filtered {
    /// Each frame's real part, then its imaginary part.
    values: Vec<Vec<f64>>,
    /// Their scatter, and what that would be if the atrial spectrum were right.
    found: Square,
    expected: Square,
}

impl Filtered {
    fn new(
        frames: &[Mat<f64>],
        bin: usize,
        atrial: &Square,
        noise: impl Fn(usize) -> Square,
    ) -> Self {
        let (mut found, share) = (Square::zeros(atrial.size()), 1.0 / frames.len() as f64);
        let (mut precision, mut values) = (found.clone(), Vec::with_capacity(2 * frames.len()));
        for (number, frame) in frames.iter().enumerate() {
            let inverse = noise(number).plus(atrial, 1.0).inverse();
            precision.add_scaled(&inverse, share);
            values.extend(parts(frame, bin).map(|x| atrial.apply(&inverse.apply(x))));
        }
        values.iter().for_each(|x| found.add_outer(x, share));
        Self { values, found, expected: atrial.around(&precision) }
    }
}

/// The muscle noise's density in each bin, over that of the EMG noise. It is taken as white, unless the
/// bin's power surely rises faster with the EMG noise, as that of real muscle does.
fn muscle_colour(frames: &[Mat<f64>], muscle: &[Square]) -> Vec<f64> {
    let emg: Vec<f64> = muscle.iter().map(Square::trace).collect();
    let mean_hiss = emg.iter().sum::<f64>() / emg.len() as f64;
    if !mean_hiss.is_normal() {
        return vec![0.0; BINS];
    }
    let powers = |bin| -> Vec<f64> {
        frames.iter().map(|frame| parts(frame, bin).iter().map(|x| dot(x, x)).sum()).collect()
    };
    let weights: Vec<f64> = emg.iter().map(|level| mean_hiss / (level + mean_hiss)).collect();
    let centred = |values: &[f64]| -> Vec<f64> {
        let mean = dot(values, &weights) / weights.iter().sum::<f64>();
        values.iter().map(|x| x - mean).collect()
    };
    let rise = centred(&emg);
    let lever: Vec<f64> = rise.iter().zip(&weights).map(|(rise, weight)| rise * weight).collect();
    let sure_slope = |bin: usize| {
        let (power, spread) = (centred(&powers(bin)), dot(&lever, &rise).max(f64::MIN_POSITIVE));
        let slope = dot(&lever, &power) / spread;
        let squares: f64 =
            (0..power.len()).map(|n| (lever[n] * (power[n] - slope * rise[n])).powi(2)).sum();
        slope - SLOPE_DOUBT * squares.sqrt() / spread
    };
    let slopes: Vec<f64> = (0..BINS).map(sure_slope).collect();

    // Hum and pacing pulses reach that band too, but the noise cannot be stronger than the signal that holds it.
    let checked = (0..BINS).filter(|&bin| CHECKED_HZ.contains(&hz(bin)));
    let seen: Vec<f64> = checked.flat_map(powers).collect();
    let white = (2.0 * seen.iter().sum::<f64>() / seen.len() as f64 / mean_hiss).min(1.0);
    let colour = |bin: usize| {
        let passed = (1.0 + (hz(bin) / LOW_PASS_HZ).powi(8)).powi(-2);
        let near =
            slopes[bin.saturating_sub(1)] + 2.0 * slopes[bin] + slopes[(bin + 1).min(BINS - 1)];
        f64::max(white * passed, near / 4.0)
    };
    (0..BINS).map(colour).collect()
}

/// Near each of these samples, the density of slow swings, as far as it exceeds the usual one.
fn motion(signals: &Mat<f64>, centres: impl Iterator<Item = f64>) -> Result<Vec<Square>, Error> {
    let edge_hz = MOTION_EDGE_HZ;
    let low_pass = Filter::butterworth(3, Band::Low(edge_hz), WORK_HZ)?.edge(Edge::Odd);
    let slow = columns::filtered(signals, &low_pass).transpose().to_owned();
    let density = WORK_HZ / 2.0 / (edge_hz - DRIFT_HZ);
    let blocks: Vec<Square> = (0..slow.ncols())
        .step_by(BLOCK_SAMPLES)
        .map(|n| Square::outer(slow.col_as_slice(n)))
        .collect();
    let near = |centre: f64| {
        Square::mean(&blocks, |k| bell(((k * BLOCK_SAMPLES) as f64 - centre) / MOTION_REACH))
    };
    let local: Vec<Square> = centres.map(|centre| near(centre).scaled(density)).collect();

    let size = signals.ncols() as f64;
    let sound = |covariance: Square| {
        let load = 1e-6 * covariance.mean_diagonal() + 1e-30;
        covariance.loaded(load)
    };
    let mut usual = sound(Square::mean(&local, |_| 1.0));
    for _ in 0..4 {
        let inverse = usual.inverse();
        usual = sound(Square::mean(&local, |k| {
            (dot(inverse.entries(), local[k].entries()) / size).max(0.5).powi(-2)
        }));
    }
    let (root, limit) = (usual.cholesky(), MOTION_EXCESS * size.sqrt());
    let whitener = root.clone().inverse();
    let excess = |local: &Square| {
        let (ratio, mut excess) = (whitener.around(local), Square::zeros(local.size()));
        if ratio.view().norm_l2() > limit {
            let eigen = hermitian_eigen(ratio.view())?;
            for (k, value) in eigen.values.iter().enumerate().filter(|(_, value)| **value > limit) {
                excess.add_outer(eigen.vectors.col_as_slice(k), value - limit);
            }
        }
        Ok(root.around(&excess))
    };
    local.iter().map(excess).collect()
}

/// The short-time Fourier transform under a sine window. Frame `k` is centred on sample `k * HOP`,
/// and is components × parts of bins. White noise has its own power in each bin.
struct Transform(Mat<f64>);

impl Transform {
    fn new() -> Self {
        Self(Mat::from_fn(FRAME, 2 * BINS, |n, part| {
            let window = (PI * (n as f64 + 0.5) / FRAME as f64).sin() / (HOP as f64).sqrt();
            window
                * (PI * ((part / 2 * n % FRAME) as f64 / HOP as f64 + (part % 2) as f64 / 2.0))
                    .cos()
        }))
    }

    fn analyse(&self, signals: &Mat<f64>) -> Vec<Mat<f64>> {
        let last = signals.nrows() as isize - 1;
        let mirrored = |n: isize| (last - (last - n.abs()).abs()).max(0) as usize;
        let frame = |centre: usize| {
            Mat::from_fn(signals.ncols(), FRAME, |k, n| {
                signals[(mirrored((centre + n) as isize - HOP as isize), k)]
            }) * &self.0
        };
        (0..signals.nrows() + HOP).step_by(HOP).map(frame).collect()
    }

    fn synthesise(
        &self,
        frames: impl Iterator<Item = Mat<f64>>,
        (samples, size): (usize, usize),
    ) -> Mat<f64> {
        // The first and the last bin have no mirror image to stand for.
        let share = |part: usize| if (part / 2).is_multiple_of(HOP) { 0.5 } else { 1.0 };
        let inverse = Mat::from_fn(FRAME, 2 * BINS, |n, part| share(part) * self.0[(n, part)]);
        let mut sum = Mat::zeros(samples + 3 * HOP, size);
        for (number, frame) in frames.enumerate() {
            let mut part = sum.subrows_mut(number * HOP, FRAME);
            part += &inverse * frame.transpose();
        }
        MatRef::to_owned(&sum.subrows(HOP, samples))
    }
}

#[cfg(test)]
mod tests {
    use biotensor_base::random::Random;

    use super::*;

    #[test]
    fn the_transform_is_inverted_exactly() {
        for samples in [100, 128, 129] {
            let (signals, transform) = (Random::new(0, 0).matrix(samples, 3), Transform::new());
            let back =
                transform.synthesise(transform.analyse(&signals).into_iter(), signals.shape());
            assert!((back - signals).norm_max() < 1e-12);
        }
    }
}
