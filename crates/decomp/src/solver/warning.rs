//! What to beware of in a fit.

use std::fmt;

use tensor_core::Scalar;

use super::factors::Factors;

/// Terms whose energies sum to more than this many times their sum's are said to cancel.
pub(crate) const CANCELLATION: f64 = 4.0;

/// A reason not to take a fit's terms at face value, however small its error.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Warning {
    /// The terms are much larger than their sum, so they cancel one another.
    #[non_exhaustive]
    TermsCancel {
        /// The sum of the terms' energies over the energy of their sum: 1 for unrelated terms.
        #[cfg_attr(feature = "serde", serde(with = "biotensor_base::stored::Ratio"))]
        energy_ratio: f64,
    },
    /// The estimated rank is a guess: the error has no elbow, or the fit at the elbow fails a diagnostic.
    NoClearRank,
    /// Nothing was observed in some slices. Their rows of this mode's factor are zero, unless it has a
    /// [`Constraint`](crate::Constraint).
    #[non_exhaustive]
    UnobservedSlices {
        /// The mode.
        mode: usize,
        /// The first such slice.
        first: usize,
        /// How many there are.
        count: usize,
    },
    /// JIRAFE's terms fit much worse than the train that they came from. The tensor is then not of
    /// this rank, and the least-squares fit may be far better.
    #[non_exhaustive]
    FarFromTrain {
        /// The train's relative error.
        train_error: f64,
    },
    /// The model is zero, as a non-negative fit to negative data is.
    ZeroModel,
    /// No more than two modes are longer than 1. A matrix has endless sets of terms with one error.
    OnlyAMatrix,
    /// Some samples of a coupled fit have fewer entries than there are terms, so their scores are not determined.
    #[non_exhaustive]
    TooFewEntries {
        /// The first such sample.
        first: usize,
        /// How many there are.
        count: usize,
    },
}

impl Warning {
    pub(crate) fn of<T: Scalar>(factors: &Factors<T>) -> Vec<Self> {
        let energy_ratio = factors.cancellation();
        Vec::from_iter((energy_ratio > CANCELLATION).then_some(Self::TermsCancel { energy_ratio }))
    }

    pub(crate) fn of_unobserved(mode: usize, slices: &[usize]) -> Option<Self> {
        Some(Self::UnobservedSlices { mode, first: *slices.first()?, count: slices.len() })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TermsCancel { energy_ratio } => write!(
                f,
                "The terms cancel one another: apart they have {energy_ratio:.0} times the energy of their sum. \
                 Try fewer terms, lower ranks or, in a CPD, a ridge."
            ),
            Self::NoClearRank => f.write_str(
                "No rank stands out: the error has no elbow at which the fit passes its diagnostics, so \
                 this one is a guess. Look at each rank's error and core consistency, and choose yourself.",
            ),
            Self::ZeroModel => f.write_str(
                "The model is zero, so its factors mean nothing. No term within the constraints explains any \
                 of the data: check their sign, or lift a constraint.",
            ),
            Self::OnlyAMatrix => f.write_str(
                "No more than two modes are longer than 1, so the data are a matrix. Its terms can be mixed \
                 at no cost in error, and mean nothing one by one: give more slices.",
            ),
            Self::UnobservedSlices { mode, first, count } => write!(
                f,
                "Slice {first} of mode {mode} is wholly missing{}. Nothing can be told of such a slice, so its \
                 row of the factor is zero, or what a constraint makes it.",
                if *count > 1 { format!(", as are {} more", count - 1) } else { String::new() }
            ),
            Self::TooFewEntries { first, count } => write!(
                f,
                "{count} of the samples, from sample {first} on, have fewer entries than there are terms, so many \
                 scores fit them alike. Lower the rank, or leave them out."
            ),
            Self::FarFromTrain { train_error } => write!(
                f,
                "The terms fit much worse than their tensor train, whose relative error is {train_error:.3}. \
                 The tensor is not of this rank, and JIRAFE's published steps alone may leave far more than the least error."
            ),
        }
    }
}
