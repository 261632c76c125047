//! A factor's update when entries are missing: every row has normal equations of its own.
//!
//! A row's matrix is that of the whole tensor, less the share of the row's missing entries. So the
//! cost beyond a plain sweep grows with the missing entries alone.

use biotensor_base::linalg::product_into;
use biotensor_base::parallel;
use faer::{Accum, Mat, MatMut, MatRef};
use tensor_core::Scalar;

use super::constrained::update_within;
use super::elimination;
use super::factors::Factors;
use super::gaps::Gaps;
use super::loss::Penalty;
use super::update::hals_row;
use crate::Error;
use crate::constraint::ModeConstraint;

/// A row's listed entries are taken this many at a time.
const CHUNK: usize = 256;
/// The multiply-adds that are worth a task of their own.
const TASK_WORK: usize = 1 << 20;

pub(super) struct RowEquations<'a, T> {
    gaps: &'a Gaps<T>,
    rank: usize,
    /// The factors, row by row.
    by_row: Vec<Vec<T>>,
}

/// A column-major square matrix, and room to work it out.
struct Share<T> {
    matrix: Vec<T>,
    design: Vec<T>,
}

impl<'a, T: Scalar> RowEquations<'a, T> {
    pub(super) fn new(gaps: &'a Gaps<T>, factors: &Factors<T>) -> Self {
        let (rank, mut by_row) = (factors.term_of.len(), Vec::new());
        for factor in &factors.mats {
            let mut rows = vec![T::ZERO; factor.nrows() * rank];
            MatMut::from_row_major_slice_mut(&mut rows, factor.nrows(), rank).copy_from(factor);
            by_row.push(rows);
        }
        Self { gaps, rank, by_row }
    }

    /// Solves for every row of this mode's factor, and gives the model's squared norm in the gaps.
    /// `normal` is the matrix that a tensor without gaps would have.
    pub(super) fn update(
        &mut self,
        factor: &mut Mat<T>,
        mode: usize,
        (normal, mttkrp): (&Mat<T>, &Mat<T>),
        penalty: Penalty,
        non_negative: bool,
    ) -> Result<f64, Error> {
        let (rows, rank) = factor.shape();
        let (normal, mut solved) = (entries(normal), std::mem::take(&mut self.by_row[mode]));
        // The floor keeps a matrix positive where the subtraction leaves only rounding.
        let (scale, mut whole) =
            (T::from_re(1.0 + penalty.ridge + T::EPSILON.powf(0.75)), normal.clone());
        whole
            .iter_mut()
            .step_by(rank + 1)
            .for_each(|own| *own = if *own == T::ZERO { T::ONE } else { *own * scale });
        let (kept, mut whole_factor) = (T::from_re(1.0 - penalty.imputed), whole.clone());
        let is_positive = elimination::factor(&mut whole_factor, rank);

        let per_task =
            (TASK_WORK * rows / ((self.gaps.listed_count() + rows * rank) * rank * rank)).max(1);
        let task = |(number, part): (usize, &mut [T])| {
            let (mut missed, mut system, mut imputed) = (Share::new(rank), whole.clone(), 0.0);
            for (row, terms) in (number * per_task..).zip(part.chunks_exact_mut(rank)) {
                let has_gaps = self.missed_share(mode, row, &normal, &mut missed);
                if has_gaps {
                    let parts = whole.iter().zip(&missed.matrix);
                    system
                        .iter_mut()
                        .zip(parts)
                        .for_each(|(out, (&all, &missed))| *out = all - kept * missed);
                }
                if non_negative {
                    hals_row(terms, if has_gaps { &system } else { &whole }, mttkrp.row(row));
                } else if has_gaps && elimination::factor(&mut system, rank)
                    || !has_gaps && is_positive
                {
                    // A row's equations are the conjugates of its column's.
                    terms
                        .iter_mut()
                        .zip(mttkrp.row(row).iter())
                        .for_each(|(x, y)| *x = y.conjugated());
                    elimination::solve(if has_gaps { &system } else { &whole_factor }, terms);
                    terms.iter_mut().for_each(|x| *x = x.conjugated());
                } else {
                    return Err(Error::Breakdown("Cholesky factorisation"));
                }
                imputed += if has_gaps { missed.quadratic_form(terms) } else { 0.0 };
            }
            Ok(imputed)
        };
        let parts: Result<Vec<f64>, Error> =
            parallel::map(solved.chunks_mut(per_task * rank).enumerate(), task)
                .into_iter()
                .collect();
        factor.copy_from(MatRef::from_row_major_slice(&solved, rows, rank));
        self.by_row[mode] = solved;
        Ok(parts?.iter().sum())
    }

