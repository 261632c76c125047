//! The options of a CPD.

use biotensor_base::range::{count_within, within};
use tensor_core::Scalar;

use crate::constraint::ModeConstraint;
use crate::solver::{Settings, setters};
use crate::{Constraint, Error, Solver};

/// The normal matrices have the square of this many entries.
pub(super) const MAX_RANK: usize = 4096;

/// Where the iteration starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum CpdStart {
    /// The algebraic start where it applies, and random ones for as long as more may pay: until the
    /// best minimum has been found twice, or no better one has turned up for a while.
    #[default]
    Auto,
    /// A generalised eigendecomposition (GEVD): Leurgans, Ross and Abel,
    /// <https://doi.org/10.1137/0614071>. Two modes, or groups of modes, must be as long as the rank.
    #[doc(alias("gevd", "jennrich"))]
    Algebraic,
    /// Each mode's leading singular vectors, and random columns where there are too few.
    Svd,
    /// The best of this many Gaussian starts.
    Random(usize),
}

/// Fits a sum of rank-one terms to a tensor of order 3 or more, by least squares:
///
/// `min ‖X − Σᵣ wᵣ aᵣ ∘ bᵣ ∘ cᵣ ∘ …‖²`
///
/// Unlike a matrix's, such terms are as a rule unique but for their order and scale, so they can be
/// read as the sources, compounds or patterns in the data. [`Solver`] has the iterations' equations.
///
/// By default the tensor is compressed to a small core, the starts run in parallel on that, and
/// the best is refined on the tensor itself. A large tensor is never copied. One of low rank is read
/// four to eight times in all, and any other some tens of times. A step costs `O(entries · rank)`.
///
/// # Reference
/// Kolda, Bader, "Tensor Decompositions and Applications", SIAM Review 2009,
/// <https://doi.org/10.1137/07070111X>: the model is equation 3.3, and ALS figure 3.3.
///
/// # Example
/// ```
/// use tensor_decomp::{Cpd, Stop, tensor_core::Tensor};
///
/// let tensor = Tensor::from_fn(&[10, 11, 12], |at| {
///     let sum = at.iter().sum::<usize>() as f64;
///     0.9f64.powf(sum) + (-0.7f64).powf(sum)
/// })?;
/// let fit = Cpd::new(2).seed(7).fit(tensor.view())?;
/// assert!(fit.relative_error() < 1e-7 && fit.stop() == Stop::Converged);
/// assert_eq!(fit.model().factors()[0].shape(), (10, 2));
/// assert_eq!(Cpd::estimating_rank().fit(tensor.view())?.model().rank(), 2);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("parafac", "candecomp", "cp", "cp_als"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Cpd {
    pub(super) rank: Option<usize>,
    pub(super) max_rank: usize,
    pub(super) start: CpdStart,
    pub(super) all_non_negative: bool,
    pub(super) non_negative_modes: Vec<usize>,
    pub(super) constraints: Vec<ModeConstraint>,
    pub(super) ridge: Option<f64>,
    pub(super) nan_is_missing: bool,
    pub(super) fixed_modes: Vec<usize>,
    /// The tensor is row-major, so it is fitted with its modes reversed.
    pub(super) is_reversed: bool,
    pub(super) settings: Settings,
}

impl Cpd {
    /// A decomposition into this many terms.
    pub fn new(rank: usize) -> Self {
        Self { rank: Some(rank), ..Self::estimating_rank() }
    }

    /// A decomposition that finds its own rank. Terms are tried for as long as they explain more than
    /// white noise would. An elbow is a rank whose last term lowers the logarithm of the error three times
    /// as much as any later one does. The rank is the sharpest elbow, or a later one whose fit passes the
    /// diagnostics: its terms do not cancel, its core consistency is 50% or more, and two starts find it.
    /// So scatter and other structure, which many small terms fit, is not counted.
    ///
    /// Where there is no elbow, it takes the highest rank that passes them, or that gains much with terms
    /// that do not cancel. Then, and whenever the final fit fails a diagnostic, the fit warns with
    /// [`Warning::NoClearRank`](crate::Warning::NoClearRank).
    #[doc(alias("rankest"))]
    pub fn estimating_rank() -> Self {
        let (start, fixed_modes, settings) = Default::default();
        Self {
            rank: None,
            max_rank: 32,
            start,
            all_non_negative: false,
            non_negative_modes: Vec::new(),
            constraints: Vec::new(),
            ridge: None,
            nan_is_missing: false,
            fixed_modes,
            is_reversed: false,
            settings,
        }
    }

    /// Limits an estimated rank (default 32).
    pub fn max_rank(mut self, rank: usize) -> Self {
        self.max_rank = rank;
        self
    }

    setters!(solver, stopping, compress, seed);

    /// Sets the start.
    pub fn start(mut self, start: CpdStart) -> Self {
        self.start = start;
        self
    }

    /// Sets whether the factors must not be negative (default no). It needs real data, and is done by
    /// hierarchical ALS (HALS): Cichocki and Phan, <https://doi.org/10.1587/transfun.E92.A.708>.
    ///
    /// In the terms of [`Solver::Als`], each column in turn becomes `max(0, aᵣ + (mᵣ − A gᵣ) / gᵣᵣ)`, which
    /// is its exact minimum. Unlike the paper, a factor's columns are passed over five times, since
    /// that costs little beside the MTTKRP.
    #[doc(alias("hals", "ntf", "non_negative_parafac"))]
    pub fn non_negative(mut self, non_negative: bool) -> Self {
        self.all_non_negative = non_negative;
        self
    }

