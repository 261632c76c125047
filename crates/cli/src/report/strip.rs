use std::ops::Range;

use af_analysis::{Channel, Spread};

use super::{Ink, svg};

/// ECG paper runs at 25 mm/s and 10 mm/mV; here a millimetre is 4 units.
const MILLIMETRE: f64 = 4.0;
const PER_SECOND: f64 = 25.0 * MILLIMETRE;
const PER_MILLIVOLT: f64 = 10.0 * MILLIMETRE;
const LARGE_SQUARE: f64 = 5.0 * MILLIMETRE;
/// Anything further than this from the baseline is cut off.
const MAX_REACH: f64 = 8.0 * LARGE_SQUARE;
const LABEL_HEIGHT: f64 = 16.0;
const SECONDS: f64 = 10.0;
/// Strips are spread over a long recording, so that the report stays small.
const MAX_SPREAD: usize = 3;

/// Signals on ECG paper.
pub(crate) struct Strip {
    label: String,
    start_seconds: f64,
    rate_hz: f64,
    magnification: f64,
    /// Points from the strip's left edge and its baseline.
    traces: Vec<(Ink, Vec<(f64, f64)>)>,
    /// Upright lines, from the left edge.
    marks: Vec<(Ink, f64)>,
    width: f64,
}

impl Strip {
    pub(crate) fn new(label: &str, first_sample: usize, rate_hz: f64, magnification: f64) -> Self {
        let start_seconds = first_sample as f64 / rate_hz;
        Self {
            label: label.to_owned(),
            start_seconds,
            rate_hz,
            magnification,
            traces: Vec::new(),
            marks: Vec::new(),
            width: 0.0,
        }
    }

    /// The samples of a strip about this one.
    pub(crate) fn around(sample: usize, sample_count: usize, rate_hz: f64) -> Range<usize> {
        let length = ((SECONDS * rate_hz) as usize).min(sample_count);
        let start = sample.saturating_sub(length / 2).min(sample_count - length);
        start..start + length
    }

    /// The samples of a few strips, from a recording's start to its end.
    pub(crate) fn spread_over(sample_count: usize, rate_hz: f64) -> Vec<Range<usize>> {
        let count = (sample_count / Self::around(0, sample_count, rate_hz).len()).min(MAX_SPREAD);
        (0..count)
            .map(|k| Self::around(k * sample_count / (count - 1).max(1), sample_count, rate_hz))
            .collect()
    }

    /// Some of a channel's samples, in millivolts about their median.
    pub(crate) fn of_lead(
        channel: &Channel,
        samples: &[f64],
        first_sample: usize,
        rate_hz: f64,
    ) -> Self {
        let scale = channel.unit().in_millivolts().unwrap_or(1.0);
        let level = Spread::of(samples.iter().copied()).map_or(0.0, |spread| spread.median);
        let millivolts: Vec<f64> = samples.iter().map(|x| (x - level) * scale).collect();
        Self::new(channel.name(), first_sample, rate_hz, 1.0).trace(Ink::Plain, &millivolts)
    }

    /// Draws an upright line at each of these samples of the recording that is in the strip.
    pub(crate) fn marks(mut self, ink: Ink, samples: impl IntoIterator<Item = usize>) -> Self {
        let place =
            |sample: usize| (sample as f64 / self.rate_hz - self.start_seconds) * PER_SECOND;
        let places: Vec<f64> =
            samples.into_iter().map(place).filter(|x| (0.0..=self.width).contains(x)).collect();
        self.marks.extend(places.into_iter().map(|x| (ink, x)));
        self
    }

    /// Keeps the lowest and highest sample of each unit of width, so no peak is lost.
    pub(crate) fn trace(mut self, ink: Ink, millivolts: &[f64]) -> Self {
        let per_sample = PER_SECOND / self.rate_hz;
        let group = (1.0 / per_sample).ceil() as usize;
        let mut points = Vec::new();
        for start in (0..millivolts.len()).step_by(group) {
            let samples = start..millivolts.len().min(start + group);
            let by_height = |a: &usize, b: &usize| millivolts[*a].total_cmp(&millivolts[*b]);
            let mut kept: Vec<usize> =
                [samples.clone().min_by(by_height), samples.max_by(by_height)]
                    .into_iter()
                    .flatten()
                    .collect();
            kept.sort_unstable();
            kept.dedup();
            let height = |n: usize| {
                (-millivolts[n] * self.magnification * PER_MILLIVOLT).clamp(-MAX_REACH, MAX_REACH)
            };
            points.extend(kept.into_iter().map(|n| (n as f64 * per_sample, height(n))));
        }
        self.width = self.width.max(millivolts.len() as f64 * per_sample);
        self.traces.push((ink, points));
        self
    }

    pub(super) fn to_svg(&self) -> String {
        let reach = |side: f64| {
            let furthest = self
                .traces
                .iter()
                .flat_map(|(_, points)| points)
                .map(|point| side * point.1)
                .fold(1.0, f64::max);
            (furthest / LARGE_SQUARE).ceil() * LARGE_SQUARE
        };
        let (baseline, width) = (LABEL_HEIGHT + reach(-1.0), self.width);
        let bottom = baseline + reach(1.0);
        let paper = |class, step: f64| {
            let every = |from: f64, to: f64| {
                (0..=((to - from) / step) as usize).map(move |k| from + k as f64 * step)
            };
            svg::grid(
                class,
                every(0.0, width),
                every(LABEL_HEIGHT, bottom),
                [(0.0, LABEL_HEIGHT), (width, bottom)],
            )
        };
        let mut body = paper("small-squares", MILLIMETRE) + &paper("large-squares", LARGE_SQUARE);
        for &(ink, x) in &self.marks {
            body += &svg::line(ink.class(), [(x, LABEL_HEIGHT), (x, bottom)]);
        }
        for (ink, points) in &self.traces {
            body += &svg::line(ink.class(), points.iter().map(|(x, y)| (*x, baseline + y)));
        }
        body += &svg::text((0.0, LABEL_HEIGHT - 4.0), "start", &self.label);
        for second in (1..).map(f64::from).take_while(|second| (second + 0.3) * PER_SECOND < width)
        {
            let time = clock(self.start_seconds + second);
            body += &svg::text((second * PER_SECOND, LABEL_HEIGHT - 4.0), "middle", &time);
        }
        svg::drawing((width, bottom + 2.0), &self.label, &body)
    }
}

/// A time from the recording's start.
pub(crate) fn clock(seconds: f64) -> String {
    let tenths = (10.0 * seconds).round() as u64;
    let (hours, minutes, seconds) =
        (tenths / 36_000, tenths / 600 % 60, (tenths % 600) as f64 / 10.0);
    match (hours, minutes) {
        (0, 0) => format!("{seconds:.1} s"),
        (0, _) => format!("{minutes}:{seconds:04.1}"),
        _ => format!("{hours}:{minutes:02}:{seconds:04.1}"),
    }
}
