//! The sweep of a CPD of several arrays that share mode 0. The factors are the shared one, and then
//! each array's others in turn.

use std::ops::Range;

use biotensor_base::random::Random;
use faer::Mat;
use tensor_core::Scalar;

use super::loss::{Loss, Penalty};
use super::missing::RowEquations;
use super::normal_equations::normal_matrix;
use super::problem::Shared;
use super::{Factors, Monitor, Problem, Run, als, elimination};
use crate::Error;

/// One array, without the samples that it lacks.
pub(crate) struct Part<'a, T> {
    /// With mode 0 fixed.
    pub(crate) problem: Problem<'a, T>,
    /// The sample that each index of its mode 0 stands for.
    pub(crate) samples: &'a [usize],
    /// Where its other factors are among all.
    pub(crate) modes: Range<usize>,
}

impl<T: Scalar> Part<'_, T> {
    pub(crate) fn factors(&self, all: &Factors<T>) -> Factors<T> {
        let rank = all.term_of.len();
        let first =
            Mat::from_fn(self.samples.len(), rank, |i, r| all.mats[0][(self.samples[i], r)]);
        Factors::untied([first].into_iter().chain(all.mats[self.modes.clone()].to_vec()).collect())
    }
}

pub(crate) struct Coupling<'a, T> {
    pub(crate) parts: &'a [Part<'a, T>],
    pub(crate) sample_count: usize,
}

impl<T: Scalar> Coupling<'_, T> {
    pub(crate) fn squared_norm(&self) -> f64 {
        self.parts.iter().map(|part| part.problem.squared_norm).sum()
    }

    /// Each array's model has about that array's size.
    pub(crate) fn random_start(&self, rank: usize, random: &mut Random) -> Run<T> {
        let mut mats = vec![Mat::zeros(self.sample_count, rank)];
        for Part { problem, .. } in self.parts {
            let (shape, ranks) = (&problem.tensor.shape()[1..], vec![1; rank]);
            mats.extend(Factors::random(shape, &ranks, problem.squared_norm, random).mats);
        }
        Run::new(Factors::untied(mats))
    }

    pub(crate) fn resume(
        &self,
        run: Run<T>,
        monitor: &Monitor,
        fading: f64,
    ) -> Result<Run<T>, Error> {
        let sweep = |factors: &mut Factors<T>, penalty| self.sweep(factors, penalty);
        let penalty = |squared_error: f64| {
            let gapped = self.parts.iter().filter(|part| part.problem.gaps.is_some());
            let weights = gapped.map(|part| part.problem.penalty(squared_error).imputed);
            Penalty { ridge: 0.0, imputed: weights.reduce(f64::min).unwrap_or(0.0) }
        };
        als::extrapolated(&penalty, &sweep, run, monitor, usize::MAX, fading)
    }

    fn sweep(&self, factors: &mut Factors<T>, penalty: Penalty) -> Result<Loss, Error> {
        let leftovers = self.update_shared(factors, penalty)?;
        let mut sum = Loss { squared_error: 0.0, terms: 0.0, imputed: 0.0 };
        for (part, leftover) in self.parts.iter().zip(leftovers) {
            let mut own = part.factors(factors);
            let loss = als::sweep(&part.problem, &mut own, penalty, leftover)?;
            factors.mats[part.modes.clone()].swap_with_slice(&mut own.mats[1..]);
            let share = part.problem.squared_norm / self.squared_norm();
            sum.squared_error += share * loss.squared_error;
            sum.terms += share * loss.terms;
            sum.imputed += share * loss.imputed;
        }
        Ok(sum)
    }

    /// A sample's normal equations are the sums of those of the arrays that have it.
    fn update_shared(
        &self,
        factors: &mut Factors<T>,
        penalty: Penalty,
    ) -> Result<Vec<Shared<T>>, Error> {
        let rank = factors.term_of.len();
        let (mut equations, mut leftovers) = (Vec::new(), Vec::new());
        for part in self.parts {
            let own = part.factors(factors);
            let normal = normal_matrix(&own, &own.grams(), 0);
            let rows = part.problem.gaps.map(|gaps| RowEquations::new(gaps, &own));
            let mut leftover = None;
            equations.push((
                part.samples,
                normal,
                part.problem.mttkrp(&own, 0, &mut leftover)?,
                rows,
            ));
            leftovers.push(leftover);
        }
        let (mut system, mut terms) = (vec![T::ZERO; rank * rank], vec![T::ZERO; rank]);
        for sample in 0..self.sample_count {
            system.fill(T::ZERO);
            terms.fill(T::ZERO);
            for (samples, normal, mttkrp, rows) in &equations {
                let Ok(row) = samples.binary_search(&sample) else { continue };
                for r in 0..rank {
                    let column = system[r * rank..].iter_mut().zip(normal.col_as_slice(r));
                    column.for_each(|(sum, &x)| *sum += x);
                    system[r * rank + r] +=
                        normal[(r, r)] * T::from_re(penalty.ridge + T::EPSILON.powf(0.75));
                    // A row's equations are the conjugates of its column's.
                    terms[r] += mttkrp[(row, r)].conjugated();
                }
                if let Some(rows) = rows {
                    rows.subtract_missed(0, row, normal, 1.0 - penalty.imputed, &mut system);
                }
            }
            system
                .iter_mut()
                .step_by(rank + 1)
                .filter(|own| **own == T::ZERO)
                .for_each(|own| *own = T::ONE);
            if !elimination::factor(&mut system, rank) {
                return Err(Error::Breakdown("Cholesky factorisation"));
            }
            elimination::solve(&system, &mut terms);
            (0..rank).for_each(|r| factors.mats[0][(sample, r)] = terms[r].conjugated());
        }
        Ok(leftovers)
    }
}
