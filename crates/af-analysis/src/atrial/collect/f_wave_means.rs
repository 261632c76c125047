//! The f-waves' measures, window by window, kept apart by the activity that each window shows.

use af_metrics::{
    F_WAVE_BAND_HZ, FWaveMeter, FrequencyTracker, Spectrum, TrendPoint, dominant_frequency_hz,
    organisation_index, sample_entropy, spectral_entropy,
};
use ecg_dsp::{Resampler, Welch};
use rayon::prelude::*;

use super::means::{Mean, MeanSpectrum};
use super::running_spectrum::WELCH_SECONDS;
use crate::Error;
use crate::atrial::prepare::leads::Leads;
use crate::atrial::result::activity::Diagnosis;
use crate::atrial::result::f_waves::FWaves;
use crate::atrial::result::{AtrialActivity, LeadMeasures};
use crate::atrial::summary::Judged;
use crate::beats::waves::WORK_HZ;

/// The customary settings of sample entropy (Richman and Moorman, 2000).
const RUN_LENGTH: usize = 2;
const TOLERANCE: f64 = 0.2;
/// A lead shows the f-waves if its highest peak is this near their rate. Sites in one atrium differ so much.
const SAME_RATE_HZ: f64 = 0.8;
/// Windows overlap, so a point this soon after the last one repeats it.
const MIN_TREND_STEP_SECONDS: f64 = 0.5;

pub(super) struct FWaveMeans {
    rate_hz: f64,
    to_work: Resampler,
    welch: Welch,
    /// At the recording's rate, which keeps the peaks' heights, and at the working rate.
    meter: FWaveMeter,
    work_meter: FWaveMeter,
    tracker: FrequencyTracker,
    trend: Vec<TrendPoint>,
    /// In the order of the activities.
    by_activity: [ActivityMeans; 4],
}

#[derive(Clone)]
struct ActivityMeans {
    channels: Vec<LeadMeans>,
    non_dipolar_index: Mean,
}

#[derive(Clone, Default)]
struct LeadMeans {
    spectrum: MeanSpectrum,
    /// As [`Reading::values`].
    means: [Mean; 4],
}

/// One lead in one window.
struct Reading {
    spectrum: Option<Spectrum>,
    /// Amplitude, sample entropy, quality index and ventricular residue.
    values: [Option<f64>; 4],
    at_work_rate: Vec<f64>,
}

impl FWaveMeans {
    pub(super) fn new(rate_hz: f64, channels: usize) -> Result<Self, Error> {
        let pooled = ActivityMeans {
            channels: vec![LeadMeans::default(); channels],
            non_dipolar_index: Mean::default(),
        };
        Ok(Self {
            rate_hz,
            to_work: Resampler::new(rate_hz, WORK_HZ)?,
            welch: Welch::new(WORK_HZ, WELCH_SECONDS)?,
            meter: FWaveMeter::new(rate_hz)?,
            work_meter: FWaveMeter::new(WORK_HZ)?,
            tracker: FrequencyTracker::new(WORK_HZ)?,
            trend: Vec::new(),
            by_activity: std::array::from_fn(|_| pooled.clone()),
        })
    }

    /// Adds windows that lie within these leads of atrial signal.
    pub(super) fn add(&mut self, leads: &Leads, windows: &[Judged], beats: &[usize]) {
        let windows: Vec<&Judged> =
            windows.iter().filter(|window| window.activity != AtrialActivity::PWaves).collect();
        let read = windows.par_iter().map(|window| self.read_window(leads, window, beats));
        for (window, (readings, non_dipolar_index)) in windows.iter().zip(read.collect::<Vec<_>>())
        {
            let (activity, weight) = (window.activity, window.new_samples as f64);
            let pooled = &mut self.by_activity[activity as usize];
            pooled.non_dipolar_index.add(non_dipolar_index, weight);
            let mut signals = vec![Vec::new(); pooled.channels.len()];
            for (lead, reading) in leads.used.iter().zip(readings) {
                let means = &mut pooled.channels[lead.channel];
                means.spectrum.add(reading.spectrum, weight);
                means
                    .means
                    .iter_mut()
                    .zip(reading.values)
                    .for_each(|(mean, x)| mean.add(x, weight));
                signals[lead.channel] = reading.at_work_rate;
            }
            if let Some(clearest) =
                pooled.clearest_lead(window.rate_hz).filter(|_| activity.has_f_waves())
            {
                let start_seconds = window.samples.start as f64 / self.rate_hz;
                let earliest =
                    self.trend.last().map_or(0.0, |last| last.seconds + MIN_TREND_STEP_SECONDS);
                let points = self.tracker.track(&signals[clearest], start_seconds).into_iter();
                self.trend.extend(points.filter(|point| point.seconds >= earliest));
            }
        }
    }

