//! Whether the ventricles beat in an orderly way, and whether they can be seen at all.

use std::ops::Range;

use biotensor_base::statistics::{dot, median};
use biotensor_base::vectors::add_scaled;
use ecg_dsp::SignalQuality;

use super::{BEATS_EACH_SIDE, FEW_EACH_SIDE};
use crate::beats::series::BeatSeries;
use crate::beats::waves::WORK_HZ;
use crate::numeric::nearby::{WeightedSum, near, pooled};

/// Beyond these ratios, a signal is no more usable, or no less.
pub(super) const SNR_DB: Range<f64> = -3.0..24.0;
/// Noise comes in spells, so its share of the seconds this far around tells of a doubtful one.
const CONTEXT_SECONDS: usize = 12;
/// Halfway between [`ecg_dsp::Grade`]'s unusable and clean.
const NOISY_DB: f64 = 11.0;
/// Half periods and periods of ventricular tachycardia and fibrillation, in samples: 2.3 to 8 Hz.
const LAGS: Range<usize> = 6..44;
/// Four or five seconds is what a defibrillator looks at.
const SECONDS_EACH_SIDE: usize = 2;

pub(super) const QUALITY_COUNT: usize = 3;
pub(super) const WAVEFORM_COUNT: usize = 5;
pub(super) const COMPLEX_COUNT: usize = 3;

/// Of the best lead, in each second: its signal-to-noise ratio over nine seconds and over three,
/// and the share of noisy seconds around.
pub(super) fn quality(quality: &SignalQuality) -> Vec<[f64; QUALITY_COUNT]> {
    let bounded = |db: Option<f64>| db.unwrap_or(SNR_DB.start).clamp(SNR_DB.start, SNR_DB.end);
    let best: Vec<f64> =
        (0..quality.second_count()).map(|second| bounded(quality.best_snr_db(second))).collect();
    let close = pooled(best.iter().map(|&db| WeightedSum::of(Some(db))), 1);
    let noisy = pooled(
        best.iter().map(|&db| WeightedSum::of(Some(f64::from(db < NOISY_DB)))),
        CONTEXT_SECONDS,
    );
    let of_second = |k: usize| {
        [bounded(quality.sustained_snr_db(k)), close[k].mean(0.0, 0.0), noisy[k].mean(0.0, 0.0)]
    };
    (0..best.len()).map(of_second).collect()
}

/// The waveform around each second, from leads at the working rate, with no use of beats. QRS
/// complexes are brief and sharp, while ventricular tachycardia and fibrillation are slow waves
/// that never rest, and which unlike noise have a period.
pub(super) fn waveform(leads: &[Vec<f64>], seconds: usize) -> Vec<[f64; WAVEFORM_COUNT]> {
    // The samples; the sums of the slope's square, magnitude and fourth power, and of the squared
    // curvature; and the slope's products at each lag.
    const SUMS: usize = 5 + LAGS.end - LAGS.start;
    let (mut features, mut voters) = (vec![[0.0; WAVEFORM_COUNT]; seconds], vec![0.0; seconds]);
    for lead in leads {
        let slopes: Vec<f64> = lead.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let sums_of = |second: usize| {
            let from = |sample: usize| &slopes[sample.min(slopes.len())..];
            let rest = from(second * WORK_HZ as usize);
            let (piece, mut sums) = (&rest[..rest.len().min(WORK_HZ as usize)], [0.0; SUMS]);
            sums[..5].copy_from_slice(&[
                piece.len() as f64,
                dot(piece, piece),
                piece.iter().map(|x| x.abs()).sum(),
                piece.iter().map(|x| x.powi(4)).sum(),
                piece.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum(),
            ]);
            for (sum, lag) in sums[5..].iter_mut().zip(LAGS) {
                let later = from(second * WORK_HZ as usize + lag);
                let shared = piece.len().min(later.len());
                *sum = dot(&piece[..shared], &later[..shared]);
            }
            sums
        };
        let by_second: Vec<[f64; SUMS]> = (0..seconds).map(sums_of).collect();
        for second in 0..seconds {
            let mut sums = [0.0; SUMS];
            by_second[near(second, SECONDS_EACH_SIDE, seconds)]
                .iter()
                .for_each(|part| add_scaled(&mut sums, 1.0, part));
            let [count, square, magnitude, fourth, curvature, products @ ..] = sums;
            if fourth.is_normal() {
                let values = [
                    (count * fourth / square.powi(2)).ln().min(4.0),
                    magnitude / (count * square).sqrt(),
                    (curvature / square).sqrt(),
                    products.into_iter().fold(0.0, f64::min) / square,
                    products[LAGS.start..].iter().copied().fold(0.0, f64::max) / square,
                ];
                add_scaled(&mut features[second], 1.0, &values.map(|x| x.clamp(-1.0, 4.0)));
                voters[second] += 1.0;
            }
        }
    }
    features
        .into_iter()
        .zip(voters)
        .map(|(sums, voters)| sums.map(|sum| sum / f64::max(voters, 1.0)))
        .collect()
}

/// The logarithm of the largest lead's RMS around each second, in mV. Only their size tells f-waves
/// with no beats from ventricular fibrillation, which by convention spans 0.2 mV or more.
pub(super) fn heights(leads: &[Vec<f64>], unit_mv: f64, seconds: usize) -> Vec<f64> {
    let power = |second: usize| {
        let pieces = leads.iter().filter_map(|lead| lead.chunks(WORK_HZ as usize).nth(second));
        WeightedSum::of(pieces.map(|piece| dot(piece, piece) / piece.len() as f64).reduce(f64::max))
    };
    let powers = pooled((0..seconds).map(power), SECONDS_EACH_SIDE);
    powers
        .iter()
        .map(|power| (unit_mv * power.mean(0.0, 0.0).sqrt()).clamp(0.03, 0.15).ln())
        .collect()
}

/// Around each beat: the usual width of the complexes, how alike they are, and how many are ectopic.
pub(super) fn complexes(series: &BeatSeries) -> Vec<[f64; COMPLEX_COUNT]> {
    let pool = |value: &dyn Fn(usize) -> f64, reach| {
        pooled((0..series.len()).map(|k| WeightedSum::of(Some(value(k)))), reach)
    };
    let correlations = pool(&|k| series.shapes[k].correlation.max(0.5), BEATS_EACH_SIDE);
    let ectopic = pool(&|k| f64::from(!series.is_conducted(k)), BEATS_EACH_SIDE);
    let around = |k: usize| {
        let width = median(series.widths[near(k, FEW_EACH_SIDE, series.len())].iter().copied());
        let [correlation, ectopic] = [&correlations, &ectopic].map(|sums| sums[k].mean(0.0, 0.0));
        [width.unwrap_or(0.1).clamp(0.09, 0.2), correlation, ectopic]
    };
    (0..series.len()).map(around).collect()
}
