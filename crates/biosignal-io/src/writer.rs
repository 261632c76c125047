use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::reader::extension;
use crate::source::Windows;
use crate::{Error, Fault, SampleSource, Warning};

/// Saves recordings, window by window, in the format of a path's extension.
///
/// | Extension | Holds |
/// |---|---|
/// | `.hea` | A WFDB header, with a `.dat` file beside it in the first of formats 16, 24 and 32 that needs no rounding |
/// | `.edf`, `.bdf` | 16 or 24 bits a sample, without rounding where the values allow. Invalid samples become zero |
/// | `.csv` | A time column and a column for each channel, exactly. Invalid samples are empty |
/// | `.npy` | Channels × samples as `f64`, exactly, without the rate, the names or the units |
///
/// Whatever had to be changed is told in [`Written::warnings`]. Files are written under temporary
/// names and renamed once complete, so a failure leaves earlier files whole.
#[derive(Debug, Clone, Default)]
#[must_use]
#[non_exhaustive]
pub struct Writer {}

impl Writer {
    /// A writer that keeps as much as each format can hold.
    pub fn new() -> Self {
        Self::default()
    }

    /// Saves every sample of `source`, in place of any file at `path`.
    ///
    /// # Errors
    /// If the source cannot be read, the format is unknown or cannot hold it, a file to be
    /// written is one of the source's [own](SampleSource::paths), or writing fails.
    pub fn write(
        &self,
        source: &dyn SampleSource,
        path: impl AsRef<Path>,
    ) -> Result<Written, Error> {
        let path = path.as_ref();
        let write: fn(&Windows, &Path, &mut Staging) -> Result<Vec<Warning>, Error> =
            match extension(path).as_str() {
                #[cfg(feature = "csv")]
                "csv" => crate::csv::write,
                #[cfg(feature = "edf")]
                "edf" | "bdf" => crate::edf::write,
                #[cfg(feature = "npy")]
                "npy" => crate::npy::write_recording,
                #[cfg(feature = "wfdb")]
                "hea" => crate::wfdb::write,
                _ => {
                    let cause =
                        "not a known format: end the name in .hea, .edf, .bdf, .csv or .npy";
                    return Err(Error::new(path, Fault::Unwritable(cause.into())));
                }
            };
        let staged = || -> Result<Written, Error> {
            let mut staging = Staging::beside(path, source.paths())?;
            let warnings = write(&Windows::of(source)?, path, &mut staging)?;
            Ok(Written { paths: staging.finish()?, warnings })
        };
        staged().map_err(|error| if error.path() == "" { error.within(path) } else { error })
    }
}

/// What a [`Writer`] wrote.
#[derive(Debug, Clone, PartialEq)]
pub struct Written {
    paths: Vec<PathBuf>,
    warnings: Vec<Warning>,
}

impl Written {
    /// The files.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// What the format could not hold exactly.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Files that get their names only once all of them are written.
pub(crate) struct Staging {
    /// Beside their places, so that moving one out is an atomic rename.
    folder: TempDir,
    inputs: Vec<PathBuf>,
    paths: Vec<PathBuf>,
}

impl Staging {
    fn beside(path: &Path, inputs: &[PathBuf]) -> Result<Self, Error> {
        let parent = path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."));
        // Asked first, as its own message would name the temporary folder.
        parent.metadata().map_err(write_error)?;
        let folder = TempDir::with_prefix_in(".unfinished-", parent).map_err(write_error)?;
        let inputs = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        Ok(Self { folder, inputs, paths: Vec::new() })
    }

    pub(crate) fn file(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut BufWriter<File>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if path.canonicalize().is_ok_and(|path| self.inputs.contains(&path)) {
            return Err(Error::new(path, Fault::WouldOverwrite));
        }
        if path.is_dir() {
            return Err(Error::new(path, Fault::Write(io::ErrorKind::IsADirectory.into())));
        }
        let file = File::create(self.temporary(self.paths.len())).map_err(write_error)?;
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out)?;
        // Some file systems tell of a full disk only now.
        out.into_inner()
            .map_err(io::Error::from)
            .and_then(|f| f.sync_all())
            .map_err(write_error)?;
        self.paths.push(path.to_owned());
        Ok(())
    }

    fn temporary(&self, number: usize) -> PathBuf {
        self.folder.path().join(number.to_string())
    }

    fn finish(self) -> Result<Vec<PathBuf>, Error> {
        for (number, path) in self.paths.iter().enumerate() {
            fs::rename(self.temporary(number), path).map_err(write_error)?;
        }
        Ok(self.paths)
    }
}

pub(crate) fn write_error(cause: impl Into<io::Error>) -> Error {
    Fault::Write(cause.into()).into()
}
