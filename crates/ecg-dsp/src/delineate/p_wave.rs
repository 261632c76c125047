//! The P wave before each QRS complex: whether there is one, and where it starts, peaks and ends.

use std::ops::Range;

use biotensor_base::vectors::on_vectors;

use crate::ensemble::{Ensemble, Thinned};
use crate::kernels::{add_scaled, argmax, dot, greatest, likeliest, mean_of, quantile, sum_of};
use crate::leads::{Clock, Normalised};
use crate::smoother::Smoother;
use crate::{Beat, Error};

/// Keeps the P wave, which has little above 15 Hz.
const TOP_HZ: f64 = 20.0;
/// The lead is held from this long before the QRS onset, so that the complex does not ring,
const HOLD_BEFORE_SECONDS: f64 = 0.006;
/// up to this long after the R peak.
const HOLD_AFTER_SECONDS: f64 = 0.1;
/// Where the QRS onset was not found, it is taken to be this long before the R peak.
const USUAL_ONSET_SECONDS: f64 = 0.05;
/// Where the T wave before has no end, it is taken to end this long after its R peak: the least it does.
const EARLIEST_T_OFFSET_SECONDS: f64 = 0.25;
/// The peak lies at least this long after that end,
const AFTER_T_SECONDS: f64 = 0.02;
/// and so long before the QRS onset, which allows for PR intervals of 90 to 360 ms.
const PEAK_SECONDS: Range<f64> = 0.035..0.3;
/// It is this long before in a normal PR interval,
const USUAL_PEAK_SECONDS: f32 = 0.11;
/// and the logarithm of that time has this spread, so broad that it only settles ties.
const PEAK_SPREAD: f32 = 0.7;
/// A bulge is a sample less the mean of those this far before and after it: half a P wave.
const HALF_WIDTH_SECONDS: f64 = 0.05;
/// The wave is sought in the mean of so many beats on each side, in which f-waves cancel.
const BEATS_EACH_SIDE: usize = 4;
/// A beat with this many times the median squared distance from the mean is left out of it.
const OUTLYING: f32 = 3.0;
/// Each lead is divided by its noise plus this share of its bulge and of the mean noise, so that
/// neither the largest lead nor a silent one rules.
const LEVELLING: f32 = 0.1;
/// The mean's squared bulge is this many times the beats' variance. In AF it is about a third.
const LEAST_CONTRAST: f32 = 3.0;
/// The beat itself has this share of the mean's wave, as an ectopic beat has not.
const OWN_SHARE: f32 = 0.35;
/// A corner's area is taken over one limb of the wave: this long from the onset,
const ONSET_AREA_SECONDS: f64 = 0.06;
/// and this long up to the offset, which is the steeper side.
const OFFSET_AREA_SECONDS: f64 = 0.05;
/// A corner lies about this far from the peak, as a normal P wave lasts 120 ms at most,
const CORNER_SECONDS: f64 = 0.06;
/// give or take this much.
const CORNER_SPREAD_SECONDS: f32 = 0.05;

/// A P wave, as sample positions, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct PWave {
    /// Where the typical lead leaves its baseline.
    pub onset: usize,
    /// Where the leads bulge most, up or down.
    pub peak: usize,
    /// Where the typical lead is back.
    pub offset: usize,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    PWave, version 1 first {
        "onset" => onset,
        "peak" => peak,
        "offset" => offset,
    }
}

impl PWave {
    /// The same wave, in a signal that starts this many samples earlier.
    #[must_use]
    pub fn delayed(self, samples: usize) -> Self {
        let [onset, peak, offset] =
            [self.onset, self.peak, self.offset].map(|at| at.saturating_add(samples));
        Self { onset, peak, offset }
    }
}

