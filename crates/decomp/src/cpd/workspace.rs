//! The tensor of a CPD in its two sizes: whole, and compressed for the starts.

use std::sync::Arc;

use faer::MatRef;
use tensor_core::{CpModel, Scalar, Tensor, TensorView};

use super::compression::{Compression, core_shape};
use super::corcondia::with_gaps_filled;
use super::options::Cpd;
use crate::Error;
use crate::data::{Reservation, Stream, with_stream};
use crate::error::checked_squared_norm;
use crate::solver::{Factors, Gaps, Problem, Target, is_missing};

const FACTOR_COPIES: usize = 20;
/// Up to this share of the entries may be filled in for the sake of compression.
const MAX_FILLED_SHARE: f64 = 0.05;
/// Under this many entries, a sweep with constraints gains nothing by compression.
const MIN_CONSTRAINED_ENTRIES: usize = 1 << 16;

pub(super) struct Workspace<'a, 's, T> {
    pub(super) options: &'a Cpd,
    pub(super) tensor: Arc<Stream<'s, T>>,
    pub(super) gaps: Option<Gaps<T>>,
    compression: Option<Compression<T>>,
    reserved: Vec<Reservation<'s>>,
}

/// Room for the solvers' copies of the factors.
pub(crate) fn reserve_factors<'s, T: Scalar>(
    tensor: &Stream<'s, T>,
    rank: usize,
) -> Result<Reservation<'s>, Error> {
    let rows = tensor.shape.iter().sum::<usize>() + rank * tensor.shape.len();
    tensor.context.reserve::<T>(rows.saturating_mul(FACTOR_COPIES * rank))
}

impl<'a, 's, T: Scalar> Workspace<'a, 's, T> {
    pub(super) fn new(options: &'a Cpd, tensor: &Arc<Stream<'s, T>>) -> Result<Self, Error> {
        let mut workspace = Self {
            options,
            tensor: Arc::clone(tensor),
            gaps: None,
            compression: None,
            reserved: Vec::new(),
        };
        if options.is_constrained() {
            workspace.load()?;
        }
        if options.nan_is_missing {
            workspace.gaps = Gaps::of(workspace.tensor.view()?)?;
        }
        Ok(workspace)
    }

    /// Brings the tensor into memory, with room to work on it there.
    fn load(&mut self) -> Result<(), Error> {
        if self.reserved.is_empty() {
            self.tensor = self.tensor.whole()?;
            self.reserved.push(self.tensor.context.reserve::<T>(2 * self.tensor.len())?);
        }
        Ok(())
    }

    /// Makes the small problem fit for starts of up to this rank.
    pub(super) fn prepare(&mut self, rank: usize) -> Result<(), Error> {
        let (options, seed) = (self.options, !self.options.settings.seed);
        let is_constrained = self.gaps.is_some() || options.is_bounded();
        let may_compress = options.settings.compress
            && (!is_constrained || self.tensor.len() >= MIN_CONSTRAINED_ENTRIES)
            && self.gaps.as_ref().is_none_or(|gaps| gaps.missing_share() <= MAX_FILLED_SHARE);
        self.compression = None;
        let Some(core) = core_shape(&self.tensor.shape, rank).filter(|_| may_compress) else {
            return self.load();
        };
        let compression = match &self.gaps {
            None => Compression::new(&self.tensor, &core, rank, seed)?,
            Some(gaps) => self.filled_compression(gaps, &core, rank, seed)?,
        };
        self.compression = Some(compression);
        Ok(())
    }

    /// Fills the gaps from ever finer compressions, so that they leave no mark on the last.
    fn filled_compression(
        &self,
        gaps: &Gaps<T>,
        core: &[usize],
        rank: usize,
        seed: u64,
    ) -> Result<Compression<T>, Error> {
        let compress = |tensor: &Tensor<T>, core: &[usize]| {
            with_stream(tensor, &(), |stream, _| Compression::new(stream, core, rank, seed))
        };
        let mut filled = gaps.zero_filled.clone();
        for most in [1, rank] {
            let coarse: Vec<usize> = core.iter().map(|&size| size.min(most)).collect();
            let guess = compress(&filled, &coarse)?.model.to_tensor()?;
            let entries = filled.as_mut_slice().iter_mut().zip(guess.as_slice());
            for ((entry, &guess), &given) in entries.zip(self.tensor.view()?.as_slice()) {
                *entry = if is_missing(given) { guess } else { given };
            }
        }
        compress(&filled, core)
    }

