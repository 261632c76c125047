//! The aligned CPD: a scalp map for each patch, from how their sizes vary between the spikes.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

use biotensor_base::linalg::{gram, normalise_columns, real_inner, scale_columns};
use biotensor_base::progress::ProgressCounter;
use faer::{Mat, MatRef};
use tensor_core::{CpModel, Tensor};
use tensor_decomp::{Cpd, CpdFit, Matching, Stop};

use super::localization::Fit;
use super::{LocalizationMethod, Warning, outline, sparse};
use crate::clean::Spikes;
use crate::linalg::{PrincipalAxes, mean, product};
use crate::scan::Target;
use crate::source::{Source, scalp_maps};
use crate::whitening::Whitening;
use crate::{Error, Head, Sissy};

/// Each pass moves a spike by up to the cleaning's step, which is a sample or this if longer.
const STEP_SECONDS: f64 = 0.001;
const PASSES: usize = 3;
/// The lobes on each side of Lanczos's interpolation.
const LOBES: usize = 4;
/// Where simulated patches vary by less than this between spikes, a millisecond of jitter among them
/// decides the terms, and the maps' congruence with the truth falls from over 0.93 to under 0.9.
const LEAST_VARIATION: f64 = 0.11;
/// The congruence that the maps of the odd and the even spikes must reach. Noise also varies.
const LEAST_AGREEMENT: f64 = 0.85;

pub(super) struct AlignedCpd<'a> {
    pub(super) spikes: &'a Spikes,
    pub(super) sissy: &'a Sissy,
    pub(super) rank: usize,
    pub(super) realign: bool,
    pub(super) seed: u64,
}

impl AlignedCpd<'_> {
    pub(super) fn steps(&self) -> usize {
        self.sissy.iterations + outline::ROUNDS
    }

    pub(super) fn fit(&self, head: &Head, steps: &ProgressCounter) -> Result<Fit, Error> {
        let Self { spikes, sissy, rank, seed, .. } = *self;
        let shown = spikes.pattern_count.filter(|_| spikes.epochs.len() > 1);
        let target = Target::new(spikes, shown.map_or(rank, |count| count.clamp(1, rank)))?;
        let (maps, warning) = self.maps(target.patterns.ncols(), steps)?;

        let system = sissy.system(head, Whitening::new(head, &spikes.sensors)?)?;
        let (mut sources, lambda) =
            sparse::outlined(head, (sissy, &system), (&maps, &target.patterns), seed, steps)?;
        let squared_error = target.relative_squared_error(&scalp_maps(&sources))?;
        sources.resize(rank, Source::empty(head));
        let (fitted_by, whitener) = (LocalizationMethod::AlignedCpd, target.whitener);
        Ok(Fit { fitted_by, sources, lambda, whitener, squared_error, warning })
    }

    /// Electrodes × terms, and a warning if they may be mixtures.
    fn maps(
        &self,
        rank: usize,
        steps: &ProgressCounter,
    ) -> Result<(Mat<f64>, Option<Warning>), Error> {
        let Spikes { epochs, window, whitener, .. } = self.spikes;
        let subspace = |lags: &[f64]| {
            let moved =
                epochs.iter().zip(lags).map(|(one, &lag)| excerpt(one.as_ref(), window, lag));
            Subspace::of(&mean(&moved.collect::<Vec<_>>()), whitener, rank)
        };
        let traces = |subspace: &Subspace| -> Vec<Mat<f64>> {
            epochs.iter().map(|one| product(subspace.beams.as_ref(), one.as_ref())).collect()
        };
        let mut lags = vec![0.0; epochs.len()];
        if self.realign && epochs.len() > 1 {
            let step = (STEP_SECONDS * self.spikes.rate_hz).max(1.0);
            lags = fine_lags(&traces(&subspace(&lags)?), window, step);
        }
        let subspace = subspace(&lags)?;
        if rank == 1 {
            return Ok((subspace.patterns, None));
        }
        let slices = traces(&subspace).into_iter().zip(lags);
        let slices: Vec<_> = slices.map(|(one, lag)| excerpt(one.as_ref(), window, lag)).collect();

        let whole = self.cpd(slices.iter(), steps)?;
        let factors = whole.model().factors();
        let variation = least_variation(factors[2]);
        let is_told_apart = variation >= LEAST_VARIATION
            && whole.warnings().is_empty()
            && self.halves_agree(&slices, steps)?;
        let warning = (!is_told_apart).then_some(Warning::SourcesMixed { variation });
        Ok((product(subspace.patterns.as_ref(), factors[0]), warning))
    }

    fn cpd<'s>(
        &self,
        slices: impl Iterator<Item = &'s Mat<f64>>,
        steps: &ProgressCounter,
    ) -> Result<CpdFit<f64>, Error> {
        let slices: Vec<_> = slices.collect();
        let (rank, samples) = slices[0].shape();
        let entry = |at: &[usize]| slices[at[2]][(at[0], at[1])];
        let tensor = Tensor::from_fn(&[rank, samples, slices.len()], entry)?;
        let fit = Cpd::new(rank).seed(self.seed).fit_observed(tensor.view(), &steps.for_fit())?;
        if fit.stop() == Stop::Cancelled { Err(Error::Cancelled) } else { Ok(fit) }
    }

    fn halves_agree(&self, slices: &[Mat<f64>], steps: &ProgressCounter) -> Result<bool, Error> {
        if slices.len() < 4 {
            return Ok(false);
        }
        // Without the spikes' mode, which the halves do not share.
        let half = |first: usize| {
            let fit = self.cpd(slices[first..].iter().step_by(2), steps)?;
            let maps = fit.into_model().into_factors().swap_remove(0);
            let ones = Mat::ones(1, maps.ncols());
            Ok::<_, Error>(CpModel::new(vec![maps, ones])?)
        };
        Ok(Matching::new(&half(0)?, &half(1)?)?.worst_congruence() >= LEAST_AGREEMENT)
    }
}

