use std::path::{Path, PathBuf};

use crate::limits::{check_channel_count, check_length, check_rate};
use crate::record_file::Contents;
use crate::{Error, Fault, RecordFile, Recording, Unit};

/// What parts the whole from the fraction in a number that is written out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum DecimalMark {
    /// 1.5, and 1,000 for a thousand.
    Point,
    /// 1,5, and 1.000 for a thousand.
    Comma,
}

/// Reads recordings. Its settings give what a file lacks, or override what it says.
///
/// ```no_run
/// use biosignal_io::{Reader, Unit};
///
/// let record = Reader::new().read("mitdb/100")?;
/// // A bare matrix needs what the file lacks.
/// let reader = Reader::new().rate_hz(500.0).lead_names(["I", "II"]).unit(Unit::Microvolt);
/// let matrix = reader.read("two-leads.npy")?;
/// # Ok::<(), biosignal_io::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    pub(crate) rate_hz: Option<f64>,
    pub(crate) lead_names: Option<Vec<String>>,
    pub(crate) unit: Option<Unit>,
    pub(crate) stored_integers: bool,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) variable: Option<String>,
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

    /// Sets the decimal mark of a CSV file. Only one whose numbers read both ways needs it.
    pub fn decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.decimal_mark = Some(mark);
        self
    }

    /// Names the matrix of a MAT file, such as `val` or `ECG.data`. By default it is the largest.
    pub fn variable(mut self, name: impl Into<String>) -> Self {
        self.variable = Some(name.into());
        self
    }

    /// Reads a whole recording. [`open`](Self::open) tells which files it takes, and gives their
    /// [warnings](RecordFile::warnings) too.
    ///
    /// # Errors
    /// As for `open`, or if the samples are damaged or do not fit in memory.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Recording, Error> {
        self.open(path)?.read_all()
    }

    /// Opens a recording, to be read by window. The extension tells the format:
    ///
    /// | Extension | Format | Opening reads |
    /// |---|---|---|
    /// | `.hea`, or left off | WFDB | The headers |
    /// | `.edf`, `.bdf`, `.rec` | EDF or BDF | The header, and in a file with gaps each record's time |
    /// | `.csv`, `.tsv`, `.txt` | A table with a column for each channel | All of it, but keeps only an index, unless it is in UTF-16 |
    /// | `.npy`, `.mat` | A matrix whose longer axis is time | The header; a compressed matrix is held in memory |
    ///
    /// # Errors
    /// If a file is missing, damaged, ambiguous or of another format, or the settings do not fit it.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<RecordFile, Error> {
        let path = path.as_ref();
        let header = path.with_added_extension("hea");
        let path = if !path.is_file() && header.is_file() { &header } else { path };
        let file =
            self.contents(path).and_then(|contents| Ok(self.complete(path.to_owned(), contents)?));
        file.map_err(|error| error.within(path))
    }

    fn contents(&self, path: &Path) -> Result<Contents, Error> {
        match extension(path).as_str() {
            #[cfg(feature = "csv")]
            "csv" | "tsv" | "txt" => Ok(crate::csv::contents(path, self)?),
            #[cfg(feature = "edf")]
            "edf" | "bdf" | "rec" => Ok(crate::edf::contents(path, self.stored_integers)?),
            #[cfg(feature = "mat")]
            "mat" => Ok(crate::mat::contents(path, self.variable.as_deref())?),
            #[cfg(feature = "npy")]
            "npy" => Ok(crate::npy::contents(path)?),
            #[cfg(feature = "wfdb")]
            "hea" => crate::wfdb::contents(path, self.stored_integers),
            _ => Err(path.metadata().map_or_else(Fault::Io, |_| Fault::UnknownFormat).into()),
        }
    }

    fn complete(&self, path: PathBuf, contents: Contents) -> Result<RecordFile, Fault> {
        let Contents { rate_hz, sample_count, mut channels, samples, parts, warnings } = contents;
        check_channel_count(channels.len())?;
        check_length(sample_count)?;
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
        check_rate(rate_hz)?;
        let paths = [path].into_iter().chain(parts).collect();
        Ok(RecordFile { rate_hz, sample_count, channels, samples, paths, warnings })
    }
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
