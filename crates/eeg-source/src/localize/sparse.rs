//! The methods that invert by SISSY.

use biotensor_base::progress::ProgressCounter;
use faer::Mat;

use super::{outline, unmix};
use crate::linalg::PrincipalAxes;
use crate::sissy::{PATCH_LEVEL, System, patches};
use crate::source::Source;
use crate::{Error, Head, Sissy};

/// An orthonormal basis of whitened patterns, and the same with each one's strength.
pub(super) fn subspace(whitened: &Mat<f64>) -> Result<[Mat<f64>; 2], Error> {
    let PrincipalAxes { eigenvalues, vectors } = PrincipalAxes::of(whitened.as_ref())?;
    let (rows, rank) = whitened.shape();
    let scaled = Mat::from_fn(rows, rank, |i, k| vectors[(i, k)] * eigenvalues[k].sqrt());
    Ok([vectors.get(.., ..rank).to_owned(), scaled])
}

/// Joint SISSY on the span of some patterns, unmixed into a patch for each, whose outlines are then
/// fitted. It takes the solver's iterations and [`outline::ROUNDS`] as steps.
pub(super) fn joint(
    head: &Head,
    (sissy, system): (&Sissy, &System),
    patterns: &Mat<f64>,
    seed: u64,
    steps: &ProgressCounter,
) -> Result<(Vec<Source>, f64), Error> {
    let [basis, data] = subspace(&system.whitening().apply(patterns.as_ref()))?;
    let (levels, lambda) = sissy.solve(system, basis.as_ref(), steps)?;
    let guesses = unmix::unmix(&levels, system.weights())?;
    let shares = outline::fit(head.mesh(), system.whitening(), &data, &guesses, seed, steps)?;
    Ok((sources(head, system, &shares, outline::MAJORITY), lambda))
}

/// SISSY on each map alone, and then the outlines as in [`joint`], which are fitted to the patterns.
pub(super) fn outlined(
    head: &Head,
    (sissy, system): (&Sissy, &System),
    (maps, patterns): (&Mat<f64>, &Mat<f64>),
    seed: u64,
    steps: &ProgressCounter,
) -> Result<(Vec<Source>, f64), Error> {
    let whitened = |maps: &Mat<f64>| system.whitening().apply(maps.as_ref());
    let (guesses, lambda) = sissy.solve(system, whitened(maps).as_ref(), steps)?;
    let [_, data] = subspace(&whitened(patterns))?;
    let shares = outline::fit(head.mesh(), system.whitening(), &data, &guesses, seed, steps)?;
    Ok((sources(head, system, &shares, outline::MAJORITY), lambda))
}

/// SISSY on each whitened map alone.
pub(super) fn separate(
    head: &Head,
    (sissy, system): (&Sissy, &System),
    maps: &Mat<f64>,
    steps: &ProgressCounter,
) -> Result<(Vec<Source>, f64), Error> {
    let (levels, lambda) = sissy.solve(system, maps.as_ref(), steps)?;
    Ok((sources(head, system, &levels, PATCH_LEVEL), lambda))
}

fn sources(head: &Head, system: &System, levels: &Mat<f64>, patch_level: f64) -> Vec<Source> {
    let moments = system.moments(levels);
    let source = |(k, patch)| Source::on_cortex(head, moments.col_as_slice(k).to_vec(), patch);
    patches(levels, patch_level).into_iter().enumerate().map(source).collect()
}
