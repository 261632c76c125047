//! The default method: each beat's waves, over all of its clean leads.

use std::ops::Range;

use biotensor_base::vectors::on_vectors;

use super::qrs_bounds::{self, Bounder, Complex};
use super::st_t::{self, Bounds, Isolated, StT};
use super::t_offset::{Loop, Setting};
use crate::ensemble::Ensemble;
use crate::kernels::{quantile, range};
use crate::leads::{Clock, Normalised};
use crate::smoother::Smoother;
use crate::statistics::around;
use crate::{Beat, Error, SignalQuality};

/// Keeps the QRS complex's corners, and drops mains hum and most muscle noise.
const QRS_TOP_HZ: f64 = 35.0;
/// Keeps the T wave, which has next to nothing above 10 Hz.
const T_TOP_HZ: f64 = 16.0;
/// The usual interval is the median of so many on each side, which an early beat does not move.
const INTERVALS_EACH_SIDE: usize = 3;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct WaveFinder {
    clock: Clock,
    qrs_filter: Smoother,
    t_filter: Smoother,
}

impl WaveFinder {
    pub(super) fn new(clock: Clock) -> Result<Self, Error> {
        let (qrs_filter, t_filter) =
            (Smoother::new(QRS_TOP_HZ, clock)?, Smoother::new(T_TOP_HZ, clock)?);
        Ok(Self { clock, qrs_filter, t_filter })
    }

    /// The beats of the ensemble from the end of the `settled` ones, which come first, up to `end`.
    /// Without a `quality`, all leads count.
    pub(super) fn beats(
        &self,
        Normalised { mut leads, numbers }: Normalised,
        ensemble: &Ensemble,
        quality: Option<&SignalQuality>,
        settled: &[Beat],
        end: usize,
    ) -> Vec<Beat> {
        let (clock, centres, wanted) = (self.clock, &ensemble.centres, settled.len()..end);
        let Some(length) = leads.first().map(Vec::len) else {
            return centres[wanted].iter().copied().map(Beat::at).collect();
        };
        let best = BestLeads::new(centres, &numbers, quality, clock);
        for lead in &mut leads {
            qrs_bounds::remove_spikes(lead, centres, clock);
            self.qrs_filter.run(lead);
        }
        let (mut bounder, mut chosen) = (Bounder::default(), Vec::new());
        let complex = |k: usize| match settled.get(k) {
            Some(&beat) => Complex { beat, rival: None },
            None => {
                chosen.clear();
                chosen.extend(best.of(k).map(|lead| &leads[lead][..]));
                bounder.complex(&chosen, centres, k, clock)
            }
        };
        let complexes: Vec<Complex> = (0..centres.len()).map(complex).collect();
        let mut beats = qrs_bounds::steadied(&complexes, settled.len(), ensemble);

        let bounds = |(beat, &centre): (&Beat, &usize)| Bounds::of(beat, centre, length, clock);
        let bounds: Vec<Bounds> = beats.iter().zip(centres).map(bounds).collect();
        let height = |k: usize| {
            let samples = bounds[k].onset..bounds[k].offset + 1;
            best.of(k).map(|lead| range(&leads[lead][samples.clone()])).fold(0.0, f32::max)
        };
        let settings = self.settings(centres, &bounds, wanted.clone(), height);
        let isolated = |mut lead: Vec<f32>| {
            st_t::isolate(&mut lead, &bounds, clock);
            self.t_filter.run(&mut lead);
            Isolated::new(ensemble.thin(&lead))
        };
        let leads: Vec<Isolated> = leads.into_iter().map(isolated).collect();
        let (mut st_t, mut path) = (StT::new(ensemble, &bounds, length), Loop::default());
        on_vectors(
            #[inline(always)]
            || {
                for (k, setting) in wanted.clone().zip(&settings) {
                    st_t.average(k, best.of(k).map(|lead| &leads[lead]));
                    let seconds = path.t_offset(&st_t, setting, ensemble.clock);
                    let possible = bounds[k].offset.max(beats[k].r_peak) + 1..length;
                    let end = seconds.map(|seconds| centres[k] + clock.samples(seconds));
                    beats[k].t_offset = end.filter(|end| possible.contains(end));
                }
            },
        );
        beats.drain(wanted).collect()
    }

    fn settings(
        &self,
        centres: &[usize],
        bounds: &[Bounds],
        wanted: Range<usize>,
        height: impl Fn(usize) -> f32,
    ) -> Vec<Setting> {
        let seconds =
            |from: usize, to: usize| ((to as f64 - from as f64) / self.clock.rate_hz) as f32;
        let intervals: Vec<f32> =
            centres.windows(2).map(|pair| seconds(pair[0], pair[1])).collect();
        let setting = |k: usize| {
            let near = around(&intervals, k.saturating_sub(1), INTERVALS_EACH_SIDE);
            let period = if near.is_empty() { 1.0 } else { quantile(near, 0.5) };
            let next = bounds.get(k + 1).map(|next| seconds(centres[k], next.onset));
            Setting::new(seconds(centres[k], bounds[k].onset), next, period, height(k))
        };
        wanted.map(setting).collect()
    }
}

/// The leads that carry each beat's marks: at least one.
struct BestLeads {
    /// Beat after beat.
    is_good: Vec<bool>,
    count: usize,
}

impl BestLeads {
    fn new(
        centres: &[usize],
        numbers: &[usize],
        quality: Option<&SignalQuality>,
        clock: Clock,
    ) -> Self {
        let mut is_good = vec![true; centres.len() * numbers.len()];
        if let Some(quality) = quality.filter(|_| numbers.len() > 1) {
            for (is_good, &centre) in is_good.chunks_mut(numbers.len()).zip(centres) {
                let is_among_best = quality.best_leads(clock.second_of(centre));
                is_good.iter_mut().zip(numbers).for_each(|(is, &lead)| *is = is_among_best(lead));
            }
        }
        Self { is_good, count: numbers.len() }
    }

    fn of(&self, beat: usize) -> impl Iterator<Item = usize> {
        (0..self.count).filter(move |lead| self.is_good[beat * self.count + lead])
    }
}
