use std::ops::RangeInclusive;

use biotensor_base::range::{OutOfRange, within};

/// Sums of the squares of such magnitudes, and of their rounding errors, stay in range.
pub(crate) const SQUARABLE: RangeInclusive<f64> = 1e-130..=1e130;

/// Why a signal or a setting was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is outside the range in which it has a meaning.
    #[error("{}", OutOfRange { name, value: *.value, min: *.min, max: *.max })]
    OutOfRange {
        /// The setting.
        name: &'static str,
        /// What it was.
        value: f64,
        /// The least that it may be.
        min: f64,
        /// The most that it may be.
        max: f64,
    },
    /// A filter's edges are out of order, or not strictly between zero and half the rate.
    #[error("filter edges at {edges_hz:?} Hz must rise, and lie between 0 and {nyquist_hz} Hz")]
    FilterEdges {
        /// The edges asked for.
        edges_hz: Vec<f64>,
        /// Half the sampling rate.
        nyquist_hz: f64,
    },
    /// There is no sample to work on.
    #[error("the signal is empty: give at least one sample")]
    Empty,
    /// A sample is NaN or infinite.
    #[error("sample {0} is not a finite number: bridge or cut out the gaps first")]
    NotFinite(usize),
    /// The leads are not all of one length.
    #[error("one lead has {0} samples and another {1}: cut them to one length")]
    UnequalLeads(usize, usize),
    /// Two sequences that are to be compared differ in their number of channels.
    #[error("one sequence has {0} channels and another {1}: give the same channels of each")]
    UnequalChannels(usize, usize),
    /// The signal is so large or so small that the result cannot be held in an `f64`.
    #[error("the signal peaks at {0:e}, where the result is out of range: rescale it towards 1")]
    Scale(f64),
    /// A beat's mark does not follow the one before it, or lies beyond the signal's end.
    #[error("the beat at sample {at} is out of place: marks must rise, and lie under {samples}")]
    Mark {
        /// The mark.
        at: usize,
        /// The signal's length.
        samples: usize,
    },
}

#[doc(hidden)]
impl From<OutOfRange> for Error {
    fn from(OutOfRange { name, value, min, max }: OutOfRange) -> Self {
        Self::OutOfRange { name, value, min, max }
    }
}

pub(crate) fn check_finite(signal: &[f64]) -> Result<(), Error> {
    match signal.iter().position(|x| !x.is_finite()) {
        Some(at) => Err(Error::NotFinite(at)),
        None if signal.is_empty() => Err(Error::Empty),
        None => Ok(()),
    }
}

pub(crate) fn checked_rate(rate_hz: f64) -> Result<f64, Error> {
    Ok(within("the sampling rate in Hz", rate_hz, 1e-3..=1e6)?)
}
