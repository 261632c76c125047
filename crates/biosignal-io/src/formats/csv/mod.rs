//! Tables of text, as spreadsheets and devices save them.
//!
//! One way serves every device. The separator is the one that explains most of the first lines as
//! numbers and times (`dialect`). What stands above the numbers gives the names and the units
//! (`heading`) and the rate (`preamble`). Each column then gets its role (`columns`), and one pass
//! checks every cell (`scan`). Where a program's own header lists the columns, that is believed
//! (`exports`).

mod columns;
mod dialect;
mod electrodes;
mod exports;
mod heading;
mod in_memory;
mod lines;
mod number;
mod preamble;
mod scan;
mod time;
mod transpose;
mod write;

use std::ops::Range;
use std::path::Path;

use crate::shared::contents::{Contents, Samples};
use crate::shared::folder::{Folder, file_beside};
use crate::shared::input::{Input, extension};
use crate::shared::options::Options;
use crate::shared::rows::{empty_rows, reserved};
use crate::shared::text;
use crate::{Channel, DecimalMark, Error, Fault};
use columns::Columns;
use dialect::Dialect;
pub use electrodes::ElectrodeTable;
use exports::{Column, Legend};
use heading::Heading;
pub(crate) use in_memory::of_columns;
use lines::{Line, Lines};
use number::Cell;
use scan::{ROWS_PER_BOOKMARK, Scan};
pub(crate) use write::write;

struct Table {
    input: Input,
    separator: u8,
    /// The columns that are channels.
    leads: Vec<usize>,
    mark: DecimalMark,
    /// The first byte of every [`ROWS_PER_BOOKMARK`]th row.
    bookmarks: Vec<u64>,
}

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let input = text_input(path)?;
    if let Some(legend) = exports::in_header(&input)? {
        return Ok(with_legend(input, legend, options)?);
    }
    let Some((legend, side)) = exports::bids(path)? else { return Ok(plain(input, options)?) };
    Ok(Contents { parts: side, ..with_legend(input, legend, options)? })
}

/// From CardioLab's `.inf`. The samples lie beside it, as text or as doubles.
pub(crate) fn cardiolab(path: &Path, options: &Options) -> Result<Contents, Error> {
    let legend = exports::cardiolab(&Input::open_filled(path)?.header_text()?)?;
    let missing = || Fault::malformed("its samples are missing, a .txt or .bin of the same name");
    let data = ["txt", "bin"].iter().find_map(|own| file_beside(path, own)).ok_or_else(missing)?;
    let mut folder = Folder::of(path)?;
    let [named, real] = folder.beside(path, &data)?;
    let contents = match extension(&named).as_str() {
        "txt" => text_input(&real).and_then(|input| with_legend(input, legend, options)),
        _ => Input::open_filled(&real).and_then(|input| legend.of_doubles(input)),
    };
    Ok(Contents { parts: folder.into_paths(), ..contents.map_err(|own| Error::new(named, own))? })
}

/// A table that must speak for itself.
fn plain(mut input: Input, options: &Options) -> Result<Contents, Fault> {
    let (mut dialect, mut notes) = (Dialect::of(&input, 0, options)?, Vec::new());
    if let Some(upright) = transpose::upright(&input, &dialect)? {
        notes.push("the table has more columns than rows: each row was taken as a lead".into());
        dialect = Dialect::of(&upright, 0, options)?;
        input = upright;
    }
    dialect.set_aside_false_rows(&input, &mut notes)?;
    let heading = Heading::of(&dialect, &mut notes);
    let columns = Columns::of(&dialect, &heading, options, &mut notes)?;
    let scan = Scan::of(&input, &dialect, columns, &heading, options, &mut notes)?;
    let channels = heading.channels(&scan.leads, &dialect, &mut notes);
    let rate_hz = preamble::rate_hz(&dialect.above, dialect.separator);
    assembled((input, dialect.separator), scan, (rate_hz, channels), notes, options)
}

