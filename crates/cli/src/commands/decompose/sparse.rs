//! `biotensor decompose cpd` of a `.tns` file, or with `--loss poisson`.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::{CpModel, SparseTensor};
use tensor_decomp::{Cpd, Error, PoissonCpd, PoissonFit, TensorSource, TnsReader};

use super::findings::Findings;
use super::input::Input;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::progress::Bar;

const COMMAND: &str = "decompose cpd";

fn read(path: &Path, reader: TnsReader) -> Result<SparseTensor<f64>, Failure> {
    let file = File::open(path).map_err(|cause| biosignal_io::Error::new(path, cause))?;
    reader.read(BufReader::new(file)).map_err(|cause| match cause {
        Error::Unreadable(fault) => Failure::unfit(path, fault),
        cause => Failure::decomposition(path, cause),
    })
}

pub(super) fn least_squares(
    path: &Path,
    cpd: &Cpd,
    method: &str,
    common: &Common,
) -> Result<(), Failure> {
    let tensor = read(path, TnsReader::new())?;
    let (fit, seconds) =
        common.timed(Bar::of_iterations, |bar| cpd.fit_sparse_observed(&tensor, bar))?;
    let fit = fit.map_err(|cause| Failure::unfit(path, cause))?;

    let title = "Canonical polyadic decomposition of a sparse tensor";
    let mut findings = Findings::of_file(COMMAND, title, (path, tensor.shape()), method, seconds);
    listed_entries(&mut findings, &tensor);
    findings.field("loss", "squares");
    findings.field("ridge", fit.ridge());
    findings.relative_error(fit.relative_error());
    findings.convergence(fit.error_history(), fit.stop());
    findings.notes(fit.warnings());
    let starts = (fit.agreeing_starts(), fit.starts());
    terms(&mut findings, fit.into_model(), starts, "The weights are in the last factor.");
    findings.write_alone(common)
}

pub(super) fn poisson_of_tns(
    path: &Path,
    cpd: &PoissonCpd,
    common: &Common,
) -> Result<(), Failure> {
    let counts = read(path, TnsReader::new().counts(true))?;
    let timed = common.timed(Bar::of_iterations, |bar| cpd.fit_sparse_observed(&counts, bar))?;
    let mut findings = of_counts(path, counts.shape(), timed)?;
    listed_entries(&mut findings, &counts);
    findings.write_alone(common)
}

pub(super) fn poisson(input: &Input, cpd: &PoissonCpd, common: &Common) -> Result<(), Failure> {
    let timed = common.timed(Bar::of_iterations, |bar| cpd.fit_observed(input, bar))?;
    of_counts(&input.path, input.shape(), timed)?.write(input, common)
}

fn of_counts(
    path: &Path,
    shape: &[usize],
    (fit, seconds): (Result<PoissonFit, Error>, f64),
) -> Result<Findings, Failure> {
    let fit = fit.map_err(|cause| Failure::unfit(path, cause))?;
    let title = "Canonical polyadic decomposition of counts";
    let mut findings = Findings::of_file(COMMAND, title, (path, shape), "em", seconds);
    findings.fact("loss", "poisson", "Loss", "Poisson deviance".into());
    let deviance = fit.relative_deviance();
    let words = format!("{deviance:.4} of that of one rate for all entries");
    findings.fact("relative_deviance", deviance, "Relative deviance", words);
    findings.relative_error(fit.relative_error());
    findings.descent(("deviance_history", "deviance"), fit.deviance_history(), fit.stop());
    findings.field("counts_by_term", fit.model().weights());
    let starts = (fit.agreeing_starts(), fit.starts());
    let caption =
        "Each column sums to 1, but in the last factor, where it sums to its term's count.";
    terms(&mut findings, fit.into_model(), starts, caption);
    Ok(findings)
}

fn listed_entries(findings: &mut Findings, tensor: &SparseTensor<f64>) {
    let count = tensor.values().len();
    findings.fact("nonzero_entries", count, "Entries that are not zero", count.to_string());
}

fn terms(
    findings: &mut Findings,
    model: CpModel<f64>,
    (agreeing, starts): (usize, usize),
    caption: &str,
) {
    let (rank, factors) = (model.rank(), model.into_factors());
    findings.fact("rank", rank, "Rank", rank.to_string());
    findings.field("starts", starts);
    findings.fact(
        "agreeing_starts",
        agreeing,
        "Starts",
        format!("{agreeing} of {starts} ended in these terms"),
    );
    let factors: Vec<_> = factors.iter().map(Mat::as_ref).collect();
    findings.factors(&factors, &format!("Heaviest term first. {caption}"), rank, |_, term| term);
}
