use std::ops::Range;
use std::path::PathBuf;

use crate::model::limits::copied;
use crate::{Channel, Error, Fault, Marker, Recording, StartTime, Warning};

/// Samples that can be read by window.
///
/// The rate, the length and the channels' number, names and units must be the same for every
/// window. `examples/own_source.rs` implements it for a device's buffer.
pub trait SampleSource: Sync {
    /// The sampling rate.
    fn rate_hz(&self) -> f64;

    /// The length of each channel.
    fn sample_count(&self) -> usize;

    /// Every channel over these samples, clipped to the record.
    ///
    /// # Errors
    /// If no sample of the record is in the range, or the samples cannot be fetched.
    fn window(&self, samples: Range<usize>) -> Result<Recording, Error>;

    /// The files that the samples come from, so that no result is written over one. By default
    /// there are none.
    fn paths(&self) -> &[PathBuf] {
        &[]
    }

    /// The events, in the file's order: EDF+ annotations, and the markers of EEG programs. By
    /// default there are none, and a window has none.
    fn markers(&self) -> &[Marker] {
        &[]
    }

    /// When the first sample was taken. By default that is unknown, as it is for a window.
    fn start_time(&self) -> Option<StartTime> {
        None
    }

    /// What to beware of in the samples, for an analysis to pass on. By default there is nothing.
    fn warnings(&self) -> &[Warning] {
        &[]
    }
}

impl SampleSource for Recording {
    fn rate_hz(&self) -> f64 {
        self.rate_hz()
    }

    fn sample_count(&self) -> usize {
        self.sample_count()
    }

    fn window(&self, samples: Range<usize>) -> Result<Recording, Error> {
        let samples = clip(samples, self.sample_count())?;
        let cut = |channel: &Channel| Ok(channel.with(copied(&channel.samples[samples.clone()])?));
        let channels = self.channels().iter().map(cut).collect::<Result<_, Fault>>()?;
        Ok(Self::new(self.rate_hz(), channels)?)
    }

    fn markers(&self) -> &[Marker] {
        &self.markers
    }

    fn start_time(&self) -> Option<StartTime> {
        self.start_time
    }
}

pub(crate) fn clip(samples: Range<usize>, sample_count: usize) -> Result<Range<usize>, Fault> {
    let clipped = samples.start..samples.end.min(sample_count);
    if clipped.is_empty() {
        Err(Fault::InvalidWindow { samples, sample_count })
    } else {
        Ok(clipped)
    }
}