    /// Each lead's reading, and the non-dipolar index of them all.
    fn read_window(
        &self,
        leads: &Leads,
        window: &Judged,
        beats: &[usize],
    ) -> (Vec<Reading>, Option<f64>) {
        let samples = &window.samples;
        let before = |end: usize| beats.partition_point(|&beat| beat < end);
        let beats = beats[before(samples.start)..before(samples.end)].iter();
        let beats: Vec<usize> = beats.map(|beat| beat - samples.start).collect();
        let signals = leads.used.par_iter();
        let signals =
            signals.map(|lead| &lead.samples[samples.start - leads.start..][..samples.len()]);
        let readings: Vec<Reading> = signals.map(|signal| self.read(signal, &beats)).collect();
        let all: Vec<&[f64]> = readings.iter().map(|reading| &reading.at_work_rate[..]).collect();
        let non_dipolar_index = self.work_meter.non_dipolar_index(&all);
        (readings, non_dipolar_index)
    }

    fn read(&self, signal: &[f64], beats: &[usize]) -> Reading {
        let at_work_rate = self.to_work.resample(signal);
        let spectrum = self.welch.spectrum(&at_work_rate).ok();
        let dominant_hz = spectrum.as_ref().and_then(dominant_frequency_hz);
        let values = [
            dominant_hz.and_then(|hz| self.meter.amplitude(signal, hz)),
            sample_entropy(&at_work_rate, RUN_LENGTH, TOLERANCE),
            self.work_meter.quality_index(&at_work_rate),
            self.meter.ventricular_residue(signal, beats),
        ];
        Reading { spectrum, values, at_work_rate }
    }

    /// The measures over the time that shows the recording's activity, and the amplitude over these channels.
    pub(super) fn finish(
        self,
        diagnosis: &Diagnosis,
        independent: &[usize],
    ) -> (FWaves, Option<f64>) {
        let (pooled, has_f_waves) =
            (&self.by_activity[diagnosis.activity as usize], diagnosis.activity.has_f_waves());
        let mut power = Mean::default();
        for spectrum in independent.iter().map(|&k| pooled.channels[k].spectrum.value.as_ref()) {
            power.add(spectrum.map(|spectrum| spectrum.power(F_WAVE_BAND_HZ)), 1.0);
        }
        let f_waves = FWaves {
            leads: pooled.channels.iter().map(LeadMeans::measures).collect(),
            clearest_lead: pooled.clearest_lead(diagnosis.rate_hz).filter(|_| has_f_waves),
            non_dipolar_index: pooled.non_dipolar_index.value(),
            trend: if has_f_waves { self.trend } else { Vec::new() },
        };
        // A sine's height from trough to peak is the root of eight times its power.
        (f_waves, power.value().filter(|_| has_f_waves).map(|power| (8.0 * power).sqrt()))
    }
}

impl ActivityMeans {
    /// The lead of the highest quality among those that show this rate, or among all if none does.
    /// The quality index alone would also reward drift.
    fn clearest_lead(&self, rate_hz: Option<f64>) -> Option<usize> {
        let merit = |(k, lead): (usize, &LeadMeans)| {
            let [_, _, quality_index, _] = lead.means;
            let peak_hz = lead.spectrum.value.as_ref().and_then(dominant_frequency_hz);
            let shows_rate = peak_hz
                .zip(rate_hz)
                .is_some_and(|(peak, rate)| (peak - rate).abs() <= SAME_RATE_HZ);
            Some((k, f64::from(shows_rate) + quality_index.value()?))
        };
        let merits = self.channels.iter().enumerate().filter_map(merit);
        merits.max_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(k, _)| k)
    }
}

impl LeadMeans {
    fn measures(&self) -> Option<LeadMeasures> {
        let (spectrum, values) = (self.spectrum.value.as_ref(), self.means.map(Mean::value));
        let [amplitude_mv, sample_entropy, quality_index, ventricular_residue_mv2] = values;
        let dominant_hz = spectrum.and_then(dominant_frequency_hz);
        values.iter().any(Option::is_some).then(|| LeadMeasures {
            dominant_frequency_hz: dominant_hz,
            amplitude_mv,
            organisation_index: spectrum
                .zip(dominant_hz)
                .and_then(|(spectrum, hz)| organisation_index(spectrum, hz)),
            spectral_entropy: spectrum.and_then(spectral_entropy),
            sample_entropy,
            quality_index,
            ventricular_residue_mv2,
        })
    }
}
