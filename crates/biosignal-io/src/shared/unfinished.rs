//! Hidden folders for files that are being written, and the clearing of those that a run has left.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::TempDir;

const PREFIX: &str = ".unfinished-";
const RANDOM_LETTERS: usize = 6;
/// Its owner holds a lock on this, which the system lifts however the process ends.
const LOCK: &str = ".lock";

/// A hidden folder that goes when this is dropped, or else when the next is made beside it.
#[derive(Debug)]
pub struct Unfinished {
    // Closed before the folder is removed, as Windows needs.
    _lock: File,
    folder: TempDir,
}

impl Unfinished {
    /// A new one in `parent`, so that moving a file out of it is one atomic rename.
    pub fn new_in(parent: &Path) -> io::Result<Self> {
        Self::clear(parent);
        let folder = tempfile::Builder::new()
            .prefix(PREFIX)
            .rand_bytes(RANDOM_LETTERS)
            .tempdir_in(parent)?;
        let lock = File::create(folder.path().join(LOCK))?;
        // Where the file system has no locks, nothing is cleared.
        let _ = lock.lock();
        Ok(Self { _lock: lock, folder })
    }

    /// Where its files go.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Removes those in `parent` whose run has ended. Tells whether there was one.
    pub fn clear(parent: &Path) -> bool {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        let is_named = |entry: &fs::DirEntry| {
            let name = entry.file_name();
            let letters = name.as_encoded_bytes().strip_prefix(PREFIX.as_bytes());
            letters.is_some_and(|own| {
                own.len() == RANDOM_LETTERS && own.iter().all(u8::is_ascii_alphanumeric)
            }) && entry.file_type().is_ok_and(|kind| kind.is_dir())
        };
        let left =
            entries.filter(is_named).map(|entry| entry.path()).filter(|own| is_abandoned(own));
        left.filter(|folder| fs::remove_dir_all(folder).is_ok()).count() > 0
    }
}

/// One that holds no file yet may be about to be locked.
fn is_abandoned(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name() != LOCK)
        && match File::options().write(true).open(folder.join(LOCK)) {
            Ok(lock) => lock.try_lock().is_ok(),
            Err(cause) => cause.kind() == io::ErrorKind::NotFound,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_an_ended_run_left_is_cleared() {
        let parent = tempfile::tempdir().unwrap();
        let live = Unfinished::new_in(parent.path()).unwrap();
        let [dead, foreign] =
            [".unfinished-a1B2c3", ".unfinished-thesis.d"].map(|name| parent.path().join(name));
        for folder in [live.path(), &dead, &foreign] {
            fs::create_dir_all(folder).unwrap();
            fs::write(folder.join("atrial.npy"), "x").unwrap();
        }
        fs::write(dead.join(LOCK), "").unwrap();
        assert!(Unfinished::clear(parent.path()));
        assert_eq!([live.path(), &dead, &foreign].map(Path::exists), [true, false, true]);
    }
}
