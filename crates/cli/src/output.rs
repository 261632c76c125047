//! The folder of results. Files get their names only once all of them are written.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::failure::Failure;

const DEFAULT_PARENT: &str = "biotensor-out";
const REPORT: &str = "report.html";

pub(crate) struct Output {
    folder: PathBuf,
    /// Inside the folder, so that moving a file out of it is one atomic rename.
    staging: TempDir,
    staged: Vec<String>,
    /// By their real paths.
    inputs: Vec<PathBuf>,
}

impl Output {
    /// Without a chosen folder, makes the first free one of `biotensor-out/COMMAND-1`, `-2`, ….
    /// No result will replace one of the `inputs`.
    pub(crate) fn create(
        chosen: Option<&Path>,
        command: &str,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Self, Failure> {
        let parent = chosen.unwrap_or(Path::new(DEFAULT_PARENT));
        let failure = |cause| Failure::Write { path: parent.to_owned(), cause };
        fs::create_dir_all(parent).map_err(failure)?;
        let folder = chosen
            .map_or_else(|| new_folder(parent, command), |folder| Ok(folder.to_owned()))
            .map_err(failure)?;
        let staging = TempDir::with_prefix_in(".unfinished-", &folder).map_err(failure)?;
        let inputs = inputs.into_iter().filter_map(|path| path.as_ref().canonicalize().ok());
        Ok(Self { folder, staging, staged: Vec::new(), inputs: inputs.collect() })
    }

    pub(crate) fn file(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let path = self.folder.join(name);
        if path.canonicalize().is_ok_and(|path| self.inputs.contains(&path)) {
            return Err(Failure::WouldOverwrite(path));
        }
        // Found out while renaming, it would leave old and new results side by side.
        if path.is_dir() {
            return Err(Failure::Write { path, cause: ErrorKind::IsADirectory.into() });
        }
        let written = fs::File::create(self.staging.path().join(name)).and_then(|file| {
            let mut writer = BufWriter::with_capacity(1 << 16, file);
            write(&mut writer)?;
            // Some file systems tell of a full disk only now.
            writer.into_inner()?.sync_all()
        });
        self.staged.push(name.to_owned());
        written.map_err(|cause| Failure::Write { path, cause })
    }

    pub(crate) fn result(&mut self, result: &serde_json::Value) -> Result<(), Failure> {
        self.file("result.json", |out| writeln!(out, "{result:#}"))
    }

    pub(crate) fn report(&mut self, html: &str) -> Result<(), Failure> {
        self.file(REPORT, |out| out.write_all(html.as_bytes()))
    }

    /// Puts the files in place, and gives a line that says where they are.
    pub(crate) fn finish(self) -> Result<String, Failure> {
        for name in &self.staged {
            let path = self.folder.join(name);
            fs::rename(self.staging.path().join(name), &path)
                .map_err(|cause| Failure::Write { path, cause })?;
        }
        Ok(format!("Wrote {} in {}", self.staged.join(", "), self.folder.display()))
    }
}

fn new_folder(parent: &Path, command: &str) -> io::Result<PathBuf> {
    let mut number = 0u64;
    loop {
        number += 1;
        let folder = parent.join(format!("{command}-{number}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            outcome => return outcome.map(|()| folder),
        }
    }
}
