//! Cuts a recording into overlapping windows, and fades them into one another.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use crate::Error;

/// About one beat.
const MIN_SECONDS: f64 = 1.0;
/// Enough beats for a template, and short enough to follow changes of posture and rhythm.
pub(crate) const MAX_SECONDS: f64 = 16.0;
/// The middle half of an overlap is the fade; a window's outer edge is never used.
const OVERLAP_SECONDS: f64 = 2.0;

#[derive(Debug)]
pub(crate) struct Window {
    pub(crate) samples: Range<usize>,
    /// The samples shared with the window before.
    overlap: usize,
}

impl Window {
    /// The number of its samples that no window before it has.
    pub(crate) fn new_samples(&self) -> usize {
        self.samples.len() - self.overlap
    }

    /// The share of the window's `n`th sample in the result; the window before has the rest.
    pub(crate) fn weight(&self, n: usize) -> f64 {
        if n >= self.overlap {
            return 1.0;
        }
        let share = 2.0 * n as f64 / self.overlap as f64 - 0.5;
        (FRAC_PI_2 * share.clamp(0.0, 1.0)).sin().powi(2)
    }
}

/// Windows over each of these stretches that is long enough, in order.
pub(crate) fn plan(stretches: &[Range<usize>], rate_hz: f64) -> Result<Vec<Window>, Error> {
    let samples = |seconds: f64| (seconds * rate_hz).round() as usize;
    let windows: Vec<Window> = (stretches.iter())
        .filter(|stretch| stretch.len() >= samples(MIN_SECONDS))
        .flat_map(|stretch| cover(stretch.clone(), samples(MAX_SECONDS), samples(OVERLAP_SECONDS)))
        .collect();
    if windows.is_empty() {
        let longest = stretches.iter().map(Range::len).max().unwrap_or(0);
        return Err(Error::TooShort { seconds: longest as f64 / rate_hz, needed: MIN_SECONDS });
    }
    Ok(windows)
}

/// The fewest windows of equal length that cover the stretch.
fn cover(stretch: Range<usize>, max_length: usize, overlap: usize) -> impl Iterator<Item = Window> {
    let advance = stretch.len().saturating_sub(overlap);
    let count = advance.div_ceil(max_length - overlap).max(1);
    let start = move |k: usize| stretch.start + k * advance / count;
    (0..count).map(move |k| Window {
        samples: start(k)..if k + 1 == count { stretch.end } else { start(k + 1) + overlap },
        overlap: if k == 0 { 0 } else { overlap },
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_cover_the_stretch_and_share_their_overlaps() {
        for length in [1, 19, 160, 161, 300, 301, 1234] {
            let mut covered = 7;
            for window in cover(7..7 + length, 160, 20) {
                assert!(window.samples.len() <= 160);
                assert_eq!(window.samples.start + window.overlap, covered);
                covered = window.samples.end;
            }
            assert_eq!(covered, 7 + length);
        }
    }
}
