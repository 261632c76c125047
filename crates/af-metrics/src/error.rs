/// Why a source could not be measured.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The rate or the samples are unusable.
    #[error(transparent)]
    Signal(#[from] ecg_dsp::Error),
    /// The source's power in the lead is NaN or infinite.
    #[error("the source's power is {0} mV²: give a finite weight, and samples in mV")]
    Power(f64),
}
