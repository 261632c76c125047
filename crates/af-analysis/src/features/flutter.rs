//! Whether the atria beat like a clock. Flutter waves keep their phase for seconds, through the T
//! waves and behind the QRS complexes, and f-waves lose theirs within a few cycles.

use std::f64::consts::TAU;
use std::ops::{Range, RangeInclusive};

use biotensor_base::linalg::{hermitian_eigen, product};
use biotensor_base::statistics::{dot, median};
use faer::Mat;

use super::locked_flutter;
use crate::Error;
use crate::beats::series::BeatSeries;
use crate::beats::waves::{WORK_HZ, Waves};
use crate::numeric::columns::principal_components;

/// Strips of ten seconds, as of a resting ECG, overlap by half.
const STRIP_SAMPLES: usize = 1000;
/// The periods of atrial waves in samples: 180 to 600 a minute. Over 375 they are no flutter, but
/// they must be seen at their own rate, or they would pass for one at half of it.
const PERIODS: RangeInclusive<usize> = 10..=33;
const FASTEST_FLUTTER_HZ: f64 = 6.25;
/// Half the periods of f-waves: 4 to 8.3 Hz. Above that, the slope of white noise oscillates as well.
const HALF_PERIODS: RangeInclusive<usize> = 6..=12;
/// The waves are compared so many periods apart. Being prime, these seldom span whole beats, at
/// which every rhythm repeats.
const MULTIPLES: [f64; 3] = [1.0, 5.0, 7.0];
/// A beat takes two waves or more, so a period is little over half the usual interval at most.
const MAX_INTERVAL_SHARE: f64 = 0.62;
/// A lag with a lower autocorrelation is no period, and is not followed up.
const LEAST_CORRELATION: f64 = 0.3;
/// These shares of the energy are added, so that a few samples, or a faint mixture, prove nothing.
const LAG_LOADING: f64 = 0.05;
const LEAD_LOADING: f64 = 0.01;
/// The ST-T segment's template runs this long from the centre of the complex.
const ST_T_SAMPLES: usize = 55;
/// Only at shorter intervals can flutter be conducted 2:1, and so hide wholly under the beats.
const TWO_TO_ONE_SECONDS: f64 = 0.63;
/// A P wave lies within this many samples before the QRS onset, and reaches this many each side.
const P_SAMPLES: usize = 26;
const P_REACH: usize = 5;

pub(super) const COUNT: usize = 14;

/// What the strip around a beat shows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Strip {
    pub(super) features: [f64; COUNT],
    /// Of its most regular waves.
    pub(super) rate_hz: Option<f64>,
}

/// The most regular waves of one curve.
#[derive(Debug, Clone, Copy, Default)]
struct Cycle {
    /// In samples.
    period: f64,
    /// The mean autocorrelation over one, five and seven periods.
    regularity: f64,
}

/// For each beat. `ecg` is at the working rate.
pub(super) fn features(
    ecg: &[Vec<f64>],
    slopes: &Waves,
    series: &BeatSeries,
    upright_p_leads: &[usize],
) -> Result<Vec<Strip>, Error> {
    let (total, hop) = (ecg[0].len(), STRIP_SAMPLES / 2);
    let length = STRIP_SAMPLES.min(total);
    let start = |centre: &f64| {
        (((centre * WORK_HZ) as usize).saturating_sub(hop / 2) / hop * hop).min(total - length)
    };
    let mut strips = Vec::with_capacity(series.len());
    for group in series.centres.chunk_by(|a, b| start(a) == start(b)) {
        let samples = start(&group[0])..start(&group[0]) + length;
        let strip = strip(ecg, slopes, series, samples, upright_p_leads)?;
        strips.extend(std::iter::repeat_n(strip, group.len()));
    }
    Ok(strips)
}

