//! Whether the same wave precedes each QRS complex. P waves repeat, and f-waves do not.

use biotensor_base::statistics::dot;

use super::{BEATS_EACH_SIDE, FEW_EACH_SIDE};
use crate::beats::series::BeatSeries;
use crate::beats::waves::{Pieces, WORK_HZ, Waves};
use crate::numeric::nearby::{WeightedSum, median_near, pooled, sums_of_others};

/// The window covers PR intervals up to first-degree block, and ends 40 ms before the QRS onset.
const LEAD_SECONDS: f64 = 0.25;
const SAMPLES: usize = 22;
/// The T wave's template runs from the J point to the end of a long QT interval.
const T_START_SECONDS: f64 = 0.08;
const T_SAMPLES: usize = 50;
/// Templates are means over this many beats each side, which lowers f-waves and noise five times.
const TEMPLATE_EACH_SIDE: usize = 12;
/// A beat is early if its interval is this much under the median nearby, beyond the marks' scatter.
const EARLY_SECONDS: f64 = 0.01;

pub(super) const COUNT: usize = 4;

/// Cosines between a beat's window and the sum of its neighbours'.
#[derive(Debug, Clone, Copy)]
pub(super) struct Coherence {
    /// The mean over the beats nearby that are not early. Among frequent premature beats, those
    /// are the sinus beats.
    timely: f64,
    /// The mean cube over all conducted beats, in which a few clear P waves show; and over the closest.
    cubed: f64,
    close_cubed: f64,
    /// The logarithm of the size of what repeats, over that of the ST-T segment.
    size: f64,
    pub(super) of_beat: Option<f64>,
}

impl Coherence {
    pub(super) fn features(&self) -> [f64; COUNT] {
        [self.timely.max(0.1), self.cubed, self.close_cubed, self.size]
    }
}

/// Around each beat, in the better half of the clear leads.
pub(super) fn coherences(slopes: &Waves, series: &BeatSeries) -> Vec<Coherence> {
    let is_timely = |k: usize| {
        let intervals = series.intervals.seconds[k].zip(median_near(
            &series.intervals.seconds,
            k,
            BEATS_EACH_SIDE,
        ));
        series.is_conducted(k)
            && intervals.is_some_and(|(last, usual)| last > usual - EARLY_SECONDS)
    };
    let is_timely: Vec<bool> = (0..series.len()).map(is_timely).collect();
    let t_windows = TWindows::of(series);
    let of_lead = |lead: usize| {
        let (windows, t_sizes) = t_windows.cancelled(slopes, lead, series);
        let cosines = cosines(&windows, &is_timely);

        let of_timely = |value: &dyn Fn(usize) -> Option<f64>| {
            pooled(
                (0..series.len()).map(|k| WeightedSum::of(value(k).filter(|_| is_timely[k]))),
                BEATS_EACH_SIDE,
            )
        };
        let size = |k: usize| Some(cosines[k]? * dot(windows.beat(k), windows.beat(k)).sqrt());
        let (sizes, t_sizes) = (of_timely(&size), of_timely(&|k| size(k).and(Some(t_sizes[k]))));

        let cube =
            |k: usize| cosines[k].filter(|_| series.is_conducted(k)).map(|cosine| cosine.powi(3));
        let cubes = |reach| pooled((0..series.len()).map(cube).map(WeightedSum::of), reach);
        let sums = [of_timely(&|k| cosines[k]), cubes(BEATS_EACH_SIDE), cubes(FEW_EACH_SIDE)];
        let coherence = |k: usize| {
            let [timely, cubed, close_cubed] = sums.each_ref().map(|sums| sums[k].mean(0.0, 0.5));
            let size = (sizes[k].sum / (t_sizes[k].sum + f64::MIN_POSITIVE)).clamp(0.03, 1.0).ln();
            Coherence { timely, cubed, close_cubed, size, of_beat: cosines[k] }
        };
        (0..series.len()).map(coherence).collect()
    };
    let leads: Vec<Vec<Coherence>> = (0..slopes.leads.len()).map(of_lead).collect();
    let mut best = Vec::with_capacity(leads.len());
    let around = |k: usize| {
        best.clear();
        best.extend(
            leads
                .iter()
                .zip(&series.is_clear)
                .filter(|(_, is_clear)| is_clear[k])
                .map(|(lead, _)| lead[k]),
        );
        best.sort_by(|a, b| b.timely.total_cmp(&a.timely));
        best.truncate(best.len().div_ceil(2));
        let count = best.len().max(1) as f64;
        let mean = |of: fn(&Coherence) -> f64| best.iter().map(of).sum::<f64>() / count;
        Coherence {
            timely: mean(|lead| lead.timely),
            cubed: mean(|lead| lead.cubed),
            close_cubed: mean(|lead| lead.close_cubed),

            size: mean(|lead| lead.size),

            of_beat: best.iter().map(|lead| Some(lead.of_beat? / count)).sum(),
        }
    };
    (0..series.len()).map(around).collect()
}

