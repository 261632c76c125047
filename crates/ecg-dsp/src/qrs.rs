use crate::error::within;
use crate::{Band, Error, Filter, bridge_gaps};

/// Where the QRS complex has most of its slope, and T waves and f-waves have little.
const QRS_BAND_HZ: (f64, f64) = (7.0, 22.0);
/// Two passes of a moving average this long make one hump of each complex.
const SMOOTHING_SECONDS: f64 = 0.06;
const REFRACTORY_SECONDS: f64 = 0.2;
/// Within this time of a beat, a hump under `ECHO_SHARE` of its height is its T wave or P wave.
const ECHO_SECONDS: f64 = 0.36;
const ECHO_SHARE: f64 = 0.45;
/// Levels are medians over blocks that each hold a beat down to 30 beats a minute.
const BLOCK_SECONDS: f64 = 2.0;
const BLOCKS_EACH_SIDE: usize = 3;
/// The threshold's place between the floor and the typical beat.
const THRESHOLD_SHARE: f64 = 0.3;
/// Noise alone peaks at under this many times its floor.
const MIN_CONTRAST: f64 = 4.0;
/// No lead weighs more than one whose noise is this share of the median lead's.
const QUIETEST_SHARE: f64 = 0.5;
/// Ripples smaller than this share of the largest sample are rounding.
const ROUNDING: f64 = 1e-9;

/// Finds QRS complexes in any number of leads, whatever their polarity and unit.
///
/// Each lead is band-passed and squared. The leads are summed, each weighed by the inverse of its
/// local noise, and smoothed. Humps that stand out from the local floor by a share of the local
/// beat height are beats. A flat lead and NaN samples count for nothing.
#[derive(Debug, Clone, PartialEq)]
pub struct QrsDetector {
    rate_hz: f64,
    band_pass: Filter,
}

impl QrsDetector {
    /// A detector for one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        within("the sampling rate in Hz", rate_hz, 50.0..=50_000.0)?;
        let band_pass = Filter::butterworth(2, Band::Pass(QRS_BAND_HZ.0, QRS_BAND_HZ.1), rate_hz)?;
        Ok(Self { rate_hz, band_pass })
    }

    /// The sample at the centre of each complex's energy, in order. Noise alone gives none.
    ///
    /// # Errors
    /// If the leads differ in length.
    pub fn detect(&self, leads: &[impl AsRef<[f64]>]) -> Result<Vec<usize>, Error> {
        let leads: Vec<&[f64]> = leads.iter().map(AsRef::as_ref).collect();
        let length = leads.first().map_or(0, |lead| lead.len());
        if let Some(other) = leads.iter().find(|lead| lead.len() != length) {
            return Err(Error::UnequalLeads(length, other.len()));
        }
        if length == 0 {
            return Ok(Vec::new());
        }
        let block = length.div_ceil((length / self.samples(BLOCK_SECONDS)).max(1));
        let envelope = self.envelope(&leads, block);
        let thresholds = thresholds(&envelope, block);
        let humps = self.humps(&envelope, |at| thresholds[at / block]);
        Ok(self.without_echoes(&humps, &envelope))
    }

    fn samples(&self, seconds: f64) -> usize {
        (seconds * self.rate_hz).round() as usize
    }

    fn envelope(&self, leads: &[&[f64]], block: usize) -> Vec<f64> {
        let finite = leads.iter().flat_map(|lead| lead.iter()).filter(|x| x.is_finite());
        let largest = finite.fold(f64::MIN_POSITIVE, |largest, x| x.abs().max(largest));
        let energies: Vec<Vec<f64>> = leads.iter().map(|lead| self.energy(lead, largest)).collect();

        let mut sum = vec![0.0; leads[0].len()];
        let floors: Vec<Vec<f64>> = (energies.iter())
            .map(|energy| local_medians(&per_block(energy, block, 0.5), 1))
            .collect();
        let weights: Vec<Vec<f64>> = (0..floors[0].len())
            .map(|k| lead_weights(floors.iter().map(|floor| floor[k]).collect()))
            .collect();
        for (lead, energy) in energies.iter().enumerate() {
            for (k, (sum, energy)) in sum.chunks_mut(block).zip(energy.chunks(block)).enumerate() {
                sum.iter_mut().zip(energy).for_each(|(sum, x)| *sum += weights[k][lead] * x);
            }
        }
        let reach = self.samples(SMOOTHING_SECONDS / 2.0);
        let mut envelope = moving_average(&moving_average(&sum, reach), reach);
        envelope.iter_mut().for_each(|x| *x = x.max(0.0).sqrt());
        envelope
    }

    fn energy(&self, lead: &[f64], largest: f64) -> Vec<f64> {
        let mut scaled: Vec<f64> = lead.iter().map(|x| x / largest).collect();
        bridge_gaps(&mut scaled);
        let mut energy = self.band_pass.zero_phase(&scaled);
        energy.iter_mut().for_each(|x| *x *= *x);
        energy
    }

    /// Points above the threshold that are the highest within the refractory time.
    fn humps(&self, envelope: &[f64], threshold: impl Fn(usize) -> f64) -> Vec<usize> {
        let refractory = self.samples(REFRACTORY_SECONDS);
        let mut humps: Vec<usize> = Vec::new();
        for (at, &height) in envelope.iter().enumerate() {
            let rises = at == 0 || envelope[at - 1] < height;
            let falls = envelope.get(at + 1).is_none_or(|&next| next <= height);
            if !(rises && falls && height > threshold(at)) {
                continue;
            }
            match humps.last_mut() {
                Some(last) if at - *last < refractory => {
                    if height > envelope[*last] {
                        *last = at;
                    }
                }
                _ => humps.push(at),
            }
        }
        humps
    }

    fn without_echoes(&self, humps: &[usize], envelope: &[f64]) -> Vec<usize> {
        let reach = self.samples(ECHO_SECONDS);
        let is_echo = |k: usize| {
            let neighbours = &humps[k.saturating_sub(1)..humps.len().min(k + 2)];
            (neighbours.iter()).any(|&other| {
                other.abs_diff(humps[k]) < reach
                    && envelope[humps[k]] < ECHO_SHARE * envelope[other]
            })
        };
        (0..humps.len()).filter(|&k| !is_echo(k)).map(|k| humps[k]).collect()
    }
}

