//! The end of a T wave: its last limb back to the baseline, and the corner at the foot of that.
//! Parameters that give no reason are empirical.

use super::st_t::StT;
use crate::kernels::{argmax, greatest, likeliest, range};
use crate::leads::Clock;

/// The wave is sought from this long after the J point, when the filter has forgotten the complex,
const ST_SECONDS: f64 = 0.03;
/// and over at least this time.
const LEAST_SECONDS: f64 = 0.1;
/// It is flat unless it has this share of the QRS complex's height,
const FLAT_SHARE: f32 = 0.015;
/// and this many standard errors, which the range of noise alone seldom reaches.
const SIGNIFICANT: f32 = 4.0;
/// At a slow rate, a P wave may start this long before its complex: a long normal PR interval.
const P_WAVE_SECONDS: f32 = 0.22;
/// What a limb's score loses if it ends where the next complex starts, and not where a P wave may.
const OVERLAP_COST: f32 = 3.3;
/// The QT interval at 60 beats a minute,
const USUAL_QT_SECONDS: f32 = 0.42;
/// the power of the period that it grows with, between Fridericia's and Bazett's,
const QT_EXPONENT: f32 = 0.4;
/// and the spread of its logarithm, so broad that it only settles ties.
const QT_SPREAD: f32 = 0.35;
/// Each lead is divided by its wave's size to this power: 0 is a vote for each millivolt, 1 for each lead.
const LEVELLING: f32 = 0.75;
/// A limb ends at this share of its top speed,
const SLOW: f32 = 0.33;
/// or at a minimum under this share.
const SHOULDER: f32 = 0.8;
/// A later limb is the T wave's if it follows within this time,
const PLATEAU_SECONDS: f32 = 0.1;
/// is this far homeward,
const HOMEWARD: f32 = 0.7;
/// and has this share of the main limb's size.
const FINAL_SHARE: f32 = 0.23;
/// The corner's area is taken over this time or more, which holds the wave's last limb,
const AREA_SECONDS: f64 = 0.14;
/// and it lies about this near the limb's end.
const CORNER_SECONDS: f32 = 0.025;

/// What is known of a beat beside its ST-T segment. Times are from the centre of its complex.
pub(super) struct Setting {
    onset_seconds: f32,
    /// The next beat's QRS onset, or where it is expected.
    next_seconds: f32,
    has_next: bool,
    /// How long before the next complex its P wave may start.
    p_wave_seconds: f32,
    usual_qt_seconds: f32,
    /// The QRS complex's range, in the lead where that is greatest.
    height: f32,
}

impl Setting {
    /// `period` is the usual interval nearby. All but the height are in seconds.
    pub(super) fn new(onset: f32, next: Option<f32>, period: f32, height: f32) -> Self {
        // Past 140 beats a minute the P wave merges with the T wave.
        let merging = (period - 0.25) / 0.35;
        Self {
            onset_seconds: onset,
            next_seconds: next.unwrap_or(period + onset),
            has_next: next.is_some(),
            p_wave_seconds: P_WAVE_SECONDS * (period / 0.9).min(merging).clamp(0.05, 1.0),
            usual_qt_seconds: USUAL_QT_SECONDS * period.min(1.5).powf(QT_EXPONENT),
            height,
        }
    }

    /// The logarithm of the prior that the wave ends then.
    fn plausibility(&self, end_seconds: f32) -> f32 {
        let departure =
            ((end_seconds - self.onset_seconds) / self.usual_qt_seconds).ln() / QT_SPREAD;
        let overlap = 1.0 - (self.next_seconds - end_seconds) / self.p_wave_seconds;
        -0.5 * departure * departure - OVERLAP_COST * overlap.max(0.0)
    }
}

/// A stretch in which the leads move one way.
struct Limb {
    start: usize,
    steepest: usize,
    end: f32,
    size: f32,
    /// The share of its movement that is towards the baseline, from −1 to 1.
    homing: f32,
    plausibility: f32,
    score: f32,
    is_cut_off: bool,
}