    /// The core consistency of terms of the small problem, on the compression if there is one.
    pub(super) fn consistency_percent(&self, factors: &Factors<T>) -> Option<f64> {
        let Some(Compression { model, core, .. }) = &self.compression else {
            return with_gaps_filled(
                self.tensor.as_dense()?,
                &CpModel::new(factors.mats.clone()).ok()?,
            );
        };
        let mats = match self.options.is_bounded() {
            true => {
                factors
                    .mapped(&Vec::from_iter(model.factors().iter().map(|basis| basis.adjoint())))
                    .mats
            }
            false => factors.mats.clone(),
        };
        with_gaps_filled(core.view(), &CpModel::new(mats).ok()?)
    }

    /// The tensor's own problem, under the options' constraints.
    pub(super) fn whole(&self) -> Result<Problem<'_, T>, Error> {
        let (tensor, norm) = match &self.gaps {
            Some(gaps) => (Target::Operand(&gaps.zero_filled), gaps.zero_filled.view().norm()),
            None => (Target::Stream(&self.tensor), self.tensor.squared_norm()?.sqrt()),
        };
        Ok(Problem {
            fixed: &self.options.fixed_modes,
            non_negative: &self.options.non_negative_modes,
            constraints: &self.options.constraints,
            gaps: self.gaps.as_ref(),
            ridge: self.options.ridge.unwrap_or(0.0),
            ..Problem::of(tensor, checked_squared_norm::<T>(norm)?)
        })
    }

    /// The problem that the starts run on.
    pub(super) fn small(&self) -> Result<Small<'_, T>, Error> {
        let whole = self.whole()?;
        let Some(compression) = &self.compression else {
            return Ok(Small::of(whole));
        };
        let tensor = match whole.is_bounded() {
            false => Target::Operand(&compression.core),
            true => Target::Tucker(&compression.model, &self.tensor.shape),
        };
        Ok(Small {
            problem: Problem {
                tensor,
                squared_norm: compression.squared_norm,
                gaps: None,
                ..whole
            },
            lost: (1.0 - compression.core.view().norm().powi(2) / compression.squared_norm)
                .max(0.0),
            is_estimate: whole.is_constrained(),
            entries: whole.tensor.as_dense(),
            compression: Some(compression),
        })
    }
}

/// The compressed problem, or the whole one where compression would not pay.
pub(super) struct Small<'a, T> {
    pub(super) problem: Problem<'a, T>,
    /// The share of the squared norm that the compression left out. Errors count it.
    pub(super) lost: f64,
    /// Whether its errors only come near the tensor's, as they do under constraints.
    pub(super) is_estimate: bool,
    /// The tensor itself, with zeros in its gaps, if it is in memory.
    pub(super) entries: Option<TensorView<'a, T>>,
    compression: Option<&'a Compression<T>>,
}

impl<'a, T: Scalar> Small<'a, T> {
    /// With no compression.
    pub(super) fn of(problem: Problem<'a, T>) -> Self {
        let entries = problem.tensor.as_dense();
        Self { problem, lost: 0.0, is_estimate: false, entries, compression: None }
    }

    /// Whether the tensor's singular values show it to be of this rank, if they are known.
    pub(super) fn suggests(&self, rank: usize) -> Option<bool> {
        self.compression.map(|compression| compression.suggests(rank))
    }

    /// The shape that sets the cost of a sweep.
    pub(super) fn dense_shape(&self) -> &[usize] {
        self.compression.map_or(self.problem.tensor.shape(), |compression| compression.core.shape())
    }

    /// The nearest terms in the core's space.
    pub(super) fn compressed(&self, factors: Factors<T>) -> Factors<T> {
        match self.bases() {
            Some(bases) => {
                factors.mapped(&bases.iter().map(|basis| basis.adjoint()).collect::<Vec<_>>())
            }
            None => factors,
        }
    }

    fn bases(&self) -> Option<Vec<MatRef<'_, T>>> {
        self.compression
            .filter(|_| !self.problem.is_bounded())
            .map(|compression| compression.model.factors())
    }

    /// The same terms in the tensor's own space.
    pub(super) fn expanded(&self, factors: Factors<T>) -> Factors<T> {
        match self.bases() {
            Some(bases) => factors.mapped(&bases),
            None => factors,
        }
    }
}
