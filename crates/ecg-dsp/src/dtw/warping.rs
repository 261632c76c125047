//! The distance between two sequences, and the path that gives it.

use biotensor_base::range::within;
use rayon::prelude::*;

use super::grid::{Grid, Sequence};
use crate::Error;

/// A path's table, or a distance matrix, holds at most 2 GiB.
const MAX_CELLS: f64 = (1u64 << 28) as f64;

/// Dynamic time warping.
///
/// A sequence is a slice of equally long channels, which are warped together. The distance is the
/// root of the least sum of squared differences along a path that pairs the first samples, the
/// last ones, and each one between at least once. Time is the product of the lengths, or the length
/// times the band's width. Samples may be of any scale.
///
/// ```text
/// D(i, j) = ‖aᵢ − bⱼ‖² + min(D(i − 1, j), D(i, j − 1), D(i − 1, j − 1))        distance = √D(last, last)
/// ```
///
/// # Reference
/// Sakoe and Chiba, "Dynamic programming algorithm optimization for spoken word recognition", IEEE
/// Trans. Acoust. Speech Signal Process. 26(1), 1978, <https://doi.org/10.1109/TASSP.1978.1163055>.
/// The band is their adjustment window. There is no slope constraint, and all steps weigh alike.
///
/// # Example
/// ```
/// use ecg_dsp::Dtw;
///
/// let (early, late) = ([0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]);
/// assert_eq!(Dtw::new().distance(&[early], &[late])?, 0.0);
/// assert_eq!(Dtw::new().band(0).distance(&[early], &[late])?, 2f64.sqrt());
/// assert!(Dtw::new().path(&[early], &[late])?.pairs().contains(&(1, 2)));
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[must_use]
#[doc(alias("dynamic time warping", "dtaidistance"))]
pub struct Dtw {
    band: Option<usize>,
}

/// The best path between two sequences.
#[derive(Debug, Clone, PartialEq)]
pub struct Warping {
    distance: f64,
    pairs: Vec<(usize, usize)>,
}

impl Warping {
    /// The distance along it.
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// The samples of the first and the second sequence that it pairs, in order.
    pub fn pairs(&self) -> &[(usize, usize)] {
        &self.pairs
    }
}

impl Dtw {
    /// Warping without a band.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets paired samples be at most this far apart, plus the difference of the lengths.
    #[doc(alias("sakoe_chiba", "window"))]
    pub fn band(mut self, samples: usize) -> Self {
        self.band = Some(samples);
        self
    }

    /// The distance, in memory linear in the lengths.
    ///
    /// # Errors
    /// If a sequence is empty, ragged or not finite, or the two differ in their number of channels.
    pub fn distance(&self, a: &[impl AsRef<[f64]>], b: &[impl AsRef<[f64]>]) -> Result<f64, Error> {
        self.between(&Sequence::new(a)?, &Sequence::new(b)?)
    }

    /// The distance and its path.
    ///
    /// # Errors
    /// As [`distance`](Self::distance), and if the band holds over 2²⁸ pairs.
    pub fn path(&self, a: &[impl AsRef<[f64]>], b: &[impl AsRef<[f64]>]) -> Result<Warping, Error> {
        self.warping(&Sequence::new(a)?, &Sequence::new(b)?)
    }

    /// The distance between every two sequences, row by row, computed on the caller's rayon pool.
    ///
    /// # Errors
    /// As [`distance`](Self::distance), and for over 16,384 sequences.
    pub fn distance_matrix<Channel: AsRef<[f64]>>(
        &self,
        sequences: &[impl AsRef<[Channel]>],
    ) -> Result<Vec<Vec<f64>>, Error> {
        within("the number of sequences", sequences.len() as f64, 0.0..=MAX_CELLS.sqrt())?;
        let sequences = sequences.iter().map(|channels| Sequence::new(channels.as_ref()));
        self.matrix(&sequences.collect::<Result<Vec<_>, _>>()?)
    }

    pub(super) fn between(&self, a: &Sequence, b: &Sequence) -> Result<f64, Error> {
        Ok(Grid::new(a, b, self.band)?.distance(|_| {}))
    }

    pub(super) fn warping(&self, a: &Sequence, b: &Sequence) -> Result<Warping, Error> {
        let grid = Grid::new(a, b, self.band)?;
        within("the number of pairs within the band", grid.cell_count() as f64, 1.0..=MAX_CELLS)?;
        let (distance, pairs) = grid.path();
        Ok(Warping { distance, pairs })
    }

    pub(super) fn matrix(&self, sequences: &[Sequence]) -> Result<Vec<Vec<f64>>, Error> {
        let lower_row = |(k, a)| sequences[..k].iter().map(|b| self.between(a, b)).collect();
        let mut rows: Vec<Vec<f64>> =
            sequences.par_iter().enumerate().map(lower_row).collect::<Result<_, _>>()?;
        for k in 0..rows.len() {
            let upper: Vec<f64> = rows[k + 1..].iter().map(|row| row[k]).collect();
            rows[k].push(0.0);
            rows[k].extend(upper);
        }
        Ok(rows)
    }
}
