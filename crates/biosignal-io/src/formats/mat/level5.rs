//! Versions 5 to 7: tagged elements, of which a whole variable may be compressed.

use std::cell::OnceCell;
use std::io::Read;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::budget::{Budget, MAX_DEPTH, MAX_NAME_BYTES, MAX_TEXT_CHARACTERS};
use crate::Fault;
use crate::model::limits::check_promise;
use crate::shared::array::{ElementType, Encoding, Layout, Values, checked_shape};
use crate::shared::inflate::{check_unpacked, inflate};
use crate::shared::input::Input;
use crate::shared::text;
use crate::shared::variables::{Fields, Numbers, Value};

pub(super) const HEADER_BYTES: u64 = 128;
/// For a shape, a name, or the field names of a structure.
const MAX_LABEL_BYTES: u64 = 1 << 20;
/// Enough to hold what describes an array of numbers.
const PREVIEW_BYTES: u64 = 512;
/// A larger variable is not kept unpacked until it is chosen, nor listed if another is named.
const SMALL_BYTES: u64 = 1 << 24;

// Types of element.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UINT16: u32 = 4;
const UTF16: u32 = 17;
// Classes and flags of an array.
const CELL: u32 = 1;
const STRUCTURE: u32 = 2;
const OBJECT: u32 = 3;
const TEXT: u32 = 4;
const SPARSE: u32 = 5;
const NUMERIC: Range<u32> = 6..16;
const OPAQUE: u32 = 17;
const LOGICAL: u32 = 1 << 9;
const COMPLEX: u32 = 1 << 11;

/// Where a variable's bytes are: in the file, or in a stream that is unpacked when it is wanted.
struct Store {
    file: Arc<Input>,
    /// With the bytes that it unpacks to.
    stream: Option<(Range<u64>, u64)>,
    unpacked: OnceCell<Arc<Input>>,
}

struct Tag {
    kind: u32,
    data: Range<u64>,
    /// After the padding.
    end: u64,
}

/// What every array starts with.
struct Description {
    flags: u32,
    shape: Vec<usize>,
    name: String,
}

/// A walk through the elements of one variable.
struct Walk<'a> {
    input: Arc<Input>,
    position: u64,
    big_endian: bool,
    store: Rc<Store>,
    budget: &'a mut Budget,
}

/// `wanted` are the variables that the caller named, if any.
pub(super) fn variables(
    file: &Arc<Input>,
    big_endian: bool,
    wanted: Option<&str>,
) -> Result<Fields, Fault> {
    let store = |stream| Rc::new(Store { file: file.clone(), stream, unpacked: OnceCell::new() });
    let (mut found, mut position, budget) = (Vec::new(), HEADER_BYTES, &mut Budget::new());
    // Fewer bytes than a tag are padding.
    while position + 8 <= file.len() {
        let mut walk =
            Walk { input: file.clone(), position, big_endian, store: store(None), budget };
        let mut tag = walk.tag()?;
        check_promise((tag.data.end - tag.data.start).into(), file.len() - tag.data.start)?;
        position = tag.data.end.max(position + 8);
        if tag.kind == COMPRESSED {
            let stream = tag.data;
            (walk.input, walk.position) =
                (Arc::new(Input::Memory(unpack(file, &stream, PREVIEW_BYTES)?)), 0);
            tag = walk.tag()?;
            check_unpacked(tag.data.end, "a variable")?;
            walk.store = store(Some((stream, tag.data.end)));
        }
        let Some(description) = walk.description(&tag)? else { continue };
        let is_wanted = wanted.is_none_or(|names| names.contains(&description.name));
        let is_small = tag.data.end - tag.data.start <= SMALL_BYTES;
        // MATLAB keeps its objects' workings in an array without a name.
        if description.name.is_empty() || !(is_wanted || is_small) {
            continue;
        }
        if !NUMERIC.contains(&(description.flags & 0xff)) {
            walk.input = if is_small { walk.store.kept()? } else { walk.store.input()? };
        }
        found.push((description.name.as_str().into(), walk.value(&tag, description, 0)?));
    }
    Ok(found)
}

fn unpack(file: &Input, stream: &Range<u64>, most: u64) -> Result<Vec<u8>, Fault> {
    inflate(ZlibDecoder::new(file.at(stream.start).take(stream.end - stream.start)), most)
}

impl Store {
    fn input(&self) -> Result<Arc<Input>, Fault> {
        let Some((stream, bytes)) = &self.stream else { return Ok(self.file.clone()) };
        // Past the padding, as only at its end does a stream have its checksum.
        Ok(Arc::new(Input::Memory(unpack(&self.file, stream, bytes + 8)?)))
    }

    fn kept(&self) -> Result<Arc<Input>, Fault> {
        let input = self.unpacked.get().cloned().map_or_else(|| self.input(), Ok)?;
        Ok(self.unpacked.get_or_init(|| input).clone())
    }
}

