//! PARAFAC2.

use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::linalg::{product, squared_norm};
use biotensor_base::range::count_within;
use faer::{Mat, MatRef};
use tensor_core::{CpModel, Scalar};

use super::terms::{normalised, search, sorted};
use crate::error::{checked_squared_norm, same_size};
use crate::solver::parafac2::{Slices, projection};
use crate::solver::{Monitor, Settings, is_missing, setters};
use crate::{Error, Observer, Stop, TensorSource, Warning};

/// PARAFAC2: a CPD in which each slice has profiles of its own, for peaks that shift and for slices
/// of unequal length.
///
/// It minimises `Σ_k ‖X_k − B_k diag(A[k]) Cᵀ‖²`, where `B_k = P_k H` and `P_k` has orthonormal
/// columns. So the profiles `B_k` may differ in any way that keeps `B_kᴴ B_k` the same, as a common
/// shift does. A sweep takes each `P_k` as the polar factor of `X_k C diag(A[k]) Hᵀ`, and then
/// solves for `H`, `A` and `C` as ALS does on the slices `P_kᴴ X_k`.
///
/// The terms are unique only with enough slices: four for two terms, and more for more. A sweep reads
/// the data twice, and costs `O(entries · R + slices · R³)`. The slices are held in memory.
///
/// # Reference
/// Kiers, ten Berge, Bro, "PARAFAC2, Part I. A direct fitting algorithm for the PARAFAC2 model",
/// J. Chemometrics 13, 1999. It departs from that for speed: the sweeps are extrapolated, and the projected
/// slices are never formed. As local minima are common, up to [`starts`](Self::starts) are compared.
///
/// # Example
/// ```
/// use tensor_decomp::{Parafac2, faer::Mat};
///
/// // Two peaks that come later in each run. The runs differ in length too.
/// let run = |k: usize| {
///     let peak = |time: usize, at: usize| (-((time as f64 - (at + k) as f64) / 2.0).powi(2)).exp();
///     let amounts = [1.0 + k as f64, 2.0 + (k as f64).sin()];
///     Mat::from_fn(30 + k, 3, |time, channel| {
///         amounts[0] * peak(time, 10) * [1.0, 0.5, 0.0][channel]
///             + amounts[1] * peak(time, 13) * [0.0, 0.4, 1.0][channel]
///     })
/// };
/// let runs: Vec<Mat<f64>> = (0..6).map(run).collect();
/// let slices: Vec<_> = runs.iter().map(Mat::as_ref).collect();
///
/// let fit = Parafac2::new(2).non_negative_modes([0, 2]).fit_slices(&slices, &())?;
/// assert!(fit.relative_error() < 1e-4);
/// assert_eq!(fit.profiles()[5].shape(), (35, 2));
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Parafac2 {
    rank: usize,
    non_negative: Vec<usize>,
    starts: usize,
    settings: Settings,
}

impl Parafac2 {
    /// A model of this many terms. No slice may have fewer rows.
    pub fn new(rank: usize) -> Self {
        Self { rank, non_negative: Vec::new(), starts: 10, settings: Settings::default() }
    }

    /// Keeps the factors of these modes from being negative: 0 for the amounts `A`, 2 for the loadings
    /// `C`. Without 0, the sign of each slice's amounts is arbitrary, and they are given a positive sum. In
    /// complex data so is their phase.
    pub fn non_negative_modes(mut self, modes: impl Into<Vec<usize>>) -> Self {
        self.non_negative = modes.into();
        self
    }

    /// Sets the most random starts (default 10). Three that agree are enough.
    pub fn starts(mut self, most: usize) -> Self {
        self.starts = most;
        self
    }

    setters!(stopping, seed);

    /// Fits a tensor of slices × rows × columns, in which a shorter slice ends in rows of NaN.
    ///
    /// # Errors
    /// If an option is out of range; if the tensor is not of order 3, is zero, or has infinity or other
    /// NaN; or if a slice has fewer rows than the rank.
    pub fn fit<T: Scalar>(&self, tensor: impl TensorSource<T>) -> Result<Parafac2Fit<T>, Error> {
        self.fit_observed(tensor, &())
    }

