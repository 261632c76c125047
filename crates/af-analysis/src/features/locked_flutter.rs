//! Flutter that is locked to the beats, and would otherwise go into their template.
//!
//! Every interval then holds a whole number of atrial cycles. Within the average beat, whatever is
//! not periodic in that cycle is ventricular. A few harmonics are fitted to the beat's slope, each
//! instant weighted by the inverse covariance of what is left over near it: so the fit leans on the
//! pauses, and elsewhere on the directions that the ventricles leave free.

use std::f64::consts::TAU;
use std::ops::Range;

use biotensor_base::linalg::{Cholesky, product};
use biotensor_base::statistics::median;
use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::Error;
use crate::beats::waves::WORK_HZ;
use crate::numeric::columns::mean_around;

use crate::numeric::square::{Square, bell};

/// From flutter slowed by drugs to the fastest atypical kind.
const RATES_HZ: Range<f64> = 3.2..6.5;
/// Over an interval of a second, this moves the phase by a hundredth of a cycle.
const RATE_STEP_HZ: f64 = 0.01;
/// Any two intervals fit some rate.
const MIN_INTERVALS: usize = 3;
/// The mean cosine of the intervals, in cycles, from which the beats count as locked.
const MIN_LOCKING: f64 = 0.6;
/// A few intervals fit some rate by chance, so it must also exceed this over the root of their number.
const CHANCE_LOCKING: f64 = 1.65;
/// The rates that are fitted, of those to which the beats are locked best.
const MAX_CANDIDATES: usize = 4;
/// They reach 25 Hz at a usual rate, above which flutter has next to nothing.
const HARMONICS: usize = 5;
const TERMS: usize = 2 * HARMONICS;
/// A beat is fitted up to 1.1 s, by when its T wave is long over.
const MAX_BEAT_SAMPLES: f64 = 110.0;
/// Of reweighting.
const ROUNDS: usize = 8;
/// The samples over which the ventricles' pattern holds, in the QRS complex and after it.
const QRS_REACH: f64 = 2.0;
const T_REACH: f64 = 5.0;
/// The floor under each covariance, as a share of the beat's typical power and of its own.
const COMMON_FLOOR: f64 = 0.01;
const OWN_FLOOR: f64 = 0.001;
/// The power of a sawtooth's harmonics falls with about this power of their number.
const HARMONIC_DECAY: f64 = 3.0;
/// Neighbouring slopes are not independent, so each counts for this much.
const INSTANT_WEIGHT: f64 = 0.7;
/// How much the fit's uncertainty widens the flutter's directions, and the share left to all others.
const DOUBT_WEIGHT: f64 = 0.5;
const ISOTROPIC_SHARE: f64 = 0.1;

/// The gain from which the fit is taken for the waves. P and T waves that alternate evenly reach 1.6.
pub(crate) const LEAST_GAIN: f64 = 2.0;

/// The periodic part of the ECG, at the rate that explains most.
pub(crate) struct LockedFlutter {
    pub(crate) rate_hz: f64,
    /// By how much it lowers the mean log-determinant of the average beat's local covariance.
    pub(crate) gain: f64,
    /// Samples × components.
    pub(crate) waves: Mat<f64>,
}

/// Whether the beats at these samples of the working rate are locked to any rate of flutter.
pub(super) fn may_be_locked(anchors: &[f64]) -> bool {
    let intervals: Vec<f64> = anchors.windows(2).map(|pair| pair[1] - pair[0]).collect();
    median(intervals.iter().copied())
        .is_some_and(|usual| !locked_rates(&intervals, usual).is_empty())
}

/// `None` if the beats are locked to no rate. `qrs_seconds` is the complex, from its anchor.
pub(crate) fn find(
    ecg: &Mat<f64>,
    anchors: &[f64],
    qrs_seconds: Range<f64>,
) -> Result<Option<LockedFlutter>, Error> {
    let intervals: Vec<f64> = anchors.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let Some(usual) =
        median(intervals.iter().copied()).filter(|_| intervals.len() >= MIN_INTERVALS)
    else {
        return Ok(None);
    };
    let onset = (qrs_seconds.start * WORK_HZ).round() as isize;
    let offsets = onset - 2..onset + usual.min(MAX_BEAT_SAMPLES).round() as isize;
    let fit = |rate_hz: f64| {
        let harmonics = harmonics(anchors, rate_hz, ecg.nrows());
        let [Some(beat), Some(terms)] = [ecg, &harmonics]
            .map(|signals| mean_around(signals.as_ref(), anchors, offsets.clone()))
        else {
            return Ok(None);
        };
        let qrs_samples = (qrs_seconds.end * WORK_HZ) as isize - offsets.start;
        let (coefficients, gain) = Regression::new(&beat, &terms, qrs_samples as usize).fit()?;
        let cycles: f64 =
            intervals.iter().map(|interval| (interval * rate_hz / WORK_HZ).round()).sum();
        let rate_hz = cycles * WORK_HZ / intervals.iter().sum::<f64>();
        Ok(Some(LockedFlutter {
            rate_hz,
            gain,
            waves: product(harmonics.as_ref(), coefficients.as_ref()),
        }))
    };
    let fits: Vec<_> =
        locked_rates(&intervals, usual).into_par_iter().map(fit).collect::<Result<_, Error>>()?;
    Ok(fits.into_iter().flatten().max_by(|a, b| a.gain.total_cmp(&b.gain)))
}

