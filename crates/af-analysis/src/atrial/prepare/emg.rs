//! The ECG far above the heart's own band, where muscle noise can be measured alone.

use std::ops::Range;

use biotensor_base::linalg::product;
use ecg_dsp::{Band, Filter};
use faer::{Mat, MatRef};

use crate::beats::waves::WORK_HZ;
use crate::numeric::columns;
use crate::numeric::square::{Square, bell};

/// The EMG noise is summed over blocks of this many samples at the working rate.
pub(crate) const BLOCK_SAMPLES: usize = 5;
/// Between the mains and their second harmonic, and lower if the recording is too slow for that.
const BAND_HZ: Range<f64> = 68.0..92.0;
const TOP_SHARE_OF_RATE: f64 = 0.45;
/// A band that starts under this would hold f-waves.
const LOWEST_HZ: f64 = 32.0;
/// A QRS complex reaches into the band, so blocks this many samples from one hardly count.
const QRS_REACH: f64 = 9.0;
const QRS_WEIGHT: f64 = 1e-3;

/// For each block, the covariance that white noise of the EMG noise's density has at the working rate.
pub(crate) struct EmgNoise {
    covariances: Vec<Square>,
    weights: Vec<f64>,
}

impl EmgNoise {
    /// Of the components that `unmixing`, leads × components, makes of the leads. The beats are
    /// in samples at the working rate. `None` if the recording is too slow.
    pub(super) fn measure(
        leads: &[Vec<f64>],
        unmixing: MatRef<'_, f64>,
        rate_hz: f64,
        beats: &[usize],
    ) -> Option<Self> {
        let step = rate_hz / WORK_HZ;
        let shrink = (TOP_SHARE_OF_RATE * rate_hz / BAND_HZ.end).min(1.0);
        let (low, high) = (shrink * BAND_HZ.start, shrink * BAND_HZ.end);
        let filter = Filter::butterworth(3, Band::Pass(low, high), rate_hz)
            .ok()
            .filter(|_| low >= LOWEST_HZ)?;
        let mut emg: Mat<f64> = product(columns::stacked(leads).as_ref(), unmixing);
        for k in 0..emg.ncols() {
            let filtered = filter.causal(emg.col_as_slice(k));
            emg.col_as_slice_mut(k).copy_from_slice(&filtered);
        }
        let (density, length) = (rate_hz / step / 2.0 / (high - low), step * BLOCK_SAMPLES as f64);
        let block = |k: usize| {
            let rows = emg.subrows((k as f64 * length) as usize, length as usize);
            let middle = (k as f64 + 0.5) * BLOCK_SAMPLES as f64;
            // The filter's delay makes the reach longer after the beat.
            let is_qrs = beats.iter().any(|&beat| (middle - beat as f64 - 2.0).abs() < QRS_REACH);
            let covariance = Square::of(product(rows.transpose(), rows).as_ref());
            (covariance.scaled(density / length.floor()), if is_qrs { QRS_WEIGHT } else { 1.0 })
        };
        let (covariances, weights) = (0..(emg.nrows() as f64 / length) as usize).map(block).unzip();
        Some(Self { covariances, weights })
    }

    /// The mean within about `reach` samples of this one.
    pub(crate) fn near(&self, sample: f64, reach: f64) -> Square {
        let distance = |k: usize| ((k as f64 + 0.5) * BLOCK_SAMPLES as f64 - sample) / reach;
        Square::mean(&self.covariances, |k| self.weights[k] * bell(distance(k)))
    }
}
