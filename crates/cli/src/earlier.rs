//! What an earlier run left in a folder. Only a file that its `result.json` lists is known for ours.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::Value;

pub(crate) const RESULT: &str = "result.json";
pub(crate) const STATUS: &str = "status.json";
pub(crate) const REPORT: &str = "report.html";
/// What runs wrote before `result.json` listed their files.
const UNLISTED_EXTENSIONS: [&str; 5] = ["html", "npy", "csv", "stc", "label"];

/// The fields of a JSON file, if this program wrote it.
pub(crate) fn own_json(path: &Path) -> Option<Value> {
    let fields: Value =
        serde_json::from_slice(&fs::read(path.is_file().then_some(path)?).ok()?).ok()?;
    (fields["format_version"].is_u64() && fields["command"].is_string()).then_some(fields)
}

/// The run whose `result.json` is in a folder.
pub(crate) struct Earlier {
    folder: PathBuf,
    pub(crate) fields: Value,
    /// The result is written last, so a later file is not as the run left it.
    ended: SystemTime,
}

impl Earlier {
    pub(crate) fn in_folder(folder: &Path) -> Option<Self> {
        let path = folder.join(RESULT);
        Some(Self { folder: folder.to_owned(), fields: own_json(&path)?, ended: changed(&path)? })
    }

    pub(crate) fn lists_its_files(&self) -> bool {
        self.fields["files"].is_array()
    }

    /// The names of the files that are its own, or may be if it lists none.
    pub(crate) fn files(&self) -> Vec<String> {
        let is_own = |name: &String| match self.fields["files"].as_array() {
            Some(listed) => listed.iter().any(|own| own == name),
            None => UNLISTED_EXTENSIONS.iter().any(|own| name.rsplit('.').next() == Some(own)),
        };
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
        let mut names: Vec<String> =
            files.filter_map(|entry| entry.file_name().into_string().ok()).filter(is_own).collect();
        names.sort();
        names
    }

    /// Whether one of those files surely is as it wrote it.
    pub(crate) fn wrote(&self, name: &str) -> bool {
        self.lists_its_files()
            && changed(&self.folder.join(name)).is_some_and(|at| at <= self.ended)
    }
}

fn changed(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}
