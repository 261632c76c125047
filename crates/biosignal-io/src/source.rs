use std::ops::Range;
use std::path::PathBuf;

use crate::limits::{check_length, check_rate};
use crate::{Channel, Error, Fault, Recording};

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
        let cut = |channel: &Channel| channel.with(channel.samples[samples.clone()].to_vec());
        Ok(Self::new(self.rate_hz(), self.channels().iter().map(cut).collect())?)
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

/// The whole of a source, in windows that are small enough to stay in the cache.
pub(crate) struct Windows<'a> {
    pub(crate) source: &'a dyn SampleSource,
    /// Without samples.
    pub(crate) channels: Vec<Channel>,
}

impl<'a> Windows<'a> {
    const VALUES: usize = 1 << 18;

    pub(crate) fn of(source: &'a dyn SampleSource) -> Result<Self, Error> {
        check_rate(source.rate_hz())?;
        check_length(source.sample_count())?;
        let first = source.window(0..1)?;
        Ok(Self { source, channels: first.channels().iter().map(|c| c.with(Vec::new())).collect() })
    }

    /// Each but the last holds a whole number of `multiple` samples.
    pub(crate) fn iter(&self, multiple: usize) -> impl Iterator<Item = Result<Recording, Error>> {
        let count = self.source.sample_count();
        let step = (Self::VALUES / self.channels.len()).next_multiple_of(multiple);
        (0..count).step_by(step).map(move |start| {
            let length = step.min(count - start);
            let window = self.source.window(start..start + length)?;
            if (window.channels().len(), window.sample_count()) != (self.channels.len(), length) {
                return Err(Fault::Unwritable("the source's windows differ in shape".into()).into());
            }
            Ok(window)
        })
    }
}
