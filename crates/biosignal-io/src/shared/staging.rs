use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use super::unfinished::Unfinished;
use crate::{Error, Fault};

/// Files that get their names only once all of them are written.
pub(crate) struct Staging {
    folder: Unfinished,
    inputs: Vec<PathBuf>,
    paths: Vec<PathBuf>,
}

impl Staging {
    pub(crate) fn beside(path: &Path, inputs: &[PathBuf]) -> Result<Self, Error> {
        let parent = path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."));
        // Asked first, as its own message would name the temporary folder.
        parent.metadata().map_err(write_error)?;
        let folder = Unfinished::new_in(parent).map_err(write_error)?;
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

    pub(crate) fn finish(self) -> Result<Vec<PathBuf>, Error> {
        for (number, path) in self.paths.iter().enumerate() {
            fs::rename(self.temporary(number), path).map_err(write_error)?;
        }
        Ok(self.paths)
    }
}

pub(crate) fn write_error(cause: impl Into<io::Error>) -> Error {
    Fault::Write(cause.into()).into()
}
