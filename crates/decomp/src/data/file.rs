//! A tensor in an NPY, NPZ or MAT file.

use std::path::Path;

use biosignal_io::npy::{self, Array, ArrayFile, Layout};
use biosignal_io::{Format, Reader};
use tensor_core::TensorView;

use super::source::TensorSource;
use crate::Error;

/// A real tensor in a file, with the file's own axes as its modes, whichever order its entries lie in.
///
/// ```no_run
/// use tensor_decomp::{Btd, Cpd, TensorFile, TensorSource};
///
/// let small = TensorFile::read("fluorescence.npy")?;
/// let terms = Cpd::new(3).fit(&small)?;
/// let blocks = Btd::new([2, 2]).fit(small.load()?)?;
///
/// let large = TensorFile::by_blocks("eeg.npy", 256 << 20)?;
/// let terms = Cpd::new(3).fit(&large)?;
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug)]
pub struct TensorFile {
    shape: Vec<usize>,
    /// Of the entries as they lie, taken as column-major.
    stored_shape: Vec<usize>,
    layout: Layout,
    entries: Entries,
}

#[derive(Debug)]
enum Entries {
    InMemory(Array),
    ByBlocks { file: ArrayFile, working_bytes: usize },
}

impl TensorFile {
    /// Reads an NPY file into memory, or the largest tensor of an NPZ or MAT file. A matrix that
    /// the N-way toolbox has unfolded is folded by its `DimX`.
    ///
    /// # Errors
    /// [`Error::Source`], with the [`biosignal_io::Error`] as its cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_by(&Reader::new(), path.as_ref())
    }

    /// Reads one variable of an NPZ or MAT file, such as `X` or `study.data`.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_variable(path: impl AsRef<Path>, name: &str) -> Result<Self, Error> {
        Self::read_by(&Reader::new().variable(name), path.as_ref())
    }

    /// The variable that was read from an NPZ or MAT file.
    pub fn variable(&self) -> Option<&str> {
        let Entries::InMemory(array) = &self.entries else { return None };
        array.variable()
    }

    /// What the file left open, such as which of two tensors is meant, and how that was taken.
    pub fn warnings(&self) -> &[biosignal_io::Warning] {
        if let Entries::InMemory(array) = &self.entries { array.warnings() } else { &[] }
    }

    fn read_by(reader: &Reader, path: &Path) -> Result<Self, Error> {
        let array = reader.read_tensor(path).map_err(Error::caused_by)?;
        Ok(Self::new(array.shape().to_vec(), array.layout(), Entries::InMemory(array)))
    }

    /// Opens an NPY file to be read by blocks, by work that takes no more than this much memory.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if it is an NPZ or MAT file.
    pub fn by_blocks(path: impl AsRef<Path>, working_bytes: usize) -> Result<Self, Error> {
        if let Ok(Some(Format::Mat | Format::Npz)) = Format::of(&path) {
            let reason = "a MAT or NPZ file cannot be read by blocks: save it as NPY";
            return Err(Error::NotApplicable(reason.into()));
        }
        let file = npy::open(path).map_err(Error::caused_by)?;
        Ok(Self::new(
            file.shape().to_vec(),
            file.layout(),
            Entries::ByBlocks { file, working_bytes },
        ))
    }

    fn new(shape: Vec<usize>, layout: Layout, entries: Entries) -> Self {
        let mut stored_shape = shape.clone();
        if layout == Layout::RowMajor {
            stored_shape.reverse();
        }
        Self { shape, stored_shape, layout, entries }
    }
}

impl TensorSource<f64> for TensorFile {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read_into(&self, start: usize, entries: &mut [f64]) -> Result<(), Error> {
        match &self.entries {
            Entries::InMemory(array) => {
                TensorView::new(&self.stored_shape, array.values())?.read_into(start, entries)
            }
            Entries::ByBlocks { file, .. } => {
                file.read_into(start, entries).map_err(Error::caused_by)
            }
        }
    }

    fn as_dense(&self) -> Option<TensorView<'_, f64>> {
        let Entries::InMemory(array) = &self.entries else { return None };
        TensorView::new(&self.stored_shape, array.values()).ok()
    }

    fn is_row_major(&self) -> bool {
        self.layout == Layout::RowMajor
    }

    fn working_bytes(&self) -> usize {
        match self.entries {
            Entries::InMemory(_) => usize::MAX,
            Entries::ByBlocks { working_bytes, .. } => working_bytes,
        }
    }
}