/// A table whose columns a header lists.
fn with_legend(input: Input, legend: Legend, options: &Options) -> Result<Contents, Fault> {
    let (width, mut notes) = (legend.columns.len(), Vec::new());
    let named = Options { lead_names: Some(vec![String::new(); width]), ..options.clone() };
    let dialect = Dialect::of(&input, legend.table_start, &named)?;
    if dialect.width != width {
        let found = dialect.width;
        return Err(Fault::Malformed(format!(
            "its header lists {width} columns, but there are {found}"
        )));
    }
    if let Some(line) =
        dialect.above.iter().find(|line| !line.is_comment() && line.count(Cell::Number) > 0)
    {
        return Err(Fault::Malformed(format!(
            "line {} does not fit the table",
            line.number(&input)
        )));
    }
    let columns =
        Columns::listed(&dialect, &Vec::from_iter(legend.columns.iter().map(Column::scale)));
    let scan = Scan::of(&input, &dialect, columns, &Heading::default(), options, &mut notes)?;
    notes.extend(legend.check_length(scan.rows)?);
    let channel = |&column: &usize| {
        let mut channel = legend.columns[column].channel()?.clone();
        // Fractions are no counts: the program has converted them.
        if dialect.values(column).iter().any(|value| value.fract().abs() > 0.0) {
            channel.calibration = None;
        }
        Some(channel)
    };
    let channels: Vec<Channel> = scan.leads.iter().filter_map(channel).collect();
    let is_digital = channels.iter().any(|channel| channel.calibration.is_some());
    let contents =
        assembled((input, dialect.separator), scan, (legend.rate_hz, channels), notes, options)?;
    let contents = if is_digital { contents.calibrated(None, options) } else { contents };
    Ok(Contents { start_time: legend.start_time, ..contents })
}

fn assembled(
    (input, separator): (Input, u8),
    Scan { leads, mark, bookmarks, rows, axes, empty_rows, doubts }: Scan,
    (rate_hz, channels): (Option<f64>, Vec<Channel>),
    notes: Vec<String>,
    options: &Options,
) -> Result<Contents, Fault> {
    let (bytes, table) = (input.len(), Table { input, separator, leads, mark, bookmarks });
    let mut contents = Contents::new(rate_hz, rows, channels, table);
    notes.into_iter().for_each(|note| contents.assume(note));
    if !contents.follow(&axes, options.rate_hz, bytes)? {
        contents.open_gaps(&empty_rows, "there are rows of empty cells", bytes)?;
        doubts.into_iter().for_each(|doubt| contents.assume(doubt));
    }
    Ok(contents)
}

/// A file's text, in which separators and digits take one byte each.
fn text_input(path: &Path) -> Result<Input, Fault> {
    let input = Input::open_filled(path)?.unpacked()?;
    if text::utf16_order(&input.up_to(0, 4)?).is_none() {
        return Ok(input);
    }
    let bytes = input.up_to(0, u64::MAX)?;
    // Decoding cannot fail softly, so its room is tried first.
    drop(reserved::<u8>(2 * bytes.len())?);
    Ok(Input::Memory(text::decode_file(&bytes).into_bytes()))
}

impl Samples for Table {
    fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let changed = || Fault::malformed("the file has changed since it was opened");
        let mut rows = empty_rows(self.leads.len(), samples.len())?;
        let bookmark = samples.start / ROWS_PER_BOOKMARK;
        let mut lines = Lines::at(&self.input, self.bookmarks[bookmark], self.separator);
        let mut line = Line::default();
        for sample in bookmark * ROWS_PER_BOOKMARK..samples.end {
            if !lines.next_row(&mut line)? {
                return Err(changed().into());
            }
            if sample >= samples.start {
                for (row, &column) in rows.iter_mut().zip(&self.leads) {
                    row.push(number::parse(line.cell(column), self.mark).ok_or_else(changed)?);
                }
            }
        }
        Ok(rows)
    }
}
