//! The decompositions, of arrays that stay where they lie.

use numpy::ndarray::ArrayViewD;
use numpy::{Element, PyReadonlyArray2, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tensor_decomp::faer::{Mat, c32, c64};
use tensor_decomp::tensor_core::{CpModel, Scalar};
use tensor_decomp::{
    Btd, Cpd, CpdFit, Error, Influence, Jirafe, NamedConstraint, Observer, Solver, Stopping, TtSvd,
    Tucker, Uniqueness, Warning,
};

use crate::convert::{Given, column_major, fields, matrices, named, refusal};
use crate::work::interruptible;

#[derive(FromPyObject)]
pub(crate) enum Array<'py> {
    Double(PyReadonlyArrayDyn<'py, f64>),
    Single(PyReadonlyArrayDyn<'py, f32>),
    ComplexDouble(PyReadonlyArrayDyn<'py, c64>),
    ComplexSingle(PyReadonlyArrayDyn<'py, c32>),
}

/// `options` holds those of the decomposition that `kind` names.
#[pyfunction]
pub(crate) fn decompose<'py>(
    kind: &str,
    array: Array<'py>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    match &array {
        Array::Double(array) => of_kind(kind, array, options),
        Array::Single(array) => of_kind(kind, array, options),
        Array::ComplexDouble(array) => of_kind(kind, array, options),
        Array::ComplexSingle(array) => of_kind(kind, array, options),
    }
}

fn of_kind<'py, T: Scalar + Element>(
    kind: &str,
    array: &PyReadonlyArrayDyn<'py, T>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let tensor = &array.as_array();
    match kind {
        "cpd" => cpd(tensor, options),
        "btd" => btd(tensor, options),
        "tucker" => tucker(tensor, options),
        _ => tt(tensor, options),
    }
}

/// Names the option in the error, as Python does for an argument.
pub(crate) fn option<'py, T: FromPyObjectOwned<'py>>(
    options: &Bound<'py, PyDict>,
    name: &str,
) -> PyResult<T> {
    let value = options.as_any().get_item(name)?;
    value.extract().map_err(|_| refusal(format!("{name} cannot be {value:?}")))
}

pub(crate) fn stopping(options: &Bound<'_, PyDict>) -> PyResult<Stopping> {
    Ok(Stopping::new()
        .given(option(options, "max_iterations")?, Stopping::max_iterations)
        .given(option(options, "tolerance")?, Stopping::tolerance))
}

pub(crate) fn notes(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}

fn failure(cause: Error) -> PyErr {
    match cause {
        Error::NotFinite => {
            refusal(format!("{cause}. If NaN marks a missing entry, use missing=True"))
        }
        cause => refusal(cause),
    }
}

#[derive(Clone, Copy)]
enum CpdMethod {
    Direct(Solver),
    Jirafe,
    RpJirafe,
}

impl CpdMethod {
    fn named(name: &str) -> PyResult<Self> {
        let direct = Solver::ALL.iter().copied().map(Self::Direct);
        let all: Vec<_> = direct.chain([Self::Jirafe, Self::RpJirafe]).collect();
        named(name, &all, |method| match method {
            Self::Direct(solver) => solver.name(),
            Self::Jirafe => "jirafe",
            Self::RpJirafe => "rp-jirafe",
        })
    }
}

/// The direct fit that these options ask for, at this rank.
pub(crate) fn cpd_of(options: &Bound<'_, PyDict>, rank: Option<usize>) -> PyResult<Cpd> {
    let method = CpdMethod::named(&option::<String>(options, "method")?)?;
    let mut cpd = rank.map_or_else(Cpd::estimating_rank, Cpd::new);
    for (mode, name) in option::<Vec<(usize, String)>>(options, "constraints")? {
        cpd = cpd.constrain(mode, name.parse::<NamedConstraint>().map_err(refusal)?);
    }
    Ok(cpd
        .solver(if let CpdMethod::Direct(solver) = method { solver } else { Solver::Auto })
        .stopping(stopping(options)?)
        .seed(option(options, "seed")?)
        .non_negative_modes(option::<Vec<usize>>(options, "non_negative")?)
        .nan_is_missing(option(options, "missing")?)
        .given(option(options, "ridge")?, Cpd::ridge))
}

fn cpd<'py, T: Scalar + Element>(
    tensor: &ArrayViewD<'_, T>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, method) = (options.py(), CpdMethod::named(&option::<String>(options, "method")?)?);
    let rank: Option<usize> = option(options, "rank")?;
    let (seed, stopping) = (option(options, "seed")?, stopping(options)?);
    let cpd = cpd_of(options, rank)?.fixed_modes(option::<Vec<usize>>(options, "fixed_modes")?);
    let start = option::<Option<Vec<PyReadonlyArray2<T>>>>(options, "start")?;
    let start = start.map(|factors| CpModel::new(factors.iter().map(to_mat).collect()));
    let start = start.transpose().map_err(refusal)?;

    let published_steps = option(options, "published_steps")?;
    let scored_mode: Option<usize> = option(options, "scored_mode")?;

    let fit = |observer: &dyn Observer| -> Result<CpdFit<T>, Error> {
        if let (Some(model), Some(mode)) = (&start, scored_mode) {
            return cpd.project(tensor, model, mode);
        }
        let jirafe = match (method, &start) {
            (CpdMethod::Direct(_), Some(start)) => return cpd.fit_from(tensor, start, observer),
            (CpdMethod::Direct(_), None) => return cpd.fit_observed(tensor, observer),
            (CpdMethod::Jirafe, _) => Jirafe::new,
            (CpdMethod::RpJirafe, _) => Jirafe::randomized_parallel,
        };
        let estimate = || cpd.fit_observed(tensor, observer).map(|fit| fit.model().rank());
        let jirafe = jirafe(rank.map_or_else(estimate, Ok)?);
        jirafe
            .published_steps(published_steps)
            .stopping(stopping)
            .seed(seed)
            .fit_observed(tensor, observer)
    };
    let fit = interruptible(py, |observer| fit(observer).map_err(failure))?;

    let (mut consistency, mut halves, mut influence) = (None, None, None);
    if option(options, "diagnose")? {
        let again = cpd_of(options, Some(fit.model().rank()))?;
        (consistency, halves, influence) = interruptible(py, |_| {
            let influence = again.influence(tensor, fit.model(), 0).ok();
            Ok((fit.core_consistency_percent(tensor), again.split_half(tensor, 0).ok(), influence))
        })?;
    }
    let mut warnings = fit.warnings().to_vec();
    let halves_differ = halves.as_ref().is_some_and(|halves| !halves.is_close());
    if halves_differ && !fit.error_curve().is_empty() && !warnings.contains(&Warning::NoClearRank) {
        warnings.push(Warning::NoClearRank);
    }
    let (mut notes, influence) = (notes(&warnings), influence.as_ref());
    notes.extend(influence.and_then(Influence::note));
    Ok(fields!(py,
        "weights": fit.model().weights(),
        "factors": matrices(py, &fit.model().factors())?,
        "relative_error": fit.relative_error(),
        "error_history": fit.error_history(),
        "iterations": fit.iterations(),
        "stop": fit.stop().name(),
        "ridge": fit.ridge(),
        "starts": fit.starts(),
        "agreeing_starts": fit.agreeing_starts(),
        "error_curve": fit.error_curve(),
        "core_consistency_percent": consistency,
        "core_consistency_curve_percent": fit.core_consistency_curve_percent(),
        "split_half_congruence": halves.map(|halves| halves.worst_congruence()),
        "sample_leverages": influence.map(Influence::leverages),
        "sample_residuals": influence.map(Influence::residuals),
        "outlying_samples": influence.map(Influence::outlying_samples),
        "notes": notes,
    ))
}

