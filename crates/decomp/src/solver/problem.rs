//! The tensor that a solver fits, and its products with the factors.

use biotensor_base::linalg::{product, product_into, real_inner};
use biotensor_base::random::Random;
use faer::{Accum, Mat, MatRef};
use tensor_core::{PartialMttkrp, Scalar, TensorView, TuckerModel};

use super::Factors;
use super::gaps::Gaps;
use super::loss::{Loss, Penalty};
use super::missing::RowEquations;
use super::normal_equations::normal_matrix;
use crate::constraint::ModeConstraint;
use crate::data::Stream;
use crate::error::same_size;
use crate::{Error, Operand};

/// A missing entry counts as a zero that was observed with this weight, times the squared error.
/// Without it, terms grow without bound where nothing is observed, for a trifle less error. It
/// vanishes with the error, and biases a fit far less than the noise does.
pub(crate) const IMPUTED_WEIGHT: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) enum Target<'a, T> {
    Operand(&'a dyn Operand<T>),
    Stream(&'a Stream<'a, T>),
    /// A compression that stands in for the tensor, where constraints hold the factors to their
    /// full size. Errors are then estimates.
    Tucker(&'a TuckerModel<T>, &'a [usize]),
}

impl<'a, T: Scalar> Target<'a, T> {
    pub(crate) fn shape(self) -> &'a [usize] {
        match self {
            Self::Operand(tensor) => tensor.shape(),
            Self::Stream(tensor) => &tensor.shape,
            Self::Tucker(_, shape) => shape,
        }
    }

    pub(crate) fn as_dense(self) -> Option<TensorView<'a, T>> {
        match self {
            Self::Operand(tensor) => tensor.as_dense(),
            Self::Stream(tensor) => tensor.as_dense(),
            Self::Tucker(..) => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a, T> {
    pub(crate) tensor: Target<'a, T>,
    /// The squared norm of the user's tensor. If this one is its compressed core, errors still
    /// count what the compression lost.
    pub(crate) squared_norm: f64,
    /// The modes whose factors stay as they are. At least one does not.
    pub(crate) fixed: &'a [usize],
    /// The modes whose factors may not be negative.
    pub(crate) non_negative: &'a [usize],
    /// At most one for each mode.
    pub(crate) constraints: &'a [ModeConstraint],
    /// If entries are missing. The tensor then has zeros in their place.
    pub(crate) gaps: Option<&'a Gaps<T>>,
    /// The weight of the terms' squared norms beside the squared error.
    pub(crate) ridge: f64,
}

/// What one MTTKRP leaves for the next.
pub(crate) type Shared<T> = Option<Leftover<T>>;

pub(crate) enum Leftover<T> {
    /// It holds while only the modes that it serves change.
    Partial(PartialMttkrp<T>),
    /// A pass over a stream gives every mode's, for these factors.
    All { factors: Vec<Mat<T>>, mttkrps: Vec<Mat<T>> },
}

impl<'a, T: Scalar> Problem<'a, T> {
    pub(crate) fn new(tensor: &'a dyn Operand<T>, squared_norm: f64) -> Self {
        Self::of(Target::Operand(tensor), squared_norm)
    }

    pub(crate) fn of(tensor: Target<'a, T>, squared_norm: f64) -> Self {
        Self {
            tensor,
            squared_norm,
            fixed: &[],
            non_negative: &[],
            constraints: &[],
            gaps: None,
            ridge: 0.0,
        }
    }

    pub(crate) fn constraint(&self, mode: usize) -> Option<&'a ModeConstraint> {
        self.constraints.iter().find(|constraint| constraint.mode == mode)
    }

    /// Whether some factor is held to a set, which no change of basis would keep.
    pub(crate) fn is_bounded(&self) -> bool {
        !self.non_negative.is_empty() || !self.constraints.is_empty()
    }

    pub(crate) fn free_modes(&self) -> impl Iterator<Item = usize> {
        (0..self.tensor.shape().len()).filter(|mode| !self.fixed.contains(mode))
    }

    /// Gaussian factors of about the tensor's size, within the constraints.
    pub(crate) fn random_start(&self, ranks: &[usize], random: &mut Random) -> Factors<T> {
        let mut factors =
            Factors::<T>::random(self.tensor.shape(), ranks, self.squared_norm, random);
        for &mode in self.non_negative {
            let columns = factors.mats[mode].col_iter_mut();
            columns
                .flat_map(|column| column.iter_mut())
                .for_each(|x| *x = T::from_re(x.abs_squared().sqrt()));
        }
        for constraint in self.constraints {
            // One that fails does so again in the first sweep, which reports it.
            if let Ok(allowed) = constraint.projected(factors.mats[constraint.mode].as_ref()) {
                factors.mats[constraint.mode] = allowed;
            }
        }
        factors
    }

    /// The right-hand side of `mode`'s normal equations: MTTKRP with the conjugate factors.
    pub(crate) fn mttkrp(
        &self,
        factors: &Factors<T>,
        mode: usize,
        shared: &mut Shared<T>,
    ) -> Result<Mat<T>, Error> {
        let dense = self.tensor.as_dense();
        if let Some(dense) = dense.filter(|_| factors.is_tied()) {
            let slices = dense.matricize(2)?;
            return Ok(match mode {
                2 => product(
                    slices.transpose(),
                    block_matrices(factors, &factors.mats[0], &factors.mats[1]).conjugate(),
                ),
                _ => through_blocks(factors, &product(slices, factors.mats[2].conjugate()), mode),
            });
        }
        let last = factors.last();
        let mut copies = Vec::new();
        if !T::IS_REAL || factors.is_tied() {
            copies.extend(factors.mats.iter().map(|factor| factor.conjugate().to_owned()));
            copies[last] = factors.spread(copies[last].as_ref());
        }
        let conjugates: Vec<MatRef<T>> = if copies.is_empty() { &factors.mats } else { &copies }
            .iter()
            .map(Mat::as_ref)
            .collect();
        if let Some(dense) = dense {
            return sharing_mttkrp(dense, mode, &conjugates, shared);
        }
        let by_column = match (self.tensor, &*shared) {
            (Target::Operand(tensor), _) => tensor.mttkrp(mode, &conjugates)?,
            (Target::Tucker(model, _), _) => {
                let bases = model.factors();
                let small = bases
                    .iter()
                    .zip(&conjugates)
                    .map(|(basis, &factor)| product(basis.transpose(), factor));
                let small: Vec<Mat<T>> = small.collect();
                let small: Vec<MatRef<T>> = small.iter().map(Mat::as_ref).collect();
                product(bases[mode], sharing_mttkrp(model.core(), mode, &small, shared)?.as_ref())
            }
            (_, Some(Leftover::All { factors: own, mttkrps })) if *own == factors.mats => {
                mttkrps[mode].clone()
            }
            (Target::Stream(tensor), _) => {
                let mttkrps = tensor.mttkrps(&conjugates)?;
                let mttkrp = mttkrps[mode].clone();
                *shared = Some(Leftover::All { factors: factors.mats.clone(), mttkrps });
                mttkrp
            }
        };
        same_size("an MTTKRP's number of rows", by_column.nrows(), factors.mats[mode].nrows())?;
        same_size("an MTTKRP's number of columns", by_column.ncols(), factors.term_of.len())?;
        Ok(if mode == last && factors.is_tied() {
            factors.gather(by_column.as_ref())
        } else {
            by_column
        })
    }

    pub(super) fn loss(&self, factors: &Factors<T>) -> Result<Loss, Error> {
        let (normal, mttkrp) =
            (normal_matrix(factors, &factors.grams(), 0), self.mttkrp(factors, 0, &mut None)?);
        let imputed =
            self.gaps.map_or(0.0, |gaps| RowEquations::new(gaps, factors).imputed(0, &normal));
        Ok(Loss::new(&factors.mats[0], &normal, &mttkrp, imputed, self.squared_norm))
    }

    pub(crate) fn squared_error_of(&self, factors: &Factors<T>) -> Result<f64, Error> {
        Ok(self.loss(factors)?.squared_error)
    }

    /// The squared error of a tensor without gaps, from one mode's factor, normal matrix and MTTKRP.
    pub(crate) fn squared_error(&self, factor: &Mat<T>, normal: &Mat<T>, mttkrp: &Mat<T>) -> f64 {
        Loss::new(factor, normal, mttkrp, 0.0, self.squared_norm).squared_error
    }

    /// The penalties for a step from this squared error.
    pub(super) fn penalty(&self, squared_error: f64) -> Penalty {
        let observed_per_missing = self.gaps.map_or(0.0, |gaps| gaps.missing_share().recip() - 1.0);
        Penalty {
            ridge: self.ridge,
            imputed: IMPUTED_WEIGHT * squared_error * observed_per_missing.min(1.0),
        }
    }

    /// Whether only ALS can solve it.
    pub(crate) fn is_constrained(&self) -> bool {
        self.gaps.is_some() || self.is_bounded()
    }

    /// The relative error, by subtraction where that is possible and the quick way is all rounding.
    pub(crate) fn precise_error(
        &self,
        factors: &Factors<T>,
        squared_error: f64,
    ) -> Result<f64, Error> {
        match self
            .tensor
            .as_dense()
            .filter(|_| squared_error < 1e4 * T::EPSILON && self.gaps.is_none())
        {
            Some(dense) => Ok((squared_residual(dense, factors)? / self.squared_norm).sqrt()),
            None => Ok(squared_error.sqrt()),
        }
    }
}

