//! What a file's times, or its sample numbers, say of its rate and its gaps.

use std::cell::OnceCell;
use std::sync::Arc;

use biotensor_base::statistics::median;

use super::assembly::Timeline;
use super::contents::{Contents, Samples};
use super::packets::{MIN_TICKS, Packets, Tick};
use crate::Fault;
use crate::model::limits::check_expansion;
use crate::model::warning::counted;

pub(crate) const DAY_SECONDS: f64 = 86_400.0;
/// Times without a unit are seconds if their steps are in this range, and days if below it.
const STEP_SECONDS: std::ops::Range<f64> = 2e-6..0.1;
/// With fewer steady steps for each jump, the jumps are no gaps.
const STEPS_PER_GAP: usize = 8;
/// Where odd steps are rarer than this, they do not come from rounding.
const STEPS_PER_ODD_ONE: usize = 200;
/// No step of a clock that jitters is more than this part of the whole.
const MAX_JITTER: f64 = 0.005;
/// Bluetooth delivers at its connection interval, which phones set no longer than about this.
const SLOT_SECONDS: f64 = 0.125;
/// Counters wrap at these: after 4, 8, 12 and 16 bits.
const WRAPS: [f64; 4] = [16.0, 256.0, 4096.0, 65536.0];

/// The seconds in a unit of time, given in lower case.
pub(crate) fn unit_seconds(word: &str) -> Option<f64> {
    let second = ["seconds", "second", "sekunden", "secs", "sec", "sek", "s"]
        .iter()
        .find_map(|s| word.strip_suffix(s));
    match (second, word) {
        (_, "min" | "mins" | "minute" | "minutes") => Some(60.0),
        (_, "h" | "hrs" | "hour" | "hours") => Some(3600.0),
        (_, "day" | "days") => Some(DAY_SECONDS),
        (Some(""), _) => Some(1.0),
        (Some("m" | "milli"), _) => Some(1e-3),
        (Some("u" | "\u{b5}" | "\u{3bc}" | "micro"), _) => Some(1e-6),
        (Some("n" | "nano"), _) => Some(1e-9),
        _ => None,
    }
}

fn steps(values: &[f64]) -> impl Iterator<Item = f64> {
    values.windows(2).map(|pair| pair[1] - pair[0])
}

/// Whether the values rise in steps that are equal but for rounding.
pub(crate) fn climbs(values: &[f64]) -> bool {
    let [first, .., last] = *values else { return true };
    let step = (last - first) / (values.len() - 1) as f64;
    let is_near = |(k, x): (usize, &f64)| (x - first - k as f64 * step).abs() < step;
    values.is_sorted_by(|a, b| a < b) && values.iter().enumerate().all(is_near)
}

/// Whether they do so between some jumps, as times with gaps and counters that wrap do.
pub(crate) fn mostly_climbs(values: &[f64]) -> bool {
    let typical = median(steps(values)).unwrap_or(0.0);
    let steady = steps(values).filter(|step| (step - typical).abs() < 0.4 * typical).count();
    climbs(values) || 10 * steady >= 9 * (values.len() - 1)
}

/// Follows the times of a record's samples, or their numbers.
pub(crate) struct TimeAxis {
    /// The seconds in its unit, if the file says.
    pub(crate) unit_seconds: Option<f64>,
    /// Whether it counts samples, and so tells no rate.
    is_counter: bool,
    typical_step: f64,
    /// A longer step is a jump.
    longest_step: f64,
    /// The place of the last digit that is written.
    resolution: f64,
    count: usize,
    ends: [f64; 2],
    highest: f64,
    /// The least and the greatest step, without the jumps.
    steady: [f64; 2],
    /// The sample after each jump, and the step to it.
    jumps: Vec<(usize, f64)>,
    /// How often it rose, and the sample and the time of the first rise and of the last.
    ticks: (usize, [(usize, f64); 2]),
    /// The first sample and each after a jump, with the time since the first.
    starts: Vec<Tick>,
    elapsed: f64,
    /// What those show, once all have been followed.
    packets: OnceCell<Option<Packets>>,
    /// What stood in place of a time.
    unreadable: Option<String>,
}

