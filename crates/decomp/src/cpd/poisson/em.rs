//! Expectation-maximisation, with extrapolation.
//!
//! A run's `squared_error` is the square of its relative deviance, so that the monitor's errors and
//! its target are relative deviances.

use biotensor_base::random::Random;
use faer::Mat;
use tensor_core::SparseTensor;

use super::expectation::{Counts, LANES};
use crate::Error;
use crate::solver::{Factors, Monitor, Run};

/// Each step starts ahead of the last by a share of it, which grows while that helps, as in ALS.
const MOMENTUM_GROWTH: f64 = 0.3;
/// No entry of a factor falls under this share of its slice's part in all counts. A zero would stay
/// one for ever, whatever the gradient (Chi and Kolda's inadmissible zeros).
const FLOOR: f64 = 1e-9;

/// The likelihood of counts that have no empty slice.
pub(super) struct Likelihood<'a> {
    counts: Counts<'a>,
    rank: usize,
    /// The padded length of a row.
    width: usize,
    total: f64,
    /// Each slice's share of all counts, mode after mode.
    marginals: Vec<f64>,
    /// Of a rate that is the same in every entry.
    null_deviance: f64,
}

impl<'a> Likelihood<'a> {
    /// `entries` counts those of the empty slices too.
    pub(super) fn new(
        tensor: &'a SparseTensor<f64>,
        entries: f64,
        rank: usize,
    ) -> Result<Self, Error> {
        let (counts, total) = (Counts::new(tensor), tensor.values().iter().sum::<f64>());
        let (mut marginals, mut null_deviance) = (vec![0.0; tensor.shape().iter().sum()], 0.0);
        for (index, count) in tensor.entries() {
            index
                .iter()
                .zip(&counts.modes)
                .for_each(|(&i, rows)| marginals[rows.start + i as usize] += count / total);
            null_deviance += count * (count / total * entries).ln();
        }
        if !(null_deviance > f64::EPSILON.sqrt() * total && null_deviance.is_finite()) {
            let reason = "the counts are all the same, or too far apart to compare: there is nothing to decompose";
            return Err(Error::NotApplicable(reason.into()));
        }
        Ok(Self {
            counts,
            rank,
            width: rank.next_multiple_of(LANES),
            total,
            marginals,
            null_deviance,
        })
    }

    /// The marginals, each entry times an exponential random number. Half of each column comes from
    /// the `seeds`, if there are any.
    pub(super) fn start(&self, seeds: Option<Factors<f64>>, random: &mut Random) -> Factors<f64> {
        let factor = |(mode, rows): (usize, &std::ops::Range<usize>)| {
            let marginals = &self.marginals[rows.clone()];
            let mut factor = Mat::from_fn(rows.len(), self.rank, |i, _| {
                -marginals[i] * random.uniform(FLOOR..1.0).ln()
            });
            for (r, seed) in seeds.iter().flat_map(|seeds| seeds.mats[mode].col_iter().enumerate())
            {
                let size = seed.norm_l1().max(f64::MIN_POSITIVE);
                factor
                    .col_as_slice_mut(r)
                    .iter_mut()
                    .zip(seed.iter())
                    .for_each(|(x, y)| *x += y.abs() / size);
            }
            if mode == 0 { factor * (self.total / self.rank as f64) } else { factor }
        };
        Factors::untied(self.counts.modes.iter().enumerate().map(factor).collect())
    }

    /// Carries a run on until it stops.
    pub(super) fn resume(&self, mut run: Run<f64>, monitor: &Monitor) -> Run<f64> {
        let mut ahead = vec![0.0; self.marginals.len() * self.width];
        let rows = run.factors.mats.iter().flat_map(|factor| factor.row_iter());
        for (out, row) in ahead.chunks_exact_mut(self.width).zip(rows) {
            out.iter_mut().zip(row.iter()).for_each(|(out, &entry)| *out = entry);
        }
        // `best` is the lowest point that has been measured, and `stepped` is the plain step from it.
        let (mut best, mut stepped, mut momentum, mut is_first) =
            (ahead.clone(), ahead.clone(), 0.0, true);
        while monitor.allows(&mut run) {
            let (mut next, sum) = self.counts.shared_out(&ahead, self.width);
            let deviance = (sum - self.total + self.expected_total(&ahead)) / self.null_deviance;
            let squared_error =
                if deviance.is_nan() { f64::INFINITY } else { deviance.max(0.0).powi(2) };
            if squared_error > run.squared_error && momentum > 0.0 {
                ahead.copy_from_slice(&stepped);
                momentum = 0.0;
                let unchanged = run.squared_error;
                monitor.ends::<f64, _>(&mut run, unchanged, None);
                continue;
            }
            std::mem::swap(&mut best, &mut ahead);
            let gain = (!is_first).then_some(run.squared_error - squared_error);
            if monitor.ends::<f64, _>(&mut run, squared_error, gain) {
                break;
            }
            self.maximise(&mut next);
            momentum = if is_first { 0.0 } else { momentum + MOMENTUM_GROWTH * (1.0 - momentum) };
            // A rise is carried on in a straight line, and so is the reciprocal of a fall: it stays positive.
            for ((ahead, &now), &before) in ahead.iter_mut().zip(&next).zip(&stepped) {
                let (low, high) =
                    (now.min(before) + f64::MIN_POSITIVE, now.max(before) + f64::MIN_POSITIVE);
                let further = low + momentum * (high - low);
                *ahead =
                    now * if now > before { (high + further - low) / high } else { low / further };
            }
            (stepped, is_first) = (next, false);
        }
        let factor = |rows: &std::ops::Range<usize>| {
            Mat::from_fn(rows.len(), self.rank, |i, r| best[(rows.start + i) * self.width + r])
        };
        Run { factors: Factors::untied(self.counts.modes.iter().map(factor).collect()), ..run }
    }

    /// Turns the counts that fell to each slice and term into the factors most likely to give them.
    fn maximise(&self, shares: &mut [f64]) {
        let mut scales = vec![1.0; self.rank];
        let totals = self.column_sums(shares, 0);
        for (mode, rows) in self.counts.modes.iter().enumerate() {
            let factor = shares[rows.start * self.width..].chunks_exact_mut(self.width);
            let floor = FLOOR * if mode == 0 { self.total } else { 1.0 };
            for (row, marginal) in factor.zip(&self.marginals[rows.clone()]) {
                row.iter_mut()
                    .zip(&scales)
                    .for_each(|(x, scale)| *x = (*x * scale).max(floor * marginal));
            }
            scales = totals[..self.rank]
                .iter()
                .map(|total| total.max(f64::MIN_POSITIVE).recip())
                .collect();
        }
    }

    /// The sum of the model over all entries.
    fn expected_total(&self, factors: &[f64]) -> f64 {
        let mut terms = vec![1.0; self.width];
        for mode in 0..self.counts.modes.len() {
            terms
                .iter_mut()
                .zip(self.column_sums(factors, mode))
                .for_each(|(term, sum)| *term *= sum);
        }
        terms.iter().sum()
    }

    fn column_sums(&self, factors: &[f64], mode: usize) -> Vec<f64> {
        let (rows, mut sums) = (&self.counts.modes[mode], vec![0.0; self.width]);
        for row in factors[rows.start * self.width..rows.end * self.width].chunks_exact(self.width)
        {
            sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += x);
        }
        sums
    }
}
