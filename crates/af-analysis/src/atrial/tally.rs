use std::sync::atomic::{AtomicUsize, Ordering};

use tensor_decomp::{Observer, Progress};

use crate::Error;

/// Counts finished steps for an observer.
pub(super) struct Tally<'a> {
    observer: &'a dyn Observer,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Tally<'a> {
    /// Reports at once that nothing is done yet.
    pub(super) fn start(observer: &'a dyn Observer, total: usize) -> Result<Self, Error> {
        let tally = Self { observer, done: AtomicUsize::new(0), total };
        tally.add(0).map(|()| tally)
    }

    pub(super) fn add(&self, steps: usize) -> Result<(), Error> {
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        if self.observer.observe(Progress::new(done, self.total)).is_break() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }
}
