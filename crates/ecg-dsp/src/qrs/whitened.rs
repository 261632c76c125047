//! Part of a window, whitened, in which complexes are compared with templates.

use std::ops::Range;

use biotensor_base::vectors::on_vectors;

use super::envelope::Envelope;
use crate::kernels::{add_correlation, add_scaled, argmax, correlate, dot, long_dot, sum_of};

/// A template reaches this far from its centre, and so holds a complex of 170 ms.
const HALF_WIDTH_SECONDS: f64 = 0.085;
/// A complex is sought at so many places about the centre of its energy: 25 to 45 ms each way.
const NEAR: usize = 16;
/// The linear predictor that whitens a lead has two resonances: for motion, and for the heart.
const ORDER: usize = 4;
/// Its taps are this far apart, so that it models the band and not the emptiness above it.
const LAG_SECONDS: f64 = 0.01;
/// White noise of this share of the power is assumed, so that empty bands are not raised.
const LOADING: f64 = 0.08;
/// So many places are compared at once, in vector registers and with one weight for each lead.
const RUN: usize = 32;

/// The prediction-error filter of one lead.
#[derive(Debug, Clone)]
pub(super) struct Whitener {
    taps: Vec<f32>,
    /// The unit of the window in which it was fitted, which its templates have too.
    unit: f64,
}

impl Whitener {
    /// One for each lead, which keeps the lead's power.
    pub(super) fn fit(envelope: &Envelope, steps: Range<usize>) -> Vec<Self> {
        let lag = envelope.filter.clock.samples(LAG_SECONDS).max(1);
        let fit = |band: &[f32]| {
            let covariances: [f64; ORDER + 1] = std::array::from_fn(|k| {
                let later = band.get(k * lag..).unwrap_or_default();
                f64::from(long_dot(band, later))
            });
            // The Levinson-Durbin recursion.
            let mut taps = [0.0; ORDER + 1];
            let mut left = (1.0 + LOADING) * covariances[0] + f64::MIN_POSITIVE;
            taps[0] = 1.0;
            for order in 1..=ORDER {
                let missed: f64 = (0..order).map(|k| taps[k] * covariances[order - k]).sum();
                let (reflection, earlier) = (-missed / left, taps);
                (1..=order).for_each(|k| taps[k] += reflection * earlier[order - k]);
                left *= 1.0 - reflection * reflection;
            }
            let (gain, mut spaced) = ((covariances[0] / left).sqrt(), vec![0.0; ORDER * lag + 1]);
            (0..=ORDER).for_each(|k| spaced[(ORDER - k) * lag] = (gain * taps[k]) as f32);
            spaced
        };
        let leads = envelope.leads.iter();
        leads.map(|lead| Self { taps: fit(&lead.band[steps.clone()]), unit: lead.unit }).collect()
    }
}

/// A complex in each lead.
#[derive(Debug, Clone)]
pub(super) struct Template {
    /// Lead after lead.
    samples: Vec<f32>,
    energies: Vec<f32>,
}

impl Template {
    fn leads(&self) -> impl Iterator<Item = &[f32]> {
        self.samples.chunks(self.samples.len() / self.energies.len())
    }

    /// The mean square of its slope over that of itself.
    pub(super) fn sharpness(&self) -> f32 {
        let slopes = |lead: &[f32]| sum_of(lead, &lead[1..], |a, b| (b - a) * (b - a));
        self.leads().map(slopes).sum::<f32>()
            / (self.energies.iter().sum::<f32>() + f32::MIN_POSITIVE)
    }
}

#[derive(Debug, Clone, Default)]
struct Lead {
    /// Between zeros, so that every window is whole.
    samples: Vec<f32>,
    /// Of the window that starts at each sample.
    energies: Vec<f32>,
    /// The square of the whitener's unit over the envelope's.
    rescaling: f32,
}

/// Places are the envelope's. The buffers serve every window.
#[derive(Debug, Clone, Default)]
pub(super) struct Whitened {
    leads: Vec<Lead>,
    steps: Range<usize>,
    width: usize,
    scratch: Vec<f32>,
}

