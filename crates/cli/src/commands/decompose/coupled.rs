//! `biotensor decompose coupled`.

use std::path::PathBuf;

use tensor_decomp::faer::Mat;
use tensor_decomp::{CoupledCpd, TensorSource};

use super::findings::{Findings, listed};
use super::input::{Input, Memory};
use super::job::Job;
use super::limits::Limits;
use super::parafac2::add_starts;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::values::{Given, count};
use crate::progress::Bar;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An array with the samples along axis 0
    tensor: PathBuf,
    /// A matrix or a tensor of the same samples. All entries count alike, so scale each array by its noise
    other: PathBuf,
    /// The number of terms
    #[arg(long, value_name = "R", value_parser = count())]
    rank: usize,
    /// Take NaN as a missing entry. A sample may be all NaN in one of the two
    #[arg(long)]
    missing: bool,
    /// The most random starts [default: 10]
    #[arg(long, value_name = "N", value_parser = count())]
    random_starts: Option<usize>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    common: Common,
}

pub(super) fn run(arguments: &Arguments, job: &Job) -> Result<(), Failure> {
    let &Arguments { rank, missing, random_starts, ref common, .. } = arguments;
    job.alone()?;
    let open = |number, path| Input::open_as(number, path, &Memory::default(), job, common);
    let (input, other) = (open(0, &arguments.tensor)?, open(1, &arguments.other)?);
    let coupled = CoupledCpd::new(rank)
        .nan_is_missing(missing)
        .given(random_starts, CoupledCpd::starts)
        .stopping(arguments.limits.stopping())
        .seed(common.seed);
    let (fit, seconds) =
        common.timed(Bar::of_iterations, |bar| coupled.fit_observed(&input, &other, bar))?;
    let fit = fit.map_err(|cause| {
        let input = format!("{} with {}", input.path.display(), other.path.display());
        let is_gap = !missing && cause == tensor_decomp::Error::NotFinite;
        let hint = if is_gap { ". If NaN marks a missing entry, give --missing" } else { "" };
        Failure::Unfit { input, cause: format!("{cause}{hint}") }
    })?;

    let mut findings = Findings::new("decompose coupled", "Coupled CPD", &input, "als", seconds);
    findings.inputs.push(other.path.clone());
    findings.notes(other.notes());
    findings.field("other", other.path.display().to_string());
    findings.fact("other_shape", other.shape(), "Other array", listed(other.shape(), " x "));
    findings.fact("rank", rank, "Rank", rank.to_string());
    findings.relative_error(fit.relative_error());
    let errors = fit.array_errors();
    findings.fact(
        "array_errors",
        errors,
        "Of each array",
        format!("{:.4e}, {:.4e}", errors[0], errors[1]),
    );
    findings.convergence(fit.error_history(), fit.stop());
    add_starts(&mut findings, fit.agreeing_starts(), fit.starts());
    findings.notes(fit.warnings());

    let [first, second] = [0, 1].map(|array| fit.models()[array].clone().into_factors());
    let caption =
        "Heaviest term first. Factor 0 is shared, and the weights are in each array's last.";
    findings.factors(
        &first.iter().map(Mat::as_ref).collect::<Vec<_>>(),
        caption,
        rank,
        |_, term| term,
    );
    let mut plotted = Vec::new();
    for (mode, factor) in second.iter().enumerate().skip(1) {
        findings.matrix(format!("other-factor-{mode}.npy"), factor.as_ref());
        plotted.push((format!("Factor {mode}"), factor.as_ref()));
    }
    findings.terms("The other array's factors", "The same terms.", &plotted);
    findings.write(&input, common)
}
