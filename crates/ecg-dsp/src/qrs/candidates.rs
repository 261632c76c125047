//! The peaks of the envelope that may be QRS complexes.

use std::ops::Range;

use super::envelope::{Activity, Envelope};
use crate::kernels::{local_maxima, vertex};
use crate::statistics::around;

/// The ventricles cannot beat again within this time (Pan and Tompkins 1985).
pub(super) const REFRACTORY_SECONDS: f64 = 0.2;
/// In a steady tachycardia no beat comes before this share of the period.
const EARLIEST_IN_PERIOD: f64 = 0.7;
/// A peak's frequency is measured within this time of it, which holds a broad complex.
const HALF_WIDTH_SECONDS: f64 = 0.07;
/// A beat rises above the noise by this share of a typical beat's rise, unless it is a narrow one.
const LEAST_STRENGTH: f32 = 0.16;
/// A complex's height counts up to this many typical ones, so that a giant hides no neighbour.
const GREATEST_HEIGHT: f32 = 1.2;

/// A peak beside a complex that is one of its other waves.
struct Wave {
    /// When it comes, from the complex.
    delay_seconds: Range<f32>,
    /// Its height is under this share of the complex's,
    height_share: f32,
    /// and its frequency under this share of the complex's.
    frequency_share: f32,
}

const SMALL_WAVES: [Wave; 2] = [
    // A P wave or a T wave that is small in the band. Pan and Tompkins take 0.36 s and a half.
    Wave { delay_seconds: -0.34..0.34, height_share: 0.6, frequency_share: f32::INFINITY },
    // The T wave of a long QT interval, which an early beat could be but for its slowness.
    Wave { delay_seconds: 0.0..0.55, height_share: 0.33, frequency_share: 0.65 },
];
/// A peaked T wave, which may be the taller of the two. Even a ventricular beat has faster parts, and
/// seldom comes so soon. A complex is taller still beside its P wave.
const TALL_T_WAVE: Wave =
    Wave { delay_seconds: 0.0..0.34, height_share: 3.0, frequency_share: 0.75 };
/// No T wave has a higher frequency in the band: that of one 120 ms wide.
const T_WAVE_HZ: f32 = 10.0;
/// No P wave is conducted after more than this, so a sharp peak further ahead is a beat.
const LONGEST_PR_SECONDS: f32 = 0.28;

/// A narrow complex beside broad ones may be as low as this share of their height,
const NARROW_HEIGHT: f32 = 0.06;
/// if it is this many times the noise,
const NARROW_CONTRAST: f32 = 3.0;
/// has this many times their frequency,
const NARROW_SHARPNESS: f32 = 1.25;
/// and lies in this band. P and T waves lie below it, and pacing spikes above.
const NARROW_HZ: Range<f32> = 12.0..24.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Candidate {
    /// In steps,
    pub(super) at: usize,
    /// and to a fraction of one.
    pub(super) centre: f64,
    height: f32,
    noise: f32,
    frequency_hz: f32,
}

impl Candidate {
    /// Its rise above the noise, as a share of a typical beat's.
    pub(super) fn strength(&self) -> f32 {
        (self.height - self.noise) / (1.0 - self.noise.min(0.5))
    }

    pub(super) fn contrast(&self) -> f32 {
        self.height / self.noise.max(f32::MIN_POSITIVE)
    }

    /// Whether it is the T wave or the P wave of a complex.
    fn is_wave_of(&self, complex: &Self, rate_hz: f32) -> bool {
        let is_small = SMALL_WAVES.iter().any(|wave| self.fits(wave, complex, rate_hz));
        let is_far_ahead = (complex.at as f32 - self.at as f32) / rate_hz > LONGEST_PR_SECONDS;
        let is_beat_before = (is_far_ahead && self.is_narrow_beside(complex))
            || complex.is_tall_t_wave_of(self, rate_hz);
        self.is_tall_t_wave_of(complex, rate_hz) || (is_small && !is_beat_before)
    }

    fn is_tall_t_wave_of(&self, complex: &Self, rate_hz: f32) -> bool {
        self.fits(&TALL_T_WAVE, complex, rate_hz)
            && self.frequency_hz < T_WAVE_HZ
            && complex.frequency_hz < NARROW_HZ.end
    }

    fn fits(&self, wave: &Wave, complex: &Self, rate_hz: f32) -> bool {
        wave.delay_seconds.contains(&((self.at as f32 - complex.at as f32) / rate_hz))
            && self.height < wave.height_share * complex.height.min(GREATEST_HEIGHT)
            && self.frequency_hz / complex.frequency_hz < wave.frequency_share
    }

    fn is_narrow_beside(&self, other: &Self) -> bool {
        self.contrast() > NARROW_CONTRAST
            && self.frequency_hz > NARROW_SHARPNESS * other.frequency_hz
            && NARROW_HZ.contains(&self.frequency_hz)
    }
}

pub(super) fn find(envelope: &Envelope) -> Vec<Candidate> {
    let (peaks, rate_hz) = (peaks(envelope), envelope.filter.clock.rate_hz as f32);
    let is_candidate = |&n: &usize| {
        let peak = &peaks[n];
        let is_wave = around(&peaks, n, 1).iter().any(|other| peak.is_wave_of(other, rate_hz));
        let is_narrow = || {
            let largest = around(&peaks, n, 3).iter().max_by(|a, b| a.height.total_cmp(&b.height));
            largest.is_some_and(|largest| peak.is_narrow_beside(largest))
        };
        !is_wave && (peak.strength() > LEAST_STRENGTH || is_narrow())
    };
    (0..peaks.len()).filter(is_candidate).map(|n| peaks[n]).collect()
}

/// Points that are the highest within the refractory time.
fn peaks(envelope: &Envelope) -> Vec<Candidate> {
    let (heights, clock, mut peaks) = (&envelope.heights, envelope.filter.clock, Vec::new());
    for at in local_maxima(heights, NARROW_HEIGHT) {
        let refractory = match envelope.activity(at) {
            Activity::None => continue,
            Activity::Complexes => 0,
            Activity::Tachycardia { period } => (EARLIEST_IN_PERIOD * period as f64) as usize,
        };
        let refractory = refractory.max(clock.samples(REFRACTORY_SECONDS));
        match peaks.last_mut().filter(|last| at - **last < refractory) {
            Some(last) if heights[at] > heights[*last] => *last = at,
            Some(_) => {}
            None => peaks.push(at),
        }
    }
    let candidate = |at: usize| Candidate {
        at,
        centre: vertex(heights, at),
        height: heights[at],
        noise: envelope.noise(at),
        frequency_hz: envelope.frequency_hz(at, clock.samples(HALF_WIDTH_SECONDS)),
    };
    peaks.into_iter().map(candidate).collect()
}
