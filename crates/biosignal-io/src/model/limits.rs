//! Limits that lie above real use, so that a damaged file is refused at once.

use crate::{Fault, MAX_CHANNELS};

/// Gaps, repeats and compression let a file stand for more values than it has bytes: this many
/// for any file, and [`VALUES_PER_BYTE`] more.
const FREE_VALUES: u128 = 1 << 25;
const VALUES_PER_BYTE: u128 = 1024;

pub(crate) fn check_channel_count(count: usize) -> Result<(), Fault> {
    match count {
        0 => Err(Fault::NoSignals),
        1..=MAX_CHANNELS => Ok(()),
        _ => Err(Fault::TooManyChannels(count)),
    }
}

pub(crate) fn check_length(samples: usize) -> Result<(), Fault> {
    if samples == 0 { Err(Fault::NoSignals) } else { Ok(()) }
}

pub(crate) fn check_rate(rate_hz: f64) -> Result<(), Fault> {
    if rate_hz > 0.0 && rate_hz.is_finite() { Ok(()) } else { Err(Fault::InvalidRate(rate_hz)) }
}

pub(crate) fn check_promise(promised: u128, found: u64) -> Result<(), Fault> {
    if promised > found.into() { Err(Fault::Truncated { promised, found }) } else { Ok(()) }
}

/// The length of a record, if its files' bytes can stand for it.
pub(crate) fn check_expansion(samples: u128, channels: usize, bytes: u64) -> Result<usize, Fault> {
    let limit = FREE_VALUES + VALUES_PER_BYTE * u128::from(bytes);
    let length = usize::try_from(samples).ok();
    length.filter(|_| samples.saturating_mul(channels as u128) <= limit).ok_or_else(|| {
        Fault::OverLimit(format!(
            "{bytes} bytes stand for {channels} x {samples} samples, over the limit of {limit}"
        ))
    })
}

/// A copy that is an error if there is no room for it, and does not abort.
pub(crate) fn copied(values: &[f64]) -> Result<Vec<f64>, Fault> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(values.len()).map_err(|_| Fault::OutOfMemory(values.len() as u128))?;
    copy.extend_from_slice(values);
    Ok(copy)
}
