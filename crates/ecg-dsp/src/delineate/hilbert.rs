//! The Hilbert-phase segmentation of Moghaddasi et al.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use crate::leads::Clock;
use crate::statistics::{greatest, largest_magnitude, local_medians, quantile};
use crate::{Band, Beat, Error, Filter, analytic_signal, clip_artefacts};

/// The paper's band.
const BAND_HZ: Range<f64> = 0.33..30.0;
/// Samples under this many standard deviations become zero: equation (1).
const THRESHOLD: f64 = 0.2;
/// A peak over this share of the highest sample is an R peak: equation (4).
const R_SHARE: f64 = 0.75;
/// The running height is the median of the highest samples of nine blocks of this length.
const BLOCK_SECONDS: f64 = 2.0;
const BLOCKS_EACH_SIDE: usize = 4;
/// The threshold clips each wave's feet by about this much.
const CORRECTION_SECONDS: f64 = 0.01;
/// The paper leaves open which later peak is the T wave: the highest within this time is taken.
const T_WITHIN_SECONDS: f64 = 0.5;
/// R peaks of different leads this close together are one beat.
const SAME_BEAT_SECONDS: f64 = 0.1;

/// One lead at each step of the [Hilbert segmentation](crate::BeatMethod::Hilbert), as in Figure 1
/// of Moghaddasi et al.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct HilbertTrace {
    /// From 0.33 to 30 Hz, and scaled to lie within ±1.
    pub filtered: Vec<f64>,
    /// Zero wherever that is under 0.2 of its standard deviation.
    pub thresholded: Vec<f64>,
    /// The phase of that signal's analytic signal, in radians. Each wave runs from −π/2 to π/2.
    pub phase: Vec<f64>,
}

/// Without gaps or huge artefacts, and within ±1. `None` if it is flat.
pub(super) fn prepared(lead: &[f64]) -> Option<Vec<f64>> {
    let lead = clip_artefacts(lead);
    let largest = largest_magnitude(&lead);
    lead.iter().any(|&x| x != lead[0]).then(|| lead.iter().map(|x| x / largest).collect())
}

/// With a running threshold, a lead whose complexes point down is turned over.
pub(super) fn trace(lead: &[f64], is_running: bool, clock: Clock) -> Result<HilbertTrace, Error> {
    let band = Band::Pass(BAND_HZ.start, clock.at_most_hz(BAND_HZ.end));
    let mut filtered = Filter::butterworth(2, band, clock.rate_hz)?.zero_phase(lead);
    let negated: Vec<f64> = filtered.iter().map(|x| -x).collect();
    let largest = greatest(&filtered).max(greatest(&negated)).max(f64::MIN_POSITIVE);
    let usual = |lead: &[f64]| quantile(&mut block_maxima(lead, clock), 0.5);
    if is_running && usual(&negated) > usual(&filtered) {
        filtered = negated;
    }
    filtered.iter_mut().for_each(|x| *x /= largest);
    let thresholded = thresholded(filtered.clone());
    // Equations (2) and (3).
    let phase = analytic_signal(&thresholded)?.iter().map(|z| z.arg()).collect();
    Ok(HilbertTrace { filtered, thresholded, phase })
}

fn block_maxima(lead: &[f64], clock: Clock) -> Vec<f64> {
    lead.chunks(clock.samples(BLOCK_SECONDS)).map(greatest).collect()
}

pub(super) fn beats(leads: &[&[f64]], is_running: bool, clock: Clock) -> Result<Vec<Beat>, Error> {
    let mut sightings = Vec::new();
    let leads: Vec<Vec<f64>> = leads.iter().filter_map(|lead| prepared(lead)).collect();
    for lead in &leads {
        let trace = trace(lead, is_running, clock)?;
        let maxima = block_maxima(&trace.thresholded, clock);
        let heights = match is_running {
            true => local_medians(&maxima, BLOCKS_EACH_SIDE),
            false => vec![greatest(&maxima); maxima.len()],
        };
        sightings.extend(lead_beats(&trace, &heights, clock));
    }
    sightings.sort_by_key(|beat| beat.r_peak);
    let reach = clock.samples(SAME_BEAT_SECONDS);
    let groups = sightings.chunk_by(|a, b| b.r_peak - a.r_peak <= reach);
    Ok(groups.filter(|group| 3 * group.len() >= leads.len()).map(typical).collect())
}

fn thresholded(mut lead: Vec<f64>) -> Vec<f64> {
    let mean = lead.iter().sum::<f64>() / lead.len() as f64;
    let variance = lead.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / lead.len() as f64;
    let least = THRESHOLD * variance.sqrt();
    lead.iter_mut().filter(|x| **x < least).for_each(|x| *x = 0.0);
    lead
}

/// `heights` has the height of an R peak in each block.
fn lead_beats(trace: &HilbertTrace, heights: &[f64], clock: Clock) -> Vec<Beat> {
    let (lead, phase) = (&trace.thresholded, &trace.phase);
    let is_peak = |&at: &usize| lead[at] > 0.0 && phase[at - 1] < 0.0 && phase[at] >= 0.0;
    let peaks: Vec<usize> = (1..lead.len()).filter(is_peak).collect();
    let is_between_waves = |&at: &usize| phase[at].abs() >= FRAC_PI_2;
    let wave_end = |peak: usize| (peak..lead.len()).find(is_between_waves);
    let is_r = |at: usize| lead[at] > R_SHARE * heights[at / clock.samples(BLOCK_SECONDS)];
    let correction = clock.samples(CORRECTION_SECONDS);

    let beat = |(k, &r_peak): (usize, &usize)| {
        let qrs_offset = wave_end(r_peak);
        let may_be_t = |&&at: &&usize| !is_r(at) && at - r_peak < clock.samples(T_WITHIN_SECONDS);
        let t_peak = (peaks[k + 1..].iter().take_while(may_be_t))
            .filter(|&&at| Some(at) > qrs_offset)
            .max_by(|&&a, &&b| lead[a].total_cmp(&lead[b]));
        let t_offset = t_peak.and_then(|&peak| wave_end(peak)).map(|end| end + correction);
        Beat {
            qrs_onset: (0..r_peak)
                .rev()
                .find(is_between_waves)
                .and_then(|at| at.checked_sub(correction)),
            r_peak,
            qrs_offset,
            t_offset: t_offset.filter(|&end| end < lead.len()),
        }
    };
    peaks.iter().enumerate().filter(|&(_, &at)| is_r(at)).map(beat).collect()
}

/// The median of each mark over one beat's sightings.
fn typical(sightings: &[Beat]) -> Beat {
    let median = |mark: fn(&Beat) -> Option<usize>| {
        let mut marks: Vec<usize> = sightings.iter().filter_map(mark).collect();
        marks.sort_unstable();
        marks.get(marks.len() / 2).copied()
    };
    let r_peak = sightings[sightings.len() / 2].r_peak;
    let qrs_offset = median(|beat| beat.qrs_offset).filter(|&at| at > r_peak);
    Beat {
        qrs_onset: median(|beat| beat.qrs_onset).filter(|&at| at < r_peak),
        r_peak,
        qrs_offset,
        t_offset: median(|beat| beat.t_offset).filter(|&at| at > qrs_offset.unwrap_or(r_peak)),
    }
}
