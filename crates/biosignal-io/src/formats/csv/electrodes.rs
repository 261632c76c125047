//! Tables of electrodes and their positions.

use std::path::Path;

use super::lines::{Line, Lines};
use super::number::{self, Cell};
use crate::model::lead_name::{is_in, words};
use crate::model::limits::check_channel_count;
use crate::shared::input::Input;
use crate::shared::text::{self, quoted};
use crate::{Error, Fault};

const SEPARATORS: [u8; 5] = *b"\t;,| ";
/// In the heading of the column of names, from the surest on.
const NAME_WORDS: [&str; 2] = ["NAME NAMES LABEL LABELS", "ELECTRODE ELECTRODES CHANNEL CH SITE"];

/// Electrodes with their x, y and z, in the file's own unit and frame.
///
/// The table may be in any dialect that a [`Reader`](crate::Reader) takes, such as BIDS'
/// `electrodes.tsv` or an `.sfp`, `.xyz` or `.ced` file. Headings tell the columns in any order.
/// Without them a row has three coordinates, and perhaps a name and a running number. A row whose
/// position is empty or `n/a` is left out.
///
/// ```
/// # let file = tempfile::NamedTempFile::new()?;
/// # let path = file.path();
/// std::fs::write(path, "Nr;Y;X;Z;Label\n1;0;0;9,5;Cz\n2;0;-8,1;0;T7\n")?;
/// let table = biosignal_io::ElectrodeTable::read(path)?;
/// assert_eq!(table.names().ok_or("no names")?, ["Cz", "T7"]);
/// assert_eq!(table.positions()[1], [-8.1, 0.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("montage", "chanlocs", "read_custom_montage"))]
pub struct ElectrodeTable {
    names: Option<Vec<String>>,
    positions: Vec<[f64; 3]>,
}

/// Which column holds what.
struct Layout {
    name: Option<usize>,
    axes: [usize; 3],
}

impl ElectrodeTable {
    /// Reads a table.
    ///
    /// # Errors
    /// If the file is missing, its columns cannot be told, a coordinate is no number, or a name has
    /// two positions.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = Input::open_filled(path).and_then(|input| input.header_text());
        text.and_then(|text| Self::parse(&Input::Memory(text.into())))
            .map_err(|fault| Error::new(path, fault))
    }

    /// Each electrode's name, if the table has any.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// Each electrode's x, y and z.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }

    fn parse(input: &Input) -> Result<Self, Fault> {
        let is_row = |line: &Line| line.count(Cell::Number) >= 3 && !line.is_comment();
        let splits = SEPARATORS.iter().rev().map(|&separator| lines(input, separator));
        let lines = splits.max_by_key(|lines| lines.iter().filter(|line| is_row(line)).count());
        let lines = lines.unwrap_or_default();
        let rows: Vec<&Line> = lines.iter().filter(|line| is_row(line)).collect();
        let first = lines.iter().position(is_row).ok_or_else(unclear)?;
        let headed =
            (0..first).rev().find_map(|k| Some((Layout::of_heading(&lines[k], &rows)?, k + 1)));
        let (layout, start) = match headed {
            Some(headed) => headed,
            None => (Layout::of_rows(&rows).ok_or_else(unclear)?, first),
        };
        let (mut names, mut positions) = (Vec::new(), Vec::new());
        for line in lines[start..].iter().filter(|line| !line.is_comment()) {
            let cells = layout.axes.map(|column| line.cell(column));
            let damage =
                |cause: String| Fault::Malformed(format!("line {} {cause}", line.number(input)));
            // A line without any coordinate is a remark, or an electrode that was not measured.
            if cells.iter().all(|cell| Cell::of(cell) != Cell::Number) {
                continue;
            }
            let [Some(x), Some(y), Some(z)] =
                cells.map(|cell| number::either_way(cell).filter(|x| x.is_finite()))
            else {
                return Err(damage("does not have three coordinates".into()));
            };
            if let Some(name) =
                layout.name.map(|column| text::decode(line.cell(column)).trim().to_owned())
            {
                match names.iter().position(|own| *own == name && !name.is_empty()) {
                    Some(k) if positions[k] == [x, y, z] => continue,
                    Some(_) => {
                        return Err(damage(format!("gives {} a second position", quoted(&name))));
                    }
                    None => names.push(name),
                }
            }
            positions.push([x, y, z]);
            check_channel_count(positions.len())?;
        }
        if positions.is_empty() {
            return Err(unclear());
        }
        Ok(Self { names: layout.name.map(|_| names), positions })
    }
}

impl Layout {
    /// R gives its column of row names no heading, and a comment's mark is none.
    fn of_heading(heading: &Line, rows: &[&Line]) -> Option<Self> {
        let titles = heading.cells().take(heading.filled()).filter(|cell| *cell != b"#");
        let mut titles: Vec<Vec<String>> = titles.map(|cell| words(&text::decode(cell))).collect();
        let width = rows.iter().map(|row| row.filled()).max()?;
        if width == titles.len() + 1 && (is_text(rows, 0) || is_running(rows, 0)) {
            titles.insert(0, Vec::new());
        }
        let titled = |list| titles.iter().position(|own| own.iter().any(|word| is_in(list, word)));
        let axes = [titled("X")?, titled("Y")?, titled("Z")?];
        let are_apart = axes[0] != axes[1] && axes[1] != axes[2] && axes[0] != axes[2];
        let text = || (0..width).find(|&k| !axes.contains(&k) && is_text(rows, k));
        let name = titled(NAME_WORDS[0]).or_else(text).or_else(|| titled(NAME_WORDS[1]));
        (are_apart && width <= titles.len()).then_some(Self { name, axes })
    }

    /// A running number serves as a name where there is no other.
    fn of_rows(rows: &[&Line]) -> Option<Self> {
        let width = rows.iter().map(|row| row.filled()).min()?;
        let is_number = |&k: &usize| rows.iter().all(|row| Cell::of(row.cell(k)) == Cell::Number);
        let mut numbers: Vec<usize> = (0..width).filter(is_number).collect();
        let running = numbers.first().copied().filter(|&k| is_running(rows, k));
        numbers.drain(..usize::from(running.is_some()));
        let name = (0..width).find(|&k| is_text(rows, k)).or(running);
        // A fourth may be an impedance. More are the halves of numbers with decimal commas.
        let axes = *numbers
            .first_chunk()
            .filter(|_| numbers.len() == 3 || numbers.len() == 4 && name == Some(0))?;
        Some(Self { name, axes })
    }
}

fn is_text(rows: &[&Line], column: usize) -> bool {
    rows.iter().any(|row| Cell::of(row.cell(column)) == Cell::Text)
}

/// Whether a column holds whole numbers that rise, mostly by one.
fn is_running(rows: &[&Line], column: usize) -> bool {
    let whole = |row: &&Line| str::from_utf8(row.cell(column)).ok()?.parse::<u32>().ok();
    let numbers: Option<Vec<u32>> = rows.iter().map(whole).collect();
    numbers.is_some_and(|own| {
        own.is_sorted_by(|a, b| a < b) && own.last() <= Some(&(2 * own.len() as u32))
    })
}

/// Those that hold something.
fn lines(input: &Input, separator: u8) -> Vec<Line> {
    let (mut lines, mut line, mut all) =
        (Lines::at(input, 0, separator), Line::default(), Vec::new());
    while matches!(lines.next_any(&mut line), Ok(true)) {
        all.extend((line.filled() > 0).then(|| line.clone()));
    }
    all
}

fn unclear() -> Fault {
    Fault::malformed("it is not clear which columns hold the electrodes' name, x, y and z")
}
