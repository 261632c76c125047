//! A Tucker model of a tensor with gaps, or one that is not negative.

use biotensor_base::linalg::{self, normalise_columns, product_into};
use biotensor_base::random::Random;
use faer::{Accum, ColRef, Mat, MatMut};
use tensor_core::{Scalar, Tensor, TensorView, TuckerModel};

use super::non_negative;
use crate::error::checked_squared_norm;
use crate::solver::{IMPUTED_WEIGHT, Monitor, Trace, best_of, is_missing, unobserved_slices};
use crate::{Error, Stop};

/// Momentum reaches a half at this step.
const STEPS_TO_GATHER_SPEED: f64 = 4.0;
/// The model is compared with the tensor in blocks that stay in cache.
const BLOCK_ENTRIES: usize = 1 << 14;
/// Starts end when two agree, or four of a non-negative model, which has many close minima.
/// They are compared after a rough run, and only the best goes on.
const MAX_STARTS: usize = 12;
const TRIAL_TOLERANCE: f64 = 1e-5;
const TRIAL_SWEEPS: usize = 150;

/// A sweep of the plain fit.
pub(super) type Sweep<'a, T> =
    &'a (dyn Fn(TensorView<'_, T>, &TuckerModel<T>) -> Result<TuckerModel<T>, Error> + Sync);

/// The tensor, and which of its entries count.
pub(super) struct Observed<'a, T> {
    tensor: TensorView<'a, T>,
    /// The places of the missing entries.
    gaps: Vec<usize>,
    /// For each mode, the slices in which nothing was observed.
    pub(super) unobserved: Vec<Vec<usize>>,
    squared_norm: f64,
}

impl<'a, T: Scalar> Observed<'a, T> {
    pub(super) fn new(tensor: TensorView<'a, T>, nan_is_missing: bool) -> Result<Self, Error> {
        let entries = tensor.as_slice();
        let is_gap = |entry: T| nan_is_missing && is_missing(entry);
        let squares: f64 =
            entries.iter().map(|&x| if is_gap(x) { 0.0 } else { x.abs_squared() }).sum();
        // Gaps come at random, so a branch on each would be foreseen wrongly half of the time.
        let (mut gaps, mut count) =
            (vec![0; entries.iter().filter(|&&x| is_gap(x)).count() + 1], 0);
        for (place, &entry) in entries.iter().enumerate() {
            gaps[count] = place;
            count += usize::from(is_gap(entry));
        }
        gaps.pop();
        let squared_norm = checked_squared_norm::<T>(squares.sqrt())?;
        let unobserved = (0..tensor.order()).map(|mode| unobserved_slices(tensor, mode)).collect();
        Ok(Self { tensor, gaps, unobserved, squared_norm })
    }

    pub(super) fn has_gaps(&self) -> bool {
        !self.gaps.is_empty()
    }

    /// With the observed entries' mean in the gaps. Unobserved slices are zero, and every sweep keeps them so.
    pub(super) fn filled(&self) -> Tensor<T> {
        let mut filled = Tensor::from(self.tensor);
        let entries = filled.as_mut_slice();
        self.gaps.iter().for_each(|&place| entries[place] = T::ZERO);
        let sum = entries.iter().fold(T::ZERO, |sum, &entry| sum + entry);
        let mean = sum / T::from_re((entries.len() - self.gaps.len()) as f64);
        self.gaps.iter().for_each(|&place| entries[place] = mean);
        for (mode, slices) in self.unobserved.iter().enumerate() {
            let (run, size) =
                (self.tensor.shape()[..mode].iter().product(), self.tensor.shape()[mode]);
            for &slice in slices {
                entries
                    .chunks_exact_mut(run)
                    .skip(slice)
                    .step_by(size)
                    .for_each(|run| run.fill(T::ZERO));
            }
        }
        filled
    }

    /// Expectation-maximisation: a sweep fits the tensor with the model's values in its gaps. Those, and
    /// a non-negative model, run ahead by Nesterov's momentum for as long as the error falls.
    fn descend(
        &self,
        mut run: Trace<TuckerModel<T>>,
        sweep: Option<Sweep<'_, T>>,
        monitor: &Monitor,
    ) -> Result<Trace<TuckerModel<T>>, Error> {
        let mut filled = self.has_gaps().then(|| self.filled());
        let observed_per_missing =
            self.tensor.as_slice().len() as f64 / self.gaps.len() as f64 - 1.0;
        let goes_on = self.has_gaps() && !run.errors.is_empty();
        let mut imputed = if goes_on { self.compared(&run.factors)?.0 } else { Vec::new() };
        let energy_of = |values: &[T]| {
            linalg::squared_norm(ColRef::from_slice(values).as_mat()) / self.squared_norm
        };
        let (mut before, mut imputed_before) = (run.factors.clone(), imputed.clone());
        let (mut gains, mut imputed_energy) = (0.0, energy_of(&imputed));
        while monitor.allows(&mut run) {
            let momentum = f64::max(gains - 1.0, 0.0) / (gains + 2.0);
            // As in the CPD, a faint pull towards zero keeps the gaps' values from running away.
            let pull = IMPUTED_WEIGHT * run.squared_error.min(1.0) * observed_per_missing.min(1.0);
            if let Some(entries) = filled.as_mut().map(Tensor::as_mut_slice) {
                let [new, old] =
                    [1.0 + momentum, -momentum].map(|share| T::from_re(share * (1.0 - pull)));
                for ((&place, &now), &before) in self.gaps.iter().zip(&imputed).zip(&imputed_before)
                {
                    entries[place] = new * now + old * before;
                }
            }
            let tensor = filled.as_ref().map_or(self.tensor, Tensor::view);
            let (model, mut squared_error) = match sweep {
                Some(sweep) => (sweep(tensor, &run.factors)?, f64::NAN),
                None => {
                    let (model, explained) =
                        non_negative::sweep(tensor, &run.factors, &before, momentum)?;
                    (model, (1.0 - explained / self.squared_norm).max(0.0))
                }
            };
            let mut values = Vec::new();
            if self.has_gaps() {
                (values, squared_error) = self.compared(&model)?;
            }
            let energy = energy_of(&values);
            let gain = run.squared_error - squared_error + pull * (imputed_energy - energy);
            if gain < 0.0 && momentum > 0.0 {
                let unchanged = run.squared_error;
                monitor.ends::<T, _>(&mut run, unchanged, None);
                gains = 0.0;
                continue;
            }
            before = std::mem::replace(&mut run.factors, model);
            if imputed.is_empty() && sweep.is_some() {
                // A fit to a tensor filled with its mean is too small, by about the share that is missing.
                let seen = run.factors.core().norm().powi(2) / self.squared_norm - energy;
                let growth = (1.0 + seen - squared_error) / (2.0 * seen);
                if growth.is_finite() && growth > 1.0 {
                    values.iter_mut().for_each(|value| *value *= T::from_re(growth));
                }
            }
            imputed_before = if imputed.is_empty() { values.clone() } else { imputed };
            (imputed, imputed_energy) = (values, energy);
            // The first steps after a restart gain little for want of momentum, not of room.
            let is_telling = gains >= STEPS_TO_GATHER_SPEED || gain <= T::EPSILON;
            if monitor.ends::<T, _>(&mut run, squared_error, is_telling.then_some(gain)) {
                break;
            }
            gains += 1.0;
        }
        Ok(run)
    }

