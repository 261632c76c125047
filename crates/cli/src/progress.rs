use std::ops::ControlFlow;

use af_analysis::{Observer, Progress};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A progress bar on standard error, if that is a terminal. It clears itself when dropped.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    /// For work of a known length.
    pub(crate) fn of_steps() -> Self {
        Self::new("Working {wide_bar} {percent:>3}% {eta:>4}")
    }

    /// For a fit, which ends when it ends.
    pub(crate) fn of_iterations() -> Self {
        Self::new("{spinner} {elapsed:>4} {msg}")
    }

    pub(crate) fn of_records(count: usize) -> Self {
        let bar = Self::new("Records {wide_bar} {pos}/{len} {eta:>4}");
        bar.0.set_length(count as u64);
        bar
    }

    pub(crate) fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    pub(crate) fn advance(&self) {
        self.0.inc(1);
    }

    fn new(template: &str) -> Self {
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear))
    }
}

impl Observer for Bar {
    fn observe(&self, progress: Progress) -> ControlFlow<()> {
        if self.0.is_hidden() {
            return ControlFlow::Continue(());
        }
        self.0.set_message(match progress.relative_error {
            Some(error) => format!("iteration {}, relative error {error:.3e}", progress.done),
            None => format!("reading, {}% of a pass", 100 * progress.done / progress.total.max(1)),
        });
        self.0.set_length(progress.total as u64);
        self.0.set_position(progress.done as u64);
        ControlFlow::Continue(())
    }
}
