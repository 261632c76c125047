//! The names and the units of a table's columns.

use biotensor_base::spreadsheet::FORMULA_STARTS;

use super::dialect::{Dialect, is_attribute, numbers_columns};
use super::lines::Line;
use super::number::{self, Cell};
use super::preamble;
use crate::model::lead_name::{Naming, is_in, words};
use crate::shared::text;
use crate::shared::time_axis::{climbs, unit_seconds};
use crate::{Channel, Unit};

/// In round brackets, these and voltages are units. Anything else there is part of a name.
const OTHER_UNITS: &str = "mmhg cmh2o kpa % bpm nu ohm degc °c g l/min l/s a.u. au \
    no_units no_unit ticks m/(s^2) m/s^2 deg/s kohms";
/// Shimmer says of each column whether it is calibrated, between its name and its unit.
const STAGE_WORDS: &str = "CAL UNCAL RAW";
/// What stands for no unit.
const BLANKS: [&str; 5] = ["", "-", "--", "*", "n/a"];
/// What parts a key from its value, where a comma does not.
const KEY_MARKS: [char; 4] = [';', '\t', '=', ':'];
// The last word of a key whose values are the columns' names, or their units.
const NAME_KEYS: &str = "CHANNELTITLE TITLE TITLES CHANNEL CHANNELS CHANNELNAME CHANNELNAMES LABEL LABELS LEAD LEADS COLUMNS SIGNAL SIGNALS";
const UNIT_KEYS: &str = "UNITNAME UNIT UNITS";
/// A line that starts with one of these is about the patient, and names no column of numbers.
const PERSONAL_WORDS: &str = "PATIENT SUBJECT NAME SURNAME DOB BIRTH BIRTHDATE BORN MRN";
/// No ECG has a lead of a higher number, so `V1` to `V12` are R's names for any columns.
const LAST_CHEST_LEAD: usize = 9;

#[derive(Default)]
pub(super) struct Heading {
    /// One for each column, or none at all.
    pub(super) names: Vec<String>,
    units: Vec<String>,
}

/// What a line above the table holds for each column.
enum Row {
    Names(Vec<String>),
    Units(Vec<String>),
    /// The units of ranges such as `2.000 mV`, which hold unless others are stated.
    RangeUnits(Vec<String>),
    /// Something else that may stand between the heading and the numbers.
    Aside,
    /// Names if it is the nearest line and fits the table, and else a title.
    Plain(Vec<String>),
}

impl Heading {
    pub(super) fn of(dialect: &Dialect, notes: &mut Vec<String>) -> Self {
        let (mut heading, mut range_units, mut is_nearest) = (Self::default(), Vec::new(), true);
        let fill = |slot: &mut Vec<String>, cells| {
            if slot.is_empty() {
                *slot = cells
            }
        };
        for line in dialect.above.iter().rev() {
            match Row::of(line, dialect) {
                Row::Names(cells) => fill(&mut heading.names, cells),
                Row::RangeUnits(cells) => fill(&mut range_units, cells),
                Row::Units(cells) => fill(&mut heading.units, cells),
                Row::Plain(cells) if is_nearest && fits(&cells, dialect) => {
                    if heading.units.is_empty() && are_units(&cells) {
                        heading.units = cells;
                        continue;
                    }
                    if line.cells().any(|cell| str::from_utf8(cell).is_err()) {
                        notes.push(
                            "the headings are not in UTF-8, and were read as Windows-1252".into(),
                        );
                    }
                    if line.count(Cell::Number) > 0 && !numbers_columns(line) {
                        notes.push(
                            "the line above the first row holds numbers, and was taken as names"
                                .into(),
                        );
                    }
                    fill(&mut heading.names, cells);
                    is_nearest = false;
                }
                Row::Plain(cells) if is_nearest && !line.is_comment() => {
                    if heading.names.is_empty()
                        && (cells.len() > 1 && line.count(Cell::Text) == cells.len()
                            || line.count(Cell::Number) == cells.len())
                    {
                        notes.push("the line above the first row does not fit the columns, and was left out".into());
                    }
                    is_nearest = false;
                }
                Row::Plain(_) | Row::Aside => {}
            }
        }
        fill(&mut heading.units, range_units);
        heading
    }

