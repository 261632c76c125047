//! One envelope of all the leads in a window, in which a typical beat has a height of 1.

use std::ops::Range;

use biotensor_base::vectors::on_vectors;

use super::band::BandPass;
use super::levels::{self, BlockSeries, Level, TICK_SECONDS, TICKS_PER_BLOCK, per_block};
use crate::Edge;
use crate::kernels::{FEW, add_correlation, dot, greatest, local_maxima, sampled_quantile, sum_of};
use crate::leads::{Clock, Extent};
use crate::statistics::around;

/// A triangle that reaches this far each way makes one hump of a broad complex.
const SMOOTHING_SECONDS: f64 = 0.07;
/// Height beyond a typical beat's counts this little, so that one lead's artefact cannot rule.
const EXCESS_WEIGHT: f32 = 0.1;
/// A block's floor is this quantile of its envelope,
const FLOOR_QUANTILE: f32 = 0.1;
/// and noise alone peaks at under this many times that.
const LEAST_CONTRAST: f32 = 3.5;
/// Ventricular tachycardia has no floor, but repeats itself: at 100 to 250 beats a minute.
const TACHYCARDIA_SECONDS: Range<f64> = 0.24..0.6;
/// Its autocorrelation is taken over this time, in which that of noise in the band scatters by 0.12,
const REPETITION_SECONDS: f64 = 3.0;
/// and must reach five times that.
const LEAST_REPETITION: f32 = 0.6;
/// The period is the first lag to reach this share of the best, so that a tone is known by its own.
const PERIOD_SHARE: f32 = 0.85;

/// What a block of 2 s holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Activity {
    /// Nothing but steady noise.
    None,
    /// Something that stands out from a floor.
    Complexes,
    /// Complexes that run into each other, so many steps apart.
    Tachycardia { period: usize },
}

#[derive(Debug, Clone, Default)]
pub(super) struct Lead {
    /// What 1 stands for in this window.
    pub(super) unit: f64,
    pub(super) band: Vec<f32>,
    envelope: Vec<f32>,
    levels: Vec<Level>,
    tallest: BlockSeries,
}

/// Places count the band's steps from the start of the window. The buffers serve every window.
#[derive(Debug, Clone)]
pub(super) struct Envelope {
    pub(super) filter: BandPass,
    pub(super) leads: Vec<Lead>,
    pub(super) heights: Vec<f32>,
    /// The steps in a tick.
    tick: usize,
    smoothing: Vec<f32>,
    /// For each tick.
    noise: Vec<f32>,
    /// For each block.
    activity: Vec<Activity>,
    peaks: BlockSeries,
    floors: BlockSeries,
    scratch: [Vec<f32>; 2],
}

impl Envelope {
    pub(super) fn new(filter: BandPass, lead_count: usize) -> Self {
        let half = (SMOOTHING_SECONDS * filter.clock.rate_hz) as f32;
        let reach = half.ceil() as usize - 1;
        let triangle = |k: usize| (half - k.abs_diff(reach) as f32) / (half * half);
        Self {
            tick: (TICK_SECONDS * filter.clock.rate_hz) as usize,
            filter,
            leads: vec![Lead::default(); lead_count],
            heights: Vec::new(),
            smoothing: (0..=2 * reach).map(triangle).collect(),
            noise: Vec::new(),
            activity: Vec::new(),
            peaks: BlockSeries::default(),
            floors: BlockSeries::default(),
            scratch: Default::default(),
        }
    }

    /// The steps in a block.
    pub(super) fn block(&self) -> usize {
        self.tick * TICKS_PER_BLOCK
    }

    /// The next window starts so many blocks later.
    pub(super) fn advance(&mut self, blocks: usize) {
        let leads = self.leads.iter_mut().map(|lead| &mut lead.tallest);
        leads.chain([&mut self.peaks, &mut self.floors]).for_each(|series| series.advance(blocks));
        // A flat start or a dropout says nothing of the signal that follows it.
        let passed = self.heights.len().min(blocks * self.block());
        if self.leads.iter().all(|lead| greatest(&lead.envelope[..passed]) < levels::ROUNDING)
            && passed > 0
        {
            (self.peaks, self.floors) = Default::default();
            self.leads.iter_mut().for_each(|lead| lead.tallest = BlockSeries::default());
        }
    }

    /// Takes these samples, of which there is at least one, as the window.
    pub(super) fn measure(&mut self, leads: &[&[f64]], samples: Range<usize>, clock: Clock) {
        let [signal, scratch] = &mut self.scratch;
        for (lead, raw) in self.leads.iter_mut().zip(leads) {
            let extent = Extent::of(&raw[samples.clone()], clock);
            lead.unit = extent.unit();
            extent.normalise(&raw[samples.clone()], lead.unit, signal);
            self.filter.run(signal, &mut lead.band, scratch);

            let [head, tail] = Edge::Even.margins(&lead.band, self.smoothing.len() / 2);
            signal.clear();
            for part in [&head, &lead.band, &tail] {
                signal.extend(part.iter().map(|x| x * x));
            }
            lead.envelope.clear();
            lead.envelope.resize(lead.band.len(), 0.0);
            add_correlation(&mut lead.envelope, signal, &self.smoothing);
            on_vectors(
                #[inline(always)]
                || lead.envelope.iter_mut().for_each(|x| *x = x.sqrt()),
            );
            lead.levels = levels::of(&lead.envelope, self.tick, lead.unit, &mut lead.tallest);
        }
        on_vectors(
            #[inline(always)]
            || self.combine(),
        );

        let floor = |values: &[f32]| sampled_quantile(values, FEW, FLOOR_QUANTILE);
        let peaks = self.peaks.medians(&per_block(&self.heights, self.block(), greatest));
        let floors = self.floors.medians(&per_block(&self.heights, self.block(), floor));
        let activity = |block: usize| match peaks[block] > LEAST_CONTRAST * floors[block] {
            true => Activity::Complexes,
            false => {
                self.period(block).map_or(Activity::None, |period| Activity::Tachycardia { period })
            }
        };
        self.activity = (0..peaks.len()).map(activity).collect();
    }