    /// The same under a constraint, which ties the rows together. The gaps are filled from the model,
    /// which gives all rows one matrix, and an error that lies above the true one and touches it here.
    pub(super) fn update_within(
        &mut self,
        constraint: &ModeConstraint,
        factor: &mut Mat<T>,
        (normal, mttkrp): (&Mat<T>, &Mat<T>),
        penalty: Penalty,
    ) -> Result<f64, Error> {
        let (mode, (rows, rank)) = (constraint.mode, factor.shape());
        let (whole, mut missed, mut filled) = (entries(normal), Share::new(rank), mttkrp.clone());
        for row in 0..rows {
            if self.missed_share(mode, row, &whole, &mut missed) {
                let missed = MatRef::from_column_major_slice(&missed.matrix, rank, rank);
                let kept = T::from_re(1.0 - penalty.imputed);
                product_into(
                    filled.subrows_mut(row, 1),
                    Accum::Add,
                    factor.subrows(row, 1),
                    missed,
                    kept,
                );
            }
        }
        update_within(constraint, factor, normal, &filled, penalty.ridge)?;
        MatMut::from_row_major_slice_mut(&mut self.by_row[mode], rows, rank).copy_from(&*factor);
        Ok(self.imputed(mode, normal))
    }

    /// The model's squared norm in the gaps, by way of any mode and its normal matrix.
    pub(super) fn imputed(&self, mode: usize, normal: &Mat<T>) -> f64 {
        let (normal, mut missed) = (entries(normal), Share::new(self.rank));
        let of_row = |(row, terms)| {
            if self.missed_share(mode, row, &normal, &mut missed) {
                missed.quadratic_form(terms)
            } else {
                0.0
            }
        };
        self.by_row[mode].chunks_exact(self.rank).enumerate().map(of_row).sum()
    }

    /// Takes from a column-major `system` this share of what a row's missing entries gave to `normal`.
    pub(super) fn subtract_missed(
        &self,
        mode: usize,
        row: usize,
        normal: &Mat<T>,
        share: f64,
        system: &mut [T],
    ) {
        let mut missed = Share::new(self.rank);
        if self.missed_share(mode, row, &entries(normal), &mut missed) {
            system.iter_mut().zip(missed.matrix).for_each(|(x, y)| *x -= T::from_re(share) * y);
        }
    }

    /// The part of the normal matrix that comes from this row's missing entries, if it may have any.
    fn missed_share(&self, mode: usize, row: usize, normal: &[T], missed: &mut Share<T>) -> bool {
        let (rank, gaps, listed) = (self.rank, self.gaps, self.gaps.listed(mode, row));
        match (gaps.lists_observed, listed) {
            (true, _) => missed.matrix.copy_from_slice(normal),
            (false, []) => return false,
            (false, _) => missed.matrix.fill(T::ZERO),
        }
        let first = usize::from(mode == 0);
        for chunk in listed.chunks(CHUNK) {
            missed.design.resize(rank * chunk.len(), T::ZERO);
            for (products, &number) in missed.design.chunks_exact_mut(rank).zip(chunk) {
                let index = gaps.index(number);
                let terms = |mode: usize| &self.by_row[mode][index[mode] as usize * rank..][..rank];
                products.copy_from_slice(terms(first));
                for other in (first + 1..index.len()).filter(|&other| other != mode) {
                    products.iter_mut().zip(terms(other)).for_each(|(x, &y)| *x *= y);
                }
            }
            let design = MatRef::from_column_major_slice(&missed.design, rank, chunk.len());
            let out = MatMut::from_column_major_slice_mut(&mut missed.matrix, rank, rank);
            product_into(
                out,
                Accum::Add,
                design,
                design.adjoint(),
                if gaps.lists_observed { -T::ONE } else { T::ONE },
            );
        }
        true
    }
}

impl<T: Scalar> Share<T> {
    fn new(rank: usize) -> Self {
        Self { matrix: vec![T::ZERO; rank * rank], design: Vec::new() }
    }

    /// `xᵀ matrix conj(x)`.
    fn quadratic_form(&self, x: &[T]) -> f64 {
        let inner = |column: &[T]| column.iter().zip(x).fold(T::ZERO, |sum, (&m, &x)| sum + m * x);
        self.matrix
            .chunks_exact(x.len())
            .zip(x)
            .map(|(column, x)| (inner(column) * x.conjugated()).to_c64().re)
            .sum()
    }
}

fn entries<T: Scalar>(matrix: &Mat<T>) -> Vec<T> {
    (0..matrix.ncols()).map(|k| matrix.col_as_slice(k)).collect::<Vec<_>>().concat()
}
