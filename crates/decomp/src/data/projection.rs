//! Projects a stream on a basis, and keeps the result if there is room.

use std::sync::Arc;

use biotensor_base::parallel;
use faer::Mat;
use tensor_core::{Scalar, Tensor};

use super::passes::{TASK_ENTRIES, cut};
use super::stream::{Entries, Projection, Stream};
use crate::Error;

/// A derived tensor this small is sent to every member, who then works on it alone.
const SHARED_ENTRIES: usize = 1 << 12;

impl<'a, T: Scalar> Stream<'a, T> {
    /// `basisᴴ` times the unfolding with as many rows, as a tensor of this shape. The result is kept
    /// if it leaves room to work in. Each run of entries of the size `transposed` is transposed.
    pub(crate) fn projected(
        self: &Arc<Self>,
        basis: Mat<T>,
        transposed: Option<(usize, usize)>,
        shape: Vec<usize>,
    ) -> Result<Arc<Self>, Error> {
        let (context, count) = (self.context, shape.iter().product::<usize>());
        let is_whole = self.as_dense().is_some() || context.team().size() == 1;
        let share = if is_whole { count } else { context.largest_share(count) };
        let projection = Projection { parent: Arc::clone(self), basis, transposed };
        if !context.keeps::<T>(share) {
            return Ok(Self::new(context, shape, Entries::Derived(projection)));
        }
        let (_reserved, entries) = (context.reserve::<T>(share)?, projection.own_entries()?);
        if is_whole {
            return Ok(Self::new(context, shape, Entries::Whole { entries, _reserved }));
        }
        let own = Self::new(context, shape, Entries::Own { entries, _reserved });
        if count <= SHARED_ENTRIES { own.whole() } else { Ok(own) }
    }
}

impl<T: Scalar> Projection<'_, T> {
    fn own_entries(&self) -> Result<Vec<T>, Error> {
        let (matrix, rank) = (self.parent.unfolding(self.basis.nrows()), self.basis.ncols());
        let (own, width, mut squared_norm) = (matrix.own(), matrix.task_width(), 0.0);
        let mut entries = Tensor::zeros(&[(own.len() * rank).max(1)])?.into_vec();
        entries.truncate(own.len() * rank);
        let tasks = cut(own, width).zip(entries.chunks_mut(width * rank));
        matrix.fold(tasks, (0, 0), &|out, block| Ok(self.project(block, out)), &mut |part| {
            squared_norm += part;
            Ok(())
        })?;
        self.parent.note_squared_norm(squared_norm)?;
        if self.transposed.is_some() {
            let tasks = entries.chunks_mut(TASK_ENTRIES.next_multiple_of(self.unit()));
            parallel::map(tasks, |units| {
                let mut scratch = Vec::new();
                units
                    .chunks_exact_mut(self.unit())
                    .for_each(|unit| self.transpose(unit, &mut scratch));
            });
        }
        Ok(entries)
    }
}
