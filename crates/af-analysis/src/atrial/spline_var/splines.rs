//! The shapes that ventricular waves are made of: cubic B-splines, close under the QRS complex
//! and wider under the ST segment and the T wave.

use biotensor_base::vectors::add_scaled;
use faer::Mat;

use crate::atrial::prepare::alignment::Cluster;
use crate::beats::waves::WORK_HZ;
use crate::numeric::columns::{DELAY_REACH, delay_taps};
use crate::numeric::square::{Square, bell};

/// The coarse splines start this long after the QRS onset, so that the ST segment has no seam.
const COARSE_DELAY_SECONDS: f64 = 0.04;
/// The two scales overlap, so the heavier ridge on the fine one leaves slow parts to the coarse one.
const FINE_RIDGE: f64 = 0.03;
const COARSE_RIDGE: f64 = 0.003;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    /// One spline a sample, so any shape at all.
    Fine,
    /// Nothing much above 15 Hz. Any coarser, and the peak of a tall T wave would be left over.
    Coarse,
}

impl Scale {
    /// The distance between splines, in samples.
    fn spacing(self) -> f64 {
        match self {
            Self::Fine => 1.0,
            Self::Coarse => 3.0,
        }
    }

    /// The samples over which a pattern over the leads holds. It turns quickly in the QRS complex.
    fn reach(self) -> f64 {
        match self {
            Self::Fine => 2.0,
            Self::Coarse => 12.0,
        }
    }

    /// Splines that cover these seconds from an anchor.
    pub(super) fn cover(self, from_seconds: f64, to_seconds: f64) -> impl Iterator<Item = Spline> {
        let (first, spacing) = (from_seconds * WORK_HZ, self.spacing());
        let count = ((to_seconds * WORK_HZ - first) / spacing + 1.5) as usize;
        (0..count).map(move |k| Spline { scale: self, offset: first + k as f64 * spacing })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Spline {
    pub(super) scale: Scale,
    /// The centre, in samples from the anchor.
    pub(super) offset: f64,
}

/// The splines of one wave.
pub(super) struct Basis {
    /// Never empty.
    pub(super) splines: Vec<Spline>,
    /// The offset of the first sample from the anchor.
    pub(super) first: f64,
    /// Samples × splines.
    pub(super) values: Mat<f64>,
}

impl Basis {
    pub(super) fn new(splines: impl Iterator<Item = Spline>) -> Self {
        let splines: Vec<Spline> = splines.collect();
        let edges = |side: f64| splines.iter().map(move |s| s.offset + side * s.scale.spacing());
        let first = edges(-2.0).fold(f64::INFINITY, f64::min).floor() + 1.0;
        let samples = (edges(2.0).fold(first, f64::max) - first).ceil() as usize;
        let values = Mat::from_fn(samples, splines.len(), |n, k| {
            cubic((first + n as f64 - splines[k].offset) / splines[k].scale.spacing())
        });
        Self { splines, first, values }
    }

    pub(super) fn of_cluster(cluster: &Cluster) -> Self {
        let (onset, offset) = (cluster.qrs_seconds.start, cluster.qrs_seconds.end);
        let coarse = Scale::Coarse.cover(onset + COARSE_DELAY_SECONDS, cluster.end_seconds);
        Self::new(Scale::Fine.cover(onset, offset).chain(coarse))
    }

    /// The splines at an anchor between samples, with a row of zeros after them, and the sample of
    /// their first row. That may be outside the window.
    pub(super) fn at(&self, anchor: f64) -> (isize, Mat<f64>) {
        let (taps, samples) = (delay_taps(anchor - anchor.floor()), self.values.nrows());
        let mut placed = Mat::zeros(samples + taps.len(), self.splines.len());
        for k in 0..self.splines.len() {
            for (delay, &tap) in taps.iter().enumerate() {
                add_scaled(
                    &mut placed.col_as_slice_mut(k)[delay..],
                    tap,
                    self.values.col_as_slice(k),
                );
            }
        }
        ((anchor.floor() + self.first) as isize - DELAY_REACH as isize, placed)
    }

    /// The scales overlap. A heavier ridge on the fine one leaves slow parts to the coarse one.
    pub(super) fn ridge(&self, spline: usize) -> f64 {
        if self.splines[spline].scale == Scale::Fine { FINE_RIDGE } else { COARSE_RIDGE }
    }

    /// Each spline's matrix averaged with those of its neighbours on the same scale.
    pub(super) fn smoothed(&self, matrices: &[Square]) -> Vec<Square> {
        let near = |a: Spline, b: Spline| {
            if a.scale == b.scale { bell((a.offset - b.offset) / a.scale.reach()) } else { 0.0 }
        };
        self.splines.iter().map(|&a| Square::mean(matrices, |k| near(a, self.splines[k]))).collect()
    }
}

fn cubic(x: f64) -> f64 {
    match x.abs() {
        x if x < 1.0 => 2.0 / 3.0 - x * x + x * x * x / 2.0,
        x => (2.0 - x).max(0.0).powi(3) / 6.0,
    }
}
