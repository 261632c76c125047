//! Which records a cohort has, and the folder of each one's results.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use biosignal_io::{Fault, Format, Reader, SampleSource};
use walkdir::{DirEntry, WalkDir};

use super::table::{LEAD_MEASURES, SUMMARY};
use crate::earlier::{Earlier, RESULT};
use crate::failure::Failure;
use crate::options::record;

/// A file beside one of these, under the same name, is a part of its record.
const HEADER_EXTENSIONS: [&str; 5] = ["hea", "vhdr", "ahdr", "set", "inf"];

pub(super) struct Member {
    pub(super) path: PathBuf,
    /// Unique, and a relative path that stays inside the results' folder.
    pub(super) name: String,
}

/// In an order that depends on the arguments and the files alone, as shards need.
pub(super) fn list(arguments: &[PathBuf], notes: &mut Vec<String>) -> Result<Vec<Member>, Failure> {
    let (mut members, mut taken) =
        (Vec::new(), HashSet::from([SUMMARY, LEAD_MEASURES].map(str::to_owned)));
    for argument in arguments {
        let (paths, root) = match record::is_folder(argument) {
            true => (in_folder(argument, notes)?, argument.as_path()),
            false => (vec![argument.clone()], argument.parent().unwrap_or(Path::new(""))),
        };
        for path in paths {
            let plain = name(&path, root);
            let numbered = (2..).map(|number| format!("{plain}-{number}"));
            // Some file systems do not tell cases apart.
            let name = [plain.clone()]
                .into_iter()
                .chain(numbered)
                .find(|name| taken.insert(name.to_lowercase()));
            members.push(Member { path, name: name.unwrap_or(plain) });
        }
    }
    Ok(members)
}

/// Without a format's extension. The last part of a DICOM file's number is none.
fn name(path: &Path, root: &Path) -> String {
    if path.extension().is_some_and(|own| own == "gz") {
        return name(&path.with_extension(""), root);
    }
    let (relative, extension) =
        (path.strip_prefix(root).unwrap_or(path), path.extension().unwrap_or_default());
    let is_word = extension.as_encoded_bytes().iter().all(u8::is_ascii_alphabetic);
    let is_bare = !is_word || path.with_added_extension("hea").is_file();
    let bare = if is_bare { relative.to_owned() } else { relative.with_extension("") };
    let parts = bare.components().map(|part| match part {
        Component::Normal(name) => name.to_string_lossy(),
        _ => "record".into(),
    });
    Some(parts.collect::<Vec<_>>().join("/"))
        .filter(|name| !name.is_empty())
        .unwrap_or("record".into())
}

fn in_folder(folder: &Path, notes: &mut Vec<String>) -> Result<Vec<PathBuf>, Failure> {
    let is_hidden = |entry: &DirEntry| {
        entry.depth() > 0 && entry.file_name().to_string_lossy().starts_with('.')
    };
    let mut files = Vec::new();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| !is_hidden(entry))
    {
        match entry {
            Ok(entry) => files.extend(entry.file_type().is_file().then(|| entry.into_path())),
            Err(cause) => notes.push(format!("Passed over: {cause}.")),
        }
    }
    let (results, maybe_results) = results_among(&files);
    files.retain(|path| !results.contains(path));
    let (mut sure, mut parts, mut others, mut unread) =
        (Vec::new(), HashSet::new(), Vec::new(), Vec::new());
    for path in files {
        match Format::of(&path) {
            Ok(Some(format)) if format.is_for_recordings() => {
                parts.extend(parts_of(&path, format));
                sure.push(path);
            }
            Ok(Some(format)) => others.extend(may_be_record(&path, format).then_some(path)),
            Ok(None) => unread.extend(is_of_another_program(&path).then_some(path)),
            Err(cause) => notes.push(format!("Passed over: {cause}.")),
        }
    }
    let doubtful: Vec<PathBuf> =
        others.extract_if(.., |path| maybe_results.contains(path)).collect();
    for (paths, why) in [
        (doubtful, "that may be an earlier run's results"),
        (unread, "of formats that are not read"),
    ] {
        let count = crate::terminal::counted(paths.len(), "file");
        notes.extend(
            paths
                .first()
                .map(|first| format!("Passed over {count} {why}, such as {}.", first.display())),
        );
    }
    // Files that lead to one another stay, to be refused by name.
    let is_whole = |path: &PathBuf| !parts.contains(path);
    if sure.iter().any(is_whole) {
        sure.retain(is_whole);
    }
    match (sure.is_empty(), others.first()) {
        (true, None) => Err(Failure::NoRecords(folder.to_owned())),
        (true, Some(_)) => Ok(others),
        (false, first) => {
            let count = crate::terminal::counted(others.len(), "other file");
            notes.extend(first.map(|first| format!(
                "Only files that must be recordings were taken, and not {count} such as {}: name them to have them analysed.",
                first.display()
            )));
            Ok(sure)
        }
    }
}

/// The files that are our own results, and those that may be, beside a result that lists none.
fn results_among(files: &[PathBuf]) -> (HashSet<PathBuf>, HashSet<PathBuf>) {
    let (mut sure, mut doubtful) = (HashSet::new(), HashSet::new());
    for folder in
        files.iter().filter(|path| path.ends_with(RESULT)).filter_map(|path| path.parent())
    {
        let Some(earlier) = Earlier::in_folder(folder) else { continue };
        let own = if earlier.lists_its_files() { &mut sure } else { &mut doubtful };
        own.extend(earlier.files().iter().map(|name| folder.join(name)));
    }
    (sure, doubtful)
}

fn is_part(path: &Path) -> bool {
    HEADER_EXTENSIONS.iter().any(|header| path.with_extension(header).exists())
}

/// Whether the reader knows it by name, and refuses it.
fn is_of_another_program(path: &Path) -> bool {
    !is_part(path)
        && Reader::new()
            .open(path)
            .is_err_and(|own| matches!(own.fault(), Fault::OtherFormat { .. }))
}

/// The segments of a WFDB record, and the later files of a split FIF, look like records too.
fn parts_of(path: &Path, format: Format) -> Vec<PathBuf> {
    let file = matches!(format, Format::Wfdb | Format::Fif).then(|| Reader::new().open(path).ok());
    file.flatten().map_or(Vec::new(), |file| file.paths()[1..].to_vec())
}

/// Of a table or an array. A spreadsheet is a zip archive, as an NPZ is.
fn may_be_record(path: &Path, format: Format) -> bool {
    let is_npz = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("npz"));
    !is_part(path)
        && !path.ends_with(SUMMARY)
        && !path.ends_with(LEAD_MEASURES)
        && (format != Format::Npz || is_npz)
}
