//! `atrial.npy`, which is written piece by piece, and read back for the report.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;

use crate::commands::analysis::Subject;
use crate::failure::Failure;
use crate::output::Output;

const NAME: &str = "atrial.npy";
/// NPY's magic string, its version, and the length of the text that fills the header.
const PREAMBLE: &[u8] = b"\x93NUMPY\x01\x00\x76\x00";
const HEADER_BYTES: usize = 128;
const VALUE_BYTES: usize = size_of::<f64>();

/// Leads × samples, one lead after another.
pub(super) struct SignalFile {
    file: File,
    /// Where it will be.
    path: PathBuf,
    samples: usize,
    written: usize,
}

impl SignalFile {
    pub(super) fn create(output: &mut Output, subject: &Subject) -> Result<Self, Failure> {
        let (leads, samples) = (subject.channels.len(), subject.source.sample_count());
        let (file, path) = (output.open(NAME)?, output.folder().join(NAME));
        let mut signal = Self { file, path, samples, written: 0 };
        let text =
            format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({leads}, {samples}), }}");
        let text = format!("{text:<0$}\n", HEADER_BYTES - PREAMBLE.len() - 1);
        let header = [PREAMBLE, text.as_bytes()].concat();
        signal.file.write_all(&header).map_err(|cause| signal.failure(cause))?;
        Ok(signal)
    }

    /// Writes the next samples of every lead.
    pub(super) fn append(&mut self, leads: &[impl AsRef<[f64]>]) -> io::Result<()> {
        for (lead, samples) in leads.iter().map(AsRef::as_ref).enumerate() {
            let bytes: Vec<u8> = samples.iter().flat_map(|x| x.to_le_bytes()).collect();
            self.at(lead, self.written)?.write_all(&bytes)?;
        }
        self.written += leads.first().map_or(0, |lead| lead.as_ref().len());
        Ok(())
    }

    pub(super) fn sync(&self) -> Result<(), Failure> {
        self.file.sync_all().map_err(|cause| self.failure(cause))
    }

    pub(super) fn read(&self, lead: usize, samples: &Range<usize>) -> Result<Vec<f64>, Failure> {
        let mut values = vec![[0; VALUE_BYTES]; samples.len()];
        self.at(lead, samples.start)
            .and_then(|mut file| file.read_exact(values.as_flattened_mut()))
            .map_err(|cause| self.failure(cause))?;
        Ok(values.into_iter().map(f64::from_le_bytes).collect())
    }

    pub(super) fn failure(&self, cause: io::Error) -> Failure {
        Failure::Write { path: self.path.clone(), cause }
    }

    fn at(&self, lead: usize, sample: usize) -> io::Result<&File> {
        let place = lead as u64 * self.samples as u64 + sample as u64;
        (&self.file).seek(SeekFrom::Start(HEADER_BYTES as u64 + VALUE_BYTES as u64 * place))?;
        Ok(&self.file)
    }
}
