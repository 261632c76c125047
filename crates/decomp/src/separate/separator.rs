//! The trait of the separators, and what they give.

use faer::{Mat, MatRef};
use tensor_core::Scalar;

use crate::Error;
use crate::error::same_size;

/// A way to find sources in signals.
pub trait Separator<T: Scalar>: Sync {
    /// Separates `signals`, which are samples × channels.
    ///
    /// # Errors
    /// If the signals are zero, not finite, or too few or too short for the method.
    fn separate(&self, signals: MatRef<'_, T>) -> Result<Separation<T>, Error>;

    /// As [`separate`](Self::separate), for a caller that knows more of the signals. By default that
    /// is not used.
    ///
    /// # Errors
    /// As [`separate`](Self::separate). [`Error::caused_by`] carries an error of your own.
    fn separate_in(
        &self,
        signals: MatRef<'_, T>,
        context: &SignalContext,
    ) -> Result<Separation<T>, Error> {
        let _ = context;
        self.separate(signals)
    }
}

/// What is known of some signals besides their samples.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct SignalContext {
    rate_hz: f64,
    channel_names: Vec<String>,
    events: Vec<usize>,
}

impl SignalContext {
    /// Of signals at this sampling rate, with no names and no events.
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz, channel_names: Vec::new(), events: Vec::new() }
    }

    /// With a name for each channel.
    pub fn with_channel_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { channel_names: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// With events at these samples.
    pub fn with_events(self, samples: impl IntoIterator<Item = usize>) -> Self {
        Self { events: samples.into_iter().collect(), ..self }
    }

    /// The sampling rate of the signals as they are given.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The name of each column, such as an ECG's leads. Empty if they are not known.
    pub fn channel_names(&self) -> &[String] {
        &self.channel_names
    }

    /// The rows at which something happens, such as an ECG's beats.
    pub fn events(&self) -> &[usize] {
        &self.events
    }
}

/// Signals as `sources * patternsᵀ`, but for their means or an error of fit.
#[derive(Debug, Clone, PartialEq)]
pub struct Separation<T> {
    sources: Mat<T>,
    patterns: Mat<T>,
}

impl<T: Scalar> Separation<T> {
    /// Sources with their patterns.
    ///
    /// # Errors
    /// If there is not one pattern for each source.
    pub fn new(sources: Mat<T>, patterns: Mat<T>) -> Result<Self, Error> {
        same_size("the number of patterns", patterns.ncols(), sources.ncols())?;
        Ok(Self { sources, patterns })
    }

    /// Samples × sources.
    pub fn sources(&self) -> MatRef<'_, T> {
        self.sources.as_ref()
    }

    /// Channels × sources: the mixing matrix.
    pub fn patterns(&self) -> MatRef<'_, T> {
        self.patterns.as_ref()
    }
}
