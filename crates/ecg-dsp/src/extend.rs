use crate::Sample;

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
    /// The `margin` samples before the non-empty `signal`, and those after it. Where the mirror
    /// image runs out, its last value is held.
    pub(crate) fn margins<T: Sample>(self, signal: &[T], margin: usize) -> [Vec<T>; 2] {
        let (last, mirrored) = (signal.len() - 1, margin.min(signal.len() - 1));
        let mut head = vec![signal[last]; margin - mirrored];
        head.extend(signal[1..=mirrored].iter().rev());
        let mut tail: Vec<T> = signal[last - mirrored..last].iter().rev().copied().collect();
        tail.resize(margin, signal[0]);
        if self == Self::Odd {
            for (image, end) in [(&mut head, signal[0]), (&mut tail, signal[last])] {
                image.iter_mut().for_each(|x| *x = T::from_f64(2.0 * end.to_f64() - x.to_f64()));
            }
        }
        [head, tail]
    }

    /// The non-empty `signal` between its [margins](Self::margins).
    pub(crate) fn extend<T: Sample>(self, signal: &[T], margin: usize) -> Vec<T> {
        let [head, tail] = self.margins(signal, margin);
        [&head, signal, &tail].concat()
    }
}