    pub(super) fn of_names(names: Vec<String>) -> Self {
        let has_any = names.iter().any(|name| !name.is_empty());
        Self { names: if has_any { names } else { Vec::new() }, units: Vec::new() }
    }

    /// The name and the unit as one text.
    pub(super) fn title(&self, column: usize) -> String {
        format!("{} {}", cell(&self.names, column), cell(&self.units, column)).trim().to_owned()
    }

    pub(super) fn width(&self) -> usize {
        self.names.len()
    }

    pub(super) fn channels(
        &self,
        leads: &[usize],
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Vec<Channel> {
        let names = || leads.iter().map(|&column| cell(&self.names, column));
        let are_in_volts = leads.len() > 1 && names().all(|name| before_volt(name).is_some());
        let label = |&column: &usize| {
            let (name, unit) = name_and_unit(cell(&self.names, column), are_in_volts);
            let stated =
                Some(unbracketed(cell(&self.units, column))).filter(|unit| !BLANKS.contains(unit));
            (name, stated.map_or(unit, Unit::from_label))
        };
        let mut labels: Vec<(String, Unit)> =
            preamble::channel_list(&dialect.above, dialect.separator, leads.len())
                .unwrap_or_else(|| leads.iter().map(label).collect());
        let first = labels
            .first()
            .and_then(|(name, _)| name.strip_prefix('V')?.parse::<u8>().ok())
            .map_or(0, usize::from);
        let last = first + labels.len() - 1;
        if last > LAST_CHEST_LEAD
            && labels.iter().zip(first..).all(|((name, _), k)| *name == format!("V{k}"))
        {
            notes.push(format!(
                "V{first} to V{last} are R's names for any columns, so the leads have no names"
            ));
            labels.iter_mut().for_each(|(name, _)| name.clear());
        }
        let is_none_stated = labels.iter().all(|(_, unit)| *unit == Unit::Unstated);
        let common = preamble::unit(&dialect.above, dialect.separator).filter(|_| is_none_stated);
        let channel = |(name, unit): (String, Unit)| {
            let unit = match (unit, &common) {
                (Unit::Unstated, Some(common)) if Naming::of(&name) != Naming::Other => {
                    common.clone()
                }
                // OpenBCI's name for them, and its unit, which its files do not state.
                (Unit::Unstated, _) if name.starts_with("EXG Channel ") => Unit::Microvolt,
                (unit, _) => unit,
            };
            Channel::described(name, unit, None)
        };
        labels.into_iter().map(channel).collect()
    }
}

impl Row {
    fn of(line: &Line, dialect: &Dialect) -> Self {
        let cells = cells_of(line, dialect.width);
        let Some(first) = cells.first() else { return Self::Aside };
        let is_personal = words(first).first().is_some_and(|word| is_in(PERSONAL_WORDS, word))
            && dialect.kind(0) != Cell::Text
            && (cells.len() <= 2 || first.contains([':', '=']));
        let states_rate = preamble::states_rate(&line.text(dialect.separator), dialect.separator)
            && !cells.iter().any(|cell| Naming::of(cell) == Naming::Lead);
        let is_stages = cells.len() > 1 && cells.iter().all(|cell| is_in(STAGE_WORDS, cell));
        if is_personal || states_rate || is_stages {
            return Self::Aside;
        }
        if let Some(row) = Self::keyed(&cells, dialect) {
            return row;
        }
        let is_counts = line.width() >= dialect.width
            && cells.iter().all(|cell| cell.is_empty() || cell.parse::<usize>().is_ok());
        let describes = line.is_setting()
            || first.ends_with(':')
            || is_attribute(line) && line.count(Cell::Number) > 0;
        // R gives its column of row names no heading.
        let has_row_names = || {
            dialect.rows.len() > 1 && (climbs(&dialect.values(0)) || dialect.kind(0) == Cell::Text)
        };
        match () {
            () if numbers_columns(line) => Self::Plain(cells),
            () if describes
                || is_counts
                || cells.iter().all(|cell| quantity_unit(cell).is_some()) =>
            {
                Self::Aside
            }
            () if cells.len() + 1 == dialect.width && has_row_names() => {
                Self::Plain([vec![String::new()], cells].concat())
            }
            () => Self::Plain(cells),
        }
    }

