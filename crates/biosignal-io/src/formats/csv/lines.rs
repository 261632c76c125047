//! Lines split into cells, from any place in a file.

use std::io::{self, Read, Take};

use csv::{ByteRecord, ReaderBuilder};

use super::number::{self, Cell};
use crate::Fault;
use crate::shared::input::{Cursor, Input};
use crate::shared::text;

/// Room for a lead of two million samples in one row.
const MAX_LINE_BYTES: u64 = 1 << 24;
const BUFFER_BYTES: usize = 1 << 15;

#[derive(Clone, Default)]
pub(super) struct Line {
    cells: ByteRecord,
    /// Where reading can start for this to be the next line.
    pub(super) position: u64,
}

impl Line {
    pub(super) fn of(cells: impl Iterator<Item = String>) -> Self {
        Self { cells: cells.collect(), position: 0 }
    }

    /// Without the spaces around it, and empty if the line has no such cell.
    pub(super) fn cell(&self, column: usize) -> &[u8] {
        self.cells.get(column).unwrap_or_default().trim_ascii()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &[u8]> {
        self.cells.iter().map(<[u8]>::trim_ascii)
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub(super) fn filled(&self) -> usize {
        (1..=self.width()).rfind(|&count| !self.cell(count - 1).is_empty()).unwrap_or(0)
    }

    pub(super) fn count(&self, kind: Cell) -> usize {
        self.cells().filter(|cell| Cell::of(cell) == kind).count()
    }

    /// Without the empty cells at the end.
    pub(super) fn text(&self, separator: u8) -> String {
        let cells: Vec<&[u8]> = self.cells.iter().take(self.filled()).collect();
        text::decode(&cells.join(&separator)).trim().to_owned()
    }

    /// Whether it starts with a key such as `Interval=`, as the lines above each block of samples may.
    pub(super) fn is_setting(&self) -> bool {
        self.cell(0).split(|&byte| byte == b'\t').next().is_some_and(|key| key.ends_with(b"="))
    }

    /// Settings count as comments. A spreadsheet's errors start as comments do, and are none.
    pub(super) fn is_comment(&self) -> bool {
        let first = self.cell(0);
        matches!(first.first(), Some(b'#' | b'%'))
            && !number::is_missing(first)
            && !number::is_error(first)
            || self.is_setting()
    }

    /// Whether it has separators or quotes, and nothing in them. A line of spaces is blank.
    pub(super) fn has_empty_cells_only(&self) -> bool {
        self.filled() == 0 && (self.width() > 1 || self.cells.get(0).is_some_and(<[u8]>::is_empty))
    }

    /// As an editor counts it. This reads the file up to the line, so it is for messages.
    pub(super) fn number(&self, input: &Input) -> usize {
        let (mut number, mut previous) = (1, 0);
        for (at, byte) in (0..).zip(input.buffered_at(0).bytes().map_while(Result::ok)) {
            if at >= self.position && !b"\r\n".contains(&byte) {
                break;
            }
            number += usize::from(byte == b'\r' || (byte == b'\n' && previous != b'\r'));
            previous = byte;
        }
        number
    }
}

pub(super) struct Lines<'a> {
    reader: csv::Reader<Take<Cursor<'a>>>,
    start: u64,
    /// Where spaces part the cells, any number of them does.
    merges_separators: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn at(input: &'a Input, start: u64, separator: u8) -> Self {
        let reader = ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER_BYTES)
            .from_reader(input.at(start).take(0));
        Self { reader, start, merges_separators: separator == b' ' }
    }

    /// The next line that has any characters. False at the end.
    pub(super) fn next_any(&mut self, line: &mut Line) -> Result<bool, Fault> {
        line.position = self.position();
        self.reader.get_mut().set_limit(MAX_LINE_BYTES + 2 * BUFFER_BYTES as u64);
        let is_read = self.reader.read_byte_record(&mut line.cells).map_err(io::Error::from)?;
        if self.position() - line.position > MAX_LINE_BYTES {
            let cause = "a line, or a quotation that is left open, is over the limit of 16 MiB";
            return Err(Fault::OverLimit(cause.into()));
        }
        if self.merges_separators {
            line.cells = line.cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        // A spreadsheet pads the empty rows of a single column to the width of its titles.
        if line.width() == 1
            && line.cell(0).first() == Some(&b',')
            && line.cell(0).iter().all(|&byte| byte == b',')
        {
            line.cells = ByteRecord::from(vec![""; 2]);
        }
        Ok(is_read)
    }

    /// The next line that holds something, and is no comment.
    pub(super) fn next_row(&mut self, line: &mut Line) -> Result<bool, Fault> {
        while self.next_any(line)? {
            if line.filled() > 0 && !line.is_comment() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The line feeds that have been passed.
    pub(super) fn line_feeds(&self) -> u64 {
        self.reader.position().line() - 1
    }

    pub(super) fn position(&self) -> u64 {
        self.start + self.reader.position().byte()
    }
}
