//! PhysioNet's WFDB records: a text header, and signal files beside it.

mod header;
mod storage;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::reader::Contents;
use crate::record_file::Samples;
use crate::{Channel, Error, Fault};
use header::{Header, Signal};

const MAX_HEADER_BYTES: u64 = 1 << 22;
/// Even, so that no block ends inside a packed pair of samples.
const FRAMES_PER_BLOCK: usize = 4096;

pub(crate) fn read(header_path: &Path, stored_integers: bool) -> Result<Contents, Error> {
    let header = read_header(header_path).map_err(|fault| Error::new(header_path, fault))?;
    let path = header_path.to_owned();
    let mut sample_count = usize::MAX;
    for signals in header.signals.chunk_by(|a, b| a.file == b.file) {
        let path = path.with_file_name(&signals[0].file);
        let frames = count_frames(&path, signals, header.frames);
        sample_count = sample_count.min(frames.map_err(|fault| Error::new(&path, fault))?);
    }
    let label = |signal: &Signal| Channel::new(&signal.description, signal.unit.clone(), vec![]);
    let (rate_hz, channels) = (Some(header.rate_hz), header.signals.iter().map(label).collect());
    let samples = Box::new(Record { path, header, stored_integers });
    Ok(Contents { rate_hz, sample_count, channels, samples })
}

struct Record {
    path: PathBuf,
    header: Header,
    stored_integers: bool,
}

impl Samples for Record {
    fn read(&self, frames: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let mut rows = Vec::new();
        for signals in self.header.signals.chunk_by(|a, b| a.file == b.file) {
            let path = self.path.with_file_name(&signals[0].file);
            let stored = read_signal_file(&path, signals, frames.clone())
                .map_err(|fault| Error::new(&path, fault))?;
            for (signal, mut samples) in signals.iter().zip(stored) {
                if !self.stored_integers {
                    samples.iter_mut().for_each(|x| *x = (*x - signal.baseline) / signal.gain);
                }
                rows.push(samples);
            }
        }
        Ok(rows)
    }
}

fn read_header(path: &Path) -> Result<Header, Fault> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_HEADER_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_HEADER_BYTES {
        return Err(Fault::Malformed("the header is over 4 MiB long".into()));
    }
    Header::parse(&decode_text(&bytes))
}

/// UTF-8, UTF-16 that is marked as such, and otherwise Latin-1.
fn decode_text(bytes: &[u8]) -> String {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => str::from_utf8(rest)
            .map_or_else(|_| rest.iter().copied().map(char::from).collect(), str::to_owned),
    }
}

fn count_frames(path: &Path, signals: &[Signal], frames: Option<u64>) -> Result<usize, Fault> {
    let Signal { storage, byte_offset, .. } = signals[0];
    let found = path.metadata()?.len().saturating_sub(byte_offset);
    let frames = frames.unwrap_or(storage.samples_in(found) / signals.len() as u64);
    let promised = storage.bytes_for(u128::from(frames) * signals.len() as u128);
    if promised > found.into() {
        return Err(Fault::Truncated { promised, found });
    }
    Ok(frames as usize)
}

/// The stored integers of each of the signals that share a file.
fn read_signal_file(
    path: &Path,
    signals: &[Signal],
    window: Range<usize>,
) -> Result<Vec<Vec<f64>>, Fault> {
    let Signal { storage, byte_offset, .. } = signals[0];
    let (mut file, width) = (File::open(path)?, signals.len());
    let first = window.start & !1;
    let (byte_offset, frames) =
        (byte_offset + storage.bytes_for((first * width) as u128) as u64, window.end - first);
    let mut channels = vec![Vec::new(); width];
    for channel in &mut channels {
        channel.try_reserve_exact(frames).map_err(std::io::Error::from)?;
    }
    file.seek(SeekFrom::Start(byte_offset))?;
    let (mut bytes, mut block) = (Vec::new(), Vec::new());
    for start in (0..frames).step_by(FRAMES_PER_BLOCK) {
        let samples = FRAMES_PER_BLOCK.min(frames - start) * width;
        bytes.resize(storage.bytes_for(samples as u128) as usize, 0);
        file.read_exact(&mut bytes)?;
        storage.decode(&bytes, &mut block);
        let value =
            |stored: i16| if stored == storage.invalid() { f64::NAN } else { stored.into() };
        for (k, channel) in channels.iter_mut().enumerate() {
            channel.extend(block.chunks_exact(width).map(|frame| value(frame[k])));
        }
    }
    channels.iter_mut().for_each(|channel| drop(channel.drain(..window.start - first)));
    Ok(channels)
}