/// Weights inverse to each lead's noise energy, which sum to one over the leads that are alive.
fn lead_weights(floors: Vec<f64>) -> Vec<f64> {
    let mut alive: Vec<f64> =
        floors.iter().copied().filter(|&floor| floor > ROUNDING.powi(2)).collect();
    if alive.is_empty() {
        return vec![1.0 / floors.len() as f64; floors.len()];
    }
    let least = QUIETEST_SHARE.powi(2) * quantile(&mut alive, 0.5);
    let total: f64 = alive.iter().map(|floor| 1.0 / floor.max(least)).sum();
    floors.iter().map(|floor| 1.0 / floor.max(least) / total).collect()
}

/// The height that a hump must pass in each block; infinite where nothing stands out.
fn thresholds(envelope: &[f64], block: usize) -> Vec<f64> {
    let maxima: Vec<f64> =
        envelope.chunks(block).map(|x| x.iter().copied().fold(0.0, f64::max)).collect();
    let heights = local_medians(&maxima, BLOCKS_EACH_SIDE);
    let floors = local_medians(&per_block(envelope, block, 0.1), BLOCKS_EACH_SIDE);
    let threshold = |(&height, &floor): (&f64, &f64)| {
        if height > MIN_CONTRAST * floor.max(ROUNDING) {
            floor + THRESHOLD_SHARE * (height - floor)
        } else {
            f64::INFINITY
        }
    };
    heights.iter().zip(&floors).map(threshold).collect()
}

/// A quantile of each block, from a few hundred of its samples.
fn per_block(values: &[f64], block: usize, share: f64) -> Vec<f64> {
    let mut scratch = Vec::new();
    let of_block = |values: &[f64]| {
        scratch.clear();
        scratch.extend(values.iter().step_by(block.div_ceil(256)));
        quantile(&mut scratch, share)
    };
    values.chunks(block).map(of_block).collect()
}

fn local_medians(values: &[f64], reach: usize) -> Vec<f64> {
    let around =
        |k: usize| values[k.saturating_sub(reach)..values.len().min(k + reach + 1)].to_vec();
    (0..values.len()).map(|k| quantile(&mut around(k), 0.5)).collect()
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    let rank = (share * (values.len() - 1) as f64) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The mean within `reach` of each sample, over the samples that exist.
fn moving_average(values: &[f64], reach: usize) -> Vec<f64> {
    let mut sum: f64 = values.iter().take(reach).sum();
    let mean_at = |at: usize| {
        sum += values.get(at + reach).unwrap_or(&0.0);
        sum -= at.checked_sub(reach + 1).map_or(0.0, |gone| values[gone]);
        sum / (values.len().min(at + reach + 1) - at.saturating_sub(reach)) as f64
    };
    (0..values.len()).map(mean_at).collect()
}
