use biotensor_base::linalg;
use biotensor_base::progress::Cancelled;
use biotensor_base::range::OutOfRange;
use tensor_decomp::tensor_core;

/// Why a recording could not be analysed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No ECG is sampled at this rate.
    #[error(
        "a sampling rate of {0} Hz is impossible for an ECG: give the true rate, from 50 to 50000 Hz"
    )]
    ImpossibleRate(f64),
    /// The longest stretch of valid samples is too short.
    #[error(
        "the record is too short: it has {seconds:.3} s of unbroken ECG, and {needed} s or more are needed"
    )]
    TooShort {
        /// The longest stretch.
        seconds: f64,
        /// The least that will do.
        needed: f64,
    },
    /// Every sample is NaN or marked invalid.
    #[error("every sample is NaN or invalid: check the recording and its export")]
    AllInvalid,
    /// No channel [is an ECG](crate::Channel::is_ecg).
    #[error("no channel is an ECG by its unit and name: give those if these are ECG leads")]
    NoEcgLeads,
    /// A lead holds a value that no unit can explain.
    #[error("lead {lead:?} reaches {millivolts:e} mV, which is no ECG: give the true unit")]
    ImpossibleAmplitude {
        /// The lead's name.
        lead: String,
        /// Its largest magnitude.
        millivolts: f64,
    },
    /// No QRS complex was found.
    #[error("no heartbeat was found: check that this is an ECG, and its sampling rate")]
    NoBeats,
    /// [`AtrialMethod::Custom`](crate::AtrialMethod::Custom) was asked for without a separator.
    #[error("the custom method has no separator: give one with Extractor::separator")]
    NoSeparator,
    /// An option is outside the range in which it has a meaning.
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
    /// The observer cancelled the work.
    #[error("the work was cancelled")]
    Cancelled,
    /// The samples could not be fetched.
    #[error(transparent)]
    Read(#[from] biosignal_io::Error),
    /// A filter or a spectrum was refused.
    #[error(transparent)]
    Signal(#[from] ecg_dsp::Error),
    /// A source could not be measured.
    #[error(transparent)]
    Measure(#[from] af_metrics::Error),
    /// A decomposition broke down.
    #[error(transparent)]
    Decomposition(#[from] tensor_decomp::Error),
    /// The sink of a [streamed](crate::Extractor::stream) extraction failed.
    #[error("the atrial signal could not be written: {0}")]
    Write(#[source] std::io::Error),
    /// The caller's [separator](crate::Extractor::separator) failed, or gave what is not finite.
    #[error("the separator failed on samples {} to {}: {}", .samples.start, .samples.end, in_own_words(.cause))]
    #[non_exhaustive]
    Separator {
        /// The segment.
        samples: std::ops::Range<usize>,
        /// What it said, or [`NotFinite`](tensor_decomp::Error::NotFinite).
        #[source]
        cause: tensor_decomp::Error,
    },
    /// A file of beats or of RR intervals cannot be used.
    #[error("{}: {cause}", .path.display())]
    #[non_exhaustive]
    BeatFile {
        /// The file.
        path: std::path::PathBuf,
        /// What is wrong with it.
        cause: String,
    },
}

/// A separator has no error of its own to give but that of an unreadable tensor.
fn in_own_words(cause: &tensor_decomp::Error) -> String {
    match cause {
        tensor_decomp::Error::Source(inner) => inner.to_string(),
        tensor_decomp::Error::Unreadable(text) => text.clone(),
        tensor_decomp::Error::NotFinite => "its sources or patterns are not finite".into(),
        other => other.to_string(),
    }
}

impl From<tensor_core::Error> for Error {
    fn from(error: tensor_core::Error) -> Self {
        Self::Decomposition(error.into())
    }
}

#[doc(hidden)]
impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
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

pub(crate) fn checked_rate(rate_hz: f64) -> Result<f64, Error> {
    if (50.0..=50_000.0).contains(&rate_hz) {
        Ok(rate_hz)
    } else {
        Err(Error::ImpossibleRate(rate_hz))
    }
}