impl TimeAxis {
    /// `first` are its first values, which are still to be [followed](Self::follow).
    pub(crate) fn of_times(first: &[f64], resolution: f64, unit_seconds: Option<f64>) -> Self {
        let typical_step = median(steps(first).filter(|step| step.is_finite())).unwrap_or(0.0);
        // Rounding may double a step, but then does so often.
        let odd = steps(first).filter(|step| (step / typical_step - 1.0).abs() > 0.25).count();
        let is_exact = STEPS_PER_ODD_ONE * odd.max(1) < first.len();
        let rounding = if is_exact { 0.75 * typical_step } else { 1.001 * resolution };
        Self {
            unit_seconds,
            is_counter: false,
            typical_step,
            longest_step: typical_step + rounding.max(0.5 * typical_step),
            resolution,
            count: 0,
            ends: [0.0; 2],
            highest: f64::MIN,
            steady: [f64::INFINITY, f64::NEG_INFINITY],
            jumps: Vec::new(),
            ticks: (0, [(0, 0.0); 2]),
            starts: vec![Tick { sample: 0, time: 0.0 }],
            elapsed: 0.0,
            packets: OnceCell::new(),
            unreadable: None,
        }
    }

    pub(crate) fn of_counts(first: &[f64]) -> Self {
        Self { is_counter: true, ..Self::of_times(first, 0.0, None) }
    }

    /// For values that have no name. Small whole numbers count samples.
    pub(crate) fn of_unknown(first: &[f64], resolution: f64) -> Self {
        match first.iter().all(|x| x.fract() == 0.0 && x.abs() < 1e9) {
            true => Self::of_counts(first),
            false => Self::of_times(first, resolution, None),
        }
    }

    pub(crate) fn last(&self) -> Option<f64> {
        (self.count > 0).then_some(self.ends[1])
    }

    pub(crate) fn follow(&mut self, now: f64) {
        if !now.is_finite() {
            return self.miss(|| now.to_string());
        }
        match self.last() {
            None => self.ends[0] = now,
            Some(last) => self.step(now, now - last),
        }
        (self.ends[1], self.highest, self.count) = (now, self.highest.max(now), self.count + 1);
    }

    pub(crate) fn miss(&mut self, text: impl FnOnce() -> String) {
        self.unreadable.get_or_insert_with(text);
    }

    fn step(&mut self, now: f64, mut step: f64) {
        let typical = self.typical_step;
        if self.is_counter && step < 0.0 {
            // A packet's number stands still over its samples.
            let increment = if typical > 0.0 { typical } else { 1.0 };
            let wrap = self.highest + increment;
            step = if WRAPS.contains(&wrap) { step + wrap } else { increment };
        }
        self.elapsed += step;
        if step > self.longest_step || typical == 0.0 && step > 0.0 {
            self.starts.push(Tick { sample: self.count, time: self.elapsed });
        }
        if step > 0.0 {
            let (count, [first, _]) = self.ticks;
            let tick = (self.count, now);
            self.ticks = (count + 1, [if count == 0 { tick } else { first }, tick]);
        }
        let is_jump = typical > 0.0 && step > self.longest_step;
        if is_jump && self.jumps.len() < self.count / STEPS_PER_GAP + 64 {
            self.jumps.push((self.count, step));
        } else {
            self.steady = [self.steady[0].min(step), self.steady[1].max(step)];
        }
    }

    /// Without the jumps.
    fn mean_step(&self) -> f64 {
        let jumped: f64 = self.jumps.iter().map(|(_, step)| step).sum();
        match self.is_counter {
            true => self.typical_step,
            false => (self.ends[1] - self.ends[0] - jumped) / self.steady_count() as f64,
        }
    }

    fn steady_count(&self) -> usize {
        self.count.saturating_sub(1 + self.jumps.len())
    }

    /// The sample after each gap, and the samples that are missing.
    fn gaps(&self) -> Vec<(usize, usize)> {
        let step = self.mean_step();
        self.jumps.iter().map(|&(at, jump)| (at, (jump / step - 1.0).round() as usize)).collect()
    }

