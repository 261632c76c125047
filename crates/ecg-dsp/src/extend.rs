/// How a signal is continued past its ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Edge {
    /// Mirrored in time, which keeps the level. Best for high-pass filters on the ECG: a record
    /// that ends inside a QRS complex gains no step.
    #[default]
    Even,
    /// Mirrored in time and about the end value, which keeps the slope. Best for low-pass filters.
    Odd,
}

impl Edge {
    /// The non-empty `signal` with `margin` more samples on each side. Where the mirror image
    /// runs out, its last value is held.
    pub(crate) fn extend(self, signal: &[f64], margin: usize) -> Vec<f64> {
        let last = signal.len() - 1;
        let image = |end: usize, mirrored: usize| match self {
            Self::Even => signal[mirrored],
            Self::Odd => 2.0 * signal[end] - signal[mirrored],
        };
        let mut extended = Vec::with_capacity(signal.len() + 2 * margin);
        extended.extend((1..=margin).rev().map(|k| image(0, k.min(last))));
        extended.extend_from_slice(signal);
        extended.extend((1..=margin).map(|k| image(last, last.saturating_sub(k))));
        extended
    }
}
