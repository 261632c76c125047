//! Sorts QRS complexes into clusters of like shape, and finds which shape is the conducted one.

use biotensor_base::statistics::{dot, median};
use biotensor_base::vectors::add_scaled;

use super::waves::{Pieces, Waves};
use crate::numeric::nearby::near;

/// Shapes are compared over 160 ms, which holds even a broad complex.
const HALF_WIDTH_SECONDS: f64 = 0.08;
const SAMPLES: usize = 17;
/// With the ST segment and the start of the T wave, 360 ms.
const LONG_SAMPLES: usize = 37;
/// Complexes with a cosine over this are of one cluster. Breathing alone leaves it higher.
const ALIKE: f64 = 0.9;
/// A beat with a cosine over this with the conducted shape is conducted too, which allows for noise.
pub(super) const CONDUCTED: f64 = 0.85;
/// A template is the mean of about this many beats, so that it follows a change of posture.
const MEMORY_BEATS: f64 = 8.0;
/// The templates kept in hand. Few hearts make more than four shapes, and noise makes the rest.
const MAX_TEMPLATES: usize = 12;
/// The conducted shape is chosen among this many beats each side, so that a run of ten stays ectopic.
const BEATS_EACH_SIDE: usize = 15;
/// No complex counts as narrower than a normal one, and no interval as longer than a pause.
const NORMAL_WIDTH_SECONDS: f64 = 0.08;
const PAUSE_SECONDS: f64 = 2.0;
/// A lead weaker than this share of the strongest has come off, and is not raised to their level.
const LEAST_LEAD_SHARE: f64 = 0.02;

/// How one QRS complex compares with those around it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Shape {
    /// Numbered from 0 within the block. All conducted beats have that of the conducted shape.
    pub(crate) cluster: usize,
    /// The share of the beats nearby that are in its cluster.
    pub(crate) cluster_share: f64,
    /// Its cosine with the conducted shape.
    pub(crate) correlation: f64,
    /// The same with the ST segment, which a ventricular beat turns against its complex.
    pub(crate) long_correlation: f64,
    /// Its norm and its norm of slopes over norm, each divided by the conducted beats'.
    pub(crate) relative_size: f64,
    pub(crate) relative_sharpness: f64,
}

/// The conducted cluster is common, narrow and not premature, which picks it even in bigeminy.
pub(super) fn shapes(
    waves: &Waves,
    centres: &[f64],
    widths: &[f64],
    is_clear: &[Vec<bool>],
) -> Vec<Shape> {
    let ((units, sizes), count) =
        (unit_complexes(waves, centres, is_clear, SAMPLES), centres.len());
    let (long_units, _) = unit_complexes(waves, centres, is_clear, LONG_SAMPLES);
    let clusters = clusters(&units, count);
    let sharpness = |k: usize| {
        let steps = units.beat(k).chunks_exact(SAMPLES).flat_map(|piece| piece.windows(2));
        steps.map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>().sqrt()
    };
    let sharpness: Vec<f64> = (0..count).map(sharpness).collect();
    let interval =
        |k: usize| (centres[k.max(1).min(count - 1)] - centres[k.max(1) - 1]).min(PAUSE_SECONDS);

    let (mut template, mut seen) = (Vec::new(), Vec::new());
    let shape = |k: usize| {
        let nearby = near(k, BEATS_EACH_SIDE, count);
        let members = |cluster: usize| {
            let clusters = &clusters;
            nearby.clone().filter(move |&j| clusters[j] == cluster)
        };
        let score = |cluster: usize| {
            let size = members(cluster).count() as f64;
            let width = members(cluster).map(|j| widths[j]).sum::<f64>() / size;
            members(cluster).map(interval).sum::<f64>().powi(2)
                / size
                / width.max(NORMAL_WIDTH_SECONDS)
        };
        seen.clear();
        for cluster in &clusters[nearby.clone()] {
            if !seen.contains(cluster) {
                seen.push(*cluster);
            }
        }
        let scores = seen.iter().map(|&cluster| (score(cluster), cluster));
        let (_, conducted) =
            scores.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, clusters[k]));
        let [correlation, long_correlation] = [&units, &long_units].map(|units| {
            template.clear();
            template.resize(units.beat(k).len(), 0.0);
            members(conducted).for_each(|j| add_scaled(&mut template, 1.0, units.beat(j)));
            cosine(units.beat(k), &template)
        });
        let relative = |values: &[f64]| {
            let sum: f64 = members(conducted).map(|j| values[j]).sum();
            values[k] * members(conducted).count() as f64 / sum.max(f64::MIN_POSITIVE)
        };
        Shape {
            cluster: if correlation > CONDUCTED { conducted } else { clusters[k] },
            cluster_share: members(clusters[k]).count() as f64 / nearby.len() as f64,
            correlation,
            long_correlation,
            relative_size: relative(&sizes),
            relative_sharpness: relative(&sharpness),
        }
    };
    (0..count).map(shape).collect()
}

