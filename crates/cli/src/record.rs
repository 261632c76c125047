//! The arguments that name and describe a recording.

use std::path::{Path, PathBuf};

use biosignal_io::{DecimalMark, Reader, RecordFile, Recording, Unit, Warning};

use crate::common::Given;
use crate::failure::Failure;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Record {
    /// A WFDB record (with or without .hea), or an EDF, BDF, CSV, NPY or MAT file [default: a simulated case]
    #[arg(value_name = "RECORD")]
    record: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

impl Record {
    pub(crate) fn path(&self) -> Option<&Path> {
        self.record.as_deref()
    }

    pub(crate) fn read(&self, path: &Path) -> Result<Recording, Failure> {
        Ok(self.open(path)?.read_all()?)
    }

    pub(crate) fn open(&self, path: &Path) -> Result<RecordFile, Failure> {
        self.reading.open(path)
    }
}

/// What a file lacks or has wrong. It goes with an argument named `record`.
#[derive(clap::Args)]
pub(crate) struct Reading {
    /// Sampling rate, if the file lacks it or has it wrong
    #[arg(long, value_name = "HZ", requires = "record")]
    fs: Option<f64>,
    /// Lead names in file order, such as I,II,V1
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "record")]
    leads: Option<Vec<String>>,
    /// Unit of the file's values; adc takes the stored integers as microvolts
    #[arg(long, value_parser = ["mV", "uV", "V", "adc"], requires = "record")]
    unit: Option<String>,
    /// Decimal mark of a CSV file whose numbers read both ways
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"], requires = "record")]
    decimal: Option<String>,
    /// Variable of a MAT file, such as val or ECG.data [default: the largest]
    #[arg(long, value_name = "NAME", requires = "record")]
    variable: Option<String>,
}

impl Reading {
    /// Says at once what had to be assumed, so that no command can leave it untold.
    pub(crate) fn open(&self, path: &Path) -> Result<RecordFile, Failure> {
        let file = self.reader().open(path)?;
        file.warnings().iter().for_each(|warning| terminal::note(&note(warning)));
        Ok(file)
    }

    fn reader(&self) -> Reader {
        let reader = match self.unit.as_deref() {
            None => Reader::new(),
            Some("adc") => Reader::new().stored_integers_as(Unit::Microvolt),
            Some(label) => Reader::new().unit(Unit::from_label(label)),
        };
        let names = self.leads.as_ref().map(|names| names.iter().map(|name| name.trim()));
        let mark = |name| if name == "comma" { DecimalMark::Comma } else { DecimalMark::Point };
        reader
            .given(self.fs, Reader::rate_hz)
            .given(names, Reader::lead_names)
            .given(self.decimal.as_deref().map(mark), Reader::decimal_mark)
            .given(self.variable.as_deref(), Reader::variable)
    }
}

/// A warning as a sentence, with the flag that settles it.
pub(crate) fn note(warning: &Warning) -> String {
    let flag = if matches!(warning, Warning::Amplitude { .. }) { " (--unit)" } else { "" };
    let mut text = format!("{warning}{flag}.");
    text.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    text
}
