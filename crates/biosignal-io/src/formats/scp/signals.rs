//! The section of the rhythm strip and that of the reference beat, which are laid out alike.

use super::huffman::Tables;
use super::sections::{self, Sections};
use crate::Fault;

/// From this version on there is no bimodal compression, and its flag tells the Huffman coding.
const VERSION_3: u8 = 30;

pub(super) struct Signals<'a> {
    pub(super) step_nv: u16,
    pub(super) interval_us: u16,
    /// Whether the samples between the QRS complexes are decimated.
    pub(super) is_bimodal: bool,
    /// 0 for samples, 1 for their differences, and 2 for the differences of those.
    order: u8,
    /// `None` for plain numbers of 16 bits.
    tables: Option<Tables>,
    leads: Vec<&'a [u8]>,
}

impl<'a> Signals<'a> {
    pub(super) fn read(
        sections: &'a Sections,
        number: u16,
        leads: usize,
    ) -> Result<Option<Self>, Fault> {
        let Some(mut section) = sections.get(number) else { return Ok(None) };
        let (step_nv, interval_us, order, flag) =
            (section.short()?, section.short()?, section.byte()?, section.byte()?);
        if order > 2 || interval_us == 0 {
            return Err(Fault::Malformed(format!(
                "the samples are differences of order {order}, {interval_us} µs apart"
            )));
        }
        let is_recent = sections.version(number) >= VERSION_3;
        let tables = match sections.get(sections::HUFFMAN_TABLES) {
            Some(tables) => Tables::read(tables)?,
            None => (is_recent && flag != 0).then(Tables::standard),
        };
        let lengths: Vec<u16> = (0..leads).map(|_| section.short()).collect::<Result<_, _>>()?;
        let leads = lengths
            .into_iter()
            .map(|length| section.take(length.into()))
            .collect::<Result<_, _>>()?;
        Ok(Some(Self {
            step_nv,
            interval_us,
            is_bimodal: flag == 1 && !is_recent,
            order,
            tables,
            leads,
        }))
    }

    /// So many digital values. Some carts store one fewer than they count, which is then NaN.
    pub(super) fn decode(&self, lead: usize, count: usize) -> Result<Vec<f64>, Fault> {
        let bytes = self.leads[lead];
        let mut values: Vec<i32> = match &self.tables {
            Some(tables) => tables.decode(bytes).take(count).collect(),
            None => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&pair| i16::from_le_bytes(pair).into())
                .take(count)
                .collect(),
        };
        if values.len() + 1 < count {
            return Err(Fault::Malformed(format!(
                "lead {} has {} of its {count} samples",
                lead + 1,
                values.len()
            )));
        }
        for n in usize::from(self.order)..values.len() {
            let predicted = match self.order {
                0 => break,
                1 => values[n - 1],
                _ => values[n - 1].wrapping_mul(2).wrapping_sub(values[n - 2]),
            };
            // Carts work in 16 bits, and a difference may have wrapped.
            values[n] = (values[n].wrapping_add(predicted) as i16).into();
        }
        Ok(values.into_iter().map(f64::from).chain([f64::NAN]).take(count).collect())
    }
}
