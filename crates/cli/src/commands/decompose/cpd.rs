//! `biotensor decompose cpd`.

use std::path::PathBuf;
use std::sync::LazyLock;

use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::CpModel;
use tensor_decomp::{
    Cpd, CpdFit, CpdStart, Error, Jirafe, NamedConstraint, Observer, PoissonCpd, Solver,
    TensorSource, Warning,
};

use super::diagnostics::Diagnostics;
use super::findings::Findings;
use super::input::{Input, Memory, is_tns};
use super::job::Job;
use super::limits::Limits;
use super::sparse;
use super::start::Start;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::values::{Given, count, number_in, one_of};
use crate::progress::Bar;

#[derive(Clone, Copy)]
enum Method {
    Direct(Solver),
    Jirafe,
    RpJirafe,
}

impl Method {
    fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Method>> = LazyLock::new(|| {
            let direct = Solver::ALL.iter().copied().map(Method::Direct);
            direct.chain([Method::Jirafe, Method::RpJirafe]).collect()
        });
        &ALL
    }

    fn name(self) -> &'static str {
        match self {
            Self::Direct(solver) => solver.name(),
            Self::Jirafe => "jirafe",
            Self::RpJirafe => "rp-jirafe",
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An NPY or MAT array of three axes or more, or a sparse tensor in a .tns file
    tensor: PathBuf,
    /// The number of terms [default: estimated]
    #[arg(long, value_name = "R", value_parser = count())]
    rank: Option<usize>,
    /// The method
    #[arg(long, default_value = "auto", value_parser = one_of(Method::all(), Method::name))]
    method: Method,
    /// What the fit minimises; poisson fits non-negative terms to counts
    #[arg(long, default_value = "squares", value_parser = ["squares", "poisson"])]
    loss: String,
    /// With jirafe or rp-jirafe: take only the steps as published, without least squares against the train
    #[arg(long)]
    published_steps: bool,
    /// Keep the factors from being negative
    #[arg(long)]
    non_negative: bool,
    /// The same for these axes alone, such as 1,2
    #[arg(long, value_name = "AXES", value_delimiter = ',', conflicts_with = "non_negative")]
    non_negative_modes: Vec<usize>,
    /// Constrain axes, as in 1=unimodal,2=sparse:0.7. The names are non-negative, unimodal, orthonormal, sum-to-one (each row), sparse:S (0 to 1) and smooth:N (spline pieces)
    #[arg(long, value_name = "AXIS=NAME", value_delimiter = ',', value_parser = axis_and_constraint)]
    constrain: Vec<(usize, NamedConstraint)>,
    /// Add this times the terms' squared norms to the squared error; 0 for plain least squares [default: chosen where terms cancel]
    #[arg(long, value_name = "WEIGHT", value_parser = number_in(0.0..=1e6))]
    ridge: Option<f64>,
    /// Take NaN as a missing entry
    #[arg(long)]
    missing: bool,
    /// Use this many plain random starts in place of the automatic ones
    #[arg(long, value_name = "N", value_parser = count())]
    random_starts: Option<usize>,
    /// Work on the tensor itself from the start, not on a compressed core
    #[arg(long)]
    no_compression: bool,
    #[command(flatten)]
    memory: Memory,
    #[command(flatten)]
    start: Start,
    #[command(flatten)]
    diagnostics: Diagnostics,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    common: Common,
}

fn axis_and_constraint(text: &str) -> Result<(usize, NamedConstraint), String> {
    let parts = text.split_once('=').and_then(|(axis, name)| Some((axis.parse().ok()?, name)));
    let (axis, name) = parts.ok_or("give an axis and a name, as in 1=unimodal")?;
    Ok((axis, name.parse().map_err(|cause: Error| cause.to_string())?))
}

impl Arguments {
    fn cpd(&self, rank: Option<usize>) -> Cpd {
        let solver = if let Method::Direct(solver) = self.method { solver } else { Solver::Auto };
        let cpd = rank.map_or_else(Cpd::estimating_rank, Cpd::new);
        self.constrain
            .iter()
            .fold(cpd, |cpd, &(axis, constraint)| cpd.constrain(axis, constraint))
            .solver(solver)
            .stopping(self.limits.stopping())
            .seed(self.common.seed)
            .non_negative(self.non_negative)
            .non_negative_modes(self.non_negative_modes.clone())
            .nan_is_missing(self.missing)
            .compress(!self.no_compression)
            .given(self.ridge, Cpd::ridge)
            .given(self.random_starts.map(CpdStart::Random), Cpd::start)
    }

