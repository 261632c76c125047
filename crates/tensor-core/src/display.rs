//! Tensors as text.

use std::fmt::{self, Display};

use crate::{Scalar, Tensor, TensorView};

/// Of a long run of rows, columns or slices, this many are shown at each end, as in NumPy.
const EDGE: usize = 3;

/// The indices to show, with `None` for those left out.
fn shown(size: usize, is_whole: bool) -> Vec<Option<usize>> {
    if is_whole || size <= 2 * EDGE + 1 {
        return (0..size).map(Some).collect();
    }
    (0..EDGE).map(Some).chain([None]).chain((size - EDGE..size).map(Some)).collect()
}

/// The shape, and then each frontal slice as a matrix. Long modes are cut short, unless the format
/// is `{:#}`. A precision, as in `{:.2}`, applies to the entries.
impl<T: Scalar + Display> Display for TensorView<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes: Vec<String> = self.shape.iter().map(usize::to_string).collect();
        write!(f, "{} tensor", sizes.join(" × "))?;
        let (rows, columns) = (self.shape[0], self.shape.get(1).copied().unwrap_or(1));
        for slice in shown(self.entries.len() / (rows * columns), f.alternate()) {
            let Some(slice) = slice else {
                f.write_str("\n…")?;
                continue;
            };
            if self.order() > 2 {
                f.write_str("\n[:, :")?;
                let mut rest = slice;
                for size in &self.shape[2..] {
                    write!(f, ", {}", rest % size)?;
                    rest /= size;
                }
                f.write_str("]")?;
            }
            write_matrix(f, &self.entries[slice * rows * columns..], rows, columns)?;
        }
        Ok(())
    }
}

/// As a [`TensorView`] is shown.
impl<T: Scalar + Display> Display for Tensor<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

fn write_matrix(
    f: &mut fmt::Formatter<'_>,
    entries: &[impl Display],
    rows: usize,
    columns: usize,
) -> fmt::Result {
    let (shown_rows, shown_columns) = (shown(rows, f.alternate()), shown(columns, f.alternate()));
    let cell = |i: Option<usize>, j: Option<usize>| match (i.zip(j), f.precision()) {
        (Some((i, j)), Some(digits)) => format!("{:.digits$}", entries[i + rows * j]),
        (Some((i, j)), None) => entries[i + rows * j].to_string(),
        (None, _) => "…".into(),
    };
    let row = |&i| shown_columns.iter().map(|&j| cell(i, j)).collect();
    let cells: Vec<Vec<String>> = shown_rows.iter().map(row).collect();
    let width = 2 + cells.iter().flatten().map(|cell| cell.chars().count()).max().unwrap_or(0);
    for row in cells {
        f.write_str("\n")?;
        row.iter().try_for_each(|cell| write!(f, "{cell:>width$}"))?;
    }
    Ok(())
}