fn cosine(unit: &[f64], other: &[f64]) -> f64 {
    dot(unit, other) / dot(other, other).sqrt().max(f64::MIN_POSITIVE)
}

/// Leader clustering: each beat joins the template that is most like it, or starts a new one.
fn clusters(units: &Pieces, count: usize) -> Vec<usize> {
    // Each with its cluster, the most recently used last.
    let (mut templates, mut next) = (Vec::<(usize, Vec<f64>)>::new(), 0);
    let cluster = |k: usize| {
        let cosines = templates.iter().map(|(_, template)| cosine(units.beat(k), template));
        let best = cosines
            .enumerate()
            .filter(|(_, cosine)| *cosine > ALIKE)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        let (cluster, mut template) =
            best.map(|(at, _)| templates.remove(at)).unwrap_or_else(|| {
                next += 1;
                (next - 1, vec![0.0; units.beat(k).len()])
            });
        template.iter_mut().zip(units.beat(k)).for_each(|(sum, x)| *sum += x - *sum / MEMORY_BEATS);
        templates.drain(..templates.len().saturating_sub(MAX_TEMPLATES - 1));
        templates.push((cluster, template));
        cluster
    };
    (0..count).map(cluster).collect()
}

/// Each complex at unit norm, halfway between a vote for each lead and one for each millivolt; and
/// the norm that it had.
fn unit_complexes(
    waves: &Waves,
    centres: &[f64],
    is_clear: &[Vec<bool>],
    samples: usize,
) -> (Pieces, Vec<f64>) {
    let starts = centres.iter().map(|centre| Some(centre - HALF_WIDTH_SECONDS));
    let mut complexes = waves.pieces(starts, samples).detrended(false);
    let usual = |lead: usize| {
        let pieces = complexes.values.chunks_exact(samples).skip(lead).step_by(complexes.leads);
        median(pieces.map(|piece| dot(piece, piece).sqrt())).unwrap_or(0.0)
    };
    let usual: Vec<f64> = (0..complexes.leads).map(usual).collect();
    let least = LEAST_LEAD_SHARE * usual.iter().copied().fold(f64::MIN_POSITIVE.sqrt(), f64::max);
    let normalise = |(k, beat): (usize, &mut [f64])| {
        for (lead, piece) in beat.chunks_exact_mut(samples).enumerate() {
            let gain = f64::from(is_clear[lead][k]) / usual[lead].max(least).sqrt();
            piece.iter_mut().for_each(|x| *x *= gain);
        }
        let size = dot(beat, beat).sqrt().max(f64::MIN_POSITIVE);
        beat.iter_mut().for_each(|x| *x /= size);
        size
    };
    let sizes = complexes
        .values
        .chunks_exact_mut(samples * usual.len())
        .enumerate()
        .map(normalise)
        .collect();
    (complexes, sizes)
}
