//! The onset, peak and offset of each QRS complex.

use std::ops::Range;

use biotensor_base::vectors::on_vectors;

use crate::Beat;
use crate::ensemble::Ensemble;
use crate::kernels::{FEW, argmax, greatest, quantile, sampled_quantile};
use crate::leads::Clock;

/// The boundaries lie within this time of the complex's centre, even those of a paced one.
const REACH_SECONDS: f64 = 0.2;
/// The steepest slope lies this near the centre, which is that of the slopes' energy.
const STEEPEST_WITHIN_SECONDS: f64 = 0.04;
/// The complex is over once the leads have been slow for this long: longer than they turn at a peak.
const QUIET_SECONDS: f64 = 0.012;
/// Slow is within this share of the way from the floor to the top speed before the complex,
const SLOW_BEFORE: f32 = 0.07;
/// and this share after it. Both are empirical.
const SLOW_AFTER: f32 = 0.06;
/// The floor is this quantile of the speed, since a broad complex fills half of the reach.
const FLOOR_QUANTILE: f32 = 0.25;
/// Above this share of the complex's height, slow leads are clipped or on a plateau, and not at rest.
const PLATEAU_SHARE: f32 = 0.6;
/// A lead's level is the median of so many samples over the reach.
const LEVEL_SAMPLES: usize = 15;
/// Deflections are from the level this long before the leads leave their rest.
const LEAD_IN_SECONDS: f64 = 0.004;
/// A lead has left its baseline when it is off by this share of the typical lead's deflection,
const DEPARTURE_SHARE: f32 = 0.02;
/// which takes it about this long.
const DEPARTURE_SECONDS: f64 = 0.006;
/// Complexes that are this similar start alike,
const EQUAL: f32 = 0.9;
/// and those that are this similar are marked on one wave.
const ALIKE: f32 = 0.8;
/// A wave of this share of the largest one's height may bear the mark: breathing changes less.
const RIVAL_SHARE: f32 = 0.5;
/// A pacemaker's spike, with the recorder's ringing, is no longer than this,
const SPIKE_SECONDS: f64 = 0.006;
/// and comes so long before the centre of its complex.
const PACING_SECONDS: Range<f64> = 0.02..0.17;

/// Runs a median over the time in which each beat may have been paced.
pub(super) fn remove_spikes(lead: &mut [f32], centres: &[usize], clock: Clock) {
    const RUN: usize = 8;
    let reach = (SPIKE_SECONDS * clock.rate_hz) as usize;
    // At low rates the median would cut the QRS complex itself.
    if reach < 2 {
        return;
    }
    let (stride, mut before) = (reach.div_ceil(3), Vec::new());
    let (taps, reach) = (2 * (reach / stride) + 1, reach / stride * stride);
    for &centre in centres {
        let [start, end] = [PACING_SECONDS.end, PACING_SECONDS.start]
            .map(|seconds| centre.saturating_sub(clock.samples(seconds)).max(reach));
        let Some(near) = lead.get(start - reach..end + reach).filter(|_| start < end) else {
            continue;
        };
        before.clear();
        before.extend_from_slice(near);
        before.resize(near.len() + RUN, 0.0);
        for (k, medians) in lead[start..end].chunks_mut(RUN).enumerate() {
            let mut runs = [[0.0; RUN]; 7];
            for (tap, run) in runs[..taps].iter_mut().enumerate() {
                run.copy_from_slice(&before[k * RUN + tap * stride..][..RUN]);
            }
            // Each pass carries the greatest that is left to the top, in all lanes at once.
            for top in (taps / 2..taps).rev() {
                for low in 0..top {
                    let (a, b) = (runs[low], runs[low + 1]);
                    runs[low] = std::array::from_fn(|n| if a[n] < b[n] { a[n] } else { b[n] });
                    runs[low + 1] = std::array::from_fn(|n| if a[n] < b[n] { b[n] } else { a[n] });
                }
            }
            medians.copy_from_slice(&runs[taps / 2][..medians.len()]);
        }
    }
}

/// A beat without its T wave, from its own samples alone.
#[derive(Debug, Clone, Copy)]
pub(super) struct Complex {
    pub(super) beat: Beat,
    /// The peak of another wave that is nearly as large as the marked one.
    pub(super) rival: Option<usize>,
}

/// Buffers that serve every beat.
#[derive(Default)]
pub(super) struct Bounder {
    /// How fast the vector of all leads moves.
    speeds: Vec<f32>,
    /// How far it is from its median level, and then from its level at the onset, squared.
    heights: Vec<f32>,
    for_each_lead: Vec<f32>,
}

