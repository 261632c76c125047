//! The band of the QRS complex, at a rate that is just high enough for it.

use std::f64::consts::PI;

use crate::kernels::{add_correlation, extend_by_steps};
use crate::leads::Clock;
use crate::{Band, Edge, Error, Filter};

/// Below this lie most of the T wave, the f-waves and the drift,
const LOW_HZ: f64 = 6.0;
/// and above this the mains and most muscle noise. The QRS complex has most of its slope between.
const HIGH_HZ: f64 = 35.0;
/// The filter's response to an impulse has fallen to under 1% this long before and after it.
const REACH_SECONDS: f64 = 0.18;
/// Samples are dropped down to this rate, or a little more: a template then lies within 3 ms of
/// its best place.
const LEAST_RATE_HZ: f64 = 160.0;

/// A zero-phase Butterworth filter, run as its impulse response. That has no recursion to wait for,
/// and need not be worked out for the samples that are dropped.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct BandPass {
    /// The samples in one step.
    pub(super) step: usize,
    /// Turns seconds into steps.
    pub(super) clock: Clock,
    /// The taps that meet each of a step's samples.
    phases: Vec<Vec<f32>>,
}

impl BandPass {
    pub(super) fn new(clock: Clock) -> Result<Self, Error> {
        let step = ((clock.rate_hz / LEAST_RATE_HZ) as usize).max(1);
        let thinned = Clock { rate_hz: clock.rate_hz / step as f64 };
        let reach = step * thinned.samples(REACH_SECONDS);
        let band = Band::Pass(LOW_HZ, clock.at_most_hz(HIGH_HZ));
        let mut response = vec![0.0; 4 * reach + 1];
        response[2 * reach] = 1.0;
        Filter::butterworth(2, band, clock.rate_hz)?.zero_phase_in_place(&mut response);
        // Cut short, it would let drift through. Two smooth bumps take out what a constant and a
        // parabola would leave, which makes its zero at 0 Hz of the fourth order again.
        let (response, places) = (&response[reach..=3 * reach], 0..=2 * reach);
        let hann = |k: usize| (PI * k as f64 / (2 * reach) as f64).sin().powi(2);
        let moments = |of: &dyn Fn(usize) -> f64| {
            let moment =
                |power| places.clone().map(move |k| of(k) * (k.abs_diff(reach) as f64).powi(power));
            [0, 2].map(|power| moment(power).sum::<f64>())
        };
        let ([a, b], [c, d]) = (moments(&hann), moments(&|k| hann(k).sqrt()));
        let [level, curve] = moments(&|k| response[k]);
        let [narrow, wide] =
            [level * d - curve * c, curve * a - level * b].map(|x| x / (a * d - b * c));
        let tap = |k: usize| (response[k] - narrow * hann(k) - wide * hann(k).sqrt()) as f32;
        let phase = |first: usize| (first..response.len()).step_by(step).map(tap).collect();
        Ok(Self { step, clock: thinned, phases: (0..step).map(phase).collect() })
    }

    /// One value for each step of the non-empty `lead`, which is used up.
    pub(super) fn run(&self, lead: &mut Vec<f32>, band: &mut Vec<f32>, scratch: &mut Vec<f32>) {
        band.clear();
        band.resize(lead.len().div_ceil(self.step), 0.0);
        let [head, tail] = Edge::Even.margins(lead, self.phases[0].len() / 2 * self.step);
        lead.splice(..0, head);
        lead.extend(tail);
        if let [taps] = &self.phases[..] {
            return add_correlation(band, lead, taps);
        }
        for (first, taps) in self.phases.iter().enumerate() {
            scratch.clear();
            extend_by_steps(scratch, &lead[first..], self.step);
            add_correlation(band, scratch, taps);
        }
    }
}
