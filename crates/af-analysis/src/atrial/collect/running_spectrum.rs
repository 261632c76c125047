//! Welch's spectrum of a whole lead, one window after another.

use af_metrics::Spectrum;
use ecg_dsp::Welch;

use super::means::MeanSpectrum;
use crate::Error;
use crate::atrial::prepare::buffer::SampleBuffer;

/// As in [`af_metrics::Meter`].
pub(super) const WELCH_SECONDS: f64 = 4.096;

pub(super) struct RunningSpectrum {
    welch: Welch,
    length: usize,
    /// The start of the next window.
    pub(super) next: usize,
    mean: MeanSpectrum,
}

impl RunningSpectrum {
    pub(super) fn new(rate_hz: f64, samples: usize) -> Result<Self, Error> {
        let length = samples.min((WELCH_SECONDS * rate_hz).round() as usize);
        let welch = Welch::new(rate_hz, WELCH_SECONDS)?;
        Ok(Self { welch, length, next: 0, mean: MeanSpectrum::default() })
    }

    /// Takes the windows that end by this sample, but for those with a gap.
    pub(super) fn advance(&mut self, buffer: &SampleBuffer, channel: usize, end: usize) {
        while self.next + self.length <= end {
            let window = buffer.part(channel, self.next..self.next + self.length);
            self.mean.add(self.welch.spectrum(window).ok(), 1.0);
            self.next += self.length.div_ceil(2);
        }
    }

    pub(super) fn finish(self) -> Option<Spectrum> {
        self.mean.value
    }
}
