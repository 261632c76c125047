//! What follows a QRS complex, averaged over the beats of its shape nearby.

use crate::Beat;
use crate::ensemble::{Ensemble, Thinned};
use crate::kernels::{quantile, sum_of};
use crate::leads::Clock;

/// No T wave ends later than this after the centre of its complex.
const MAX_SECONDS: f64 = 0.95;
/// Complexes that are this similar spread alike, and so have like T waves.
const LEAST_SIMILARITY: f32 = 0.7;
/// The isoelectric level is read over this time before the QRS onset, which is in the PR segment.
const LEVEL_SECONDS: f64 = 0.02;
/// Where its onset was not found, a complex is taken to start this long before its centre,
const USUAL_ONSET_SECONDS: f64 = 0.05;
/// and where its end was not, to end this long after: 120 ms is the limit of the normal.
const USUAL_OFFSET_SECONDS: f64 = 0.07;

/// Places that are averaged at once, in vector registers.
const RUN: usize = 16;
/// A window on this marks the places that a beat has, with no branch to mispredict.
const ONES_THEN_ZEROS: [f32; 2 * RUN] = {
    let mut all = [0.0; 2 * RUN];
    all.split_at_mut(RUN).0.copy_from_slice(&[1.0; RUN]);
    all
};

/// A complex's first and last sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub(super) onset: usize,
    pub(super) offset: usize,
}

impl Bounds {
    pub(super) fn of(beat: &Beat, centre: usize, length: usize, clock: Clock) -> Self {
        let onset =
            beat.qrs_onset.unwrap_or(centre.saturating_sub(clock.samples(USUAL_ONSET_SECONDS)));
        let offset = beat.qrs_offset.unwrap_or(centre + clock.samples(USUAL_OFFSET_SECONDS));
        Self { onset, offset: offset.clamp(onset, length - 1) }
    }
}

/// Takes out the baseline, drawn through the PR segments, and then the complexes, which would ring
/// in a filter.
pub(super) fn isolate(lead: &mut [f32], complexes: &[Bounds], clock: Clock) {
    let level = |complex: &Bounds| {
        let before =
            &lead[complex.onset.saturating_sub(clock.samples(LEVEL_SECONDS))..=complex.onset];
        before.iter().sum::<f32>() / before.len() as f32
    };
    let levels: Vec<f32> = complexes.iter().map(level).collect();
    let knots = complexes.iter().map(|complex| complex.onset).chain([lead.len()]);
    let (mut start, mut from) = (0, levels.first().copied().unwrap_or(0.0));
    for (end, &to) in knots.zip(levels.iter().chain(levels.last())) {
        let end = end.max(start);
        let slope = (to - from) / (end - start) as f32;
        for (n, x) in lead[start..end].iter_mut().enumerate() {
            *x -= from + slope * n as i32 as f32;
        }
        (start, from) = (end, to);
    }
    for &Bounds { onset, offset } in complexes {
        let level = lead[offset];
        lead[onset..offset].fill(level);
    }
}

/// A lead that is [isolated](isolate), and its slopes.
pub(super) struct Isolated {
    levels: Thinned,
    rises: Thinned,
}

impl Isolated {
    pub(super) fn new(levels: Thinned) -> Self {
        Self { rises: levels.rises(), levels }
    }
}

/// The mean segment of one beat after another. Places count the ensemble's steps from the centre of
/// the complex.
pub(super) struct StT<'a> {
    ensemble: &'a Ensemble,
    /// For each beat, the places before the next complex,
    lengths: Vec<usize>,
    /// and the place of its J point.
    j_points: Vec<f32>,
    members: Vec<usize>,
    length: usize,
    /// Lead after lead.
    levels: Vec<f32>,
    /// The median of the beats' J points.
    pub(super) j_point: usize,
    /// For each lead, the root mean square error that noise and f-waves leave in the mean.
    pub(super) errors: Vec<f32>,
}

impl<'a> StT<'a> {
    pub(super) fn new(ensemble: &'a Ensemble, complexes: &[Bounds], length: usize) -> Self {
        let Ensemble { centres, step, clock, .. } = ensemble;
        let steps_to = |beat: usize, at: usize| at.saturating_sub(centres[beat]) / step;
        let length_of = |beat: usize| {
            let steps = steps_to(beat, complexes.get(beat + 1).map_or(length, |next| next.onset));
            steps.saturating_sub(clock.samples(LEVEL_SECONDS)).clamp(1, clock.samples(MAX_SECONDS))
        };
        let beats = 0..complexes.len();
        Self {
            ensemble,
            lengths: beats.clone().map(length_of).collect(),
            j_points: beats.map(|beat| steps_to(beat, complexes[beat].offset) as f32).collect(),
            members: Vec::new(),
            length: 0,
            levels: Vec::new(),
            j_point: 0,
            errors: Vec::new(),
        }
    }

    /// The places in each lead.
    pub(super) fn len(&self) -> usize {
        self.length
    }

    pub(super) fn leads(&self) -> std::slice::Chunks<'_, f32> {
        self.levels.chunks(self.len())
    }

    #[inline(always)]
    pub(super) fn average<'b>(&mut self, beat: usize, leads: impl Iterator<Item = &'b Isolated>) {
        let (ensemble, length) = (self.ensemble, self.lengths[beat]);
        self.members.clear();
        self.members.extend(ensemble.like(beat, LEAST_SIMILARITY));
        let (members, count) = (&self.members, self.members.len());
        self.errors.clear();
        self.errors.extend(members.iter().map(|&member| self.j_points[member]));
        self.j_point = quantile(&self.errors, 0.5) as usize;

        self.length = length;
        self.levels.clear();
        self.errors.clear();
        for lead in leads {
            // Beats end at different places, so it is their slopes that are averaged.
            let first = self.levels.len();
            for start in (0..length).step_by(RUN) {
                let (mut sums, mut counts) = ([0.0; RUN], [0.0; RUN]);
                for &member in members {
                    let rises = ensemble.window(
                        &lead.rises,
                        member,
                        start as isize..(start + RUN) as isize,
                    );
                    let left = self.lengths[member].saturating_sub(start).min(RUN);
                    let (rises, is_there) = (&rises[..RUN], &ONES_THEN_ZEROS[RUN - left..][..RUN]);
                    for n in 0..RUN {
                        sums[n] += is_there[n] * rises[n];
                        counts[n] += is_there[n];
                    }
                }
                self.levels
                    .extend_from_slice(&std::array::from_fn::<_, RUN, _>(|n| sums[n] / counts[n]));
            }
            self.levels.truncate(first + length);
            let mean = &mut self.levels[first..];
            let starts =
                members.iter().map(|&member| ensemble.window(&lead.levels, member, 0..1)[0]);
            mean[0] = starts.sum::<f32>() / count as f32;
            let mut level = 0.0;
            for rise in mean.iter_mut() {
                level += *rise;
                *rise = level;
            }
            let samples = ensemble.window(&lead.levels, beat, 0..length as isize);
            let bias = sum_of(samples, mean, |x, mean| x - mean) / length as f32;
            let squares = sum_of(samples, mean, |x, mean| (x - mean - bias) * (x - mean - bias));
            self.errors.push((squares / (length * (count - 1).max(1)) as f32).sqrt());
        }
    }
}
