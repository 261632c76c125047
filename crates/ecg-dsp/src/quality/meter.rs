use std::ops::Range;

use super::grades::{Grade, Reading, SignalQuality};
use super::residual::Layout;
use crate::ensemble::{Ensemble, Thinned};
use crate::gaps::has_gaps;
use crate::leads::{Clock, Normalised, slices};
use crate::{Band, Error, Filter, QrsDetector};

/// Noise within this band is mistaken for beats and waves. Wander and hum lie outside it.
const BAND_HZ: Range<f64> = 4.5..30.0;

/// Measures the quality of each lead of an ECG in each second.
///
/// A heart repeats itself and noise does not. So the beats are found over all leads, and from each
/// the mean of its six most similar neighbours is subtracted, from 4.5 to 30 Hz. The signal is the
/// power that a QRS complex shares with that mean, and the noise is what is left. Neither depends
/// on the unit, the polarity or the regularity of the rhythm, and noise with no heart in it is
/// [unusable](Grade::Unusable).
///
/// ```text
/// SNR = median of ⟨beat, mean⟩ within 5 complexes  /  (‖beat − mean‖² between them + 0.15 of that within)
/// ```
///
/// Coarse f-waves and a lone ectopic beat also count as noise, and so does ventricular
/// fibrillation. Judge a stretch by [several seconds](SignalQuality::sustained_snr_db), and not by one.
///
/// ```
/// use ecg_dsp::{Grade, QualityMeter};
///
/// let beat = |n: usize| (-((n % 200) as f64 - 100.0).powi(2) / 18.0).exp();
/// let clean: Vec<f64> = (0..2500).map(beat).collect();
/// let noise = |n: usize| ((n * n) as f64).sin();
/// let spoilt = (0..2500).map(|n| beat(n) + if n < 1250 { 0.0 } else { noise(n) }).collect();
///
/// let quality = QualityMeter::new(250.0)?.measure(&[clean, spoilt])?;
/// assert_eq!([quality.grade(1, 2), quality.grade(1, 7)], [Grade::Clean, Grade::Unusable]);
/// assert_eq!(quality.grade(0, 7), Grade::Clean);
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("sqi", "signal quality index", "snr", "artefact", "artifact"))]
pub struct QualityMeter {
    clock: Clock,
    pub(crate) detector: QrsDetector,
    band_pass: Filter,
}

impl QualityMeter {
    /// A meter for one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        let (detector, clock) = (QrsDetector::new(rate_hz)?, Clock { rate_hz });
        let band = Band::Pass(BAND_HZ.start, clock.at_most_hz(BAND_HZ.end));
        Ok(Self { clock, detector, band_pass: Filter::butterworth(2, band, rate_hz)? })
    }

    /// Grades leads that may be flat or hold NaN. Time is linear in the samples.
    ///
    /// # Errors
    /// If the leads differ in length.
    pub fn measure(&self, leads: &[impl AsRef<[f64]>]) -> Result<SignalQuality, Error> {
        let leads = slices(leads)?;
        let normalised = Normalised::new(&leads, self.clock);
        let (ensemble, bands) = self.ensemble(&leads, &normalised, self.detector.centres(&leads));
        Ok(self.grade(&leads, &normalised, &ensemble, &bands))
    }

    /// The beats at these centres, compared, and the leads within the band.
    pub(crate) fn ensemble(
        &self,
        leads: &[&[f64]],
        normalised: &Normalised,
        centres: Vec<usize>,
    ) -> (Ensemble, Vec<Thinned>) {
        let length = leads.first().map_or(0, |lead| lead.len());
        let (mut ensemble, mut scratch) = (Ensemble::new(centres, length, self.clock), Vec::new());
        let band = |lead: &Vec<f32>| {
            scratch.clone_from(lead);
            self.band_pass.zero_phase_in_place(&mut scratch);
            ensemble.thin(&scratch)
        };
        let bands: Vec<Thinned> = normalised.leads.iter().map(band).collect();
        ensemble.compare(&bands);
        (ensemble, bands)
    }

    pub(crate) fn grade(
        &self,
        leads: &[&[f64]],
        normalised: &Normalised,
        ensemble: &Ensemble,
        bands: &[Thinned],
    ) -> SignalQuality {
        let (clock, length) = (self.clock, leads.first().map_or(0, |lead| lead.len()));
        let layout = Layout::new(ensemble, length, clock);
        let readings = |(number, lead): (usize, &&[f64])| {
            let band = normalised.numbers.binary_search(&number).map(|k| &bands[k]);
            let (ratios, has_gaps) =
                (band.map_or(Vec::new(), |band| layout.snr_db(band)), has_gaps(lead));
            let reading = |second: usize| {
                let [start, end] =
                    [second, second + 1].map(|at| clock.samples(at as f64).min(length));
                // A last second that is short is seen with what precedes it.
                let start = start.min(end.saturating_sub(clock.samples(0.5)));
                read(&lead[start..end], has_gaps, ratios.get(second).copied().flatten())
            };
            (0..clock.second_count(length)).map(reading).collect()
        };
        SignalQuality { leads: leads.iter().enumerate().map(readings).collect() }
    }
}

fn read(samples: &[f64], may_have_gaps: bool, snr_db: Option<f32>) -> Reading {
    let mut valid = samples.iter().filter(|x| x.is_finite());
    if may_have_gaps && 2 * valid.clone().count() <= samples.len() {
        return Reading { grade: Grade::Invalid, snr_db: None };
    }
    let first = valid.next();
    if valid.all(|x| Some(x) == first) {
        return Reading { grade: Grade::Flat, snr_db: None };
    }
    Reading { grade: snr_db.map_or(Grade::Unusable, |db| Grade::of_snr_db(f64::from(db))), snr_db }
}