    /// Whether the steps are equal, but for rounding, a little jitter and some gaps.
    fn is_even(&self) -> bool {
        let ([least, greatest], step) = (self.steady, self.mean_step());
        let jumped: f64 = self.jumps.iter().map(|(_, jump)| jump / step).sum();
        // A computer's clock all but stands while a packet arrives, and then jumps.
        let is_packets = self.jumps.len() > 4 && jumped > self.count as f64;
        self.unreadable.is_none()
            && self.count > 1
            && least > 0.0
            && greatest - least <= (0.5 * step).max(1.001 * self.resolution.min(step))
            && self.jumps.len() * STEPS_PER_GAP <= self.steady_count()
            && !is_packets
    }

    /// Of an uneven clock that moves by packets, and never far back.
    fn packets(&self) -> Option<&Packets> {
        let fit = || {
            let tick = self.elapsed / self.starts.len() as f64;
            let may_be = self.unreadable.is_none() && !self.is_even() && self.steady[0] >= -tick;
            let unit = self.unit_seconds.or(self.likely_unit(self.elapsed / self.count as f64));
            let slot =
                unit.filter(|_| !self.is_counter).map_or(0.0, |seconds| SLOT_SECONDS / seconds);
            may_be.then(|| Packets::of(&self.starts, self.count, slot)).flatten()
        };
        self.packets.get_or_init(fit).as_ref()
    }

    fn lost_packets(&self) -> Option<&[(usize, usize)]> {
        Some(&self.packets()?.gaps[..]).filter(|gaps| !gaps.is_empty())
    }

    fn extreme_steps(&self) -> [f64; 2] {
        let widen = |[least, greatest]: [f64; 2], &(_, step): &(usize, f64)| {
            [least.min(step), greatest.max(step)]
        };
        self.jumps.iter().fold(self.steady, widen)
    }

    fn unevenness(&self) -> String {
        let [least, greatest] = self.extreme_steps();
        let column =
            if self.is_counter { "the column of sample numbers" } else { "the time column" };
        match &self.unreadable {
            Some(text) => format!("{column} holds {text}"),
            None => format!("{column} has uneven steps, from {least:.3e} to {greatest:.3e}"),
        }
    }

    /// The step from one sample to the next, and by what part of itself it may be wrong.
    fn step_and_doubt(&self) -> Option<(f64, f64)> {
        let float_error = 4.0 * f64::EPSILON * self.ends[0].abs().max(self.ends[1].abs());
        if self.is_even() {
            let error =
                (self.steady[1] - self.steady[0] + float_error) * (1 + self.jumps.len()) as f64;
            return Some((
                self.mean_step(),
                error / (self.mean_step() * self.steady_count() as f64),
            ));
        }
        let ((ticks, [first, last]), [least, greatest]) = (self.ticks, self.extreme_steps());
        let span = last.1 - first.1;
        let tick = span / (ticks as f64 - 1.0);
        let is_steady = self.unreadable.is_none()
            && ticks >= MIN_TICKS
            && span > 0.0
            && greatest.max(-least) <= (4.0 * tick).max(MAX_JITTER * span);
        let mean = || (span / (last.0 - first.0) as f64, (greatest - tick + float_error) / span);
        let fitted = self.packets().map(|own| (own.step, own.doubt + float_error / span));
        (is_steady && self.lost_packets().is_none()).then(mean).or(fitted)
    }

