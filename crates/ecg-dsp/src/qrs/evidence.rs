//! Where there may be beats, by the envelope or by a matched filter, and how likely each is.
//!
//! The weights of the log odds are empirical: they trade missed beats for false ones in recorded
//! electrode motion.

use std::ops::Range;

use super::band::BandPass;
use super::candidates::{self, Candidate};
use super::clusters::{self, Cluster};
use super::envelope::Envelope;
use super::whitened::{Whitened, Whitener};
use crate::kernels::{local_maxima, vertex};
use crate::leads::Clock;

/// The matched filter runs this far beyond its stretch, so that a complex at an end is whole.
const MARGIN_SECONDS: f64 = 0.3;
/// Weaker candidates are too often noise to form templates.
const TEMPLATE_STRENGTH: f32 = 0.2;
/// Peaks this close are of one complex, which lasts about as long,
const SAME_COMPLEX_SECONDS: f64 = 0.1;
/// and peaks this close are one detection.
const SAME_PLACE_SECONDS: f64 = 0.02;

/// A match has even odds at this similarity to the main cluster, less this share of its scatter:
const MAIN_EVEN: f32 = 0.61;
/// noise excuses a poor match with the usual complex.
const MAIN_LENIENCE: f32 = 0.25;
/// For a later cluster it is this similarity, plus this share of its scatter:
const LATER_EVEN: f32 = 0.78;
/// noise casts doubt on a rare shape.
const LATER_DOUBT: f32 = 0.5;
/// Log odds for each unit of similarity: a clean match with the main cluster is 400 to 1.
const ODDS_PER_SIMILARITY: f32 = 16.0;
/// A match with lower log odds is one that no gap in the rhythm would make up for.
const HOPELESS: f32 = -3.0;

/// The log odds of a peak of the envelope start here,
const PEAK_ODDS: f32 = 1.2;
/// and rise with the logarithm of its contrast over this, which peaks of noise have,
const NOISE_CONTRAST: f32 = 1.4;
/// at this rate,
const ODDS_PER_CONTRAST: f32 = 3.0;
/// up to the odds of a clean match.
const MAX_CONTRAST_ODDS: f32 = 6.0;
/// They rise with the logarithm of its strength, within these bounds,
const STRENGTHS: Range<f32> = 0.19..0.6;
/// at this rate.
const ODDS_PER_STRENGTH: f32 = 1.9;
/// A peak that matches no cluster is an ectopic beat where the signal is tidy, and else an artefact.
/// Its log odds fall with the logarithm of the main cluster's scatter over this,
const USUAL_SCATTER: f32 = 0.1;
/// at this rate,
const ODDS_PER_SCATTER: f32 = 0.3;
/// and by this much if no peak nearby matches a cluster.
const OUTLIER_ODDS: f32 = 4.0;
/// Where stretches are short, "nearby" reaches back about this far: some ten beats.
const OUTLIER_MEMORY_SECONDS: f64 = 8.0;

/// A place where there may be a beat.
#[derive(Debug, Clone, Copy)]
pub(super) struct Detection {
    /// In samples.
    pub(super) at: usize,
    /// From the signal there alone.
    pub(super) log_odds: f32,
}

/// The complexes that a stretch was seen to hold.
#[derive(Debug, Clone, Default)]
pub(super) struct Templates {
    whiteners: Vec<Whitener>,
    clusters: Vec<Cluster>,
}

/// Finds detections window by window, and remembers what the next window needs.
#[derive(Debug, Clone)]
pub(super) struct Scanner {
    pub(super) envelope: Envelope,
    pub(super) templates: Templates,
    clock: Clock,
    whitened: Whitened,
    candidates: Vec<Candidate>,
    /// The steps of the window that are whitened.
    steps: Range<usize>,
    /// Fading counts of the candidates, and of those that matched no cluster.
    seen: f32,
    outliers: f32,
    trace: Vec<f32>,
}

impl Scanner {
    pub(super) fn new(filter: &BandPass, clock: Clock, lead_count: usize) -> Self {
        Self {
            envelope: Envelope::new(filter.clone(), lead_count),
            templates: Templates::default(),
            clock,
            whitened: Whitened::default(),
            candidates: Vec::new(),
            steps: 0..0,
            seen: 0.0,
            outliers: 0.0,
            trace: Vec::new(),
        }
    }

    /// The samples in a block. Windows start whole blocks apart.
    pub(super) fn block(&self) -> usize {
        self.envelope.block() * self.envelope.filter.step
    }

