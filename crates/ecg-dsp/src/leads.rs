//! Leads as the beat finders take them.

use biotensor_base::range::within;
use biotensor_base::vectors::on_vectors;

use crate::gaps::bridge;
use crate::kernels::extremes;
use crate::statistics::quantile;
use crate::{Error, bridge_gaps};

/// An artefact is cut off at this many times the lead's usual range, so that it rings only briefly.
const CEILING: f64 = 30.0;
/// How many samples give that range: a prime, which no rhythm keeps step with.
const RANGE_SAMPLES: usize = 4093;
/// An [`Extent`] is from the extremes of pieces of this length, of which a heart marks one in four or more,
const PIECE_SECONDS: f64 = 0.5;
/// without this share of them, and at least one.
const OUTLYING_SHARE: f64 = 0.02;
/// Ripples smaller than this share of a lead's level are rounding.
const ROUNDING: f64 = 1e-9;

/// The length that all the leads share; zero if there are none.
pub(crate) fn common_length(leads: &[impl AsRef<[f64]>]) -> Result<usize, Error> {
    let mut lengths = leads.iter().map(|lead| lead.as_ref().len());
    let length = lengths.next().unwrap_or(0);
    lengths
        .find(|&other| other != length)
        .map_or(Ok(length), |other| Err(Error::UnequalLeads(length, other)))
}

/// The leads as plain slices, once their lengths are known to agree.
pub(crate) fn slices(leads: &[impl AsRef<[f64]>]) -> Result<Vec<&[f64]>, Error> {
    common_length(leads)?;
    Ok(leads.iter().map(AsRef::as_ref).collect())
}

/// The range that a lead keeps to, but for brief artefacts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    centre: f64,
    /// Zero if the lead is flat, or has no valid sample.
    half_range: f64,
}

impl Extent {
    pub(crate) fn of(lead: &[f64], clock: Clock) -> Self {
        let pieces = lead.chunks(clock.samples(PIECE_SECONDS)).map(extremes);
        let (mut lows, mut highs): (Vec<f64>, Vec<f64>) =
            pieces.filter(|[low, high]| low <= high).map(|[low, high]| (-low, high)).unzip();
        let valid = lows.len();
        if valid == 0 {
            return Self { centre: 0.0, half_range: 0.0 };
        }
        let mut without = |outliers: usize| {
            let [low, high] = [&mut lows, &mut highs]
                .map(|all| *all.select_nth_unstable_by(outliers, |a, b| b.total_cmp(a)).1 / 2.0);
            Self { centre: high - low, half_range: high + low }
        };
        let outliers = (valid as f64 * OUTLYING_SHARE).ceil() as usize;
        let usual = without(outliers.min((valid - 1) / 4));
        if usual.half_range > 0.0 { usual } else { without(0) }
    }

    /// From its least to its greatest.
    pub(crate) fn range(self) -> f64 {
        2.0 * self.half_range
    }

    /// The size that brings the lead near 1.
    pub(crate) fn unit(self) -> f64 {
        self.half_range.max(ROUNDING * self.centre.abs()).max(f64::MIN_POSITIVE)
    }

    /// The lead in this unit, about its centre, without gaps or huge artefacts.
    pub(crate) fn normalise(self, lead: &[f64], unit: f64, normalised: &mut Vec<f32>) {
        let (gain, room) = (unit.recip(), (2.0 * CEILING + 1.0) * (self.half_range / unit));
        normalised.resize(lead.len(), 0.0);
        on_vectors(
            #[inline(always)]
            || {
                for (normalised, &x) in normalised.iter_mut().zip(lead) {
                    let scaled = gain * (nan_if_infinite(x) - self.centre);
                    let capped = if scaled > room { room } else { scaled };
                    *normalised = if capped < -room { -room } else { capped } as f32;
                }
            },
        );
        bridge(normalised);
    }
}

#[inline(always)]
fn nan_if_infinite(x: f64) -> f64 {
    x + 0.0 * x
}

/// The leads that are not flat: without gaps or huge artefacts, and scaled together to about 1.
pub(crate) struct Normalised {
    pub(crate) leads: Vec<Vec<f32>>,
    /// Where each stood among all the leads.
    pub(crate) numbers: Vec<usize>,
}

impl Normalised {
    pub(crate) fn new(leads: &[&[f64]], clock: Clock) -> Self {
        let extents: Vec<Extent> = leads.iter().map(|lead| Extent::of(lead, clock)).collect();
        let numbers: Vec<usize> =
            (0..leads.len()).filter(|&k| extents[k].half_range > 0.0).collect();
        let unit = numbers.iter().map(|&k| extents[k].unit()).fold(0.0, f64::max);
        let normalised = |&k: &usize| {
            let mut lead = Vec::new();
            extents[k].normalise(leads[k], unit, &mut lead);
            lead
        };
        Self { leads: numbers.iter().map(normalised).collect(), numbers }
    }
}

/// The lead with its gaps [bridged](bridge_gaps), and with artefacts clipped where they reach far
/// beyond the range that 99% of its samples keep to.
pub fn clip_artefacts(lead: &[f64]) -> Vec<f64> {
    let mut clipped = lead.to_vec();
    bridge_gaps(&mut clipped);
    let step = lead.len() / RANGE_SAMPLES + 1;
    let mut some: Vec<f64> = lead.iter().step_by(step).copied().filter(|x| x.is_finite()).collect();
    if !some.is_empty() {
        let (low, high) = (quantile(&mut some, 0.005), quantile(&mut some, 0.995));
        let room = CEILING * (high - low);
        if room > 0.0 {
            clipped.iter_mut().for_each(|x| *x = x.clamp(low - room, high + room));
        }
    }
    clipped
}

/// Turns seconds into samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Clock {
    pub(crate) rate_hz: f64,
}

impl Clock {
    /// Under 50 Hz a QRS complex falls between the samples.
    pub(crate) fn of_ecg(rate_hz: f64) -> Result<Self, Error> {
        Ok(Self { rate_hz: within("the sampling rate in Hz", rate_hz, 50.0..=50_000.0)? })
    }

    pub(crate) fn samples(self, seconds: f64) -> usize {
        (seconds * self.rate_hz + 0.5) as usize
    }

    pub(crate) fn seconds(self, samples: usize) -> f64 {
        samples as f64 / self.rate_hz
    }

    /// The whole second in which a sample lies.
    pub(crate) fn second_of(self, sample: usize) -> usize {
        self.seconds(sample) as usize
    }

    /// The seconds that so many samples begin.
    pub(crate) fn second_count(self, samples: usize) -> usize {
        samples.checked_sub(1).map_or(0, |last| self.second_of(last) + 1)
    }

    /// A filter's edge, lowered if the rate cannot hold it.
    pub(crate) fn at_most_hz(self, edge_hz: f64) -> f64 {
        edge_hz.min(0.45 * self.rate_hz)
    }
}
