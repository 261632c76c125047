//! What the recorder and its surroundings add to an ECG: found, taken out, and reported.

mod frames;
mod hum;
mod plateaus;
mod spikes;

use std::ops::Range;

use crate::Error;
use crate::leads::{Clock, Extent};

/// Takes the artefacts of a ward out of an ECG, and says what it found. Run it before all else.
///
/// | Artefact | Is known by | Becomes |
/// |---|---|---|
/// | [Saturation](ArtefactKind::Saturation) | 0.2 s or more at the lead's extreme | NaN |
/// | [Calibration pulse](ArtefactKind::CalibrationPulse) | Two opposite steps, with a plateau between | NaN |
/// | [Hum](Hum) at 50, 60 or 16.7 Hz, and its harmonics | The same phase and size between beats, for seconds | Subtracted |
/// | [Pacing spike or pop](ArtefactKind::Spike) | Being over in 12 ms, with quiet on both sides | A straight line |
/// | [Pop that decays](ArtefactKind::Step) | A jump within 4 ms after quiet, and a slow way back | Subtracted |
///
/// Leads may be in any unit and hold NaN. A signal with none of these is left exactly as it was.
///
/// ```
/// use ecg_dsp::{ArtefactKind, Conditioner};
///
/// let heart = |n: usize| (-((n % 410) as f64 - 200.0).powi(2) / 50.0).exp() + 0.1 * (n as f64 / 90.0).sin();
/// let hum = |n: usize| 0.5 * (std::f64::consts::TAU * 50.1 * n as f64 / 500.0).sin();
/// let mut leads = [(0..5000).map(|n| heart(n) + hum(n)).collect::<Vec<f64>>()];
/// leads[0][3500..4000].fill(5.0);
///
/// let found = Conditioner::new(500.0)?.condition(&mut leads)?;
/// assert!((found.hum()[0].frequency_hz - 50.1).abs() < 0.05);
/// assert_eq!(found.spans()[0].kind, ArtefactKind::Saturation);
/// assert!(leads[0][3700].is_nan() && (0..3400).all(|n| (leads[0][n] - heart(n)).abs() < 0.01));
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
///
/// # Hum
/// A notch filter rings after each QRS complex, which has power at the same frequencies. So the hum
/// is fitted between the complexes and subtracted everywhere, as in Levkov et al., "Removal of
/// power-line interference from the ECG: a review of the subtraction procedure", Biomed. Eng. Online
/// 4, 2005, <https://doi.org/10.1186/1475-925X-4-50>. Their moving average needs a rate that is a
/// multiple of the hum's frequency. Here each frame `j` of 120 ms gives a phasor `zⱼ` by demodulation,
/// which works at any rate, even where the hum is aliased. With a bell `g` that reaches 1.2 s,
///
/// ```text
/// hum(t) = Re a(t) e^(iωt)        a(t) = Σ g(t − tⱼ) wⱼ zⱼ / Σ g(t − tⱼ) wⱼ
/// ```
///
/// The weight `wⱼ` falls with the frame's distance from `a`, so complexes count for nothing. All leads
/// have the same weights, so sums of leads stay true. The mean is taken again of what it leaves, so
/// that it follows a hum that drifts and swells.
///
/// # Limits
/// Hum needs 2 s of signal, and is left if it is under 0.5% of every lead's range or aliased to under
/// 12 Hz. Within 2 Hz of half the rate it beats with its mirror image, and goes only if that is slow.
/// Under 125 Hz a spike cannot be told from an R wave, and is left. So is a spike that runs
/// straight into its QRS complex.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("powerline", "mains", "clean", "preprocess", "artifact", "clipping"))]
pub struct Conditioner {
    clock: Clock,
}

impl Conditioner {
    /// A conditioner for one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        Ok(Self { clock: Clock::of_ecg(rate_hz)? })
    }

    /// Cleans the leads in place. Time is linear in the samples.
    ///
    /// # Errors
    /// If the leads differ in length. They are then left as they were.
    pub fn condition(&self, leads: &mut [impl AsMut<[f64]>]) -> Result<Artefacts, Error> {
        let mut leads: Vec<&mut [f64]> = leads.iter_mut().map(AsMut::as_mut).collect();
        crate::leads::common_length(&leads)?;
        Ok(self.clean(&mut leads))
    }

    fn clean(&self, leads: &mut [&mut [f64]]) -> Artefacts {
        let (clock, mut spans) = (self.clock, Vec::new());
        let mut ranges: Vec<f64> =
            leads.iter().map(|lead| Extent::of(lead, clock).range()).collect();
        for (lead, (samples, range)) in leads.iter_mut().zip(&mut ranges).enumerate() {
            // A pulse at the lead's extreme is not taken for saturation, nor a rail's range for the heart's.
            for (kind, find) in plateaus::KINDS {
                let found = find(samples, *range, clock);
                found.iter().for_each(|span| samples[span.clone()].fill(f64::NAN));
                if !found.is_empty() {
                    *range = Extent::of(samples, clock).range();
                }
                spans.extend(found.into_iter().map(|samples| Artefact { kind, lead, samples }));
            }
        }
        let hum = hum::remove(leads, &ranges, clock);
        spans.extend(spikes::remove(leads, &ranges, clock));
        spans.sort_by_key(|span| (span.samples.start, span.lead));
        Artefacts { hum, spans }
    }
}

/// What a [`Conditioner`] found.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Artefacts {
    hum: Vec<Hum>,
    spans: Vec<Artefact>,
}

impl Artefacts {
    /// One entry for each supply whose hum was taken out, with its harmonics.
    pub fn hum(&self) -> &[Hum] {
        &self.hum
    }

    /// The other artefacts, in the order of their starts.
    pub fn spans(&self) -> &[Artefact] {
        &self.spans
    }
}

/// Interference from the mains, or from an electric railway.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hum {
    /// The supply's mean frequency, even if sampling made it appear at another.
    pub frequency_hz: f64,
    /// The fundamental's greatest amplitude in any lead, in the signal's unit: half its height from
    /// trough to peak.
    pub amplitude: f64,
}

/// A stretch of one lead that was not the heart's.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Artefact {
    /// What it was.
    pub kind: ArtefactKind,
    /// Its lead's position among the leads.
    pub lead: usize,
    /// The samples that it spoilt.
    pub samples: Range<usize>,
}

/// What an [`Artefact`] was.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ArtefactKind {
    /// The amplifier was at its limit. A clipped QRS complex is too brief to count.
    Saturation,
    /// A rectangular pulse, as a cart adds to show its gain.
    CalibrationPulse,
    /// A pacemaker's spike, or an electrode's pop. One just before a QRS complex marks a paced beat.
    Spike,
    /// A jump of the electrode's potential, which then decays or stays.
    Step,
}

impl ArtefactKind {
    /// Its name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Saturation => "saturation",
            Self::CalibrationPulse => "calibration-pulse",
            Self::Spike => "spike",
            Self::Step => "step",
        }
    }
}

biotensor_base::named!(ArtefactKind: [Self::Saturation, Self::CalibrationPulse, Self::Spike, Self::Step]);
