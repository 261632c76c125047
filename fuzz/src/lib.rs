//! What the targets share.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use biosignal_io::{Reader, RecordFile, SampleSource};
use tempfile::TempDir;

const WINDOW: usize = 500;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().expect("a folder"));

/// Writes a file in this process's own folder.
pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).expect("room");
    path
}

/// Writes three files, between which the bytes have a 1, and gives the first.
pub fn files(names: [&str; 3], bytes: &[u8]) -> PathBuf {
    let mut parts = bytes.splitn(3, |&byte| byte == 1);
    let [first, ..] = names.map(|name| file(name, parts.next().unwrap_or_default()));
    first
}

/// A recording may be refused. If it is not, it must pass the [`check`].
pub fn read(path: &Path) {
    if let Ok(file) = Reader::new().open(path).or_else(|_| Reader::new().rate_hz(500.0).open(path))
    {
        check(&file);
    }
}

/// So may a tensor. If it is not, it must fill its shape.
pub fn read_tensor(path: &Path) {
    if let Ok(array) = Reader::new().read_tensor(path) {
        assert_eq!(array.values().len(), array.shape().iter().product::<usize>());
    }
}

/// Windows must be whole, and agree where they overlap.
pub fn check(file: &RecordFile) {
    file.warnings();
    assert!(file.markers().iter().all(|marker| marker.onset_seconds().is_finite()));
    let count = file.sample_count();
    for start in [0, count / 2, count - 1] {
        let Ok(outer) = file.window(start..start + WINDOW) else { continue };
        assert_eq!(outer.sample_count(), WINDOW.min(count - start));
        outer.amplitude_warnings();
        let last = outer.sample_count() - 1;
        let inner = file.window(start + last..start + last + 1).expect("it has just been read");
        for (outer, inner) in outer.channels().iter().zip(inner.channels()) {
            assert_eq!(outer.samples()[last].to_bits(), inner.samples()[0].to_bits());
        }
    }
}

/// Mostly `usual`, and now and then any float at all.
pub fn option(input: &mut Unstructured, usual: f64) -> Result<f64> {
    if input.ratio(1, 16)? { input.arbitrary() } else { Ok(usual) }
}

/// Rescales well-formed values, and overwrites runs of them with any floats.
pub fn spoil(input: &mut Unstructured, values: &mut [f64]) -> Result<()> {
    let scale = if input.ratio(1, 4)? { 10f64.powi(input.int_in_range(-320..=308)?) } else { 1.0 };
    values.iter_mut().for_each(|x| *x *= scale);
    for _ in 0..input.int_in_range(0..=6)? {
        let (start, length) =
            (input.int_in_range(0..=values.len())?, input.int_in_range(1..=values.len() + 1)?);
        let (special, length) = (
            *input.choose(&[0.0, f64::NAN, f64::INFINITY, f64::MAX, 1.0])?,
            length >> input.int_in_range(0..=8)?,
        );
        let value = if input.arbitrary()? { input.arbitrary()? } else { special };
        values.iter_mut().skip(start).take(length.max(1)).for_each(|x| *x = value);
    }
    Ok(())
}
