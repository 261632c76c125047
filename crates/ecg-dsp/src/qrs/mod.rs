//! QRS detection. Each stage has a file, with its parameters at the top. Those that give no source
//! or physiological reason are empirical.

mod band;
mod candidates;
mod clusters;
mod envelope;
mod evidence;
mod levels;
mod search;
mod sequence;
mod whitened;

use crate::Error;
use crate::leads::{Clock, slices};
use band::BandPass;
pub(crate) use search::Search;

/// Finds QRS complexes in any number of leads, whatever their polarity and unit.
///
/// It gives one sample for each complex. For R peaks and the waves' boundaries use a
/// [`Delineator`](crate::Delineator), and for a live signal a [`BeatStream`](crate::BeatStream).
///
/// ```
/// use ecg_dsp::QrsDetector;
///
/// // A beat every 0.8 s, whose T wave is twice as tall as its QRS complex.
/// let wave = |n: usize, at: f64, width: f64| (-0.5 * (((n % 400) as f64 - at) / width).powi(2)).exp();
/// let lead: Vec<f64> = (0..4000).map(|n| wave(n, 100.0, 5.0) + 2.0 * wave(n, 230.0, 17.0)).collect();
///
/// let complexes = QrsDetector::new(500.0)?.detect(&[lead])?;
/// assert_eq!(complexes.len(), 10);
/// assert!(complexes.iter().all(|at| (at % 400).abs_diff(100) <= 2));
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
///
/// # Method
/// 1. **Envelope.** Each lead `l` is filtered to `bₗ`, from 6 to 35 Hz. Its envelope is
///    `eₗ = √(w ∗ bₗ²)`, for a triangle `w` of 140 ms. With `Bₗ` the median height of its beats over
///    18 s and `Nₗ` its noise in that second, the leads are joined as
///    ```text
///    e = Σ wₗ eₗ / Bₗ  /  Σ wₗ        wₗ = (Bₗ / (Nₗ + Bₗ / 30))²
///    ```
/// 2. **Candidates** are the peaks of `e`, 200 ms apart or more, less those that their delay, height
///    and frequency show to be a neighbour's P or T wave. There are none where nothing stands out
///    from the floor, unless the leads repeat themselves 100 to 250 times a minute, as in
///    ventricular tachycardia.
/// 3. **Matched filters.** In each half minute, up to three shapes that recur among the candidates
///    become templates `t`, on leads `x` that linear prediction has whitened. At every sample,
///    ```text
///    similarity = 2 Σ pₗ ⟨xₗ, tₗ⟩  /  Σ pₗ (‖xₗ‖² + ‖tₗ‖²)        pₗ = wₗ / Bₗ²
///    ```
/// 4. **Sequence.** Each peak of `e` or of the similarity gets log odds. The beats are the sequence
///    with the greatest sum of them, less a small cost for each unusual interval, so a doubtful peak
///    is kept only if the rhythm lacks a beat there.
///
/// A flat lead and NaN samples count for nothing. Time is linear in the samples.
///
/// # Reference
/// The band, the squaring, the refractory time and the test for T waves follow Pan and Tompkins, "A
/// real-time QRS detection algorithm", IEEE Trans. Biomed. Eng. 32(3), 1985,
/// <https://doi.org/10.1109/TBME.1985.325532>. The departures:
/// - Levels are running medians and not running means, so one artefact hides no later beat.
/// - All leads count, each by its noise, since artefacts seldom strike every lead.
/// - Matched filters are added, since electrode motion has the band of a complex but not its shape.
/// - The best sequence replaces thresholds and searching back. A narrow complex is then found down
///   to a fifteenth of the height of broad ones beside it.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("r_peaks", "pan_tompkins", "xqrs"))]
pub struct QrsDetector {
    clock: Clock,
    filter: BandPass,
}

impl QrsDetector {
    /// A detector for one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        let clock = Clock::of_ecg(rate_hz)?;
        Ok(Self { clock, filter: BandPass::new(clock)? })
    }

    /// The sample at the centre of each complex's energy, in order.
    ///
    /// Steady noise gives none, but electrode motion can look like beats: a
    /// [`QualityMeter`](crate::QualityMeter) tells where they cannot be trusted.
    ///
    /// # Errors
    /// If the leads differ in length.
    pub fn detect(&self, leads: &[impl AsRef<[f64]>]) -> Result<Vec<usize>, Error> {
        Ok(self.centres(&slices(leads)?))
    }

    pub(crate) fn centres(&self, leads: &[&[f64]]) -> Vec<usize> {
        match leads.first() {
            None | Some([]) => Vec::new(),
            Some(_) => self.search(leads.len()).whole(leads),
        }
    }

    pub(crate) fn search(&self, lead_count: usize) -> Search {
        Search::new(&self.filter, self.clock, lead_count)
    }
}
