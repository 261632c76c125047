use std::ops::{Range, RangeInclusive};

use super::{Ink, svg};

const SIZE: (f64, f64) = (500.0, 240.0);
const LEFT: f64 = 52.0;
const RIGHT: f64 = SIZE.0 - 14.0;
const TOP: f64 = 28.0;
const BOTTOM: f64 = SIZE.1 - 42.0;
const MAX_TICKS: f64 = 7.0;

/// A plot on two linear axes.
pub(crate) struct Plot {
    x: Range<f64>,
    y: Range<f64>,
    description: String,
    body: String,
}

impl Plot {
    /// Each axis has a label with its unit, and a range.
    pub(crate) fn new(x: (&str, Range<f64>), y: (&str, Range<f64>)) -> Self {
        Self::with_ticks(x, y, |range| ticks(range).collect())
    }

    /// A box for each name, from its least value, three quartiles and greatest value.
    pub(crate) fn of_boxes(y: (&str, Range<f64>), boxes: &[(&str, Option<[f64; 5]>)]) -> Self {
        let names = |_: &Range<f64>| {
            boxes.iter().enumerate().map(|(k, (name, _))| (k as f64, (*name).to_owned())).collect()
        };
        let mut plot = Self::with_ticks(("Method", -0.5..boxes.len() as f64 - 0.4), y, names);
        for (k, (_, levels)) in boxes.iter().enumerate() {
            let Some([min, lower, median, upper, max]) = *levels else { continue };
            let (x, left, right) = (k as f64, k as f64 - 0.3, k as f64 + 0.3);
            plot.line(
                Ink::Series(k),
                [(x, min), (x, lower), (left, lower), (left, upper), (x, upper), (x, max)],
            );
            plot.line(Ink::Series(k), [(x, lower), (right, lower), (right, upper), (x, upper)]);
            plot.line(Ink::Series(k), [(left, median), (right, median)]);
        }
        plot
    }

    fn with_ticks(
        (x_label, x): (&str, Range<f64>),
        (y_label, y): (&str, Range<f64>),
        x_ticks: impl Fn(&Range<f64>) -> Vec<(f64, String)>,
    ) -> Self {
        let sound = |range: Range<f64>| {
            if (range.end - range.start).is_normal() { range } else { 0.0..1.0 }
        };
        let description = format!("{y_label} against {x_label}");
        let mut plot = Self { x: sound(x), y: sound(y), description, body: String::new() };
        let xs: Vec<(f64, String)> = x_ticks(&plot.x)
            .into_iter()
            .map(|(x, label)| (plot.place((x, 0.0)).0, label))
            .collect();
        let ys: Vec<(f64, String)> =
            ticks(&plot.y).map(|(y, label)| (plot.place((0.0, y)).1, label)).collect();
        plot.body = svg::grid(
            "grid",
            xs.iter().map(|x| x.0),
            ys.iter().map(|y| y.0),
            [(LEFT, TOP), (RIGHT, BOTTOM)],
        );
        plot.body
            .extend(xs.iter().map(|(x, label)| svg::text((*x, BOTTOM + 17.0), "middle", label)));
        plot.body
            .extend(ys.iter().map(|(y, label)| svg::text((LEFT - 6.0, y + 4.0), "end", label)));
        plot.body += &svg::text((LEFT.midpoint(RIGHT), SIZE.1 - 6.0), "middle", x_label);
        plot.body += &svg::text((LEFT, TOP - 10.0), "start", y_label);
        plot
    }

    /// Axes that hold these points.
    pub(crate) fn around(x_label: &str, y_label: &str, points: &[(f64, f64)]) -> Self {
        let span = |coordinate: fn(&(f64, f64)) -> f64| {
            let [low, high] =
                [f64::min, f64::max].map(|pick| points.iter().map(coordinate).fold(f64::NAN, pick));
            let margin = 0.04 * (high - low).max(1e-2 * high.abs());
            low - margin..high + margin
        };
        Self::new((x_label, span(|point| point.0)), (y_label, span(|point| point.1)))
    }

    pub(crate) fn line(&mut self, ink: Ink, points: impl IntoIterator<Item = (f64, f64)>) {
        self.body += &svg::line(ink.class(), points.into_iter().map(|point| self.place(point)));
    }

    pub(crate) fn dots(&mut self, dots: &[(Ink, (f64, f64))]) {
        let radius = if dots.len() > 150 { 1.0 } else { 3.0 };
        for &(ink, point) in dots {
            let (x, y) = self.place(point);
            self.body += &format!(
                "<circle class=\"{}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>",
                ink.class()
            );
        }
    }

    /// Shades a stretch of the horizontal axis.
    pub(crate) fn band(&mut self, band: RangeInclusive<f64>) {
        let [from, to] = [band.start(), band.end()].map(|&x| self.place((x, 0.0)).0);
        let (width, height) = (to - from, BOTTOM - TOP);
        self.body += &format!(
            "<rect class=\"band\" x=\"{from:.1}\" y=\"{TOP}\" width=\"{width:.1}\" height=\"{height}\"/>"
        );
    }

    /// Writes just above a point.
    pub(crate) fn label(&mut self, point: (f64, f64), text: &str) {
        let (x, y) = self.place(point);
        self.body += &svg::text((x, y - 6.0), "middle", text);
    }

    pub(super) fn into_svg(self) -> String {
        svg::drawing(SIZE, &self.description, &self.body)
    }

    fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let share =
            |value: f64, range: &Range<f64>| (value - range.start) / (range.end - range.start);
        (LEFT + share(x, &self.x) * (RIGHT - LEFT), BOTTOM - share(y, &self.y) * (BOTTOM - TOP))
    }
}

/// Round values in the range, with their labels.
fn ticks(range: &Range<f64>) -> impl Iterator<Item = (f64, String)> {
    let least_step = (range.end - range.start) / MAX_TICKS;
    let decade = 10f64.powf(least_step.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|m| m * decade)
        .into_iter()
        .find(|&step| step >= least_step)
        .unwrap_or(10.0 * decade);
    let decimals = -step.log10().floor() as usize;
    let multiples = (range.start / step).ceil() as i64..=(range.end / step + 1e-9).floor() as i64;
    multiples.map(move |k| k as f64 * step).map(move |value| {
        match value == 0.0 || (1e-4..1e5).contains(&step) {
            true => (value, format!("{value:.decimals$}")),
            false => (value, format!("{value:.1e}")),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round() {
        let labels = |range| ticks(&range).map(|(_, label)| label).collect::<Vec<_>>();
        assert_eq!(labels(0.0..41.0), ["0", "10", "20", "30", "40"]);
        assert_eq!(labels(-0.1..0.2), ["-0.10", "-0.05", "0.00", "0.05", "0.10", "0.15", "0.20"]);
    }
}
