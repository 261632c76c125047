//! The folder of results. Files get their names only once all of them are written, and then take
//! the place of an earlier run's.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use biosignal_io::Unfinished;
use biosignal_io::npy::{self, Layout};
use serde_json::{Value, json};
use tensor_decomp::faer::MatRef;

use crate::earlier::{Earlier, REPORT, RESULT, STATUS, own_json};
use crate::failure::Failure;
use crate::options::common::Common;
use crate::terminal::{Summary, Written};

const DEFAULT_PARENT: &str = "biotensor-out";
/// Fields may be added under one version, but never changed or taken away.
const FORMAT_VERSION: u32 = 1;

pub(crate) struct Output {
    command: &'static str,
    seed: u64,
    wants_report: bool,
    folder: PathBuf,
    /// Made with the first file.
    staging: Option<Unfinished>,
    staged: Vec<String>,
    /// By their real paths.
    inputs: Vec<PathBuf>,
}

impl Output {
    /// Without a chosen folder, makes the first free one of `biotensor-out/COMMAND-1`, `-2`, ….
    /// No result will replace one of the `inputs`.
    pub(crate) fn create(
        common: &Common,
        command: &'static str,
        inputs: &[PathBuf],
    ) -> Result<Self, Failure> {
        let (chosen, kind) = (common.out.as_deref(), command.rsplit(' ').next().unwrap_or(command));
        let parent = chosen.unwrap_or(Path::new(DEFAULT_PARENT));
        let failure = |cause| Failure::Write { path: parent.to_owned(), cause };
        fs::create_dir_all(parent).map_err(failure)?;
        let folder = chosen
            .map_or_else(|| new_folder(parent, kind), |folder| Ok(folder.to_owned()))
            .map_err(failure)?;
        // Their room is free before the work starts.
        Unfinished::clear(&folder);
        let inputs = inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let (seed, wants_report) = (common.seed, !common.no_report);
        Ok(Self { command, seed, wants_report, folder, staging: None, staged: Vec::new(), inputs })
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn file(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let mut writer = BufWriter::with_capacity(1 << 16, self.open(name)?);
        // Some file systems tell of a full disk only when the file is synced.
        let written = write(&mut writer).and_then(|()| writer.into_inner()?.sync_all());
        written.map_err(|cause| Failure::Write { path: self.folder.join(name), cause })
    }

    /// A new file, to write and read in any order. The caller syncs it.
    pub(crate) fn open(&mut self, name: &str) -> Result<fs::File, Failure> {
        let path = self.folder.join(name);
        if self.is_input(name) {
            return Err(Failure::WouldOverwrite(path));
        }
        // Found out while renaming, it would leave old and new results side by side.
        if path.is_dir() {
            return Err(Failure::Write { path, cause: ErrorKind::IsADirectory.into() });
        }
        self.staged.push(name.to_owned());
        let mut options = fs::File::options();
        let file = options.read(true).write(true).create(true).truncate(true);
        let opened = self.staging.take().map_or_else(|| Unfinished::new_in(&self.folder), Ok);
        opened
            .and_then(|staging| file.open(self.staging.insert(staging).path().join(name)))
            .map_err(|cause| Failure::Write { path, cause })
    }

    fn is_input(&self, name: &str) -> bool {
        self.folder.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    pub(crate) fn matrix(&mut self, name: &str, matrix: MatRef<'_, f64>) -> Result<(), Failure> {
        let values = matrix.col_iter().flat_map(|column| column.iter().copied());
        self.file(name, |out| {
            npy::write(out, &[matrix.nrows(), matrix.ncols()], Layout::ColumnMajor, values)
        })
    }

    /// The format's version, the command and the program's version, then these fields.
    pub(crate) fn json(&mut self, name: &str, fields: Value) -> Result<(), Failure> {
        let mut all = json!({ "format_version": FORMAT_VERSION, "command": self.command, "seed": self.seed, "program_version": env!("CARGO_PKG_VERSION") });
        extend(&mut all, fields);
        self.file(name, |out| writeln!(out, "{all:#}"))
    }

    /// Adds the report and `result.json`, and puts the files in place of an earlier run's.
    pub(crate) fn conclude(
        mut self,
        mut fields: Value,
        mut summary: Summary,
        report: impl FnOnce(&Summary) -> Result<String, Failure>,
    ) -> Result<Summary, Failure> {
        fields["notes"] = summary.notes.clone().into();
        if self.wants_report {
            let html = report(&summary)?;
            self.file(REPORT, |out| out.write_all(html.as_bytes()))?;
        }
        // Runs into one folder take turns from here on, where the file system has locks.
        let _turn = fs::File::open(&self.folder).inspect(|folder| drop(folder.lock()));
        let Leftovers { stale, kept, doubtful } = self.leftovers(&fields);
        fields["files"] = [&self.staged[..], &kept].concat().into();
        self.json(RESULT, fields)?;
        let removed =
            stale.into_iter().filter(|name| fs::remove_file(self.folder.join(name)).is_ok());
        for (names, words) in [
            (&removed.collect(), "Removed from the folder, as an earlier run's"),
            (
                &kept,
                "Kept in the folder, from another command on this record, whose result.json is replaced",
            ),
            (&doubtful, "Left in the folder, though they are not of this run"),
        ] {
            summary
                .notes
                .extend((!Vec::is_empty(names)).then(|| format!("{words}: {}.", names.join(", "))));
        }
        Ok(Summary { written: self.finish()?, ..summary })
    }

    /// The files of an earlier run that this one does not replace.
    fn leftovers(&self, fields: &Value) -> Leftovers {
        let mut leftovers = Leftovers::default();
        // A cohort would take this result for its own.
        leftovers.stale.extend(own_json(&self.folder.join(STATUS)).map(|_| STATUS.to_owned()));
        let Some(earlier) = Earlier::in_folder(&self.folder) else { return leftovers };
        let is_another_view = earlier.fields["command"] != self.command
            && ["record", "samples", "leads"]
                .iter()
                .all(|&key| !fields[key].is_null() && earlier.fields[key] == fields[key]);
        for name in earlier.files() {
            match () {
                () if self.staged.contains(&name) || self.is_input(&name) => {}
                () if !earlier.wrote(&name) => leftovers.doubtful.push(name),
                () if is_another_view && name != REPORT => leftovers.kept.push(name),
                () => leftovers.stale.push(name),
            }
        }
        leftovers
    }

    /// Puts the files in place.
    pub(crate) fn finish(self) -> Result<Written, Failure> {
        for (staging, name) in self.staging.iter().cycle().zip(&self.staged) {
            let path = self.folder.join(name);
            fs::rename(staging.path().join(name), &path)
                .map_err(|cause| Failure::Write { path, cause })?;
        }
        Ok(Written { names: self.staged, folder: Some(self.folder) })
    }
}

#[derive(Default)]
struct Leftovers {
    stale: Vec<String>,
    /// Results of another command on the same record.
    kept: Vec<String>,
    /// Changed since, or not surely ours.
    doubtful: Vec<String>,
}

/// Adds one object's fields to another's.
pub(crate) fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

fn new_folder(parent: &Path, command: &str) -> io::Result<PathBuf> {
    let mut number = 0u64;
    loop {
        number += 1;
        let folder = parent.join(format!("{command}-{number}"));
        match fs::create_dir(&folder) {
            // No later run is sent to the folder of one that was interrupted.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                if Unfinished::clear(&folder) {
                    let _ = fs::remove_dir(&folder);
                }
            }
            outcome => return outcome.map(|()| folder),
        }
    }
}
