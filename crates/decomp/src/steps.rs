use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{Observer, Progress};

/// The observer asked to stop.
#[derive(Debug)]
pub struct Cancelled;

/// Counts the steps of every stage towards one total, for the caller's observer.
pub struct Steps<'a> {
    observer: &'a dyn Observer,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Steps<'a> {
    /// Reports at once that nothing is done yet.
    pub fn start(observer: &'a dyn Observer, total: usize) -> Result<Self, Cancelled> {
        let steps = Self { observer, done: AtomicUsize::new(0), total };
        steps.add(0).map(|()| steps)
    }

    /// Reports these steps as done.
    pub fn add(&self, steps: usize) -> Result<(), Cancelled> {
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        self.observer.observe(Progress::new(done, self.total)).continue_value().ok_or(Cancelled)
    }

    /// For a fit of unknown length: it shows its error and can be cancelled, but counts no steps.
    pub fn for_fit(&self) -> impl Observer {
        |fit: Progress| {
            let done = self.done.load(Ordering::Relaxed);
            self.observer.observe(Progress { done, total: self.total, ..fit })
        }
    }
}