fn strip(
    ecg: &[Vec<f64>],
    slopes: &Waves,
    series: &BeatSeries,
    samples: Range<usize>,
    upright_p_leads: &[usize],
) -> Result<Strip, Error> {
    let before =
        |end: usize| series.centres.partition_point(|centre| centre * WORK_HZ < end as f64);
    let beats = before(samples.start)..before(samples.end);
    let intervals = || series.intervals.seconds[beats.clone()].iter().flatten().copied();
    let Some(interval) = median(intervals()) else { return Ok(Strip::default()) };
    let longest = MAX_INTERVAL_SHARE * interval * WORK_HZ;

    let mut between = Diastoles::new(slopes, series, beats.clone(), samples.clone());
    let (energy, [lead, mixture]) = (between.energy(), between.cycles(longest));
    between.cancel_t_waves(series);
    let [free_lead, free_mixture] = between.cycles(f64::INFINITY);
    let best = [lead, mixture, free_lead, free_mixture]
        .into_iter()
        .max_by(|a, b| a.regularity.total_cmp(&b.regularity));
    let best = best.filter(|cycle| cycle.regularity > 0.0);
    let cycle_hz = best.map(|cycle| WORK_HZ / cycle.period);

    let conducted = || beats.clone().filter(|&k| series.is_conducted(k));
    let anchors =
        Vec::from_iter(conducted().map(|k| series.centres[k] * WORK_HZ - samples.start as f64));
    let mut locked = None;
    if interval < TWO_TO_ONE_SECONDS && locked_flutter::may_be_locked(&anchors) {
        let signals = Mat::from_fn(samples.len(), ecg.len(), |n, k| ecg[k][samples.start + n]);
        let half_width = median(series.widths[beats.clone()].iter().copied()).unwrap_or(0.0) / 2.0;
        if let Some(components) = principal_components(&signals)? {
            let qrs_seconds = -(half_width + 0.01).max(0.06)..(half_width + 0.03).max(0.08);
            locked = locked_flutter::find(&components.signals, &anchors, qrs_seconds)?;
        }
    }
    let gain = locked.as_ref().map_or(0.0, |flutter| flutter.gain.clamp(0.0, 4.0));
    let locked_hz = locked
        .filter(|flutter| flutter.gain > locked_flutter::LEAST_GAIN)
        .map(|flutter| flutter.rate_hz);

    let onsets = Vec::from_iter(conducted().map(|k| (series.onsets[k] * WORK_HZ).round() as usize));
    let uprightness = upright_p_leads.iter().map(|&lead| uprightness(&ecg[lead], &onsets));
    // Waves that drive the beats fit a whole number of times into each interval, and a tremor does not.
    let locking = |hz: f64| {
        intervals().map(|seconds| (TAU * hz * seconds).cos()).sum::<f64>()
            / (intervals().count() + 1) as f64
    };
    let regularity = best.map_or(0.0, |cycle| cycle.regularity);
    let features = [
        lead.regularity,
        mixture.regularity,
        free_lead.regularity,
        free_mixture.regularity,
        regularity.max(0.5),
        between.oscillation(),
        // The share of the waves that does not follow the beats.
        (between.energy() / energy).clamp(0.02, 1.5).ln(),
        cycle_hz.map_or(0.0, |hz| regularity * (hz - FASTEST_FLUTTER_HZ + 0.25).clamp(0.0, 0.75)),
        // Sinus P and T waves often alternate evenly under 4 Hz, where flutter is rare.
        cycle_hz.map_or(0.0, |hz| regularity * (4.0 - hz).max(0.0)),
        cycle_hz.map_or(0.0, |hz| regularity * locking(hz)),
        gain,
        gain.max(1.5),
        uprightness.sum::<f64>() / upright_p_leads.len().max(1) as f64,
        // A mixture of more leads is free to look more periodic. The standard twelve span eight dimensions.
        (ecg.len().min(8) as f64).ln(),
    ];
    Ok(Strip { features, rate_hz: locked_hz.or(cycle_hz) })
}

/// From −1 to 1: how much more the mean wave before these QRS onsets is a hump than a trough. A
/// sinus P wave is upright in leads I and II, and typical flutter points down in II.
fn uprightness(lead: &[f64], onsets: &[usize]) -> f64 {
    let mut sum = [0.0; P_SAMPLES];
    for window in onsets.iter().filter_map(|&onset| lead.get(onset.checked_sub(P_SAMPLES)?..onset))
    {
        sum.iter_mut().zip(window).for_each(|(sum, x)| *sum += x);
    }
    let heights = sum
        .windows(2 * P_REACH + 1)
        .map(|near| near[P_REACH] - near[0].midpoint(near[2 * P_REACH]));
    let (hump, trough) = (heights.clone().fold(0.0, f64::max), -heights.fold(0.0, f64::min));
    (hump - trough) / (hump + trough + f64::MIN_POSITIVE)
}

/// A strip's slopes at the working rate, which are zero in the QRS complexes.
struct Diastoles {
    leads: Vec<Vec<f64>>,
    /// The samples between the complexes. Each but the first follows one of `beats`.
    open: Vec<Range<usize>>,
    beats: Range<usize>,
    /// Its first sample in the block.
    start: usize,
}

