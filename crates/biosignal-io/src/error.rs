use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file that could not be used, and why.
#[derive(Debug, thiserror::Error)]
#[error("{}{}{fault}", path.display(), if path.as_os_str().is_empty() { "" } else { ": " })]
pub struct Error {
    path: PathBuf,
    fault: Fault,
}

impl Error {
    /// Lays a fault at a file's door.
    pub fn new(path: impl Into<PathBuf>, fault: impl Into<Fault>) -> Self {
        Self { path: path.into(), fault: fault.into() }
    }

    /// The file. It is empty where the samples came from none.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What is wrong with it.
    pub fn fault(&self) -> &Fault {
        &self.fault
    }
}

impl From<Fault> for Error {
    /// A fault of samples that came from no file.
    fn from(fault: Fault) -> Self {
        Self::new("", fault)
    }
}

/// What is wrong with a recording or its file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The system could not open or read the file.
    #[error("{0}: check the path and its permissions")]
    Io(#[from] std::io::Error),
    /// The file is of no format that this build reads.
    #[error("not a known kind of recording: give a WFDB header (.hea) or an NPY matrix (.npy)")]
    UnknownFormat,
    /// The file breaks its format's rules.
    #[error("{0}: mend the file or export it again")]
    Malformed(String),
    /// The file uses a part of its format that is not read.
    #[error("{0} cannot be read: export the data in a plainer form")]
    Unsupported(String),
    /// The file is shorter than its header says.
    #[error(
        "the header promises {promised} bytes of samples, but there are {found}: copy the file again"
    )]
    Truncated {
        /// The bytes that the header calls for.
        promised: u128,
        /// The bytes that are there.
        found: u64,
    },
    /// There is no channel, or no sample.
    #[error("there are no signals: give a recording with at least one sample")]
    NoSignals,
    /// A window holds no sample of the record.
    #[error("the window {samples:?} holds none of the {sample_count} samples: choose another")]
    InvalidWindow {
        /// The window asked for.
        samples: Range<usize>,
        /// The record's length.
        sample_count: usize,
    },
    /// There are more channels than [`MAX_CHANNELS`](crate::MAX_CHANNELS).
    #[error("{0} channels are more than the limit of {limit}: split the recording", limit = crate::MAX_CHANNELS)]
    TooManyChannels(usize),
    /// The channels are not all of one length.
    #[error("one channel has {0} samples and another {1}: cut them to one length")]
    UnequalChannels(usize, usize),
    /// Neither the file nor the caller gave a sampling rate.
    #[error("the file does not hold its sampling rate: give it")]
    MissingRate,
    /// The sampling rate is not a positive number.
    #[error("a sampling rate of {0} Hz is impossible: give the true rate")]
    InvalidRate(f64),
    /// The caller's lead names are not as many as the channels.
    #[error("{names} lead names were given for {channels} channels: give one for each")]
    LeadCount {
        /// The names given.
        names: usize,
        /// The channels in the file.
        channels: usize,
    },
}