    fn fit(
        &self,
        tensor: &Input,
        start: Option<&CpModel<f64>>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<f64>, Error> {
        let cpd = self.cpd(self.rank).fixed_modes(self.start.fixed_modes.clone());
        let jirafe = match (self.method, start, self.start.project) {
            (Method::Direct(_), ..) if self.published_steps => {
                let reason = "only JIRAFE has published steps: use --method jirafe or rp-jirafe";
                return Err(Error::NotApplicable(reason.into()));
            }
            (Method::Direct(_), Some(model), Some(mode)) => {
                return cpd.project(tensor, model, mode);
            }
            (Method::Direct(_), Some(start), None) => return cpd.fit_from(tensor, start, observer),
            (Method::Direct(_), None, _) => return cpd.fit_observed(tensor, observer),
            (Method::Jirafe, ..) => Jirafe::new,
            (Method::RpJirafe, ..) => Jirafe::randomized_parallel,
        };
        let is_constrained =
            self.non_negative || !self.non_negative_modes.is_empty() || self.ridge.is_some();
        if is_constrained || !self.constrain.is_empty() || self.missing || start.is_some() {
            let reason =
                "JIRAFE takes no constraints, no start and no missing entries: use --method auto";
            return Err(Error::NotApplicable(reason.into()));
        }
        let estimate = || cpd.fit_observed(tensor, observer).map(|fit| fit.model().rank());
        let jirafe = jirafe(self.rank.map_or_else(estimate, Ok)?);
        jirafe
            .published_steps(self.published_steps)
            .stopping(self.limits.stopping())
            .seed(self.common.seed)
            .fit_observed(tensor, observer)
    }
}

/// A sparse tensor, or counts: the fits that go by the entries that are not zero.
fn by_entries(arguments: &Arguments, job: &Job) -> Result<(), Failure> {
    let Arguments { tensor, method, memory, common, .. } = arguments;
    let is_poisson = arguments.loss == "poisson";
    let unfit = [
        (
            "--method",
            !matches!(method, Method::Direct(solver) if !is_poisson || *solver == Solver::Auto),
        ),
        ("--published-steps", arguments.published_steps),
        ("--start", arguments.start.is_given()),
        ("--memory", memory.is_limited()),
        ("--split-half", arguments.diagnostics.splits()),
        ("--missing", arguments.missing),
        ("--constrain", is_poisson && !arguments.constrain.is_empty()),
        ("--ridge", is_poisson && arguments.ridge.is_some()),
    ];
    let kind = if is_poisson { "--loss poisson" } else { "a sparse tensor" };
    if let Some((flag, _)) = unfit.iter().find(|(_, is_given)| *is_given) {
        return Err(Failure::unfit(
            tensor,
            format!("this {flag} does not go with {kind}: leave it out"),
        ));
    }
    let no_rank =
        || Failure::unfit(tensor, format!("the rank is not estimated for {kind}: give --rank"));
    let rank = arguments.rank.ok_or_else(no_rank)?;
    job.alone()?;
    let poisson = PoissonCpd::new(rank)
        .stopping(arguments.limits.stopping())
        .seed(common.seed)
        .given(arguments.random_starts, PoissonCpd::random_starts);
    match (is_poisson, is_tns(tensor)) {
        (false, _) => {
            sparse::least_squares(tensor, &arguments.cpd(Some(rank)), method.name(), common)
        }
        (true, true) => sparse::poisson_of_tns(tensor, &poisson, common),
        (true, false) => {
            sparse::poisson(&Input::open(tensor, memory, job, common)?, &poisson, common)
        }
    }
}

pub(super) fn run(arguments: &Arguments, job: &Job) -> Result<(), Failure> {
    if arguments.loss == "poisson" || is_tns(&arguments.tensor) {
        return by_entries(arguments, job);
    }
    let Arguments { tensor, method, memory, common, .. } = arguments;
    let input = Input::open(tensor, memory, job, common)?;
    let start = arguments.start.read(input.shape().len())?;
    let (fit, seconds) =
        common.timed(Bar::of_iterations, |bar| arguments.fit(&input, start.as_ref(), bar))?;
    let fit = fit.map_err(|cause| input.failure(cause))?;
    let rank = fit.model().rank();
    let again =
        (start.is_none() && matches!(method, Method::Direct(_))).then(|| arguments.cpd(Some(rank)));
    let (diagnosis, _) =
        common.timed(Bar::hidden, |_| arguments.diagnostics.run(&input, &fit, again))?;

    let mut findings = Findings::new(
        "decompose cpd",
        "Canonical polyadic decomposition",
        &input,
        method.name(),
        seconds,
    );
    let is_estimated = arguments.rank.is_none() && start.is_none();
    let diagnosis = diagnosis.map_err(|cause| input.failure(cause))?;
    let mut warnings = fit.warnings().to_vec();
    if is_estimated && diagnosis.halves_differ() && !warnings.contains(&Warning::NoClearRank) {
        warnings.push(Warning::NoClearRank);
    }
    let is_clear = !warnings.contains(&Warning::NoClearRank);
    let origin = match (is_estimated, is_clear) {
        (false, _) => "",
        (true, true) => " (estimated)",
        (true, false) => " (a guess: none stands out)",
    };
    findings.fact("rank", rank, "Rank", format!("{rank}{origin}"));
    findings.field("rank_stands_out", (!fit.error_curve().is_empty()).then_some(is_clear));
    findings.relative_error(fit.relative_error());
    findings.convergence(fit.error_history(), fit.stop());
    findings.field("ridge", fit.ridge());
    if fit.ridge() > 0.0 {
        let origin = if arguments.ridge.is_some() {
            ""
        } else {
            ", chosen to keep the terms from cancelling"
        };
        findings.fact("ridge", fit.ridge(), "Ridge", format!("{:.1e}{origin}", fit.ridge()));
    }
    diagnosis.add_to(&mut findings, &fit);
    findings.errors_by_rank(fit.error_curve(), fit.core_consistency_curve_percent());
    findings.notes(warnings);
    let constrained: Vec<usize> = arguments.constrain.iter().map(|&(axis, _)| axis).collect();
    let (factors, carrier) = arguments.start.weighted_factors(fit.model(), &constrained);
    let is_sorted = arguments.start.fixed_modes.is_empty() && arguments.start.project.is_none();
    let order = if is_sorted { "Heaviest term first. " } else { "" };
    let caption = format!("{order}The weights are in factor {carrier}.");
    findings.factors(
        &factors.iter().map(Mat::as_ref).collect::<Vec<_>>(),
        &caption,
        rank,
        |_, term| term,
    );
    findings.write(&input, common)
}
