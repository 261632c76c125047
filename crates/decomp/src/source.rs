//! Tensors that are read by blocks, on one machine or on several.

use tensor_core::{Scalar, Tensor, TensorView};

use crate::Error;

const DEFAULT_WORKING_BYTES: usize = 1 << 30;

/// A dense tensor whose entries can be fetched a run at a time: in memory, in a file, or anywhere.
///
/// [`Cpd`](crate::Cpd), [`Jirafe`](crate::Jirafe), [`TtSvd`](crate::TtSvd),
/// [`Mlsvd`](crate::Mlsvd) and the [SVDs](crate::TruncatedSvd::left_of_source) cut their work by the
/// tensor's shape alone, so they give the same result, to rounding, wherever it lies. What they
/// derive from it is kept if there is room, and otherwise derived again in each pass.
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

    /// Fills `entries` with those from number `start` on, in column-major order. It is called from
    /// several threads at once.
    ///
    /// # Errors
    /// [`Error::Unreadable`], if they cannot be fetched.
    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error>;

    /// The entries, if they are in memory. They are then used where they lie, with no limit on the
    /// working memory.
    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        None
    }

    /// The memory that work on this tensor may take in this process (default 1 GiB).
    fn working_bytes(&self) -> usize {
        DEFAULT_WORKING_BYTES
    }

    /// The processes that share the work (default: this one alone).
    fn team(&self) -> &dyn Team {
        &()
    }
}

/// Processes that decompose one tensor together, such as the ranks of an MPI job. `()` is a team
/// of one.
///
/// The tensor is cut along its last mode into at most 1024 slabs, of 2¹⁹ entries or more, and each
/// member reads only its own. Every member makes the same call, with the same options, on the same
/// kind of processor, and gets the whole result. If one cannot read its slabs, all get an error.
///
/// With the `mpi` crate, [`sum`](Self::sum) is a reduction to rank 0 and a broadcast.
/// `examples/own_traits.rs` makes a team of threads.
pub trait Team: Sync {
    /// The number of members.
    fn size(&self) -> usize;

    /// This member's number, from 0.
    fn member(&self) -> usize;

    /// Replaces each value by its sum over all members, which must be the same for all to the last
    /// bit. Calls never overlap, but may come from different threads.
    ///
    /// # Errors
    /// [`Error::Teammate`], if the others cannot be reached.
    fn sum(&self, values: &mut [f64]) -> Result<(), Error>;
}

impl Team for () {
    fn size(&self) -> usize {
        1
    }

    fn member(&self) -> usize {
        0
    }

    fn sum(&self, _: &mut [f64]) -> Result<(), Error> {
        Ok(())
    }
}

impl<T: Scalar> TensorSource<T> for TensorView<'_, T> {
    fn shape(&self) -> &[usize] {
        TensorView::shape(*self)
    }

    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error> {
        let own = self.as_slice().get(start..).and_then(|rest| rest.get(..entries.len()));
        let beyond = || Error::Unreadable("the entries asked for go past its end".into());
        own.map(|own| entries.copy_from_slice(own)).ok_or_else(beyond)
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

    fn working_bytes(&self) -> usize {
        S::working_bytes(self)
    }

    fn team(&self) -> &dyn Team {
        S::team(self)
    }
}
