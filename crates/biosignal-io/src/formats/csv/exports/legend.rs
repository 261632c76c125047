//! The columns that a header lists.

use std::sync::Arc;

use crate::formats::csv::time::Scale;
use crate::model::limits::check_channel_count;
use crate::shared::array::{ElementType, Encoding, Matrix, Values};
use crate::shared::contents::Contents;
use crate::shared::input::Input;
use crate::{Channel, Fault, StartTime};

/// What a header says of its table.
#[derive(Default)]
pub(crate) struct Legend {
    pub(crate) columns: Vec<Column>,
    pub(crate) rate_hz: Option<f64>,
    pub(crate) start_time: Option<StartTime>,
    /// The first byte after the header.
    pub(crate) table_start: u64,
    pub(super) rows: Option<usize>,
}

pub(crate) enum Column {
    Signal(Channel),
    Clock(Scale),
}

impl Column {
    pub(crate) fn channel(&self) -> Option<&Channel> {
        if let Self::Signal(channel) = self { Some(channel) } else { None }
    }

    pub(crate) fn scale(&self) -> Option<Scale> {
        if let Self::Clock(scale) = self { Some(*scale) } else { None }
    }
}

impl Legend {
    pub(super) fn new(columns: Vec<Column>, rate_hz: Option<f64>) -> Result<Self, Fault> {
        check_channel_count(columns.len())?;
        Ok(Self { columns, rate_hz, ..Self::default() })
    }

    /// Refuses fewer rows than were promised, and tells of more.
    pub(crate) fn check_length(&self, rows: usize) -> Result<Option<String>, Fault> {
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
    pub(crate) fn of_doubles(self, input: Input) -> Result<Contents, Fault> {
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
