//! Signals as the columns of a matrix, samples × signals.

use std::f64::consts::PI;
use std::ops::Range;

use biotensor_base::linalg::{HermitianEigen, hermitian_eigen, product};
use ecg_dsp::{Filter, Resampler};
use faer::{Mat, MatRef};

use super::square::MAX_SIZE;
use crate::Error;

/// The standard twelve leads span eight dimensions, and those are kept unless they are mere rounding.
const STANDARD_COMPONENTS: usize = 8;
const ROUNDING_SHARE: f64 = 1e-12;
/// A further component needs this share of the first one's energy, or it is a converter's noise.
const EXTRA_COMPONENT_SHARE: f64 = 1e-4;
/// Signals that move less than this are flat, and their squares would soon underflow.
const FLAT: f64 = 1e-30;

/// Signals as `signals * (scale * axes)ᵀ`.
pub(crate) struct Components {
    /// Samples × components. The first has unit mean square.
    pub(crate) signals: Mat<f64>,
    pub(crate) axes: Mat<f64>,
    pub(crate) scale: f64,
}

/// `None` if every signal is flat.
pub(crate) fn principal_components(signals: &Mat<f64>) -> Result<Option<Components>, Error> {
    let HermitianEigen { values: energies, vectors } =
        hermitian_eigen(product(signals.transpose(), signals.as_ref()).as_ref())?;
    let scale = (energies[0] / signals.nrows() as f64).sqrt();
    let needed = |k| if k < STANDARD_COMPONENTS { ROUNDING_SHARE } else { EXTRA_COMPONENT_SHARE };
    let count = (0..energies.len().min(MAX_SIZE))
        .take_while(|&k| energies[k] > needed(k) * energies[0])
        .count();
    let axes = vectors.subcols(0, count).to_owned();
    Ok((scale >= FLAT).then(|| Components {
        signals: product(signals.as_ref(), axes.as_ref()) / scale,
        axes,
        scale,
    }))
}

/// The signals are of one length.
pub(crate) fn stacked(signals: &[Vec<f64>]) -> Mat<f64> {
    Mat::from_fn(signals.first().map_or(0, Vec::len), signals.len(), |n, k| signals[k][n])
}

pub(crate) fn slices(signals: &Mat<f64>) -> Vec<&[f64]> {
    (0..signals.ncols()).map(|k| signals.col_as_slice(k)).collect()
}

pub(crate) fn filtered(signals: &Mat<f64>, filter: &Filter) -> Mat<f64> {
    stacked(
        &slices(signals).into_iter().map(|signal| filter.zero_phase(signal)).collect::<Vec<_>>(),
    )
}

pub(crate) fn resampled(signals: &Mat<f64>, from_hz: f64, to_hz: f64) -> Result<Mat<f64>, Error> {
    Ok(stacked(&Resampler::new(from_hz, to_hz)?.resample_leads(&slices(signals))))
}

/// [`delay_taps`] start this many samples before the instant that they stand for.
pub(crate) const DELAY_REACH: usize = 3;

/// A short windowed sinc that delays by `DELAY_REACH` and this fraction of a sample.
pub(crate) fn delay_taps(fraction: f64) -> [f64; 2 * DELAY_REACH + 2] {
    let taps = std::array::from_fn(|k| {
        let phase = PI * (k as f64 - DELAY_REACH as f64 - fraction);
        let sinc = if phase == 0.0 { 1.0 } else { phase.sin() / phase };
        sinc * (0.57 + 0.43 * (phase / 4.2).cos())
    });
    let sum: f64 = taps.iter().sum();
    taps.map(|tap| tap / sum)
}

/// The mean of the signals over these offsets from each anchor that has them all, if any has.
pub(crate) fn mean_around(
    signals: MatRef<'_, f64>,
    anchors: &[f64],
    offsets: Range<isize>,
) -> Option<Mat<f64>> {
    let stretches: Vec<Mat<f64>> =
        anchors.iter().filter_map(|&anchor| around(signals, anchor, offsets.clone())).collect();
    let count = stretches.len() as f64;
    Some(stretches.into_iter().reduce(|sum, stretch| sum + stretch)? / count)
}

/// The signals at these offsets from an anchor between samples, unless an edge is in the way.
pub(crate) fn around(
    signals: MatRef<'_, f64>,
    anchor: f64,
    offsets: Range<isize>,
) -> Option<Mat<f64>> {
    let taps = delay_taps(anchor - anchor.floor());
    let start =
        usize::try_from(anchor.floor() as isize + offsets.start - DELAY_REACH as isize).ok()?;
    let sample = |n, k| (0..taps.len()).map(|j| taps[j] * signals[(start + n + j, k)]).sum();
    (start + offsets.len() + taps.len() <= signals.nrows() + 1)
        .then(|| Mat::from_fn(offsets.len(), signals.ncols(), sample))
}
