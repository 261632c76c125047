use std::path::{Path, PathBuf};

use super::{ElementType, Values};
use crate::{Error, Fault, Warning};

/// The most axes that an array may have, as in NumPy.
pub const MAX_ORDER: usize = 64;

/// The order in which an array's values are listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Layout {
    /// The last index varies fastest: C's order, and NumPy's default.
    RowMajor,
    /// The first index varies fastest: Fortran's and MATLAB's order.
    ColumnMajor,
}

/// A real array, with its values in the file's own layout.
#[derive(Debug, Clone)]
pub struct Array {
    pub(crate) shape: Vec<usize>,
    pub(crate) layout: Layout,
    pub(crate) values: Vec<f64>,
    pub(crate) variable: Option<String>,
    pub(crate) warnings: Vec<Warning>,
}

/// Arrays are equal whatever files they came from.
impl PartialEq for Array {
    fn eq(&self, other: &Self) -> bool {
        (&self.shape, self.layout, &self.values) == (&other.shape, other.layout, &other.values)
    }
}

impl Array {
    /// The size of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The order of [`values`](Self::values).
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Every value.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The variable that it was, in a MAT or NPZ file.
    pub fn variable(&self) -> Option<&str> {
        self.variable.as_deref()
    }

    /// What its file left open, and how that was taken.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Gives up the values, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }
}

/// An open array, from [`npy::open`](crate::npy::open). Any number of threads may read it at once.
#[derive(Debug)]
pub struct ArrayFile {
    path: PathBuf,
    values: Values,
    shape: Vec<usize>,
    layout: Layout,
}

impl ArrayFile {
    pub(crate) fn new(path: &Path, values: Values, shape: Vec<usize>, layout: Layout) -> Self {
        Self { path: path.to_owned(), values, shape, layout }
    }

    /// The size of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The order in which the values are listed.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// How each value is stored.
    pub fn element_type(&self) -> ElementType {
        self.values.encoding.element
    }

    /// The bytes in the file before the first value.
    pub fn data_offset(&self) -> u64 {
        self.values.offset
    }

    /// Fills `values` with those listed from number `start` on. Where the file holds `f64` in the
    /// machine's byte order, that is one read straight into `values`.
    ///
    /// # Errors
    /// If that goes past the array's end, or the file cannot be read.
    pub fn read_into(&self, start: usize, values: &mut [f64]) -> Result<(), Error> {
        self.values.fill(start, values).map_err(|fault| Error::new(&self.path, fault))
    }

    /// Every value.
    ///
    /// # Errors
    /// If the file cannot be read, or the array does not fit in memory.
    pub fn read_all(&self) -> Result<Array, Error> {
        let values = self.values.all().map_err(|fault| Error::new(&self.path, fault))?;
        let (shape, layout) = (self.shape.clone(), self.layout);
        Ok(Array { shape, layout, values, variable: None, warnings: Vec::new() })
    }
}

/// A shape within the limits, whose product does not overflow.
pub(crate) fn checked_shape(shape: &[u64]) -> Result<Vec<usize>, Fault> {
    if shape.len() > MAX_ORDER {
        let cause = format!("{} axes are over the limit of {MAX_ORDER}", shape.len());
        return Err(Fault::OverLimit(cause));
    }
    checked_count(shape.iter().copied())
        .and_then(|count| usize::try_from(count).ok())
        .ok_or_else(|| Fault::malformed("the array's shape is larger than any file"))?;
    Ok(shape.iter().map(|&size| size as usize).collect())
}

/// The product of the sizes that are not zero.
pub(crate) fn checked_count(mut sizes: impl Iterator<Item = u64>) -> Option<u64> {
    sizes.try_fold(1u64, |count, size| count.checked_mul(size.max(1)))
}
