//! `biotensor decompose tucker`.

use std::path::PathBuf;

use tensor_decomp::{Stopping, Tucker};

use super::findings::{Findings, listed};
use super::input::{Input, Memory};
use super::job::Job;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::values::{Given, count, number_in};
use crate::progress::Bar;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("size").args(["ranks", "tolerance"]).required(true))]
pub(crate) struct Arguments {
    /// An NPY or MAT array of two axes or more
    tensor: PathBuf,
    /// The core's size along each axis, such as 10,4,5
    #[arg(long, value_delimiter = ',', value_parser = count())]
    ranks: Option<Vec<usize>>,
    /// The relative error to stay under
    #[arg(long, value_name = "E", value_parser = number_in(0.0..=1.0))]
    tolerance: Option<f64>,
    /// Most iterations [default: 1000]
    #[arg(long, value_name = "N", value_parser = count())]
    max_iterations: Option<usize>,
    /// Stop at this relative error
    #[arg(long, value_name = "E", value_parser = number_in(0.0..=1.0))]
    target_error: Option<f64>,
    /// Take NaN as a missing entry
    #[arg(long, conflicts_with = "tolerance")]
    missing: bool,
    /// Keep the core and the factors from being negative
    #[arg(long, conflicts_with = "tolerance")]
    non_negative: bool,
    #[command(flatten)]
    common: Common,
}

pub(super) fn run(
    Arguments {
        tensor,
        ranks,
        tolerance,
        max_iterations,
        target_error,
        missing,
        non_negative,
        common,
    }: &Arguments,
    job: &Job,
) -> Result<(), Failure> {
    job.alone()?;
    let input = Input::open(tensor, &Memory::default(), job, common)?;
    let tucker =
        ranks.clone().map_or_else(|| Tucker::within_error(tolerance.unwrap_or(0.0)), Tucker::new);
    let stopping = Stopping::new()
        .given(*max_iterations, Stopping::max_iterations)
        .given(*target_error, Stopping::target_error);
    let tucker = tucker
        .stopping(stopping)
        .seed(common.seed)
        .nan_is_missing(*missing)
        .non_negative(*non_negative);
    let (fit, seconds) =
        common.timed(Bar::of_iterations, |bar| tucker.fit_observed(&input, bar))?;
    let fit = fit.map_err(|cause| input.failure(cause))?;

    let method = if *non_negative { "hals" } else { "hooi" };
    let mut findings =
        Findings::new("decompose tucker", "Tucker decomposition", &input, method, seconds);
    findings.notes(fit.warnings());
    let (core, factors) = (fit.model().core(), fit.model().factors());
    findings.fact("ranks", core.shape(), "Ranks", listed(core.shape(), ", "));
    findings.notes(ranks.iter().filter(|asked| *asked != core.shape()).map(|_| {
        "Some ranks were lowered: none can exceed its axis's size, or the product of the others."
    }));
    findings.relative_error(fit.relative_error());
    findings.convergence(fit.error_history(), fit.stop());
    let stored = factors.iter().map(|factor| factor.nrows() * factor.ncols()).sum::<usize>();
    findings.stored(
        "model_entries",
        "Entries in the model",
        stored + core.as_slice().len(),
        &input,
    );
    findings.tensor("core.npy".into(), core);
    let most = core.shape().iter().copied().max().unwrap_or(0);
    findings.factors(
        &factors,
        if *non_negative {
            "Each factor's columns."
        } else {
            "Each factor's columns, strongest first."
        },
        most,
        |_, column| column,
    );
    findings.write(&input, common)
}