/// For each window, its cosine with the sum of the chosen ones nearby, each at unit norm.
fn cosines(Pieces { values: windows, .. }: &Pieces, is_chosen: &[bool]) -> Vec<Option<f64>> {
    let mut units = windows.to_vec();
    for (unit, &is_chosen) in units.chunks_exact_mut(SAMPLES).zip(is_chosen) {
        let gain = f64::from(is_chosen) / dot(unit, unit).sqrt().max(f64::MIN_POSITIVE);
        unit.iter_mut().for_each(|x| *x *= gain);
    }
    let sums = sums_of_others(&units, SAMPLES, TEMPLATE_EACH_SIDE);
    let cosine = |(window, sum): (&[f64], &[f64])| {
        let (cosine, is_seen) =
            (dot(window, sum) / (dot(window, window) * dot(sum, sum)).sqrt(), dot(sum, sum) > 1e-6);
        (is_seen && cosine.is_finite()).then_some(cosine)
    };
    windows.chunks_exact(SAMPLES).zip(sums.chunks_exact(SAMPLES)).map(cosine).collect()
}

/// At a high rate the last T wave reaches into the window, and would repeat as a P wave does.
struct TWindows {
    /// For each beat, the samples of its T wave that go into the template.
    lengths: Vec<usize>,
    /// For each beat and sample, the number of other beats that do.
    counts: Vec<f64>,
}

impl TWindows {
    fn of(series: &BeatSeries) -> Self {
        let length = |k: usize| {
            // The next P wave is kept out, except where the T wave cannot be over yet.
            let until_next = series.onsets.get(k + 1).map_or(1.0, |next| next - series.centres[k]);
            let end = (until_next - 0.22)
                .max(0.27 * series.intervals.periods[k].sqrt())
                .min(until_next - 0.03);
            usize::from(series.is_conducted(k))
                * (((end - T_START_SECONDS) * WORK_HZ).ceil() as usize).min(T_SAMPLES)
        };
        let lengths: Vec<usize> = (0..series.len()).map(length).collect();
        let masks =
            lengths.iter().flat_map(|&length| (0..T_SAMPLES).map(move |n| f64::from(n < length)));
        Self {
            counts: sums_of_others(&masks.collect::<Vec<_>>(), T_SAMPLES, TEMPLATE_EACH_SIDE),
            lengths,
        }
    }

    /// Each beat's window in one lead, without the T wave before it; and the norm of its ST-T template.
    /// The window's trend goes too: filtering spreads a large ST-T segment into a ramp, which would
    /// repeat as a P wave does.
    fn cancelled(&self, slopes: &Waves, lead: usize, series: &BeatSeries) -> (Pieces, Vec<f64>) {
        let mut waves = vec![0.0; series.len() * T_SAMPLES];
        for (k, wave) in waves.chunks_exact_mut(T_SAMPLES).enumerate() {
            slopes.fill(lead, series.centres[k] + T_START_SECONDS, &mut wave[..self.lengths[k]]);
        }
        let mut templates = sums_of_others(&waves, T_SAMPLES, TEMPLATE_EACH_SIDE);
        templates.iter_mut().zip(&self.counts).for_each(|(sum, count)| *sum /= count + 1.0);

        let mut windows = vec![0.0; series.len() * SAMPLES];
        for (k, window) in windows.chunks_exact_mut(SAMPLES).enumerate() {
            let start = series.onsets[k] - LEAD_SECONDS;
            if start < 0.0 {
                continue;
            }
            slopes.fill(lead, start, window);
            if let Some(before) = k.checked_sub(1) {
                let template = &templates[before * T_SAMPLES..][..T_SAMPLES];
                let place = (start - series.centres[before] - T_START_SECONDS) * WORK_HZ;
                let (whole, part) = (place.floor() as isize, place - place.floor());
                let at = |n: isize| template.get(n as usize).unwrap_or(&0.0);
                for (x, n) in window.iter_mut().zip(whole..) {
                    *x -= (1.0 - part) * at(n) + part * at(n + 1);
                }
            }
        }
        let sizes =
            templates.chunks_exact(T_SAMPLES).map(|template| dot(template, template).sqrt());
        (Pieces { values: windows, samples: SAMPLES, leads: 1 }.detrended(true), sizes.collect())
    }
}
