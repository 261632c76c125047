//! The window before each QRS onset.

use std::ops::Range;

use crate::beats::series::BeatSeries;
use crate::beats::waves::{Pieces, Waves};
use crate::rhythm::BeatWindow;

/// Covers PR intervals up to first-degree block.
const LEAD_SECONDS: f64 = 0.25;

/// Those of some beats, without their trend.
pub(crate) fn pieces(waves: &Waves, series: &BeatSeries, beats: Range<usize>) -> Pieces {
    // Before an ectopic beat lies the last T wave, or its beats broad start.
    let start = |k: usize| {
        Some(series.onsets[k] - LEAD_SECONDS)
            .filter(|&start| start >= 0.0 && series.is_conducted(k))
    };
    waves.pieces(beats.map(start), BeatWindow::Anchored.samples()).detrended(true)
}
