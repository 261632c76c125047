//! A twelve-lead ECG in atrial fibrillation, with known f-waves and episodes.

mod atria;
mod beats;
mod drift;
mod simulation;
mod torso;

use std::ops::Range;

use biosignal_io::{Channel, Recording, Unit};
use biotensor_base::random::Random;
use biotensor_base::range::within;

use crate::Error;
use crate::error::checked_rate;
use drift::Drift;
pub use simulation::Simulation;
pub(crate) use simulation::correlation;
use torso::{INDEPENDENT_LEADS, LEAD_NAMES, Potentials};

const MAX_SAMPLES: f64 = 1e8;
const THROUGHOUT: Range<f64> = 0.0..f64::INFINITY;
const WANDER_MV: f64 = 0.05;

/// Simulates twelve leads of atrial fibrillation. The seed picks the patient.
///
/// The ventricles and the atria are both moving dipoles, seen from inside one torso, so their
/// patterns over the leads overlap as real ones do. Beats come at irregular times, turn with the
/// breath, and shorten their QT interval with the rate. The f-waves are two sawtooth loops whose
/// rate, size and coupling wander. Outside AF there is sinus rhythm, with P waves and premature
/// beats. White noise and baseline wander are added. The [crate's front page](crate) has an example.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Simulator {
    seed: u64,
    seconds: f64,
    rate_hz: f64,
    beats_per_minute: f64,
    ectopic_share: f64,
    premature_share: f64,
    blocked_share: f64,
    run_share: f64,
    is_paced: bool,
    has_bundle_branch_block: bool,
    is_conduction_variable: bool,
    grouped_share: f64,
    episodes_seconds: Vec<Range<f64>>,
    f_wave_mv: f64,
    wavelet_share: f64,
    flutter_waves: Option<u8>,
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
            premature_share: 0.02,
            blocked_share: 0.0,
            run_share: 0.0,
            is_paced: false,
            has_bundle_branch_block: false,
            is_conduction_variable: false,
            grouped_share: 0.0,
            episodes_seconds: vec![THROUGHOUT],
            f_wave_mv: 0.05,
            wavelet_share: 0.0,
            flutter_waves: None,
            noise_mv: 0.01,
        }
    }
}

impl Simulator {
    /// A simulator with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Twenty minutes at 200 Hz, with AF from minute 3 to 7 and from 13 to 14.5, and few ectopic beats.
    pub fn paroxysmal() -> Self {
        let episodes = [180.0..420.0, 780.0..870.0];
        Self::new().seconds(1200.0).rate_hz(200.0).ectopic_share(0.01).episodes_seconds(episodes)
    }

    /// Sets when there is AF (default throughout). Episodes are in order, and may be none.
    pub fn episodes_seconds(mut self, episodes: impl IntoIterator<Item = Range<f64>>) -> Self {
        self.episodes_seconds = episodes.into_iter().collect();
        self
    }

    /// Sets the chance that a beat outside AF is a premature atrial one (default 0.02).
    pub fn premature_share(mut self, share: f64) -> Self {
        self.premature_share = share;
        self
    }

    /// Sets the chance that a premature atrial beat is followed by another (default 0), which makes
    /// couplets and runs of atrial tachycardia.
    pub fn grouped_share(mut self, share: f64) -> Self {
        self.grouped_share = share;
        self
    }

    /// Sets whether the conducted beats are broad, as in bundle branch block (default no).
    pub fn bundle_branch_block(mut self, has_block: bool) -> Self {
        self.has_bundle_branch_block = has_block;
        self
    }

    /// Sets whether [flutter](Self::flutter) is conducted at a varying ratio, about the given one
    /// (default no). The beats are then irregular.
    pub fn variable_conduction(mut self, is_variable: bool) -> Self {
        self.is_conduction_variable = is_variable;
        self
    }

    /// Sets the chance that a sinus P wave is not conducted (default 0). Above 0 there is
    /// second-degree block of Wenckebach's type: the PR interval grows until a beat is dropped.
    pub fn blocked_share(mut self, share: f64) -> Self {
        self.blocked_share = share;
        self
    }

