//! A twelve-lead ECG in atrial fibrillation, with known f-waves.

mod atria;
mod random;
mod torso;
mod ventricles;

use biosignal_io::{Channel, Recording, Unit};

use crate::error::{checked_rate, within};
use crate::{Error, Extraction};
use random::Random;
use torso::{INDEPENDENT_LEADS, LEAD_NAMES, Potentials};

const MAX_SAMPLES: f64 = 1e8;
const WANDER_MV: f64 = 0.05;

/// Simulates twelve leads of atrial fibrillation. The seed picks the patient.
///
/// The ventricles and the atria are both moving dipoles, seen from inside one torso, so their
/// patterns over the leads overlap as real ones do. Beats come at irregular times, turn with the
/// breath, and shorten their QT interval with the rate. The f-waves are two sawtooth loops whose
/// rate, size and coupling wander. White noise and baseline wander are added.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Simulator {
    seed: u64,
    seconds: f64,
    rate_hz: f64,
    beats_per_minute: f64,
    ectopic_share: f64,
    f_wave_mv: f64,
    noise_mv: f64,
}

impl Default for Simulator {
    fn default() -> Self {
        Self {
            seed: 0,
            seconds: 30.0,
            rate_hz: 500.0,
            beats_per_minute: 80.0,
            ectopic_share: 0.05,
            f_wave_mv: 0.05,
            noise_mv: 0.01,
        }
    }
}

impl Simulator {
    /// A simulator with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the seed (default 0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets the length (default 30 s).
    pub fn seconds(mut self, seconds: f64) -> Self {
        self.seconds = seconds;
        self
    }

    /// Sets the sampling rate (default 500 Hz).
    pub fn rate_hz(mut self, rate_hz: f64) -> Self {
        self.rate_hz = rate_hz;
        self
    }

    /// Sets the median heart rate, from 30 to 200 (default 80).
    pub fn beats_per_minute(mut self, beats_per_minute: f64) -> Self {
        self.beats_per_minute = beats_per_minute;
        self
    }

    /// Sets the chance that a beat is a wide ventricular one (default 0.05).
    pub fn ectopic_share(mut self, share: f64) -> Self {
        self.ectopic_share = share;
        self
    }

    /// Sets the f-waves' RMS in V1 (default 0.05 mV).
    pub fn f_wave_mv(mut self, rms_mv: f64) -> Self {
        self.f_wave_mv = rms_mv;
        self
    }

    /// Sets the white noise's RMS in each independent lead (default 0.01 mV).
    pub fn noise_mv(mut self, rms_mv: f64) -> Self {
        self.noise_mv = rms_mv;
        self
    }

    /// Makes the recording.
    ///
    /// # Errors
    /// If a setting is out of range, or the length is under one sample or over 10⁸.
    pub fn simulate(&self) -> Result<Simulation, Error> {
        let rate_hz = checked_rate(self.rate_hz)?;
        let samples =
            within("the length in samples", (self.seconds * rate_hz).round(), 1.0..=MAX_SAMPLES)?
                as usize;
        within("the heart rate per minute", self.beats_per_minute, 30.0..=200.0)?;
        within("the share of ectopic beats", self.ectopic_share, 0.0..=1.0)?;
        within("the f-waves' size in mV", self.f_wave_mv, 0.0..=10.0)?;
        within("the noise's size in mV", self.noise_mv, 0.0..=10.0)?;

        let stream = |number| Random::new(self.seed, number);
        let (atrial, frequency_hz) =
            atria::f_waves(&mut stream(0), samples, rate_hz, self.f_wave_mv);
        let mut ecg = atrial.clone();
        let beats = ventricles::add_beats(
            &mut stream(1),
            &mut ecg,
            rate_hz,
            self.beats_per_minute,
            self.ectopic_share,
        );
        self.add_noise(&mut stream(2), &mut ecg);

        let leads = LEAD_NAMES.into_iter().zip(torso::twelve_leads(&ecg));
        let channels =
            leads.map(|(name, samples)| Channel::new(name, Unit::Millivolt, samples)).collect();
        let recording =
            Recording::new(rate_hz, channels).map_err(|_| Error::ImpossibleRate(rate_hz))?;
        Ok(Simulation { recording, atrial: torso::twelve_leads(&atrial), beats, frequency_hz })
    }

    fn add_noise(&self, random: &mut Random, ecg: &mut [Potentials]) {
        for lead in 0..INDEPENDENT_LEADS {
            let wander = random.drift(0.3);
            for (n, sample) in ecg.iter_mut().enumerate() {
                sample[lead] += self.noise_mv * random.normal()
                    + WANDER_MV * wander.at(n as f64 / self.rate_hz);
            }
        }
    }
}

/// A simulated recording, and the truth about it.
#[derive(Debug, Clone, PartialEq)]
pub struct Simulation {
    recording: Recording,
    atrial: Vec<Vec<f64>>,
    beats: Vec<usize>,
    frequency_hz: f64,
}

impl Simulation {
    /// The twelve leads, in their usual order.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// The true f-waves in each lead.
    pub fn atrial_mv(&self) -> &[Vec<f64>] {
        &self.atrial
    }

    /// The middle of each QRS complex.
    pub fn beats(&self) -> &[usize] {
        &self.beats
    }

    /// The rate about which the f-waves wander.
    pub fn frequency_hz(&self) -> f64 {
        self.frequency_hz
    }

    /// The correlation of an extraction from this recording with the true f-waves, in its
    /// reference lead. `None` if either is constant, or their lengths differ.
    pub fn correlation(&self, extraction: &Extraction) -> Option<f64> {
        let lead = extraction.reference_lead();
        let (truth, found) = (self.atrial.get(lead)?, &extraction.signal_mv()[lead]);
        let mean = |signal: &[f64]| signal.iter().sum::<f64>() / signal.len() as f64;
        let covariance = |a: &[f64], b: &[f64]| {
            let (mean_a, mean_b) = (mean(a), mean(b));
            a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum::<f64>()
        };
        let correlation =
            covariance(truth, found) / (covariance(truth, truth) * covariance(found, found)).sqrt();
        (truth.len() == found.len() && correlation.is_finite()).then_some(correlation)
    }
}
