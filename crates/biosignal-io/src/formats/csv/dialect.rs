//! Which character parts the cells, and where the numbers begin.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::lines::{Line, Lines};
use super::number::{self, Cell};
use super::preamble;
use crate::model::lead_name::{is_in, words};
use crate::shared::input::Input;
use crate::shared::options::Options;
use crate::shared::text::{self, quoted};
use crate::shared::time_axis::mostly_climbs;
use crate::{DecimalMark, Fault, Unit};

/// Where several suit a file equally, the first is taken.
const SEPARATORS: [u8; 5] = *b";\t,| ";
pub(super) const PROBED_LINES: usize = 512;
const PROBED_BYTES: u64 = 1 << 21;
/// So many rows that climb in equal steps are no signal.
pub(super) const MIN_ROWS_OF_A_RAMP: usize = 16;
/// A row that starts with one of these describes the columns, though it holds numbers.
const ATTRIBUTE_WORDS: &str =
    "RANGE GAIN MIN MAX MINIMUM MAXIMUM OFFSET SCALE RESOLUTION SAMPLES COUNT RATE FS SAMPLING";

/// The start of a file, as one separator splits it.
pub(super) struct Dialect {
    pub(super) separator: u8,
    /// Titles and headings.
    pub(super) above: Vec<Line>,
    /// The first rows of the table. There is one at least.
    pub(super) rows: Vec<Line>,
    /// What each column mostly holds.
    kinds: Vec<Cell>,
    /// The most common number of cells in a row, up to the last that is not text.
    pub(super) width: usize,
    /// The bytes of the rows that are numbers and times.
    explained: usize,
}

impl Dialect {
    /// Of the text from this byte on.
    pub(super) fn of(input: &Input, start: u64, options: &Options) -> Result<Self, Fault> {
        let (mut dialects, mut widest, mut fault) = (Vec::new(), Line::default(), None);
        for separator in SEPARATORS {
            // A quotation may be left open under one separator only.
            let lines = probe(input, start, separator).unwrap_or_else(|cause| {
                fault.get_or_insert(cause);
                Vec::new()
            });
            if let Some(last) = lines.last().filter(|last| last.width() > widest.width()) {
                widest = last.clone();
            }
            dialects.extend(Self::split(lines, separator));
        }
        dialects.sort_by_key(|dialect| Reverse((dialect.explained, dialect.width)));
        let is_single = |dialect: &Self| dialect.separator != b',' && dialect.kinds.len() == 1;
        let is_pair = |dialect: &Self| {
            dialect.separator == b',' && dialect.rows.iter().map(Line::width).max() == Some(2)
        };
        let best =
            match (dialects.iter().position(is_single), dialects.iter().position(is_pair)) {
                (Some(single), Some(pair))
                    if dialects[single].explained == dialects[0].explained =>
                {
                    if dialects[pair].is_two_columns(options)? { pair } else { single }
                }
                _ => 0,
            };
        let best = dialects.into_iter().nth(best);
        let best = best.ok_or_else(|| fault.unwrap_or_else(|| no_table(&widest, input)))?;
        if best.has_commas_of_both_kinds() {
            return Err(Fault::malformed("commas seem to part both the cells and the decimals"));
        }
        Ok(best)
    }

    /// Of rows of one width that hold nothing else. There is one at least.
    pub(super) fn of_numbers(rows: Vec<Line>) -> Self {
        let width = rows[0].width();
        let kinds = vec![Cell::Number; width];
        Self { separator: b'\t', above: Vec::new(), rows, kinds, width, explained: 0 }
    }

    /// Whether there are two whole numbers under each name, of which the second has no sign.
    fn has_commas_of_both_kinds(&self) -> bool {
        let names = self
            .above
            .last()
            .filter(|line| line.count(Cell::Text) == line.filled())
            .map_or(0, Line::filled);
        let is_torn = |row: &Line| {
            row.cells().skip(1).step_by(2).all(|cell| cell.iter().all(u8::is_ascii_digit))
        };
        self.separator == b','
            && names > 1
            && 2 * names == self.width
            && self.rows.len() >= MIN_ROWS_OF_A_RAMP
            && self.rows.iter().all(is_torn)
    }

