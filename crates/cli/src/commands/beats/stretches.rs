//! Stretches of samples, as `beats` and `rhythm` give them.

use std::ops::Range;

use serde_json::{Value, json};

/// Whether a sample lies in one of some stretches, which are in order.
pub(crate) fn holds(stretches: &[Range<usize>], sample: usize) -> bool {
    let next = stretches.partition_point(|stretch| stretch.end <= sample);
    stretches.get(next).is_some_and(|stretch| stretch.start <= sample)
}

pub(crate) fn pairs_of(stretches: &[Range<usize>]) -> Value {
    stretches.iter().map(|stretch| json!([stretch.start, stretch.end])).collect()
}
