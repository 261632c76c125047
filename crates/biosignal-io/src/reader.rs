use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::record_file::Samples;
use crate::{Channel, Error, Fault, RecordFile, Recording, SampleSource, Unit};

/// What a format's reader found, before the caller's settings are applied.
pub(crate) struct Contents {
    pub(crate) rate_hz: Option<f64>,
    pub(crate) sample_count: usize,
    /// Without samples.
    pub(crate) channels: Vec<Channel>,
    pub(crate) samples: Box<dyn Samples>,
}

impl Samples for Vec<Vec<f64>> {
    fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        Ok(self.iter().map(|row| row[samples.clone()].to_vec()).collect())
    }
}

/// Reads recordings. Its settings give what a file lacks, or override what it says.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    rate_hz: Option<f64>,
    lead_names: Option<Vec<String>>,
    unit: Option<Unit>,
    stored_integers: bool,
}

impl Reader {
    /// A reader that believes the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the sampling rate.
    pub fn rate_hz(mut self, rate_hz: f64) -> Self {
        self.rate_hz = Some(rate_hz);
        self
    }

    /// Names the channels, in file order.
    pub fn lead_names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.lead_names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Says which unit every channel's values are in. The values are not rescaled.
    pub fn unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// Takes the integers as they are stored, without the file's gains and baselines, to be in `unit`.
    pub fn stored_integers_as(mut self, unit: Unit) -> Self {
        self.stored_integers = true;
        self.unit(unit)
    }

    /// Reads a whole recording: a WFDB record, named with or without `.hea`, or an NPY matrix
    /// whose longer axis is time.
    ///
    /// # Errors
    /// If a file is missing, damaged or of another format, or the settings do not fit it.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Recording, Error> {
        self.open(path)?.window(0..usize::MAX)
    }

    /// Opens a recording, to be read by window.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn open(&self, path: impl AsRef<Path>) -> Result<RecordFile, Error> {
        let path = path.as_ref();
        self.complete(path, self.contents(path)?).map_err(|fault| Error::new(path, fault))
    }

    fn contents(&self, path: &Path) -> Result<Contents, Error> {
        let extension = path.extension().map(|text| text.to_string_lossy().to_lowercase());
        let mut header = path.as_os_str().to_owned();
        header.push(".hea");
        let header = PathBuf::from(header);
        match extension.as_deref() {
            #[cfg(feature = "npy")]
            Some("npy") => crate::npy::read_channels(path),
            #[cfg(feature = "wfdb")]
            Some("hea") => crate::wfdb::read(path, self.stored_integers),
            _ if header.is_file() => self.contents(&header),
            _ => Err(Error::new(
                path,
                path.metadata().map_or_else(Fault::Io, |_| Fault::UnknownFormat),
            )),
        }
    }

    fn complete(&self, path: &Path, contents: Contents) -> Result<RecordFile, Fault> {
        let Contents { rate_hz, sample_count, mut channels, samples } = contents;
        if let Some(names) = &self.lead_names {
            if names.len() != channels.len() {
                return Err(Fault::LeadCount { names: names.len(), channels: channels.len() });
            }
            channels
                .iter_mut()
                .zip(names)
                .for_each(|(channel, name)| channel.name.clone_from(name));
        }
        for (index, channel) in channels.iter_mut().enumerate() {
            if channel.name.is_empty() {
                channel.name = format!("channel {}", index + 1);
            }
            if let Some(unit) = &self.unit {
                channel.unit = unit.clone();
            }
        }
        let rate_hz = self.rate_hz.or(rate_hz).ok_or(Fault::MissingRate)?;
        crate::recording::check_rate(rate_hz)?;
        if sample_count == 0 {
            return Err(Fault::NoSignals);
        }
        Ok(RecordFile { path: path.to_owned(), rate_hz, sample_count, channels, samples })
    }
}
