//! Arithmetic on trains, core by core: Oseledets, section 4.

use std::ops::{Add, Mul, MulAssign, Sub};

use biotensor_base::linalg::product;
use faer::{Mat, MatRef};

use super::{TtModel, carried_into, slice_of};
use crate::error::same_shape;
use crate::mttkrp::check_factors;
use crate::shape::is_within;
use crate::{Error, Scalar, Tensor};

impl<T: Scalar> TtModel<T> {
    /// The entry at `index`, if there is one, in `O(N r²)`.
    pub fn get(&self, index: &[usize]) -> Option<T> {
        is_within(&self.shape(), index).then(|| {
            let step = |row: Mat<T>, (core, &i)| product(row.as_ref(), slice_of(core, i));
            self.cores.iter().zip(index).fold(Mat::full(1, 1, T::ONE), step)[(0, 0)]
        })
    }

    /// The inner product `Σ conj(x) y`, in `O(N I r³)`: from `W = 1`, each pair of cores gives
    /// `W ← Σ_i G[i]ᴴ W H[i]`.
    ///
    /// # Errors
    /// If the shapes differ.
    #[doc(alias("inner", "innerprod"))]
    pub fn dot(&self, other: &Self) -> Result<T, Error> {
        same_shape(&self.shape(), &other.shape())?;
        let mut overlap = Mat::full(1, 1, T::ONE);
        for (left, right) in self.cores.iter().zip(&other.cores) {
            let carried = carried_into(overlap.as_ref(), right)?;
            overlap = product(left.matricize(2)?.adjoint(), carried.matricize(2)?);
        }
        Ok(overlap[(0, 0)])
    }

    /// The entrywise product, whose slices are `G[i] ⊗ H[i]`. The ranks multiply, so
    /// [`round`](Self::round) it.
    ///
    /// # Errors
    /// If the shapes differ, or a core is too large to allocate.
    pub fn hadamard(&self, other: &Self) -> Result<Self, Error> {
        same_shape(&self.shape(), &other.shape())?;
        let core = |(g, h): (&Tensor<T>, &Tensor<T>)| {
            let (rows, columns) = (h.shape[0], h.shape[2]);
            Tensor::from_fn(&[g.shape[0] * rows, g.shape[1], g.shape[2] * columns], |at| {
                g[[at[0] / rows, at[1], at[2] / columns]]
                    * h[[at[0] % rows, at[1], at[2] % columns]]
            })
        };
        Ok(Self { cores: self.cores.iter().zip(&other.cores).map(core).collect::<Result<_, _>>()? })
    }

    /// The [MTTKRP](crate::TensorView::mttkrp) of the train's tensor, in `O(N I r² R)` for factors
    /// `F` of `R` columns.
    ///
    /// With `L = 1` before the first core, each core before `mode` gives
    /// `L[b, r] ← Σ L[a, r] G[a, i, b] F[i, r]`, and the cores after it give `R` likewise from the
    /// right. The result is `M[i, r] = Σ L[a, r] G[a, i, b] R[b, r]`.
    ///
    /// # Errors
    /// If there is no such mode, or the factors do not match the train or one another.
    pub fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        let own =
            self.cores.get(mode).ok_or(Error::NoSuchMode { mode, order: self.cores.len() })?;
        let rank = check_factors(factors, &self.shape())?;
        let [mut left, mut right] = [(); 2].map(|()| Mat::full(1, rank, T::ONE));
        for (core, &factor) in self.cores[..mode].iter().zip(factors) {
            left =
                core.mttkrp(2, &[left.as_ref(), factor, Mat::zeros(core.shape[2], rank).as_ref()])?;
        }
        for (core, &factor) in self.cores.iter().zip(factors).skip(mode + 1).rev() {
            right = core
                .mttkrp(0, &[Mat::zeros(core.shape[0], rank).as_ref(), factor, right.as_ref()])?;
        }
        own.mttkrp(1, &[left.as_ref(), factors[mode], right.as_ref()])
    }
}

/// The sum, whose slices hold those of both trains on their diagonal. The ranks add, so
/// [`round`](TtModel::round) it. It fails if the shapes differ.
impl<T: Scalar> Add for &TtModel<T> {
    type Output = Result<TtModel<T>, Error>;

    fn add(self, other: Self) -> Self::Output {
        self.block_diagonal(other)
    }
}

impl<T: Scalar> TtModel<T> {
    fn block_diagonal(&self, other: &Self) -> Result<Self, Error> {
        same_shape(&self.shape(), &other.shape())?;
        let last = self.cores.len() - 1;
        let core = |(mode, (g, h)): (usize, (&Tensor<T>, &Tensor<T>))| {
            // At either end of the train, the two share their one row or column.
            let top = if mode == 0 { 0 } else { g.shape[0] };
            let left = if mode == last { 0 } else { g.shape[2] };
            let mut sum = Tensor::zeros(&[top + h.shape[0], g.shape[1], left + h.shape[2]])?;
            let rows = sum.shape[0];
            for (part, top, left) in [(g, 0, 0), (h, top, left)] {
                let fibres = sum.entries.chunks_exact_mut(rows).skip(left * g.shape[1]);
                for (out, fibre) in fibres.zip(part.entries.chunks_exact(part.shape[0])) {
                    out[top..].iter_mut().zip(fibre).for_each(|(out, &x)| *out += x);
                }
            }
            Ok(sum)
        };
        let cores = self.cores.iter().zip(&other.cores).enumerate().map(core);
        Ok(TtModel { cores: cores.collect::<Result<_, Error>>()? })
    }
}

/// The difference, as the sum is made.
impl<T: Scalar> Sub for &TtModel<T> {
    type Output = Result<TtModel<T>, Error>;

    fn sub(self, other: Self) -> Self::Output {
        self + &(other * -T::ONE)
    }
}

/// It scales the last core, so the others stay orthonormal if they were.
impl<T: Scalar> Mul<T> for TtModel<T> {
    type Output = Self;

    fn mul(mut self, scale: T) -> Self {
        self.cores.iter_mut().rev().take(1).for_each(|last| last.mul_assign(scale));
        self
    }
}

impl<T: Scalar> Mul<T> for &TtModel<T> {
    type Output = TtModel<T>;

    fn mul(self, scale: T) -> TtModel<T> {
        self.clone() * scale
    }
}
