//! Recursive filters as cascades of second-order sections.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;

use super::section::{Pair, Section, State};
use crate::{Edge, Sample};

/// A start-up transient is taken to be over once it has fallen by this factor: from a step of
/// 100 mV, to 1 µV.
const SETTLED: f64 = 1e-5;

/// A stable recursive filter, designed for one sampling rate.
///
/// Design it with [`butterworth`](Self::butterworth), [`chebyshev2`](Self::chebyshev2) or
/// [`notch`](Self::notch), and then run it in one of three ways.
///
/// | The signal is | Use | Gain | Delay |
/// |---|---|---|---|
/// | Whole, and its waves' shapes matter | [`zero_phase`](Self::zero_phase) | `abs(H)²` | None |
/// | Whole, but no output may see the future | [`causal`](Self::causal) | `H` | Varies with frequency |
/// | Arriving in pieces | [`start`](Self::start) | `H` | The same |
///
/// ```
/// use ecg_dsp::{Band, Filter};
/// use std::f64::consts::TAU;
///
/// // A wave of 10 Hz, on a baseline that breathes.
/// let tone = |hz: f64, n: usize| (TAU * hz * n as f64 / 500.0).sin();
/// let lead: Vec<f64> = (0..5000).map(|n| tone(10.0, n) + 2.0 * tone(0.1, n)).collect();
///
/// let filter = Filter::butterworth(2, Band::Pass(0.5, 40.0), 500.0)?;
/// let clean = filter.zero_phase(&lead);
/// assert!((2000..3000).all(|n| (clean[n] - tone(10.0, n)).abs() < 0.01));
/// assert!((filter.response(40.0).norm_sqr() - 0.5).abs() < 1e-9);
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
///
/// # Method
/// The transfer function is a product of [sections](Section), each in transposed direct form II:
///
/// ```text
/// H(z) = Π (b₀ + b₁ z⁻¹ + b₂ z⁻²) / (1 + a₁ z⁻¹ + a₂ z⁻²)
/// ```
///
/// An analogue prototype is moved to its band, with each edge `f` prewarped to `tan(π f / rate)`,
/// and made digital by the bilinear transform `s = (z − 1) / (z + 1)`, as in Oppenheim and Schafer,
/// *Discrete-Time Signal Processing*, chapter 7.
///
/// # Departures from SciPy's `sosfiltfilt`
/// - The ends are continued until the slowest pole has settled, and not for a few samples, after
///   which a high-pass filter of 0.5 Hz still rings for seconds.
/// - They are mirrored [evenly](Edge::Even) by default, so that a record that ends inside a QRS
///   complex gains no step.
#[derive(Clone, PartialEq)]
pub struct Filter {
    sections: Vec<Section>,
    pairs: Arc<[Pair]>,
    rate_hz: f64,
    edge: Edge,
}

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { sections, rate_hz, edge, .. } = self;
        (f.debug_struct("Filter").field("sections", sections))
            .field("rate_hz", rate_hz)
            .field("edge", edge)
            .finish()
    }
}

impl Filter {
    pub(super) fn of(sections: Vec<Section>, rate_hz: f64) -> Self {
        let pairs = sections.chunks(2).map(Pair::new).collect();
        Self { sections, pairs, rate_hz, edge: Edge::default() }
    }

    /// Sets how [`zero_phase`](Self::zero_phase) continues a signal past its ends.
    #[must_use]
    pub fn edge(mut self, edge: Edge) -> Self {
        self.edge = edge;
        self
    }

    /// The sections, in the order in which they are applied.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// The complex gain of one pass at this frequency.
    #[doc(alias = "freqz")]
    pub fn response(&self, frequency_hz: f64) -> Complex64 {
        response(&self.sections, frequency_hz / self.rate_hz)
    }