fn to_mat<T: Scalar + Element>(array: &PyReadonlyArray2<'_, T>) -> Mat<T> {
    let array = array.as_array();
    Mat::from_fn(array.nrows(), array.ncols(), |i, j| array[[i, j]])
}

fn btd<'py, T: Scalar + Element>(
    tensor: &ArrayViewD<'_, T>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let btd = option::<Option<Vec<usize>>>(options, "ranks")?
        .map_or_else(Btd::estimating_ranks, Btd::new)
        .solver(named(&option::<String>(options, "method")?, Solver::ALL, Solver::name)?)
        .stopping(stopping(options)?)
        .seed(option(options, "seed")?);
    let py = options.py();
    let fit = interruptible(py, |observer| btd.fit_observed(tensor, observer).map_err(failure))?;
    Ok(fields!(py,
        "factors": matrices(py, &fit.model().factors())?,
        "ranks": fit.model().ranks(),
        "relative_error": fit.relative_error(),
        "iterations": fit.iterations(),
        "stop": fit.stop().name(),
        "error_history": fit.error_history(),
        "is_unique": fit.uniqueness() == Uniqueness::Unique,
        "notes": notes(fit.warnings()),
    ))
}

fn tucker<'py, T: Scalar + Element>(
    tensor: &ArrayViewD<'_, T>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let tucker = match option::<Option<Vec<usize>>>(options, "ranks")? {
        Some(ranks) => Tucker::new(ranks),
        None => Tucker::within_error(option(options, "tolerance")?),
    };
    let limit = option(options, "max_iterations")?;
    let tucker = tucker.stopping(Stopping::new().given(limit, Stopping::max_iterations));
    let tucker = tucker
        .seed(option(options, "seed")?)
        .nan_is_missing(option(options, "missing")?)
        .non_negative(option(options, "non_negative")?);
    let py = options.py();
    let fit = interruptible(py, |observer| tucker.fit_observed(tensor, observer).map_err(failure))?;
    let core = fit.model().core();
    Ok(fields!(py,
        "core": column_major(py, core.shape(), core.as_slice().to_vec())?,
        "factors": matrices(py, &fit.model().factors())?,
        "relative_error": fit.relative_error(),
        "stop": fit.stop().name(),
        "error_history": fit.error_history(),
        "notes": notes(fit.warnings()),
    ))
}

fn tt<'py, T: Scalar + Element>(
    tensor: &ArrayViewD<'_, T>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let tt = TtSvd::new()
        .given(option::<Option<Vec<usize>>>(options, "ranks")?, TtSvd::max_ranks)
        .given(option(options, "tolerance")?, TtSvd::tolerance);
    let py = options.py();
    let fit = interruptible(py, |observer| tt.fit_observed(tensor, observer).map_err(failure))?;
    let cores = fit.model().cores().iter();
    let cores = cores.map(|core| column_major(py, core.shape(), core.as_slice().to_vec()));
    Ok(fields!(py,
        "cores": cores.collect::<PyResult<Vec<_>>>()?,
        "relative_error": fit.relative_error(),
    ))
}
