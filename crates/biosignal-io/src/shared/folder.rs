//! The only way from a header to another file.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use super::input::Input;
use crate::{Error, Fault};

/// The file of the same name with this extension, in either letter case, if there is one.
pub(crate) fn file_beside(path: &Path, extension: &str) -> Option<PathBuf> {
    let names =
        [extension.to_owned(), extension.to_uppercase()].map(|own| path.with_extension(own));
    names.into_iter().find(|name| name.is_file())
}

/// The folder tree of a record's header, and the files in it that the record has named.
pub(crate) struct Folder {
    /// Where the header was opened, and where it really is. They differ if it is a link.
    roots: [PathBuf; 2],
    /// By real path: as it was named, and its bytes.
    files: BTreeMap<PathBuf, (PathBuf, u64)>,
}

impl Folder {
    pub(crate) fn of(header: &Path) -> Result<Self, Fault> {
        let opened = header.with_file_name(".").canonicalize()?;
        let real = header.canonicalize()?.with_file_name("");
        Ok(Self { roots: [opened, real], files: BTreeMap::new() })
    }

    /// The file that `header` names, as named and as it really is. If it is not in the folder that
    /// the name gives, it is looked for beside the header, as records get moved.
    pub(crate) fn find(&mut self, header: &Path, name: &str) -> Result<[PathBuf; 2], Error> {
        let mut named = header.with_file_name(name);
        let descends = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if !Path::new(name).components().all(descends) {
            return Err(Error::new(named, Fault::OutsideFolder));
        }
        let beside = header.with_file_name(name.rsplit(['/', '\\']).next().unwrap_or(name));
        if !named.exists() && beside.is_file() {
            named = beside;
        }
        let blame = |fault: Fault| Error::new(&named, fault);
        let real = named.canonicalize().map_err(|cause| blame(cause.into()))?;
        if !self.holds(&real) {
            return Err(blame(Fault::OutsideFolder));
        }
        let bytes = real.metadata().map_err(|cause| blame(cause.into()))?.len();
        self.files.entry(real.clone()).or_insert_with(|| (named.clone(), bytes));
        Ok([named, real])
    }

    /// As [`find`](Self::find), but a file that is gone may have been renamed with its header.
    pub(crate) fn find_renamed(
        &mut self,
        header: &Path,
        name: &str,
    ) -> Result<[PathBuf; 2], Error> {
        self.find(header, name).or_else(|error| {
            let renamed = header.with_extension(Path::new(name).extension().unwrap_or_default());
            match (error.fault(), renamed.file_name().and_then(|name| name.to_str())) {
                (Fault::Io(_), Some(name)) if renamed.is_file() && renamed != header => {
                    self.find(header, name)
                }
                _ => Err(error),
            }
        })
    }

    /// The text of a small file that describes the one at `path`.
    pub(crate) fn side_text(&mut self, path: &Path, side: &Path) -> Result<String, Error> {
        let [named, real] = self.beside(path, side)?;
        Input::open(&real)
            .and_then(|input| input.header_text())
            .map_err(|own| Error::new(named, own))
    }

    /// As [`find`](Self::find), for a file from [`file_beside`].
    pub(crate) fn beside(&mut self, path: &Path, side: &Path) -> Result<[PathBuf; 2], Error> {
        self.find(path, &side.file_name().unwrap_or_default().to_string_lossy())
    }

    /// git-annex keeps a repository's files in a store at its top, and links to them.
    fn holds(&self, real: &Path) -> bool {
        let repository = self.roots[0].ancestors().find(|folder| folder.join(".git").exists());
        let annex = repository.map(|top| top.join(".git/annex/objects"));
        self.roots.iter().chain(&annex).any(|root| real.starts_with(root))
    }

    /// Each file counts once, however often it is named.
    pub(crate) fn bytes(&self) -> u64 {
        self.files.values().fold(0, |sum, (_, bytes)| sum.saturating_add(*bytes))
    }

    pub(crate) fn into_paths(self) -> Vec<PathBuf> {
        self.files.into_values().map(|(named, _)| named).collect()
    }
}