/// The rates at which the intervals are nearly whole numbers of cycles, the usual one two or more.
fn locked_rates(intervals: &[f64], usual: f64) -> Vec<f64> {
    let locking = |hz: f64| {
        intervals.iter().map(|interval| (TAU * hz * interval / WORK_HZ).cos()).sum::<f64>()
            / intervals.len() as f64
    };
    let rates = (0..)
        .map(|k| RATES_HZ.start + f64::from(k) * RATE_STEP_HZ)
        .take_while(|hz| RATES_HZ.contains(hz));
    let (rates, curve): (Vec<f64>, Vec<f64>) = rates.map(|hz| (hz, locking(hz))).unzip();
    let least = MIN_LOCKING.max(CHANCE_LOCKING / (intervals.len() as f64).sqrt());
    let is_peak = |&k: &usize| curve[k] > curve[k - 1].max(curve[k + 1]).max(least);
    let is_flutter = |&k: &usize| rates[k] * usual / WORK_HZ > 1.5;
    let mut peaks: Vec<usize> = (1..curve.len() - 1).filter(is_peak).filter(is_flutter).collect();
    peaks.sort_by(|&a, &b| curve[b].total_cmp(&curve[a]));
    peaks.iter().take(MAX_CANDIDATES).map(|&k| rates[k]).collect()
}

/// Samples × terms: cosines and sines of a phase that makes whole cycles from beat to beat.
fn harmonics(anchors: &[f64], rate_hz: f64, samples: usize) -> Mat<f64> {
    let cycles = |n: f64| {
        let next = anchors.partition_point(|&anchor| anchor <= n);
        let from = anchors[next.saturating_sub(1)];
        let per_sample = match anchors.get(next).filter(|_| next > 0) {
            Some(to) => ((to - from) * rate_hz / WORK_HZ).round() / (to - from),
            None => rate_hz / WORK_HZ,
        };
        (n - from) * per_sample
    };
    let mut terms = Mat::zeros(samples, TERMS);
    for n in 0..samples {
        let (turn, mut power) = (faer::c64::cis(TAU * cycles(n as f64)), faer::c64::ONE);
        for k in 0..HARMONICS {
            power *= turn;
            (terms[(n, 2 * k)], terms[(n, 2 * k + 1)]) = (power.re, power.im);
        }
    }
    terms
}

/// The slope of the average beat, on that of the terms. Both have a column for each instant.
struct Regression {
    beat: Mat<f64>,
    terms: Mat<f64>,
    /// For each instant, the products of its terms.
    products: Mat<f64>,
    /// Each instant on a clock that runs fast where the ventricles' pattern turns quickly.
    clock: Vec<f64>,
    floor: f64,
    /// What the first harmonic's power may be.
    start_power: f64,
}

