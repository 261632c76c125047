//! The way through a signal, window by window: by long ones if it is whole, by short ones if live.

use std::ops::Range;

use super::band::BandPass;
use super::candidates::REFRACTORY_SECONDS;
use super::evidence::{Detection, Scanner};
use super::sequence;
use crate::leads::Clock;

/// Templates are made from so many blocks of 2 s: enough beats to average the noise away, and too
/// short a time for a change of posture to matter much.
const TEMPLATE_BLOCKS: usize = 16;
/// A window reaches so many blocks beyond them, for the levels at their end.
const BLOCKS_AHEAD: usize = 2;
/// Live, they are made again after so many blocks, and at the start whenever the signal has doubled.
const RELEARNING_BLOCKS: usize = 16;
/// Live, the rhythm is judged from so many blocks, which hold the intervals of its median.
const RHYTHM_BLOCKS: usize = 5;
/// Two windows may place one complex this far apart, so each takes this much of the one before.
const OVERLAP_SECONDS: f64 = 0.05;

#[derive(Debug, Clone)]
pub(crate) struct Search {
    clock: Clock,
    scanner: Scanner,
    /// In order, from the start of the signal.
    detections: Vec<Detection>,
    /// The block at which the last window started.
    window_block: usize,
    /// The blocks that are done.
    done: usize,
    last_centre: Option<usize>,
}

impl Search {
    pub(super) fn new(filter: &BandPass, clock: Clock, lead_count: usize) -> Self {
        let scanner = Scanner::new(filter, clock, lead_count);
        Self { clock, scanner, detections: Vec::new(), window_block: 0, done: 0, last_centre: None }
    }

    /// Every complex of a whole signal, which has a sample.
    pub(super) fn whole(mut self, leads: &[&[f64]]) -> Vec<usize> {
        let (block, length) = (self.scanner.block(), leads[0].len());
        let stretches = (length / (TEMPLATE_BLOCKS * block)).max(1);
        for k in 1..=stretches {
            let blocks = k * (length / block) / stretches;
            let end = if k == stretches { length } else { blocks * block };
            self.scan(leads, 0, end, length.min(end + BLOCKS_AHEAD * block), true);
            self.done = blocks;
        }
        sequence::likeliest(&self.detections, self.clock)
    }

    /// The samples that [`next_block`](Self::next_block) will settle.
    pub(crate) fn pending(&self) -> Range<usize> {
        self.done * self.scanner.block()..(self.done + 1) * self.scanner.block()
    }

    /// No complex that is still to be given lies before this sample.
    pub(crate) fn settled(&self) -> usize {
        self.pending().start.saturating_sub(self.clock.samples(OVERLAP_SECONDS))
    }

    /// The first sample that [`next_block`](Self::next_block) may read.
    pub(crate) fn needed(&self) -> usize {
        (self.done + 1).saturating_sub(TEMPLATE_BLOCKS) * self.scanner.block()
    }

    /// The complexes from one more block of a live signal on, and how many of them are certain:
    /// those in that block, or with `is_last` all.
    /// The leads start at sample `origin`, and reach at least into that block.
    pub(crate) fn next_block(
        &mut self,
        leads: &[&[f64]],
        origin: usize,
        is_last: bool,
    ) -> (Vec<usize>, usize) {
        let (end, blocks) = (origin + leads[0].len(), self.done + 1);
        if blocks.is_power_of_two() || blocks.is_multiple_of(RELEARNING_BLOCKS) {
            let past = self.needed() - origin..leads[0].len();
            let mut learner = Scanner::new(&self.scanner.envelope.filter, self.clock, leads.len());
            learner.load(leads, past.clone(), past, true);
            self.scanner.templates = learner.templates;
        }
        self.scan(leads, origin, end, end, false);

        let refractory = self.clock.samples(REFRACTORY_SECONDS);
        let first = self.settled().max(self.last_centre.map_or(0, |last| last + refractory));
        let mut centres = sequence::likeliest(&self.detections, self.clock);
        centres.retain(|&centre| centre >= first);
        let certain = centres.partition_point(|&centre| is_last || centre < self.pending().end);
        self.last_centre = centres[..certain].last().copied().or(self.last_centre);
        self.done = blocks;
        let oldest = self.done.saturating_sub(RHYTHM_BLOCKS) * self.scanner.block();
        self.detections.retain(|detection| detection.at >= oldest);
        (centres, certain)
    }

    /// Renews the detections from the first block that is not done up to `end`, in a window that
    /// starts a block earlier and ends at `window_end`.
    fn scan(
        &mut self,
        leads: &[&[f64]],
        origin: usize,
        end: usize,
        window_end: usize,
        learns: bool,
    ) {
        let window_block = self.done.saturating_sub(1);
        self.scanner.envelope.advance(window_block - self.window_block);
        self.window_block = window_block;
        let (start, window_start) = (self.pending().start, window_block * self.scanner.block());
        let window = window_start - origin..window_end - origin;
        self.scanner.load(leads, window, start - origin..end - origin, learns);

        let wanted = self.settled()..end;
        self.detections.truncate(self.detections.partition_point(|old| old.at < start));
        let unsorted = self.detections.partition_point(|old| old.at < wanted.start);
        let found = self.scanner.detections().into_iter();
        let found = found.map(|new| Detection { at: new.at + window_start, ..new });
        self.detections.extend(found.filter(|new| wanted.contains(&new.at)));
        self.detections[unsorted..].sort_by_key(|detection| detection.at);
    }
}
