//! The start of a recording, at the papers' rate.

use biosignal_io::{Channel, Recording, SampleSource};
use ecg_dsp::Resampler;

use crate::Error;
use crate::atrial::prepare::leads::LeadSet;
use crate::error::checked_rate;
use crate::input::reader::Input;

/// Spectral kurtosis grows with the samples, so only at this rate does it compare with the papers'.
pub(super) const RATE_HZ: f64 = 977.0;

/// The usable ECG leads, for at most `pieces` whole pieces of this many samples.
pub(super) fn start_of(
    source: &dyn SampleSource,
    pieces: usize,
    piece_samples: usize,
) -> Result<Recording, Error> {
    let rate_hz = checked_rate(source.rate_hz())?;
    let (seconds, needed) =
        (source.sample_count() as f64 / rate_hz, piece_samples as f64 / RATE_HZ);
    let held = (source.sample_count() as f64 * RATE_HZ / rate_hz) as usize / piece_samples;
    if held == 0 {
        return Err(Error::TooShort { seconds, needed: (100.0 * needed).ceil() / 100.0 });
    }
    let samples = pieces.min(held) * piece_samples;
    let end = (samples as f64 * rate_hz / RATE_HZ).ceil() as usize + 1;
    let window = source.window(0..end.min(source.sample_count()))?;
    let input = Input::new(&window)?;
    let leads = LeadSet::new(&input, &input.read(0..input.sample_count, 0.0)?.coverage)?.used;
    let signals: Vec<&[f64]> = leads.iter().map(|&k| window.channels()[k].samples()).collect();
    let resampled = Resampler::new(rate_hz, RATE_HZ)?.resample_leads(&signals);
    let channels = leads.iter().zip(resampled).map(|(&lead, mut signal)| {
        let channel = &window.channels()[lead];
        signal.truncate(samples);
        Channel::new(channel.name(), channel.unit().clone(), signal)
    });
    Recording::new(RATE_HZ, channels.collect()).map_err(|_| Error::NoEcgLeads)
}
