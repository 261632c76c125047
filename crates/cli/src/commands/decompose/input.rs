//! The tensor in a file: whole in memory, or read by blocks.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use tensor_decomp::tensor_core::TensorView;
use tensor_decomp::{Error, Team, TensorFile, TensorSource};

use super::job::Job;
use crate::failure::Failure;
use crate::options::common::Common;

const MIB: usize = 1 << 20;
const LEAST_BYTES: usize = 32 * MIB;
/// For each process of an MPI job that is given no limit.
const JOB_BYTES: usize = 1024 * MIB;
/// What the program takes before any work: alone, for MPI, and for each thread.
const OWN_BYTES: (usize, usize, usize) = (12 * MIB, 24 * MIB, MIB);
/// The rest is for what the allocator holds on to.
const USABLE_SHARE: f64 = 0.85;

#[derive(clap::Args, Default)]
pub(super) struct Memory {
    /// Read the file by blocks, and keep the process under this size, such as 256M or 4G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<usize>,
}

impl Memory {
    pub(super) fn is_limited(&self) -> bool {
        self.memory.is_some()
    }
}

fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let unit = (1..)
        .zip(['K', 'M', 'G', 'T'])
        .find_map(|(power, letter)| Some((text.strip_suffix(letter)?, power)));
    let (number, power) = unit.unwrap_or((text, 0));
    let bytes =
        number.trim().parse().map_or(0, |number: f64| (number * 1024f64.powi(power)) as usize);
    if bytes >= LEAST_BYTES { Ok(bytes) } else { Err("give 32M or more, such as 256M or 4G") }
}

/// Whether the name ends in `.tns`, or in `.tns.gz` as FROSTT's downloads do.
pub(super) fn is_tns(path: &Path) -> bool {
    path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".tns")
}

/// The file, as this process of the job reads it.
pub(super) struct Input<'a> {
    pub(super) path: PathBuf,
    pub(super) job: &'a Job,
    file: TensorFile,
    entries_read: AtomicU64,
}

impl<'a> Input<'a> {
    pub(super) fn open(
        path: &Path,
        memory: &Memory,
        job: &'a Job,
        common: &Common,
    ) -> Result<Self, Failure> {
        Self::open_as(0, path, memory, job, common)
    }

    /// The command's input of this number, which takes that `--variable`.
    pub(super) fn open_as(
        number: usize,
        path: &Path,
        memory: &Memory,
        job: &'a Job,
        common: &Common,
    ) -> Result<Self, Failure> {
        if is_tns(path) {
            let reason =
                "only decompose cpd takes a sparse tensor: use that, or give a dense array";
            return Err(Failure::unfit(path, reason));
        }
        let own = OWN_BYTES.0
            + usize::from(job.size() > 1) * OWN_BYTES.1
            + common.thread_count() * OWN_BYTES.2;
        let file = match memory.memory.or((job.size() > 1).then_some(JOB_BYTES)) {
            Some(bytes) => TensorFile::by_blocks(
                path,
                (USABLE_SHARE * bytes.saturating_sub(own) as f64) as usize,
            ),
            None => match job.variables.get(number) {
                Some(name) => TensorFile::read_variable(path, name),
                None => TensorFile::read(path),
            },
        };
        let file = file.map_err(|cause| Failure::decomposition(path, cause))?;
        Ok(Self { path: path.to_owned(), job, file, entries_read: AtomicU64::new(0) })
    }

    pub(super) fn variable(&self) -> Option<&str> {
        self.file.variable()
    }

    /// What the file left open, and how it was taken.
    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        self.file.warnings().iter().map(crate::options::record::note)
    }

    /// How much of the file each process has read by blocks, in passes. All must ask.
    pub(super) fn passes(&self) -> Result<Option<Vec<f64>>, Error> {
        if self.as_dense().is_some() {
            return Ok(None);
        }
        let mut passes = vec![0.0; self.job.size()];
        passes[self.job.member()] = self.entries_read.load(Ordering::Relaxed) as f64
            / self.shape().iter().product::<usize>() as f64;
        self.job.sum(&mut passes)?;
        Ok(Some(passes))
    }

    pub(super) fn failure(&self, cause: Error) -> Failure {
        Failure::decomposition(&self.path, cause)
    }
}

impl TensorSource<f64> for Input<'_> {
    fn shape(&self) -> &[usize] {
        self.file.shape()
    }

    fn read_into(&self, start: usize, entries: &mut [f64]) -> Result<(), Error> {
        self.entries_read.fetch_add(entries.len() as u64, Ordering::Relaxed);
        self.file.read_into(start, entries)
    }

    fn as_dense(&self) -> Option<TensorView<'_, f64>> {
        self.file.as_dense()
    }

    fn is_row_major(&self) -> bool {
        self.file.is_row_major()
    }

    fn working_bytes(&self) -> usize {
        self.file.working_bytes()
    }

    fn team(&self) -> &dyn Team {
        self.job
    }
}
