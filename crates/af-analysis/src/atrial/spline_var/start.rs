//! Where the rounds start: all that is under a beat is ventricular, and the pauses are background.

use biotensor_base::linalg::product;
use faer::Mat;
use std::ops::Range;

use super::modes::ridge_fit;
use super::prior::scatters;
use super::splines::{Basis, Scale};
use super::wave::{Sketch, by_spline, within};
use crate::Error;
use crate::atrial::prepare::alignment::{Cluster, stray_t_wave_end};
use crate::beats::waves::WORK_HZ;
use crate::numeric::square::Square;

/// The weight of a spline that lies outside the signal: next to nothing, but never a zero divisor.
const UNSEEN: f64 = 1e-3;
/// No other beat comes nearer than this to one that was found: the ventricles' refractory period.
const MIN_INTERVAL_SECONDS: f64 = 0.25;
/// How far in from an edge a QRS complex can reach without being found: half its width.
const STRAY_QRS_SECONDS: f64 = 0.04;
/// Coarse splines later than this many samples after the anchor are past the J point, and so the T
/// wave's.
const T_WAVE_OFFSET: f64 = 10.0;
/// The gate closes over 40 ms, so that its edges add little above the f-waves' band.
const FADE_SAMPLES: f64 = 4.0;
/// A fragment starts with this share of what lies under it, and of the usual beat's pattern.
const FRAGMENT_SHARE: f64 = 0.3;
const BORROWED_SHARE: f64 = 0.1;
/// How far the gate closes under a T wave whose template is gone, and under all else of a beat.
const T_DEPTH: f64 = 0.8;
const SHUT: f64 = 0.99;

/// A sketch for each cluster, of which there is at least one, and for the fragments at the edges.
pub(super) fn sketches(ecg: &Mat<f64>, clusters: &[Cluster]) -> Result<Vec<Sketch>, Error> {
    let bases: Vec<Basis> = clusters.iter().map(Basis::of_cluster).collect();
    let beats_of = |f: usize| clusters[f].anchors.iter().map(move |&anchor| (anchor, f));
    let mut beats: Vec<(f64, usize)> = (0..clusters.len()).flat_map(beats_of).collect();
    beats.sort_by(|a, b| a.0.total_cmp(&b.0));
    let onset =
        |&(anchor, f): &(f64, usize)| (anchor + clusters[f].qrs_seconds.start * WORK_HZ) as usize;

    // Each beat is fitted in turn, up to the onset of the next.
    let (mut rest, mut fits) = (ecg.clone(), vec![Vec::new(); clusters.len()]);
    for (k, &(anchor, f)) in beats.iter().enumerate() {
        let end = beats.get(k + 1).map_or(ecg.nrows(), onset).min(ecg.nrows());
        fits[f].push(Fit::take(&mut rest, &bases[f], anchor, end)?);
    }
    let sketch = |((basis, fits), cluster): ((Basis, Vec<Fit>), &Cluster)| {
        pooled(basis, &cluster.anchors, &fits)
    };
    let mut sketches: Vec<Sketch> = bases.into_iter().zip(fits).zip(clusters).map(sketch).collect();

    for (basis, anchor) in fragments(beats[0].0, beats[beats.len() - 1].0, clusters, ecg.nrows()) {
        let mut fit = Fit::take(&mut rest, &basis, anchor, ecg.nrows())?;
        // Most edges hold no fragment, so each starts with only a share of what lies under it.
        fit.coefficients *= FRAGMENT_SHARE;
        let usual = usual_pattern(&sketches[0], basis.splines[0].scale);
        let mut sketch = pooled(basis, &[anchor], &[fit]);
        sketch.scatter.iter_mut().for_each(|scatter| scatter.add_scaled(&usual, BORROWED_SHARE));
        sketches.push(sketch);
    }
    Ok(sketches)
}

/// Room at the edges for parts of beats that lie mostly outside, each with its anchor.
fn fragments(
    first: f64,
    last: f64,
    clusters: &[Cluster],
    samples: usize,
) -> impl Iterator<Item = (Basis, f64)> {
    let last_sample = (samples - 1) as f64;
    let (before, after) = (first / WORK_HZ, (last_sample - last) / WORK_HZ);
    // Where, at the latest, a beat before the start would have had its T wave.
    let t_wave = (before - MIN_INTERVAL_SECONDS + STRAY_QRS_SECONDS)
        .min(clusters[0].end_seconds - STRAY_QRS_SECONDS);
    let rooms = [
        (t_wave > -STRAY_QRS_SECONDS, Scale::Coarse.cover(-STRAY_QRS_SECONDS, t_wave), 0.0),
        (before > MIN_INTERVAL_SECONDS, Scale::Fine.cover(0.0, STRAY_QRS_SECONDS), 0.0),
        (after > MIN_INTERVAL_SECONDS, Scale::Fine.cover(-STRAY_QRS_SECONDS, 0.0), last_sample),
    ];
    rooms
        .into_iter()
        .filter(|room| room.0)
        .map(|(_, splines, anchor)| (Basis::new(splines), anchor))
}

