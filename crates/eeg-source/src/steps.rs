use tensor_decomp::{Observer, Progress};

use crate::Error;

/// Counts the steps of every stage towards one total, for the caller's observer.
pub(crate) struct Steps<'a> {
    observer: &'a dyn Observer,
    progress: Progress,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(observer: &'a dyn Observer, total: usize) -> Self {
        Self { observer, progress: Progress::new(0, total) }
    }

    pub(crate) fn advance(&mut self) -> Result<(), Error> {
        self.progress.done += 1;
        self.observer.observe(self.progress).continue_value().ok_or(Error::Cancelled)
    }

    /// For a fit of unknown length: it shows its error and can be cancelled, but counts no steps.
    pub(crate) fn for_fit(&self) -> impl Observer {
        |fit: Progress| {
            let mut progress = self.progress;
            progress.relative_error = fit.relative_error;
            self.observer.observe(progress)
        }
    }
}
