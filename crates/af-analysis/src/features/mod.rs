//! What the fitted models see. Each file gives a few numbers, and none of them judges.
//!
//! A feature's bounds and starting values only shape its scale: what it is worth is fitted.

#![cfg_attr(not(feature = "fitting"), expect(unreachable_pub))]

mod ectopy;
mod f_waves;
mod flutter;
mod intervals;
pub(crate) mod locked_flutter;
mod p_waves;
mod ventricles;

use ecg_dsp::{Grade, SignalQuality};

use crate::Error;
use crate::beats::series::{BeatSeries, Intervals};
use crate::beats::waves::Waves;

/// Most features are of this many beats each side: about as few as show AF to the eye.
const BEATS_EACH_SIDE: usize = 9;
/// Some are also of this many, so that brief episodes show and have sharp ends.
const FEW_EACH_SIDE: usize = 3;
/// A longer time without a beat is a pause, as a Holter report counts them, and is not judged.
const PAUSE_SECONDS: f64 = 5.0;

/// The features that come first, and need no wave but the QRS complex.
pub const INTERVAL_COUNT: usize = intervals::COUNT + ventricles::QUALITY_COUNT;
/// Those of a second without beats.
pub const PAUSE_COUNT: usize = ventricles::WAVEFORM_COUNT + 1;
/// All those of the rhythm.
pub const RHYTHM_COUNT: usize = INTERVAL_COUNT
    + ventricles::WAVEFORM_COUNT
    + ventricles::COMPLEX_COUNT
    + p_waves::COUNT
    + f_waves::COUNT
    + flutter::COUNT;
/// Those of a beat's class.
pub const BEAT_COUNT: usize = ectopy::COUNT;

/// The rhythm is decided step by step. A step is a beat, or one second of a pause.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StepKind {
    /// A beat.
    Beat,
    /// A second in which none was found.
    Pause,
    /// A second of a pause in which every lead is flat or invalid.
    NoSignal,
}

/// What is measured at one step and around it.
#[derive(Debug, Clone, Copy)]
pub struct Features {
    /// The R peak, or the middle of the second.
    pub sample: usize,
    /// Which it is.
    pub kind: StepKind,
    /// What tells the rhythm.
    pub rhythm: [f32; RHYTHM_COUNT],
    /// What tells a ventricular rhythm where no beat is found.
    pub pause: [f32; PAUSE_COUNT],
    /// What tells a beat's class.
    pub beat: [f32; BEAT_COUNT],
    /// The rate of the most regular atrial waves.
    pub cycle_hz: Option<f32>,
}

impl Features {
    /// How alike the stretches before the timely beats are, as a cosine.
    pub(crate) fn p_coherence(&self) -> f32 {
        self.rhythm[INTERVAL_COUNT + ventricles::WAVEFORM_COUNT + ventricles::COMPLEX_COUNT]
    }
}

/// The groups one after another, and then zeros.
fn joined<const N: usize>(groups: &[&[f64]]) -> [f32; N] {
    let mut values = groups.iter().copied().flatten();
    std::array::from_fn(|_| {
        values.next().map_or(0.0, |&x| if x.is_finite() { x as f32 } else { 0.0 })
    })
}

/// Every step of a block, in order. `slopes` are those of `waves` outside the QRS complexes.
pub(crate) fn of_block(
    series: &BeatSeries,
    quality: &SignalQuality,
    waves: &Waves,
    slopes: &Waves,
    upright_p_leads: &[usize],
) -> Result<Vec<Features>, Error> {
    let (ecg, rate_hz) = (waves.at_work_rate(), waves.rate_hz);
    let qualities = ventricles::quality(quality);
    let waveforms = ventricles::waveform(&ecg, qualities.len());
    let heights = ventricles::heights(&ecg, waves.unit_mv, qualities.len());
    let pause = |second: usize| joined(&[&waveforms[second], &[heights[second]]]);
    let second_of = |sample: usize| ((sample as f64 / rate_hz) as usize).min(qualities.len() - 1);

    let (intervals, complexes) =
        (intervals::features(&series.intervals), ventricles::complexes(series));
    let (p_waves, f_waves) =
        (p_waves::coherences(slopes, series), f_waves::features(slopes, series));
    let flutter = flutter::features(&ecg, slopes, series, upright_p_leads)?;
    let of_beat = |k: usize| {
        let (sample, second) = (series.beats[k].r_peak, second_of(series.beats[k].r_peak));
        let (quality, p_wave) = (&qualities[second], p_waves[k].features());
        let (ventricular, atrial) = (&waveforms[second], &flutter[k].features);
        Features {
            sample,
            kind: StepKind::Beat,
            rhythm: joined(&[
                &intervals[k],
                quality,
                ventricular,
                &complexes[k],
                &p_wave,
                &f_waves[k],
                atrial,
            ]),
            pause: pause(second),
            beat: joined(&[&ectopy::features(series, &p_waves, intervals[k][0], quality[1], k)]),
            cycle_hz: flutter[k].rate_hz.map(|hz| hz as f32),
        }
    };
    let of_pause = |sample: usize| {
        let second = second_of(sample);
        let is_dead =
            (0..quality.lead_count()).all(|lead| quality.grade(lead, second) <= Grade::Flat);
        Features {
            sample,
            kind: if is_dead { StepKind::NoSignal } else { StepKind::Pause },
            rhythm: [0.0; RHYTHM_COUNT],
            pause: pause(second),
            beat: [0.0; BEAT_COUNT],
            cycle_hz: None,
        }
    };
    Ok(with_pauses((0..series.len()).map(of_beat), waves.leads[0].len(), rate_hz, of_pause))
}

/// The steps of beats that come without an ECG, all taken as clean and conducted. The peaks rise.
pub(crate) fn of_r_peaks(r_peaks: &[usize], sample_count: usize, rate_hz: f64) -> Vec<Features> {
    let times = Vec::from_iter(r_peaks.iter().map(|&at| at as f64 / rate_hz));
    let intervals = intervals::features(&Intervals::new(&times, |_| true, |_| false));
    let clean = [ventricles::SNR_DB.end, ventricles::SNR_DB.end, 0.0];
    let step = |sample, kind, intervals: &[f64]| Features {
        sample,
        kind,
        rhythm: joined(&[intervals, &clean]),
        pause: [0.0; PAUSE_COUNT],
        beat: [0.0; BEAT_COUNT],
        cycle_hz: None,
    };
    let beats =
        r_peaks.iter().zip(&intervals).map(|(&at, intervals)| step(at, StepKind::Beat, intervals));
    with_pauses(beats, sample_count, rate_hz, |sample| step(sample, StepKind::Pause, &[]))
}

/// The beats, with a step for about each second of each pause before, between and after them.
fn with_pauses(
    beats: impl Iterator<Item = Features>,
    sample_count: usize,
    rate_hz: f64,
    of_pause: impl Fn(usize) -> Features,
) -> Vec<Features> {
    let (mut steps, mut last) = (Vec::new(), 0);
    for beat in beats.map(Some).chain([None]) {
        let length = beat.map_or(sample_count, |beat| beat.sample) - last;
        let seconds = length as f64 / rate_hz;
        if seconds > PAUSE_SECONDS || (steps.is_empty() && beat.is_none()) {
            let count = seconds as usize;
            steps.extend((1..count).map(|k| of_pause(last + k * length / count)));
        }
        steps.extend(beat);
        last += length;
    }
    steps
}