    /// As [`non_negative`](Self::non_negative), for these modes alone.
    #[doc(alias("nn_modes"))]
    pub fn non_negative_modes(mut self, modes: impl Into<Vec<usize>>) -> Self {
        self.non_negative_modes = modes.into();
        self
    }

    /// Holds this mode's factor to a set, such as a [`NamedConstraint`](crate::NamedConstraint), in place
    /// of any that it had. A constraint for `f64` serves `f32` too, and the other way round.
    ///
    /// The mode may be [non-negative](Self::non_negative) as well, if the constraint makes no negative
    /// entries out of positive ones. Its columns keep their signs, and get unit norms if the set allows.
    pub fn constrain<T: Scalar>(
        mut self,
        mode: usize,
        constraint: impl Constraint<T> + 'static,
    ) -> Self {
        self.constraints.retain(|other| other.mode != mode);
        self.constraints.push(ModeConstraint::new(mode, constraint));
        self
    }

    /// Adds `weight · Σ ‖term‖²` to the squared error, which keeps terms from growing to cancel one
    /// another. It does not depend on the tensor's scale, and shrinks a lone term by `1 + weight`.
    /// From 10⁻⁴ to 10⁻² is usual.
    ///
    /// By default, the automatic solver and starts choose one where terms cancel: the largest that
    /// costs under 0.05% of the error. Such a fit stops at a tolerance of 5 · 10⁻⁶. A weight of 0 gives
    /// plain least squares.
    #[doc(alias("l2_reg", "tikhonov", "regularisation", "regularization"))]
    pub fn ridge(mut self, weight: f64) -> Self {
        self.ridge = Some(weight);
        self
    }

    /// Sets whether NaN marks a missing entry, rather than an error (default no). Errors then count
    /// the other entries alone. It is done by ALS, and a sweep costs `O(missing · rank² · order)` more.
    ///
    /// A faint penalty holds the model to a sensible size where nothing was observed. Its weight is a
    /// tenth of the squared relative error, so exact data are still fitted exactly.
    #[doc(alias("mask", "completion"))]
    pub fn nan_is_missing(mut self, missing: bool) -> Self {
        self.nan_is_missing = missing;
        self
    }

    /// Keeps these modes' factors exactly as they are in the start of [`refine`](Self::refine).
    pub fn fixed_modes(mut self, modes: impl Into<Vec<usize>>) -> Self {
        self.fixed_modes = modes.into();
        self
    }

    fn is_non_negative(&self) -> bool {
        self.all_non_negative || !self.non_negative_modes.is_empty()
    }

    /// The same options for a tensor of this order as it lies, with every non-negative mode listed.
    pub(super) fn as_stored(&self, order: usize, is_reversed: bool) -> Self {
        let stored = |&mode: &usize| if is_reversed { order - 1 - mode } else { mode };
        let is_bounded =
            |mode: &usize| self.all_non_negative || self.non_negative_modes.contains(mode);
        let mut constraints = self.constraints.clone();
        constraints.retain(|constraint| !self.fixed_modes.contains(&constraint.mode));
        for constraint in &mut constraints {
            constraint.is_non_negative = is_bounded(&constraint.mode);
            constraint.mode = stored(&constraint.mode);
        }
        Self {
            constraints,
            fixed_modes: self.fixed_modes.iter().map(stored).collect(),
            non_negative_modes: (0..order).filter(is_bounded).map(|mode| stored(&mode)).collect(),
            is_reversed,
            ..self.clone()
        }
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.is_non_negative() || !self.constraints.is_empty()
    }

    pub(super) fn is_constrained(&self) -> bool {
        self.is_bounded() || self.nan_is_missing
    }

    pub(super) fn check<T: Scalar>(&self, shape: &[usize], has_start: bool) -> Result<(), Error> {
        let order = count_within("the tensor's order", shape.len(), 3..=64)?;
        count_within("the rank", self.rank.unwrap_or(self.max_rank), 1..=MAX_RANK)?;
        for &mode in self.fixed_modes.iter().chain(&self.non_negative_modes) {
            count_within("a fixed or non-negative mode", mode, 0..=order - 1)?;
        }
        for constraint in &self.constraints {
            let mode = count_within("a constrained mode", constraint.mode, 0..=order - 1)?;
            constraint.check::<T>(shape[mode], self.rank.unwrap_or(1))?;
        }
        within("the ridge", self.ridge.unwrap_or(0.0), 0.0..=1e6)?;
        let conflicts = [
            (
                self.is_non_negative() && !T::IS_REAL,
                "complex factors cannot be non-negative: use real data",
            ),
            (
                self.is_constrained() && self.settings.solver == Solver::Nls,
                "NLS takes no constraints and no missing entries: use ALS",
            ),
            (
                self.is_constrained() && matches!(self.start, CpdStart::Algebraic | CpdStart::Svd),
                "constraints and missing entries need random starts: choose those, or the automatic ones",
            ),
            (
                !has_start && !self.fixed_modes.is_empty(),
                "fixed modes need their factors: fit from a start",
            ),
            (
                (0..order).all(|mode| self.fixed_modes.contains(&mode)),
                "every mode is fixed: leave one free",
            ),
        ];
        conflicts
            .into_iter()
            .find(|conflict| conflict.0)
            .map_or(Ok(()), |(_, reason)| Err(Error::NotApplicable(reason.into())))
    }
}