/// One for each of the beats, which lie within the leads.
pub(super) fn find(
    leads: &[&[f64]],
    beats: &[Beat],
    clock: Clock,
) -> Result<Vec<Option<PWave>>, Error> {
    let normalised = Normalised::new(leads, clock).leads;
    let Some(length) = normalised.first().map(Vec::len) else { return Ok(vec![None; beats.len()]) };
    let onset = |beat: &Beat| {
        let usual = beat.r_peak.saturating_sub(clock.samples(USUAL_ONSET_SECONDS));
        beat.qrs_onset.unwrap_or(usual).min(beat.r_peak)
    };
    let ensemble = Ensemble::new(beats.iter().map(onset).collect(), length, clock);
    let filter = Smoother::new(TOP_HZ, clock)?;
    let prepared = |mut lead: Vec<f32>| {
        for (beat, &onset) in beats.iter().zip(&ensemble.centres) {
            let level = lead[onset.saturating_sub(clock.samples(HOLD_BEFORE_SECONDS))];
            lead[onset..length.min(beat.r_peak + clock.samples(HOLD_AFTER_SECONDS))].fill(level);
        }
        filter.run(&mut lead);
        let levels = ensemble.thin(&lead);
        Lead { bulges: levels.bulges(ensemble.clock.samples(HALF_WIDTH_SECONDS)), levels }
    };
    let leads_prepared: Vec<Lead> = normalised.into_iter().map(prepared).collect();
    let mut finder = Finder::new(&ensemble, &leads_prepared);
    let is_seen = |at: usize| leads.iter().any(|lead| lead[at].is_finite());
    let mut waves = Vec::with_capacity(beats.len());
    on_vectors(
        #[inline(always)]
        || {
            for k in 0..beats.len() {
                let t_offset = |beat: Beat| {
                    beat.t_offset.unwrap_or(beat.r_peak + clock.samples(EARLIEST_T_OFFSET_SECONDS))
                };
                let wave =
                    finder.wave(k, k.checked_sub(1).map_or(0, |before| t_offset(beats[before])));
                waves.push(wave.filter(|wave| is_seen(wave.onset) && is_seen(wave.peak)));
            }
        },
    );
    Ok(waves)
}

struct Lead {
    levels: Thinned,
    bulges: Thinned,
}

/// Steps count from a beat's QRS onset. The buffers serve every beat.
struct Finder<'a> {
    ensemble: &'a Ensemble,
    leads: &'a [Lead],
    /// For each step back from the onset, the prior that the peak is there.
    priors: Vec<f32>,
    members: Vec<usize>,
    /// Lead after lead.
    means: Vec<f32>,
    gains: Vec<f32>,
    scores: Vec<f32>,
}

impl<'a> Finder<'a> {
    fn new(ensemble: &'a Ensemble, leads: &'a [Lead]) -> Self {
        let prior = |back: usize| {
            let departure =
                (ensemble.clock.seconds(back) as f32 / USUAL_PEAK_SECONDS).ln() / PEAK_SPREAD;
            (-0.5 * departure * departure).exp()
        };
        let priors = (0..=ensemble.clock.samples(PEAK_SECONDS.end)).map(prior).collect();
        Self {
            ensemble,
            leads,
            priors,
            members: Vec::new(),
            means: Vec::new(),
            gains: Vec::new(),
            scores: Vec::new(),
        }
    }

    /// The wave of a beat, which comes after the sample `free`.
    #[inline(always)]
    fn wave(&mut self, beat: usize, free: usize) -> Option<PWave> {
        let Ensemble { centres, step, clock, .. } = self.ensemble;
        let room = (centres[beat].checked_sub(free)? / step)
            .checked_sub(clock.samples(AFTER_T_SECONDS))?;
        let earliest = -(room.min(self.priors.len() - 1) as isize);
        let steps = Some(earliest..-(clock.samples(PEAK_SECONDS.start) as isize))
            .filter(|steps| steps.len() > 1)?;
        self.members.clear();
        self.members.extend(
            beat.saturating_sub(BEATS_EACH_SIDE)..centres.len().min(beat + BEATS_EACH_SIDE + 1),
        );
        self.average(steps.clone(), |lead| &lead.bulges);
        self.drop_outliers(steps.clone());
        let peak = self.peak(beat, steps)?;

        let reach = clock.samples(2.0 * CORNER_SECONDS) as isize;
        let around = peak - reach..peak + reach + 1;
        self.average(around.clone(), |lead| &lead.levels);
        let (middle, last) = (reach as usize, (reach - peak).min(2 * reach - 1) as usize);
        let onset =
            self.corner(1..middle, around.len(), clock.samples(ONSET_AREA_SECONDS) as isize);
        let offset = self.corner(
            middle + 1..last + 1,
            around.len(),
            -(clock.samples(OFFSET_AREA_SECONDS) as isize),
        );
        let sample = |place: f64| {
            let at = centres[beat] as f64 + (around.start as f64 + place) * *step as f64 + 0.5;
            (at >= 0.0).then_some(at as usize)
        };
        Some(PWave {
            onset: sample(onset)?,
            peak: sample(middle as f64)?,
            offset: sample(offset)?.min(centres[beat]),
        })
    }

    #[inline(always)]
    fn average(&mut self, steps: Range<isize>, part: impl Fn(&Lead) -> &Thinned) {
        self.means.clear();
        self.means.resize(self.leads.len() * steps.len(), 0.0);
        for (mean, lead) in self.means.chunks_mut(steps.len()).zip(self.leads) {
            let windows = self
                .members
                .iter()
                .map(|&member| self.ensemble.window(part(lead), member, steps.clone()));
            mean_of(mean, windows);
        }
    }