    /// The seconds in the unit that the times' size points to.
    fn likely_unit(&self, step: f64) -> Option<f64> {
        // Seconds, or thousandths of them, since 1970 or 2000.
        let is_since_epoch = |unit: &f64| {
            (1e8..1e10).contains(&(self.ends[0] * unit)) && STEP_SECONDS.contains(&(step * unit))
        };
        [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(is_since_epoch).or(match step {
            _ if step < STEP_SECONDS.start => Some(DAY_SECONDS),
            _ => STEP_SECONDS.contains(&step).then_some(1.0),
        })
    }

    /// The roundest rate that these times could have come from, and what was assumed for it.
    fn rate_hz(&self) -> Result<(f64, Option<String>), Fault> {
        if self.is_counter || self.count < 2 && self.unreadable.is_none() {
            return Err(Fault::MissingRate);
        }
        let (step, doubt) =
            self.step_and_doubt().ok_or_else(|| Fault::UnclearRate(self.unevenness()))?;
        let unit = self.unit_seconds.or(self.likely_unit(step)).ok_or_else(|| {
            Fault::UnclearRate(format!("the time column has steps of {step:.3}, and no unit"))
        })?;
        let exact = 1.0 / (step * unit);
        let mut rounded = (0..15).filter_map(|digits| format!("{exact:.digits$e}").parse().ok());
        let rate_hz = rounded
            .find(|round: &f64| (round / exact - 1.0).abs() <= doubt + 1e-14)
            .unwrap_or(exact);
        let assumed = match self.unit_seconds {
            None if unit == DAY_SECONDS => Some("the times were taken as a spreadsheet's days"),
            _ => (!self.is_even()).then_some("the times were taken to be right on average"),
        };
        Ok((rate_hz, assumed.map(|text| format!("{text}, for a rate of {rate_hz} Hz"))))
    }
}

impl Contents {
    /// Takes the rate and the gaps from the best of a file's axes. `rate_hz` holds the rate that
    /// the file states, if any, and `given_hz` is the caller's. Tells whether an axis has placed
    /// every sample.
    pub(crate) fn follow(
        &mut self,
        axes: &[TimeAxis],
        given_hz: Option<f64>,
        bytes: u64,
    ) -> Result<bool, Fault> {
        let timing = axes
            .iter()
            .min_by_key(|axis| (axis.rate_hz().is_err(), axis.is_counter, !axis.is_even()));
        let Some(timing) = timing else { return Ok(false) };
        match (timing.rate_hz(), self.rate_hz) {
            _ if given_hz.is_some() => {}
            (Ok((rate_hz, assumed)), None) => {
                self.rate_hz = Some(rate_hz);
                assumed.into_iter().for_each(|text| self.assume(text));
            }
            (Ok((rate_hz, _)), Some(stated))
                if timing.is_even() && (rate_hz / stated - 1.0).abs() > 1e-3 =>
            {
                self.rate_hz = Some(rate_hz);
                self.assume(format!("the file states {stated} Hz, but the rate of its times, {rate_hz} Hz, was taken"));
            }
            (Err(fault), None) => return Err(fault),
            (_, Some(_)) => {}
        }

        let even = [timing].into_iter().chain(axes).find(|axis| axis.is_even());
        // A row's own number goes on where packets were lost.
        if even.is_none_or(|axis| axis.is_counter && axis.jumps.is_empty())
            && let Some(gaps) = [timing].into_iter().chain(axes).find_map(TimeAxis::lost_packets)
        {
            self.open_gaps(gaps, "packets were lost", bytes)?;
            return Ok(true);
        }
        // A clock that jumps while a counter goes on hides a pause from the counter.
        let is_doubtful = even.is_none_or(|axis| axis.is_counter) && !timing.is_even()
            || timing.steady[1] > 1.6 * timing.mean_step() && timing.is_even();
        if is_doubtful && self.sample_count > 1 {
            self.assume(format!(
                "{}: the samples were taken as evenly spaced",
                timing.unevenness()
            ));
        }
        let Some(axis) = even else { return Ok(false) };
        let cause = if axis.is_counter { "the sample numbers jump" } else { "the times jump" };
        self.open_gaps(&axis.gaps(), cause, bytes)?;
        Ok(true)
    }

    /// Puts so many NaN before each of these samples, which are in order.
    pub(crate) fn open_gaps(
        &mut self,
        gaps: &[(usize, usize)],
        cause: &str,
        bytes: u64,
    ) -> Result<(), Fault> {
        let Some((first, _)) = gaps.first() else { return Ok(()) };
        let blank = Box::new(Timeline::new(0));
        let source: Arc<dyn Samples> = std::mem::replace(&mut self.samples, blank).into();
        let (mut timeline, mut start) = (Timeline::new(self.channels.len()), 0);
        for &(end, missing) in gaps.iter().chain(&[(self.sample_count, 0)]) {
            timeline.append(source.clone(), start..end);
            timeline.skip(missing);
            start = end;
        }
        let length = check_expansion(timeline.length() as u128, self.channels.len(), bytes)?;
        let (gaps, missing) =
            (counted(gaps.len(), "gap"), counted(length - self.sample_count, "sample"));
        self.assume(format!("{cause}, first at sample {first}: {missing} of NaN went into {gaps}"));
        (self.samples, self.sample_count) = (Box::new(timeline), length);
        Ok(())
    }
}