    /// The model's values in the gaps, and its squared relative error elsewhere.
    fn compared(&self, model: &TuckerModel<T>) -> Result<(Vec<T>, f64), Error> {
        let (factors, entries) = (model.factors(), self.tensor.as_slice());
        let (last, mut partial) = (factors[factors.len() - 1], Tensor::from(model.core()));
        for (mode, &factor) in factors[..factors.len() - 1].iter().enumerate() {
            partial = partial.view().mode_product(mode, factor)?;
        }
        let partial = partial.view().matricize(factors.len() - 1)?;
        let (rows, width) = (partial.nrows(), BLOCK_ENTRIES.div_ceil(partial.nrows()));
        let (mut values, mut squares) = (Vec::with_capacity(self.gaps.len()), 0.0);
        let mut buffer = vec![T::ZERO; rows * width];
        for (first, given) in (0..).step_by(width).zip(entries.chunks(rows * width)) {
            let (block, offset, count) =
                (&mut buffer[..given.len()], first * rows, given.len() / rows);
            let out = MatMut::from_column_major_slice_mut(block, rows, count);
            product_into(
                out,
                Accum::Replace,
                partial,
                last.subrows(first, count).transpose(),
                T::ONE,
            );
            let gaps = &self.gaps
                [values.len()..self.gaps.partition_point(|&place| place < offset + given.len())];
            values.extend(gaps.iter().map(|&place| block[place - offset]));
            block.iter_mut().zip(given).for_each(|(entry, &given)| *entry -= given);
            gaps.iter().for_each(|&place| block[place - offset] = T::ZERO);
            squares += linalg::squared_norm(ColRef::from_slice(block).as_mat());
        }
        Ok((values, squares / self.squared_norm))
    }

    /// The best of several starts: `plain`, which is near a fit to the [filled](Self::filled) tensor, and
    /// random ones. With no `sweep` the model is non-negative.
    pub(super) fn fit(
        &self,
        plain: &TuckerModel<T>,
        sweep: Option<Sweep<'_, T>>,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Trace<TuckerModel<T>>, Error> {
        let trial = monitor.rough(TRIAL_TOLERANCE, TRIAL_SWEEPS);
        let mut run =
            best_of::<T, _>(MAX_STARTS, if sweep.is_some() { 2 } else { 4 }, &trial, |number| {
                let start = match (number, sweep) {
                    (0, Some(_)) => plain.clone(),
                    (0, None) => non_negative::start_near(plain)?,
                    _ => self.random_start(
                        plain.core().shape(),
                        sweep.is_none(),
                        &mut Random::new(seed, number),
                    )?,
                };
                self.descend(Trace::new(start), sweep, &trial)
            })?;
        if matches!(run.stop, Stop::Converged | Stop::IterationLimit) {
            run = self.descend(run, sweep, monitor)?;
        }
        if !self.has_gaps() && run.squared_error < 1e4 * T::EPSILON {
            run.squared_error = self.compared(&run.factors)?.1;
        }
        Ok(run)
    }

    /// Gaussian factors and core. For a non-negative fit, their fourth powers: mere absolute values would
    /// leave all columns alike.
    fn random_start(
        &self,
        ranks: &[usize],
        is_non_negative: bool,
        random: &mut Random,
    ) -> Result<TuckerModel<T>, Error> {
        let mut draw = |rows: usize, columns: usize| {
            let mut matrix: Mat<T> = random.matrix(rows, columns);
            for column in matrix.col_iter_mut().filter(|_| is_non_negative) {
                column.iter_mut().for_each(|x| *x = T::from_re(x.abs_squared().powi(2)));
            }
            normalise_columns(&mut matrix);
            matrix
        };
        let sizes = self.tensor.shape().iter().zip(ranks);
        let factors = sizes.map(|(&rows, &rank)| draw(rows, rank)).collect();
        let core = draw(ranks.iter().product(), 1) * (0.5 * self.squared_norm.sqrt());
        Ok(TuckerModel::new(Tensor::from_vec(ranks, core.col_as_slice(0).to_vec())?, factors)?)
    }
}