    fn split(mut lines: Vec<Line>, separator: u8) -> Option<Self> {
        let is_value = |cell: &[u8]| matches!(Cell::of(cell), Cell::Number | Cell::Missing);
        let is_torn = |cell: &[u8]| {
            separator == b' '
                && Cell::of(cell) == Cell::Text
                && cell.iter().any(|byte| b",;\t".contains(byte))
        };
        let has_values = |line: &&Line| {
            !line.is_comment() && line.cells().any(is_value) && !line.cells().any(is_torn)
        };
        let candidates: Vec<&Line> = lines.iter().filter(has_values).collect();
        // The second half is past any preamble.
        let body = &candidates[candidates.len() / 2..];
        let kinds = kinds(body);
        let extent = |line: &Line| {
            (0..line.filled().min(kinds.len()))
                .rfind(|&k| !matches!(kinds[k], Cell::Text | Cell::Empty))
                .map_or(0, |k| k + 1)
        };
        let mut widths = BTreeMap::new();
        body.iter().for_each(|line| *widths.entry(extent(line)).or_insert(0) += 1);
        let (&width, _) = widths.iter().max_by_key(|&(_, count)| count)?;

        let misfits = |line: &Line| {
            let fits = |(cell, kind): &(&[u8], &Cell)| match (Cell::of(cell), **kind) {
                (Cell::Empty | Cell::Missing, _) | (_, Cell::Text | Cell::Empty) => true,
                (own, kind) => own == kind,
            };
            line.cells().zip(&kinds).filter(|pair| !fits(pair)).count()
        };
        let is_full = |line: &Line| {
            has_values(&line)
                && misfits(line) == 0
                && extent(line) == width
                && line.filled() <= kinds.len()
        };
        let full = lines.iter().position(is_full)?;
        // A row above it that holds numbers is damaged or has blanks, and must not pass for a title.
        let belongs = |line: &Line| {
            let (numbers, is_wide) = (line.count(Cell::Number), line.width() >= width);
            let is_timed = width > 1
                && Cell::of(line.cell(0)) == kinds[0]
                && matches!(kinds[0], Cell::Number | Cell::Stamp);
            let has_error = line.cells().any(number::is_error) && !line.cell(0).ends_with(b"#");
            let is_damaged = is_timed || has_error || 2 * numbers > width && !is_attribute(line);
            let is_dashes = numbers == 0 && line.cells().any(|cell| cell == b"-");
            // Between spaces, `500 Hz` is no sample with a remark.
            let is_sentence =
                separator == b' ' && line.filled() > kinds.len() && line.count(Cell::Text) > 0;
            let is_sparse =
                has_values(&line) && misfits(line) == 0 && (is_wide || numbers > 1) && !is_dashes;
            !is_sentence
                && (is_sparse
                    || is_wide && is_damaged && !numbers_columns(line) && !line.is_comment())
        };
        let first =
            lines[..full].iter().rposition(|line| !belongs(line)).map_or(0, |last| last + 1);
        let mut rows = lines.split_off(first);
        rows.retain(|line| !line.is_comment());
        let cells = rows
            .iter()
            .flat_map(Line::cells)
            .filter(|cell| !matches!(Cell::of(cell), Cell::Text | Cell::Empty));
        let explained = cells.map(|cell| cell.len() + 1).sum();
        (width > 0 && !rows.is_empty()).then_some(Self {
            separator,
            above: lines,
            rows,
            kinds,
            width,
            explained,
        })
    }

