//! Each beat's neighbours of like shape, whose mean shows what recurs and averages the noise away.

use std::ops::Range;

use biotensor_base::vectors::on_vectors;

use crate::kernels::{dot, extend_by_steps, quantile};
use crate::leads::Clock;

/// Windows keep every so many samples, down to this rate or a little more: they hold nothing over 35 Hz.
const LEAST_RATE_HZ: f64 = 100.0;
/// The mean of eleven beats has 10 dB less noise, and still follows a change of rate.
const BEATS_EACH_SIDE: usize = 5;
/// A QRS complex lies within this time of its centre.
const QRS_REACH_SECONDS: f64 = 0.1;
/// No window reaches further than this beyond a lead's ends, even when rounded up to whole vectors.
const MARGIN_SECONDS: f64 = 1.3;

/// A beat nearby.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Neighbour {
    pub(crate) beat: usize,
    /// Twice the inner product of the two complexes over the sum of their energies.
    pub(crate) similarity: f32,
}

/// One beat's neighbours, the most similar first.
#[derive(Debug, Clone, Copy, Default)]
struct Neighbours {
    all: [Neighbour; 2 * BEATS_EACH_SIDE],
    count: usize,
}

/// A lead dealt out by the sample of a step, so that every window is a slice.
pub(crate) struct Thinned(Vec<f32>);

impl Thinned {
    /// At each place, the change from the step before.
    pub(crate) fn rises(&self) -> Self {
        let mut rises = Vec::with_capacity(self.0.len());
        rises.push(0.0);
        rises.extend(self.0.iter().zip(&self.0[1..]).map(|(before, x)| x - before));
        Self(rises)
    }

    /// At each place, what it has over the mean of those so many steps before and after it.
    pub(crate) fn bulges(&self, steps: usize) -> Self {
        let around = self.0.iter().zip(&self.0[steps..]).zip(&self.0[2 * steps..]);
        let mut bulges = Vec::with_capacity(self.0.len());
        bulges.resize(steps, 0.0);
        bulges.extend(around.map(|((before, x), after)| x - 0.5 * (before + after)));
        bulges.resize(self.0.len(), 0.0);
        Self(bulges)
    }
}

pub(crate) struct Ensemble {
    /// The sample at the centre of each complex.
    pub(crate) centres: Vec<usize>,
    /// The samples in one step of a window.
    pub(crate) step: usize,
    /// Turns seconds into steps.
    pub(crate) clock: Clock,
    /// Where each centre lies in a [`Thinned`] lead.
    places: Vec<usize>,
    /// The steps of a lead, with its margins.
    stride: usize,
    neighbours: Vec<Neighbours>,
}

impl Ensemble {
    /// For leads of this length. No beat has neighbours until they are [compared](Self::compare).
    pub(crate) fn new(centres: Vec<usize>, length: usize, Clock { rate_hz }: Clock) -> Self {
        let step = ((rate_hz / LEAST_RATE_HZ) as usize).max(1);
        let clock = Clock { rate_hz: rate_hz / step as f64 };
        let margin = clock.samples(MARGIN_SECONDS);
        let stride = length.div_ceil(step) + 2 * margin;
        let places = centres.iter().map(|at| at % step * stride + margin + at / step).collect();
        let neighbours = vec![Neighbours::default(); centres.len()];
        Self { centres, step, clock, places, stride, neighbours }
    }

    /// The non-empty lead, held at its ends.
    pub(crate) fn thin(&self, lead: &[f32]) -> Thinned {
        let mut thinned = Vec::with_capacity(self.step * self.stride);
        for first in 0..self.step {
            thinned.resize(thinned.len() + self.clock.samples(MARGIN_SECONDS), lead[0]);
            let from = lead.get(first..).unwrap_or_default();
            extend_by_steps(&mut thinned, from, self.step);
            thinned.resize((first + 1) * self.stride, lead[lead.len() - 1]);
        }
        Thinned(thinned)
    }

