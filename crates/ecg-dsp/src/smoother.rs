//! The zero-phase low-pass filters of the wave finders.

use crate::kernels::add_correlation;
use crate::leads::Clock;
use crate::{Band, Edge, Error, Filter};

/// The response to an impulse has fallen under 0.2% after this many periods of the edge.
const REACH_PERIODS: f64 = 1.3;
/// Up to so many taps cost less than the recursion.
const MAX_TAPS: usize = 70;

/// A Butterworth filter of the second order, forwards and backwards, which keeps the slope at the ends.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Smoother {
    Taps(Vec<f32>),
    Recursive(Filter),
}

impl Smoother {
    pub(crate) fn new(edge_hz: f64, clock: Clock) -> Result<Self, Error> {
        let band = Band::Low(clock.at_most_hz(edge_hz));
        let filter = Filter::butterworth(2, band, clock.rate_hz)?.edge(Edge::Odd);
        let reach = clock.samples(REACH_PERIODS / edge_hz);
        // Near half the rate, the filter rings for longer than its edge says.
        if 2 * reach + 1 > MAX_TAPS || edge_hz > clock.rate_hz / 4.0 {
            return Ok(Self::Recursive(filter));
        }
        let mut response = vec![0.0; 4 * reach + 1];
        response[2 * reach] = 1.0;
        filter.zero_phase_in_place(&mut response);
        let sum: f64 = response[reach..=3 * reach].iter().sum();
        Ok(Self::Taps(response[reach..=3 * reach].iter().map(|tap| (tap / sum) as f32).collect()))
    }

    /// The lead has a sample.
    pub(crate) fn run(&self, lead: &mut [f32]) {
        match self {
            Self::Recursive(filter) => filter.zero_phase_in_place(lead),
            Self::Taps(taps) => {
                let extended = Edge::Odd.extend(lead, taps.len() / 2);
                lead.fill(0.0);
                add_correlation(lead, &extended, taps);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_taps_do_what_the_recursion_does() {
        for (edge_hz, rate_hz) in [(35.0, 200.0), (16.0, 128.0), (20.0, 500.0)] {
            let lead: Vec<f64> = (0..400).map(|n| f64::from(n % 97) / 97.0).collect();
            let filter =
                Filter::butterworth(2, Band::Low(edge_hz), rate_hz).unwrap().edge(Edge::Odd);
            let smoother = Smoother::new(edge_hz, Clock { rate_hz }).unwrap();
            let mut smooth: Vec<f32> = lead.iter().map(|&x| x as f32).collect();
            smoother.run(&mut smooth);
            let is_close = |(&a, b): (&f32, f64)| (f64::from(a) - b).abs() < 0.004;
            assert!(matches!(smoother, Smoother::Taps(_)));
            assert!(smooth.iter().zip(filter.zero_phase(&lead)).all(is_close));
        }
    }
}
