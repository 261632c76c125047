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
    #[error("{samples} samples make no Hankel matrix of {rows} rows: {}", hankel_remedy(*.samples))]
    HankelRows {
        /// The rows asked for.
        rows: usize,
        /// The length of the signals.
        samples: usize,
    },
    /// A list of modes does not hold each of the tensor's once.
    #[error("{modes:?} is no order of {order} modes: list each once, counted from 0")]
    NotAPermutation {
        /// The list.
        modes: Vec<usize>,
        /// The tensor's number of modes.
        order: usize,
    },
    /// Two tensors that must have one shape do not.
    #[error("shapes {0:?} and {1:?} differ, but must be the same")]
    ShapeMismatch(Vec<usize>, Vec<usize>),
    /// A run of slices is empty, or goes past its mode's end.
    #[error("a mode of size {size} has no slices {indices:?}: take one or more, counted from 0")]
    NoSuchSlices {
        /// The run asked for.
        indices: std::ops::Range<usize>,
        /// The mode's size.
        size: usize,
    },
    /// An entry of a sparse tensor has no place in its shape.
    #[error("index {index:?} is outside shape {shape:?}: give one for each mode, counted from 0")]
    OutsideShape {
        /// The entry's index.
        index: Vec<usize>,
        /// The tensor's shape.
        shape: Vec<usize>,
    },
    /// A tolerance, given here in words, is no relative error.
    #[error("the tolerance is {0}, but must be from 0 to 1")]
    Tolerance(String),
    /// A factorisation met NaN or infinity.
    #[error("the cores hold NaN or infinity, or their product overflows: replace or rescale them")]
    NotFinite,
}

#[doc(hidden)]
impl From<biotensor_base::linalg::Error> for Error {
    fn from(_: biotensor_base::linalg::Error) -> Self {
        Self::NotFinite
    }
}

fn hankel_remedy(samples: usize) -> String {
    match samples {
        0 | 1 => "give more samples".into(),
        _ => format!("use 1 to {samples} rows"),
    }
}

pub(crate) fn same_size(what: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::SizeMismatch { what, expected, found }) }
}

pub(crate) fn same_shape(left: &[usize], right: &[usize]) -> Result<(), Error> {
    if left == right { Ok(()) } else { Err(Error::ShapeMismatch(left.to_vec(), right.to_vec())) }
}