    /// The squared distance of one beat's bulges from their mean, in one lead.
    #[inline(always)]
    fn distance(&self, lead: usize, beat: usize, steps: &Range<isize>) -> f32 {
        let bulges = self.ensemble.window(&self.leads[lead].bulges, beat, steps.clone());
        sum_of(bulges, &self.means[lead * steps.len()..], |x, mean| (x - mean) * (x - mean))
    }

    #[inline(always)]
    fn drop_outliers(&mut self, steps: Range<isize>) {
        let (count, mut excess) = (self.members.len(), [0.0; 2 * BEATS_EACH_SIDE + 1]);
        for lead in 0..self.leads.len() {
            let mut distances = [0.0; 2 * BEATS_EACH_SIDE + 1];
            for (distance, &member) in distances.iter_mut().zip(&self.members) {
                *distance = self.distance(lead, member, &steps);
            }
            let usual = quantile(&distances[..count], 0.5) + 1e-12;
            add_scaled(&mut excess, (usual * self.leads.len() as f32).recip(), &distances);
        }
        let mut excess = excess.into_iter();
        self.members.retain(|_| excess.next() < Some(OUTLYING));
        if self.members.len() < count {
            self.average(steps, |lead| &lead.bulges);
        }
    }

    /// The step of the mean's greatest bulge, if that recurs and the beat has it too.
    #[inline(always)]
    fn peak(&mut self, beat: usize, steps: Range<isize>) -> Option<isize> {
        let (length, freedom) =
            (steps.len(), self.members.len().checked_sub(1).filter(|&n| n > 0)?);
        self.gains.clear();
        for lead in 0..self.leads.len() {
            let squares: f32 =
                self.members.iter().map(|&member| self.distance(lead, member, &steps)).sum();
            self.gains.push(squares / (length * freedom) as f32);
        }
        let mean_variance = self.gains.iter().sum::<f32>() / self.gains.len() as f32;
        let mut noise = 0.0;
        for (gain, mean) in self.gains.iter_mut().zip(self.means.chunks(length)) {
            self.scores.clear();
            self.scores.extend(mean.iter().map(|x| x * x));
            // The last term is the square of a ten-thousandth of the leads' range, which is no wave.
            let variance = *gain + 1e-8;
            *gain = (variance + LEVELLING * (greatest(&self.scores) + mean_variance)).recip();
            noise += *gain * variance;
        }
        self.scores.fill(0.0);
        for (gain, mean) in self.gains.iter().zip(self.means.chunks(length)) {
            self.scores.iter_mut().zip(mean).for_each(|(sum, x)| *sum += gain * x * x);
        }
        let priors = self.priors[..=steps.start.unsigned_abs()].iter().rev();
        self.scores.iter_mut().zip(priors).for_each(|(score, prior)| *score *= prior);
        let place = argmax(&self.scores);

        let half = self.ensemble.clock.samples(HALF_WIDTH_SECONDS);
        let near = place.saturating_sub(half)..length.min(place + half + 1);
        let (mut bulge, mut shared, mut energy) = (0.0, 0.0, 0.0);
        for ((gain, mean), lead) in self.gains.iter().zip(self.means.chunks(length)).zip(self.leads)
        {
            let bulges = self.ensemble.window(&lead.bulges, beat, steps.clone());
            bulge += gain * mean[place] * mean[place];
            shared += gain * dot(&bulges[near.clone()], &mean[near.clone()]);
            energy += gain * dot(&mean[near.clone()], &mean[near.clone()]);
        }
        (bulge > LEAST_CONTRAST * noise && shared > OWN_SHARE * energy)
            .then_some(steps.start + place as isize)
    }

    /// The place where the area between the mean wave and its level there peaks. The area is over
    /// `width` steps after the place, or before it if that is negative. The peak is in the middle.
    #[inline(always)]
    fn corner(&mut self, places: Range<usize>, length: usize, width: isize) -> f64 {
        self.scores.clear();
        self.scores.resize(places.len(), 0.0);
        for (gain, mean) in self.gains.iter().zip(self.means.chunks(length)) {
            for (score, at) in self.scores.iter_mut().zip(places.clone()) {
                let limb =
                    &mean[at.saturating_add_signed(width.min(0))..=at + width.max(0) as usize];
                *score += gain * (limb.iter().sum::<f32>() - limb.len() as f32 * mean[at]).powi(2);
            }
        }
        let step_seconds = self.ensemble.clock.seconds(1) as f32;
        let seconds = places.clone().map(|at| at.abs_diff(length / 2) as f32 * step_seconds);
        let distances =
            seconds.map(|seconds| (seconds - CORNER_SECONDS as f32) / CORNER_SPREAD_SECONDS);
        places.start as f64 + likeliest(&mut self.scores, distances)
    }
}
