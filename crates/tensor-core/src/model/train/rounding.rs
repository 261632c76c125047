//! Orthogonalisation and rounding: Oseledets, section 3.

use biotensor_base::linalg::{
    ThinSvd, product, qr, rank_within, scale_columns, settle_phases, thin_svd, unit_scale,
};
use faer::{Mat, MatRef};

use super::{TtModel, carried_into};
use crate::error::same_size;
use crate::{Error, Scalar, Tensor};

/// The cores after a link, as far as lengths go: their unfolding is `triangleᵀ` times orthonormal
/// rows, times `2^exponent`. The exponent is kept apart since it may overflow along a long train.
struct Tail<T> {
    triangle: Mat<T>,
    exponent: f64,
}

impl<T: Scalar> TtModel<T> {
    /// The Frobenius norm, in `O(N I r³)`; NaN if an entry of a core is not finite.
    ///
    /// It comes from QR factorisations, and not from [`dot`](Self::dot), so the norm of a
    /// difference of near trains keeps its digits.
    pub fn norm(&self) -> f64 {
        self.tails().map_or(f64::NAN, |tails| {
            tails[0].triangle[(0, 0)].to_c64().norm() * tails[0].exponent.exp2()
        })
    }

    /// The same tensor, with every core but the last orthonormal: `Σ_i G[i]ᴴ G[i] = I`. The last
    /// core then has the tensor's norm. A rank that its core cannot fill is lowered.
    ///
    /// # Errors
    /// If an entry of a core is not finite.
    #[doc(alias("orthogonalize", "orthogonalise", "canonical_form"))]
    pub fn left_orthogonal(&self) -> Result<Self, Error> {
        self.swept(|_, core| Ok(thin_svd(core)?.left))
    }

    /// The same tensor, with every core but the first orthonormal: `Σ_i G[i] G[i]ᴴ = I`.
    ///
    /// # Errors
    /// If an entry of a core is not finite.
    pub fn right_orthogonal(&self) -> Result<Self, Error> {
        Ok(self.clone().reversed().left_orthogonal()?.reversed())
    }

    /// A [left-orthogonal](Self::left_orthogonal) train of lower ranks, within this relative error:
    /// `‖X − Y‖ ≤ tolerance ‖X‖`. It costs `O(N I r³)`.
    ///
    /// Each of the `N − 1` links in turn drops the singular values of its unfolding whose squares
    /// sum to under `tolerance² ‖X‖² / (N − 1)` (Oseledets, Algorithm 2). The paper first makes the
    /// cores orthonormal from the right. We keep only that sweep's triangular factors, which give
    /// the same singular values for less work.
    ///
    /// # Errors
    /// If the tolerance is not from 0 to 1, or an entry of a core is not finite.
    #[doc(alias("truncate", "compress", "tt_round"))]
    pub fn round(&self, tolerance: f64) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&tolerance) {
            return Err(Error::Tolerance(tolerance.to_string()));
        }
        let lost_share = tolerance.powi(2) / (self.cores.len() - 1) as f64;
        self.truncated(|_, values| {
            let squares: Vec<f64> =
                values.iter().map(|value| (value / values[0]).powi(2)).collect();
            match values[0] > 0.0 {
                true => rank_within(&squares, lost_share * squares.iter().sum::<f64>()),
                false => 1,
            }
        })
    }

    /// As [`round`](Self::round), to at most these ranks: one for each link between two cores. The
    /// error is within `√(N − 1)` times the least that they allow.
    ///
    /// # Errors
    /// If there is not one rank for each link, a rank is zero, or an entry of a core is not finite.
    pub fn round_to_ranks(&self, ranks: &[usize]) -> Result<Self, Error> {
        same_size("the number of ranks", ranks.len(), self.cores.len() - 1)?;
        if ranks.contains(&0) {
            return Err(Error::EmptyShape(ranks.to_vec()));
        }
        self.truncated(|link, values| ranks[link].min(values.len()))
    }

    /// Keeps as many singular vectors of each link as `rank` chooses, given values in proportion to its own.
    fn truncated(&self, rank: impl Fn(usize, &[f64]) -> usize) -> Result<Self, Error> {
        let tails = self.tails()?;
        self.swept(|link, core| {
            let weighed = product(core, tails[link + 1].triangle.transpose());
            let ThinSvd { mut left, values, .. } = thin_svd(weighed.as_ref())?;
            left.truncate(left.nrows(), rank(link, &values));
            Ok(left)
        })
    }

    /// From the left, each core becomes the orthonormal `basis` of its unfolding, and passes its
    /// coordinates in that on to the next.
    fn swept(
        &self,
        basis: impl Fn(usize, MatRef<'_, T>) -> Result<Mat<T>, Error>,
    ) -> Result<Self, Error> {
        let (mut cores, mut core, mut exponent) = (Vec::new(), self.cores[0].clone(), 0.0);
        for (link, next) in self.cores[1..].iter().enumerate() {
            let mut basis = basis(link, core.matricize(2)?)?;
            settle_phases(&mut basis);
            let mut transfer = product(basis.adjoint(), core.matricize(2)?);
            exponent += take_scale(&mut transfer);
            let shape = [core.shape[0], core.shape[1], basis.ncols()];
            cores.push(Tensor::fold(basis.transpose(), 2, &shape)?);
            core = carried_into(transfer.as_ref(), next)?;
        }
        cores.push(core * T::from_re(f64::exp2(exponent)));
        match cores[cores.len() - 1].entries.iter().all(|x| x.to_c64().is_finite()) {
            true => Ok(Self { cores }),
            false => Err(Error::NotFinite),
        }
    }

    /// One for each link, from that before the first core to that after the last.
    fn tails(&self) -> Result<Vec<Tail<T>>, Error> {
        let mut tails = vec![Tail { triangle: Mat::full(1, 1, T::ONE), exponent: 0.0 }];
        for core in self.cores.iter().rev() {
            let after = &tails[tails.len() - 1];
            let joined = core.mode_product(2, after.triangle.as_ref())?;
            let mut triangle = qr(joined.matricize(1)?.transpose())?.r;
            let exponent = after.exponent + take_scale(&mut triangle);
            tails.push(Tail { triangle, exponent });
        }
        tails.reverse();
        Ok(tails)
    }
}

/// Divides by the power of two that brings the matrix near 1, and gives its exponent.
fn take_scale<T: Scalar>(matrix: &mut Mat<T>) -> f64 {
    let scale = unit_scale(matrix.as_ref());
    scale_columns(matrix, |_| scale);
    -scale.log2()
}
