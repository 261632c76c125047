//! A matrix that is worked on one block of columns at a time.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use biotensor_base::{linalg, parallel};
use faer::{Mat, MatMut, MatRef};
use tensor_core::{Scalar, Tensor};

use super::context::Context;
use super::passes::{self, TASK_ENTRIES, cut};
use super::stream::{Entries, Stream};
use crate::{Error, Progress};

/// Results wait for their turn to be folded, so at most this many are in hand for each thread.
const TASKS_PER_LANE: usize = 32;

type Work<'a, T, Extra, Part> = &'a (dyn Fn(Extra, MatRef<'_, T>) -> Result<Part, Error> + Sync);

static PLAIN: Context<'static> = Context::plain();

/// A matrix in memory, or an unfolding of a [`TensorSource`](crate::TensorSource).
#[derive(Clone, Copy)]
pub struct Columns<'a, T> {
    rows: usize,
    columns: usize,
    dense: Option<MatRef<'a, T>>,
    stream: Option<&'a Stream<'a, T>>,
}

impl<'a, T: Scalar> Columns<'a, T> {
    pub(crate) fn of(matrix: MatRef<'a, T>) -> Self {
        Self { rows: matrix.nrows(), columns: matrix.ncols(), dense: Some(matrix), stream: None }
    }

    pub(super) fn of_stream(stream: &'a Stream<'a, T>, rows: usize) -> Self {
        let columns = stream.len() / rows;
        let dense = stream.as_dense();
        let dense = dense.map(|all| MatRef::from_column_major_slice(all.as_slice(), rows, columns));
        Self { rows, columns, dense, stream: Some(stream) }
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    pub(crate) fn as_dense(&self) -> Option<MatRef<'a, T>> {
        self.dense
    }

    pub(crate) fn context(&self) -> &'a Context<'a> {
        self.stream.map_or(&PLAIN, |stream| stream.context)
    }

    /// The slabs that this member works on: all, of a matrix that every member holds.
    pub(crate) fn own_slabs(&self) -> Range<usize> {
        if self.dense.is_some() { 0..self.context().slabs } else { self.context().own_slabs() }
    }

    /// The columns of those slabs.
    pub(crate) fn own(&self) -> Range<usize> {
        match self.dense {
            Some(_) => 0..self.columns,
            None => self.context().span(self.own_slabs(), self.columns),
        }
    }

    pub(crate) fn task_width(&self) -> usize {
        passes::task_width(self.rows, self.dense.is_none_or(|matrix| matrix.row_stride() == 1))
    }

    pub(crate) fn squared_norm(&self) -> Result<f64, Error> {
        match (self.stream, self.dense) {
            (Some(stream), _) => stream.squared_norm(),
            (None, dense) => Ok(dense.map_or(0.0, linalg::squared_norm)),
        }
    }

    /// Adds up what each member has of a matrix that was made from its own columns.
    pub(crate) fn summed(&self, mut share: Mat<T>) -> Result<Mat<T>, Error> {
        if self.dense.is_none() && self.context().team().size() > 1 {
            self.context().sum_matrix(&mut share)?;
        }
        Ok(share)
    }

    /// One pass that sums a matrix of this shape from each block, over all members.
    pub(crate) fn sum_of_blocks(
        &self,
        blocks: impl Iterator<Item = Range<usize>>,
        (rows, columns): (usize, usize),
        part: &(dyn Fn(MatRef<'_, T>) -> Mat<T> + Sync),
    ) -> Result<Mat<T>, Error> {
        let (mut sum, tasks) = (Mat::zeros(rows, columns), blocks.map(|block| (block, ())));
        self.fold(tasks, (0, rows * columns), &|(), block| Ok(part(block)), &mut |part| {
            sum += part;
            Ok(())
        })?;
        self.summed(sum)
    }

    /// Every entry, column by column.
    pub(crate) fn gathered(&self) -> Result<Vec<T>, Error> {
        let mut entries = Tensor::zeros(&[self.rows, self.columns])?.into_vec();
        let (own, width) = (self.own(), self.task_width());
        let places =
            entries[own.start * self.rows..own.end * self.rows].chunks_mut(width * self.rows);
        let copy = |out: &mut [T], block: MatRef<'_, T>| {
            MatMut::from_column_major_slice_mut(out, self.rows, block.ncols()).copy_from(block);
            Ok(())
        };
        self.fold(cut(own, width).zip(places), (0, 0), &copy, &mut Ok)?;
        if self.dense.is_none() {
            self.context().sum(&mut entries)?;
        }
        Ok(entries)
    }

    /// One pass. Blocks of this member's own columns, each with some extra, go through `work` in
    /// parallel, and the results through `take` in order, so the threads' number changes nothing.
    /// `room` is the entries that `work` takes, and that its result does.
    pub(crate) fn fold<Extra: Send, Part: Send>(
        &self,
        tasks: impl Iterator<Item = (Range<usize>, Extra)>,
        room: (usize, usize),
        work: Work<'_, T, Extra, Part>,
        take: &mut dyn FnMut(Part) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // The norm of a source comes free with the first pass that reads it all.
        let unmeasured = self.stream.filter(|stream| {
            matches!(stream.entries, Entries::Source(_)) && stream.squared_norm.get().is_none()
        });
        let measured = |extra, block: MatRef<'_, T>| {
            let squared_norm = unmeasured.map_or(0.0, |_| linalg::squared_norm(block));
            Ok((work(extra, block)?, block.ncols(), squared_norm))
        };
        let (mut columns, mut squared_norm) = (0, 0.0);
        let outcome = self.in_waves(tasks, room, &measured, &mut |(part, width, own)| {
            (columns, squared_norm) = (columns + width, squared_norm + own);
            take(part)
        });
        outcome?;
        if let Some(stream) = unmeasured {
            let mut totals = [columns as f64, squared_norm];
            self.context().sum(&mut totals)?;
            if totals[0] == self.columns as f64 {
                stream.squared_norm.get_or_init(|| totals[1]);
            }
        }
        Ok(())
    }

    fn in_waves<Extra: Send, Part: Send>(
        &self,
        mut tasks: impl Iterator<Item = (Range<usize>, Extra)>,
        (working, result): (usize, usize),
        work: Work<'_, T, Extra, Part>,
        take: &mut dyn FnMut(Part) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (context, own) = (self.context(), self.own());
        let first: Vec<_> = tasks.by_ref().take(TASKS_PER_LANE).collect();
        let width = first.iter().map(|(columns, _)| columns.len()).max().unwrap_or(0);
        let reading = self.stream.map_or(0, |stream| stream.reading_memory(width * self.rows));
        let waiting = (TASK_ENTRIES / result.max(1)).clamp(1, TASKS_PER_LANE);
        let per_lane = working.saturating_add(reading + (waiting + 2) * result).max(1);
        let lanes = (context.free::<T>() / per_lane).clamp(1, rayon::current_num_threads());
        let _reserved = context.reserve::<T>(lanes.saturating_mul(per_lane))?;
        let (mut tasks, mut buffers) = (first.into_iter().chain(tasks), vec![Vec::new(); lanes]);
        loop {
            let wave: Vec<_> = tasks.by_ref().take(lanes * waiting).collect();
            let Some(end) = wave.last().map(|(columns, _)| columns.end) else { return Ok(()) };
            let mut parts: Vec<_> = wave.iter().map(|_| None).collect();
            let (lanes, queue) = (lanes.min(wave.len()), Mutex::new(wave.into_iter().enumerate()));
            let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
            let lane = |buffer: &mut Vec<T>| {
                let mut parts = Vec::new();
                while let Some((place, (columns, extra))) = next() {
                    parts.push((place, work(extra, self.block(columns, buffer)?)?));
                }
                Ok::<_, Error>(parts)
            };
            for done in parallel::map(&mut buffers[..lanes], lane) {
                done?.into_iter().for_each(|(place, part)| parts[place] = Some(part));
            }
            parts.into_iter().flatten().try_for_each(&mut *take)?;
            context.report_pass(Progress::new(end - own.start, own.len()))?;
        }
    }

    fn block<'b>(
        &'b self,
        columns: Range<usize>,
        buffer: &'b mut Vec<T>,
    ) -> Result<MatRef<'b, T>, Error> {
        match (self.dense, self.stream) {
            (None, Some(stream)) => {
                let entries =
                    stream.read(columns.start * self.rows..columns.end * self.rows, buffer)?;
                Ok(MatRef::from_column_major_slice(entries, self.rows, columns.len()))
            }
            (dense, _) => dense.map(|matrix| matrix.get(.., columns)).ok_or(Error::AllZero),
        }
    }
}

