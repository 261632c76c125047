use std::path::{Path, PathBuf};

use crate::format::{header_of, refusal};
use crate::model::limits::{check_channel_count, check_length, check_rate};
#[cfg(feature = "npy")]
use crate::shared::array::Array;
use crate::shared::contents::Contents;
use crate::shared::options::Options;
use crate::shared::selection::find_channel;
use crate::{Channel, DecimalMark, Error, Fault, Format, RecordFile, Recording, Unit};

/// A format's way into a file.
type Open = fn(&Path, &Options) -> Result<Contents, Error>;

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
#[doc(alias("rdrecord", "rdsamp", "read_raw", "load"))]
pub struct Reader {
    options: Options,
}

impl Reader {
    /// A reader that believes the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the sampling rate.
    pub fn rate_hz(mut self, rate_hz: f64) -> Self {
        self.options.rate_hz = Some(rate_hz);
        self
    }

    /// Names the channels, in file order.
    pub fn lead_names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.lead_names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Keeps only these channels, in this order. Each is given by its name, by any spelling of its
    /// lead, or by its number from 1. Those kept count as ECG unless they are named as something
    /// else. [Lead names](Self::lead_names) may then be those of all channels, or of those kept.
    #[doc(alias("picks", "select"))]
    pub fn channels(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.channels = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Says which unit every channel's values are in. The values are not rescaled.
    pub fn unit(mut self, unit: Unit) -> Self {
        self.options.unit = Some(unit);
        self
    }

    /// Takes the integers as they are stored, without the file's gains and baselines, to be in `unit`.
    pub fn stored_integers_as(mut self, unit: Unit) -> Self {
        self.options.stored_integers = true;
        self.unit(unit)
    }

    /// Sets the decimal mark of a CSV file. Only one whose numbers read both ways needs it.
    pub fn decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.options.decimal_mark = Some(mark);
        self
    }

    /// Names the variable of a MAT or NPZ file, such as `val`, `ECG.data` or `trials{2}`, or
    /// several with commas between them. By default it is the largest that is no time axis.
    pub fn variable(mut self, name: impl Into<String>) -> Self {
        self.options.variable = Some(name.into());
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

    /// Opens a recording of any [`Format`], to be read by window. A record of several files may be
    /// named by its header or by its samples, and a WFDB record also without an extension.
    ///
    /// | Format | Opening reads |
    /// |---|---|
    /// | WFDB, EDF, NPY, FIF, DICOM, ISHNE, binary BrainVision | The headers, and in EDF with gaps each record's time |
    /// | CSV | All of it, but keeps only an index, unless it is in UTF-16 or has a row for each lead |
    /// | MAT, NPZ, EEGLAB | The list of variables. An array that is compressed, or of version 7.3, is held in memory |
    /// | The XML formats, SCP-ECG, Kardia, BrainVision in text, whatever is gzipped | All of it, into memory |
    ///
    /// # Errors
    /// If a file is missing, damaged, ambiguous or of another format, or the settings do not fit it.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<RecordFile, Error> {
        let path = header_of(path.as_ref());
        let file = self
            .contents(&path)
            .and_then(|contents| Ok(self.complete(Some(path.clone()), contents)?));
        file.map_err(|error| error.within(&path))
    }

    /// Takes columns that are in memory, such as a data frame's, as it takes those of a text table.
    /// Each has a heading, which may be empty, and its values.
    ///
    /// ```
    /// use biosignal_io::{Reader, SampleSource, Unit};
    ///
    /// let columns = [("Time (ms)", vec![0.0, 4.0, 8.0]), ("II [uV]", vec![15.0, 820.0, -40.0])];
    /// let record = Reader::new().open_columns(columns)?.read_all()?;
    /// let [lead] = record.channels() else { panic!("time is no lead") };
    /// assert_eq!((record.rate_hz(), lead.name(), lead.unit()), (250.0, "II", &Unit::Microvolt));
    /// # Ok::<(), biosignal_io::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the columns are empty or differ in length, give no rate, or do not fit the settings.
    #[cfg(feature = "csv")]
    #[doc(alias = "DataFrame")]
    pub fn open_columns(
        &self,
        columns: impl IntoIterator<Item = (impl Into<String>, Vec<f64>)>,
    ) -> Result<RecordFile, Error> {
        let columns = columns.into_iter().map(|(heading, values)| (heading.into(), values));
        let contents = crate::formats::csv::of_columns(columns.collect(), &self.options)?;
        Ok(self.complete(None, contents)?)
    }

