//! Sparse tensors in FROSTT's text format.

use std::io::BufRead;

use tensor_core::SparseTensor;

use crate::Error;

/// A factor has a row for every index up to the highest. A mode may be this long (128 MiB for each
/// term) in any file, and longer by this many times the number of entries. The modes of public data
/// sets have fewer indices than the tensors have entries.
const FREE_INDICES: usize = 1 << 24;
const INDICES_PER_ENTRY: usize = 16;
/// No more of a field is quoted in an error.
const QUOTED: usize = 24;

/// Reads a sparse tensor from a `.tns` file, the text format of FROSTT (<http://frostt.io>).
///
/// Each line is an entry: its indices from 1, and then its value, between spaces or tabs. `#` starts a
/// comment. Entries that are not listed are zero, those listed twice are added, and a mode's size is
/// its highest index.
///
/// ```
/// use tensor_decomp::TnsReader;
///
/// let text = "# day, hour, station\n1 1 1 2\n3 2 1 0.5\n1 1 1 4\n";
/// let x = TnsReader::new().read(text.as_bytes())?;
/// assert_eq!((x.shape(), x.get(&[0, 0, 0])), (&[3, 2, 1][..], Some(6.0)));
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("frostt", "import_data"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[must_use]
pub struct TnsReader {
    counts: bool,
}

impl TnsReader {
    /// A reader of any finite values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether the values are counts, so that a negative one is refused (default no).
    pub fn counts(mut self, counts: bool) -> Self {
        self.counts = counts;
        self
    }

    /// Reads the text to its end.
    ///
    /// # Errors
    /// [`Error::Unreadable`], which names the line and the remedy, or [`Error::Source`] if reading fails.
    pub fn read(&self, mut text: impl BufRead) -> Result<SparseTensor<f64>, Error> {
        self.read_lines(&mut text)
    }

    fn read_lines(&self, text: &mut dyn BufRead) -> Result<SparseTensor<f64>, Error> {
        let at_line =
            |number: usize, fault: String| Error::Unreadable(format!("line {number}: {fault}"));
        let (mut indices, mut values, mut line) = (Vec::new(), Vec::new(), Vec::new());
        // Each mode's highest index, and its line.
        let mut highest: Vec<(u32, usize)> = Vec::new();
        for number in 1.. {
            line.clear();
            if text.read_until(b'\n', &mut line).map_err(Error::caused_by)? == 0 {
                break;
            }
            if number == 1 && line.starts_with(&[0x1f, 0x8b]) {
                return Err(Error::Unreadable("it is compressed: unpack it with gunzip".into()));
            }
            let line = String::from_utf8_lossy(&line);
            let entry = line.trim_start_matches('\u{feff}').split('#').next().unwrap_or("");
            let mut fields = entry.split_ascii_whitespace();
            let Some(value) = fields.next_back() else { continue };
            let first = indices.len();
            for field in fields {
                indices.push(index(field).map_err(|fault| at_line(number, fault))?);
            }
            let order = indices.len() - first;
            if values.is_empty() {
                highest = vec![(0, number); order];
            }
            if order == 0 || order != highest.len() {
                let before = if values.is_empty() {
                    String::new()
                } else {
                    format!(", where those before have {}", highest.len() + 1)
                };
                let fault = format!(
                    "it has {} fields{before}: give every line its indices and then one value, between spaces, with no header",
                    order + 1
                );
                return Err(at_line(number, fault));
            }
            for (highest, &index) in highest.iter_mut().zip(&indices[first..]) {
                *highest = if index > highest.0 { (index, number) } else { *highest };
            }
            values.push(self.value(value).map_err(|fault| at_line(number, fault))?);
        }
        let Some(&(index, number)) = highest.iter().max() else {
            return Err(Error::Unreadable("it lists no entry: give a line for each".into()));
        };
        if index as usize >= FREE_INDICES + INDICES_PER_ENTRY * values.len() {
            return Err(at_line(number, too_high(&(index + 1).to_string())));
        }
        let shape: Vec<usize> = highest.iter().map(|&(index, _)| index as usize + 1).collect();
        Ok(SparseTensor::new(&shape, indices, values)?)
    }

    fn value(&self, field: &str) -> Result<f64, String> {
        match field.parse::<f64>().ok().filter(|value| value.is_finite()) {
            Some(value) if self.counts && value < 0.0 => {
                Err(format!("the count {value} is negative: mend it, or fit by least squares"))
            }
            Some(value) => Ok(value),
            None => Err(format!(
                "the value {:?} is no finite number: mend it, or leave the line out",
                quoted(field)
            )),
        }
    }
}

/// Counted from 0. NumPy's `savetxt` writes indices as `1.0e+00`, so those are taken too.
fn index(field: &str) -> Result<u32, String> {
    let number = field.parse::<u32>().map(f64::from).or_else(|_| field.parse::<f64>());
    match number.ok().filter(|number| number.fract() == 0.0) {
        Some(number) if number >= f64::from(u32::MAX) => Err(too_high(&quoted(field))),
        Some(number) if number >= 1.0 => Ok(number as u32 - 1),
        Some(0.0) => Err("an index is 0, but they count from 1: add 1 to every index".into()),
        _ => Err(format!(
            "{:?} is no index: give whole numbers from 1, and start a comment with #",
            quoted(field)
        )),
    }
}

fn too_high(index: &str) -> String {
    format!(
        "index {index} is too high, as a factor would need that many rows: number each mode's indices 1, 2, 3 and so on"
    )
}

fn quoted(field: &str) -> String {
    field.chars().take(QUOTED).collect()
}