impl Diastoles {
    fn new(
        slopes: &Waves,
        series: &BeatSeries,
        beats: Range<usize>,
        samples: Range<usize>,
    ) -> Self {
        let beats = beats.start.saturating_sub(1)..series.len().min(beats.end + 1);
        let place = |sample: usize| {
            ((sample as f64 / slopes.rate_hz * WORK_HZ).ceil() as usize)
                .clamp(samples.start, samples.end)
                - samples.start
        };
        let (mut open, mut start) = (Vec::new(), 0);
        for complex in series.beats[beats.clone()].iter().map(|beat| slopes.complex(beat)) {
            open.push(start..place(complex.start).max(start));
            start = place(complex.end).max(start);
        }
        open.push(start..samples.len());
        let mut leads = vec![vec![0.0; samples.len()]; slopes.leads.len()];
        for (k, lead) in leads.iter_mut().enumerate() {
            for span in &open {
                slopes.fill(
                    k,
                    (samples.start + span.start) as f64 / WORK_HZ,
                    &mut lead[span.clone()],
                );
            }
        }
        Self { leads, open, beats, start: samples.start }
    }

    fn energy(&self) -> f64 {
        self.leads.iter().map(|lead| dot(lead, lead)).sum::<f64>() + f64::MIN_POSITIVE
    }

    /// Subtracts the mean ST-T segment of the conducted beats, and leaves out those of the others.
    /// What is locked to the beats goes with it, and flutter under a varying block comes clear.
    fn cancel_t_waves(&mut self, series: &BeatSeries) {
        // Each open sample after a conducted beat, with its place in the template.
        let (mut places, mut counts) = (Vec::new(), [0.0; ST_T_SAMPLES]);
        for (beat, span) in self.beats.clone().zip(&mut self.open[1..]) {
            let centre = (series.centres[beat] * WORK_HZ).round() as usize;
            let end =
                (centre + ST_T_SAMPLES).saturating_sub(self.start).clamp(span.start, span.end);
            if series.is_conducted(beat) {
                places.extend(
                    (span.start..end).map(|n| (n, (self.start + n).saturating_sub(centre))),
                );
            } else {
                self.leads.iter_mut().for_each(|lead| lead[span.start..end].fill(0.0));
                span.start = end;
            }
        }
        places.iter().for_each(|&(_, place)| counts[place] += 1.0);
        for lead in &mut self.leads {
            let mut template = [0.0; ST_T_SAMPLES];
            places.iter().for_each(|&(n, place)| template[place] += lead[n] / counts[place]);
            places.iter().for_each(|&(n, place)| lead[n] -= template[place]);
        }
    }

    /// In the best lead, and in the most periodic mixture of leads.
    fn cycles(&self, longest: f64) -> [Cycle; 2] {
        let of_curve = |samples: &[f64]| Gapped::new(samples, &self.open).cycle(longest);
        let cycles = self.leads.iter().filter_map(|lead| of_curve(lead));
        let Some(best) = cycles.max_by(|a, b| a.regularity.total_cmp(&b.regularity)) else {
            return [Cycle::default(); 2];
        };
        let mixture = most_periodic_mixture(&self.leads, &self.open, best.period.round() as usize);
        [best, mixture.and_then(|samples| of_curve(&samples)).unwrap_or(best)]
    }

    /// How far the autocorrelation rises from half a period to a whole one, in the better half of
    /// the leads. It needs no steady phase, so f-waves show in it.
    fn oscillation(&self) -> f64 {
        let of_lead = |lead: &Vec<f64>| {
            let curve = Gapped::new(lead, &self.open);
            let rise =
                |half: usize| (curve.autocorrelation(2 * half) - curve.autocorrelation(half)) / 2.0;
            HALF_PERIODS.map(rise).fold(0.0, f64::max)
        };
        let mut rises = Vec::from_iter(self.leads.iter().map(of_lead));
        rises.sort_by(|a, b| b.total_cmp(a));
        rises.truncate(rises.len().div_ceil(2));
        rises.iter().sum::<f64>() / rises.len() as f64
    }
}

/// A curve that is zero outside its open spans, which lie between the QRS complexes.
struct Gapped<'a> {
    samples: &'a [f64],
    open: &'a [Range<usize>],
    /// The energy before each sample, and last that of all.
    summed: Vec<f64>,
}

