//! The arguments that name and describe a recording.

use std::path::{Path, PathBuf};

use biosignal_io::{Reader, RecordFile, Recording, SampleSource, Unit};

use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Record {
    /// A WFDB record (with or without .hea) or an NPY matrix [default: a simulated case]
    #[arg(value_name = "RECORD")]
    record: Option<PathBuf>,
    /// Sampling rate, if the file lacks it or has it wrong
    #[arg(long, value_name = "HZ", requires = "record")]
    fs: Option<f64>,
    /// Lead names in file order, such as I,II,V1
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "record")]
    leads: Option<Vec<String>>,
    /// Unit of the file's values; adc takes the stored integers as microvolts
    #[arg(long, value_parser = ["mV", "uV", "V", "adc"], requires = "record")]
    unit: Option<String>,
}

impl Record {
    pub(crate) fn path(&self) -> Option<&Path> {
        self.record.as_deref()
    }

    pub(crate) fn read(&self, path: &Path) -> Result<Recording, Failure> {
        Ok(self.open(path)?.window(0..usize::MAX)?)
    }

    pub(crate) fn open(&self, path: &Path) -> Result<RecordFile, Failure> {
        let mut reader = match self.unit.as_deref() {
            None => Reader::new(),
            Some("adc") => Reader::new().stored_integers_as(Unit::Microvolt),
            Some(label) => Reader::new().unit(Unit::from_label(label)),
        };
        if let Some(rate_hz) = self.fs {
            reader = reader.rate_hz(rate_hz);
        }
        if let Some(names) = &self.leads {
            reader = reader.lead_names(names.iter().map(|name| name.trim()));
        }
        Ok(reader.open(path)?)
    }
}
