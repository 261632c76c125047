//! A tensor with its leading modes projected on a basis.

use std::sync::Arc;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;
use tensor_core::{Scalar, Tensor};

use super::{Entries, Stream, cut};
use crate::Error;
use crate::svd::passes;

/// A derived tensor this small is sent to every member, who then works on it alone.
const SHARED_ENTRIES: usize = 1 << 12;

pub(super) struct Projection<'a, T> {
    parent: Arc<Stream<'a, T>>,
    basis: Mat<T>,
    /// The rows and columns of the runs of entries that are transposed afterwards.
    turned: Option<(usize, usize)>,
}

impl<'a, T: Scalar> Stream<'a, T> {
    /// `basisᴴ` times the unfolding with as many rows, as a tensor of this shape. The result is kept
    /// if it leaves room to work in. Each run of entries of the size `turned` is transposed.
    pub(crate) fn projected(
        self: &Arc<Self>,
        basis: Mat<T>,
        turned: Option<(usize, usize)>,
        shape: Vec<usize>,
    ) -> Result<Arc<Self>, Error> {
        let (context, count) = (self.context, shape.iter().product::<usize>());
        let is_whole = self.as_dense().is_some() || context.team.size() == 1;
        let share = if is_whole { count } else { context.largest_share(count) };
        let projection = Projection { parent: Arc::clone(self), basis, turned };
        if share > context.max_kept.min(context.free::<T>() / 5 * 3) {
            return Ok(Self::new(context, shape, Entries::Derived(projection)));
        }
        let (_room, entries) = (context.reserve::<T>(share)?, projection.own_entries()?);
        if is_whole {
            return Ok(Self::new(context, shape, Entries::Whole { entries, _room }));
        }
        let own = Self::new(context, shape, Entries::Own { entries, _room });
        if count <= SHARED_ENTRIES { own.whole() } else { Ok(own) }
    }
}

impl<T: Scalar> Projection<'_, T> {
    /// Entries are derived in runs of this length.
    pub(super) fn unit(&self) -> usize {
        self.turned.map_or(self.basis.ncols(), |(rows, columns)| rows * columns)
    }

    /// The memory that [`derive`](Self::derive) takes, in entries.
    pub(super) fn room(&self) -> usize {
        let rows = self.basis.nrows();
        3 * self.unit() + self.parent.reading_room(rows * self.parent.unfolding(rows).task_width())
    }

    /// Fills `out` with whole units, from entry `first` on.
    pub(super) fn derive(&self, first: usize, out: &mut [T]) -> Result<(), Error> {
        let ((rows, rank), mut buffer) = (self.basis.shape(), Vec::new());
        let width = self.parent.unfolding(rows).task_width();
        for (column, out) in (first / rank..).step_by(width).zip(out.chunks_mut(width * rank)) {
            let columns = out.len() / rank;
            let block = self.parent.read(column * rows..(column + columns) * rows, &mut buffer)?;
            self.project(MatRef::from_column_major_slice(block, rows, columns), out);
        }
        out.chunks_exact_mut(self.unit()).for_each(|unit| self.turn(unit, &mut buffer));
        Ok(())
    }

    fn own_entries(&self) -> Result<Vec<T>, Error> {
        let (matrix, rank) = (self.parent.unfolding(self.basis.nrows()), self.basis.ncols());
        let (own, width, mut energy) = (matrix.own(), matrix.task_width(), 0.0);
        let mut entries = Tensor::zeros(&[(own.len() * rank).max(1)])?.into_vec();
        entries.truncate(own.len() * rank);
        let tasks = cut(own, width).zip(entries.chunks_mut(width * rank));
        matrix.fold(tasks, (0, 0), &|out, block| Ok(self.project(block, out)), &mut |part| {
            energy += part;
            Ok(())
        })?;
        self.parent.note_energy(energy)?;
        if self.turned.is_some() {
            let units = entries.par_chunks_exact_mut(self.unit());
            let units = units.with_min_len(super::TASK_ENTRIES.div_ceil(self.unit()));
            units.for_each_init(Vec::new, |scratch, unit| self.turn(unit, scratch));
        }
        Ok(entries)
    }

    /// Gives the block's squared norm.
    fn project(&self, block: MatRef<'_, T>, out: &mut [T]) -> f64 {
        let out = MatMut::from_column_major_slice_mut(out, self.basis.ncols(), block.ncols());
        passes::project(block, self.basis.as_ref(), out)
    }

    fn turn(&self, unit: &mut [T], scratch: &mut Vec<T>) {
        let Some((rows, columns)) = self.turned else { return };
        scratch.clear();
        scratch.extend_from_slice(unit);
        for (row, out) in unit.chunks_exact_mut(columns).enumerate() {
            out.iter_mut().zip(scratch.chunks_exact(rows)).for_each(|(x, from)| *x = from[row]);
        }
    }
}