impl Walk<'_> {
    /// `None` for what is empty, or no array.
    fn description(&mut self, whole: &Tag) -> Result<Option<Description>, Fault> {
        self.budget.spend(1)?;
        if whole.kind != MATRIX || whole.data.is_empty() {
            return Ok(None);
        }
        let flags = self.words()?.first().copied().unwrap_or(0);
        let sizes = if flags & 0xff == OPAQUE { Vec::new() } else { self.words()? };
        let shape = checked_shape(&sizes.into_iter().map(u64::from).collect::<Vec<_>>())?;
        Ok(Some(Description { flags, shape, name: name_in(&self.label()?) }))
    }

    fn value(
        &mut self,
        whole: &Tag,
        Description { flags, shape, name }: Description,
        depth: usize,
    ) -> Result<Value, Fault> {
        let count: usize = shape.iter().product();
        Ok(match flags & 0xff {
            class if NUMERIC.contains(&class) && flags & LOGICAL == 0 => {
                let (tag, store) = (self.tag()?, self.store.clone());
                let fills = |encoding: &Encoding| {
                    count as u128 * encoding.element.size() as u128
                        == (tag.data.end - tag.data.start).into()
                };
                let Some(encoding) =
                    self.encoding(tag.kind).filter(fills).filter(|_| tag.data.end <= whole.end)
                else {
                    return Err(Fault::Malformed(format!(
                        "the values of an array {name} do not fit its shape"
                    )));
                };
                let open =
                    Box::new(move || Values::new(&store.kept()?, tag.data.start, encoding, count));
                Value::Numbers(Numbers {
                    shape,
                    layout: Layout::ColumnMajor,
                    is_complex: flags & COMPLEX != 0,
                    open,
                })
            }
            TEXT if (1..=MAX_TEXT_CHARACTERS).contains(&count) => {
                self.text(shape.first().copied().unwrap_or(1))?
            }
            CELL if depth < MAX_DEPTH => {
                Value::Cell((0..count).map(|_| self.part(depth)).collect::<Result<_, _>>()?)
            }
            class @ (STRUCTURE | OBJECT) if depth < MAX_DEPTH => {
                if class == OBJECT {
                    self.label()?;
                }
                self.structures(count, depth)?
            }
            OPAQUE => Value::Object,
            SPARSE => Value::Sparse,
            _ => Value::Other,
        })
    }

    fn part(&mut self, depth: usize) -> Result<Value, Fault> {
        let tag = self.tag()?;
        let value = match self.description(&tag)? {
            Some(description) => self.value(&tag, description, depth + 1)?,
            None => Value::Other,
        };
        self.position = tag.end;
        Ok(value)
    }

    fn structures(&mut self, count: usize, depth: usize) -> Result<Value, Fault> {
        let name_bytes = self.words()?.first().map_or(1, |&bytes| bytes.max(1) as usize);
        let names: Vec<Rc<str>> =
            self.label()?.chunks(name_bytes).map(|name| name_in(name).into()).collect();
        self.budget.spend(count.saturating_add(names.len()))?;
        let mut element =
            |_| names.iter().map(|name| Ok((name.clone(), self.part(depth)?))).collect();
        Ok(Value::Structures((0..count).map(&mut element).collect::<Result<_, Fault>>()?))
    }

    fn text(&mut self, rows: usize) -> Result<Value, Fault> {
        let Tag { kind, data, .. } = self.tag()?;
        let bytes = (data.end - data.start).min(MAX_LABEL_BYTES);
        let codes = match self.encoding(if kind == UTF16 { UINT16 } else { kind }) {
            Some(encoding) if encoding.element.size() > 1 => Values::new(
                &self.input,
                data.start,
                encoding,
                bytes as usize / encoding.element.size(),
            )?
            .all()?,
            _ => text::decode(&self.input.up_to(data.start, bytes)?)
                .encode_utf16()
                .map(f64::from)
                .collect(),
        };
        Ok(Value::Text(self.budget.text(&codes, rows)?))
    }

    fn encoding(&self, kind: u32) -> Option<Encoding> {
        Some(Encoding { element: element_type(kind)?, big_endian: self.big_endian })
    }

    fn tag(&mut self) -> Result<Tag, Fault> {
        let bytes = self.input.up_to(self.position, 8)?;
        let [first, second] = self.words_in(&bytes)[..] else { return Err(damaged()) };
        // Up to four bytes of data may share the tag's eight.
        let (kind, length, start, room) = match first >> 16 {
            0 => (first, second, 8, u64::from(second).next_multiple_of(8)),
            length @ 1..=4 => (first & 0xffff, length, 4, 4),
            _ => return Err(damaged()),
        };
        self.position += start;
        Ok(Tag {
            kind,
            data: self.position..self.position + u64::from(length),
            end: self.position + room,
        })
    }

    /// The data of a small element.
    fn label(&mut self) -> Result<Vec<u8>, Fault> {
        let Tag { data, end, .. } = self.tag()?;
        if data.end - data.start > MAX_LABEL_BYTES || data.end > self.input.len() {
            return Err(damaged());
        }
        self.position = end;
        self.input.up_to(data.start, data.end - data.start)
    }

    fn words(&mut self) -> Result<Vec<u32>, Fault> {
        self.label().map(|bytes| self.words_in(&bytes))
    }

    fn words_in(&self, bytes: &[u8]) -> Vec<u32> {
        let word = if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        bytes.as_chunks().0.iter().copied().map(word).collect()
    }
}

fn name_in(bytes: &[u8]) -> String {
    text::up_to_nul(&bytes[..bytes.len().min(MAX_NAME_BYTES)])
}

fn element_type(kind: u32) -> Option<ElementType> {
    use ElementType::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let types = [
        (1, I8),
        (2, U8),
        (3, I16),
        (4, U16),
        (5, I32),
        (6, U32),
        (7, F32),
        (9, F64),
        (12, I64),
        (13, U64),
    ];
    types.into_iter().find(|&(code, _)| code == kind).map(|(_, element)| element)
}

fn damaged() -> Fault {
    Fault::malformed("a variable of the MAT file is damaged or cut short")
}
