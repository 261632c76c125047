use crate::{Channel, Fault};

/// The most channels that a recording may have.
pub const MAX_CHANNELS: usize = 4096;

/// One or more channels of equal, non-zero length, sampled together.
#[derive(Debug, Clone, PartialEq)]
pub struct Recording {
    rate_hz: f64,
    channels: Vec<Channel>,
}

impl Recording {
    /// A recording of these channels.
    ///
    /// # Errors
    /// If the rate is not positive and finite, or the channels are none, too many, empty or of
    /// different lengths.
    pub fn new(rate_hz: f64, channels: Vec<Channel>) -> Result<Self, Fault> {
        check_rate(rate_hz)?;
        check_channel_count(channels.len())?;
        let samples = channels[0].samples.len();
        if let Some(other) = channels.iter().find(|channel| channel.samples.len() != samples) {
            return Err(Fault::UnequalChannels(samples, other.samples.len()));
        }
        if samples == 0 {
            return Err(Fault::NoSignals);
        }
        Ok(Self { rate_hz, channels })
    }

    /// The sampling rate.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The channels, in file order.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The length of each channel.
    pub fn sample_count(&self) -> usize {
        self.channels[0].samples.len()
    }

    /// How long the recording lasts.
    pub fn seconds(&self) -> f64 {
        self.sample_count() as f64 / self.rate_hz
    }
}

pub(crate) fn check_channel_count(count: usize) -> Result<(), Fault> {
    match count {
        0 => Err(Fault::NoSignals),
        1..=MAX_CHANNELS => Ok(()),
        _ => Err(Fault::TooManyChannels(count)),
    }
}

pub(crate) fn check_rate(rate_hz: f64) -> Result<(), Fault> {
    if rate_hz > 0.0 && rate_hz.is_finite() { Ok(()) } else { Err(Fault::InvalidRate(rate_hz)) }
}
