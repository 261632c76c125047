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
        Self::new("{spinner} {elapsed:>4} iteration {pos}, relative error {msg}")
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
        if let Some(error) = progress.relative_error {
            self.0.set_message(format!("{error:.3e}"));
        }
        self.0.set_length(progress.total as u64);
        self.0.set_position(progress.done as u64);
        ControlFlow::Continue(())
    }
}
