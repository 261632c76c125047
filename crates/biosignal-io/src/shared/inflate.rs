//! Compressed streams, unpacked into memory.

use std::io::{self, Read};

use crate::Fault;

/// MATLAB's own limit for a compressed variable, here for every format's.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 1 << 31;

pub(crate) fn check_unpacked(bytes: u64, what: &str) -> Result<(), Fault> {
    let cause = || Fault::OverLimit(format!("{what} unpacks to over the limit of 2 GiB"));
    if bytes > MAX_UNPACKED_BYTES { Err(cause()) } else { Ok(()) }
}

/// The first bytes, or those that there are. Some writers leave a stream without its end.
/// The buffer grows with what is really there, and fails rather than aborts if memory runs out.
pub(crate) fn inflate(stream: impl Read, most: u64) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    match stream.take(most).read_to_end(&mut bytes) {
        Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => {
            Err(Fault::OutOfMemory(most.into()))
        }
        Err(cause) if cause.raw_os_error().is_some() => Err(cause.into()),
        Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => {
            Err(Fault::malformed("the compressed data are damaged or cut short"))
        }
        _ => Ok(bytes),
    }
}

/// A whole stream whose length is not known.
pub(crate) fn inflate_all(stream: impl Read) -> Result<Vec<u8>, Fault> {
    let bytes = inflate(stream, MAX_UNPACKED_BYTES + 1)?;
    check_unpacked(bytes.len() as u64, "the file").map(|()| bytes)
}

/// A stream that is damaged if it lacks its end. Text that is cut short would pass for whole.
pub(crate) struct Whole<R>(pub(crate) R);

impl<R: Read> Read for Whole<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => io::ErrorKind::InvalidData.into(),
            _ => cause,
        })
    }
}
