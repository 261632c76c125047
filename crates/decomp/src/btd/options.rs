//! The options of a BTD.

use biotensor_base::range::count_within;

use crate::Error;
use crate::error::same_size;
use crate::solver::{Settings, setters};

/// The normal matrices have the square of this many entries.
const MAX_COLUMNS: usize = 8192;
/// Noise tilts the singular vectors, so compression keeps a few more than the ranks call for.
const SPARE_DIRECTIONS: usize = 3;

/// Where the iteration starts, when the ranks are given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum BtdStart {
    /// The algebraic start where it applies, and random starts whose blocks are first given room
    /// to spare and then shrunk to their ranks. It ends once three starts agree.
    ///
    /// Ranks that sum to over four times the core's size single out no blocks. The singular
    /// vectors of the core's slices then serve if they fit well enough, and else one random start.
    #[default]
    Auto,
    /// A generalised eigendecomposition. The ranks must sum to no more than the first two modes.
    Algebraic,
    /// The best of this many plain Gaussian starts.
    Random(usize),
}

/// Fits `Σ (A_r B_rᵀ) ∘ c_r` to a third-order tensor by least squares, where `A_r` and `B_r` have
/// `Lr` columns.
///
/// With `A = [A_1 … A_R]`, `B` likewise, and `C̃` holding each `c_r` `Lr` times, this is a CP model whose
/// last factor has tied columns. So ALS solves `A (C̃ᴴC̃ ∗ BᴴB)ᵀ = X(0) conj(C̃ ⊙ B)` for `A`, the like for
/// `B`, and `X(2) ≈ C Eᵀ` for `C`, where column `r` of `E` is `A_r B_rᵀ` flattened. NLS takes the steps
/// `(JᴴJ + λ I) p = Jᴴ (x − model)` in all three at once. See [`Solver`](crate::Solver).
///
/// The tensor is compressed by [`Mlsvd`](crate::Mlsvd), which does not pay where two modes are
/// many thousands long. The starts run in parallel on the core, and the best is
/// refined on the tensor itself. With `F = Σ Lr`, an iteration on an `I × J × K` core costs
/// `O(I J (F + K R) + (I + J) F² + F³)`. The ranks may sum to more than the modes' sizes; the
/// blocks are then finite, but not [known to be unique](crate::Uniqueness).
///
/// # Reference
/// De Lathauwer, "Blind Separation of Exponential Polynomials and the Decomposition of a Tensor
/// in Rank-(Lr, Lr, 1) Terms", SIAM J. Matrix Anal. Appl. 2011; uniqueness is its Theorem 2.2.
/// ALS is from De Lathauwer and Nion, <https://doi.org/10.1137/070690730>, and NLS from Sorber, Van
/// Barel and De Lathauwer, <https://doi.org/10.1137/120868323>. The compression, the
/// [starts](BtdStart::Auto) and the [choice of ranks](Self::estimating_ranks) are ours: from a plain
/// random start, a block often settles on a pattern that calls for another rank.
///
/// # Example
/// ```
/// use tensor_decomp::{Btd, Uniqueness, tensor_core::Tensor};
///
/// let tensor = Tensor::from_fn(&[12, 12, 2], |at| {
///     let n = (at[0] + at[1]) as f64;
///     (0.5 * n).sin() * [1.0, 2.0][at[2]] + 0.9f64.powf(n) * [3.0, -1.0][at[2]]
/// })?;
/// let fit = Btd::new([2, 1]).seed(7).fit(tensor.view())?;
/// assert!(fit.relative_error() < 1e-7);
/// assert_eq!(fit.uniqueness(), Uniqueness::Unique);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("ll1", "block_term"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Btd {
    pub(super) ranks: Option<Vec<usize>>,
    pub(super) max_blocks: usize,
    pub(super) start: BtdStart,
    pub(super) settings: Settings,
}

impl Btd {
    /// A decomposition into blocks of these ranks, which come out in this order.
    pub fn new(ranks: impl Into<Vec<usize>>) -> Self {
        Self { ranks: Some(ranks.into()), ..Self::estimating_ranks() }
    }

    /// A decomposition that finds the number of blocks and their ranks, highest rank first.
    ///
    /// For each number of blocks, roomy blocks are fitted under a penalty that removes whatever
    /// does not stand above the noise. An information criterion picks among them, and ranks are
    /// then raised, lowered and merged for as long as it improves. The noise is taken to be white.
    pub fn estimating_ranks() -> Self {
        Self { ranks: None, max_blocks: 16, start: BtdStart::Auto, settings: Settings::default() }
    }

    /// Limits the number of blocks that an estimate may have (default 16).
    pub fn max_blocks(mut self, blocks: usize) -> Self {
        self.max_blocks = blocks;
        self
    }

    setters!(solver, stopping, compress, seed);

    /// Sets the start.
    pub fn start(mut self, start: BtdStart) -> Self {
        self.start = start;
        self
    }

    /// Checks the options, and gives the most that each mode of the core needs.
    pub(super) fn multilinear_rank(&self, shape: &[usize]) -> Result<[usize; 3], Error> {
        same_size("the tensor's order", shape.len(), 3)?;
        let Some(ranks) = &self.ranks else {
            let blocks = count_within("the most blocks", self.max_blocks, 1..=MAX_COLUMNS)?;
            return Ok([shape[0], shape[1], blocks + SPARE_DIRECTIONS]);
        };
        count_within("the number of blocks", ranks.len(), 1..=MAX_COLUMNS)?;
        for &rank in ranks {
            count_within("a block's rank", rank, 1..=shape[0].min(shape[1]))?;
        }
        let columns = count_within("the sum of the ranks", ranks.iter().sum(), 1..=MAX_COLUMNS)?;
        Ok([columns, columns, ranks.len()].map(|rank| rank + SPARE_DIRECTIONS))
    }
}
