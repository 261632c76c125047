//! Beats and the boundaries of their waves.

mod hilbert;
mod p_wave;
mod qrs_bounds;
mod st_t;
mod t_offset;
mod waves;

use crate::ensemble::Ensemble;
use crate::leads::{Clock, Normalised, slices};
use crate::{Beat, Error, QrsDetector, QualityMeter, SignalQuality};
pub use hilbert::HilbertTrace;
pub use p_wave::PWave;
use waves::WaveFinder;

/// How a [`Delineator`] finds the waves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum BeatMethod {
    /// Over all leads at once, whatever the waves' polarity. The QRS complex is where the leads
    /// move fast. The T wave is sought in the mean of up to eleven like beats, whatever its length.
    /// It ends at the foot of its last limb back to the baseline, found by the area method of Zhang
    /// et al., IEEE Trans. Biomed. Eng. 53(12), 2006, <https://doi.org/10.1109/TBME.2006.884644>.
    /// U waves and the next P wave are left out, and a flat ST-T segment gets no mark. Leads that
    /// are [noisier than the best](SignalQuality::is_among_best) are not used.
    #[default]
    Auto,
    /// Lead by lead, from the phase of the thresholded signal, as in Moghaddasi et al., "Tensor-based
    /// Detection of Paroxysmal and Persistent Atrial Fibrillation from Multi-channel ECG",
    /// EUSIPCO 2020, equations (1) to (4). It sees only upright waves, and R peaks over 0.75 of the lead's highest sample.
    /// A beat is kept if a third of the leads show it, with their median marks.
    Hilbert,
    /// The same, but with each lead turned so that its complexes point up, and with R peaks over
    /// 0.75 of the usual height in the 18 s around them. One artefact then hides no other beat.
    HilbertRunning,
}

impl BeatMethod {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Auto, Self::Hilbert, Self::HilbertRunning];

    /// Its name on the command line and in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Hilbert => "hilbert",
            Self::HilbertRunning => "hilbert-running",
        }
    }
}

biotensor_base::named!(BeatMethod: Self::ALL);

/// Finds each beat's QRS onset, R peak, QRS offset and T offset, from 30 to 220 beats a minute.
///
/// Leads may be in any one unit, and may be flat or hold NaN. Time is linear in the samples.
///
/// A [`QrsDetector`] finds the complexes, and a [`QualityMeter`] the clean leads around each. By
/// default, for the vector `x` of those leads:
///
/// | Mark | Is |
/// |---|---|
/// | QRS onset, offset | Where `‖dx/dt‖` has been under about 7% of its top for 12 ms. The onset is then moved to where the median lead leaves its level |
/// | R peak | The greatest `‖x − x(onset)‖`. Where two waves are about as large, like beats take the same one, so that their intervals are true |
/// | T offset | The corner `t` with the greatest area `‖∫ (x(τ) − x(t)) dτ‖` over the 140 ms before it, near the end of the wave's last limb |
///
/// ```
/// let wave = |t: f64, at: f64, width: f64| (-0.5 * ((t - at) / width).powi(2)).exp();
/// let beat = |t: f64| -wave(t, 0.3, 0.012) + 0.3 * wave(t, 0.58, 0.04);
/// let lead: Vec<f64> = (0..2500).map(|n| beat((n % 500) as f64 / 500.0)).collect();
///
/// let beats = ecg_dsp::Delineator::new(500.0)?.delineate(&[lead])?;
/// assert_eq!(beats.len(), 5);
/// assert_eq!(beats[0].r_peak, 150);
/// assert!(beats[0].t_offset.is_some_and(|end| (320..350).contains(&end)));
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
#[doc(alias("segmentation", "qt", "ecgpuwave"))]
pub struct Delineator {
    clock: Clock,
    method: BeatMethod,
    meter: QualityMeter,
    waves: WaveFinder,
}

