//! Everything that the user may set.

mod pipeline;
mod shared;

use std::sync::Arc;

use af_metrics::Selection;
use tensor_decomp::Separator;

use super::result::{AtrialMethod, SelectionRule};
pub use pipeline::Pipeline;
pub(crate) use shared::Shared;

#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Options {
    pub(crate) method: AtrialMethod,
    pub(crate) separator: Option<Shared<dyn Separator<f64> + Send>>,
    pub(crate) selection: Selection,
    /// Takes the place of `selection`.
    pub(crate) own_rule: Option<Shared<dyn SelectionRule>>,
    pub(crate) segmentation: Segmentation,
    pub(crate) pipeline: Pipeline,
    pub(crate) seed: u64,
    pub(crate) known_beats: Option<Arc<[usize]>>,
}

impl Options {
    pub(crate) fn rule(&self) -> &dyn SelectionRule {
        self.own_rule.as_deref().unwrap_or(&self.selection)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Segmentation {
    Seconds(f64),
    Beats,
}

impl Default for Segmentation {
    fn default() -> Self {
        Self::Seconds(1.5)
    }
}