/// The leading patterns of the whitened average spike.
struct Subspace {
    /// Rank × electrodes: it takes the EEG to its coordinates there.
    beams: Mat<f64>,
    /// Electrodes × rank: it takes them back.
    patterns: Mat<f64>,
}

impl Subspace {
    fn of(average: &Mat<f64>, whitener: &Mat<f64>, rank: usize) -> Result<Self, Error> {
        let whitened = product(whitener.as_ref(), average.as_ref());
        let PrincipalAxes { eigenvalues, vectors } = PrincipalAxes::of(whitened.as_ref())?;
        let beams = product(vectors.get(.., ..rank).transpose(), whitener.as_ref());
        let courses = product(beams.as_ref(), average.as_ref());
        let mut patterns = product(average.as_ref(), courses.transpose());
        scale_columns(&mut patterns, |k| eigenvalues[k].max(f64::MIN_POSITIVE).recip());
        Ok(Self { beams, patterns })
    }
}

/// For each trace, by how many samples its spike is late: the top of a parabola through its
/// cosines with the average at three lags.
fn fine_lags(traces: &[Mat<f64>], window: &Range<usize>, step: f64) -> Vec<f64> {
    let mut lags = vec![0.0; traces.len()];
    for _ in 0..PASSES {
        let moved = traces.iter().zip(&lags).map(|(one, &lag)| excerpt(one.as_ref(), window, lag));
        let average = mean(&moved.collect::<Vec<_>>());
        for (trace, lag) in traces.iter().zip(&mut lags) {
            let [early, now, late] = [-step, 0.0, step].map(|by| {
                let moved = excerpt(trace.as_ref(), window, *lag + by);
                real_inner(&moved, &average) / moved.norm_l2()
            });
            let curvature = 2.0 * now - early - late;
            if curvature > 0.0 {
                *lag += step * (0.5 * (late - early) / curvature).clamp(-1.0, 1.0);
            }
        }
    }
    lags
}

/// The window of an epoch that is moved earlier by `lag` samples. Its ends are held.
fn excerpt(epoch: MatRef<'_, f64>, window: &Range<usize>, lag: f64) -> Mat<f64> {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let (mut sum, mut total) = (Mat::zeros(epoch.nrows(), window.len()), 0.0);
    for whole in (lag.floor() as isize + 1 - LOBES as isize..).take(2 * LOBES) {
        let weight = sinc(whole as f64 - lag) * sinc((whole as f64 - lag) / LOBES as f64);
        for (n, sample) in window.clone().enumerate() {
            let from = epoch.col(sample.saturating_add_signed(whole).min(epoch.ncols() - 1));
            sum.col_as_slice_mut(n).iter_mut().zip(from.iter()).for_each(|(y, x)| *y += weight * x);
        }
        total += weight;
    }
    scale_columns(&mut sum, |_| total.recip());
    sum
}

/// How far the two most alike columns are from proportional: the share of its size by which each
/// varies on its own.
fn least_variation(sizes: MatRef<'_, f64>) -> f64 {
    let mut sizes = sizes.to_owned();
    normalise_columns(&mut sizes);
    let cosines: Mat<f64> = gram(sizes.as_ref());
    let pairs = (0..cosines.ncols()).flat_map(|j| (0..j).map(move |i| (i, j)));
    let closest = pairs.map(|pair| cosines[pair].powi(2)).fold(0.0, f64::max);
    (1.0 - closest).max(0.0).sqrt() / SQRT_2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lags_are_found_to_a_hundredth_of_a_sample() {
        let truth = [-0.45, 0.1, 0.35];
        let spike =
            |lag: f64| Mat::from_fn(1, 60, |_, n| (-((n as f64 - 30.0 - lag) / 4.0).powi(2)).exp());
        let lags = fine_lags(&truth.map(spike), &(15..45), 1.0);
        assert!(lags.iter().zip(truth).all(|(found, lag)| (found - lag).abs() < 0.01), "{lags:?}");
    }
}
