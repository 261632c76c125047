use std::ops::{Range, RangeInclusive};

use biotensor_base::range::{count_within, within};
use faer::MatRef;
use tensor_core::{Tensor, TensorView};

use crate::Error;
use crate::checks::{ELECTRODES, SOUND_MAGNITUDES, finite_peak};

const RATES_HZ: RangeInclusive<f64> = 10.0..=100_000.0;
const DAY_SECONDS: f64 = 86_400.0;
const SAMPLES: RangeInclusive<usize> = 8..=100_000_000;

/// Stretches of EEG of equal length, one around each spike, with their sampling rate.
///
/// The spikes should be of one kind, and marked within 50 ms. A single stretch, such as the onset of a seizure,
/// will do too.
#[doc(alias("trials", "evoked"))]
#[derive(Debug, Clone, PartialEq)]
pub struct Epochs {
    eeg: Tensor<f64>,
    rate_hz: f64,
    mark_seconds: Option<f64>,
    /// Each has a weight for every electrode.
    projectors: Vec<Vec<f64>>,
}

impl Epochs {
    /// Takes a tensor of electrodes × samples × spikes, or of electrodes × samples for one epoch.
    ///
    /// # Errors
    /// If the tensor has another order, under 4 electrodes or under 8 samples; if a value is not
    /// finite, or all are zero; or if the rate is not from 10 Hz to 100 kHz.
    pub fn new(eeg: Tensor<f64>, rate_hz: f64) -> Result<Self, Error> {
        within("the sampling rate in Hz", rate_hz, RATES_HZ)?;
        count_within("the EEG's number of axes", eeg.shape().len(), 2..=3)?;
        let electrodes = count_within("the number of electrodes", eeg.shape()[0], ELECTRODES)?;
        let samples = count_within("the number of samples in an epoch", eeg.shape()[1], SAMPLES)?;
        let peak = finite_peak("EEG", eeg.as_slice(), |at| {
            let (electrode, column) = (at % electrodes, at / electrodes);
            format!(
                "spike {}, electrode {electrode}, sample {}",
                column / samples,
                column % samples
            )
        })?;

        let shape = [electrodes, samples, eeg.shape().get(2).copied().unwrap_or(1)];
        within("the EEG's largest value", peak, SOUND_MAGNITUDES)?;
        let eeg = Tensor::from_vec(&shape, eeg.into_vec())?;
        Ok(Self { eeg, rate_hz, mark_seconds: None, projectors: Vec::new() })
    }

    /// Cuts an epoch around each spike from a recording of electrodes × samples.
    ///
    /// Spike times count from the first sample, and `window_seconds` counts from each spike. What
    /// lies outside the epochs is not read, and may be NaN.
    ///
    /// ```
    /// use eeg_source::{Epochs, faer::Mat};
    ///
    /// let recording = Mat::from_fn(19, 2560, |electrode, n| ((electrode + n) as f64).sin());
    /// let epochs = Epochs::cut(recording.as_ref(), 256.0, &[2.0, 7.5], -0.25..0.5)?;
    /// assert_eq!(epochs.eeg().shape(), [19, 192, 2]);
    /// # Ok::<(), eeg_source::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new), or if there is no spike, or an epoch reaches past the recording.
    pub fn cut(
        recording: MatRef<'_, f64>,
        rate_hz: f64,
        spike_seconds: &[f64],
        window_seconds: Range<f64>,
    ) -> Result<Self, Error> {
        count_within("the number of spikes", spike_seconds.len(), 1..=1_000_000)?;
        let span =
            |&seconds| Self::span(recording.ncols(), rate_hz, seconds, window_seconds.clone());
        let spans: Vec<Range<usize>> = spike_seconds.iter().map(span).collect::<Result<_, _>>()?;
        let shape = [recording.nrows(), spans[0].len(), spans.len()];
        let eeg = Tensor::from_fn(&shape, |at| recording[(at[0], spans[at[2]].start + at[1])])?;
        Self::new(eeg, rate_hz)?.with_mark_seconds(-window_seconds.start)
    }

    /// The samples that [`cut`](Self::cut) takes for one spike, for a recording that is read by window.
    ///
    /// # Errors
    /// If the rate or the epoch's length is out of range, or it reaches past the recording.
    pub fn span(
        sample_count: usize,
        rate_hz: f64,
        spike_seconds: f64,
        window_seconds: Range<f64>,
    ) -> Result<Range<usize>, Error> {
        within("the sampling rate in Hz", rate_hz, RATES_HZ)?;
        let samples = ((window_seconds.end - window_seconds.start) * rate_hz).round();
        let limits = *SAMPLES.start() as f64..=*SAMPLES.end() as f64;
        within("the number of samples in an epoch", samples, limits)?;
        let start = (spike_seconds * rate_hz).round() + (window_seconds.start * rate_hz).round();
        let length = sample_count as f64;
        match start >= 0.0 && start + samples <= length {
            true => Ok(start as usize..(start + samples) as usize),
            false => Err(Error::SpikeOutside {
                seconds: spike_seconds,
                length_seconds: length / rate_hz,
            }),
        }
    }

    /// Says when the spikes were marked, from the start of an epoch and to the nearest sample:
    /// MNE's `-tmin`. The peak is then sought near the mark first. [`cut`](Self::cut) sets it.
    ///
    /// # Errors
    /// If it is not within a day of the start.
    pub fn with_mark_seconds(mut self, seconds: f64) -> Result<Self, Error> {
        within("the mark's time in seconds", seconds, -DAY_SECONDS..=DAY_SECONDS)?;
        self.mark_seconds = Some((seconds * self.rate_hz).round() / self.rate_hz);
        Ok(self)
    }

    /// Says that these patterns, each with a weight for every electrode, have been projected out of
    /// the EEG, as by MNE's active projectors. They are then projected out of the lead field too.
    /// Without that, taking out a blink moves frontal sources by centimetres.
    ///
    /// # Errors
    /// If a pattern has another length, or is not finite.
    #[doc(alias("SSP", "projs"))]
    pub fn with_projectors(mut self, patterns: Vec<Vec<f64>>) -> Result<Self, Error> {
        let electrodes = self.shape()[0];
        for (k, pattern) in patterns.iter().enumerate() {
            count_within(
                "a projector's number of weights",
                pattern.len(),
                electrodes..=electrodes,
            )?;
            finite_peak("projectors", pattern, |at| format!("pattern {k}, electrode {at}"))?;
        }
        self.projectors = patterns;
        Ok(self)
    }

    pub(crate) fn projectors(&self) -> &[Vec<f64>] {
        &self.projectors
    }

    /// When the spikes were marked, from the start of an epoch, if that is known.
    pub fn mark_seconds(&self) -> Option<f64> {
        self.mark_seconds
    }

    /// The EEG: electrodes × samples × spikes.
    pub fn eeg(&self) -> TensorView<'_, f64> {
        self.eeg.view()
    }

    /// The sampling rate.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Electrodes, samples and spikes.
    pub(crate) fn shape(&self) -> [usize; 3] {
        std::array::from_fn(|mode| self.eeg.shape()[mode])
    }

    /// Each epoch, as electrodes × samples.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = MatRef<'_, f64>> {
        let [electrodes, samples, _] = self.shape();
        let epochs = self.eeg.as_slice().chunks_exact(electrodes * samples);
        epochs.map(move |epoch| MatRef::from_column_major_slice(epoch, electrodes, samples))
    }
}