    /// Whether rows such as `12,5` are two numbers rather than one.
    fn is_two_columns(&self, options: &Options) -> Result<bool, Fault> {
        let is_fraction = |row: &Line| row.cell(1).len() > 1 && row.cell(1).starts_with(b"0");
        // `Unit,µV` and `II, mV` give one unit, for one column.
        let gives_one_unit = |line: &Line| {
            line.filled() == 2
                && Unit::from_label(&text::decode(line.cell(1))).in_millivolts().is_some()
        };
        let last = self.above.iter().rfind(|line| !preamble::states_rate(&line.text(b','), b','));
        let heading = last.map(|line| if gives_one_unit(line) { 1 } else { line.filled() });
        let columns = heading.or(options.lead_names.as_ref().map(Vec::len));
        match (options.decimal_mark, columns) {
            (Some(DecimalMark::Comma), _) => Ok(false),
            _ if self.is_ramp(0) && self.width == 2 => Ok(true),
            (_, Some(columns)) => Ok(columns > 1),
            (Some(DecimalMark::Point), _) => Ok(true),
            _ if self.width == 1 || self.rows.iter().any(is_fraction) => Ok(false),
            _ => {
                let row = quoted(&self.rows[0].text(b','));
                Err(Fault::UnclearDecimalMark(format!("{row} may be one number or two")))
            }
        }
    }

    pub(super) fn kind(&self, column: usize) -> Cell {
        self.kinds.get(column).copied().unwrap_or(Cell::Empty)
    }

    /// In the first rows. What is no number is NaN.
    pub(super) fn values(&self, column: usize) -> Vec<f64> {
        self.rows
            .iter()
            .map(|row| number::either_way(row.cell(column)).unwrap_or(f64::NAN))
            .collect()
    }

    pub(super) fn is_ramp(&self, column: usize) -> bool {
        self.rows.len() >= MIN_ROWS_OF_A_RAMP && mostly_climbs(&self.values(column))
    }

    /// Moves a first row that numbers the columns, or that counts their samples, out of the table.
    pub(super) fn set_aside_false_rows(
        &mut self,
        input: &Input,
        notes: &mut Vec<String>,
    ) -> Result<(), Fault> {
        let is_headed = self.above.last().is_some_and(|line| line.filled() >= self.width);
        let note = if self.rows.len() < 2 {
            return Ok(());
        } else if !is_headed && self.starts_with_column_numbers() {
            "the first row numbers the columns, and was taken as their names"
        } else if self.starts_with_sample_counts(input)? {
            "the first row counts the samples, and was left out"
        } else {
            return Ok(());
        };
        notes.push(note.into());
        self.above.push(self.rows.remove(0));
        Ok(())
    }

    /// pandas heads its columns `0,1,2`, after an empty cell if it writes its index too.
    fn starts_with_column_numbers(&self) -> bool {
        let (first, has_fraction) =
            (&self.rows[0], |column| self.values(column)[1].fract().abs() > 0.0);
        if first.width() == 1 {
            let has_point = |row: &Line| row.cell(0).contains(&b'.');
            return first.cell(0) == b"0"
                && self.rows.len() > MIN_ROWS_OF_A_RAMP
                && self.rows[1..].iter().all(has_point);
        }
        let is_plainly_so = first.cell(0).is_empty() || first.count(Cell::Number) > 2;
        numbers_columns(first) && (is_plainly_so || first.width() == 2 && (0..2).any(has_fraction))
    }

    fn starts_with_sample_counts(&self, input: &Input) -> Result<bool, Fault> {
        let first = &self.rows[0];
        let counts = first
            .cells()
            .filter(|cell| !cell.is_empty())
            .map(|cell| str::from_utf8(cell).ok()?.parse().ok());
        let counts: Vec<usize> = counts.collect::<Option<_>>().unwrap_or_default();
        let Some(&most) = counts.iter().max().filter(|&&most| most >= MIN_ROWS_OF_A_RAMP) else {
            return Ok(false);
        };
        // A slower channel has a half or a quarter as many.
        if !counts.iter().all(|&count| count > 0 && most % count < most / count) {
            return Ok(false);
        }
        if first.cell(0).is_empty()
            && self.rows.len() > MIN_ROWS_OF_A_RAMP
            && mostly_climbs(&self.values(0)[1..])
        {
            return Ok(true);
        }
        Ok(self.count_rows(input, most.saturating_add(2))? - 1 == most)
    }