    /// Finds each beat's neighbours, in leads that have no baseline.
    pub(crate) fn compare(&mut self, leads: &[Thinned]) {
        let (count, width) = (self.centres.len(), self.qrs().len() * leads.len());
        if count == 0 || width == 0 {
            return;
        }
        // Whole vectors, so that no inner product has a remainder.
        let width = width.next_multiple_of(8);
        let complexes = self.complexes(leads, width);
        let complex = |k: usize| &complexes[k * width..][..width];
        on_vectors(
            #[inline(always)]
            || {
                let energies: Vec<f32> = (0..count).map(|k| dot(complex(k), complex(k))).collect();
                for k in 0..count {
                    for j in k + 1..count.min(k + BEATS_EACH_SIDE + 1) {
                        let total = energies[k] + energies[j] + f32::MIN_POSITIVE;
                        let similarity = 2.0 * dot(complex(k), complex(j)) / total;
                        self.neighbours[k].push(Neighbour { beat: j, similarity });
                        self.neighbours[j].push(Neighbour { beat: k, similarity });
                    }
                    self.neighbours[k].sort();
                }
            },
        );
    }

    /// The most similar first.
    pub(crate) fn neighbours(&self, beat: usize) -> &[Neighbour] {
        &self.neighbours[beat].all[..self.neighbours[beat].count]
    }

    /// The neighbours that are more similar than this, and last the beat itself.
    pub(crate) fn like(&self, beat: usize, least: f32) -> impl Iterator<Item = usize> + Clone {
        let near = self.neighbours(beat).iter();
        near.take_while(move |other| other.similarity > least).map(|other| other.beat).chain([beat])
    }

    /// The steps from a centre that its QRS complex may take.
    pub(crate) fn qrs(&self) -> Range<isize> {
        let reach = self.clock.samples(QRS_REACH_SECONDS) as isize;
        -reach..reach + 1
    }

    /// A lead at some steps from a beat's centre.
    #[inline(always)]
    pub(crate) fn window<'a>(
        &self,
        lead: &'a Thinned,
        beat: usize,
        steps: Range<isize>,
    ) -> &'a [f32] {
        &lead.0[self.places[beat].wrapping_add_signed(steps.start)..][..steps.len()]
    }

    /// Each beat's complex in all leads, with each lead scaled by its usual size.
    fn complexes(&self, leads: &[Thinned], width: usize) -> Vec<f32> {
        let (qrs, mut complexes) = (self.qrs(), vec![0.0; width * self.centres.len()]);
        for (number, lead) in leads.iter().enumerate() {
            let windows = (0..self.centres.len()).map(|beat| self.window(lead, beat, qrs.clone()));
            let energies: Vec<f32> = windows.clone().map(|window| dot(window, window)).collect();
            // A lead that is mostly off takes its size from where it is on.
            let usual = quantile(&energies, 0.5).max(0.01 * quantile(&energies, 0.98));
            let gain = if usual > 0.0 { usual.sqrt().recip().min(1e9) } else { 0.0 };
            for (complex, window) in complexes.chunks_mut(width).zip(windows) {
                let scaled = complex[number * qrs.len()..].iter_mut().zip(window);
                scaled.for_each(|(scaled, x)| *scaled = gain * x);
            }
        }
        complexes
    }
}

impl Neighbours {
    #[inline(always)]
    fn push(&mut self, neighbour: Neighbour) {
        self.all[self.count] = neighbour;
        self.count += 1;
    }

    /// By counting, since no processor can predict the branches of a sort.
    #[inline(always)]
    fn sort(&mut self) {
        let unsorted = self.all;
        let unsorted = &unsorted[..self.count];
        for (k, neighbour) in unsorted.iter().enumerate() {
            let is_ahead = |(j, other): (usize, &Neighbour)| {
                let (ours, theirs) = (neighbour.similarity, other.similarity);
                usize::from((theirs > ours) | ((theirs == ours) & (j < k)))
            };
            self.all[unsorted.iter().enumerate().map(is_ahead).sum::<usize>()] = *neighbour;
        }
    }
}
