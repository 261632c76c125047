//! `biotensor decompose tt`.

use std::path::PathBuf;

use tensor_decomp::{ExactSvd, RandomizedSvd, SplitMergeSvd, TtSvd};

use super::findings::{Findings, listed};
use super::input::Input;
use crate::common::{Common, Given, count, number_in};
use crate::failure::Failure;
use crate::progress::Bar;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("limit").args(["rank", "tolerance"]).required(true).multiple(true))]
pub(crate) struct Arguments {
    /// An NPY array of two axes or more
    tensor: PathBuf,
    /// The highest rank between two modes
    #[arg(long, value_name = "R", value_parser = count())]
    rank: Option<usize>,
    /// The relative error to stay under
    #[arg(long, value_name = "E", value_parser = number_in(0.0..=1.0))]
    tolerance: Option<f64>,
    /// The SVD; split-merge is over the randomized one
    #[arg(long, default_value = "exact", value_parser = ["exact", "randomized", "split-merge"])]
    svd: String,
    #[command(flatten)]
    common: Common,
}

pub(super) fn run(
    Arguments { tensor, rank, tolerance, svd, common }: &Arguments,
) -> Result<(), Failure> {
    let input = Input::read(tensor)?;
    let tt = TtSvd::new().given(*rank, TtSvd::max_rank).given(*tolerance, TtSvd::tolerance);
    let randomized = RandomizedSvd::new().seed(common.seed);
    let (fit, seconds) = common.timed(Bar::of_iterations(), |_| match svd.as_str() {
        "randomized" => tt.fit_with(input.as_stored()?, &randomized),
        "split-merge" => tt.fit_with(input.as_stored()?, &SplitMergeSvd::new(randomized)),
        _ => tt.fit_with(input.as_stored()?, &ExactSvd::new()),
    })?;
    let fit = fit.map_err(|cause| input.failure(cause))?;

    let mut findings = Findings::new("tt", "Tensor train", &input, svd, seconds);
    findings.relative_error(fit.relative_error());
    let model = if input.is_reversed() { fit.into_model().reversed() } else { fit.into_model() };
    findings.fact("ranks", model.ranks(), "Ranks", listed(&model.ranks(), ", "));
    let stored: usize = model.cores().iter().map(|core| core.as_slice().len()).sum();
    let entries: usize = input.shape().iter().product();
    findings.fact(
        "core_entries",
        stored,
        "Entries in the cores",
        format!("{stored}, for the tensor's {entries}"),
    );
    findings.cores(model.cores());
    findings.write(&input, common)
}
