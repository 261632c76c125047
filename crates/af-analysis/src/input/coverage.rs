//! Where each lead has samples, and how far they range.

use std::ops::Range;

/// A gap that is longer than this could hide a QRS complex.
const MAX_GAP_SECONDS: f64 = 0.02;

/// Whether a channel took part in an extraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum LeadStatus {
    /// It did.
    Used,
    /// It never changes. Its atrial signal is zero.
    Flat,
    /// It has no valid sample. Its atrial signal is NaN.
    Invalid,
    /// It [is not an ECG](biosignal_io::Channel::is_ecg). Its atrial signal is NaN.
    NotEcg,
}

impl LeadStatus {
    /// What the channel holds where nothing was extracted.
    pub(crate) fn blank(self) -> f64 {
        if self == Self::Flat { 0.0 } else { f64::NAN }
    }
}

/// Of a block or of a recording.
#[derive(Default)]
pub(crate) struct Coverage {
    pub(crate) leads: Vec<Extent>,
    max_gap: usize,
}

#[derive(Clone)]
pub(crate) struct Extent {
    low_mv: f64,
    high_mv: f64,
    /// The runs of valid samples, in order.
    valid: Vec<Range<usize>>,
}

impl Coverage {
    /// Of some leads that start at `start` in the recording.
    pub(super) fn of(leads_mv: &[Vec<f64>], start: usize, rate_hz: f64) -> Self {
        let max_gap = (MAX_GAP_SECONDS * rate_hz).round() as usize;
        let extent = |lead: &Vec<f64>| {
            let (mut extent, mut at) = (Extent::EMPTY, start);
            for run in lead.split(|x| !x.is_finite()) {
                if !run.is_empty() {
                    let widen = |(low, high): (f64, f64), &x: &f64| {
                        (if x < low { x } else { low }, if x > high { x } else { high })
                    };
                    (extent.low_mv, extent.high_mv) =
                        run.iter().fold((extent.low_mv, extent.high_mv), widen);
                    join(&mut extent.valid, at..at + run.len(), max_gap);
                }
                at += run.len() + 1;
            }
            extent
        };
        Self { leads: leads_mv.iter().map(extent).collect(), max_gap }
    }

    /// Leaves out what is valid only in a block's margins.
    pub(crate) fn within(mut self, core: &Range<usize>) -> Self {
        for lead in &mut self.leads {
            lead.valid
                .iter_mut()
                .for_each(|run| *run = run.start.max(core.start)..run.end.min(core.end));
            lead.valid.retain(|run| !run.is_empty());
        }
        self
    }

    /// Adds that of the next block.
    pub(crate) fn append(&mut self, next: Self) {
        self.max_gap = next.max_gap;
        self.leads.resize(next.leads.len(), Extent::EMPTY);
        for (lead, next) in self.leads.iter_mut().zip(next.leads) {
            (lead.low_mv, lead.high_mv) =
                (lead.low_mv.min(next.low_mv), lead.high_mv.max(next.high_mv));
            next.valid.into_iter().for_each(|run| join(&mut lead.valid, run, self.max_gap));
        }
    }

    /// Where any lead that is not flat is valid, in order.
    pub(crate) fn stretches(&self) -> Vec<Range<usize>> {
        let used = self.leads.iter().filter(|lead| lead.status() == LeadStatus::Used);
        let mut valid: Vec<_> = used.flat_map(|lead| lead.valid.clone()).collect();
        valid.sort_by_key(|run| run.start);
        let mut stretches = Vec::new();
        valid.into_iter().for_each(|run| join(&mut stretches, run, self.max_gap));
        stretches
    }
}

impl Extent {
    const EMPTY: Self =
        Self { low_mv: f64::INFINITY, high_mv: f64::NEG_INFINITY, valid: Vec::new() };

    pub(crate) fn largest_mv(&self) -> f64 {
        self.high_mv.max(-self.low_mv)
    }

    pub(crate) fn status(&self) -> LeadStatus {
        match () {
            () if self.low_mv == self.high_mv => LeadStatus::Flat,
            () if self.valid.is_empty() => LeadStatus::Invalid,
            () => LeadStatus::Used,
        }
    }
}

/// Adds a run that starts no earlier than the last, and joins the two across a gap this short.
pub(crate) fn join(runs: &mut Vec<Range<usize>>, new: Range<usize>, max_gap: usize) {
    match runs.last_mut().filter(|last| new.start <= last.end + max_gap) {
        Some(last) => last.end = last.end.max(new.end),
        None => runs.push(new),
    }
}
