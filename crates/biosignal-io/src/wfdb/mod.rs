//! PhysioNet's WFDB records: a text header, and signal files beside it.

mod header;
mod storage;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::reader::Contents;
use crate::{Channel, Error, Fault};
use header::{Header, Signal};

const MAX_HEADER_BYTES: u64 = 1 << 22;
/// Even, so that no block ends inside a packed pair of samples.
const FRAMES_PER_BLOCK: usize = 4096;

pub(crate) fn read(header_path: &Path, stored_integers: bool) -> Result<Contents, Error> {
    let header = read_header(header_path).map_err(|fault| Error::new(header_path, fault))?;
    let mut channels = Vec::new();
    for signals in header.signals.chunk_by(|a, b| a.file == b.file) {
        let path = header_path.with_file_name(&signals[0].file);
        let stored = read_signal_file(&path, signals, header.frames)
            .map_err(|fault| Error::new(&path, fault))?;
        for (signal, mut samples) in signals.iter().zip(stored) {
            if !stored_integers {
                samples.iter_mut().for_each(|x| *x = (*x - signal.baseline) / signal.gain);
            }
            channels.push(Channel::new(&signal.description, signal.unit.clone(), samples));
        }
    }
    Ok(Contents { rate_hz: Some(header.rate_hz), channels })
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

/// The stored integers of each of the signals that share a file.
fn read_signal_file(
    path: &Path,
    signals: &[Signal],
    frames: Option<u64>,
) -> Result<Vec<Vec<f64>>, Fault> {
    let Signal { storage, byte_offset, .. } = signals[0];
    let mut file = File::open(path)?;
    let found = file.metadata()?.len().saturating_sub(byte_offset);
    let width = signals.len();
    let frames = frames.unwrap_or(storage.samples_in(found) / width as u64);
    let promised = storage.bytes_for(u128::from(frames) * width as u128);
    if promised > found.into() {
        return Err(Fault::Truncated { promised, found });
    }

    let frames = frames as usize;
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
    Ok(channels)
}
