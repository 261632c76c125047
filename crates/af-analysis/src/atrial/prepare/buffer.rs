//! The stretch of the atrial signal that is still in memory.

use std::ops::Range;

use biosignal_io::Fault;

use crate::Error;
use crate::input::LeadStatus;

/// Samples count from the start of the recording.
pub(crate) struct SampleBuffer {
    pub(crate) start: usize,
    /// In mV.
    pub(crate) channels: Vec<Vec<f64>>,
    blanks: Vec<f64>,
}

impl SampleBuffer {
    pub(crate) fn new(statuses: &[LeadStatus]) -> Self {
        let blanks = statuses.iter().map(|status| status.blank()).collect();
        Self { start: 0, channels: vec![Vec::new(); statuses.len()], blanks }
    }

    /// Room for a whole recording, which may be more than there is.
    pub(crate) fn reserve(&mut self, samples: usize) -> Result<(), Error> {
        let refusal = Fault::OutOfMemory(samples as u128 * self.channels.len() as u128);
        let reserved =
            self.channels.iter_mut().try_for_each(|channel| channel.try_reserve_exact(samples));
        reserved.map_err(|_| Error::Read(refusal.into()))
    }

    /// Makes it reach this sample, with nothing extracted in what is new.
    pub(crate) fn reach(&mut self, end: usize) {
        for (channel, &blank) in self.channels.iter_mut().zip(&self.blanks) {
            let length = channel.len().max(end.saturating_sub(self.start));
            channel.reserve_exact(length - channel.len());
            channel.resize(length, blank);
        }
    }

    pub(crate) fn part(&self, channel: usize, samples: Range<usize>) -> &[f64] {
        &self.channels[channel][samples.start - self.start..][..samples.len()]
    }

    pub(crate) fn part_mut(&mut self, channel: usize, samples: Range<usize>) -> &mut [f64] {
        &mut self.channels[channel][samples.start - self.start..][..samples.len()]
    }

    pub(crate) fn forget_before(&mut self, sample: usize) {
        self.channels.iter_mut().for_each(|channel| drop(channel.drain(..sample - self.start)));
        self.start = sample;
    }
}