impl Bounder {
    pub(super) fn complex(
        &mut self,
        leads: &[&[f32]],
        centres: &[usize],
        k: usize,
        clock: Clock,
    ) -> Complex {
        let (centre, reach) = (centres[k], clock.samples(REACH_SECONDS));
        // Each beat keeps to its own side, so that the marks stay in order.
        let end = centres.get(k + 1).map_or(leads[0].len(), |&after| centre.midpoint(after) + 1);
        let span = earliest(centres, k).max(centre.saturating_sub(reach))..end.min(centre + reach);
        let Complex { beat, rival } = on_vectors(
            #[inline(always)]
            || self.within(leads, span.clone(), centre - span.start, clock),
        );
        Complex { beat: beat.delayed(span.start), rival: rival.map(|at| at + span.start) }
    }

    /// In samples from the start of the span.
    #[inline(always)]
    fn within(
        &mut self,
        leads: &[&[f32]],
        span: Range<usize>,
        centre: usize,
        clock: Clock,
    ) -> Complex {
        self.measure(leads, span.clone());
        let (speeds, heights) = (&self.speeds, &self.heights);
        let near = clock.samples(STEEPEST_WITHIN_SECONDS);
        let core = centre.saturating_sub(near)..speeds.len().min(centre + near + 1);
        let steepest = core.start + argmax(&speeds[core.clone()]);
        let floor = sampled_quantile(speeds, FEW, FLOOR_QUANTILE);
        let high = PLATEAU_SHARE.powi(2) * greatest(&heights[core.clone()]);
        let rests = |at: usize, share: f32| {
            (speeds[at] < floor + share * (speeds[steepest] - floor)) & (heights[at] < high)
        };
        let quiet = clock.samples(QUIET_SECONDS).max(2);
        let before = steps_to_rest((0..steepest + 1).rev().map(|at| rests(at, SLOW_BEFORE)), quiet);
        let after = steps_to_rest((steepest..speeds.len()).map(|at| rests(at, SLOW_AFTER)), quiet);
        let (rest, offset) = (before.map(|n| steepest - n), after.map(|n| steepest + n));

        let start = rest.map_or(0, |rest| rest.saturating_sub(clock.samples(LEAD_IN_SECONDS)));
        let waves = rest.unwrap_or(core.start)..offset.map_or(core.end, |offset| offset + 1);
        self.heights.clear();
        self.heights.resize(waves.len(), 0.0);
        for lead in leads.iter().map(|lead| &lead[span.clone()]) {
            add_squares(&mut self.heights, &lead[waves.clone()], lead[start]);
        }
        let largest = argmax(&self.heights);
        let (r_peak, rival) = (waves.start + largest, rival(&self.heights, largest));
        let onset = rest.and_then(|_| {
            let departure = self.departure(leads, span.start + start..span.start + waves.end);
            (start + departure).checked_sub(clock.samples(DEPARTURE_SECONDS))
        });
        let beat = Beat { qrs_onset: onset, qrs_offset: offset, ..Beat::at(r_peak) };
        Complex { beat, rival: rival.map(|at| waves.start + at) }
    }

    #[inline(always)]
    fn measure(&mut self, leads: &[&[f32]], span: Range<usize>) {
        let last = span.len() - 1;
        for values in [&mut self.speeds, &mut self.heights] {
            values.clear();
            values.resize(last + 1, 0.0);
        }
        for lead in leads.iter().map(|lead| &lead[span.clone()]) {
            add_squares(&mut self.heights, lead, sampled_quantile(lead, LEVEL_SAMPLES, 0.5));
            let around = lead.iter().zip(&lead[2.min(last + 1)..]);
            for (sum, (before, after)) in self.speeds[1..].iter_mut().zip(around) {
                *sum += (after - before) * (after - before);
            }
        }
        self.speeds.iter_mut().for_each(|x| *x = x.sqrt());
        self.speeds[0] = self.speeds[1.min(last)];
        self.speeds[last] = self.speeds[last.saturating_sub(1)];
    }

