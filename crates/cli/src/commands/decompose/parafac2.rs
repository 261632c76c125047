//! `biotensor decompose parafac2`.

use std::path::PathBuf;

use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::Tensor;
use tensor_decomp::{Parafac2, TensorSource};

use super::findings::Findings;
use super::input::{Input, Memory};
use super::job::Job;
use super::limits::Limits;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::values::{Given, count};
use crate::progress::Bar;

/// The slices whose profiles the report shows.
const SHOWN_SLICES: usize = 6;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An array of slices x rows x columns, in which a shorter slice ends in rows of NaN
    tensor: PathBuf,
    /// The number of terms
    #[arg(long, value_name = "R", value_parser = count())]
    rank: usize,
    /// Keep these axes' factors from being negative: 0, 2 or 0,2
    #[arg(long, value_name = "AXES", value_delimiter = ',')]
    non_negative_modes: Vec<usize>,
    /// The most random starts [default: 10]
    #[arg(long, value_name = "N", value_parser = count())]
    random_starts: Option<usize>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    common: Common,
}

pub(super) fn run(arguments: &Arguments, job: &Job) -> Result<(), Failure> {
    let &Arguments { rank, random_starts, ref common, .. } = arguments;
    job.alone()?;
    let input = Input::open(&arguments.tensor, &Memory::default(), job, common)?;
    let parafac2 = Parafac2::new(rank)
        .non_negative_modes(arguments.non_negative_modes.clone())
        .given(random_starts, Parafac2::starts)
        .stopping(arguments.limits.stopping())
        .seed(common.seed);
    let (fit, seconds) =
        common.timed(Bar::of_iterations, |bar| parafac2.fit_observed(&input, bar))?;
    let fit = fit.map_err(|cause| input.failure(cause))?;

    let mut findings = Findings::new("decompose parafac2", "PARAFAC2", &input, "als", seconds);
    findings.fact("rank", rank, "Rank", rank.to_string());
    findings.relative_error(fit.relative_error());
    findings.convergence(fit.error_history(), fit.stop());
    add_starts(&mut findings, fit.agreeing_starts(), fit.starts());
    findings.notes(fit.warnings());

    let (factors, profiles) = (fit.model().clone().into_factors(), fit.profiles());
    findings.field("slice_rows", profiles.iter().map(Mat::nrows).collect::<Vec<_>>());
    let entry = |at: &[usize]| {
        let own = &profiles[at[0]];
        if at[1] < own.nrows() { own[(at[1], at[2])] } else { 0.0 }
    };
    let padded = Tensor::from_fn(&[profiles.len(), input.shape()[1], rank], entry);
    let padded = padded.map_err(|cause| input.failure(cause.into()))?;
    findings.matrix("factor-0.npy".into(), factors[0].as_ref());
    findings.tensor("factor-1.npy".into(), padded.view());
    findings.matrix("factor-2.npy".into(), factors[2].as_ref());

    let shared = [0, 2].map(|mode| (format!("Factor {mode}"), factors[mode].as_ref()));
    let caption = "Each slice's amounts, and the loadings that all slices share, which hold the weights. Heaviest term first.";
    findings.terms("Factors", caption, &shared);
    let shown = profiles.iter().enumerate().step_by(profiles.len().div_ceil(SHOWN_SLICES));
    let shown: Vec<_> = shown.map(|(k, own)| (format!("Slice {k}"), own.as_ref())).collect();
    findings.terms("Profiles", "Factor 1 of some slices. Each has its own.", &shown);
    findings.write(&input, common)
}

pub(super) fn add_starts(findings: &mut Findings, agreeing: usize, starts: usize) {
    findings.field("agreeing_starts", agreeing);
    findings.fact(
        "starts",
        starts,
        "Starts",
        format!("{agreeing} of {starts} ended at this error"),
    );
}
