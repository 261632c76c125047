use std::ops::RangeInclusive;

/// What is done to real EEG before its sources are sought. By default every step is on.
///
/// # Example
/// ```
/// use eeg_source::{Cleaning, Localizer};
///
/// // For an evoked response that is filtered already, and locked to its stimulus.
/// let localizer = Localizer::new().cleaning(Cleaning::new().filter(false).realign(false));
/// ```
#[doc(alias = "preprocessing")]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Cleaning {
    pub(super) filter: bool,
    pub(super) band_hz: RangeInclusive<f64>,
    pub(super) reject: bool,
    pub(crate) realign: bool,
    pub(super) window: bool,
    pub(super) measure_noise: bool,
}

impl Default for Cleaning {
    fn default() -> Self {
        Self::with_every_step(true)
    }
}

impl Cleaning {
    /// Every step.
    pub fn new() -> Self {
        Self::default()
    }

    /// No step: only each epoch's mean at each electrode is removed.
    pub fn none() -> Self {
        Self::with_every_step(false)
    }

    fn with_every_step(on: bool) -> Self {
        Self {
            filter: on,
            band_hz: 3.0..=40.0,
            reject: on,
            realign: on,
            window: on,
            measure_noise: on,
        }
    }

    /// Sets whether to filter, with no delay. Epochs shorter than one period of the band's lower
    /// edge are never filtered, and an edge that the sampling rate has no room for is left out.
    pub fn filter(mut self, on: bool) -> Self {
        self.filter = on;
        self
    }

    /// Sets the filter's band (default 3 to 40 Hz).
    pub fn band_hz(mut self, band: RangeInclusive<f64>) -> Self {
        self.band_hz = band;
        self
    }

    /// Sets whether to drop flat and noisy electrodes, and epochs with a gross artefact.
    ///
    /// An electrode is noisy if what the others cannot predict of it is 2.5 times the size of a
    /// typical one's background. An epoch goes if it is 4 times the usual size.
    pub fn reject(mut self, on: bool) -> Self {
        self.reject = on;
        self
    }

    /// Sets whether to shift each epoch, by up to 50 ms, to where it best matches the others.
    ///
    /// # Reference
    /// Woody, "Characterization of an adaptive filter for the analysis of variable latency
    /// neuroelectric signals", Medical and Biological Engineering 1967,
    /// <https://doi.org/10.1007/BF02474247>.
    #[doc(alias = "woody")]
    pub fn realign(mut self, on: bool) -> Self {
        self.realign = on;
        self
    }

    /// Sets whether to use only the 180 ms around the spike's peak. One unmarked epoch in which
    /// nothing stands out, such as a stretch of a seizure, is always used whole.
    pub fn window(mut self, on: bool) -> Self {
        self.window = on;
        self
    }

    /// Sets whether to whiten by the noise that is measured outside the spike, with its blinks and
    /// rhythms. If not, the noise is taken to come evenly from all over the cortex.
    pub fn measure_noise(mut self, on: bool) -> Self {
        self.measure_noise = on;
        self
    }
}
