//! The ways to ask for a BTD.

use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::random::Random;
use faer::Mat;
use tensor_core::{BlockTermModel, Scalar};

use super::blocks::{self, Block, Padding};
use super::{Btd, BtdFit, BtdStart, ranks, starts};
use crate::error::checked_squared_norm;
use crate::solver::{Factors, Monitor, Problem, Run, from_start};
use crate::tucker::project;
use crate::{Error, Mlsvd, Observer, Operand, Stop};

impl Btd {
    /// Fits the blocks.
    ///
    /// # Errors
    /// If the tensor is not of order 3, zero or not finite; if a rank is zero or above one of the
    /// first two modes' sizes, or the ranks sum to over 8192; or if the start does not apply.
    pub fn fit<T: Scalar>(&self, tensor: impl Operand<T>) -> Result<BtdFit<T>, Error> {
        self.fit_observed(tensor, &())
    }

    /// As [`fit`](Self::fit), telling `observer` of each iteration of each start.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_observed<T: Scalar>(
        &self,
        tensor: impl Operand<T>,
        observer: &dyn Observer,
    ) -> Result<BtdFit<T>, Error> {
        self.fit_dyn(&tensor, None, observer)
    }

    /// As [`fit`](Self::fit), from the caller's start and with its ranks. Columns of zeros are drawn
    /// at random.
    ///
    /// # Errors
    /// Also if the start is not finite, or not of the tensor's shape.
    #[doc(alias("warm_start", "init"))]
    pub fn refine<T: Scalar>(
        &self,
        tensor: impl Operand<T>,
        start: &BlockTermModel<T>,
    ) -> Result<BtdFit<T>, Error> {
        self.fit_from(tensor, start, &())
    }

    /// As [`refine`](Self::refine), with an observer as in [`fit_observed`](Self::fit_observed).
    ///
    /// # Errors
    /// As [`refine`](Self::refine).
    pub fn fit_from<T: Scalar>(
        &self,
        tensor: impl Operand<T>,
        start: &BlockTermModel<T>,
        observer: &dyn Observer,
    ) -> Result<BtdFit<T>, Error> {
        let factors =
            Factors::new(start.factors().map(|factor| factor.to_owned()).into(), start.ranks())
                .checked(tensor.shape())?;
        Self { ranks: Some(start.ranks().to_vec()), ..self.clone() }.fit_dyn(
            &tensor,
            Some(factors),
            observer,
        )
    }

    fn fit_dyn<T: Scalar>(
        &self,
        tensor: &dyn Operand<T>,
        start: Option<Factors<T>>,
        observer: &dyn Observer,
    ) -> Result<BtdFit<T>, Error> {
        compiled!(Btd::run: fn(&Btd, &dyn Operand<T>, Option<Factors<T>>, &dyn Observer) -> Result<BtdFit<T>, Error>)(
            self, tensor, start, observer,
        )
    }

    fn run<T: Scalar>(
        &self,
        tensor: &dyn Operand<T>,
        start: Option<Factors<T>>,
        observer: &dyn Observer,
    ) -> Result<BtdFit<T>, Error> {
        let limits = self.multilinear_rank(tensor.shape())?;
        let cancelled = AtomicBool::new(false);
        let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
        let squared_norm = checked_squared_norm::<T>(tensor.norm())?;
        let whole = Problem::new(tensor, squared_norm);
        let search = |problem: &Problem<T>, is_ordered: bool, start: Option<Factors<T>>| match (
            start,
            &self.ranks,
        ) {
            (Some(start), _) => {
                from_start(self.settings.solver, problem, start, self.settings.seed, &monitor)
            }
            (None, Some(ranks)) => starts::best(self, ranks, problem, is_ordered, &monitor),
            (None, None) => ranks::estimate(self, problem, tensor.shape(), &monitor),
        };
        let conclude = |run: Run<T>| BtdFit::new(&whole, &blocks::split(&run.factors)?, run);
        if !self.settings.compress {
            return conclude(search(&whole, false, start)?);
        }

        let negligible = self.settings.stopping.negligible_error::<T>();
        let bases: Vec<Mat<T>> = Mlsvd::new().max_ranks(limits).tolerance(negligible).bases(
            tensor,
            squared_norm,
            &(),
        )?;
        let kept: f64 =
            bases.iter().map(|basis| basis.ncols() as f64 / basis.nrows() as f64).product();
        if tensor.is_structured() && kept > 0.5 && self.start != BtdStart::Algebraic {
            // Such a core would be the structured tensor formed after all.
            return conclude(search(&whole, false, start)?);
        }
        let compressed = project(tensor, bases, squared_norm)?;
        let (core, bases) = (compressed.model().core(), compressed.model().factors());
        let start = start.map(|start| {
            start.mapped(&bases.iter().map(|basis| basis.adjoint()).collect::<Vec<_>>())
        });
        let run = search(&Problem::new(&core, squared_norm), true, start)?;
        let mut blocks: Vec<Block<T>> =
            blocks::split(&run.factors)?.into_iter().map(|block| block.expanded(&bases)).collect();
        blocks
            .iter_mut()
            .zip(self.ranks.iter().flatten())
            .for_each(|(block, &rank)| block.rank = rank);
        if compressed.relative_error() <= negligible || run.stop != Stop::Converged {
            return BtdFit::new(&whole, &blocks, run);
        }
        let factors = blocks::join(
            &blocks,
            Padding::Random(
                negligible * squared_norm.sqrt(),
                &mut Random::new(self.settings.seed, 0),
            ),
        );
        conclude(self.settings.solver.finish(&whole, Run { factors, ..run }, &monitor)?)
    }
}