    /// Counts no further than `most`.
    pub(super) fn count_rows(&self, input: &Input, most: usize) -> Result<usize, Fault> {
        let (mut lines, mut line, mut count) = (self.lines(input), Line::default(), 0);
        while count < most && lines.next_row(&mut line)? {
            count += 1;
        }
        Ok(count.max(1))
    }

    /// From the table's first row on.
    pub(super) fn lines<'a>(&self, input: &'a Input) -> Lines<'a> {
        Lines::at(input, self.rows[0].position, self.separator)
    }
}

/// The first lines that hold something.
fn probe(input: &Input, start: u64, separator: u8) -> Result<Vec<Line>, Fault> {
    let start = if input.up_to(start, 3)? == "\u{feff}".as_bytes() { start + 3 } else { start };
    let (mut lines, mut line) = (Lines::at(input, start, separator), Line::default());
    let (mut found, mut counted) = (Vec::new(), 0);
    let end = start + PROBED_BYTES;
    while counted < PROBED_LINES && lines.position() < end && lines.next_any(&mut line)? {
        // Whatever the separator, so that all are judged on the same lines.
        counted += usize::from(line.cells().flatten().any(|byte| !SEPARATORS.contains(byte)));
        found.extend((line.filled() > 0).then(|| line.clone()));
    }
    Ok(found)
}

/// What each column holds most of. Where a number is missing, there might have been one.
fn kinds(rows: &[&Line]) -> Vec<Cell> {
    const KINDS: [Cell; 3] = [Cell::Text, Cell::Stamp, Cell::Number];
    let mut counts = vec![[0; 5]; rows.iter().map(|row| row.filled()).max().unwrap_or(0)];
    for row in rows {
        row.cells()
            .zip(&mut counts)
            .for_each(|(cell, counts)| counts[Cell::of(cell) as usize] += 1);
    }
    let most_common = |counts: [usize; 5]| {
        let kind = KINDS.into_iter().max_by_key(|&kind| counts[kind as usize]);
        let otherwise = if counts[Cell::Missing as usize] > 0 { Cell::Number } else { Cell::Empty };
        kind.filter(|&kind| counts[kind as usize] > 0).unwrap_or(otherwise)
    };
    counts.into_iter().map(most_common).collect()
}

/// Whether a line is a key and its values, such as `TopValue=` or `Range` and a number for each column.
pub(super) fn is_attribute(line: &Line) -> bool {
    let key = text::decode(line.cell(0));
    key.ends_with(['=', ':']) || words(&key).iter().any(|word| is_in(ATTRIBUTE_WORDS, word))
}

/// Whether its cells count up from 0 or 1, between any that are no numbers.
pub(super) fn numbers_columns(line: &Line) -> bool {
    let cells = || {
        line.cells()
            .take(line.filled())
            .skip_while(|cell| Cell::of(cell) != Cell::Number)
            .take_while(|cell| Cell::of(cell) != Cell::Text)
    };
    let counts_from =
        |first: usize| cells().zip(first..).all(|(cell, k)| cell == k.to_string().as_bytes());
    cells().count() > usize::from(!line.cell(0).is_empty()) && (counts_from(0) || counts_from(1))
}

/// The line's text is not quoted, as it may be about the patient.
fn no_table(line: &Line, input: &Input) -> Fault {
    match line.filled() {
        0 => Fault::NoSignals,
        _ => Fault::Malformed(format!(
            "no row of numbers was found, up to line {}",
            line.number(input)
        )),
    }
}
