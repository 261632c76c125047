//! Tables whose columns are listed in a program's own header, or in a file beside them.

mod electrophysiology;
mod json;

use std::sync::Arc;

use super::time::Scale;
use crate::model::limits::check_channel_count;
use crate::shared::array::{ElementType, Encoding, Matrix, Values};
use crate::shared::contents::Contents;
use crate::shared::input::{Input, MAX_HEADER_BYTES};
use crate::shared::text;
use crate::{Channel, Fault, StartTime};
pub(super) use electrophysiology::cardiolab;
pub(super) use json::bids;

/// A program names itself, or its header, within so many bytes of the start.
const SIGNATURE_BYTES: u64 = 512;

/// What a header says of its table.
#[derive(Default)]
pub(super) struct Legend {
    pub(super) columns: Vec<Column>,
    pub(super) rate_hz: Option<f64>,
    pub(super) start_time: Option<StartTime>,
    /// The first byte after the header.
    pub(super) table_start: u64,
    rows: Option<usize>,
}

pub(super) enum Column {
    Signal(Channel),
    Clock(Scale),
}

impl Column {
    pub(super) fn channel(&self) -> Option<&Channel> {
        if let Self::Signal(channel) = self { Some(channel) } else { None }
    }

    pub(super) fn scale(&self) -> Option<Scale> {
        if let Self::Clock(scale) = self { Some(*scale) } else { None }
    }
}

/// Of a file that starts with a header of LabSystem Pro or of OpenSignals.
pub(super) fn in_header(input: &Input) -> Result<Option<Legend>, Fault> {
    let start = text::decode(&input.up_to(0, SIGNATURE_BYTES)?).to_lowercase();
    let (end, parse): (&[u8], fn(&str) -> _) = match () {
        () if start.contains("channels exported") => (b"[data]", electrophysiology::lab_system),
        () if start.contains("opensignals") => (b"endofheader", json::open_signals),
        () => return Ok(None),
    };
    let bytes = input.up_to(0, MAX_HEADER_BYTES)?;
    let Some(at) = bytes.windows(end.len()).position(|own| own.eq_ignore_ascii_case(end)) else {
        return Ok(None);
    };
    let length = at + bytes[at..].iter().take_while(|byte| !b"\r\n".contains(byte)).count();
    let legend = parse(&text::decode(&bytes[..length]))?;
    Ok(legend.map(|legend| Legend { table_start: length as u64, ..legend }))
}

impl Legend {
    fn new(columns: Vec<Column>, rate_hz: Option<f64>) -> Result<Self, Fault> {
        check_channel_count(columns.len())?;
        Ok(Self { columns, rate_hz, ..Self::default() })
    }

    /// Refuses fewer rows than were promised, and tells of more.
    pub(super) fn check_length(&self, rows: usize) -> Result<Option<String>, Fault> {
        match self.rows {
            Some(stated) if stated > rows => Err(Fault::Malformed(format!(
                "the header promises {stated} samples, but there are {rows}"
            ))),
            stated => Ok(stated.filter(|&stated| stated < rows).map(|stated| {
                format!("the header counts {stated} samples, but all {rows} were read")
            })),
        }
    }

    /// The same table in binary, row by row.
    pub(super) fn of_doubles(self, input: Input) -> Result<Contents, Fault> {
        let channels: Vec<Channel> =
            self.columns.iter().filter_map(Column::channel).cloned().collect();
        let (count, encoding) =
            (input.len() as usize / size_of::<f64>(), Encoding::little(ElementType::F64));
        let matrix =
            Matrix::new(Values::new(&Arc::new(input), 0, encoding, count)?, channels.len(), false)?;
        let note = self.check_length(matrix.length())?;
        let mut contents = Contents::new(self.rate_hz, matrix.length(), channels, matrix);
        note.into_iter().for_each(|note| contents.assume(note));
        Ok(contents)
    }
}
