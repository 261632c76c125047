use af_metrics::{ATRIAL_BAND_HZ, Spectrum};
use tensor_decomp::tensor_core::stored::FormatVersion;

use super::{AtrialMethod, LeadStatus, Segment, Stability};

/// The atrial signal of a recording, and its measures over time.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Extraction {
    pub(super) format_version: FormatVersion,
    pub(super) method: AtrialMethod,
    #[cfg_attr(feature = "serde", serde(with = "crate::gaps::each"))]
    pub(super) signal: Vec<Vec<f64>>,
    pub(super) statuses: Vec<LeadStatus>,
    pub(super) reference_lead: usize,
    pub(super) beats: Vec<usize>,
    pub(super) segments: Vec<Segment>,
    pub(super) spectrum: Option<Spectrum>,
}

impl Extraction {
    /// The method that made it.
    pub fn method(&self) -> AtrialMethod {
        self.method
    }

    /// The atrial signal in each of the recording's channels, sample for sample. That of a
    /// blind method is zero in segments with no atrial source.
    ///
    /// It is NaN where the input is invalid, in valid stretches shorter than 1 s, and where no
    /// heartbeat was found for many seconds.
    pub fn signal_mv(&self) -> &[Vec<f64>] {
        &self.signal
    }

    /// Whether each channel took part.
    pub fn lead_statuses(&self) -> &[LeadStatus] {
        &self.statuses
    }

    /// The channel in which power is measured: V1 if it is there and usable. Otherwise the first
    /// usable one of II, III, aVF, V2, aVR, aVL and I stands in, or failing those, any.
    pub fn reference_lead(&self) -> usize {
        self.reference_lead
    }

    /// The middle of each QRS complex, to within 10 ms.
    pub fn beats(&self) -> &[usize] {
        &self.beats
    }

    /// Consecutive segments that cover the recording.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The spread of the measures over the segments.
    pub fn stability(&self) -> Stability {
        Stability::of(&self.segments)
    }

    /// The spectrum of the whole atrial signal in the reference lead, in mV²/Hz, unless gaps leave
    /// no window for it.
    pub fn spectrum(&self) -> Option<&Spectrum> {
        self.spectrum.as_ref()
    }

    /// The highest point of [`spectrum`](Self::spectrum), if that is in the atrial band.
    pub fn dominant_frequency_hz(&self) -> Option<f64> {
        self.spectrum()?.peak_hz(0.0..=f64::INFINITY).filter(|hz| ATRIAL_BAND_HZ.contains(hz))
    }
}
