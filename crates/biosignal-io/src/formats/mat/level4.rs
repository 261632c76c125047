//! Version 4: matrices one after another, each under a header of five words.

use std::sync::Arc;

use super::budget::{Budget, MAX_NAME_BYTES, MAX_TEXT_CHARACTERS};
use crate::Fault;
use crate::shared::array::{ElementType, Encoding, Layout, Values, checked_shape};
use crate::shared::input::Input;
use crate::shared::text;
use crate::shared::variables::{Fields, Numbers, Value};

const HEADER_BYTES: u64 = 20;
const ELEMENTS: [ElementType; 6] = [
    ElementType::F64,
    ElementType::F32,
    ElementType::I32,
    ElementType::I16,
    ElementType::U16,
    ElementType::U8,
];
// The last digit of a matrix's type.
const FULL: u32 = 0;
const TEXT: u32 = 1;
const SPARSE: u32 = 2;

pub(super) fn variables(input: &Arc<Input>) -> Result<Fields, Fault> {
    let (mut found, mut position, mut budget) = (Vec::new(), 0, Budget::new());
    while position + HEADER_BYTES <= input.len() {
        let header = input.up_to(position, HEADER_BYTES)?;
        let words = |word: fn([u8; 4]) -> u32| {
            std::array::from_fn::<u32, 5, _>(|k| word(header.as_chunks().0[k]))
        };
        // The type's digits are the machine, a zero, the element and the kind of matrix.
        let big_endian = words(u32::from_be_bytes)[0] / 1000 == 1;
        let [kind, rows, columns, imaginary, name_bytes] =
            words(if big_endian { u32::from_be_bytes } else { u32::from_le_bytes });
        let is_known = kind / 100 == 10 * u32::from(big_endian)
            && kind % 10 <= SPARSE
            && imaginary <= 1
            && name_bytes > 0;
        let Some(&element) = ELEMENTS.get(kind as usize / 10 % 10).filter(|_| is_known) else {
            return Err(Fault::malformed("this is not a MAT file, or a damaged one of version 4"));
        };
        let name = input
            .up_to(position + HEADER_BYTES, u64::from(name_bytes).min(MAX_NAME_BYTES as u64))?;
        let shape = checked_shape(&[rows.into(), columns.into()])?;
        position += HEADER_BYTES + u64::from(name_bytes);
        let values =
            Values::new(input, position, Encoding { element, big_endian }, shape[0] * shape[1])?;
        position += (values.count() * element.size()) as u64 * u64::from(1 + imaginary);
        budget.spend(1)?;
        let value = match kind % 10 {
            FULL => Value::Numbers(Numbers {
                shape,
                layout: Layout::ColumnMajor,
                is_complex: imaginary == 1,
                open: Box::new(move || Ok(values.clone())),
            }),
            TEXT if values.count() <= MAX_TEXT_CHARACTERS => {
                Value::Text(budget.text(&values.all()?, shape[0])?)
            }
            SPARSE => Value::Sparse,
            _ => Value::Other,
        };
        found.push((text::up_to_nul(&name).into(), value));
    }
    Ok(found)
}
