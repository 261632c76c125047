//! Which humps of the envelope are beats.

use super::envelope::Envelope;
use crate::leads::Clock;
use crate::statistics::{around, local_medians};

const REFRACTORY_SECONDS: f64 = 0.2;
/// A beat rises above the noise by this share of a typical beat's rise.
const LEAST_STRENGTH: f64 = 0.19;
/// Within this time of a beat, a hump under `ECHO_SHARE` of its height is its T wave or P wave.
const ECHO_SECONDS: f64 = 0.34;
const ECHO_SHARE: f64 = 0.6;
/// A hump is doubtful if it is under this many times the noise, and under this strength.
const DOUBTFUL: (f64, f64) = (6.0, 0.5);
/// A doubtful hump is noise if its neighbours are within this many usual intervals of each other,
/// and it has under this share of their strength.
const INTRUDER: (f64, f64) = (1.3, 0.8);
const INTERVALS_EACH_SIDE: usize = 5;

#[derive(Clone, Copy)]
struct Hump {
    at: usize,
    height: f64,
    noise: f64,
}

impl Hump {
    fn strength(&self) -> f64 {
        (self.height - self.noise) / (1.0 - self.noise.min(0.5))
    }

    fn is_doubtful(&self) -> bool {
        self.height < DOUBTFUL.0 * self.noise && self.strength() < DOUBTFUL.1
    }
}

pub(super) fn beats(envelope: &Envelope, clock: Clock) -> Vec<usize> {
    let humps = humps(envelope, clock.samples(REFRACTORY_SECONDS));
    let mut humps = without_echoes(&humps, clock.samples(ECHO_SECONDS));
    humps.retain(|hump| hump.strength() > LEAST_STRENGTH && envelope.has_beats(hump.at));
    without_intruders(&humps)
}

/// Points that are the highest within the refractory time.
fn humps(envelope: &Envelope, refractory: usize) -> Vec<Hump> {
    let (heights, mut humps) = (&envelope.heights, Vec::<Hump>::new());
    for (at, &height) in heights.iter().enumerate() {
        let rises = at == 0 || heights[at - 1] < height;
        let falls = heights.get(at + 1).is_none_or(|&next| next <= height);
        if height > LEAST_STRENGTH && rises && falls {
            let hump = Hump { at, height, noise: envelope.noise(at) };
            match humps.last_mut().filter(|last| at - last.at < refractory) {
                Some(last) if height > last.height => *last = hump,
                Some(_) => {}
                None => humps.push(hump),
            }
        }
    }
    humps
}

fn without_echoes(humps: &[Hump], reach: usize) -> Vec<Hump> {
    let is_echo = |k: usize| {
        let Hump { at, height, .. } = humps[k];
        (around(humps, k, 1).iter()).any(|other| {
            other.at.abs_diff(at) < reach && height < ECHO_SHARE * other.height.min(1.2)
        })
    };
    (0..humps.len()).filter(|&k| !is_echo(k)).map(|k| humps[k]).collect()
}

/// Drops doubtful humps that the rhythm has no room for, the weakest first.
fn without_intruders(humps: &[Hump]) -> Vec<usize> {
    let intervals: Vec<f64> =
        humps.windows(2).map(|pair| (pair[1].at - pair[0].at) as f64).collect();
    let usual = local_medians(&intervals, INTERVALS_EACH_SIDE);
    let mut doubtful: Vec<usize> =
        (1..intervals.len()).filter(|&k| humps[k].is_doubtful()).collect();
    doubtful.sort_by(|&a, &b| humps[a].strength().total_cmp(&humps[b].strength()));
    let mut kept = vec![true; humps.len()];
    for k in doubtful {
        let before = (0..k).rev().find(|&other| kept[other]).unwrap_or(0);
        let after = (k + 1..humps.len()).find(|&other| kept[other]).unwrap_or(k);
        let (before, after) = (humps[before], humps[after]);
        let is_squeezed = ((after.at - before.at) as f64) < INTRUDER.0 * usual[k];
        let is_weaker = humps[k].strength() < INTRUDER.1 * before.strength().min(after.strength());
        kept[k] = !(is_squeezed && is_weaker);
    }
    humps.iter().zip(kept).filter_map(|(hump, kept)| kept.then_some(hump.at)).collect()
}
