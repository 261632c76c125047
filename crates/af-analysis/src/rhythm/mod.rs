//! Rhythm: from beats, through each one's evidence of AF, to episodes and a class.

mod classifier;
mod evidence;
mod findings;
mod intervals;
mod likeness;
mod loadings;
mod method;
mod premature;
mod survey;
mod timeline;
mod warped;
mod waves;

use std::ops::Range;

use ecg_dsp::Beat;

pub use classifier::Classifier;
pub use findings::{Class, Episode, Rhythm, Subtype, Undetermined};
pub use loadings::{Loadings, Pattern};
pub use method::{BeatWindow, RhythmMethod};

/// A beat whose QRS complex has a cosine over this with the usual one nearby was conducted normally.
const NORMAL_LIKENESS: f64 = 0.85;

/// What is measured of one beat.
#[derive(Debug, Clone, Copy)]
struct Mark {
    beat: Beat,
    /// The centre of its QRS complex, to a fraction of a sample.
    seconds: f64,
    /// The cosine between its QRS complex and the usual one nearby.
    likeness: f64,
    /// Whether no beat nearby has its shape.
    is_lone: bool,
    /// The cosine between what precedes it and what precedes its neighbours: high for a P wave.
    coherence: Option<f64>,
}

impl Mark {
    fn is_normal(&self) -> bool {
        self.likeness > NORMAL_LIKENESS
    }
}

/// The indices within `reach` of `at`, among `count`.
fn near(at: usize, reach: usize, count: usize) -> Range<usize> {
    at.saturating_sub(reach)..count.min(at + reach + 1)
}
