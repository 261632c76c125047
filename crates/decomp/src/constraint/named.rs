//! The constraints that have names.

use std::fmt;
use std::str::FromStr;

use biotensor_base::linalg::{product, thin_svd};
use biotensor_base::range::{count_within, within};
use faer::MatMut;

use super::{Constraint, smooth, sparse, sum_to_one, unimodal};
use crate::Error;

/// The usual [`Constraint`]s, for real data in either precision.
///
/// Sparseness and smoothness are sets here, and not penalties with a weight. A penalty on one mode does
/// nothing in a CPD: that factor shrinks, and another grows.
///
/// ```
/// use tensor_decomp::{Cpd, NamedConstraint, tensor_core::Tensor};
///
/// // Sample × time × mass: a peak, with a ripple that is no part of it.
/// let x = Tensor::from_fn(&[4, 40, 5], |at| {
///     let peak = (-(at[1] as f64 - 20.0).powi(2) / 30.0).exp() + 0.05 * (at[1] as f64).sin();
///     peak * ((1 + at[0]) * (1 + at[2])) as f64
/// })?;
/// let fit = Cpd::new(1).non_negative(true).constrain(1, NamedConstraint::Unimodal).fit(&x)?;
/// let profile: Vec<f64> = fit.model().factors()[1].col(0).iter().copied().collect();
/// assert!(profile[..=20].is_sorted() && profile[20..].iter().rev().is_sorted());
///
/// assert_eq!("sparse:0.8".parse(), Ok(NamedConstraint::Sparse(0.8)));
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum NamedConstraint {
    /// `non-negative`: no entry is negative.
    NonNegative,
    /// `unimodal`: each column is not negative, rises to one peak, and falls. The peak is wherever it
    /// fits best: Stout, "Unimodal Regression via Prefix Isotonic Regression", Comput. Stat. Data Anal.
    /// 2008.
    Unimodal,
    /// `orthonormal`: `AᵀA = I`. The mode must be as long as the rank.
    #[doc(alias("orthogonal"))]
    Orthonormal,
    /// `sparse:S`: each column of `n` entries has `‖a‖₁ ≤ (√n − S (√n − 1)) ‖a‖₂`. `S` is the
    /// sparseness of Hoyer, "Non-negative Matrix Factorization with Sparseness Constraints", JMLR 2004:
    /// 0 allows any column, and 1 leaves it one entry.
    #[doc(alias("l1", "lasso"))]
    Sparse(f64),
    /// `smooth:N`: each column is a cubic spline of `N` equal pieces, at most one for every two rows.
    /// Timmerman, Kiers, "Three-way Component Analysis with Smoothness Constraints", Comput. Stat. Data
    /// Anal. 2002.
    Smooth(usize),
    /// `sum-to-one`: each row holds shares, which are not negative and sum to 1, as a sample's
    /// compounds or a pixel's materials do. For columns that sum to 1, rescale a non-negative fit.
    #[doc(alias("simplex", "closure"))]
    SumToOne,
}

impl Constraint<f64> for NamedConstraint {
    fn project(&self, mut factor: MatMut<'_, f64>) {
        if self.check(factor.nrows(), factor.ncols()).is_err() {
            return factor.fill(f64::NAN);
        }
        match *self {
            Self::NonNegative => by_column(factor, &|x| x.iter_mut().for_each(|x| *x = x.max(0.0))),
            Self::Unimodal => by_column(factor, &unimodal::project),
            Self::Orthonormal => match thin_svd(factor.as_ref()) {
                Ok(svd) => factor.copy_from(product(svd.left.as_ref(), svd.right.transpose())),
                Err(_) => factor.fill(f64::NAN),
            },
            Self::Sparse(sparseness) => by_column(factor, &|x| sparse::project(x, sparseness)),
            Self::Smooth(pieces) => smooth::project(factor, pieces),
            Self::SumToOne => by_column(factor.transpose_mut(), &sum_to_one::project),
        }
    }

    fn acts_by_column(&self) -> bool {
        matches!(self, Self::NonNegative | Self::Unimodal | Self::Sparse(_))
    }

    fn check(&self, rows: usize, rank: usize) -> Result<(), Error> {
        match *self {
            Self::Orthonormal => {
                count_within("the rank of an orthonormal mode", rank, 0..=rows).map(drop)?
            }
            Self::Sparse(sparseness) => {
                within("the sparseness", sparseness, 0.0..=1.0).map(drop)?
            }
            Self::Smooth(pieces) => {
                let most = (rows / 2).min(rows.saturating_sub(smooth::DEGREE));
                count_within("the number of a smooth mode's pieces", pieces, 1..=most)?;
            }
            _ => {}
        }
        Ok(())
    }
}

fn by_column(factor: MatMut<'_, f64>, project: &dyn Fn(&mut [f64])) {
    let mut entries = Vec::new();
    for column in factor.col_iter_mut() {
        entries.clear();
        entries.extend(column.as_ref().iter());
        project(&mut entries);
        column.iter_mut().zip(&entries).for_each(|(to, &from)| *to = from);
    }
}

impl fmt::Display for NamedConstraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NonNegative => f.write_str("non-negative"),
            Self::Unimodal => f.write_str("unimodal"),
            Self::Orthonormal => f.write_str("orthonormal"),
            Self::Sparse(sparseness) => write!(f, "sparse:{sparseness}"),
            Self::Smooth(pieces) => write!(f, "smooth:{pieces}"),
            Self::SumToOne => f.write_str("sum-to-one"),
        }
    }
}

impl FromStr for NamedConstraint {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = match name.split_once(':') {
            Some(("sparse", sparseness)) => sparseness.parse().ok().map(Self::Sparse),
            Some(("smooth", pieces)) => pieces.parse().ok().map(Self::Smooth),
            _ => [Self::NonNegative, Self::Unimodal, Self::Orthonormal, Self::SumToOne]
                .into_iter()
                .find(|known| known.to_string() == name),
        };
        found.ok_or_else(|| {
            Error::NotApplicable(format!(
                "{name:?} is no constraint: choose non-negative, unimodal, orthonormal, sum-to-one, \
                 sparse:S with S from 0 to 1, or smooth:N with N pieces"
            ))
        })
    }
}
