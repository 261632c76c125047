//! NumPy's NPY files.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use npyz::{DType, NpyFile, NpyHeader, TypeChar, WriteOptions, WriterBuilder};

use crate::reader::Contents;
use crate::recording::check_channel_count;
use crate::{Channel, Error, Fault, Unit};

/// NumPy's own header for a plain array of 64 axes is shorter than this.
const MAX_HEADER_BYTES: usize = 4096;

/// The order in which an array's values are listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// The last index varies fastest: C's order, and NumPy's default.
    RowMajor,
    /// The first index varies fastest: Fortran's order.
    ColumnMajor,
}

/// A real array, with its values in the file's own layout.
#[derive(Debug, Clone, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    layout: Layout,
    values: Vec<f64>,
}

impl Array {
    /// The size of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The order of [`values`](Self::values).
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Every value.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

/// Reads an array of integers, or of 32-bit or 64-bit floats.
///
/// # Errors
/// If the file is missing, damaged, shorter than its header says, or holds another type.
pub fn read(path: impl AsRef<Path>) -> Result<Array, Error> {
    read_array(path.as_ref()).map_err(|fault| Error::new(path.as_ref(), fault))
}

/// Writes `values`, listed in `layout`, as an array of 64-bit floats.
///
/// # Errors
/// If writing fails, or the values do not fill the shape exactly.
pub fn write(
    out: impl Write,
    shape: &[usize],
    layout: Layout,
    values: impl IntoIterator<Item = f64>,
) -> io::Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&size| size as u64).collect();
    if checked_count(shape.iter().copied()).is_none() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "the shape is too large"));
    }
    let order = if layout == Layout::RowMajor { npyz::Order::C } else { npyz::Order::Fortran };
    let mut writer =
        WriteOptions::new().default_dtype().shape(&shape).order(order).writer(out).begin_nd()?;
    writer.extend(values)?;
    writer.finish()
}

pub(crate) fn read_channels(path: &Path) -> Result<Contents, Error> {
    let channels = into_channels(&read(path)?).map_err(|fault| Error::new(path, fault))?;
    let sample_count = channels[0].samples.len();
    let labels = channels.iter().map(|channel| channel.with(Vec::new())).collect();
    let rows: Vec<Vec<f64>> = channels.into_iter().map(|channel| channel.samples).collect();
    Ok(Contents { rate_hz: None, sample_count, channels: labels, samples: Box::new(rows) })
}

fn into_channels(array: &Array) -> Result<Vec<Channel>, Fault> {
    let (rows, columns) = match *array.shape {
        [samples] => (1, samples),
        [rows, columns] => (rows, columns),
        _ => {
            return Err(Fault::Unsupported(format!(
                "as a recording, an array of shape {:?}",
                array.shape
            )));
        }
    };
    let (count, length) = (rows.min(columns), rows.max(columns));
    check_channel_count(count)?;
    let contiguous = (rows <= columns) == (array.layout == Layout::RowMajor);
    let samples = |k: usize| match contiguous {
        true => array.values[k * length..][..length].to_vec(),
        false => array.values[k..].iter().step_by(count).copied().collect(),
    };
    Ok((0..count).map(|k| Channel::new("", Unit::Unstated, samples(k))).collect())
}

fn read_array(path: &Path) -> Result<Array, Fault> {
    let mut file = File::open(path)?;
    let (header, header_bytes) = read_header(&mut file)?;
    let unsupported = || Fault::Unsupported(format!("the NumPy type {}", header.dtype().descr()));
    let DType::Plain(kind) = header.dtype() else { return Err(unsupported()) };
    let decode: fn(NpyFile<BufReader<File>>) -> io::Result<Vec<f64>> =
        match (kind.type_char(), kind.size_field()) {
            (TypeChar::Float, 8) => |file| convert(file, |x: f64| x),
            (TypeChar::Float, 4) => |file| convert(file, |x: f32| x.into()),
            (TypeChar::Int, 1) => |file| convert(file, |x: i8| x.into()),
            (TypeChar::Int, 2) => |file| convert(file, |x: i16| x.into()),
            (TypeChar::Int, 4) => |file| convert(file, |x: i32| x.into()),
            (TypeChar::Int, 8) => |file| convert(file, |x: i64| x as f64),
            (TypeChar::Uint, 1) => |file| convert(file, |x: u8| x.into()),
            (TypeChar::Uint, 2) => |file| convert(file, |x: u16| x.into()),
            (TypeChar::Uint, 4) => |file| convert(file, |x: u32| x.into()),
            (TypeChar::Uint, 8) => |file| convert(file, |x: u64| x as f64),
            _ => return Err(unsupported()),
        };
    let promised = u128::from(header.len()) * u128::from(kind.size_field());
    let found = file.metadata()?.len().saturating_sub(header_bytes);
    if promised > found.into() {
        return Err(Fault::Truncated { promised, found });
    }

    let shape = header.shape().iter().map(|&size| size as usize).collect();
    let layout =
        if header.order() == npyz::Order::C { Layout::RowMajor } else { Layout::ColumnMajor };
    file.seek(io::SeekFrom::Start(header_bytes))?;
    let values = decode(NpyFile::with_header(header, BufReader::with_capacity(1 << 16, file)))?;
    Ok(Array { shape, layout, values })
}

fn convert<T: npyz::Deserialize>(
    file: NpyFile<impl Read>,
    to_f64: impl Fn(T) -> f64,
) -> io::Result<Vec<f64>> {
    let mut values = Vec::new();
    values.try_reserve_exact(file.len() as usize)?;
    for value in file.data::<T>().map_err(io::Error::other)? {
        values.push(to_f64(value?));
    }
    Ok(values)
}

/// The header and its length. npyz trusts the length, the nesting and the shape, so we check them.
fn read_header(file: &mut File) -> Result<(NpyHeader, u64), Fault> {
    let mut start = Vec::new();
    file.take(MAX_HEADER_BYTES as u64).read_to_end(&mut start)?;
    let (prefix, length) = match *start.strip_prefix(b"\x93NUMPY").unwrap_or_default() {
        [1, _, a, b, ..] => (10, u32::from_le_bytes([a, b, 0, 0])),
        [_, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d])),
        _ => return Err(Fault::Malformed("this is not an NPY file".into())),
    };
    let Some(text) = start[prefix..].get(..length as usize) else {
        return Err(Fault::Malformed("the NPY header is cut short or too long".into()));
    };
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(Fault::Unsupported("an array of records".into()));
    }
    let text = String::from_utf8_lossy(text);
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    if checked_count(numbers.map(|digits| digits.parse().unwrap_or(u64::MAX))).is_none() {
        return Err(Fault::Malformed("the NPY header's shape is larger than any file".into()));
    }
    let header = NpyHeader::from_reader(&start[..])
        .map_err(|_| Fault::Malformed("the NPY header does not parse".into()))?;
    Ok((header, prefix as u64 + u64::from(length)))
}

fn checked_count(mut sizes: impl Iterator<Item = u64>) -> Option<u64> {
    sizes.try_fold(1u64, |count, size| count.checked_mul(size.max(1)))
}