    /// As [`fit`](Self::fit), telling `observer` of each sweep.
    ///
    /// # Errors
    /// The same.
    pub fn fit_observed<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        observer: &dyn Observer,
    ) -> Result<Parafac2Fit<T>, Error> {
        compiled!(Parafac2::of_tensor: fn(&Parafac2, &dyn TensorSource<T>, &dyn Observer) -> Result<Parafac2Fit<T>, Error>)(
            self, &tensor, observer,
        )
    }

    /// As [`fit_observed`](Self::fit_observed), of matrices that have the same number of columns.
    ///
    /// # Errors
    /// The same.
    pub fn fit_slices<T: Scalar>(
        &self,
        slices: &[MatRef<'_, T>],
        observer: &dyn Observer,
    ) -> Result<Parafac2Fit<T>, Error> {
        compiled!(Parafac2::of_slices: fn(&Parafac2, &[MatRef<'_, T>], &dyn Observer) -> Result<Parafac2Fit<T>, Error>)(
            self, slices, observer,
        )
    }

    fn of_tensor<T: Scalar>(
        &self,
        tensor: &dyn TensorSource<T>,
        observer: &dyn Observer,
    ) -> Result<Parafac2Fit<T>, Error> {
        let &[count, rows, columns] = tensor.shape() else {
            let reason = "PARAFAC2 takes three axes: give slices x rows x columns";
            return Err(Error::NotApplicable(reason.into()));
        };
        let total = count.saturating_mul(rows).saturating_mul(columns);
        if let Some(entries) = tensor
            .stored_entries()
            .filter(|own| tensor.is_row_major() && own.len() == total && total > 0)
        {
            let slice = |own| MatRef::from_row_major_slice(own, rows, columns);
            let slices: Vec<_> = entries.chunks_exact(rows * columns).map(slice).collect();
            return self.of_slices(&slices, observer);
        }
        let tensor = tensor.load()?;
        let slice =
            |k| Mat::from_fn(rows, columns, |i, j| tensor.as_slice()[k + count * (i + rows * j)]);
        let slices: Vec<Mat<T>> = (0..count).map(slice).collect();
        self.of_slices(&slices.iter().map(Mat::as_ref).collect::<Vec<_>>(), observer)
    }

    fn of_slices<T: Scalar>(
        &self,
        slices: &[MatRef<'_, T>],
        observer: &dyn Observer,
    ) -> Result<Parafac2Fit<T>, Error> {
        self.check::<T>(slices.len())?;
        let trimmed = |(k, &slice)| self.trimmed(k, slice, slices[0].ncols());
        let slices: Vec<_> = slices.iter().enumerate().map(trimmed).collect::<Result<_, _>>()?;
        let squares = slices.iter().map(|&slice| squared_norm(slice));
        let total = checked_squared_norm::<T>(squares.sum::<f64>().sqrt())?;

        let cancelled = AtomicBool::new(false);
        let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
        let problem = Slices::new(&slices, self.rank, total, &self.non_negative)?;
        let (mut run, [starts, agreeing_starts]) = search(
            (self.starts, self.settings.seed),
            &monitor,
            &|random| problem.random_start(self.rank, random),
            &|run, monitor, fading| problem.resume(run, monitor, fading),
        )?;

        let mut warnings = Warning::of(&run.factors);
        if self.rank > 1 && (slices.len() == 1 || slices[0].ncols() == 1) {
            warnings.push(Warning::OnlyAMatrix);
        }
        let model = normalised(std::mem::take(&mut run.factors.mats), 1)?;
        let model = sorted(&model, model.weights())?;
        let mut mats: Vec<Mat<T>> = model.factors().iter().map(|own| own.to_owned()).collect();
        for row in mats[0].row_iter_mut().filter(|row| row.as_ref().sum().to_c64().re < 0.0) {
            row.iter_mut().for_each(|amount| *amount *= -T::ONE);
        }
        let model = CpModel::weighted(model.weights().to_vec(), mats)?;
        run.factors.mats = model.clone().into_factors();
        let projected = |(k, &slice)| projection(slice, &run.factors, k);
        let (projections, residuals): (Vec<_>, Vec<f64>) =
            slices.iter().enumerate().map(projected).collect::<Result<_, _>>()?;
        Ok(Parafac2Fit {
            model,
            projections,
            relative_error: (residuals.iter().sum::<f64>() / total).sqrt(),
            errors: run.errors,
            stop: run.stop,
            warnings,
            starts,
            agreeing_starts,
        })
    }

    fn check<T: Scalar>(&self, slices: usize) -> Result<(), Error> {
        count_within("the number of slices", slices, 1..=usize::MAX)?;
        count_within("the rank", self.rank, 1..=1024)?;
        count_within("the number of starts", self.starts, 1..=usize::MAX)?;
        let reason = if self.non_negative.iter().any(|mode| ![0, 2].contains(mode)) {
            "only modes 0 and 2 of PARAFAC2 can be kept from being negative, as each slice turns its profiles freely"
        } else if !T::IS_REAL && !self.non_negative.is_empty() {
            "complex factors cannot be non-negative"
        } else {
            return Ok(());
        };
        Err(Error::NotApplicable(reason.into()))
    }

    /// Slice `k` without the rows of NaN that end it.
    fn trimmed<'a, T: Scalar>(
        &self,
        k: usize,
        slice: MatRef<'a, T>,
        columns: usize,
    ) -> Result<MatRef<'a, T>, Error> {
        same_size("a slice's number of columns", slice.ncols(), columns)?;
        let is_present = |&row: &usize| !slice.row(row).iter().all(|&x| is_missing(x));
        let rows = (0..slice.nrows()).rfind(is_present).map_or(0, |last| last + 1);
        let (slice, rank) = (slice.subrows(0, rows), self.rank);
        let has_gap = |&row: &usize| slice.row(row).iter().any(|&x| is_missing(x));
        let gap = if squared_norm(slice).is_nan() { (0..rows).find(has_gap) } else { None };
        let reason = match gap {
            Some(row) => format!(
                "slice {k} has NaN in row {row}, and only whole rows at a slice's end may be NaN: fill or remove that row"
            ),
            None if rows < rank => format!(
                "slice {k} has {rows} rows, too few for rank {rank}: leave it out, or lower the rank"
            ),
            None => return Ok(slice),
        };
        Err(Error::NotApplicable(reason))
    }
}

/// What [`Parafac2`] found.
#[derive(Debug, Clone, PartialEq)]
pub struct Parafac2Fit<T> {
    model: CpModel<T>,
    projections: Vec<Mat<T>>,
    relative_error: f64,
    errors: Vec<f64>,
    stop: Stop,
    warnings: Vec<Warning>,
    starts: usize,
    agreeing_starts: usize,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Parafac2Fit<T>, version 1 first {
        "model" => model,
        "projections" => projections as Matrices,
        "relative_error" => relative_error as Floats,
        "errors" => errors as Floats,
        "stop" => stop,
        "warnings" => warnings,
        "starts" => starts,
        "agreeing_starts" => agreeing_starts,
    }
    checked by |fit: Self| {
        let (shape, rank) = (fit.model.shape(), fit.model.rank());
        ensure(shape.len() == 3 && shape[..2] == [fit.projections.len(), rank], "its factors do not fit its slices")?;
        ensure(fit.projections.iter().all(|own| own.ncols() == rank), "a projection has another rank")?;
        Ok::<_, &str>(fit)
    }
}

impl<T: Scalar> Parafac2Fit<T> {
    /// The weights and the factors `A`, `H` and `C`, heaviest term first, with columns of unit norm.
    pub fn model(&self) -> &CpModel<T> {
        &self.model
    }

    /// Each slice's `P_k`: its rows × rank, with orthonormal columns.
    pub fn projections(&self) -> &[Mat<T>] {
        &self.projections
    }

    /// Each slice's `B_k = P_k H`: its rows × rank, with columns of unit norm.
    pub fn profiles(&self) -> Vec<Mat<T>> {
        let shared = self.model.factors()[1];
        self.projections.iter().map(|own| product(own.as_ref(), shared)).collect()
    }

    super::terms::accessors!();
}