    /// A key and its values, which stand over the last columns. The key is over the times, if any.
    fn keyed(cells: &[String], dialect: &Dialect) -> Option<Self> {
        let (key, values) = cells.split_first().filter(|(_, values)| !values.is_empty())?;
        let is_timing = |column| dialect.kind(column) == Cell::Stamp || dialect.is_ramp(column);
        let skipped = dialect
            .width
            .checked_sub(values.len())
            .filter(|&skipped| (0..skipped).all(is_timing))?;
        let each = |read: &dyn Fn(&str) -> Option<String>| {
            let blanks = std::iter::repeat_n(Some(String::new()), skipped);
            blanks.chain(values.iter().map(|value| read(value))).collect::<Option<Vec<String>>>()
        };
        let has_key = |keys| words(key).last().is_some_and(|word| is_in(keys, word));
        // A row of units that reaches over a column of remarks has no key.
        let is_unit = is_known_unit(unbracketed(key)) || unit_seconds(unbracketed(key)).is_some();
        if is_unit && skipped == 0 {
            return None;
        }
        if has_key(UNIT_KEYS) || skipped == 0 && are_units(values) {
            return each(&|unit| Some(unit.into())).map(Self::Units);
        }
        // In any language, a watch writes `Lead,Lead I`.
        let lead = |value: &str| {
            Some(value.strip_prefix(key)?.trim().to_owned())
                .filter(|lead| Naming::is_one_lead(lead))
        };
        let name = |value: &str| {
            (has_key(NAME_KEYS) && Cell::of(value.as_bytes()) != Cell::Number)
                .then(|| value.to_owned())
        };
        let unit = |value: &str| {
            quantity_unit(value)
                .map(|unit| if is_known_unit(unit) { unit.into() } else { String::new() })
        };
        let names = each(&lead).filter(|_| skipped == 0).or_else(|| each(&name));
        names.map(Self::Names).or_else(|| each(&unit).map(Self::RangeUnits))
    }
}

/// Without the empty ones at the end. One column has no separator, but the lines above it may.
fn cells_of(line: &Line, width: usize) -> Vec<String> {
    let mut cells: Vec<String> = line.cells().take(line.filled()).map(heading_text).collect();
    if line.is_comment() && cells[0].is_empty() && cells.len() > width {
        cells.remove(0);
    }
    let ([whole], 1) = (&cells[..], width) else { return cells };
    let marks: &[char] = if whole.contains(KEY_MARKS) { &KEY_MARKS } else { &[','] };
    let parts = whole.split(marks).map(|part| part.trim().trim_matches('"'));
    let parts: Vec<String> = parts.filter(|part| !part.is_empty()).map(str::to_owned).collect();
    match &parts[..] {
        [name, unit] if is_known_unit(unit) && Naming::of(name).is_ecg() => {
            vec![format!("{name} [{unit}]")]
        }
        [] | [_] => cells,
        _ => parts,
    }
}

/// A heading may name more columns than most rows have, if it plainly is one.
fn fits(cells: &[String], dialect: &Dialect) -> bool {
    let widest = dialect.rows.iter().map(Line::width).max().unwrap_or(0);
    let names_ecg = || {
        dialect.separator != b' '
            && cells[..dialect.width].iter().any(|cell| Naming::of(cell).is_ecg())
    };
    cells.len() >= dialect.width && (cells.len() <= widest || dialect.width > 1 && names_ecg())
}

/// Alone, `V` is as likely a lead as a unit.
fn are_units(cells: &[String]) -> bool {
    let is_unit = |cell: &String| is_known_unit(unbracketed(cell));
    let is_blank = |cell: &String| BLANKS.contains(&unbracketed(cell));
    let (first, rest) =
        (unbracketed(&cells[0]).to_lowercase(), &cells[usize::from(cells.len() > 1)..]);
    cells.iter().any(|cell| is_unit(cell) && cell != "V")
        && !cells.iter().any(|cell| Naming::of(cell).is_ecg() && cell != "V")
        || rest.iter().all(is_unit)
        || rest.iter().all(is_blank) && (unit_seconds(&first).is_some() || is_blank(&cells[0]))
}

/// The unit of `2.000 mV`, `±5 V`, `500 Hz` or `2000 samples`. A range such as `-5..5` may have none.
fn quantity_unit(cell: &str) -> Option<&str> {
    let (amount, unit) = cell.split_at(cell.rfind(|c: char| c.is_ascii_digit())? + 1);
    let is_amount = amount
        .replace(" to ", " ")
        .chars()
        .all(|c| c.is_ascii_digit() || "+-±/.,:;eE [(".contains(c));
    let is_range = number::either_way(amount.as_bytes()).is_none()
        && !amount.starts_with(['e', 'E'])
        && (amount.contains(['±', '[', ' ', '.']) || amount.starts_with('-'));
    let unit = unbracketed(unit).trim();
    (is_amount
        && (is_known_unit(unit)
            || is_in("samples hz", &unit.to_lowercase())
            || unit.is_empty() && is_range))
        .then_some(unit)
}

fn cell(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

/// Without PhysioNet's quotes, a comment's mark, or the apostrophe that keeps a formula from running.
fn heading_text(cell: &[u8]) -> String {
    let text = text::decode(cell).replace('（', "(").replace('）', ")");
    let text = text.strip_prefix(['#', '%']).filter(|_| text != "%").unwrap_or(&text).trim_start();
    let unquoted = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    let guarded = text.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS));
    guarded.or(unquoted('\'')).or(unquoted('"')).unwrap_or(text).trim().to_owned()
}

