//! The components, pre-emphasised and stored sample after sample, so that any run of their block
//! Hankel matrix is a view.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};

/// The order of the background's model: a whole cycle of all but the slowest f-waves.
pub(super) const LAGS: usize = 20;
/// The leak of the first difference, which flattens the spectrum above about 2 Hz.
const PRE_EMPHASIS: f64 = 0.9;

/// Between `LAGS` zeros on each side.
pub(super) struct Series {
    values: Vec<f64>,
    components: usize,
}

impl Series {
    /// From samples × components.
    pub(super) fn new(signals: MatRef<'_, f64>) -> Self {
        let (samples, components) = signals.shape();
        let mut series = Self { values: vec![0.0; (samples + 2 * LAGS) * components], components };
        series.part_mut(0..samples).copy_from(pre_emphasised(signals, true).transpose());
        series
    }

    pub(super) fn len(&self) -> usize {
        self.values.len() / self.components - 2 * LAGS
    }

    /// Components × samples.
    pub(super) fn part(&self, samples: Range<usize>) -> MatRef<'_, f64> {
        self.hankel(samples, 0)
    }

    pub(super) fn part_mut(&mut self, samples: Range<usize>) -> MatMut<'_, f64> {
        let values = &mut self.values[(samples.start + LAGS) * self.components..];
        let values = &mut values[..samples.len() * self.components];
        MatMut::from_column_major_slice_mut(values, self.components, samples.len())
    }

    /// A column for each of these samples, which stacks it and `reach` neighbours on each side.
    pub(super) fn hankel(&self, samples: Range<usize>, reach: usize) -> MatRef<'_, f64> {
        let values = &self.values[(samples.start + LAGS - reach) * self.components..];
        let rows = (2 * reach + 1) * self.components;
        MatRef::from_column_major_slice_with_stride(values, rows, samples.len(), self.components)
    }

    /// `LAGS` samples from this one, in one column.
    pub(super) fn run(&self, start: usize) -> MatRef<'_, f64> {
        column(&self.values[(start + LAGS) * self.components..][..LAGS * self.components])
    }

    /// Samples × components, without the pre-emphasis.
    pub(super) fn into_signals(self) -> Mat<f64> {
        let mut signals = self.part(0..self.len()).transpose().to_owned();
        for k in 0..self.components {
            let signal = signals.col_as_slice_mut(k);
            signal[0] /= first_gain();
            (1..signal.len()).for_each(|n| signal[n] += PRE_EMPHASIS * signal[n - 1]);
        }
        signals
    }
}

pub(super) fn column(values: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

/// A leaky first difference down the columns, under which drift does not swamp the f-waves. The
/// very first sample of a window has nothing before it, and is scaled to the size of the others.
pub(super) fn pre_emphasised(signals: MatRef<'_, f64>, starts_window: bool) -> Mat<f64> {
    Mat::from_fn(signals.nrows(), signals.ncols(), |n, k| match n {
        0 if starts_window => first_gain() * signals[(0, k)],
        0 => signals[(0, k)],
        _ => signals[(n, k)] - PRE_EMPHASIS * signals[(n - 1, k)],
    })
}

fn first_gain() -> f64 {
    (1.0 - PRE_EMPHASIS.powi(2)).sqrt()
}