impl Regression {
    fn new(beat: &Mat<f64>, terms: &Mat<f64>, qrs_samples: usize) -> Self {
        let instants = beat.nrows() - 1;
        let slope = |of: &Mat<f64>| {
            Mat::from_fn(of.ncols(), instants, |k, n| (of[(n + 1, k)] - of[(n, k)]) / 2f64.sqrt())
        };
        let typical_power = |signals: MatRef<'_, f64>| {
            median(signals.col_iter().map(|x| x.squared_norm_l2() / x.nrows() as f64))
                .unwrap_or(0.0)
                .max(1e-12)
        };
        let levels: Vec<f64> =
            beat.col_iter().map(|x| median(x.iter().copied()).unwrap_or(0.0)).collect();
        let centred = Mat::from_fn(beat.ncols(), beat.nrows(), |k, n| beat[(n, k)] - levels[k]);
        let (beat, terms) = (slope(beat), slope(terms));
        let tick = |n: usize| {
            n.min(qrs_samples) as f64 / QRS_REACH + n.saturating_sub(qrs_samples) as f64 / T_REACH
        };
        Self {
            products: Mat::from_fn(TERMS * TERMS, instants, |at, n| {
                terms[(at % TERMS, n)] * terms[(at / TERMS, n)]
            }),
            clock: (0..instants).map(tick).collect(),
            floor: COMMON_FLOOR * typical_power(beat.as_ref()),
            start_power: typical_power(centred.as_ref()),
            beat,
            terms,
        }
    }

    /// The coefficients, terms × components, and their [gain](LockedFlutter::gain).
    fn fit(&self) -> Result<(Mat<f64>, f64), Error> {
        let size = self.beat.nrows();
        let unknowns = TERMS * size;
        // The harmonics of a sawtooth fall off so, and all come from the same few directions.
        let decay = |term: usize| ((term / 2 + 1) as f64).powf(HARMONIC_DECAY);
        let mut directions = Square::zeros(size).loaded(self.start_power);
        let (mut coefficients, mut posterior) =
            (Mat::zeros(size, TERMS), Mat::zeros(unknowns, unknowns));
        let spread = |coefficients: &Mat<f64>| {
            let covariances = self.covariances(coefficients, None).into_iter();
            covariances.map(Square::log_determinant).sum::<f64>() / self.clock.len() as f64
        };
        let before = spread(&coefficients);

        for _ in 0..ROUNDS {
            let weight = |covariance: Square| covariance.inverse().scaled(INSTANT_WEIGHT);
            let weights: Vec<Square> =
                self.covariances(&coefficients, Some(&posterior)).into_iter().map(weight).collect();
            let flat = Mat::from_fn(size * size, weights.len(), |at, n| weights[n].entries()[at]);
            let blocks: Mat<f64> = product(flat.as_ref(), self.products.transpose());
            let prior = directions.inverse();
            let mut normal = Mat::from_fn(unknowns, unknowns, |i, j| {
                let ((a, i), (b, j)) = ((i / size, i % size), (j / size, j % size));
                blocks[(j * size + i, b * TERMS + a)]
                    + if a == b { decay(a) * prior[(i, j)] } else { 0.0 }
            });
            Cholesky::new::<f64>(unknowns).factor(normal.as_mut())?;
            posterior = Mat::identity(unknowns, unknowns);
            Cholesky::solve(normal.as_ref(), posterior.as_mut());

            let weighted: Vec<_> =
                (0..weights.len()).map(|n| weights[n].apply(self.beat.col_as_slice(n))).collect();
            let weighted = Mat::from_fn(size, weights.len(), |k, n| weighted[n][k]);
            let pull: Mat<f64> = product(weighted.as_ref(), self.terms.transpose());
            let solution =
                &posterior * Mat::from_fn(unknowns, 1, |at, _| pull[(at % size, at / size)]);
            coefficients = Mat::from_fn(size, TERMS, |k, term| solution[(term * size + k, 0)]);

            directions = Square::zeros(size);
            for term in 0..TERMS {
                let (at, share) = (term * size, decay(term) / TERMS as f64);
                directions.add_outer(coefficients.col_as_slice(term), share);
                directions.add_scaled(
                    &Square::of(posterior.submatrix(at, at, size, size)),
                    DOUBT_WEIGHT * share,
                );
            }
            let load = ISOTROPIC_SHARE * directions.mean_diagonal() + 1e-6 * self.start_power;
            directions = directions.loaded(load);
        }
        Ok((coefficients.transpose().to_owned(), before - spread(&coefficients)))
    }

    /// Near each instant, the covariance of what the fit leaves, and of what it does not know.
    fn covariances(&self, coefficients: &Mat<f64>, posterior: Option<&Mat<f64>>) -> Vec<Square> {
        let (rest, size) = (&self.beat - coefficients * &self.terms, self.beat.nrows());
        let mut scatters: Vec<Square> =
            (0..rest.ncols()).map(|n| Square::outer(rest.col_as_slice(n))).collect();
        if let Some(posterior) = posterior {
            let blocks = Mat::from_fn(size * size, TERMS * TERMS, |at, pair| {
                posterior[(pair % TERMS * size + at % size, pair / TERMS * size + at / size)]
            });
            let doubts = blocks * &self.products;
            for (n, scatter) in scatters.iter_mut().enumerate() {
                scatter.add_scaled(&Square::from_fn(size, |i, j| doubts[(j * size + i, n)]), 1.0);
            }
        }
        let near = |now: &f64| {
            let covariance = Square::mean(&scatters, |n| bell(self.clock[n] - now));
            let load = self.floor + OWN_FLOOR * covariance.mean_diagonal();
            covariance.loaded(load)
        };
        self.clock.iter().map(near).collect()
    }
}