/// The vector of all leads at each place, lead after lead, in buffers that serve every beat.
#[derive(Default)]
pub(super) struct Loop {
    length: usize,
    points: Vec<f32>,
    velocities: Vec<f32>,
    /// Squared.
    speeds: Vec<f32>,
    sizes: Vec<f32>,
    limbs: Vec<Limb>,
    areas: Vec<f32>,
}

impl Loop {
    /// In seconds from the centre of the complex. `None` if there is no wave, or it is cut off.
    #[inline(always)]
    pub(super) fn t_offset(&mut self, st_t: &StT, setting: &Setting, clock: Clock) -> Option<f64> {
        let first = st_t.j_point + clock.samples(ST_SECONDS);
        let end = clock.samples(f64::from(setting.next_seconds - 1.2 * setting.p_wave_seconds));
        let before_p = first..end.max(first + clock.samples(LEAST_SECONDS)).min(st_t.len());
        self.sizes.clear();
        for lead in st_t.leads() {
            self.sizes.push(lead.get(before_p.clone()).map_or(0.0, range));
        }
        let least = |error: f32| (SIGNIFICANT * error).max(FLAT_SHARE * setting.height);
        self.sizes.iter().zip(&st_t.errors).find(|&(&size, &error)| size > least(error))?;

        // A broad wave is smoothed more, or noise would break its gentle slopes up.
        let largest = argmax(&self.sizes);
        let wave = &st_t.leads().nth(largest)?[before_p];
        let steepest = wave.array_windows().fold(f32::MIN_POSITIVE, |most, &[a, _, c]| {
            if (c - a).abs() > most { (c - a).abs() } else { most }
        });
        let rise_time = 2.0 * self.sizes[largest] / steepest;
        self.trace(st_t, ((rise_time / 4.0) as usize).clamp(1, 5));

        self.limbs.clear();
        for at in first + 1..self.length - 1 {
            if (self.speeds[at - 1] < self.speeds[at]) & (self.speeds[at] >= self.speeds[at + 1]) {
                self.limbs.extend(self.limb(at, first, setting, clock.rate_hz as f32));
            }
        }
        let limbs = &self.limbs;
        let main = (0..limbs.len()).max_by(|&a, &b| limbs[a].score.total_cmp(&limbs[b].score))?;
        // A notched or biphasic wave goes on at once. A U wave first leaves the baseline again.
        let goes_on = |[limb, next]: &&[Limb; 2]| {
            let discount = || (next.plausibility - limbs[main].plausibility).min(0.0).exp();
            next.start as f32 - limb.end < PLATEAU_SECONDS * clock.rate_hz as f32
                && next.homing > HOMEWARD
                && discount() * next.size > FINAL_SHARE * limbs[main].size
                && !next.is_cut_off
        };
        let last = main + limbs[main..].array_windows().take_while(goes_on).count();
        let is_seen = !limbs[last].is_cut_off || setting.has_next;
        if is_seen { Some(self.corner(last, st_t.j_point, clock) / clock.rate_hz) } else { None }
    }

    /// Velocities are differences over `reach` places on each side.
    #[inline(always)]
    fn trace(&mut self, st_t: &StT, reach: usize) {
        let (length, largest) = (st_t.len(), greatest(&self.sizes));
        self.length = length;
        self.points.clear();
        self.velocities.resize(length * self.sizes.len(), 0.0);
        self.speeds.clear();
        self.speeds.resize(length, 0.0);
        for ((lead, size), velocities) in
            st_t.leads().zip(&self.sizes).zip(self.velocities.chunks_mut(length))
        {
            let gain = (size / largest + 0.1).powf(-LEVELLING) / largest;
            self.points.extend(lead.iter().map(|x| gain * x));
            let points = &self.points[self.points.len() - length..];
            let ends = (0..reach.min(length)).chain(length.saturating_sub(reach)..length);
            for at in ends {
                velocities[at] =
                    points[(at + reach).min(length - 1)] - points[at.saturating_sub(reach)];
            }
            let pairs = points.iter().zip(&points[length.min(2 * reach)..]);
            for (velocity, (before, after)) in velocities[reach.min(length)..].iter_mut().zip(pairs)
            {
                *velocity = after - before;
            }
            self.speeds.iter_mut().zip(&*velocities).for_each(|(sum, v)| *sum += v * v);
        }
    }

