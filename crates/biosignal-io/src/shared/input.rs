//! Bytes that several threads may read at once, each at its own position.

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::Fault;
use crate::shared::inflate::{Whole, inflate, inflate_all};
use crate::shared::rows::reserved;
use crate::shared::text;

/// Room for a kilobyte about each channel.
pub(crate) const MAX_HEADER_BYTES: u64 = 1 << 22;

pub(crate) enum Input {
    File {
        file: File,
        len: u64,
    },
    /// What had to be decompressed or transcoded first.
    Memory(Vec<u8>),
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        // Before opening, which would wait for ever on a pipe.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("this is not a regular file").into());
        }
        let file = File::open(path)?;
        Ok(Self::File { len: file.metadata()?.len(), file })
    }

    /// As [`open`](Self::open), for a file that must hold something. A `.gz` is unpacked.
    pub(crate) fn open_filled(path: &Path) -> Result<Self, Fault> {
        let input = Self::open(path)?;
        let input = if extension(path) == "gz" { input.unpacked()? } else { input };
        if input.len() == 0 { Err(Fault::malformed("the file is empty")) } else { Ok(input) }
    }

    /// What it holds, if it is gzipped, and else itself.
    pub(crate) fn unpacked(self) -> Result<Self, Fault> {
        let unpacked = self.gzip_stream()?.map(|stream| inflate_all(Whole(stream))).transpose()?;
        Ok(unpacked.map_or(self, Self::Memory))
    }

    /// The first bytes of that. Samples may start as gzip does, by chance.
    pub(crate) fn unpacked_start(&self, count: u64) -> Result<Vec<u8>, Fault> {
        let unpacked = self.gzip_stream()?.and_then(|stream| inflate(stream, count).ok());
        unpacked.map_or_else(|| self.up_to(0, count), Ok)
    }

    #[cfg(feature = "gzip")]
    fn gzip_stream(&self) -> Result<Option<impl Read>, Fault> {
        let is_gzip = self.up_to(0, 3)? == b"\x1f\x8b\x08";
        Ok(is_gzip.then(|| flate2::read::MultiGzDecoder::new(self.at(0))))
    }

    #[cfg(not(feature = "gzip"))]
    fn gzip_stream(&self) -> Result<Option<io::Empty>, Fault> {
        Ok(None)
    }

    /// All of a header, or of another small text.
    pub(crate) fn header_text(&self) -> Result<String, Fault> {
        if self.len() > MAX_HEADER_BYTES {
            return Err(Fault::OverLimit("it is over the limit of 4 MiB".into()));
        }
        Ok(text::decode_file(&self.up_to(0, MAX_HEADER_BYTES)?))
    }

    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::File { len, .. } => *len,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    pub(crate) fn at(&self, position: u64) -> Cursor<'_> {
        Cursor { input: self, position }
    }

    pub(crate) fn buffered_at(&self, position: u64) -> BufReader<Cursor<'_>> {
        BufReader::with_capacity(1 << 16, self.at(position))
    }

    /// `count` bytes, or those that there are.
    pub(crate) fn up_to(&self, position: u64, count: u64) -> Result<Vec<u8>, Fault> {
        let count = count.min(self.len().saturating_sub(position));
        let count = usize::try_from(count).map_err(|_| Fault::OutOfMemory(count.into()))?;
        let mut bytes = reserved(count)?;
        bytes.resize(count, 0);
        self.at(position).read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.len())
    }
}

pub(crate) struct Cursor<'a> {
    input: &'a Input,
    position: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.input {
            Input::File { file, .. } => read_at(file, buffer, self.position)?,
            Input::Memory(bytes) => {
                (&bytes[self.position.min(bytes.len() as u64) as usize..]).read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.input.len().checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], position: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, position)
}

#[cfg(windows)]
fn read_at(file: &File, buffer: &mut [u8], position: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, buffer, position)
}

#[cfg(not(any(unix, windows)))]
fn read_at(mut file: &File, buffer: &mut [u8], position: u64) -> io::Result<usize> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    file.seek(SeekFrom::Start(position))?;
    file.read(buffer)
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Without a last `.gz`.
pub(crate) fn unpacked_name(path: &Path) -> PathBuf {
    if extension(path) == "gz" { path.with_extension("") } else { path.to_owned() }
}