impl Delineator {
    /// A delineator for one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        let (meter, clock) = (QualityMeter::new(rate_hz)?, Clock { rate_hz });
        Ok(Self { clock, method: BeatMethod::default(), meter, waves: WaveFinder::new(clock)? })
    }

    /// Sets the method.
    pub fn method(mut self, method: BeatMethod) -> Self {
        self.method = method;
        self
    }

    /// One record for each beat, in order. No mark lies where every lead is invalid.
    ///
    /// # Errors
    /// If the leads differ in length.
    pub fn delineate(&self, leads: &[impl AsRef<[f64]>]) -> Result<Vec<Beat>, Error> {
        Ok(self.delineate_with_quality(leads)?.0)
    }

    /// The beats, and what a [`QualityMeter`] would find. It costs no more than the beats alone.
    ///
    /// # Errors
    /// If the leads differ in length.
    pub fn delineate_with_quality(
        &self,
        leads: &[impl AsRef<[f64]>],
    ) -> Result<(Vec<Beat>, SignalQuality), Error> {
        let leads = slices(leads)?;
        let centres = self.detector().centres(&leads);
        let (normalised, ensemble, quality) = self.survey(&leads, centres);
        let beats = match self.method {
            BeatMethod::Auto => {
                self.waves.beats(normalised, &ensemble, Some(&quality), &[], ensemble.centres.len())
            }
            BeatMethod::Hilbert => hilbert::beats(&leads, false, self.clock)?,
            BeatMethod::HilbertRunning => hilbert::beats(&leads, true, self.clock)?,
        };
        Ok((beats.into_iter().filter_map(|beat| beat.seen_in(&leads)).collect(), quality))
    }

    /// The waves of beats that you have marked yourself, and the quality around them. There is one
    /// beat for each mark, with that as its R peak. The method is always [`Auto`](BeatMethod::Auto).
    ///
    /// # Errors
    /// If the leads differ in length, or the marks do not rise or lie beyond the leads' end.
    pub fn delineate_at(
        &self,
        leads: &[impl AsRef<[f64]>],
        r_peaks: &[usize],
    ) -> Result<(Vec<Beat>, SignalQuality), Error> {
        let leads = slices(leads)?;
        check_marks(r_peaks, &leads)?;
        let (normalised, ensemble, quality) = self.survey(&leads, r_peaks.to_vec());
        let beats = self.waves.beats(normalised, &ensemble, Some(&quality), &[], r_peaks.len());
        let marked = |(beat, &at): (Beat, &usize)| {
            beat.marked_at(at).seen_in(&leads).unwrap_or(Beat::at(at))
        };
        Ok((beats.into_iter().zip(r_peaks).map(marked).collect(), quality))
    }

    /// The P wave before each of these beats, or `None` where it has none of its own: in AF, before
    /// an ectopic beat, or where the wave is lost in noise or in the T wave before it.
    ///
    /// The wave is the greatest bulge over 100 ms, 35 to 300 ms before the QRS onset, in the mean of
    /// nine beats and over all leads. It must stand out from the beats' scatter, and the beat itself
    /// must show it. Its ends are corners, found by area as the T wave's is. A flutter wave that keeps
    /// step with the beats passes for a P wave, and a P wave that is not conducted is not marked.
    ///
    /// ```
    /// let wave = |t: f64, at: f64, width: f64| (-0.5 * ((t - at) / width).powi(2)).exp();
    /// let beat = |t: f64| 0.15 * wave(t, 0.24, 0.02) + wave(t, 0.4, 0.012) + 0.3 * wave(t, 0.68, 0.04);
    /// let leads = [(0..2500).map(|n| beat((n % 500) as f64 / 500.0)).collect::<Vec<f64>>()];
    ///
    /// let delineator = ecg_dsp::Delineator::new(500.0)?;
    /// let p_waves = delineator.p_waves(&leads, &delineator.delineate(&leads)?)?;
    /// assert!(p_waves[0].is_some_and(|wave| wave.peak.abs_diff(120) < 4));
    /// # Ok::<(), ecg_dsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the leads differ in length, or the R peaks do not rise or lie beyond the leads' end.
    pub fn p_waves(
        &self,
        leads: &[impl AsRef<[f64]>],
        beats: &[Beat],
    ) -> Result<Vec<Option<PWave>>, Error> {
        let leads = slices(leads)?;
        check_marks(&beats.iter().map(|beat| beat.r_peak).collect::<Vec<_>>(), &leads)?;
        p_wave::find(&leads, beats, self.clock)
    }

    fn survey(
        &self,
        leads: &[&[f64]],
        centres: Vec<usize>,
    ) -> (Normalised, Ensemble, SignalQuality) {
        let normalised = Normalised::new(leads, self.clock);
        let (ensemble, bands) = self.meter.ensemble(leads, &normalised, centres);
        let quality = self.meter.grade(leads, &normalised, &ensemble, &bands);
        (normalised, ensemble, quality)
    }

    pub(crate) fn detector(&self) -> &QrsDetector {
        &self.meter.detector
    }

    /// The `count` beats that follow the `settled` ones, among the complexes at these centres.
    pub(crate) fn continued(
        &self,
        leads: &[&[f64]],
        centres: Vec<usize>,
        settled: &[Beat],
        count: usize,
    ) -> Vec<Beat> {
        let normalised = Normalised::new(leads, self.clock);
        let (ensemble, bands) = self.meter.ensemble(leads, &normalised, centres);
        let has_choice = normalised.leads.len() > 1;
        let quality = has_choice.then(|| self.meter.grade(leads, &normalised, &ensemble, &bands));
        self.waves.beats(normalised, &ensemble, quality.as_ref(), settled, settled.len() + count)
    }

    /// The steps of the Hilbert segmentation of one lead, which is turned upright if the method is
    /// [`HilbertRunning`](BeatMethod::HilbertRunning).
    ///
    /// # Errors
    /// [`Error::Empty`], if the lead is flat or has no valid sample.
    pub fn hilbert_trace(&self, lead: &[f64]) -> Result<HilbertTrace, Error> {
        let lead = hilbert::prepared(lead).ok_or(Error::Empty)?;
        hilbert::trace(&lead, self.method == BeatMethod::HilbertRunning, self.clock)
    }
}

fn check_marks(r_peaks: &[usize], leads: &[&[f64]]) -> Result<(), Error> {
    let samples = leads.first().map_or(0, |lead| lead.len());
    let is_amiss = |&k: &usize| r_peaks[k] >= samples || (k > 0 && r_peaks[k] <= r_peaks[k - 1]);
    (0..r_peaks.len())
        .find(is_amiss)
        .map_or(Ok(()), |k| Err(Error::Mark { at: r_peaks[k], samples }))
}