/// The splines' fit to one beat.
#[derive(Clone)]
struct Fit {
    /// Splines × components.
    coefficients: Mat<f64>,
    /// How far each spline's coefficients come from the signal.
    seen: Vec<f64>,
}

impl Fit {
    /// Fits the samples before `end`, and subtracts the fit there.
    fn take(signals: &mut Mat<f64>, basis: &Basis, anchor: f64, end: usize) -> Result<Self, Error> {
        let (samples, values, _) = within(basis, anchor, end);
        if samples.is_empty() {
            let (splines, size) = (basis.splines.len(), signals.ncols());
            return Ok(Self {
                coefficients: Mat::zeros(splines, size),
                seen: vec![UNSEEN; splines],
            });
        }
        let mut under = signals.subrows_mut(samples.start, samples.len());
        let coefficients = ridge_fit(basis, values.as_ref(), under.as_ref(), 1.0)?;
        under -= product(values.as_ref(), coefficients.as_ref());
        let seen =
            |offset: f64| if (0.0..end as f64).contains(&(anchor + offset)) { 1.0 } else { UNSEEN };
        Ok(Self {
            coefficients,
            seen: basis.splines.iter().map(|spline| seen(spline.offset)).collect(),
        })
    }
}

fn pooled(basis: Basis, anchors: &[f64], fits: &[Fit]) -> Sketch {
    let (splines, size) = fits[0].coefficients.shape();
    let count = |k: usize| fits.iter().map(|fit| fit.seen[k]).sum::<f64>();
    let mean = Mat::from_fn(splines * size, 1, |at, _| {
        let (k, c) = (at / size, at % size);
        fits.iter().map(|fit| fit.seen[k] * fit.coefficients[(k, c)]).sum::<f64>() / count(k)
    });
    let departures = Mat::from_fn(splines * size, fits.len(), |at, beat| {
        let (k, c) = (at / size, at % size);
        fits[beat].seen[k] * (fits[beat].coefficients[(k, c)] - mean[(at, 0)])
    });
    let scatter = match fits.len() {
        1 => scatters(mean.as_ref(), size, |_| 1.0),
        _ => scatters(departures.as_ref(), size, count),
    };
    Sketch { basis, anchors: anchors.to_vec(), mean, scatter }
}

/// The mean pattern of the QRS complex for the fine scale, and of the T wave for the coarse.
fn usual_pattern(sketch: &Sketch, scale: Scale) -> Square {
    let splines = &sketch.basis.splines;
    let size = by_spline(sketch.mean.col_as_slice(0), splines.len()).nrows();
    Square::mean(&scatters(sketch.mean.as_ref(), size, |_| 1.0), |k| {
        f64::from(
            splines[k].scale == scale
                && (scale == Scale::Fine || splines[k].offset > T_WAVE_OFFSET),
        )
    })
}

/// How far each sample is free of ventricular waves, once the templates are gone.
pub(super) fn gate(samples: usize, clusters: &[Cluster]) -> Vec<f64> {
    let mut gate = vec![1.0; samples];
    let mut close = |from: f64, to: f64, depth: f64| {
        for (n, open) in gate.iter_mut().enumerate().take(to as usize + 1).skip(from as usize) {
            *open *= 1.0
                - depth * (f64::min(n as f64 - from, to - n as f64) / FADE_SAMPLES).clamp(0.0, 1.0);
        }
    };
    for Cluster { anchors, qrs_seconds: Range { start: onset, end: offset }, end_seconds } in
        clusters
    {
        let t_depth = if anchors.len() > 1 { T_DEPTH } else { SHUT };
        for anchor in anchors {
            let at = |seconds: f64| anchor + seconds * WORK_HZ;
            close(at(*onset) - FADE_SAMPLES, at(*offset) + FADE_SAMPLES, SHUT);
            close(*anchor, at(*end_seconds) - 1.0, t_depth);
        }
    }
    close(-FADE_SAMPLES, stray_t_wave_end(clusters), SHUT);
    gate
}
