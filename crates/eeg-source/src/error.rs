use biotensor_base::linalg;
use biotensor_base::progress::Cancelled;
use biotensor_base::range::{OutOfRange, short};

/// Why a head, an EEG or an option was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something has another number of electrodes than the lead field has rows.
    #[error(
        "the lead field has {lead_field} electrodes, but there are {found} in the {what}: give both the same electrodes, in the same order"
    )]
    ElectrodeCount {
        /// What disagrees with the lead field.
        what: &'static str,
        /// Its number of electrodes.
        found: usize,
        /// The lead field's.
        lead_field: usize,
    },
    /// There is not one dipole for each vertex.
    #[error(
        "the lead field has {dipoles} columns, but the mesh has {vertices} vertices: give electrodes x dipoles, with one dipole of fixed orientation for each vertex"
    )]
    DipoleCount {
        /// The lead field's columns.
        dipoles: usize,
        /// The mesh's vertices.
        vertices: usize,
    },
    /// A triangle or a patch names a vertex past the last.
    #[error(
        "{what} {index} names vertex {vertex}, but there are only {vertices}: count vertices from 0, and check that both belong to one mesh"
    )]
    NoSuchVertex {
        /// A triangle or a patch.
        what: &'static str,
        /// Which one, from 0.
        index: usize,
        /// The vertex that it names.
        vertex: usize,
        /// How many there are.
        vertices: usize,
    },
    /// The vertices span this much, which no cortex does in metres.
    #[error(
        "the vertices span {}, which is no cortex in metres: if they are in millimetres, divide them by 1000",
        rounded(*.0)
    )]
    NotMetres(f64),
    /// No triangle has any area.
    #[error("no triangle has any area: give the triangles of the cortical surface")]
    NoSurface,
    /// An electrode, counted from 0, is constant in every epoch, and [may not be dropped](crate::Cleaning::reject).
    #[error(
        "electrode {0} (from 0) is flat: remove it from the EEG and the lead field, or if it is the reference, subtract the mean over electrodes"
    )]
    FlatElectrode(usize),
    /// The channels, of which some are named here, do not share one reference.
    #[error(
        "the montage is bipolar, or has more than one reference ({0}): export the EEG with one common reference"
    )]
    Bipolar(String),
    /// A lead field without names has other electrodes in the rows of these channels.
    #[error(
        "the lead field's rows are not in the order of the channels, going by where they see the cortex ({0}): name its electrodes, or put both in one order"
    )]
    ElectrodeOrder(String),
    /// A value is NaN or infinite.
    #[error("there is NaN or infinity in the {what}, at {place}: repair or remove that part")]
    NotFinite {
        /// The array.
        what: &'static str,
        /// Where in it, counted from 0.
        place: String,
    },
    /// The named array is zero once it is on the average reference.
    #[error("nothing differs between electrodes in the {0}: check how it was exported")]
    NoContrast(&'static str),
    /// An epoch would reach past an end of the recording.
    #[error(
        "the epoch of the spike at {} s does not lie within the recording's {length_seconds} s: drop that spike, or shorten the epochs",
        short(*.seconds)
    )]
    SpikeOutside {
        /// The spike's time.
        seconds: f64,
        /// The recording's length.
        length_seconds: f64,
    },
    /// An option or a size is outside the range in which it has a meaning.
    #[error("{}", OutOfRange { name, value: *.value, min: *.min, max: *.max })]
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
    /// The method does not apply to this head, these data or these options.
    #[error("{0}")]
    NotApplicable(String),
    /// A tensor could not be made or decomposed.
    #[error(transparent)]
    Decomposition(tensor_decomp::Error),
    /// The observer cancelled the work.
    #[error("the work was cancelled")]
    Cancelled,
    /// The spikes of a continuous recording are not marked, or not by the label that was given.
    #[error("{0}")]
    Unmarked(String),
    /// The recording's samples could not be read, for this reason.
    #[error("{0}")]
    Unreadable(String),
}

/// To four significant digits.
fn rounded(number: f64) -> String {
    short(format!("{number:.3e}").parse().unwrap_or(number))
}

impl From<tensor_decomp::Error> for Error {
    fn from(error: tensor_decomp::Error) -> Self {
        if error == tensor_decomp::Error::Cancelled {
            Self::Cancelled
        } else {
            Self::Decomposition(error)
        }
    }
}

#[doc(hidden)]
impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<biosignal_io::Error> for Error {
    fn from(error: biosignal_io::Error) -> Self {
        Self::Unreadable(error.fault().to_string())
    }
}

impl From<tensor_core::Error> for Error {
    fn from(error: tensor_core::Error) -> Self {
        Self::Decomposition(error.into())
    }
}

#[doc(hidden)]
impl From<OutOfRange> for Error {
    fn from(OutOfRange { name, value, min, max }: OutOfRange) -> Self {
        Self::OutOfRange { name, value, min, max }
    }
}

#[doc(hidden)]
impl From<linalg::Error> for Error {
    fn from(error: linalg::Error) -> Self {
        Self::Decomposition(error.into())
    }
}
