//! The standard's own Huffman table, and those that a file brings.

use std::collections::HashMap;

use super::sections::Fields;
use crate::Fault;
use crate::shared::bits::Bits;

/// In place of the number of tables.
const STANDARD_TABLE: u16 = 19999;
const MAX_BITS: u32 = 32;

#[derive(Clone, Copy)]
enum Code {
    Value(i32),
    /// The value follows, in so many bits.
    Escape(u32),
    /// To the table of this number, from 1.
    Switch(usize),
}

/// Each table's codes, by their length and their bits, of which the first is the lowest.
pub(super) struct Tables(Vec<HashMap<(u32, u32), Code>>);

impl Tables {
    /// Zero is `0`. A size n up to 8 is n ones, a zero and its sign. Larger ones follow an escape.
    pub(super) fn standard() -> Self {
        let ones = |count: u32| (1 << count) - 1;
        let mut table = HashMap::from([
            ((1, 0), Code::Value(0)),
            ((10, ones(9)), Code::Escape(8)),
            ((10, ones(10)), Code::Escape(16)),
        ]);
        for size in 1..=8 {
            table.insert((size + 2, ones(size)), Code::Value(size as i32));
            table.insert((size + 2, ones(size) | 1 << (size + 1)), Code::Value(-(size as i32)));
        }
        Self(vec![table])
    }

    /// `None` if the section counts no tables, as in some files that are not compressed.
    pub(super) fn read(mut section: Fields) -> Result<Option<Self>, Fault> {
        let count = section.short()?;
        if count == STANDARD_TABLE {
            return Ok(Some(Self::standard()));
        }
        let mut tables = Vec::new();
        for _ in 0..count {
            let mut table = HashMap::new();
            for _ in 0..section.short()? {
                let (prefix, whole, is_value) =
                    (u32::from(section.byte()?), u32::from(section.byte()?), section.byte()? != 0);
                let (base, bits) = (section.short()? as i16, section.long()? as u32);
                let code = match whole.saturating_sub(prefix) {
                    _ if !is_value => Code::Switch(base as usize),
                    0 => Code::Value(base.into()),
                    width @ 1..=MAX_BITS => Code::Escape(width),
                    _ => return Err(Fault::malformed("a Huffman code has over 32 bits")),
                };
                table.insert((prefix, bits), code);
            }
            tables.push(table);
        }
        Ok((count > 0).then_some(Self(tables)))
    }

    /// The values, as far as the bytes give any.
    pub(super) fn decode(&self, bytes: &[u8]) -> impl Iterator<Item = i32> {
        let (mut bits, mut table) = (Bits::of(bytes), self.0.first());
        std::iter::from_fn(move || {
            loop {
                match next_code(table?, &mut bits)? {
                    Code::Value(value) => return Some(value),
                    Code::Escape(width) => {
                        return Some(
                            (bits.take(width)? << (MAX_BITS - width)) as i32 >> (MAX_BITS - width),
                        );
                    }
                    Code::Switch(number) => table = self.0.get(number.checked_sub(1)?),
                }
            }
        })
    }
}

/// A table of plain values has one escape, without a prefix.
fn next_code(table: &HashMap<(u32, u32), Code>, bits: &mut Bits) -> Option<Code> {
    if let Some(&escape @ Code::Escape(_)) = table.get(&(0, 0)) {
        return Some(escape);
    }
    let mut prefix = 0;
    for length in 1..=MAX_BITS {
        prefix |= bits.take(1)? << (length - 1);
        if let Some(&code) = table.get(&(length, prefix)) {
            return Some(code);
        }
    }
    None
}
