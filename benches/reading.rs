//! Reading a WFDB record of two leads and five hours to physical values, beside wfdb-python.

use std::fs;
use std::sync::LazyLock;

use biosignal_io::Reader;
use criterion::{Criterion, Throughput};

use crate::peer::{best_seconds, compare};

const FRAMES: usize = 5 * 3600 * 360;

pub(crate) fn run(criterion: &mut Criterion) {
    for (format, frame_bytes) in [("16", 4), ("212", 3)] {
        let folder = LazyLock::new(|| {
            let folder = tempfile::tempdir().expect("a folder");
            let signal = format!("r.dat {format} 200/mV 12 0 0 0 0 lead\n");
            fs::write(
                folder.path().join("r.hea"),
                format!("r 2 360 {FRAMES}\n{}", signal.repeat(2)),
            )
            .expect("room");
            let bytes: Vec<u8> = (0..FRAMES * frame_bytes).map(|n| (n % 113) as u8).collect();
            fs::write(folder.path().join("r.dat"), bytes).expect("room");
            folder
        });
        let read = |folder: &tempfile::TempDir| {
            Reader::new().read(folder.path().join("r")).expect("a record")
        };
        if let Some(seconds) = best_seconds(
            criterion,
            ("reading", format),
            (1, Throughput::Elements(2 * FRAMES as u64)),
            &folder,
            read,
        ) {
            compare(seconds, "wfdb-python", "read_wfdb.py", &[&folder.path().join("r")]);
        }
    }
}