fn unbracketed(text: &str) -> &str {
    // Shimmer stars a unit that comes from its default calibration.
    let text = text.strip_suffix('*').filter(|unit| !unit.is_empty()).unwrap_or(text);
    if text.contains("/(") { text } else { text.trim_matches(['(', ')', '[', ']']) }
}

fn is_known_unit(text: &str) -> bool {
    match Unit::from_label(text) {
        Unit::Other(label) => is_in(OTHER_UNITS, &label.to_lowercase().replace(' ', "_")),
        unit => unit != Unit::Unstated,
    }
}

fn before_volt(heading: &str) -> Option<&str> {
    heading.strip_suffix(['V', 'v'])?.strip_suffix([' ', '_', '/'])
}

/// `II [mV]`, `II (mV)`, `II_mV`, `II/mV`, `II in mV` or `II mV`. A last `V` may be the lead of that
/// name, so it is a unit only after a lead or a number, or where all columns end so.
fn name_and_unit(heading: &str, are_in_volts: bool) -> (String, Unit) {
    let within = |open, close| heading.strip_suffix(close)?.rsplit_once(open);
    let is_spelled_out =
        |unit: &str| unit.len() > 1 && Unit::from_label(unit).in_millivolts().is_some();
    let is_in_volts = |name: &&str| {
        are_in_volts
            || Naming::of(name) == Naming::Lead
            || name.ends_with(|c: char| c.is_ascii_digit())
            || name.to_lowercase().ends_with("voltage")
    };
    let (name, unit) = within('[', ']')
        .or(within('(', ')').filter(|(_, unit)| is_known_unit(unit)))
        .or(heading
            .rsplit_once([' ', '_', '/', ',', '-', '.'])
            .filter(|(_, unit)| is_spelled_out(unit)))
        .or(before_volt(heading).filter(is_in_volts).map(|name| (name, "V")))
        .or(Some(("", heading)).filter(|(_, unit)| is_spelled_out(unit)))
        .unwrap_or((heading, ""));
    let name = if unit.is_empty() { name } else { name.trim_end_matches([' ', ',', '/']) };
    (name.strip_suffix(" in").unwrap_or(name).trim().to_owned(), Unit::from_label(unit))
}