    /// The inner product of two vectors of all leads, each given from its place on.
    #[inline(always)]
    fn inner(&self, a: &[f32], b: &[f32]) -> f32 {
        (1..self.sizes.len())
            .fold(a[0] * b[0], |sum, lead| sum + a[lead * self.length] * b[lead * self.length])
    }

    /// The limb whose speed peaks at a place, unless it is the shoulder of a steeper one.
    #[inline(always)]
    fn limb(&self, steepest: usize, first: usize, setting: &Setting, rate_hz: f32) -> Option<Limb> {
        let (direction, last, top) =
            (&self.velocities[steepest..], self.length - 1, self.speeds[steepest]);
        let scale = top.recip();
        let pace = |at: usize| self.inner(&self.velocities[at..], direction) * scale;
        let (mut start, mut fastest) = (steepest - 1, 0.0f32);
        while start > first && pace(start) > SLOW {
            (fastest, start) = (fastest.max(pace(start)), start - 1);
        }
        if setting.next_seconds - start as f32 / rate_hz < 0.8 * setting.p_wave_seconds {
            return None;
        }
        let (mut stop, mut before, mut here) = (steepest, 1.0, 1.0);
        while stop < last && here > SLOW {
            let next = pace(stop + 1);
            if here < SHOULDER && next > here {
                break;
            }
            (stop, before, here, fastest) = (stop + 1, here, next, fastest.max(next));
        }
        let [from, to] = [start, stop].map(|at| &self.points[at..]);
        let size = (self.inner(to, direction) - self.inner(from, direction)) / top.sqrt();
        if fastest.max(pace(start)) > 1.001 || size <= 0.0 {
            return None;
        }
        let end = stop as f32 - if here < SLOW { (SLOW - here) / (before - here) } else { 0.0 };
        let homing = (self.inner(from, from).sqrt() - self.inner(to, to).sqrt()) / size;
        let plausibility = setting.plausibility(end / rate_hz);
        let score = 0.5 * (size * top.sqrt()).ln() + 0.5 * homing + plausibility;
        let is_cut_off = stop == last;
        Some(Limb { start, steepest, end, size, homing, plausibility, score, is_cut_off })
    }

    /// Where the area between the wave and its level there peaks, near a limb's end.
    #[inline(always)]
    fn corner(&mut self, limb: usize, first: usize, clock: Clock) -> f64 {
        let Limb { steepest, end, .. } = self.limbs[limb];
        let width = clock.samples(AREA_SECONDS).max((2.0 * (end - steepest as f32)) as usize);
        let spread = CORNER_SECONDS * clock.rate_hz as f32;
        let places = steepest..self.length.min((end + 3.0 * spread) as usize);
        self.areas.clear();
        self.areas.resize(places.len(), 0.0);
        for lead in self.points.chunks(self.length) {
            let mut start = steepest.saturating_sub(width).max(first);
            let mut sum: f32 = lead[start..steepest].iter().sum();
            for (squares, at) in self.areas.iter_mut().zip(places.clone()) {
                *squares += (sum - (at - start) as f32 * lead[at]).powi(2);
                sum += lead[at];
                if at - start == width {
                    (sum, start) = (sum - lead[start], start + 1);
                }
            }
        }
        let distances = places.map(|at| (at as f32 - end) / spread);
        steepest as f64 + likeliest(&mut self.areas, distances)
    }
}
