//! What the atria do between one T wave and the next QRS complex, wherever they do it.

use std::ops::Range;

use biotensor_base::statistics::{dot, median};

use super::BEATS_EACH_SIDE;
use crate::beats::series::BeatSeries;
use crate::beats::waves::{WORK_HZ, Waves};
use crate::numeric::nearby::{WeightedSum, pooled};

/// The diastole ends this long before the QRS onset, clear of its ringing.
const CLEARANCE_SECONDS: f64 = 0.04;
/// At most 0.7 s of it is used, which holds four f-waves.
const MAX_SAMPLES: usize = 70;
/// A shorter one has no room for both a wave and a quiet.
const MIN_SAMPLES: usize = 22;
/// Energy is smoothed over about the length of a P wave.
const SMOOTHING_EACH_SIDE: usize = 4;
/// Even beside a P wave, this share of a diastole is still.
const QUIET_QUANTILE: f64 = 0.3;
/// The salience that noise and f-waves have by chance, and that of a plain P wave.
const STEADY_SALIENCE: f64 = 1.7;
const MAX_SALIENCE: f64 = 4.5;
/// The periods of f-waves and flutter waves, in samples: about 4 to 8 Hz.
const LAGS: Range<usize> = 12..27;

pub(super) const COUNT: usize = 2;

/// Around each beat, the salience and the periodicity.
///
/// Salience is the logarithm of the highest energy over the quiet level. A P wave stands out of a
/// still baseline, even at no fixed distance from the QRS complex, and f-waves never rest.
/// Periodicity is the highest autocorrelation at the period of an f-wave.
pub(super) fn features(slopes: &Waves, series: &BeatSeries) -> Vec<[f64; COUNT]> {
    let spans: Vec<Diastole> = (0..series.len()).map(|k| span(series, k, slopes.rate_hz)).collect();
    let (mut saliences, mut products) =
        (vec![WeightedSum::default(); spans.len()], vec![[0.0; LAGS.end]; spans.len()]);
    let (mut energies, mut pieces) =
        (vec![[0.0; MAX_SAMPLES]; spans.len()], vec![[0.0; MAX_SAMPLES]; spans.len()]);
    for (lead, is_clear) in series.is_clear.iter().enumerate() {
        pieces.iter_mut().zip(&spans).for_each(|(piece, span)| {
            slopes.fill(lead, span.start_seconds, &mut piece[..span.samples])
        });
        let diastoles = || pieces.iter().zip(&spans).map(|(piece, span)| &piece[..span.samples]);
        let powers = diastoles()
            .filter(|piece| !piece.is_empty())
            .map(|piece| dot(piece, piece) / piece.len() as f64);
        let Some(gain) = median(powers).filter(|&usual| usual > 1e-30).map(f64::recip) else {
            continue;
        };
        for (k, piece) in diastoles().enumerate() {
            if let Some(salience) = is_clear[k].then(|| salience(piece)).flatten() {
                saliences[k] = WeightedSum {
                    sum: saliences[k].sum + salience,
                    weight: saliences[k].weight + 1.0,
                };
            }
            energies[k].iter_mut().zip(piece).for_each(|(sum, x)| *sum += gain * x * x);
            for lag in LAGS.take_while(|&lag| lag < piece.len()) {
                products[k][lag] += gain * dot(&piece[lag..], &piece[..piece.len() - lag]);
            }
        }
    }
    // Each beat has one vote, however large its noise.
    let mut periodicities = vec![f64::NEG_INFINITY; spans.len()];
    energies.iter_mut().for_each(|sums| (1..MAX_SAMPLES).for_each(|n| sums[n] += sums[n - 1]));
    for lag in LAGS {
        let vote = |k: usize| {
            let (summed, total) = (&energies[k], energies[k][MAX_SAMPLES - 1] + f64::MIN_POSITIVE);
            let overlap = spans[k]
                .samples
                .checked_sub(lag + 1)
                .map_or(0.0, |last| (summed[last] + total - summed[lag - 1]) / 2.0);
            WeightedSum { sum: products[k][lag] / total, weight: overlap / total }
        };
        let votes = pooled((0..spans.len()).map(vote), BEATS_EACH_SIDE);
        periodicities
            .iter_mut()
            .zip(votes)
            .for_each(|(best, sums)| *best = best.max(sums.mean(0.0, 1.0)));
    }
    let over_leads = saliences
        .iter()
        .map(|sums| WeightedSum::of((sums.weight > 0.0).then(|| sums.sum / sums.weight)));
    let pooled = pooled(over_leads, BEATS_EACH_SIDE).into_iter().zip(periodicities);
    let features = |(saliences, periodicity): (WeightedSum, f64)| {
        [saliences.mean(STEADY_SALIENCE, 2.0), periodicity.max(0.0)]
    };
    pooled.map(features).collect()
}

struct Diastole {
    start_seconds: f64,
    samples: usize,
}

/// The one before a beat.
fn span(series: &BeatSeries, beat: usize, rate_hz: f64) -> Diastole {
    let t_offset = beat.checked_sub(1).map_or(0.0, |before| {
        // A mark far past what the rate suggests may be that of an atrial wave.
        // A broad complex prolongs the QT interval by as much.
        let start = series.centres[before] + (series.widths[before] - 0.1).max(0.0);
        let after = |seconds: f64| start + seconds * series.intervals.periods[before].sqrt();
        series.beats[before]
            .t_offset
            .map_or(after(0.36), |sums| (sums as f64 / rate_hz).min(after(0.46)))
    });
    let end = series.onsets[beat] - CLEARANCE_SECONDS;
    let samples = (((end - t_offset) * WORK_HZ).ceil() as usize).min(MAX_SAMPLES);
    Diastole { start_seconds: end - (samples as f64 - 1.0) / WORK_HZ, samples }
}

fn salience(piece: &[f64]) -> Option<f64> {
    let length = Some(piece.len()).filter(|&length| length >= MIN_SAMPLES)?;
    let (mut summed, mut energies) = ([0.0; MAX_SAMPLES + 1], [0.0; MAX_SAMPLES]);
    // A steady slope is drift, or the tail of the filter after a large T wave.
    let mean = piece.iter().sum::<f64>() / length as f64;
    piece.iter().enumerate().for_each(|(n, x)| summed[n + 1] = summed[n] + (x - mean).powi(2));
    for (n, energy) in energies[..length].iter_mut().enumerate() {
        let (start, end) =
            (n.saturating_sub(SMOOTHING_EACH_SIDE), length.min(n + SMOOTHING_EACH_SIDE + 1));
        *energy = (summed[end] - summed[start]) / (end - start) as f64;
    }
    let highest = energies.iter().copied().fold(0.0, f64::max);
    let rank = (QUIET_QUANTILE * length as f64) as usize;
    let quiet = *energies[..length].select_nth_unstable_by(rank, f64::total_cmp).1;
    (highest > 0.0).then(|| (highest / quiet).ln().min(MAX_SALIENCE))
}
