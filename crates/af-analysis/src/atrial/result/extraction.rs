use af_metrics::{ATRIAL_BAND_HZ, Spectrum, TrendPoint};

use super::activity::Diagnosis;
use super::f_waves::FWaves;
use super::{AtrialActivity, AtrialMethod, LeadMeasures, NoRate, Segment, Stability};
use crate::{LeadStatus, Warning};

/// The atrial signal of a recording, the kind of activity that it shows, and its measures.
#[derive(Debug, Clone, PartialEq)]
pub struct Extraction {
    pub(crate) method: AtrialMethod,
    pub(crate) signal: Vec<Vec<f64>>,
    pub(crate) statuses: Vec<LeadStatus>,
    pub(crate) reference_lead: usize,
    pub(crate) beats: Vec<usize>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) spectrum: Option<Spectrum>,
    pub(crate) diagnosis: Diagnosis,
    pub(crate) f_waves: FWaves,
    pub(crate) amplitude_mv: Option<f64>,
    pub(crate) warnings: Vec<Warning>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Extraction, version 3 first {
        "method" => method,
        "signal" => signal as Gaps,
        "statuses" => statuses,
        "reference_lead" => reference_lead,
        "beats" => beats,
        "segments" => segments,
        "spectrum" => spectrum,
        "answer" => diagnosis, since 2 or Diagnosis::without_rate(NoRate::NotJudged),
        "f_waves" => f_waves, since 2 or FWaves::default(),
        "amplitude_mv" => amplitude_mv as Floats, since 3 or None,
        "warnings" => warnings, since 3 or Vec::new(),
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Extraction {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        let (leads, samples) = (self.signal.len(), self.signal.first().map_or(0, Vec::len));
        let mut sources = self.segments.iter().flat_map(Segment::sources);
        ensure(self.reference_lead < leads, "it lacks its reference lead")?;
        ensure(self.statuses.len() == leads, "there is not one status for each lead")?;
        ensure(self.signal.iter().all(|lead| lead.len() == samples), "its leads differ in length")?;
        ensure(self.f_waves.fits(leads), "its f-waves are not measured in its leads")?;
        // A streamed extraction has no signal, and ends with its last segment.
        let last = self.segments.last().filter(|_| samples == 0);
        let samples = last.map_or(samples, |segment| segment.samples().end);
        ensure(self.beats.iter().all(|&beat| beat < samples), "a beat lies past the end")?;
        ensure(
            self.segments.iter().all(|segment| segment.samples().end <= samples),
            "a segment lies past the end",
        )?;
        ensure(
            sources.all(|source| source.pattern_mv().len() == leads),
            "a pattern has not one weight for each lead",
        )?;
        Ok(self)
    }
}

impl Extraction {
    /// The method that made it.
    pub fn method(&self) -> AtrialMethod {
        self.method
    }

    /// What the atria do: the rhythm that the [`Classifier`](crate::Classifier) finds, whatever the
    /// method. The recording has fibrillation or flutter if that is its commonest activity, or lasts
    /// half a minute somewhere. Three beats may show it, where a class needs seven.
    pub fn activity(&self) -> AtrialActivity {
        self.diagnosis.activity
    }

    /// The share of the recording's time that shows this activity.
    pub fn activity_share(&self, activity: AtrialActivity) -> f64 {
        self.diagnosis.share(activity)
    }

    /// The rate of the fibrillation or flutter, from all leads, over the time that shows it.
    #[doc(alias("fibrillatory rate", "AFR"))]
    pub fn atrial_rate_hz(&self) -> Option<f64> {
        self.diagnosis.rate_hz
    }

    /// Why there is no [rate](Self::atrial_rate_hz), whenever there is none.
    pub fn no_rate_reason(&self) -> Option<NoRate> {
        self.diagnosis.reason
    }

    /// The measures of a channel's f-waves, over the time that shows the recording's
    /// [activity](Self::activity). `None` if that is P waves, or the channel took no part.
    pub fn lead_measures(&self, channel: usize) -> Option<&LeadMeasures> {
        self.f_waves.leads.get(channel)?.as_ref()
    }

    /// One size for the recording's fibrillation or flutter: the height, from trough to peak, of a sine
    /// with the leads' mean power from 3 to 12 Hz. Limb leads that follow from I and II are left out.
    pub fn amplitude_mv(&self) -> Option<f64> {
        self.amplitude_mv
    }

    /// What to beware of. Empty in a result that was stored without warnings.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The channel with the highest [quality index](LeadMeasures::quality_index) among those whose
    /// dominant frequency is at the [atrial rate](Self::atrial_rate_hz). Without f-waves, the reference lead.
    pub fn clearest_lead(&self) -> usize {
        self.f_waves.clearest_lead.unwrap_or(self.reference_lead)
    }

    /// The [non-dipolar component index](af_metrics::FWaveMeter::non_dipolar_index) of the leads
    /// that took part, over the same time as their [measures](Self::lead_measures).
    pub fn non_dipolar_index(&self) -> Option<f64> {
        self.f_waves.non_dipolar_index
    }

    /// The [tracked](af_metrics::FrequencyTracker) frequency of each second of fibrillation or
    /// flutter, with amplitudes in mV. It follows the lead that has been clearest so far.
    pub fn trend(&self) -> &[TrendPoint] {
        &self.f_waves.trend
    }

    /// The atrial signal in each of the recording's channels, sample for sample. That of a
    /// blind method is zero in segments with no atrial source.
    ///
    /// It is NaN where the input is invalid, in valid stretches shorter than 1 s, and where no
    /// heartbeat was found for many seconds. The leads of a [streamed](crate::Extractor::stream)
    /// extraction are empty.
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
