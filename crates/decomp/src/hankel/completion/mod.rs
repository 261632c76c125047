//! What goes on under transients and in gaps, from a Hankel tensor of low rank.

mod matrices;
mod quiet;
mod transients;

use biotensor_base::linalg::{Banded, gram, hermitian_eigen, product, scale_columns};
use biotensor_base::progress::ProgressCounter;
use biotensor_base::range::{count_within, within};
use faer::{Mat, MatRef};

use crate::{Error, Observer};
use matrices::{lagged, scaled_inverse};
use transients::Transients;

/// As a share of a mean eigenvalue: under this, a singular value of the Hankel tensor counts as none.
const RANK_FLOOR: f64 = 0.01;
/// No source is whitened from under this share of the strongest's power, as it is mostly noise.
const WEAKEST_SOURCE: f64 = 1e-3;
/// The most entries of the band matrix: a gigabyte.
const MAX_BAND_ENTRIES: usize = 1 << 27;

/// Completes steady oscillations where large transients hide them, or samples are missing.
///
/// A sum of a few damped oscillations has a Hankel tensor (time × lag × source) of low rank. The
/// signals `x` are whitened where they are quiet, and split into such a part `a` and transients
/// `v = x − a`, by lowering
///
/// `N log det(Hᵀ H + floor) / L + Σ_t log det(C_t + floor) / 2`.
///
/// `H` is that tensor of `a`, with `N` rows and `L` lags, unfolded along time. `C_t` is the covariance
/// of `v` over two lags, around sample `t` and around the eight other times at which `x` looks most
/// alike. Each logarithm is a smooth stand-in for a rank, and is lowered by reweighted least squares:
/// a round is one banded system. So a sample is trusted in every direction that the transient leaves free,
/// and the rest is predicted from before and after.
///
/// Nothing is told where the transients are, and none is subtracted: those that recur only tell each
/// other's directions. They must be larger than the oscillations, and leave a quarter of the time quiet.
/// Nothing is random. For `K` sources a round costs `O(N K³ L²)`, and memory is `N K² L` numbers.
///
/// The defaults suit the f-waves under the QRS complexes and T waves of an ECG at 100 Hz. As a
/// [`Separator`](crate::Separator) it gives the principal components of what it completes.
///
/// # Reference
/// The reweighting is that of Mohan and Fazel, "Iterative Reweighted Algorithms for Matrix Rank
/// Minimization", JMLR 13, 2012. There a sample is known or missing; here its weight is learnt.
///
/// # Example
/// ```
/// use tensor_decomp::{HankelCompletion, faer::Mat};
///
/// let wave = |n: usize, k: usize| (0.4 * n as f64 + k as f64).sin();
/// let pulse = |n: usize, k: usize| if n % 70 / 5 == 6 { 30.0 - 20.0 * k as f64 } else { 0.0 };
/// let signals = Mat::from_fn(400, 3, |n, k| wave(n, k) + pulse(n, k));
///
/// let waves = HankelCompletion::new().complete(signals.as_ref())?;
/// assert!((waves - Mat::from_fn(400, 3, wave)).norm_max() < 0.2);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("hankel-completion", "inpainting", "structured low-rank"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct HankelCompletion {
    lags: usize,
    max_sources: usize,
    transient_samples: usize,
    trend_samples: Option<f64>,
    rounds: usize,
}

impl Default for HankelCompletion {
    fn default() -> Self {
        Self { lags: 12, max_sources: 8, transient_samples: 9, trend_samples: None, rounds: 4 }
    }
}

impl HankelCompletion {
    /// A completion with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the Hankel tensor's lags (default 12), from 2 to half the samples. They should span
    /// most of a period.
    pub fn lags(mut self, lags: usize) -> Self {
        self.lags = lags;
        self
    }

    /// Sets how many principal components of the quiet stretches are kept (default 8, at most 32).
    pub fn max_sources(mut self, sources: usize) -> Self {
        self.max_sources = sources;
        self
    }

    /// Sets the length of the briefest transients (default 9, at most 1000). Their like is sought
    /// within a hundred such lengths.
    pub fn transient_samples(mut self, samples: usize) -> Self {
        self.transient_samples = samples;
        self
    }

    /// Takes out a trend of this period and longer, from 10 to 2000 samples (default none). It is drawn through
    /// the quiet stretches by Whittaker's smoother, as a filter would smear the transients into them.
    pub fn trend_samples(mut self, period: f64) -> Self {
        self.trend_samples = Some(period);
        self
    }

    /// Sets the number of reweightings (default 4).
    pub fn rounds(mut self, rounds: usize) -> Self {
        self.rounds = rounds;
        self
    }

    /// The oscillations in `signals`, both as samples × channels. A sample that has NaN in any channel
    /// is a gap, and is predicted in all.
    ///
    /// # Errors
    /// If an option is out of range; if the signals are zero or infinite; or if they are too short for
    /// the lags, or too long for a gigabyte of memory: 170,000 samples with the defaults.
    pub fn complete(&self, signals: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        self.complete_observed(signals, &())
    }

