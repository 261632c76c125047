use std::io;
use std::path::{Path, PathBuf};

use biosignal_io::Fault;

/// Why a command ends with status 1. Each names the file, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}{flag}", flag = reading_flag(.0.fault()))]
    Read(#[from] biosignal_io::Error),
    #[error("{input}: {cause}{flag}", flag = analysis_flag(.cause))]
    Analysis { input: String, cause: af_analysis::Error },
    #[error("{}: {cause}{}", .input.display(), decomposition_flag(.cause))]
    Decomposition { input: PathBuf, cause: tensor_decomp::Error },
    /// The file is read, but does not hold what the command needs.
    #[error("{input}: {cause}")]
    Unfit { input: String, cause: String },
    #[error("{}: no recording is in this folder: give one with files of a format that `biotensor convert --help` lists", .0.display())]
    NoRecords(PathBuf),
    #[error("{}: every record failed: mend the causes listed there", .0.display())]
    AllFailed(PathBuf),
    #[error("{0}")]
    Mpi(&'static str),
    #[error("{}: cannot write: {cause}: make room, or choose another folder with --out", .path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("{}: the results would overwrite the input: choose another folder with --out", .0.display())]
    WouldOverwrite(PathBuf),
    #[error("{}: it holds a study by `{command}`, which this would overwrite: choose another folder with --out, or delete it", .folder.display())]
    OtherStudy { folder: PathBuf, command: String },
    #[error("cannot start the threads: {0}: ask for fewer with --threads")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

impl Failure {
    /// A reader's own error would name the file a second time.
    pub(crate) fn decomposition(path: &Path, cause: tensor_decomp::Error) -> Self {
        match std::error::Error::source(&cause)
            .and_then(|own| own.downcast_ref::<biosignal_io::Error>())
        {
            Some(own) => Self::unfit(path, format!("{}{}", own.fault(), reading_flag(own.fault()))),
            None => Self::Decomposition { input: path.to_owned(), cause },
        }
    }

    /// An error that names a file of its own does not get the input's name too.
    pub(crate) fn of_analysis(input: &str, cause: af_analysis::Error) -> Self {
        match cause {
            af_analysis::Error::Read(cause) => cause.into(),
            af_analysis::Error::BeatFile { path, cause, .. } => Self::unfit(&path, cause),
            cause => Self::Analysis { input: input.into(), cause },
        }
    }

    pub(crate) fn unfit(path: &Path, cause: impl ToString) -> Self {
        Self::Unfit { input: path.display().to_string(), cause: cause.to_string() }
    }
}

fn decomposition_flag(cause: &tensor_decomp::Error) -> &'static str {
    match cause {
        tensor_decomp::Error::TooLittleMemory { .. } => " (--memory)",
        tensor_decomp::Error::NotFinite => {
            ". If NaN marks a missing entry, use decompose cpd with --missing"
        }
        _ => "",
    }
}

fn reading_flag(fault: &Fault) -> &'static str {
    match fault {
        Fault::MissingRate | Fault::InvalidRate(_) | Fault::UnclearRate(_) => " (--fs)",
        Fault::UnclearDecimalMark(_) => " (--decimal)",
        Fault::UnclearVariable(_) => " (--variable)",
        Fault::UnknownChannel { .. } => " (--channels)",
        Fault::LeadCount { .. } => " (--leads)",
        _ => "",
    }
}

fn analysis_flag(cause: &af_analysis::Error) -> &'static str {
    use af_analysis::Error::{ImpossibleAmplitude, ImpossibleRate, NoBeats, NoEcgLeads};
    match cause {
        ImpossibleRate(_) | NoBeats => " (--fs)",
        NoEcgLeads => " (--channels, --unit, --leads)",
        ImpossibleAmplitude { .. } => " (--unit)",
        _ => "",
    }
}
