//! How tall one lead's beats are, and its noise, as time goes by.

use crate::kernels::{FEW, greatest, quantile, sampled_quantile};
use crate::statistics::around;

/// Levels are kept for ticks of this length, which is about one QRS complex.
pub(super) const TICK_SECONDS: f64 = 0.125;
/// A block of 2 s holds a beat down to 30 beats a minute.
pub(super) const TICKS_PER_BLOCK: usize = 16;
/// A level is the median over so many blocks on each side, which outlasts a pause of 8 s.
const BLOCKS_EACH_SIDE: usize = 4;
/// At the end of a signal, or of what has come of it, the median is still of so many.
const LEAST_BLOCKS: usize = 7;
/// So many blocks are remembered, to tell a lead that has come off from one that was always small.
const PAST_BLOCKS: usize = 64;
/// The noise is this quantile of the envelope over a second: complexes fill less than the rest.
const NOISE_QUANTILE: f32 = 0.35;
/// The envelope is smooth, so this many values in a tick stand for it.
const PROBES_PER_TICK: usize = 4;
/// A lead gains no more weight once its beats are this many times its noise, so clean leads share.
const BEST_CONTRAST: f32 = 30.0;
/// A lead whose beats fall under this share of their usual height has come off.
const LEAD_OFF_SHARE: f32 = 0.05;
/// Ripples under this share of a lead's range are the rounding of single precision.
pub(super) const ROUNDING: f32 = 1e-5;

/// A figure for each block of a window, after those of the blocks before it.
#[derive(Debug, Clone, Default)]
pub(super) struct BlockSeries {
    /// In the signal's own unit, since each window has another scale.
    values: Vec<f64>,
    past: usize,
}

impl BlockSeries {
    /// Takes the window's figures, and gives them after the remembered ones, in the window's unit.
    fn update(&mut self, figures: &[f32], unit: f64) -> Vec<f32> {
        self.values.truncate(self.past);
        self.values.extend(figures.iter().map(|&figure| f64::from(figure) * unit));
        let most = f64::from(f32::MAX).sqrt().sqrt();
        self.values.iter().map(|value| (value / unit).min(most) as f32).collect()
    }

    /// Takes the window's figures, and gives the median around each.
    pub(super) fn medians(&mut self, figures: &[f32]) -> Vec<f32> {
        local_medians(&self.update(figures, 1.0), self.past)
    }

    /// The next window starts so many blocks later.
    pub(super) fn advance(&mut self, blocks: usize) {
        let past = self.values.len().min(self.past + blocks);
        self.past = past.min(PAST_BLOCKS);
        self.values.drain(..past - self.past);
    }
}

fn local_medians(values: &[f32], first: usize) -> Vec<f32> {
    let median = |at: usize| {
        let start = at.saturating_sub(BLOCKS_EACH_SIDE);
        let end = values.len().min(at + BLOCKS_EACH_SIDE + 1);
        quantile(&values[start.min(end.saturating_sub(LEAST_BLOCKS))..end], 0.5)
    };
    (first..values.len()).map(median).collect()
}

/// A figure of each block. The last one also takes what is left over.
pub(super) fn per_block(values: &[f32], block: usize, figure: impl Fn(&[f32]) -> f32) -> Vec<f32> {
    let blocks = (values.len() / block).max(1);
    let end = |k: usize| if k + 1 == blocks { values.len() } else { (k + 1) * block };
    (0..blocks).map(|k| figure(&values[k * block..end(k)])).collect()
}

/// One lead's levels at the start of one tick.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    pub(super) beat: f32,
    pub(super) noise: f32,
    /// The square of the one over the other: the lead's say among the others.
    pub(super) weight: f32,
}

/// For each tick of an envelope, which is in this unit.
pub(super) fn of(envelope: &[f32], tick: usize, unit: f64, series: &mut BlockSeries) -> Vec<Level> {
    let peaks: Vec<f32> = envelope.chunks(tick).map(greatest).collect();
    let tallest = per_block(&peaks, TICKS_PER_BLOCK, greatest);
    let all = series.update(&tallest, unit);
    let mut beats = local_medians(&all, series.past);
    let usual = sampled_quantile(&all, FEW, 0.7).max(quantile(&beats, 0.75));
    let least = (LEAD_OFF_SHARE * usual).max(ROUNDING);
    // Where a lead is mostly off, the little that it shows is its own measure.
    for (beat, tallest) in beats.iter_mut().zip(tallest).filter(|(beat, _)| **beat < least) {
        *beat = tallest.min(usual);
    }
    let last = envelope.len() - 1;
    let probe = |k: usize| envelope[last.min(k * tick / PROBES_PER_TICK)];
    let probes: Vec<f32> = (0..PROBES_PER_TICK * peaks.len()).map(probe).collect();
    // The noise of a second changes slowly, so two ticks share it.
    let noise = |pair: usize| {
        let at = 2 * pair * PROBES_PER_TICK + PROBES_PER_TICK / 2;
        quantile(
            &probes[at.saturating_sub(FEW / 2)..probes.len().min(at + FEW / 2)],
            NOISE_QUANTILE,
        )
    };
    let noises: Vec<f32> = (0..peaks.len().div_ceil(2)).map(noise).collect();
    let level = |k: usize| {
        let (beat, noise) = (between_blocks(&beats, k).max(least), noises[k / 2]);
        // A lead that has just gone flat is quiet, but shows nothing.
        let shown = greatest(around(&peaks, k, TICKS_PER_BLOCK / 2)).min(beat);
        let contrast = (shown / (noise + beat / BEST_CONTRAST)).max(ROUNDING);
        Level { beat, noise, weight: contrast * contrast }
    };
    (0..peaks.len()).map(level).collect()
}

/// The blocks' values, interpolated at a tick.
fn between_blocks(values: &[f32], tick: usize) -> f32 {
    let last = values.len() - 1;
    let place = (tick as f32 / TICKS_PER_BLOCK as f32 - 0.5).clamp(0.0, last as f32);
    let before = place as usize;
    values[before] + (place - before as f32) * (values[(before + 1).min(last)] - values[before])
}
