use std::ops::RangeInclusive;

/// Why a decomposition could not be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sizes do not fit together.
    #[error(transparent)]
    Tensor(#[from] tensor_core::Error),
    /// An option is outside the range in which it has a meaning.
    #[error("{name} is {value}, but must be from {min} to {max}")]
    OutOfRange {
        /// The option.
        name: &'static str,
        /// What it was.
        value: f64,
        /// The least that it may be.
        min: f64,
        /// The most that it may be.
        max: f64,
    },
    /// The data hold NaN or infinity, or their squares overflow.
    #[error("the data hold NaN, infinity or values too large to square: replace or rescale them")]
    NotFinite,
    /// There is nothing but zeros to decompose.
    #[error("the data are all zero, or too small to square: there is nothing to decompose")]
    AllZero,
    /// A matrix factorisation broke down.
    #[error("the {0} broke down: rescale the data, or use double precision")]
    Breakdown(&'static str),
}

pub(crate) fn within(
    name: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<f64, Error> {
    if range.contains(&value) {
        Ok(value)
    } else {
        Err(Error::OutOfRange { name, value, min: *range.start(), max: *range.end() })
    }
}
