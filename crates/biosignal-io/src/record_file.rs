use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{LazyLock, OnceLock};

use crate::model::clip;
use crate::shared::contents::{Contents, Deferred, Samples};
use crate::{Channel, Error, Fault, Marker, Recording, SampleSource, StartTime, Warning};

type Lazy<T> = LazyLock<T, Deferred<T>>;

/// An open recording, from [`Reader::open`](crate::Reader::open). Its samples are read by
/// [window](SampleSource::window), from any number of threads at once.
pub struct RecordFile {
    rate_hz: f64,
    sample_count: usize,
    /// Without samples.
    channels: Vec<Channel>,
    samples: Box<dyn Samples>,
    /// The one opened comes first.
    paths: Vec<PathBuf>,
    markers: Lazy<Result<Vec<Marker>, Fault>>,
    start_time: Option<StartTime>,
    variable: Option<String>,
    /// Those of the samples, and those of the markers too.
    sample_warnings: Lazy<Vec<Warning>>,
    warnings: OnceLock<Vec<Warning>>,
}

impl RecordFile {
    /// Markers stay on their samples where `rate_hz` is not the file's own.
    pub(crate) fn new(path: Option<PathBuf>, rate_hz: f64, contents: Contents) -> Self {
        let Contents { mut warnings, checks, markers, .. } = contents;
        let stretch = contents.rate_hz.map(|own| own / rate_hz).filter(|s| s.is_normal());
        let stretch = stretch.unwrap_or(1.0);
        let stretched = move |marker: Marker| Marker {
            onset_seconds: stretch * marker.onset_seconds,
            duration_seconds: marker.duration_seconds.map(|seconds| stretch * seconds),
            ..marker
        };
        Self {
            rate_hz,
            sample_count: contents.sample_count,
            channels: contents.channels,
            samples: contents.samples,
            paths: path.into_iter().chain(contents.parts).collect(),
            markers: Lazy::new(Box::new(move || {
                let placed = markers()?.into_iter().map(stretched);
                Ok(placed.filter(|marker| marker.onset_seconds.is_finite()).collect())
            })),
            start_time: contents.start_time,
            variable: contents.variable,
            sample_warnings: Lazy::new(Box::new(|| {
                warnings.extend(checks());
                warnings
            })),
            warnings: OnceLock::new(),
        }
    }

    /// Every sample, with the markers and the start time.
    ///
    /// # Errors
    /// If the samples are damaged, or do not fit in memory.
    pub fn read_all(&self) -> Result<Recording, Error> {
        let mut recording = self.window(0..self.sample_count)?;
        recording.start_time = self.start_time;
        Ok(recording.with_markers(self.markers().to_vec()))
    }

    /// What the file left open and how it was taken, and what looks damaged. The first call takes
    /// a pass over a WFDB record for its checksums, and over an EDF+ file for its annotations.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.get_or_init(|| {
            let lost = |fault| Warning::Assumed(format!("the markers were left out, as {fault}"));
            self.sample_warnings
                .iter()
                .cloned()
                .chain(self.markers.as_ref().err().map(lost))
                .collect()
        })
    }

    /// The variable that was read from a MAT or NPZ file, or several with commas between them.
    pub fn variable(&self) -> Option<&str> {
        self.variable.as_deref()
    }
}

impl SampleSource for RecordFile {
    fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    fn sample_count(&self) -> usize {
        self.sample_count
    }

    fn window(&self, samples: Range<usize>) -> Result<Recording, Error> {
        let read = || -> Result<Recording, Error> {
            let rows = self.samples.read(clip(samples, self.sample_count)?)?;
            let channels = self.channels.iter().zip(rows).map(|(channel, row)| channel.with(row));
            Ok(Recording::new(self.rate_hz, channels.collect())?)
        };
        read().map_err(|error| self.paths.iter().take(1).fold(error, |own, path| own.within(path)))
    }

    /// The file that was opened, and then every header and signal file that it leads to.
    fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// None if they are damaged, of which a [warning](Self::warnings) then tells.
    fn markers(&self) -> &[Marker] {
        self.markers.as_deref().unwrap_or_default()
    }

    fn start_time(&self) -> Option<StartTime> {
        self.start_time
    }

    fn warnings(&self) -> &[Warning] {
        self.warnings()
    }
}

impl fmt::Debug for RecordFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordFile")
            .field("paths", &self.paths)
            .field("rate_hz", &self.rate_hz)
            .field("sample_count", &self.sample_count)
            .finish_non_exhaustive()
    }
}
