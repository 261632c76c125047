//! A file's tags, in blocks within blocks. All numbers are big-endian.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use super::codes::tag;
use crate::Fault;
use crate::model::limits::check_promise;
use crate::shared::array::{ElementType, Encoding, Values, checked_shape};
use crate::shared::input::Input;
use crate::shared::text;

const TAG_BYTES: u64 = 16;
const MAX_DEPTH: usize = 32;
/// A month of buffers of one second.
const MAX_TAGS: usize = 1 << 22;
/// In a tag's type, the high half says that it is a dense matrix.
const MATRIX: u32 = 0x4000;

pub(super) struct Tag {
    pub(super) kind: i32,
    code: u32,
    input: Arc<Input>,
    start: u64,
    bytes: u64,
}

#[derive(Default)]
pub(super) struct Block {
    kind: i32,
    pub(super) tags: Vec<Tag>,
    blocks: Vec<Block>,
}

impl Block {
    /// A whole file, which may be gzipped.
    pub(super) fn of_file(path: &Path) -> Result<Self, Fault> {
        let input = Input::open_filled(path)?.unpacked()?;
        if input.up_to(0, 4)? != tag::FILE_ID.to_be_bytes() {
            return Err(Fault::malformed("this is not a FIF file"));
        }
        let (input, mut position) = (Arc::new(input), Some(0));
        let (mut current, mut outer, mut returns) = (Self::default(), Vec::new(), HashSet::new());
        for count in 0.. {
            let Some(here) = position.filter(|here| here + TAG_BYTES <= input.len()) else { break };
            let tag;
            (tag, position) = Tag::at(&input, here)?;
            // An edit in place adds its tags at the end, and leads back from there, once.
            if position.is_some_and(|next| next <= here && !returns.insert(next)) {
                return Err(Fault::malformed("its tags lead in a circle"));
            }
            match tag.kind {
                _ if outer.len() > MAX_DEPTH || count > MAX_TAGS => {
                    return Err(Fault::OverLimit(
                        "there are too many tags, or blocks within blocks".into(),
                    ));
                }
                tag::BLOCK_START => {
                    let inner =
                        Self { kind: tag.number().unwrap_or(0.0) as i32, ..Self::default() };
                    outer.push(std::mem::replace(&mut current, inner));
                }
                tag::BLOCK_END => {
                    let parent = outer
                        .pop()
                        .ok_or_else(|| Fault::malformed("a block ends that has not begun"))?;
                    let inner = std::mem::replace(&mut current, parent);
                    current.blocks.push(inner);
                }
                _ => current.tags.push(tag),
            }
        }
        if outer.is_empty() {
            Ok(current)
        } else {
            Err(Fault::malformed("the file ends within a block"))
        }
    }

    /// At any depth, in the file's order.
    pub(super) fn all(&self, kind: i32) -> Vec<&Self> {
        self.blocks
            .iter()
            .flat_map(|block| if block.kind == kind { vec![block] } else { block.all(kind) })
            .collect()
    }

    pub(super) fn first(&self, kind: i32) -> Option<&Self> {
        self.all(kind).first().copied()
    }

    pub(super) fn each(&self, kind: i32) -> impl Iterator<Item = &Tag> {
        self.tags.iter().filter(move |tag| tag.kind == kind)
    }

    pub(super) fn tag(&self, kind: i32) -> Option<&Tag> {
        self.each(kind).next()
    }

    pub(super) fn number(&self, kind: i32) -> Option<f64> {
        self.tag(kind)?.number()
    }

    /// None if there is no such tag.
    pub(super) fn numbers(&self, kind: i32) -> Result<Vec<f64>, Fault> {
        self.tag(kind).map_or(Ok(Vec::new()), |tag| tag.array()?.1.all())
    }

    pub(super) fn text(&self, kind: i32) -> Option<String> {
        Some(text::decode(&self.tag(kind)?.bytes().ok()?).into_owned())
    }

    pub(super) fn names(&self, kind: i32) -> Vec<String> {
        let names = self.text(kind).filter(|names| !names.is_empty());
        names
            .iter()
            .flat_map(|names| names.split(':'))
            .map(|name| name.replace("{COLON}", ":"))
            .collect()
    }
}

impl Tag {
    /// With the place of the next, if there is one.
    fn at(input: &Arc<Input>, position: u64) -> Result<(Self, Option<u64>), Fault> {
        let header = input.up_to(position, TAG_BYTES)?;
        let [kind, code, bytes, next] =
            std::array::from_fn(|k| i32::from_be_bytes(header.as_chunks().0[k]));
        let (start, bytes) = (position + TAG_BYTES, u64::from(bytes as u32));
        check_promise(bytes.into(), input.len() - start)?;
        let next = match u64::try_from(next) {
            Ok(0) => Some(start + bytes),
            Ok(next) if (position + 1..start + bytes).contains(&next) => {
                return Err(Fault::malformed("a tag leads into itself"));
            }
            next => next.ok(),
        };
        Ok((Self { kind, code: code as u32, input: input.clone(), start, bytes }, next))
    }

    pub(super) fn bytes(&self) -> Result<Vec<u8>, Fault> {
        self.input.up_to(self.start, self.bytes)
    }

    pub(super) fn number(&self) -> Option<f64> {
        self.array().ok()?.1.part(0, 1).ok()?.all().ok()?.pop()
    }

    /// The shape, with the last index varying fastest, and the values.
    pub(super) fn array(&self) -> Result<(Vec<usize>, Values), Fault> {
        let element = match self.code & 0xffff {
            2 | 16 => ElementType::I16,
            3 => ElementType::I32,
            4 => ElementType::F32,
            5 => ElementType::F64,
            code => return Err(Fault::Unsupported(format!("FIF data of type {code}"))),
        };
        let shape = match self.code >> 16 {
            0 => vec![self.bytes / element.size() as u64],
            MATRIX => self.matrix_shape()?,
            _ => return Err(Fault::unsupported("a sparse matrix")),
        };
        let shape = checked_shape(&shape)?;
        let count: usize = shape.iter().product();
        check_promise(count as u128 * element.size() as u128, self.bytes)?;
        Ok((
            shape,
            Values::new(&self.input, self.start, Encoding { element, big_endian: true }, count)?,
        ))
    }

    /// A matrix ends in its sizes, from the last to the first, and then their number.
    fn matrix_shape(&self) -> Result<Vec<u64>, Fault> {
        let length = self.bytes.min(16);
        let end = self.input.up_to(self.start + self.bytes - length, length)?;
        let mut words =
            end.as_rchunks().1.iter().rev().map(|&word| u64::from(u32::from_be_bytes(word)));
        let order = words.next().filter(|&order| order <= words.len() as u64);
        Ok(words
            .take(order.ok_or_else(|| Fault::malformed("a matrix has no shape"))? as usize)
            .collect())
    }
}