    /// Takes in a window, of which a stretch is to be searched. With `learns`, or if there are no
    /// templates yet, they are made from that stretch.
    pub(super) fn load(
        &mut self,
        leads: &[&[f64]],
        window: Range<usize>,
        stretch: Range<usize>,
        learns: bool,
    ) {
        self.envelope.measure(leads, window.clone(), self.clock);
        let envelope = &self.envelope;
        let (step, margin) = (envelope.filter.step, self.clock.samples(MARGIN_SECONDS));
        let end = (stretch.end + margin - window.start) / step;
        self.steps = (stretch.start - window.start).saturating_sub(margin) / step
            ..end.min(envelope.heights.len());
        self.candidates = candidates::find(envelope);
        self.candidates.retain(|candidate| self.steps.contains(&candidate.at));

        let learns = learns || self.templates.whiteners.is_empty();
        if learns {
            self.templates.whiteners = Whitener::fit(envelope, self.steps.clone());
        }
        self.whitened.fill(envelope, &self.templates.whiteners, self.steps.clone());
        if learns {
            let strong = self.candidates.iter().filter(|peak| peak.strength() > TEMPLATE_STRENGTH);
            self.templates.clusters =
                clusters::find(&self.whitened, envelope, strong.copied().collect());
        }
    }

    /// Those in the stretch and its margins, in no order, in samples from the start of the window.
    pub(super) fn detections(&mut self) -> Vec<Detection> {
        let [same_complex, same_place] =
            [SAME_COMPLEX_SECONDS, SAME_PLACE_SECONDS].map(|seconds| self.clock.samples(seconds));
        let mut matches = self.matches(same_complex);
        let places: Vec<usize> =
            (self.candidates.iter()).map(|peak| self.sample(peak.centre)).collect();
        let near = |matches: &[Detection], at: usize, reach: usize| {
            matches.partition_point(|found| found.at + reach <= at)
                ..matches.partition_point(|found| found.at < at + reach)
        };
        let is_outlier = |&&at: &&usize| {
            !matches[near(&matches, at, same_complex)].iter().any(|found| found.log_odds > 0.0)
        };
        let seconds = self.envelope.filter.clock.seconds(self.steps.len());
        let kept = (-seconds / OUTLIER_MEMORY_SECONDS).exp() as f32;
        self.outliers = kept * self.outliers + places.iter().filter(is_outlier).count() as f32;
        self.seen = kept * self.seen + places.len() as f32;

        let scatter = self.templates.clusters.first().map_or(0.5, |main| main.scatter + 0.01);
        let tidiness = ODDS_PER_SCATTER * (USUAL_SCATTER / scatter.max(0.01)).ln()
            - OUTLIER_ODDS * self.outliers / self.seen;
        let mut detections = Vec::with_capacity(places.len() + matches.len());
        for (peak, mut at) in self.candidates.iter().zip(places) {
            let contrast = ODDS_PER_CONTRAST * (peak.contrast() / NOISE_CONTRAST).ln();
            let strength = peak.strength().clamp(STRENGTHS.start, STRENGTHS.end);
            let mut log_odds = PEAK_ODDS
                + contrast.min(MAX_CONTRAST_ODDS)
                + ODDS_PER_STRENGTH * strength.ln()
                + tidiness;
            let same = near(&matches, at, same_place);
            for found in &mut matches[same] {
                // A template places a complex more steadily than its energy does.
                if found.log_odds > 0.0 {
                    at = found.at;
                }
                log_odds = log_odds.max(std::mem::replace(&mut found.log_odds, HOPELESS));
            }
            detections.push(Detection { at, log_odds });
        }
        detections.extend(matches.into_iter().filter(|found| found.log_odds > HOPELESS));
        detections
    }

    /// The peaks of the likeness to any cluster, in order, at least `reach` samples apart.
    fn matches(&mut self, reach: usize) -> Vec<Detection> {
        let mut all = Vec::new();
        for (rank, Cluster { template, scatter, offset }) in
            self.templates.clusters.iter().enumerate()
        {
            let even = match rank {
                0 => MAIN_EVEN - MAIN_LENIENCE * scatter,
                _ => LATER_EVEN + LATER_DOUBT * scatter,
            };
            self.whitened.similarities(&self.envelope, template, &mut self.trace);
            for place in local_maxima(&self.trace, even + HOPELESS / ODDS_PER_SIMILARITY) {
                let at = self.sample(self.steps.start as f64 + vertex(&self.trace, place) + offset);
                all.push(Detection {
                    at,
                    log_odds: ODDS_PER_SIMILARITY * (self.trace[place] - even),
                });
            }
        }
        all.sort_by_key(|peak| peak.at);
        let mut peaks = Vec::<Detection>::new();
        for peak in all {
            match peaks.last_mut().filter(|last| peak.at < last.at + reach) {
                Some(last) if peak.log_odds > last.log_odds => *last = peak,
                Some(_) => {}
                None => peaks.push(peak),
            }
        }
        peaks
    }

    fn sample(&self, place: f64) -> usize {
        (place * self.envelope.filter.step as f64 + 0.5) as usize
    }
}
