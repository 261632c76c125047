use biotensor_base::linalg::{product, product_into};
use faer::{Accum, Mat, MatMut, MatRef};

use super::TtModel;
use crate::error::{same_shape, same_size};
use crate::mttkrp::{balanced_split, last_first};
use crate::shape::{is_within, not_empty};
use crate::{Error, Scalar, Tensor};

/// A tensor as a weighted sum of rank-one terms: `Σ w_r a_r ∘ b_r ∘ c_r ∘ …` (Kolda and Bader,
/// equation 3.3).
///
/// ```
/// use tensor_core::{CpModel, faer::mat};
///
/// let factors = vec![mat![[3.0], [4.0]], mat![[1.0], [0.0]], mat![[0.0], [1.0]]];
/// let model = CpModel::weighted(vec![2.0], factors)?;
/// assert_eq!((model.get(&[1, 0, 1]), model.norm()), (Some(8.0), 10.0));
/// assert_eq!(model.to_train()?.to_tensor()?, model.to_tensor()?);
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[doc(alias("ktensor", "kruskal", "CPTensor", "parafac"))]
#[derive(Debug, Clone, PartialEq)]
pub struct CpModel<T> {
    weights: Vec<f64>,
    factors: Vec<Mat<T>>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    CpModel<T>, version 1 first {
        "weights" => weights as Floats,
        "factors" => factors as Matrices,
    }
    checked by |model: Self| Self::weighted(model.weights, model.factors)
}

impl<T: Scalar> CpModel<T> {
    /// A model with a factor for each mode and weights of 1.
    ///
    /// # Errors
    /// If there is no factor, one is empty, or their numbers of columns differ.
    pub fn new(factors: Vec<Mat<T>>) -> Result<Self, Error> {
        Self::weighted(vec![1.0; factors.first().map_or(0, Mat::ncols)], factors)
    }

    /// A model with these weights.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if there is not one weight for each column.
    pub fn weighted(weights: Vec<f64>, factors: Vec<Mat<T>>) -> Result<Self, Error> {
        not_empty(&factors.iter().map(Mat::nrows).collect::<Vec<_>>())?;
        not_empty(&[weights.len()])?;
        factors.iter().try_for_each(|factor| {
            same_size("a factor's number of columns", factor.ncols(), weights.len())
        })?;
        Ok(Self { weights, factors })
    }

    /// The number of terms.
    pub fn rank(&self) -> usize {
        self.weights.len()
    }

    /// The shape of the tensor.
    pub fn shape(&self) -> Vec<usize> {
        self.factors.iter().map(Mat::nrows).collect()
    }

    /// Each term's weight.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The factor of each mode, size × rank.
    pub fn factors(&self) -> Vec<MatRef<'_, T>> {
        self.factors.iter().map(Mat::as_ref).collect()
    }

    /// The factor of one mode, if there is such a mode.
    pub fn factor(&self, mode: usize) -> Option<MatRef<'_, T>> {
        self.factors.get(mode).map(Mat::as_ref)
    }

    /// The factors, with the weights multiplied into the last.
    pub fn into_factors(mut self) -> Vec<Mat<T>> {
        let last = self.factors.len() - 1;
        for (r, &weight) in self.weights.iter().enumerate() {
            self.factors[last]
                .col_as_slice_mut(r)
                .iter_mut()
                .for_each(|x| *x *= T::from_re(weight));
        }
        self.factors
    }

    /// The same terms with their modes in reverse: the model of row-major data that was viewed so.
    #[must_use]
    pub fn reversed(mut self) -> Self {
        self.factors.reverse();
        self
    }

    /// The entry at `index`, if there is one.
    pub fn get(&self, index: &[usize]) -> Option<T> {
        let term = |(r, &weight): (usize, &f64)| {
            let rows = self.factors.iter().zip(index);
            rows.fold(T::from_re(weight), |term, (factor, &i)| term * factor[(i, r)])
        };
        let terms = self.weights.iter().enumerate().map(term);
        is_within(&self.shape(), index).then(|| terms.fold(T::ZERO, |sum, term| sum + term))
    }

    /// The inner product `Σ conj(x) y`, from the factors: `wᵀ (AᴴA′ ∗ BᴴB′ ∗ …) w′`, where `∗` is the
    /// entrywise product.
    ///
    /// # Errors
    /// If the shapes differ.
    #[doc(alias("inner", "innerprod"))]
    pub fn dot(&self, other: &Self) -> Result<T, Error> {
        same_shape(&self.shape(), &other.shape())?;
        Ok(self.overlaps(other).sum())
    }

    /// The Frobenius norm, as the root of [`dot`](Self::dot). Terms that cancel to under the root of
    /// the precision leave only rounding; the norm of [the train](Self::to_train) does not.
    pub fn norm(&self) -> f64 {
        self.overlaps(self).sum().to_c64().re.abs().sqrt()
    }

    /// The inner product of each term with each of the other's.
    fn overlaps(&self, other: &Self) -> Mat<T> {
        let weight = |r: usize, s: usize| T::from_re(self.weights[r] * other.weights[s]);
        let mut overlaps = Mat::from_fn(self.rank(), other.rank(), weight);
        for (left, right) in self.factors.iter().zip(&other.factors) {
            faer::zip!(&mut overlaps, &product(left.adjoint(), right.as_ref()))
                .for_each(|faer::unzip!(overlap, of_mode)| *overlap *= *of_mode);
        }
        overlaps
    }

    /// The same tensor as a train whose ranks are the model's: slice `i` of an inner core has row `i`
    /// of its factor on the diagonal.
    ///
    /// # Errors
    /// If a core is too large to allocate.
    pub fn to_train(&self) -> Result<TtModel<T>, Error> {
        let (rank, last) = (self.rank(), self.factors.len() - 1);
        let core = |(mode, factor): (usize, Mat<T>)| {
            let [rows, columns] = [0, last].map(|end| if mode == end { 1 } else { rank });
            let mut core = Tensor::zeros(&[rows, factor.nrows(), columns])?;
            for (r, column) in factor.col_iter().enumerate() {
                for (i, &entry) in column.iter().enumerate() {
                    core[[r % rows, i, r % columns]] += entry;
                }
            }
            Ok(core)
        };
        let cores = self.clone().into_factors().into_iter().enumerate().map(core);
        TtModel::new(cores.collect::<Result<_, Error>>()?)
    }

    /// The tensor in full.
    ///
    /// # Errors
    /// If it is too large to allocate.
    pub fn to_tensor(&self) -> Result<Tensor<T>, Error> {
        let (shape, factors) = (self.shape(), self.clone().into_factors());
        let mut tensor = Tensor::zeros(&shape)?;
        let factors: Vec<MatRef<T>> = factors.iter().map(Mat::as_ref).collect();
        let (leading, trailing) = factors.split_at(balanced_split(&shape));
        let (left, right) = (last_first(leading, self.rank())?, last_first(trailing, self.rank())?);
        let out =
            MatMut::from_column_major_slice_mut(tensor.as_mut_slice(), left.nrows(), right.nrows());
        product_into(out, Accum::Add, left.as_ref(), right.transpose(), T::ONE);
        Ok(tensor)
    }
}