    /// Reads a real array of any order from an NPY, NPZ or MAT file.
    ///
    /// It is the [variable](Self::variable) that is named, or else the largest with three axes or
    /// more, or else the largest. A matrix that the N-way toolbox has unfolded is folded by its
    /// `DimX`. The array's [warnings](Array::warnings) tell of both.
    ///
    /// # Errors
    /// If the file is missing, damaged or of another format; if it has no such array, or two that
    /// are largest; or if the array is complex or sparse, or does not fit in memory.
    #[cfg(feature = "npy")]
    #[doc(alias("loadmat", "load"))]
    pub fn read_tensor(&self, path: impl AsRef<Path>) -> Result<Array, Error> {
        let path = path.as_ref();
        #[cfg(any(feature = "mat", feature = "npz"))]
        let variable = self.options.variable.as_deref();
        let array = match Format::of(path)? {
            #[cfg(feature = "mat")]
            Some(Format::Mat | Format::Eeglab) => crate::formats::mat::tensor(path, variable),
            #[cfg(feature = "npz")]
            Some(Format::Npz) => crate::formats::npy::archive::tensor(path, variable),
            _ => crate::formats::npy::read(path),
        };
        array.map_err(|error| error.within(path))
    }

    fn contents(&self, path: &Path) -> Result<Contents, Error> {
        let format = Format::of(path)?.ok_or_else(|| refusal(path))?;
        let contents: Option<Open> = match format {
            #[cfg(feature = "aecg")]
            Format::Aecg => Some(crate::formats::aecg::contents),
            #[cfg(feature = "brainvision")]
            Format::BrainVision => Some(crate::formats::brainvision::contents),
            #[cfg(feature = "csv")]
            Format::CardioLab => Some(crate::formats::csv::cardiolab),
            #[cfg(feature = "cardiosoft")]
            Format::CardioSoft => Some(crate::formats::cardiosoft::contents),
            #[cfg(feature = "csv")]
            Format::Csv => Some(crate::formats::csv::contents),
            #[cfg(feature = "dicom")]
            Format::Dicom => Some(crate::formats::dicom::contents),
            #[cfg(feature = "edf")]
            Format::Edf => Some(crate::formats::edf::contents),
            #[cfg(feature = "eeglab")]
            Format::Eeglab => Some(crate::formats::mat::contents),
            #[cfg(feature = "fif")]
            Format::Fif => Some(crate::formats::fif::contents),
            #[cfg(feature = "ishne")]
            Format::Ishne => Some(crate::formats::ishne::contents),
            #[cfg(feature = "kardia")]
            Format::Kardia => Some(crate::formats::kardia::contents),
            #[cfg(feature = "mat")]
            Format::Mat => Some(crate::formats::mat::contents),
            #[cfg(feature = "muse")]
            Format::Muse => Some(crate::formats::muse::contents),
            #[cfg(feature = "npy")]
            Format::Npy => Some(crate::formats::npy::contents),
            #[cfg(feature = "npz")]
            Format::Npz => Some(crate::formats::npy::archive::contents),
            #[cfg(feature = "scp")]
            Format::Scp => Some(crate::formats::scp::contents),
            #[cfg(feature = "sierra")]
            Format::Sierra => Some(crate::formats::sierra::contents),
            #[cfg(feature = "wfdb")]
            Format::Wfdb => Some(crate::formats::wfdb::contents),
            #[allow(unreachable_patterns, reason = "with every feature, no format is left")]
            _ => None,
        };
        contents.ok_or(Fault::UnknownFormat)?(path, &self.options)
    }

    fn complete(&self, path: Option<PathBuf>, mut contents: Contents) -> Result<RecordFile, Fault> {
        let Options { rate_hz, lead_names, channels: wanted, unit, .. } = &self.options;
        check_channel_count(contents.channels.len())?;
        check_length(contents.sample_count)?;
        for (number, channel) in (1..).zip(&mut contents.channels) {
            if channel.name().is_empty() {
                channel.rename(format!("channel {number}"));
            }
            if let Some(unit) = unit {
                channel.unit = unit.clone();
            }
        }
        let mut names = lead_names.as_deref();
        let mut rename = |channels: &mut [Channel]| {
            let fitting = names.take_if(|names| names.len() == channels.len()).unwrap_or_default();
            let named = channels.iter_mut().zip(fitting).filter(|(_, name)| !name.is_empty());
            named.for_each(|(channel, name)| channel.rename(name));
        };
        rename(&mut contents.channels);
        if let Some(wanted) = wanted {
            let mut kept = Vec::new();
            for name in wanted {
                let channel = find_channel(&contents.channels, name)?;
                kept.extend((!kept.contains(&channel)).then_some(channel));
            }
            check_channel_count(kept.len())?;
            contents = contents.select(kept);
            rename(&mut contents.channels);
            contents.channels.iter_mut().for_each(Channel::choose);
        }
        if let Some(names) = names {
            return Err(Fault::LeadCount { names: names.len(), channels: contents.channels.len() });
        }
        let rate_hz = rate_hz.or(contents.rate_hz).ok_or(Fault::MissingRate)?;
        check_rate(rate_hz)?;
        Ok(RecordFile::new(path, rate_hz, contents))
    }
}
