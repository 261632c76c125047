//! How far each sample is trusted: by the inverse of the transients' covariance there. Signals are
//! sources × samples, and the steady part has about unit power.

use biotensor_base::linalg::{Banded, product};
use biotensor_base::statistics::dot;
use biotensor_base::vectors::add_scaled;
use faer::Mat;

use super::matrices::{lagged, scaled_inverse};
use crate::Error;

/// With two lags a slow transient is told from a quick oscillation. A third gains little.
const LAGS: usize = 2;
/// The other times that lend a sample their covariance, and the transients' lengths within which
/// they are sought. One transient alone is too brief to show all its directions.
const LOOK_ALIKES: usize = 8;
const REACH: usize = 100;
/// A residual also holds what was missed of the steady part, so only this share of its covariance
/// counts. This and the floors were chosen on known f-waves under real beats, where the error
/// depends little on them.
const TRANSIENT_SHARE: f64 = 0.6;
/// What is added in every direction: a share of the transient's mean power, and white noise.
const LEAKAGE: f64 = 1e-3;
const NOISE: f64 = 0.03;

pub(super) struct Transients<'a> {
    signals: &'a Mat<f64>,
    is_known: &'a [bool],
    length: usize,
    /// For each sample, the others around which the signals are most alike, with a likeness up to 1.
    look_alikes: Vec<[(f64, usize); LOOK_ALIKES]>,
}

impl<'a> Transients<'a> {
    pub(super) fn new(signals: &'a Mat<f64>, is_known: &'a [bool], length: usize) -> Self {
        Self { signals, is_known, length, look_alikes: look_alikes(signals, length) }
    }

    /// Adds the weights of the misfit `signals − steady` to the system, and gives its right side.
    pub(super) fn add_trust(
        &self,
        steady: &Mat<f64>,
        system: &mut Banded,
    ) -> Result<Mat<f64>, Error> {
        let (sources, samples) = self.signals.shape();
        let (observed, residual) =
            (lagged(self.signals, LAGS), lagged(&(self.signals - steady), LAGS));
        let (size, count) = residual.shape();
        let is_whole = |&n: &usize| self.is_known[n..n + LAGS].iter().all(|&known| known);
        let taper = taper(self.length);
        let mut right_side = Mat::zeros(sources * samples, 1);
        for n in (0..count).filter(is_whole) {
            let times = self.look_alikes[n]
                .iter()
                .filter(|alike| alike.0 > 0.0)
                .chain(&[(1.0, n)])
                .copied()
                .collect::<Vec<_>>();
            let near = times.iter().flat_map(|&(likeness, centre)| {
                let at = move |k: usize| (centre + k).checked_sub(self.length / 2);
                taper
                    .iter()
                    .enumerate()
                    .filter_map(move |(k, weight)| Some((at(k)?, likeness * weight)))
            });
            let near: Vec<(usize, f64)> =
                near.filter(|(at, _)| *at < count && is_whole(at)).collect();
            let total: f64 = near.iter().map(|(_, weight)| weight).sum();
            let mut weighed = Mat::zeros(size, near.len());
            for (k, &(at, weight)) in near.iter().enumerate() {
                let scale = (TRANSIENT_SHARE * weight / total).sqrt();
                add_scaled(weighed.col_as_slice_mut(k), scale, residual.col_as_slice(at));
            }
            let mut covariance: Mat<f64> = product(weighed.as_ref(), weighed.transpose());
            let floor = NOISE + LEAKAGE * covariance.diagonal().column_vector().sum() / size as f64;
            (0..size).for_each(|k| covariance[(k, k)] += floor);

            let trust = scaled_inverse(covariance, (LAGS as f64).recip())?;
            system.add(n * sources, &trust);
            for k in 0..size {
                right_side[(n * sources + k, 0)] +=
                    dot(trust.col_as_slice(k), observed.col_as_slice(n));
            }
        }
        Ok(right_side)
    }
}

/// Hann's window without its zeros.
fn taper(length: usize) -> Vec<f64> {
    let step = std::f64::consts::PI / (length + 1) as f64;
    (1..=length).map(|k| (step * k as f64).sin().powi(2)).collect()
}

/// The highest peaks, over the shifts, of `2 ⟨x, y⟩ / (‖x‖² + ‖y‖²)` between tapered stretches of three
/// lengths. That is 1 only for equal stretches, so a beat does not resemble a smaller one.
fn look_alikes(signals: &Mat<f64>, length: usize) -> Vec<[(f64, usize); LOOK_ALIKES]> {
    let (samples, taper) = (signals.ncols(), taper(3 * length));
    // For each sample, the inner product of its stretch and that of the one `shift` later.
    let products = |shift: usize| {
        let mut plain = vec![0.0; samples + taper.len()];
        for (n, product) in (shift..samples).zip(&mut plain[taper.len() / 2..]) {
            *product = dot(signals.col_as_slice(n - shift), signals.col_as_slice(n));
        }
        let mut sums = vec![0.0; samples - shift];
        taper
            .iter()
            .enumerate()
            .for_each(|(k, &weight)| add_scaled(&mut sums, weight, &plain[k..]));
        sums
    };
    let energies = products(0);
    let likeness = |shift: usize| {
        let mut all = products(shift);
        for (n, own) in all.iter_mut().enumerate() {
            *own *= 2.0 / (energies[n] + energies[n + shift]).max(f64::MIN_POSITIVE);
        }
        all
    };

    let mut best = vec![[(0.0, 0); LOOK_ALIKES]; samples];
    let mut offer = |n: usize, other: usize, own: f64, beside: [Option<&f64>; 2]| {
        let is_peak = || beside.iter().all(|value| value.is_some_and(|&value| value < own));
        if own > best[n][LOOK_ALIKES - 1].0 && is_peak() {
            best[n][LOOK_ALIKES - 1] = (own, other);
            best[n].sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        }
    };
    let (mut nearer, mut own) = (Vec::new(), Vec::new());
    for next in 2 * length..samples.min(REACH * length) {
        let further = likeness(next);
        for (n, &value) in own.iter().enumerate() {
            let later = n + next - 1;
            offer(n, later, value, [nearer.get(n), further.get(n)]);
            offer(later, n, value, [nearer.get(n + 1), further.get(n.wrapping_sub(1))]);
        }
        (nearer, own) = (own, further);
    }
    best
}