fn sharing_mttkrp<T: Scalar>(
    tensor: TensorView<'_, T>,
    mode: usize,
    factors: &[MatRef<'_, T>],
    shared: &mut Shared<T>,
) -> Result<Mat<T>, Error> {
    let partial = match shared.take() {
        Some(Leftover::Partial(partial)) if partial.modes().contains(&mode) => partial,
        _ => tensor.partial_mttkrp(mode, factors)?,
    };
    let mttkrp = partial.finish(mode, factors)?;
    *shared = Some(Leftover::Partial(partial));
    Ok(mttkrp)
}

/// A column for each block: its `left_r right_rᵀ`, flattened.
pub(crate) fn block_matrices<T: Scalar>(
    blocks: &Factors<T>,
    left: &Mat<T>,
    right: &Mat<T>,
) -> Mat<T> {
    let mut flat = Mat::zeros(left.nrows() * right.nrows(), blocks.mats[2].ncols());
    for (r, columns) in blocks.terms().enumerate() {
        let out = faer::MatMut::from_column_major_slice_mut(
            flat.col_as_slice_mut(r),
            left.nrows(),
            right.nrows(),
        );
        product_into(
            out,
            Accum::Replace,
            left.get(.., columns.clone()),
            right.get(.., columns).transpose(),
            T::ONE,
        );
    }
    flat
}

/// For mode 0 or 1, each block's flattened matrix times the conjugate of its other factor.
pub(crate) fn through_blocks<T: Scalar>(blocks: &Factors<T>, flat: &Mat<T>, mode: usize) -> Mat<T> {
    let (rows, columns) = (blocks.mats[0].nrows(), blocks.mats[1].nrows());
    let mut result = Mat::zeros(blocks.mats[mode].nrows(), blocks.term_of.len());
    for (r, own) in blocks.terms().enumerate() {
        let matrix = MatRef::from_column_major_slice(flat.col_as_slice(r), rows, columns);
        let matrix = if mode == 0 { matrix } else { matrix.transpose() };
        let other = blocks.mats[1 - mode].get(.., own.clone()).conjugate();
        product_into(result.get_mut(.., own), Accum::Replace, matrix, other, T::ONE);
    }
    result
}

/// Subtracts the model one slice of the first two modes at a time.
fn squared_residual<T: Scalar>(
    tensor: TensorView<'_, T>,
    factors: &Factors<T>,
) -> Result<f64, Error> {
    let (rows, columns) = (tensor.shape()[0], tensor.shape()[1]);
    let last = factors.spread(factors.mats[factors.last()].as_ref());
    let weights = match factors.mats.get(2..factors.last()) {
        Some(middle) => {
            let later: Vec<_> = middle.iter().chain([&last]).rev().map(Mat::as_ref).collect();
            tensor_core::khatri_rao(&later)?
        }
        None => Mat::ones(1, last.ncols()),
    };
    let of_slice = |(k, slice): (usize, &[T])| {
        let mut residual = MatRef::from_column_major_slice(slice, rows, columns).to_owned();
        let weighed = Mat::from_fn(weights.ncols(), columns, |r, j| {
            factors.mats[1][(j, r)] * weights[(k, r)]
        });
        product_into(
            residual.as_mut(),
            Accum::Add,
            factors.mats[0].as_ref(),
            weighed.as_ref(),
            -T::ONE,
        );
        real_inner(&residual, &residual)
    };
    Ok(tensor.as_slice().chunks_exact(rows * columns).enumerate().map(of_slice).sum())
}
