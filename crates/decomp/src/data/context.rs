//! What all passes over one tensor share: its slabs, the team, the memory budget and the observer.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use faer::Mat;
use tensor_core::Scalar;

use super::team::{Membership, Team};
use crate::{Error, Observer, Progress};

const SLAB_ENTRIES: usize = 1 << 19;
/// Each slab leaves a sketch, so their number is bounded.
const MAX_SLABS: usize = 1024;

pub(crate) struct Context<'a> {
    pub(super) membership: &'a Membership<'a>,
    /// A derived tensor with more entries than this is not kept, whatever the room.
    max_kept: AtomicUsize,
    /// Whether the observer hears of each pass.
    reports_passes: AtomicBool,
    pub(crate) slabs: usize,
    /// The size of the last mode.
    length: usize,
    working_bytes: usize,
    used_bytes: AtomicUsize,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        shape: &[usize],
        membership: &'a Membership<'a>,
        working_bytes: usize,
    ) -> Self {
        let (entries, length) = (shape.iter().product::<usize>(), shape[shape.len() - 1]);
        let slabs = (entries / SLAB_ENTRIES).clamp(1, length.min(MAX_SLABS));
        Self { membership, slabs, length, working_bytes, ..Self::plain() }
    }

    /// For a matrix in memory.
    pub(super) const fn plain() -> Self {
        static ALONE: Membership<'static> = Membership::new(&(), &());
        Self {
            membership: &ALONE,
            max_kept: AtomicUsize::new(usize::MAX),
            reports_passes: AtomicBool::new(true),
            slabs: 1,
            length: 1,
            working_bytes: usize::MAX,
            used_bytes: AtomicUsize::new(0),
        }
    }

    pub(crate) fn team(&self) -> &dyn Team {
        self.membership.team
    }

    pub(crate) fn keep_at_most(&self, entries: usize) {
        self.max_kept.store(entries, Ordering::Relaxed);
    }

    /// Whether a derived tensor of this many entries is kept.
    pub(super) fn keeps<T>(&self, entries: usize) -> bool {
        entries <= self.max_kept.load(Ordering::Relaxed).min(self.free::<T>() / 5 * 3)
    }

    pub(crate) fn report_passes(&self, reports: bool) {
        self.reports_passes.store(reports, Ordering::Relaxed);
    }

    pub(super) fn report_pass(&self, progress: Progress) -> Result<(), Error> {
        let reports = self.reports_passes.load(Ordering::Relaxed);
        if reports && self.membership.observe(progress).is_break() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    /// What some slabs cover of `total` entries or columns, whose slowest index is the last mode's.
    pub(crate) fn span(&self, slabs: Range<usize>, total: usize) -> Range<usize> {
        let start = |slab: usize| {
            let index = slab as u128 * self.length as u128 / self.slabs as u128;
            (index * total as u128 / self.length as u128) as usize
        };
        start(slabs.start)..start(slabs.end)
    }

    pub(super) fn own_slabs(&self) -> Range<usize> {
        let (member, size) = (self.team().member(), self.team().size());
        member * self.slabs / size..(member + 1) * self.slabs / size
    }

    /// No member owns more of `total` than this. Choices that rest on it are alike for all.
    pub(super) fn largest_share(&self, total: usize) -> usize {
        let indices = self.slabs.div_ceil(self.team().size()) * self.length.div_ceil(self.slabs);
        indices.min(self.length) * (total / self.length)
    }

    /// How many more entries there is room for.
    pub(super) fn free<T>(&self) -> usize {
        self.working_bytes.saturating_sub(self.used_bytes.load(Ordering::Relaxed)) / size_of::<T>()
    }

    /// Sets memory aside for as long as the result lives.
    pub(crate) fn reserve<T>(&self, entries: usize) -> Result<Reservation<'_>, Error> {
        let bytes = entries.saturating_mul(size_of::<T>());
        if self.working_bytes == usize::MAX {
            return Ok(Reservation { used_bytes: &self.used_bytes, bytes: 0 });
        }
        if entries > self.free::<T>() {
            let needed = bytes.saturating_add(self.used_bytes.load(Ordering::Relaxed));
            return Err(Error::TooLittleMemory { needed, allowed: self.working_bytes });
        }
        self.used_bytes.fetch_add(bytes, Ordering::Relaxed);
        Ok(Reservation { used_bytes: &self.used_bytes, bytes })
    }

    /// Sums each entry over the team.
    pub(super) fn sum<T: Scalar>(&self, entries: &mut [T]) -> Result<(), Error> {
        let parts = if T::IS_REAL { 1 } else { 2 };
        for run in entries.chunks_mut(1 << 16).filter(|_| self.team().size() > 1) {
            let split = |x: &T| [x.to_c64().re, x.to_c64().im].into_iter().take(parts);
            let mut values: Vec<f64> = run.iter().flat_map(split).collect();
            self.membership.sum(&mut values)?;
            for (entry, sum) in run.iter_mut().zip(values.chunks_exact(parts)) {
                *entry = T::from_parts(sum[0], sum[parts - 1]);
            }
        }
        Ok(())
    }

    pub(super) fn sum_matrix<T: Scalar>(&self, matrix: &mut Mat<T>) -> Result<(), Error> {
        let columns = matrix.col_iter();
        let mut entries: Vec<T> = columns.flat_map(|column| column.iter().copied()).collect();
        self.sum(&mut entries)?;
        let (rows, columns) = matrix.shape();
        matrix.copy_from(faer::MatRef::from_column_major_slice(&entries, rows, columns));
        Ok(())
    }
}

/// A part of the memory budget.
pub(crate) struct Reservation<'a> {
    used_bytes: &'a AtomicUsize,
    bytes: usize,
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.used_bytes.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}