impl Whitened {
    pub(super) fn fill(
        &mut self,
        envelope: &Envelope,
        whiteners: &[Whitener],
        steps: Range<usize>,
    ) {
        let half = envelope.filter.clock.samples(HALF_WIDTH_SECONDS);
        (self.steps, self.width) = (steps.clone(), 2 * half + 1);
        self.leads.resize_with(whiteners.len(), Lead::default);
        for ((lead, source), whitener) in self.leads.iter_mut().zip(&envelope.leads).zip(whiteners)
        {
            // A lead whose size has changed by more than this matches no template anyway.
            let gain = (source.unit / whitener.unit).clamp(1e-3, 1e3) as f32;
            let taps: Vec<f32> = whitener.taps.iter().map(|tap| gain * tap).collect();
            // What is left of a complex comes one lag late, and is moved back.
            let delay = (taps.len() - 1) / ORDER * (ORDER - 1);
            self.scratch.clear();
            self.scratch.resize(delay, 0.0);
            self.scratch.extend_from_slice(&source.band[steps.clone()]);
            self.scratch.resize(steps.len() + taps.len(), 0.0);
            let starts = steps.len() + NEAR + RUN;
            for (values, length) in
                [(&mut lead.samples, starts + self.width), (&mut lead.energies, starts)]
            {
                values.clear();
                values.resize(length, 0.0);
            }
            let inside = &mut lead.samples[NEAR / 2 + half..][..steps.len()];
            add_correlation(inside, &self.scratch, &taps);
            self.scratch.clear();
            self.scratch.extend(lead.samples.iter().map(|x| x * x));
            add_correlation(&mut lead.energies, &self.scratch, &vec![1.0; self.width]);
            lead.rescaling = (gain * gain).recip();
        }
    }

    /// Where the window around a place starts.
    fn start(&self, place: usize) -> usize {
        place + NEAR / 2 - self.steps.start
    }

    /// The mean of the complexes at some places.
    pub(super) fn template(&self, places: &[usize]) -> Template {
        let mut samples = vec![0.0; self.leads.len() * self.width];
        for (sums, lead) in samples.chunks_mut(self.width).zip(&self.leads) {
            for &place in places {
                add_scaled(sums, 1.0 / places.len() as f32, &lead.samples[self.start(place)..]);
            }
        }
        let energies = samples.chunks(self.width).map(|lead| dot(lead, lead)).collect();
        Template { samples, energies }
    }

    /// The best [similarity](Self::similarities) near a place.
    pub(super) fn best_near(
        &self,
        envelope: &Envelope,
        template: &Template,
        place: usize,
    ) -> Match {
        let near: [f32; NEAR] = on_vectors(
            #[inline(always)]
            || self.run(envelope, template, self.start(place) - NEAR / 2, place),
        );
        let best = argmax(&near);
        let at =
            (place + best).saturating_sub(NEAR / 2).clamp(self.steps.start, self.steps.end - 1);
        Match { at, similarity: near[best] }
    }

    /// Fills `trace` with the similarity at each place.
    ///
    /// That is twice the inner product with the template over the sum of their energies: 1 only if
    /// both shape and size agree. Each lead is weighed by the inverse of its noise.
    pub(super) fn similarities(
        &self,
        envelope: &Envelope,
        template: &Template,
        trace: &mut Vec<f32>,
    ) {
        trace.clear();
        on_vectors(
            #[inline(always)]
            || {
                for place in self.steps.clone().step_by(RUN) {
                    let run: [f32; RUN] =
                        self.run(envelope, template, self.start(place), place + RUN / 2);
                    trace.extend_from_slice(&run);
                }
            },
        );
        trace.truncate(self.steps.len());
    }

    #[inline(always)]
    fn run<const N: usize>(
        &self,
        envelope: &Envelope,
        template: &Template,
        start: usize,
        middle: usize,
    ) -> [f32; N] {
        let (mut shared, mut total) = ([0.0; N], [f32::MIN_POSITIVE; N]);
        for (k, lead) in self.leads.iter().enumerate() {
            let precision = envelope.precision(k, middle) * lead.rescaling;
            let taps = &template.samples[k * self.width..][..self.width];
            let products = correlate::<N>(&lead.samples[start..], taps);
            let (energies, energy) = (&lead.energies[start..][..N], template.energies[k]);
            for n in 0..N {
                shared[n] += precision * products[n];
                total[n] += precision * (energies[n] + energy);
            }
        }
        for n in 0..N {
            shared[n] *= 2.0 / total[n];
        }
        shared
    }
}

/// Where a complex is most like a template.
#[derive(Debug, Clone, Copy)]
pub(super) struct Match {
    pub(super) at: usize,
    pub(super) similarity: f32,
}
