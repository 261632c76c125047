//! Removes the ventricular waves, by expectation-maximisation.

use biotensor_base::linalg::{gram, hermitian_eigen};
use faer::Mat;
use rayon::prelude::*;

use super::background::{Background, lag_sums};
use super::series::Series;
use super::wave::{Marginal, Wave, by_spline, within};
use super::{baseline, start};
use crate::Error;
use crate::atrial::prepare::alignment::Cluster;
use crate::numeric::square::Square;

/// A background weaker than this, against the ECG's first component, is taken to be this strong: 60 dB
/// down, which is about a converter's noise.
const LEAST_BACKGROUND: f64 = 1e-6;
/// The rounds of learning. Each costs a factorisation for each cluster, which is most of the time.
const ROUNDS: usize = 4;
/// The sweeps over the beats in a round. One would not do, since a T wave may overlap the next beat.
const SWEEPS: usize = 2;

/// The components less their ventricular waves. There is at least one cluster.
pub(super) fn remove(components: &Mat<f64>, clusters: &[Cluster]) -> Result<Mat<f64>, Error> {
    let (ecg, samples) =
        (components - baseline::between_beats(components, clusters), components.nrows());
    let sketches = start::sketches(&ecg, clusters)?;

    let mut pauses = ecg.clone();
    for sketch in &sketches {
        let mean = by_spline(sketch.mean.col_as_slice(0), sketch.basis.splines.len());
        for &anchor in &sketch.anchors {
            let (under, values, _) = within(&sketch.basis, anchor, samples);
            let mut part = pauses.subrows_mut(under.start, under.len());
            part -= values * mean.transpose();
        }
    }
    let gate = start::gate(samples, clusters);
    let open: f64 = gate.iter().map(|open| open * open).sum();
    let mut gated = Series::new(pauses.as_ref());
    for (n, &open) in gate.iter().enumerate() {
        let (mut sample, mut row) = (gated.part_mut(n..n + 1), pauses.row_mut(n));
        sample *= open;
        row *= open;
    }
    let power =
        (hermitian_eigen(gram(pauses.as_ref()).as_ref())?.values[0] / open).max(LEAST_BACKGROUND);

    let mut waves: Vec<Wave> =
        sketches.into_par_iter().map(|sketch| Wave::new(sketch, samples, power)).collect();
    let mut rest = Series::new(ecg.as_ref());
    waves.iter().for_each(|wave| wave.subtract_from(&mut rest));

    let mut background = fit(lag_sums(&gated), open, samples)?;
    let mut marginals = expectation(&mut waves, &background, &mut rest)?;
    for _ in 1..ROUNDS {
        let mut sums = lag_sums(&rest);
        waves.iter().for_each(|wave| wave.add_uncertainty(&mut sums));
        let learn = || {
            waves.par_iter_mut().zip(marginals).for_each(|(wave, marginal)| wave.learn(&marginal))
        };
        background = rayon::join(|| fit(sums, samples as f64, samples), learn).0?;
        marginals = expectation(&mut waves, &background, &mut rest)?;
    }
    Ok(rest.into_signals())
}

/// Moves the waves to their posterior means, and `rest` with them.
fn expectation(
    waves: &mut [Wave],
    background: &Background,
    rest: &mut Series,
) -> Result<Vec<Marginal>, Error> {
    let blocks = background.blocks();
    waves.par_iter_mut().with_max_len(1).try_for_each(|wave| wave.factorise(blocks.as_ref()))?;
    let (improved, marginals) = rayon::join(
        || waves.iter().map(|wave| wave.improved_beats(background, rest)).collect::<Vec<_>>(),
        || waves.par_iter().map(Wave::marginal).collect::<Result<Vec<_>, _>>(),
    );
    let marginals = marginals?;
    waves.iter_mut().zip(improved).for_each(|(wave, beats)| wave.set_beats(beats));
    for _ in 1..SWEEPS {
        waves
            .iter_mut()
            .zip(&marginals)
            .for_each(|(wave, marginal)| wave.improve_template(marginal));
        waves.iter_mut().for_each(|wave| wave.set_beats(wave.improved_beats(background, rest)));
    }
    Ok(marginals)
}

/// From sums at each lag over this many samples' worth of a window.
fn fit(lag_sums: Vec<Square>, count: f64, samples: usize) -> Result<Background, Error> {
    let mut covariances: Vec<Square> =
        lag_sums.into_iter().map(|sum| sum.scaled(count.recip())).collect();
    covariances[0] = covariances[0].clone().loaded(1e-2 * LEAST_BACKGROUND);
    Background::fit(&covariances, samples)
}
