//! Tensors that are read by blocks, on one machine or on several.

use tensor_core::{Scalar, Tensor, TensorView};

use super::team::Team;
use crate::Error;
use crate::error::beyond_the_end;

const DEFAULT_WORKING_BYTES: usize = 1 << 30;

/// A dense tensor whose entries can be fetched a run at a time: in memory, in a file, or anywhere.
///
/// [`Cpd`](crate::Cpd), [`Jirafe`](crate::Jirafe), [`TtSvd`](crate::TtSvd),
/// [`Mlsvd`](crate::Mlsvd) and the [SVDs](crate::TruncatedSvd::left_of_source) cut their work by the
/// tensor's shape alone, so they give the same result, to rounding, wherever it lies; but see
/// [`is_row_major`](Self::is_row_major). What they
/// derive from it is kept if there is room, and otherwise derived again in each pass. The
/// [front page](crate#two-ways-to-give-a-tensor) sets it beside [`Operand`](crate::Operand).
///
/// ```
/// use tensor_decomp::{Error, TensorSource, TtSvd};
///
/// /// Entries that are computed as they are needed.
/// struct Wave([usize; 3]);
///
/// impl TensorSource<f64> for Wave {
///     fn shape(&self) -> &[usize] {
///         &self.0
///     }
///
///     fn read_into(&self, start: usize, entries: &mut [f64]) -> Result<(), Error> {
///         (start..).zip(entries).for_each(|(n, entry)| *entry = (n as f64).sin());
///         Ok(())
///     }
/// }
///
/// let fit = TtSvd::new().tolerance(1e-6).fit(Wave([20, 30, 40]))?;
/// assert_eq!(fit.model().ranks(), [1, 2, 2, 1]);
/// # Ok::<(), Error>(())
/// ```
pub trait TensorSource<T: Scalar>: Sync {
    /// The size of each mode.
    fn shape(&self) -> &[usize];

    /// Fills `entries` with those from number `start` on, in column-major order unless it
    /// [is row-major](Self::is_row_major). It is called from several threads at once.
    ///
    /// # Errors
    /// If they cannot be fetched. [`Error::caused_by`] keeps an error of your own.
    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error>;

    /// The entries, if they are in memory. They are then used where they lie, with no limit on the
    /// working memory.
    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        None
    }

    /// The same entries as they lie, for a source that has no [`TensorView`] of them to lend.
    fn stored_entries(&self) -> Option<&[T]> {
        self.as_dense().map(TensorView::as_slice)
    }

    /// Whether the last index varies fastest, as in NumPy and C (default no). The methods then work
    /// on the entries as they lie, and still count the modes, of options and results, as in
    /// [`shape`](Self::shape). Only [`as_dense`](Self::as_dense) has them in reverse.
    ///
    /// TT-SVD, JIRAFE and the ST-HOSVD take the modes one after another, from the first. They take a
    /// row-major tensor from its last mode if it has over 2²³ entries, or if it is read by blocks and
    /// its first mode is over 256 long or its working memory is short. The bound on the error is
    /// the same.
    fn is_row_major(&self) -> bool {
        false
    }

    /// The memory that work on this tensor may take in this process (default 1 GiB).
    fn working_bytes(&self) -> usize {
        DEFAULT_WORKING_BYTES
    }

    /// The processes that share the work (default: this one alone).
    fn team(&self) -> &dyn Team {
        &()
    }

    /// A copy in memory, which is also an [`Operand`](crate::Operand).
    ///
    /// # Errors
    /// If it is empty, too large, or cannot be read.
    fn load(&self) -> Result<Tensor<T>, Error> {
        if let Some(entries) = self.stored_entries().filter(|_| self.is_row_major()) {
            return Ok(Tensor::from_row_major(self.shape(), entries)?);
        }
        let mut tensor = Tensor::zeros(self.shape())?;
        self.read_into(0, tensor.as_mut_slice())?;
        match self.is_row_major() {
            true => Ok(Tensor::from_row_major(self.shape(), tensor.as_slice())?),
            false => Ok(tensor),
        }
    }
}

impl<T: Scalar> TensorSource<T> for TensorView<'_, T> {
    fn shape(&self) -> &[usize] {
        TensorView::shape(*self)
    }

    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error> {
        let own = self.as_slice().get(start..).and_then(|rest| rest.get(..entries.len()));
        own.map(|own| entries.copy_from_slice(own)).ok_or_else(beyond_the_end)
    }

    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        Some(*self)
    }
}

impl<T: Scalar> TensorSource<T> for Tensor<T> {
    fn shape(&self) -> &[usize] {
        Tensor::shape(self)
    }

    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error> {
        self.view().read_into(start, entries)
    }

    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        Some(self.view())
    }
}

impl<T: Scalar, S: TensorSource<T> + ?Sized> TensorSource<T> for &S {
    fn shape(&self) -> &[usize] {
        S::shape(self)
    }

    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error> {
        S::read_into(self, start, entries)
    }

    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        S::as_dense(self)
    }

    fn stored_entries(&self) -> Option<&[T]> {
        S::stored_entries(self)
    }

    fn is_row_major(&self) -> bool {
        S::is_row_major(self)
    }

    fn working_bytes(&self) -> usize {
        S::working_bytes(self)
    }

    fn team(&self) -> &dyn Team {
        S::team(self)
    }
}
