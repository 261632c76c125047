//! Stretches in which a lead is held at a level: saturation, and calibration pulses.

use std::ops::Range;

use super::ArtefactKind;
use crate::kernels::{extremes, next_where};
use crate::leads::Clock;

/// A lead is saturated if it stays at its extreme for this long, which no QRS complex lasts,
const RAIL_SECONDS: f64 = 0.2;
/// within this share of its range: a few steps of the converter.
const RAIL_TOLERANCE: f64 = 0.003;
/// The way to the rail and back is no ECG either.
const SLEW_SECONDS: f64 = 0.05;
/// A level to which a lead returns this often, for this share of the time, is its baseline:
const BASELINE_RUNS: usize = 3;
/// that of a signal without noise, whose waves are all upright.
const BASELINE_SHARE: f64 = 0.3;
/// No baseline is held for longer than this between beats.
const PAUSE_SECONDS: f64 = 3.0;

/// A pulse's edge takes this long behind a filter of 40 Hz. A QRS complex takes twice as long.
const EDGE_SECONDS: f64 = 0.014;
/// It has at least this share of the lead's range: 1 mV in a recorder's ±5 mV.
const LEAST_PULSE: f64 = 0.09;
/// Pulses last 0.1 or 0.2 s, or half of a square wave of 1 Hz.
const PULSE_SECONDS: Range<f64> = 0.07..0.6;
/// For this long on each side of an edge, which is more than the top of a clipped R wave lasts,
const QUIET_SECONDS: f64 = 0.04;
/// the lead stays within this share of the height.
const QUIET_SHARE: f64 = 0.15;
/// The top may sag by this share of the height, behind a high-pass filter or over a T wave,
const SAG_SHARE: f64 = 0.4;
/// but by only this much if the signal ends before the pulse does.
const CUT_SAG_SHARE: f64 = 0.05;

type Finder = fn(&[f64], f64, Clock) -> Vec<Range<usize>>;

/// Each finder takes a lead and its usual range.
pub(super) const KINDS: [(ArtefactKind, Finder); 2] =
    [(ArtefactKind::CalibrationPulse, pulses), (ArtefactKind::Saturation, saturation)];

fn saturation(lead: &[f64], range: f64, clock: Clock) -> Vec<Range<usize>> {
    let (least, slew, mut spans) =
        (clock.samples(RAIL_SECONDS), clock.samples(SLEW_SECONDS), Vec::new());
    for rail in extremes(lead).into_iter().filter(|_| range > 0.0) {
        let is_held = |x: &&f64| (**x - rail).abs() <= RAIL_TOLERANCE * range;
        let (mut runs, mut at) = (Vec::new(), 0);
        while at < lead.len() {
            let end = at + lead[at..].iter().take_while(is_held).count();
            if end > at {
                let start = at - lead[..at].iter().rev().take_while(is_held).count();
                runs.extend(Some(start..end).filter(|run| run.len() >= least));
            }
            at = end + least;
        }
        let held: usize = runs.iter().map(Range::len).sum();
        if runs.len() >= BASELINE_RUNS && held as f64 > BASELINE_SHARE * lead.len() as f64 {
            runs.retain(|run| run.len() > clock.samples(PAUSE_SECONDS));
        }
        spans.extend(
            runs.iter().map(|run| run.start.saturating_sub(slew)..lead.len().min(run.end + slew)),
        );
    }
    spans
}

fn pulses(lead: &[f64], range: f64, clock: Clock) -> Vec<Range<usize>> {
    let (edge, least) = (clock.samples(EDGE_SECONDS).max(2), LEAST_PULSE * range);
    let quiet = clock.samples(QUIET_SECONDS);
    let (mut spans, mut at) = (Vec::new(), quiet);
    while let Some(start) = next_where(lead, at, edge, |from, to| (to - from).abs() > least) {
        at = start + 1;
        if let Some(end) = pulse_end(lead, start, edge, clock) {
            spans.push(start - quiet..lead.len().min(end + quiet));
            at = end;
        }
    }
    spans
}

/// The end of the second edge of the pulse whose first edge starts at a sample, if there is one.
fn pulse_end(lead: &[f64], start: usize, edge: usize, clock: Clock) -> Option<usize> {
    let (top, height) = (start + edge, lead[start + edge] - lead[start]);
    let is_within =
        |at: usize, from: usize, share: f64| (lead[at] - lead[from]).abs() < share * height.abs();
    let quiet = clock.samples(QUIET_SECONDS);
    let is_quiet = |from: usize| {
        (from..lead.len().min(from + quiet + 1)).rev().all(|at| is_within(at, from, QUIET_SHARE))
    };
    if !is_quiet(start - quiet) || !is_quiet(top) {
        return None;
    }
    let [shortest, longest] =
        [PULSE_SECONDS.start, PULSE_SECONDS.end].map(|s| start + clock.samples(s));
    let Some(fall) = (top..lead.len().min(longest)).find(|&at| !is_within(at, top, SAG_SHARE))
    else {
        let is_cut = (shortest..longest).contains(&lead.len());
        let is_level = || (top..lead.len()).all(|at| is_within(at, top, CUT_SAG_SHARE));
        return (is_cut && is_level()).then_some(lead.len());
    };
    let falls = |&from: &usize| {
        let drop = lead.get(from + edge).map_or(0.0, |after| lead[from] - after);
        (drop / height - 1.0).abs() < 2.0 * QUIET_SHARE
            && is_quiet(from - quiet)
            && is_quiet(from + edge)
    };
    (fall - edge..fall)
        .filter(|_| fall >= shortest)
        .filter(|&from| from >= top)
        .find(falls)
        .map(|from| from + edge)
}