impl<T: Scalar> Stream<'_, T> {
    /// The same tensor in every member's memory.
    pub(crate) fn whole(self: &Arc<Self>) -> Result<Arc<Self>, Error> {
        if self.as_dense().is_some() {
            return Ok(Arc::clone(self));
        }
        let _reserved = self.context.reserve::<T>(self.len())?;
        let entries = self.unfolding(self.shape[0]).gathered()?;
        Ok(Self::new(self.context, self.shape.clone(), Entries::Whole { entries, _reserved }))
    }

    /// The entries as a column-major matrix with this many rows.
    pub(crate) fn unfolding(&self, rows: usize) -> Columns<'_, T> {
        Columns::of_stream(self, rows)
    }

    /// The squared norm. It takes a pass only if none has been made.
    pub(crate) fn squared_norm(&self) -> Result<f64, Error> {
        if let Some(&squared_norm) = self.squared_norm.get() {
            return Ok(squared_norm);
        }
        let (matrix, mut squared_norm) = (self.unfolding(self.shape[0]), 0.0);
        let tasks = cut(matrix.own(), matrix.task_width()).map(|columns| (columns, ()));
        matrix.fold(tasks, (0, 0), &|(), block| Ok(linalg::squared_norm(block)), &mut |part| {
            squared_norm += part;
            Ok(())
        })?;
        self.note_squared_norm(squared_norm)
    }

    /// Takes this member's share of it.
    pub(super) fn note_squared_norm(&self, share: f64) -> Result<f64, Error> {
        let mut squared_norm = [share];
        if self.as_dense().is_none() {
            self.context.sum(&mut squared_norm)?;
        }
        Ok(*self.squared_norm.get_or_init(|| squared_norm[0]))
    }
}