impl<'a> Gapped<'a> {
    fn new(samples: &'a [f64], open: &'a [Range<usize>]) -> Self {
        let mut summed = vec![0.0; samples.len() + 1];
        samples.iter().enumerate().for_each(|(n, x)| summed[n + 1] = summed[n] + x * x);
        Self { samples, open, summed }
    }

    /// Over the pairs of samples that are both open.
    fn autocorrelation(&self, lag: usize) -> f64 {
        let Some(overlap) = self.samples.len().checked_sub(lag) else { return 0.0 };
        let later = |n: usize| self.summed[self.samples.len().min(n + lag)];
        let earlier = |n: usize| self.summed[n.saturating_sub(lag)];
        let paired = |span: &Range<usize>| {
            later(span.end) - later(span.start) + earlier(span.end) - earlier(span.start)
        };
        let energy = self.open.iter().map(paired).sum::<f64>()
            + LAG_LOADING * self.summed[self.samples.len()];
        2.0 * dot(&self.samples[lag..], &self.samples[..overlap]) / (energy + f64::MIN_POSITIVE)
    }

    fn cycle(&self, longest: f64) -> Option<Cycle> {
        let mut known = [None; 8 * *PERIODS.end()];
        let mut at = |lag: f64| {
            let [low, high] = [lag as usize, lag as usize + 1]
                .map(|lag| *known[lag].get_or_insert_with(|| self.autocorrelation(lag)));
            low + lag.fract() * (high - low)
        };
        let mut best: Option<Cycle> = None;
        for lag in PERIODS.map(|lag| lag as f64).take_while(|&lag| lag <= longest) {
            if at(lag) < LEAST_CORRELATION {
                continue;
            }
            for period in (-5..5).map(|tenths| lag + f64::from(tenths) / 10.0) {
                let mean = MULTIPLES.map(|k| at(k * period)).iter().sum::<f64>() / 3.0;
                // Waves that repeat at a half or a third of this period are faster ones.
                let faster = at(period / 2.0).max(at(period / 3.0)) - LEAST_CORRELATION;
                let regularity = mean - faster.max(0.0);
                if regularity > best.map_or(0.0, |best| best.regularity) {
                    best = Some(Cycle { period, regularity });
                }
            }
        }
        best
    }
}

/// Periodic component analysis (Saul and Allen, 2001): the mixture of leads that is most like itself
/// one period later. It cancels the T waves, whose pattern over the leads is another.
fn most_periodic_mixture(
    leads: &[Vec<f64>],
    open: &[Range<usize>],
    lag: usize,
) -> Option<Vec<f64>> {
    let (count, length) = (Some(leads.len()).filter(|&count| count > 1)?, leads[0].len());
    let mut is_open = vec![false; length];
    open.iter().for_each(|span| is_open[span.clone()].fill(true));
    let pairs: Vec<usize> = (lag..length).filter(|&n| is_open[n] && is_open[n - lag]).collect();
    // Halfway between a vote for each lead and one for each millivolt.
    let gains: Vec<f64> =
        leads.iter().map(|lead| (dot(lead, lead) + f64::MIN_POSITIVE).powf(-0.25)).collect();
    let [sums, differences] = [1.0, -1.0].map(|sign| {
        let entry = |n: usize, k: usize| gains[k] * (leads[k][n] + sign * leads[k][n - lag]);
        let rows = Mat::from_fn(pairs.len(), count, |row, k| entry(pairs[row], k));
        product(rows.transpose(), rows.as_ref())
    });
    let whole = hermitian_eigen((&sums + &differences).as_ref()).ok()?;
    let loading = LEAD_LOADING * whole.values.iter().sum::<f64>() + f64::MIN_POSITIVE;
    let whitener = Mat::from_fn(count, count, |k, r| {
        whole.vectors[(k, r)] / (whole.values[r] + loading).sqrt()
    });
    let lagged = product((sums - differences).as_ref(), whitener.as_ref());
    let parts = hermitian_eigen(product(whitener.transpose(), lagged.as_ref()).as_ref()).ok()?;
    let best = (0..count).max_by(|&a, &b| parts.values[a].total_cmp(&parts.values[b]))?;
    let weights = product(whitener.as_ref(), parts.vectors.subcols(best, 1));
    let mut mixture = vec![0.0; length];
    for (k, lead) in leads.iter().enumerate() {
        mixture.iter_mut().zip(lead).for_each(|(sum, x)| *sum += weights[(k, 0)] * gains[k] * x);
    }
    Some(mixture)
}
