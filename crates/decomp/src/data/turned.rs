//! The first step of a sequential truncation, on a tensor that lies with its modes in reverse.
//!
//! TT-SVD and ST-HOSVD depend on the order in which they take the modes. So that the storage order
//! does not matter, a row-major tensor's first unfolding is read across its rows. What is left of it
//! after that step is small, and is turned round.

use std::sync::Arc;

use faer::Mat;
use tensor_core::{Scalar, TensorView};

use super::columns::Columns;
use super::context::Context;
use super::source::TensorSource;
use super::stream::{Entries, Stream};
use crate::Error;

/// A larger tensor (64 MiB in `f64`) is taken as it lies, from its last mode. Reading across it would
/// have a disk seek, and the members of a team send one another all that the first step leaves.
pub(crate) const MAX_TURNED_ENTRIES: usize = 1 << 23;
/// With more rows, a block of a file would be read in runs shorter than a page.
const MAX_ROWS_BY_BLOCKS: usize = 256;

type Basis<'a, T> = &'a dyn Fn(Columns<'_, T>) -> Result<Mat<T>, Error>;

/// Gives the orthonormal basis of an unfolding, told its mode or its link.
pub(crate) type Left<'a, T> = &'a dyn Fn(usize, Columns<'_, T>) -> Result<Mat<T>, Error>;

/// How a truncation goes through the modes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    /// From the caller's first mode, which is stored first.
    Forward,
    /// From the caller's first mode, which is stored last.
    Turned,
    /// From the caller's last mode, which is stored first.
    Backward,
}

impl Direction {
    /// For a first basis of up to this rank.
    pub(crate) fn of<T: Scalar>(tensor: &Stream<T>, is_row_major: bool, max_rank: usize) -> Self {
        match is_row_major {
            false => Self::Forward,
            true if tensor.can_turn(max_rank) => Self::Turned,
            true => Self::Backward,
        }
    }

    /// The caller's number for this step of `count`, or the step for that number.
    pub(crate) fn place(self, step: usize, count: usize) -> usize {
        if self == Self::Backward { count - 1 - step } else { step }
    }
}

impl<'a, T: Scalar> Stream<'a, T> {
    fn can_turn(&self, max_rank: usize) -> bool {
        let rows = self.shape[self.shape.len() - 1];
        let columns = self.len() / rows;
        let is_readable = self.as_dense().is_some() || rows <= MAX_ROWS_BY_BLOCKS.min(columns);
        // Two copies of what is left, and as much again to work in.
        let has_room = || 4 * max_rank.min(rows) * columns <= self.context.free::<T>();
        self.shape.len() > 1 && self.len() <= MAX_TURNED_ENTRIES && is_readable && has_room()
    }

    /// The basis of the mode that is stored last, and the tensor in that basis with its modes reversed.
    pub(crate) fn turned(&self, basis: Basis<'_, T>) -> Result<(Mat<T>, Arc<Self>), Error> {
        let last = self.shape.len() - 1;
        let (basis, projected) = match self.as_dense() {
            Some(dense) => {
                let basis = basis(Columns::of(dense.matricize(last)?.transpose()))?;
                let projected = dense.mode_product(last, basis.adjoint().to_owned().as_ref())?;
                (basis, projected.view().reversed())
            }
            None => {
                let across =
                    LastModeFirst(self, [&self.shape[last..], &self.shape[..last]].concat());
                let free_bytes = self.context.free::<T>().saturating_mul(size_of::<T>());
                let context = Context::new(&across.1, self.context.membership, free_bytes);
                let stream = Stream::new(&context, across.1.clone(), Entries::Source(&across));
                let basis = basis(stream.unfolding(across.1[0]))?;
                let shape = [&[basis.ncols()], &across.1[1..]].concat();
                let projected = stream.projected(basis.clone(), None, shape)?.whole()?;
                let squared_norm = stream.squared_norm()?;
                self.squared_norm.get_or_init(|| squared_norm);
                let modes: Vec<usize> = [0].into_iter().chain((1..=last).rev()).collect();
                (basis, TensorView::permuted(projected.view()?, &modes)?)
            }
        };
        let _reserved = self.context.reserve::<T>(projected.as_slice().len())?;
        let (shape, entries) = (projected.shape().to_vec(), projected.into_vec());
        Ok((basis, Self::new(self.context, shape, Entries::Whole { entries, _reserved })))
    }
}

/// A stream, and its shape with the last mode moved to the front. It is read by whole fibres of that.
struct LastModeFirst<'a, 's, T>(&'a Stream<'s, T>, Vec<usize>);

impl<T: Scalar> TensorSource<T> for LastModeFirst<'_, '_, T> {
    fn shape(&self) -> &[usize] {
        &self.1
    }

    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error> {
        let (rows, mut buffer) = (self.1[0], Vec::new());
        for row in 0..rows {
            let first = (row * self.0.len() + start) / rows;
            let run = self.0.read(first..first + entries.len() / rows, &mut buffer)?;
            entries.chunks_exact_mut(rows).zip(run).for_each(|(fibre, &entry)| fibre[row] = entry);
        }
        Ok(())
    }
}