    /// Filters forwards, as if the signal had always been at its first value. Each call starts
    /// afresh: for a signal that comes in pieces, use [`start`](Self::start).
    #[doc(alias("sosfilt", "lfilter"))]
    pub fn causal(&self, signal: &[f64]) -> Vec<f64> {
        let mut filtered = signal.to_vec();
        self.start().run(&mut filtered);
        filtered
    }

    /// The filter at the start of one signal, which it will take in pieces.
    #[doc(alias("zi", "stream", "realtime"))]
    pub fn start(&self) -> FilterState {
        FilterState { filter: self.clone(), states: Vec::new() }
    }

    /// Filters forwards and backwards: no delay, and the square of one pass's gain.
    ///
    /// The signal is first continued at both ends for as long as the slowest pole takes to
    /// settle, or for its own length if that is less.
    #[doc(alias("filtfilt", "sosfiltfilt"))]
    pub fn zero_phase(&self, signal: &[f64]) -> Vec<f64> {
        let mut filtered = signal.to_vec();
        self.zero_phase_in_place(&mut filtered);
        filtered
    }

    /// [`zero_phase`](Self::zero_phase) without a copy. The arithmetic is `f64` for either type.
    pub fn zero_phase_in_place<T: Sample>(&self, signal: &mut [T]) {
        if signal.is_empty() {
            return;
        }
        let radius = self.sections.iter().map(Section::pole_radius).fold(0.5, f64::max);
        let margin = ((SETTLED.ln() / radius.ln()).abs().ceil() as usize).min(signal.len() - 1);
        let [mut head, mut tail] = self.edge.margins(signal, margin);
        for pair in self.pairs.iter() {
            let mut state = pair.at_rest(head.first().unwrap_or(&signal[0]).to_f64());
            for part in [&mut head[..], &mut *signal, &mut tail[..]] {
                pair.run_forwards(&mut state, part);
            }
        }
        for pair in self.pairs.iter() {
            let mut state = pair.at_rest(tail.last().unwrap_or(&signal[0]).to_f64());
            for part in [&mut tail[..], &mut *signal] {
                pair.run_backwards(&mut state, part);
            }
        }
    }
}

pub(super) fn response(sections: &[Section], cycles_per_sample: f64) -> Complex64 {
    let delay = Complex64::cis(-TAU * cycles_per_sample);
    sections.iter().map(|section| section.response(delay)).product()
}

/// A [`Filter`] part of the way through one signal.
///
/// However the signal is cut, the pieces come out as [`Filter::causal`] gives the whole.
///
/// ```
/// use ecg_dsp::{Band, Filter};
///
/// let filter = Filter::butterworth(2, Band::Pass(0.5, 40.0), 250.0)?;
/// let lead: Vec<f64> = (0..1000).map(|n| f64::from(n % 200)).collect();
///
/// let (mut running, mut pieces) = (filter.start(), lead.clone());
/// for piece in pieces.chunks_mut(73) {
///     running.process(piece);
/// }
/// assert_eq!(pieces, filter.causal(&lead));
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct FilterState {
    filter: Filter,
    /// For each pair of sections. Empty until a sample has come.
    states: Vec<State>,
}

impl FilterState {
    /// Filters the next samples in place.
    ///
    /// A sample that is NaN or infinite is left as it is, and the filter starts afresh after it. So
    /// a dropout does not spoil all that follows, as it does in [`Filter::causal`].
    pub fn process<T: Sample>(&mut self, samples: &mut [T]) {
        for (k, valid) in samples.split_mut(|x| !x.to_f64().is_finite()).enumerate() {
            if k > 0 {
                self.states.clear();
            }
            self.run(valid);
        }
    }

    fn run<T: Sample>(&mut self, samples: &mut [T]) {
        if samples.is_empty() {
            return;
        }
        for (k, pair) in self.filter.pairs.iter().enumerate() {
            if k == self.states.len() {
                self.states.push(pair.at_rest(samples[0].to_f64()));
            }
            pair.run(&mut self.states[k], &mut *samples);
        }
    }
}
