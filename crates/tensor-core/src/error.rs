/// Why a tensor operation was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A shape has no modes, or a mode of size zero.
    #[error("shape {0:?} is empty: a tensor needs one mode or more, each of size 1 or more")]
    EmptyShape(Vec<usize>),
    /// A shape has more entries than memory can hold.
    #[error("shape {0:?} does not fit in memory: use a smaller tensor")]
    TooLarge(Vec<usize>),
    /// A mode is past the tensor's last.
    #[error("a tensor of order {order} has no mode {mode}: modes count from 0")]
    NoSuchMode {
        /// The mode asked for.
        mode: usize,
        /// The tensor's number of modes.
        order: usize,
    },
    /// Two sizes that must agree do not.
    #[error("{what} is {found}, but must be {expected}")]
    SizeMismatch {
        /// The size that is wrong.
        what: &'static str,
        /// What it must be.
        expected: usize,
        /// What it is.
        found: usize,
    },
    /// A Hankel matrix cannot have this many rows.
    #[error("{samples} samples make no Hankel matrix of {rows} rows: use 1 to {samples} rows")]
    HankelRows {
        /// The rows asked for.
        rows: usize,
        /// The length of the signals.
        samples: usize,
    },
}

pub(crate) fn same_size(what: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::SizeMismatch { what, expected, found }) }
}
