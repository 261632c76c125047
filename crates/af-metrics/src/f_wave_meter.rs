use biotensor_base::range::within;
use ecg_dsp::{Resampler, Welch};

use crate::harmonic_model::{self, MODEL_HZ};
use crate::scale::{mean, unit_height};
use crate::{Error, dipoles};

/// The segment of Henriksson et al.
const QUALITY_SECONDS: f64 = 5.0;
/// The window of Alcaraz et al., which holds a normal complex.
const QRS_SECONDS: f64 = 0.1;
/// The segment of Meo et al.
const DIPOLE_SECONDS: f64 = 0.5;

/// Measures an atrial signal in time: its size, its complexity over the leads, and how far to trust it.
///
/// Each measure is a mean over cycles, beats or segments, of which those with a gap are left out.
///
/// ```
/// // Waves of 6 Hz and 0.05 mV, for 10 s.
/// let waves: Vec<f64> = (0..2500).map(|n| 0.05 * (std::f64::consts::TAU * 6.0 * f64::from(n) / 250.0).sin()).collect();
///
/// let meter = af_metrics::FWaveMeter::new(250.0)?;
/// assert!(meter.amplitude(&waves, 6.0).is_some_and(|mv| (mv - 0.1).abs() < 0.001));
/// assert!(meter.quality_index(&waves) > Some(0.9));
/// # Ok::<(), af_metrics::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FWaveMeter {
    rate_hz: f64,
    to_model: Resampler,
    periodogram: Welch,
}

impl FWaveMeter {
    /// A meter for one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        let rate_hz = checked_rate(rate_hz)?;
        let periodogram = Welch::new(MODEL_HZ, 2.0 * QUALITY_SECONDS)?;
        Ok(Self { rate_hz, to_model: Resampler::new(rate_hz, MODEL_HZ)?, periodogram })
    }

    /// The f-wave amplitude in the signal's unit: from trough to peak within each cycle of this
    /// frequency. Waves over 0.1 mV in V1 are called coarse, and others fine.
    pub fn amplitude(&self, signal: &[f64], dominant_hz: f64) -> Option<f64> {
        let cycle = Some((self.rate_hz / dominant_hz).round()).filter(|&samples| samples >= 2.0)?;
        let height = |cycle: &[f64]| {
            let (low, high) = cycle
                .iter()
                .fold((cycle[0], cycle[0]), |(low, high), &x| (x.min(low), x.max(high)));
            cycle.iter().all(|x| x.is_finite()).then_some(high - low)
        };
        mean(signal.chunks_exact(cycle as usize).filter_map(height))
    }

    /// The f-wave signal quality index, `S = 1 − σₑ / σₓ`: 1 if a harmonic model leaves no error.
    /// Its authors find the frequency accurate where it is over 0.3.
    ///
    /// At 50 Hz and in segments of about 5 s, the analytic signal is fitted by two harmonics. Their
    /// frequency and phases are found anew in every half second, within 1.5 Hz of the segment's, and
    /// their amplitudes are the segment's. It needs half a second.
    ///
    /// ```text
    /// x(n) = Σₘ Aₘ exp(i (m ω n + φₘ)) + e(n)        m = 1, 2
    /// ```
    ///
    /// Henriksson, Petrėnas, Marozas, Sandberg and Sörnmo, "Model-based assessment of f-wave signal
    /// quality in patients with atrial fibrillation", IEEE Trans. Biomed. Eng. 65, 2018,
    /// <https://doi.org/10.1109/TBME.2018.2810508>.
    ///
    /// One departure: half a second cannot tell drift from a slow wave, and filtered brown noise would
    /// score 0.4. So the model is fitted to what lies above a ramp from 3 to 4 Hz, and the rest is
    /// error, unless the segment is one sharp line with its harmonic, as slow flutter is.
    #[doc(alias = "SQI")]
    pub fn quality_index(&self, signal: &[f64]) -> Option<f64> {
        let count = (signal.len() as f64 / self.rate_hz / QUALITY_SECONDS).round().max(1.0);
        let quality = |segment: &[f64]| {
            harmonic_model::quality(
                &self.to_model.resample(&unit_height(segment)?.0),
                &self.periodogram,
            )
        };
        mean(
            signal
                .chunks((signal.len() as f64 / count).ceil().max(1.0) as usize)
                .filter_map(quality),
        )
    }

    /// The unnormalised ventricular residue, in the signal's unit squared: the RMS times the greatest
    /// magnitude in the 100 ms around each of these QRS complexes.
    ///
    /// Lower is cleaner, but f-waves score too: a sine of amplitude `a` gives about `0.7 a²`.
    ///
    /// Alcaraz, Sörnmo and Rieta, "Reference database and performance evaluation of methods for
    /// extraction of atrial fibrillatory waves in the ECG", Physiol. Meas. 40, 2019,
    /// <https://doi.org/10.1088/1361-6579/ab2b17>.
    #[doc(alias = "uVR")]
    pub fn ventricular_residue(&self, signal: &[f64], beats: &[usize]) -> Option<f64> {
        let reach = (QRS_SECONDS / 2.0 * self.rate_hz).round() as usize;
        let residue = |&beat: &usize| {
            let qrs = signal.get(beat.checked_sub(reach)?..=beat.checked_add(reach)?)?;
            let power = mean(qrs.iter().map(|x| x * x))?;
            Some(power.sqrt() * qrs.iter().fold(0.0, |height, x| x.abs().max(height)))
        };
        mean(beats.iter().filter_map(residue))
    }

    /// The non-dipolar component index: in each half second, the share of the leads' variance that
    /// three principal components leave. It needs four leads or more, of one length, and compares
    /// only between the same leads.
    ///
    /// Meo et al., "Noninvasive assessment of atrial fibrillation complexity in relation to ablation
    /// characteristics and outcome", Front. Physiol. 9, 2018.
    #[doc(alias = "NDI")]
    pub fn non_dipolar_index(&self, leads: &[impl AsRef<[f64]>]) -> Option<f64> {
        let (samples, length) =
            (leads.get(3)?.as_ref().len(), (DIPOLE_SECONDS * self.rate_hz) as usize);
        leads.iter().all(|lead| lead.as_ref().len() == samples).then_some(())?;
        let share = |k: usize| {
            let parts: Vec<&[f64]> =
                leads.iter().map(|lead| &lead.as_ref()[k * length..][..length]).collect();
            dipoles::non_dipolar_share(&parts)
        };
        mean((0..samples / length).filter_map(share))
    }
}

pub(crate) fn checked_rate(rate_hz: f64) -> Result<f64, Error> {
    Ok(within("the sampling rate in Hz", rate_hz, 50.0..=50_000.0).map_err(ecg_dsp::Error::from)?)
}
