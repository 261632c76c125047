use std::ops::ControlFlow;

/// How far a long piece of work has come.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The steps finished.
    pub done: usize,
    /// The most steps that there will be.
    pub total: usize,
    /// The relative error so far, where the work is a fit.
    pub relative_error: Option<f64>,
}

impl Progress {
    /// `done` steps of at most `total`.
    pub fn new(done: usize, total: usize) -> Self {
        Self { done, total, relative_error: None }
    }
}

/// Sees the progress of long work, and may cancel it. Closures are observers, and `()` is one
/// that never cancels.
pub trait Observer: Sync {
    /// Called after each step, from any thread. [`ControlFlow::Break`] cancels the work.
    fn observe(&self, progress: Progress) -> ControlFlow<()>;
}

impl<F: Fn(Progress) -> ControlFlow<()> + Sync> Observer for F {
    fn observe(&self, progress: Progress) -> ControlFlow<()> {
        self(progress)
    }
}

impl Observer for () {
    fn observe(&self, _: Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}
