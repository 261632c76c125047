//! A block's beats, with all that the features ask of each.

use biotensor_base::statistics::median;
use ecg_dsp::{Beat, SignalQuality};

use super::clusters::{self, CONDUCTED, Shape};
use super::waves::Waves;
use crate::numeric::nearby::{WeightedSum, median_near, near, pooled};

/// The onset is the median of this many beats each side, so that its scatter does not blur P waves.
const ONSETS_EACH_SIDE: usize = 7;
/// The width of a complex whose bounds were not found: the upper limit of normal.
const USUAL_WIDTH_SECONDS: f64 = 0.1;
/// A lead counts for a beat if it is among the best for most of this many each side, so that the
/// choice of leads does not flicker.
const CLEAR_BEATS_EACH_SIDE: usize = 4;

/// Times are in seconds from the start of the block.
pub(crate) struct BeatSeries {
    pub(crate) beats: Vec<Beat>,
    /// Of each QRS complex, to a fraction of a sample.
    pub(crate) centres: Vec<f64>,
    pub(crate) onsets: Vec<f64>,
    pub(crate) widths: Vec<f64>,
    pub(crate) shapes: Vec<Shape>,
    pub(crate) intervals: Intervals,
    /// For each lead and beat: whether the lead is among the best there.
    pub(crate) is_clear: Vec<Vec<bool>>,
}

/// Interval `k` is the one that ends in beat `k`.
pub(crate) struct Intervals {
    pub(crate) seconds: Vec<Option<f64>>,
    /// The logarithms of those between two conducted beats.
    pub(crate) conducted_logs: Vec<Option<f64>>,
    /// The median interval nearby, within the rates for which the QT interval is predicted.
    pub(crate) periods: Vec<f64>,
}

impl Intervals {
    /// A longer interval spans a pause, or beats that were missed: it is a rate under 20 a minute.
    const MAX_SECONDS: f64 = 3.0;
    /// The QT interval follows the last few beats.
    const PERIODS_EACH_SIDE: usize = 4;

    pub(crate) fn new(
        times: &[f64],
        is_conducted: impl Fn(usize) -> bool,
        follows_gap: impl Fn(usize) -> bool,
    ) -> Self {
        let interval = |k: usize| {
            let seconds = times[k] - times[k.checked_sub(1)?];
            (seconds > 0.0 && seconds < Self::MAX_SECONDS && !follows_gap(k)).then_some(seconds)
        };
        let seconds: Vec<Option<f64>> = (0..times.len()).map(interval).collect();
        let log =
            |k: usize| seconds[k].filter(|_| is_conducted(k) && is_conducted(k - 1)).map(f64::ln);
        let period = |k| {
            median_near(&seconds, k, Self::PERIODS_EACH_SIDE)
                .map_or(1.0, |usual| usual.clamp(0.3, 1.5))
        };
        Self {
            conducted_logs: (0..times.len()).map(log).collect(),
            periods: (0..times.len()).map(period).collect(),
            seconds,
        }
    }
}

impl BeatSeries {
    /// `follows_gap` tells whether a beat could hide between one and the one before.
    pub(crate) fn new(
        beats: Vec<Beat>,
        quality: &SignalQuality,
        waves: &Waves,
        follows_gap: &[bool],
    ) -> Self {
        let count = beats.len();
        let clear_in = |lead: usize| {
            let vote = |beat: &Beat| {
                let second = (beat.r_peak as f64 / waves.rate_hz) as usize;
                WeightedSum::of(Some(f64::from(quality.is_among_best(lead, second))))
            };
            let votes = pooled(beats.iter().map(vote), CLEAR_BEATS_EACH_SIDE);
            votes.iter().map(|votes| 2.0 * votes.sum >= votes.weight).collect()
        };
        let is_clear: Vec<Vec<bool>> = (0..quality.lead_count()).map(clear_in).collect();
        let mut centres: Vec<f64> = (0..count)
            .map(|k| waves.centre_seconds(beats[k].r_peak, |lead| is_clear[lead][k]))
            .collect();
        // A caller's beats may be so close that their centres cross.
        (1..count).for_each(|k| centres[k] = centres[k].max(centres[k - 1]));
        let width = |beat: &Beat| Some((beat.qrs_offset? - beat.qrs_onset?) as f64 / waves.rate_hz);
        let widths =
            Vec::from_iter(beats.iter().map(|beat| width(beat).unwrap_or(USUAL_WIDTH_SECONDS)));

        let shapes = clusters::shapes(waves, &centres, &widths, &is_clear);
        let is_conducted = |k: usize| shapes[k].correlation > CONDUCTED;
        let lead_time = |k: usize| {
            let onset = beats[k].qrs_onset.filter(|_| is_conducted(k))?;
            Some(centres[k] - onset as f64 / waves.rate_hz)
        };
        let onset = |k: usize| {
            let lead_times = near(k, ONSETS_EACH_SIDE, count).filter_map(lead_time);
            centres[k] - median(lead_times).unwrap_or(USUAL_WIDTH_SECONDS / 2.0)
        };
        let onsets = (0..count).map(onset).collect();
        let intervals = Intervals::new(&centres, is_conducted, |k| follows_gap[k]);
        Self { beats, centres, onsets, widths, shapes, intervals, is_clear }
    }

    pub(crate) fn len(&self) -> usize {
        self.beats.len()
    }

    /// Whether it has the shape of the beats that come through the AV node.
    pub(crate) fn is_conducted(&self, beat: usize) -> bool {
        self.shapes[beat].correlation > CONDUCTED
    }
}
