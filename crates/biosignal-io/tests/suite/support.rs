use std::path::PathBuf;

use biosignal_io::{Channel, RecordFile, Recording, SampleSource};
use proptest::test_runner::{Config, RngSeed};

pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

/// The samples as text, in which NaN equals NaN.
pub(crate) fn shown(recording: &Recording) -> String {
    format!("{:?}", recording.channels().iter().map(Channel::samples).collect::<Vec<_>>())
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Each channel's name and unit.
pub(crate) fn labels(recording: &Recording) -> String {
    let label =
        |channel: &Channel| format!("{} {}", channel.name(), channel.unit()).trim().to_owned();
    recording.channels().iter().map(label).collect::<Vec<_>>().join(", ")
}

pub(crate) fn notes(file: &RecordFile) -> String {
    file.warnings().iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

/// Each one's text and onset, and any duration.
pub(crate) fn markers(source: &dyn SampleSource) -> String {
    let shown = source.markers().iter().map(|marker| {
        let duration = marker.duration_seconds().map(|seconds| format!(" for {seconds}"));
        format!("{} at {}{}", marker.text(), marker.onset_seconds(), duration.unwrap_or_default())
    });
    shown.collect::<Vec<_>>().join(", ")
}

/// In whole millimetres.
pub(crate) fn position_mm(channel: &Channel) -> Option<[i32; 3]> {
    channel.position_m().map(|position| position.map(|x| (1e3 * x).round() as i32))
}

pub(crate) fn sixteen_bits(samples: &[i16]) -> Vec<u8> {
    samples.iter().flat_map(|x| x.to_le_bytes()).collect()
}

/// A sample of a made-up lead, in whole microvolts. No stretch of it is a ramp.
pub(crate) fn microvolts(lead: usize, sample: usize) -> f64 {
    ((sample * sample + 7 * lead) % 23 * 50) as f64 - 500.0
}

/// Ones and zeros as bytes, from the highest bit on, with zeros to fill the last.
pub(crate) fn packed(bits: &str) -> Vec<u8> {
    let bits: Vec<u8> = bits.bytes().filter(|&bit| bit != b' ').collect();
    bits.chunks(8)
        .map(|byte| (0..8).fold(0, |sum, k| sum << 1 | u8::from(byte.get(k) == Some(&b'1'))))
        .collect()
}

/// The names of the channels that are ECG.
pub(crate) fn ecg(recording: &Recording) -> String {
    let leads = recording.channels().iter().filter(|channel| channel.is_ecg());
    leads.map(Channel::name).collect::<Vec<_>>().join(", ")
}

pub(crate) fn gzipped(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut packer, bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}

pub(crate) fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
