//! The decided rhythm, in the words of an extraction. Nothing is judged again here.

use std::ops::Range;

use biotensor_base::statistics::median;

use super::result::activity::Diagnosis;
use super::result::{AtrialActivity, NoRate};
use crate::RhythmState;
use crate::decision::timeline::{MIN_BEATS, Timeline};
use crate::features::StepKind;

/// The shortest episode that counts clinically.
const EPISODE_SECONDS: f64 = 30.0;
/// F-waves are worth measuring where they fill this share of the time.
const LEAST_SHARE: f64 = 0.25;
/// Fewer beats have no two P windows to compare.
const LEAST_BEATS: usize = 3;
/// The model was fitted to nothing much briefer.
const LEAST_SECONDS: f64 = 3.0;

/// A window, and what it shows.
pub(crate) struct Judged {
    pub(crate) samples: Range<usize>,
    /// The number that no window before it has.
    pub(crate) new_samples: usize,
    pub(crate) activity: AtrialActivity,
    /// Of its fibrillation or flutter.
    pub(crate) rate_hz: Option<f64>,
}

pub(crate) struct Summary<'a> {
    timeline: &'a Timeline,
    beat_count: usize,
    /// Of the whole recording.
    pub(crate) activity: AtrialActivity,
}

impl<'a> Summary<'a> {
    pub(crate) fn new(timeline: &'a Timeline) -> Self {
        let mut summary = Self {
            timeline,
            beat_count: timeline.beats().count(),
            activity: AtrialActivity::Unknown,
        };
        let runs = timeline.runs().collect::<Vec<_>>();
        let has_f_waves = |state| matches!(state, RhythmState::Fibrillation | RhythmState::Flutter);
        let episodes = runs
            .chunk_by(|a, b| has_f_waves(a.state) == has_f_waves(b.state))
            .filter(|runs| has_f_waves(runs[0].state));
        let longest = episodes
            .map(|runs| runs.iter().map(|run| run.samples.len()).sum())
            .max()
            .unwrap_or(0usize);
        let has_episode = summary.beat_count >= LEAST_BEATS
            && longest as f64 >= EPISODE_SECONDS * timeline.rate_hz;
        summary.activity = prevailing(summary.times(0..timeline.steps.len()), has_episode);
        summary
    }

    /// The recording's activity wherever there is enough of it to measure.
    pub(crate) fn activity_in(&self, samples: &Range<usize>) -> AtrialActivity {
        let times = self.times(self.timeline.steps_in(samples));
        let is_enough =
            times[self.activity as usize] as f64 > LEAST_SHARE * times.iter().sum::<usize>() as f64;
        if self.activity.has_f_waves() && is_enough {
            self.activity
        } else {
            prevailing(times, false)
        }
    }

    /// The median rate of the waves that the flutter here was known by.
    pub(crate) fn flutter_hz(&self, samples: &Range<usize>) -> Option<f64> {
        let steps = self
            .timeline
            .steps_in(samples)
            .filter(|&k| self.timeline.states[k] == RhythmState::Flutter);
        median(steps.filter_map(|k| self.timeline.steps[k].flutter_hz.map(f64::from)))
    }

    pub(crate) fn diagnosis(&self, windows: &[Judged]) -> Diagnosis {
        let Timeline { steps, sample_count, .. } = self.timeline;
        let rates = windows.iter().filter(|window| window.activity == self.activity);
        let time = |reason| {
            let alike = (0..steps.len()).filter(|&k| self.reading(k) == Err(reason));
            alike.map(|k| self.timeline.span(k).len()).sum::<usize>()
        };
        let reasons =
            [NoRate::Noise, NoRate::NoAtrialWaves, NoRate::Ventricular, NoRate::TooFewBeats];
        let diagnosis = match self.activity {
            AtrialActivity::PWaves => Diagnosis::without_rate(NoRate::PWaves),
            AtrialActivity::Unknown => Diagnosis::without_rate(
                reasons.into_iter().max_by_key(|&reason| time(reason)).unwrap_or(NoRate::Noise),
            ),
            activity => {
                Diagnosis::f_waves(activity, median(rates.filter_map(|window| window.rate_hz)))
            }
        };
        let [fibrillation, flutter, p_waves, _] = self.times(0..steps.len());
        let times =
            [fibrillation, flutter, p_waves, sample_count - fibrillation - flutter - p_waves];
        Diagnosis { shares: times.map(|time| time as f64 / *sample_count as f64), ..diagnosis }
    }

    fn reading(&self, step: usize) -> Result<AtrialActivity, NoRate> {
        let seconds = self.timeline.sample_count as f64 / self.timeline.rate_hz;
        match self.timeline.states[step] {
            RhythmState::Ventricular => Err(NoRate::Ventricular),
            RhythmState::Unjudged if self.beat_count >= MIN_BEATS => Err(NoRate::Noise),
            RhythmState::Unjudged => Err(NoRate::TooFewBeats),
            _ if self.beat_count < LEAST_BEATS || seconds < LEAST_SECONDS => {
                Err(NoRate::TooFewBeats)
            }
            RhythmState::Fibrillation => Ok(AtrialActivity::Fibrillation),
            RhythmState::Flutter => Ok(AtrialActivity::Flutter),
            RhythmState::Other if self.timeline.steps[step].has_p_waves => {
                Ok(AtrialActivity::PWaves)
            }
            RhythmState::Other => Err(NoRate::NoAtrialWaves),
        }
    }

    /// The samples that the beats among these steps give to each activity.
    fn times(&self, steps: Range<usize>) -> [usize; 4] {
        let mut times = [0; 4];
        for k in steps.filter(|&k| self.timeline.steps[k].kind == StepKind::Beat) {
            times[self.reading(k).unwrap_or(AtrialActivity::Unknown) as usize] +=
                self.timeline.span(k).len();
        }
        times
    }
}

fn prevailing(
    [fibrillation, flutter, p_waves, unknown]: [usize; 4],
    has_episode: bool,
) -> AtrialActivity {
    let f_waves = fibrillation + flutter;
    let is_commonest =
        f_waves >= p_waves && f_waves as f64 > LEAST_SHARE * (f_waves + p_waves + unknown) as f64;
    match is_commonest || has_episode {
        true if flutter > fibrillation => AtrialActivity::Flutter,
        true => AtrialActivity::Fibrillation,
        false if p_waves > unknown => AtrialActivity::PWaves,
        false => AtrialActivity::Unknown,
    }
}
