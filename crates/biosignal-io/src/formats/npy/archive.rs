//! NPZ: a zip archive with an NPY file for each variable.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::read::DeflateDecoder;
use npyz::{DType, TypeChar};
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ReaderAt, ZipLocator};

use super::header::{Header, MAX_HEADER_BYTES};
use crate::shared::array::{Array, Values};
use crate::shared::contents::Contents;
use crate::shared::inflate::{check_unpacked, inflate};
use crate::shared::input::Input;
use crate::shared::options::Options;
use crate::shared::text;
use crate::shared::variables::{self, Numbers, Value};
use crate::{Error, Fault};

const MAX_MEMBERS: usize = 1 << 14;
/// Room for the names of 4096 channels.
const MAX_TEXT_BYTES: u64 = 1 << 20;

#[derive(Clone)]
struct Member {
    archive: Arc<Input>,
    start: u64,
    packed_bytes: u64,
    bytes: u64,
    is_compressed: bool,
    checksum: u32,
}

impl ReaderAt for Input {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.at(offset).read(buffer)
    }
}

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let input = Arc::new(Input::open_filled(path)?);
    variables::contents(&list(&input)?, input.len(), options)
}

pub(crate) fn tensor(path: &Path, variable: Option<&str>) -> Result<Array, Error> {
    variables::read_tensor(&list(&Arc::new(Input::open_filled(path)?))?, variable, path)
}

fn list(input: &Arc<Input>) -> Result<Value, Fault> {
    let mut fields = Vec::new();
    for (name, member) in members(input)? {
        fields.push((name.into(), member.value()?));
    }
    let is_sparse = ["format", "shape", "data"]
        .iter()
        .all(|name| Value::field_in(&fields, name).is_some())
        && ["indptr", "row", "coords"].iter().any(|name| Value::field_in(&fields, name).is_some());
    let (found, remedy) = match () {
        () if fields.is_empty() => {
            ("a zip archive without NumPy arrays", "unpack it, or save a spreadsheet as CSV")
        }
        () if is_sparse => {
            ("a sparse array of SciPy's", "save it with numpy.save, after toarray()")
        }
        () => return Ok(Value::Structures(vec![fields])),
    };
    Err(Fault::OtherFormat { found, remedy })
}

fn members(input: &Arc<Input>) -> Result<Vec<(String, Member)>, Fault> {
    let damaged = |_| Fault::malformed("the zip archive is damaged or cut short");
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipLocator::new()
        .locate_in_reader(&**input, &mut buffer, input.len())
        .map_err(|(_, cause)| damaged(cause))?;
    let (mut entries, mut members) = (archive.entries(&mut buffer), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let Some(name) =
            text::decode(entry.file_path().as_ref()).strip_suffix(".npy").map(str::to_owned)
        else {
            continue;
        };
        if members.len() == MAX_MEMBERS {
            return Err(Fault::OverLimit(format!("there are over {MAX_MEMBERS} arrays")));
        }
        let is_compressed = match entry.compression_method() {
            CompressionMethod::STORE => false,
            CompressionMethod::DEFLATE => true,
            _ => {
                return Err(Fault::unsupported(
                    "a zip archive that is packed in another way than NumPy's",
                ));
            }
        };
        let (start, end) =
            archive.get_entry(entry.wayfinder()).map_err(damaged)?.compressed_data_range();
        let (packed_bytes, bytes) = (end.saturating_sub(start), entry.uncompressed_size_hint());
        let (archive, checksum) = (input.clone(), entry.crc32());
        members
            .push((name, Member { archive, start, packed_bytes, bytes, is_compressed, checksum }));
    }
    Ok(members)
}

impl Member {
    fn up_to(&self, count: u64) -> Result<Vec<u8>, Fault> {
        let packed = self.archive.at(self.start).take(self.packed_bytes);
        if self.is_compressed {
            inflate(DeflateDecoder::new(packed), count)
        } else {
            inflate(packed, count)
        }
    }

    fn value(self) -> Result<Value, Fault> {
        let header = match Header::parse(&self.up_to(MAX_HEADER_BYTES)?) {
            Err(Fault::Unsupported(_)) => return Ok(Value::Object),
            header => header?,
        };
        let DType::Plain(kind) = &header.dtype else { return Ok(Value::Object) };
        let is_complex = match kind.type_char() {
            TypeChar::Int | TypeChar::Uint | TypeChar::Float => false,
            TypeChar::Complex => true,
            TypeChar::UnicodeStr if self.bytes <= MAX_TEXT_BYTES => {
                return self.text(&header, kind.size_field(), 4);
            }
            TypeChar::ByteStr if self.bytes <= MAX_TEXT_BYTES => {
                return self.text(&header, kind.size_field(), 1);
            }
            TypeChar::Object => return Ok(Value::Object),
            _ => return Ok(Value::Other),
        };
        let (shape, layout) = (header.shape.clone(), header.layout);
        Ok(Value::Numbers(Numbers {
            shape,
            layout,
            is_complex,
            open: Box::new(move || self.values(&header)),
        }))
    }

    /// Each row has so many characters, of so many bytes.
    fn text(&self, header: &Header, characters: u64, size: usize) -> Result<Value, Fault> {
        let bytes = self.up_to(self.bytes)?;
        let character = |code: &[u8]| {
            char::from_u32(code.iter().rfold(0, |sum, &byte| sum << 8 | u32::from(byte)))
        };
        let row = |row: &[u8]| row.chunks(size).filter_map(character).collect();
        let rows = bytes
            .get(header.bytes as usize..)
            .unwrap_or_default()
            .chunks((characters as usize).saturating_mul(size).max(1));
        Ok(Value::Text(rows.take(crate::MAX_CHANNELS + 1).map(row).collect()))
    }

    /// A stored member is read by window, and so without its checksum.
    fn values(&self, header: &Header) -> Result<Values, Fault> {
        if !self.is_compressed {
            return header.values(&self.archive, self.start);
        }
        check_unpacked(self.bytes, "an array")?;
        let bytes = self.up_to(self.bytes)?;
        if rawzip::crc32(&bytes) != self.checksum {
            return Err(Fault::malformed("an array's checksum is wrong"));
        }
        header.values(&Arc::new(Input::Memory(bytes)), 0)
    }
}
