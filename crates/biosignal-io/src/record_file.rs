use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use crate::source::clip;
use crate::{Channel, Error, Recording, SampleSource};

/// A format's way to the samples of an open file.
pub(crate) trait Samples: Send + Sync {
    /// Each channel over a range that lies in the record and is not empty.
    fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error>;
}

/// An open recording, whose samples are read by [window](SampleSource::window), from any number
/// of threads at once.
pub struct RecordFile {
    pub(crate) path: PathBuf,
    pub(crate) rate_hz: f64,
    pub(crate) sample_count: usize,
    /// Without samples.
    pub(crate) channels: Vec<Channel>,
    pub(crate) samples: Box<dyn Samples>,
}

impl SampleSource for RecordFile {
    fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    fn sample_count(&self) -> usize {
        self.sample_count
    }

    fn window(&self, samples: Range<usize>) -> Result<Recording, Error> {
        let blame = |fault| Error::new(&self.path, fault);
        let rows = self.samples.read(clip(samples, self.sample_count).map_err(blame)?)?;
        let channels = self.channels.iter().zip(rows).map(|(channel, row)| channel.with(row));
        Recording::new(self.rate_hz, channels.collect()).map_err(blame)
    }
}

impl fmt::Debug for RecordFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordFile")
            .field("path", &self.path)
            .field("rate_hz", &self.rate_hz)
            .field("sample_count", &self.sample_count)
            .finish_non_exhaustive()
    }
}