    /// The mean of the leads' envelopes, each weighed by its beats' local contrast with its noise.
    #[inline(always)]
    fn combine(&mut self) {
        let (length, ticks) = (self.leads[0].band.len(), self.leads[0].levels.len());
        let total = |k: usize| self.leads.iter().map(|lead| lead.levels[k].weight).sum::<f32>();
        let shares: Vec<f32> = (0..ticks).map(|k| total(k).recip()).collect();
        let ramp: Vec<f32> = (0..self.tick).map(|n| n as f32 / self.tick as f32).collect();
        for (sums, length) in [(&mut self.heights, length), (&mut self.noise, ticks)] {
            sums.clear();
            sums.resize(length, 0.0);
        }
        for Lead { envelope, levels, .. } in &self.leads {
            let parts = envelope.chunks(self.tick).zip(self.heights.chunks_mut(self.tick));
            for (k, (envelope, heights)) in parts.enumerate() {
                let [weight, next] =
                    [k, (k + 1).min(ticks - 1)].map(|k| levels[k].weight * shares[k]);
                let scale = levels[k].beat.recip();
                self.noise[k] += weight * levels[k].noise * scale;
                for ((height, x), along) in heights.iter_mut().zip(envelope).zip(&ramp) {
                    let (share, weight) = (x * scale, weight + along * (next - weight));
                    let capped = 1.0 + EXCESS_WEIGHT * (share - 1.0);
                    *height += weight * if share < capped { share } else { capped };
                }
            }
        }
    }

    /// The steps after which the leads repeat themselves around a block, if a tachycardia's.
    fn period(&self, block: usize) -> Option<usize> {
        let clock = self.filter.clock;
        let (lags, span) =
            (clock.samples(TACHYCARDIA_SECONDS.end), clock.samples(REPETITION_SECONDS));
        let middle = block * self.block() + self.block() / 2;
        let latest = self.heights.len().checked_sub(span + lags)?;
        let start = middle.saturating_sub((span + lags) / 2).min(latest);
        let mut shared = vec![0.0; lags];
        for lead in &self.leads {
            // Each lead has one vote, and one that is mostly elsewhere has less.
            let (near, all) = (&lead.band[start..][..span], &lead.band[start..][..span + lags]);
            let mut covariances = vec![0.0; lags];
            add_correlation(&mut covariances, all, near);
            let energy = dot(all, all) * span as f32 / all.len() as f32;
            if lead.levels[middle.min(latest) / self.tick].noise > levels::ROUNDING {
                let scale = energy.max(covariances[0]).max(f32::MIN_POSITIVE).recip();
                shared.iter_mut().zip(covariances).for_each(|(sum, x)| *sum += scale * x);
            }
        }
        let peaks = local_maxima(&shared, LEAST_REPETITION * shared[0]);
        let peaks = peaks.iter().filter(|&&lag| lag > 0);
        let best = peaks.clone().map(|&lag| shared[lag]).reduce(f32::max)?;
        let period = *peaks.clone().find(|&&lag| shared[lag] >= PERIOD_SHARE * best)?;
        (period >= clock.samples(TACHYCARDIA_SECONDS.start)).then_some(period)
    }

    pub(super) fn noise(&self, at: usize) -> f32 {
        self.noise[at / self.tick]
    }

    /// The inverse of the power of a lead's noise.
    #[inline(always)]
    pub(super) fn precision(&self, lead: usize, at: usize) -> f32 {
        let levels = &self.leads[lead].levels;
        let level = levels[(at / self.tick).min(levels.len() - 1)];
        level.weight / (level.beat * level.beat)
    }

    /// The root mean square frequency around a place.
    pub(super) fn frequency_hz(&self, at: usize, reach: usize) -> f32 {
        let (mut slopes, mut squares) = (0.0, f32::MIN_POSITIVE);
        on_vectors(
            #[inline(always)]
            || {
                for (k, lead) in self.leads.iter().enumerate() {
                    let (precision, near) = (self.precision(k, at), around(&lead.band, at, reach));
                    slopes += precision * sum_of(near, &near[1..], |a, b| (b - a) * (b - a));
                    squares += precision * dot(&near[1..], &near[1..]);
                }
            },
        );
        let half_radians = ((slopes / squares).sqrt() / 2.0).min(1.0).asin();
        half_radians * self.filter.clock.rate_hz as f32 / std::f32::consts::PI
    }

    pub(super) fn activity(&self, at: usize) -> Activity {
        self.activity[(at / self.block()).min(self.activity.len() - 1)]
    }
}
