//! The trait of the constraints.

use faer::MatMut;
use tensor_core::Scalar;

use crate::Error;

/// A set of matrices to which [`Cpd::constrain`](crate::Cpd::constrain) holds one mode's factor.
/// [`NamedConstraint`](crate::NamedConstraint) has the usual ones.
///
/// # Method
/// With the other factors held, ALS minimises `f(A) = tr(A G Aᴴ) − 2 Re tr(A Mᴴ)`, where `G` is the
/// entrywise product of their Gram matrices and `M` the MTTKRP. The nearest allowed matrix to the free
/// solution `M G⁻¹` is not that minimum, unless the terms are orthogonal and of one size. So, with `P`
/// for [`project`](Self::project):
///
/// - A constraint that [acts by column](Self::acts_by_column) gets hierarchical ALS, in which each
///   column's update is exact: `aᵣ ← P(aᵣ + (mᵣ − A gᵣ) / gᵣᵣ)`.
/// - Any other gets projected gradient steps, `A ← P(A + (M − A G) / L)` for an `L` above `G`'s
///   eigenvalues, with Nesterov's momentum for as long as `f` falls. They start from the best of
///   `P(A)`, `P(M G⁻¹)` and `P(M)`. The second is the minimum where the columns lie in a subspace, and
///   the third where they are orthonormal.
///
/// Neither raises the error, even where the set is not convex. Missing entries are filled from the
/// model before each such update.
///
/// # Reference
/// Bro, Sidiropoulos, "Least Squares Algorithms under Unimodality and Non-negativity Constraints",
/// J. Chemometrics 1998, for the update by columns. Beck, Teboulle, "A Fast Iterative
/// Shrinkage-Thresholding Algorithm for Linear Inverse Problems", SIAM J. Imaging Sci. 2009.
///
/// # Example
/// ```
/// use tensor_decomp::{Constraint, Cpd, faer::MatMut, tensor_core::Tensor};
///
/// /// The first sample is a blank, so it holds none of any term.
/// struct Blank;
///
/// impl Constraint<f64> for Blank {
///     fn project(&self, factor: MatMut<'_, f64>) {
///         factor.row_mut(0).fill(0.0);
///     }
/// }
///
/// let x = Tensor::from_fn(&[5, 6, 7], |at| 0.1 + (at[0] * at[1] * at[2]) as f64)?;
/// let fit = Cpd::new(1).constrain(0, Blank).fit(&x)?;
/// assert!(fit.model().factors()[0][(0, 0)] == 0.0 && fit.relative_error() < 0.01);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("constrained_parafac", "proximal", "projection"))]
pub trait Constraint<T: Scalar>: Send + Sync {
    /// Moves `factor`, of size × rank, to the nearest allowed matrix in the Frobenius norm.
    fn project(&self, factor: MatMut<'_, T>);

    /// Whether one rule holds for each column by itself (default no). [`project`](Self::project) is
    /// then also given single columns, and the fit is quicker.
    fn acts_by_column(&self) -> bool {
        false
    }

    /// Whether it has a meaning for a factor of this size (default yes). It is asked before a fit.
    ///
    /// # Errors
    /// If it has none.
    fn check(&self, _rows: usize, _rank: usize) -> Result<(), Error> {
        Ok(())
    }
}