    /// Sets the chance that a beat outside AF starts a run of 3 to 15 ventricular or nodal beats,
    /// without P waves (default 0).
    pub fn run_share(mut self, share: f64) -> Self {
        self.run_share = share;
        self
    }

    /// Sets whether a pacemaker drives the ventricles in AF, with regular, wide beats (default no).
    pub fn paced(mut self, is_paced: bool) -> Self {
        self.is_paced = is_paced;
        self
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

    /// Sets the share of the f-waves' power that comes from five unpredictable wavelets (default 0).
    /// At 0.5 they are about as varied as a patient's, whose first principal component holds little
    /// over half of the power.
    pub fn wavelet_share(mut self, share: f64) -> Self {
        self.wavelet_share = share;
        self
    }

    /// Makes the episodes flutter, with the beats locked to one wave in this many. That times the
    /// [heart rate](Self::beats_per_minute) is the atrial rate, which must be from 180 to 420.
    pub fn flutter(mut self, waves_per_beat: u8) -> Self {
        self.flutter_waves = Some(waves_per_beat);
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
        within("the wavelets' share", self.wavelet_share, 0.0..=1.0)?;
        if let Some(hz) = self.flutter_hz() {
            within("the flutter's rate per minute", 60.0 * hz, 180.0..=420.0)?;
        }
        within("the noise's size in mV", self.noise_mv, 0.0..=10.0)?;

        within("the share of premature beats", self.premature_share, 0.0..=1.0)?;
        within("the share of grouped premature beats", self.grouped_share, 0.0..=1.0)?;
        within("the share of blocked P waves", self.blocked_share, 0.0..=1.0)?;
        within("the share of beats that start a run", self.run_share, 0.0..=1.0)?;
        let mut bounds =
            self.episodes_seconds.iter().flat_map(|episode| [episode.start, episode.end]);
        bounds.try_fold(0.0, |earliest, bound| {
            within("an episode's start or end in seconds", bound, earliest..=f64::INFINITY)
        })?;
        let sample = |seconds: f64| ((seconds * rate_hz).ceil() as usize).min(samples);
        let episodes =
            self.episodes_seconds.iter().map(|episode| sample(episode.start)..sample(episode.end));
        let episodes = episodes.filter(|episode| !episode.is_empty()).collect();

        let (mut atrial, frequency_hz) = atria::f_waves(self, samples);
        for (n, sample) in atrial.iter_mut().enumerate() {
            if !self.is_af(n as f64 / rate_hz) {
                sample.fill(0.0);
            }
        }
        let mut ecg = atrial.clone();
        let (beats, premature_beats) = beats::add_beats(self, &mut ecg);
        self.add_noise(&mut Random::new(self.seed, 2), &mut ecg);

        let leads = LEAD_NAMES.into_iter().zip(torso::twelve_leads(&ecg));
        let channels =
            leads.map(|(name, samples)| Channel::new(name, Unit::Millivolt, samples)).collect();
        let recording =
            Recording::new(rate_hz, channels).map_err(|_| Error::ImpossibleRate(rate_hz))?;
        Ok(Simulation {
            recording,
            atrial: torso::twelve_leads(&atrial),
            beats,
            premature_beats,
            episodes,
            frequency_hz,
        })
    }

    fn flutter_hz(&self) -> Option<f64> {
        self.flutter_waves.map(|waves| f64::from(waves) * self.beats_per_minute / 60.0)
    }

    fn is_af(&self, seconds: f64) -> bool {
        let next = self.episodes_seconds.partition_point(|episode| episode.end <= seconds);
        self.episodes_seconds.get(next).is_some_and(|episode| episode.start <= seconds)
    }

    fn add_noise(&self, random: &mut Random, ecg: &mut [Potentials]) {
        for lead in 0..INDEPENDENT_LEADS {
            let wander = Drift::new(random, 0.3);
            for (n, sample) in ecg.iter_mut().enumerate() {
                sample[lead] += self.noise_mv * random.normal()
                    + WANDER_MV * wander.at(n as f64 / self.rate_hz);
            }
        }
    }
}
