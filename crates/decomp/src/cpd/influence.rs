//! Each sample's hold on a model, and the samples that do not belong.

use biotensor_base::compiled;
use biotensor_base::linalg::{product, pseudo_inverse};
use biotensor_base::range::count_within;
use biotensor_base::statistics::median;
use faer::MatRef;
use tensor_core::{CpModel, Scalar, Tensor};

use super::options::Cpd;
use super::split_half::slices;
use crate::error::same_size;
use crate::solver::is_missing;
use crate::{Error, TensorSource};

/// A residual over this many times the median marked an outlier, and no other sample, in simulated and
/// real fluorescence series.
const OUTLYING_RESIDUAL: f64 = 2.5;
/// Over this, a sample's own data decide most of its fit, so a small residual shows nothing.
const HIGH_LEVERAGE: f64 = 0.6;
/// The share that is set aside, and so the most outliers that can hide one another. It is the usual
/// choice in robust PARAFAC.
const TRIMMED_SHARE: f64 = 0.25;
/// The samples set aside have bent the model if the others' residuals are this much larger with them.
/// A refit to three quarters of a clean series changes those by a few percent.
const BENT: f64 = 1.2;

/// How each sample bears on a CPD. [`Cpd::influence`] makes it.
#[derive(Debug, Clone, PartialEq)]
pub struct Influence {
    leverages: Vec<f64>,
    residuals: Vec<f64>,
    outlying_samples: Vec<usize>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Influence, version 1 first {
        "leverages" => leverages as Floats,
        "residuals" => residuals as Floats,
        "outlying_samples" => outlying_samples,
    }
    checked by |own: Self| {
        let count = own.residuals.len();
        let is_whole = own.leverages.len() == count && own.outlying_samples.iter().all(|&k| k < count);
        if is_whole { Ok(own) } else { Err("the lists are not of the same samples") }
    }
}

impl Influence {
    /// The diagonal of `A A⁺`, for the samples' factor `A`. They lie from 0 to 1, and sum to the rank. A
    /// sample near 1 has a term to itself.
    pub fn leverages(&self) -> &[f64] {
        &self.leverages
    }

    /// The root mean square of each sample's residual, in the data's unit. It is NaN for one that is
    /// wholly missing.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The samples that the model of the others does not describe, in rising order.
    pub fn outlying_samples(&self) -> &[usize] {
        &self.outlying_samples
    }

    /// What to tell a user of those samples, if there are any.
    pub fn note(&self) -> Option<String> {
        const NAMED: usize = 12;
        let samples = &self.outlying_samples;
        let mut names: Vec<_> = samples.iter().take(NAMED).map(usize::to_string).collect();
        names
            .extend((samples.len() > NAMED).then(|| format!("and {} more", samples.len() - NAMED)));
        (!samples.is_empty()).then(|| {
            format!(
                "The model of the other samples does not describe these, counted from 0: {}. Outliers \
                 can bend every term: look at them, and fit again without them.",
                names.join(", ")
            )
        })
    }
}

impl Cpd {
    /// The leverage and residual of each slice along `mode`, which should be the samples, and those that
    /// are outliers. `model` is a fit to `tensor` under these options. It takes up to three more fits, and
    /// copies the tensor.
    ///
    /// Outliers can pull a model until their own residuals look small. So a quarter of the samples is set
    /// aside, the rest are fitted, and all are scored on that model. The quarter is that with the largest
    /// `residual / (1 − leverage)` or that with the most extreme scores, whichever leaves the lower median
    /// residual. An outlier's is then over 2.5 times the median. A few samples that share a term of their
    /// own, fit well and do the others no harm are not outliers.
    ///
    /// With too few samples to fit without some, only the residuals are judged.
    ///
    /// # Reference
    /// Engelen, Hubert, "Detecting Outlying Samples in a Parallel Factor Analysis Model", Anal. Chim. Acta
    /// 2011, for fitting three quarters. They choose these by a robust PCA, and we by the fit in hand.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if there is no such mode or the model is of another shape.
    ///
    /// # Example
    /// ```
    /// use tensor_decomp::{Cpd, tensor_core::Tensor};
    ///
    /// // The peak of sample 4 is out of place.
    /// let x = Tensor::from_fn(&[12, 30, 6], |at| {
    ///     let centre = if at[0] == 4 { 20.0 } else { 14.0 };
    ///     (-(at[1] as f64 - centre).powi(2) / 20.0).exp() * ((9 + at[0]) * (1 + at[2])) as f64
    /// })?;
    /// let cpd = Cpd::new(1);
    /// assert_eq!(cpd.influence(&x, cpd.fit(&x)?.model(), 0)?.outlying_samples(), [4]);
    /// # Ok::<(), tensor_decomp::Error>(())
    /// ```
    #[doc(alias("outliers", "leverage", "robust"))]
    pub fn influence<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        model: &CpModel<T>,
        mode: usize,
    ) -> Result<Influence, Error> {
        compiled!(influence: fn(&Cpd, &Tensor<T>, &CpModel<T>, usize) -> Result<Influence, Error>)(
            self,
            &tensor.load()?,
            model,
            mode,
        )
    }
}

