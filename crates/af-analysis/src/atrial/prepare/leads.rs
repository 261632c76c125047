//! The channels that take part in an extraction.

use std::ops::Range;

use crate::Error;
use crate::input::LeadStatus;
use crate::input::coverage::Coverage;
use crate::input::reader::Input;

/// V1 shows the atria best. These follow it, by how well they usually do.
const REFERENCE_LEADS: [&str; 8] = ["V1", "II", "III", "aVF", "V2", "aVR", "aVL", "I"];
/// These follow from I and II.
const DERIVED_LEADS: [&str; 4] = ["III", "aVR", "aVL", "aVF"];
/// Leaves room for an ECG in nanovolts that is labelled as volts, and for the converse.
const POSSIBLE_MILLIVOLTS: Range<f64> = 1e-15..1e12;

pub(crate) struct LeadSet<'a> {
    pub(crate) input: &'a Input<'a>,
    /// For every channel.
    pub(crate) statuses: Vec<LeadStatus>,
    /// Never empty.
    pub(crate) used: Vec<usize>,
    /// The channel of V1 or its stand-in.
    pub(crate) reference: usize,
}

/// A channel that takes part.
pub(crate) struct Lead<'a> {
    pub(crate) channel: usize,
    pub(crate) samples: &'a [f64],
}

/// All of them, in mV, over a stretch that is in memory.
pub(crate) struct Leads<'a> {
    pub(crate) set: &'a LeadSet<'a>,
    pub(crate) used: Vec<Lead<'a>>,
    /// The position of their first sample in the recording.
    pub(crate) start: usize,
}

impl<'a> LeadSet<'a> {
    pub(crate) fn new(input: &'a Input, coverage: &Coverage) -> Result<Self, Error> {
        let mut statuses = vec![LeadStatus::NotEcg; input.channels.len()];
        for (&channel, extent) in input.leads.iter().zip(&coverage.leads) {
            statuses[channel] = extent.status();
            let millivolts = extent.largest_mv();
            if extent.status() == LeadStatus::Used && !POSSIBLE_MILLIVOLTS.contains(&millivolts) {
                return Err(Error::ImpossibleAmplitude {
                    lead: input.channels[channel].name().into(),
                    millivolts,
                });
            }
        }
        let used = Vec::from_iter((0..statuses.len()).filter(|&k| statuses[k] == LeadStatus::Used));
        let named = |name: &&str| used.iter().find(|&&k| input.channels[k].is_lead(name));
        match REFERENCE_LEADS.iter().find_map(named).or(used.first()) {
            Some(&reference) => Ok(Self { input, statuses, used, reference }),
            None if statuses.contains(&LeadStatus::Flat) => Err(Error::NoBeats),
            None => Err(Error::AllInvalid),
        }
    }

    /// Those that take part, less any that follow from others.
    pub(crate) fn independent(&self) -> Vec<usize> {
        let is = |channel: usize, name| self.input.channels[channel].is_lead(name);
        let has_limbs = ["I", "II"].into_iter().all(|name| self.used.iter().any(|&k| is(k, name)));
        let is_derived =
            |channel| has_limbs && DERIVED_LEADS.into_iter().any(|name| is(channel, name));
        self.used.iter().copied().filter(|&k| !is_derived(k)).collect()
    }

    /// Every channel in mV. Those that are no ECG are empty.
    pub(crate) fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let mut channels = vec![Vec::new(); self.statuses.len()];
        let leads = self.input.leads.iter().zip(self.input.read(samples, 0.0)?.leads_mv);
        leads.for_each(|(&channel, lead)| channels[channel] = lead);
        Ok(channels)
    }

    /// The leads among the channels of a stretch that starts at this sample.
    pub(crate) fn leads<'s>(&'s self, start: usize, channels: &'s [Vec<f64>]) -> Leads<'s> {
        let used = self.used.iter().map(|&channel| Lead { channel, samples: &channels[channel] });
        Leads { set: self, used: used.collect(), start }
    }
}