    /// The median over the leads of the steps to the first sample that is off the level of their first.
    #[inline(always)]
    fn departure(&mut self, leads: &[&[f32]], span: Range<usize>) -> usize {
        let waves = leads.iter().map(|lead| &lead[span.clone()]);
        let deflections = |wave| {
            let wave: &[f32] = wave;
            wave.iter().map(move |x| (x - wave[0]).abs())
        };
        self.for_each_lead.clear();
        self.for_each_lead.extend(waves.clone().map(|wave| deflections(wave).fold(0.0, f32::max)));
        let least = DEPARTURE_SHARE * quantile(&self.for_each_lead, 0.5);
        let departures = waves.filter_map(|wave| deflections(wave).position(|x| x > least));
        self.for_each_lead.clear();
        // Negated, so that of two in the middle it is the earlier.
        self.for_each_lead.extend(departures.map(|steps| -(steps as f32)));
        if self.for_each_lead.is_empty() { 0 } else { -quantile(&self.for_each_lead, 0.5) as usize }
    }
}

#[inline(always)]
fn add_squares(sums: &mut [f32], values: &[f32], level: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, x)| *sum += (x - level) * (x - level));
}

/// The highest peak of the squared deflection beside the largest, if it is high enough.
#[inline(always)]
fn rival(heights: &[f32], largest: usize) -> Option<usize> {
    let (mut rival, mut least) = (None, RIVAL_SHARE.powi(2) * heights[largest]);
    for (at, &[before, x, after]) in (1..).zip(heights.array_windows()) {
        if (x > least) & (before < x) & (after <= x) & (at != largest) {
            (rival, least) = (Some(at), x);
        }
    }
    rival
}

/// The steps until `quiet` samples in a row are at rest.
#[inline(always)]
fn steps_to_rest(rests: impl Iterator<Item = bool>, quiet: usize) -> Option<usize> {
    let mut run = 0;
    rests.enumerate().find_map(|(step, rests)| {
        run = (run + 1) * usize::from(rests);
        (run == quiet).then(|| step + 1 - quiet)
    })
}

fn earliest(centres: &[usize], k: usize) -> usize {
    k.checked_sub(1).map_or(0, |before| centres[before].midpoint(centres[k]) + 1)
}

/// The beats, made to agree with their likes. The first `settled` are no longer open to change.
pub(super) fn steadied(complexes: &[Complex], settled: usize, ensemble: &Ensemble) -> Vec<Beat> {
    let (centres, mut leads) = (&ensemble.centres, Vec::new());
    let usual_peaks = usual_peaks(complexes, settled, ensemble);
    let steady = |(k, &Complex { beat, rival }): (usize, &Complex)| {
        if k < settled {
            return beat;
        }
        let distance = |at: usize| (at as isize - centres[k] as isize).abs_diff(usual_peaks[k]);
        let r_peak =
            rival.filter(|&at| distance(at) < distance(beat.r_peak)).unwrap_or(beat.r_peak);

        // The onset is the median of its own and those of its equals.
        let lead =
            |j: usize| Some((centres[j] as isize - complexes[j].beat.qrs_onset? as isize) as f32);
        leads.clear();
        leads.extend(ensemble.like(k, EQUAL).filter_map(lead));
        let lead = (!leads.is_empty()).then(|| quantile(&leads, 0.5) as isize);
        let onset = lead.and_then(|lead| centres[k].checked_add_signed(-lead));
        let onset = onset.filter(|onset| (earliest(centres, k)..r_peak).contains(onset));
        Beat { qrs_onset: onset.or(beat.qrs_onset), ..beat }.marked_at(r_peak)
    };
    complexes.iter().enumerate().map(steady).collect()
}

/// For each beat, how far from its centre its kind of beat has its largest wave.
///
/// A kind is a chain of beats, each like an earlier neighbour. One vote for the whole chain keeps
/// the mark on R or on S while breathing makes now the one and now the other the larger.
fn usual_peaks(complexes: &[Complex], settled: usize, ensemble: &Ensemble) -> Vec<isize> {
    let mut kinds: Vec<usize> = Vec::with_capacity(complexes.len());
    let mut votes: Vec<Vec<isize>> = Vec::new();
    let mut is_settled = Vec::new();
    for (k, complex) in complexes.iter().enumerate() {
        let kind = ensemble.like(k, ALIKE).find(|&j| j < k).map_or(votes.len(), |j| kinds[j]);
        if kind == votes.len() {
            votes.push(Vec::new());
            is_settled.push(k < settled);
        }
        if k < settled || !is_settled[kind] {
            votes[kind].push(complex.beat.r_peak as isize - ensemble.centres[k] as isize);
        }
        kinds.push(kind);
    }
    let median = |votes: &mut Vec<isize>| {
        let middle = (votes.len() - 1) / 2;
        *votes.select_nth_unstable(middle).1
    };
    let medians: Vec<isize> = votes.iter_mut().map(median).collect();
    kinds.into_iter().map(|kind| medians[kind]).collect()
}