fn influence<T: Scalar>(
    options: &Cpd,
    tensor: &Tensor<T>,
    model: &CpModel<T>,
    mode: usize,
) -> Result<Influence, Error> {
    let (shape, rank) = (tensor.shape(), model.rank());
    same_size("the model's order", model.shape().len(), shape.len())?;
    for (found, &size) in model.shape().into_iter().zip(shape) {
        same_size("a factor's number of rows", found, size)?;
    }
    let count = shape[count_within("the samples' mode", mode, 0..=shape.len() - 1)?];
    let (scores, residuals) = (model.factors()[mode], residuals_of(tensor, model, mode)?);
    let inverse = pseudo_inverse(scores)?;
    let leverage = |k| product(scores.subrows(k, 1), inverse.subcols(k, 1))[(0, 0)].to_c64().re;
    let leverages: Vec<f64> = (0..count).map(|k| leverage(k).clamp(0.0, 1.0)).collect();

    // A fit is exact to about the root of the precision, and a residual near that means nothing.
    let observed = tensor.as_slice().iter().filter(|&&x| !is_missing(x));
    let largest = observed.map(|x| x.abs_squared()).fold(0.0, f64::max).sqrt();
    let typical = |residuals: &[f64], samples: &[usize]| {
        let own = median(samples.iter().map(|&k| residuals[k])).unwrap_or(0.0);
        own.max(T::EPSILON.sqrt() * largest)
    };
    let all: Vec<usize> = (0..count).filter(|&k| !residuals[k].is_nan()).collect();
    let far = |residuals: &[f64]| {
        let limit = OUTLYING_RESIDUAL * typical(residuals, &all);
        Vec::from_iter(all.iter().copied().filter(|&k| residuals[k] > limit))
    };
    let mut outlying_samples = far(&residuals);

    let kept_count = all.len() - (TRIMMED_SHARE * all.len() as f64) as usize;
    // With under two samples for each term, every one of them is needed for some term.
    if kept_count >= 2 * rank && kept_count < all.len() {
        let options = Cpd { rank: Some(rank), fixed_modes: Vec::new(), ..options.clone() };
        let least = |suspicion: &dyn Fn(usize) -> f64| {
            let mut kept = all.clone();
            kept.sort_by(|&a, &b| suspicion(a).total_cmp(&suspicion(b)));
            kept.truncate(kept_count);
            kept.sort_unstable();
            kept
        };
        let scored_on = |kept: &[usize]| {
            let theirs = options.fit(slices(tensor, mode, &|k| kept.binary_search(&k).is_ok())?)?;
            residuals_of(tensor, options.project(tensor, theirs.model(), mode)?.model(), mode)
        };
        let mut kept = least(&|k| residuals[k] / (1.0 - leverages[k]).max(T::EPSILON));
        let mut robust = scored_on(&kept)?;
        let distances = robust_distances(scores);
        let central = least(&|k| distances[k]);
        let theirs = scored_on(&central)?;
        if typical(&theirs, &all) < typical(&robust, &all) {
            (kept, robust) = (central, theirs);
        }
        if far(&robust).iter().any(|k| kept.contains(k)) {
            kept = least(&|k| robust[k]);
            robust = scored_on(&kept)?;
        }
        let is_bent = typical(&residuals, &kept) > BENT * typical(&robust, &kept);
        let is_suspect =
            |k: &usize| is_bent || leverages[*k] > HIGH_LEVERAGE || outlying_samples.contains(k);
        outlying_samples = far(&robust).into_iter().filter(is_suspect).collect();
    }
    Ok(Influence { leverages, residuals, outlying_samples })
}

/// How far each sample's most extreme score lies from that term's median, in median deviations. Unlike the
/// leverage, it stays large for several samples that share a term.
fn robust_distances<T: Scalar>(scores: MatRef<'_, T>) -> Vec<f64> {
    let mut distances = vec![0.0; scores.nrows()];
    for term in scores.col_iter() {
        let sizes = || term.iter().map(|score| score.abs_squared().sqrt());
        let centre = median(sizes()).unwrap_or(0.0);
        let deviations = || sizes().map(|size| (size - centre).abs());
        let spread = median(deviations()).unwrap_or(0.0).max(f64::MIN_POSITIVE.sqrt());
        distances
            .iter_mut()
            .zip(deviations())
            .for_each(|(most, own)| *most = f64::max(*most, own / spread));
    }
    distances
}

fn residuals_of<T: Scalar>(
    tensor: &Tensor<T>,
    model: &CpModel<T>,
    mode: usize,
) -> Result<Vec<f64>, Error> {
    let (run, size) = (tensor.shape()[..mode].iter().product(), tensor.shape()[mode]);
    let (fitted, mut sums) = (model.to_tensor()?, vec![(0.0, 0.0); size]);
    let runs = tensor.as_slice().chunks_exact(run).zip(fitted.as_slice().chunks_exact(run));
    for (sample, (given, fitted)) in (0..size).cycle().zip(runs) {
        let (squares, count) = &mut sums[sample];
        for (&given, &fitted) in given.iter().zip(fitted).filter(|(given, _)| !is_missing(**given))
        {
            *squares += (given - fitted).abs_squared();
            *count += 1.0;
        }
    }
    Ok(sums.into_iter().map(|(squares, count): (f64, f64)| (squares / count).sqrt()).collect())
}