    /// As [`complete`](Self::complete), telling `observer` of each round.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer asks for that.
    pub fn complete_observed(
        &self,
        signals: MatRef<'_, f64>,
        observer: &dyn Observer,
    ) -> Result<Mat<f64>, Error> {
        let (samples, channels) = signals.shape();
        let is_known: Vec<bool> = signals.row_iter().map(|row| !row.has_nan()).collect();
        self.check(signals.shape(), is_known.iter().filter(|&&known| known).count())?;
        let steps = ProgressCounter::start(observer, self.rounds)?;

        let mut x =
            Mat::from_fn(samples, channels, |n, k| if is_known[n] { signals[(n, k)] } else { 0.0 });
        let peak = x.norm_max();
        if !peak.is_normal() {
            return Err(if peak.is_finite() { Error::AllZero } else { Error::NotFinite });
        }
        scale_columns(&mut x, |_| peak.recip());
        if let Some(period) = self.trend_samples {
            x = quiet::without_trend(&x, &is_known, period)?;
        }
        let quiet = quiet::weights(&x, &is_known);
        let (white, patterns) = whitened(&x, &quiet, self.max_sources.min(channels))?;

        let transients = Transients::new(&white, &is_known, self.transient_samples);
        let sources = white.nrows();
        let mut steady = Mat::from_fn(sources, samples, |k, n| quiet[n] * white[(k, n)]);
        for _ in 0..self.rounds {
            let mut system = Banded::zeros(sources * samples, sources * self.lags);
            let weight = rank_weight(&steady, self.lags)?;
            (0..=samples - self.lags).for_each(|n| system.add(n * sources, &weight));
            let right_side = transients.add_trust(&steady, &mut system)?;
            let solution = system.solve(right_side.as_ref())?;
            steady = Mat::from_fn(sources, samples, |k, n| solution[(n * sources + k, 0)]);
            steps.add(1)?;
        }
        Ok(product::<f64>(steady.transpose(), patterns.transpose()) * peak)
    }

    fn check(&self, (samples, channels): (usize, usize), known: usize) -> Result<(), Error> {
        count_within("the number of channels", channels, 1..=4096)?;
        let sources =
            count_within("the number of sources", self.max_sources, 1..=32)?.min(channels);
        let lags = count_within("the number of lags", self.lags, 2..=4096 / sources)?;
        count_within("the number of samples without NaN", known, 2 * lags..=usize::MAX)?;
        let most = MAX_BAND_ENTRIES / (sources * sources * lags.max(4));
        count_within("the number of samples", samples, 1..=most)?;
        count_within("a transient's number of samples", self.transient_samples, 1..=1000)?;
        count_within("the number of rounds", self.rounds, 1..=usize::MAX)?;
        self.trend_samples.map(|n| within("the trend's period", n, 10.0..=2000.0)).transpose()?;
        Ok(())
    }
}

/// Sources × samples, of about unit power where it is quiet, and their patterns as channels × sources.
fn whitened(x: &Mat<f64>, quiet: &[f64], sources: usize) -> Result<(Mat<f64>, Mat<f64>), Error> {
    let weighed = Mat::from_fn(x.nrows(), x.ncols(), |n, k| quiet[n] * x[(n, k)]);
    let total: f64 = quiet.iter().map(|weight| weight * weight).sum();
    let axes = hermitian_eigen(gram::<f64, _>(weighed.as_ref()).as_ref())?;
    let size = |k: usize| ((axes.values[k] + WEAKEST_SOURCE * axes.values[0]) / total).sqrt();
    if !size(0).is_normal() {
        return Err(Error::AllZero);
    }
    let mut patterns = axes.vectors.subcols(0, sources).to_owned();
    let mut whitener = patterns.clone();
    scale_columns(&mut patterns, size);
    scale_columns(&mut whitener, |k| size(k).recip());
    Ok((product(whitener.transpose(), x.transpose()), patterns))
}

/// The weight of each row of the Hankel tensor: the inverse of their Gram matrix.
fn rank_weight(steady: &Mat<f64>, lags: usize) -> Result<Mat<f64>, Error> {
    let (rows, sources) = (lagged(steady, lags), steady.nrows());
    let mut products: Mat<f64> = gram(rows.transpose());
    let size = products.nrows();
    let mean = (products.diagonal().column_vector().sum() / size as f64).max(f64::MIN_POSITIVE);
    // Few rows cannot tell how the sources bear on each other, so those products are shrunk.
    let across = (1.0 - size as f64 / rows.ncols() as f64).max(0.5);
    for (i, j) in (0..size).flat_map(|j| (0..size).map(move |i| (i, j))) {
        let share = if i % sources == j % sources { 1.0 } else { across };
        products[(i, j)] = share * products[(i, j)] / mean + RANK_FLOOR * f64::from(i == j);
    }
    scaled_inverse(products, (lags as f64).recip())
}
