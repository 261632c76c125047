//! The decision: each step's rhythm, and its share of the recording's time.

use std::fmt;
use std::ops::Range;

use super::model::{BeatClass, Step};
use super::states::{RhythmState, likeliest};
use crate::Warning;
use crate::features::StepKind;

/// Fewer beats give a recording no class. Ten seconds at 45 a minute hold this many.
pub(crate) const MIN_BEATS: usize = 7;

/// Why a stretch was not judged. Where there are several reasons, it is that of most of its time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Unjudged {
    /// Even the best lead is too noisy for the rhythm to be told.
    Noise,
    /// No beat stands out for over 5 s, or there are too few in all: a pause, or noise.
    NoBeats,
    /// Every lead is flat or invalid.
    NoSignal,
    /// Ventricular tachycardia or fibrillation hides the atria.
    Ventricular,
}

impl Unjudged {
    /// The reason's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Noise => "noise",
            Self::NoBeats => "no-beats",
            Self::NoSignal => "no-signal",
            Self::Ventricular => "ventricular",
        }
    }
}

biotensor_base::named!(parsed Unjudged: [Self::Noise, Self::NoBeats, Self::NoSignal, Self::Ventricular]);

impl fmt::Display for Unjudged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Noise => "noise",
            Self::NoBeats => "no beats",
            Self::NoSignal => "flat or invalid leads",
            Self::Ventricular => "a ventricular rhythm",
        })
    }
}

/// Steps in a row that are in one state, and their time.
pub(crate) struct Run {
    pub(crate) state: RhythmState,
    pub(crate) steps: Range<usize>,
    pub(crate) samples: Range<usize>,
}

pub(crate) struct Timeline {
    pub(crate) steps: Vec<Step>,
    pub(crate) states: Vec<RhythmState>,
    pub(crate) sample_count: usize,
    pub(crate) rate_hz: f64,
}

impl Timeline {
    pub(crate) fn decide(steps: Vec<Step>, sample_count: usize, rate_hz: f64) -> Self {
        Self {
            states: likeliest(steps.iter().map(|step| &step.scores)),
            steps,
            sample_count,
            rate_hz,
        }
    }

    /// A step's time reaches halfway to its neighbours, or to the recording's ends.
    pub(crate) fn span(&self, step: usize) -> Range<usize> {
        let start = |k: usize| match k {
            0 => 0,
            _ if k == self.steps.len() => self.sample_count,
            _ => (self.steps[k - 1].sample + self.steps[k].sample).div_ceil(2),
        };
        start(step)..start(step + 1)
    }

    pub(crate) fn steps_in(&self, samples: &Range<usize>) -> Range<usize> {
        let before = |end: usize| self.steps.partition_point(|step| step.sample < end);
        before(samples.start)..before(samples.end)
    }

    pub(crate) fn beats(&self) -> impl Iterator<Item = (&Step, RhythmState)> {
        self.steps
            .iter()
            .zip(self.states.iter().copied())
            .filter(|(step, _)| step.kind == StepKind::Beat)
    }

    /// The rhythm around a beat has the last word on its class.
    pub(crate) fn beat_classes(&self) -> Vec<BeatClass> {
        let class = |(step, state): (&Step, RhythmState)| match (step.class, state) {
            (BeatClass::Paced, _) => BeatClass::Paced,
            (_, RhythmState::Unjudged) => BeatClass::Unknown,
            (_, RhythmState::Ventricular) => BeatClass::Ventricular,
            (BeatClass::PrematureAtrial, RhythmState::Fibrillation | RhythmState::Flutter) => {
                BeatClass::Normal
            }
            (class, _) => class,
        };
        self.beats().map(class).collect()
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = Run> {
        self.states.chunk_by(|a, b| a == b).scan(0, |next, states| {
            let steps = *next..*next + states.len();
            *next = steps.end;
            Some(Run {
                state: states[0],
                samples: self.span(steps.start).start..self.span(steps.end - 1).end,
                steps,
            })
        })
    }

    pub(crate) fn samples_in(&self, state: RhythmState) -> usize {
        self.runs().filter(|run| run.state == state).map(|run| run.samples.len()).sum()
    }

    /// Why these steps are not judged: the reason of most of their time.
    pub(crate) fn reason(&self, steps: Range<usize>) -> Unjudged {
        let reason = |k: usize| match (self.steps[k].kind, self.states[k]) {
            (StepKind::NoSignal, _) => Unjudged::NoSignal,
            (_, RhythmState::Ventricular) => Unjudged::Ventricular,
            (StepKind::Beat, RhythmState::Unjudged) => Unjudged::Noise,
            _ => Unjudged::NoBeats,
        };
        let time = |wanted: &Unjudged| {
            steps
                .clone()
                .filter(|&k| reason(k) == *wanted)
                .map(|k| self.span(k).len())
                .sum::<usize>()
        };
        let reasons =
            [Unjudged::Noise, Unjudged::Ventricular, Unjudged::NoSignal, Unjudged::NoBeats];
        reasons.into_iter().max_by_key(time).unwrap_or(Unjudged::NoBeats)
    }

    pub(crate) fn ventricular_warning(&self) -> Option<Warning> {
        let seconds = self.samples_in(RhythmState::Ventricular) as f64 / self.rate_hz;
        (seconds > 0.0).then_some(Warning::Ventricular { seconds })
    }

    /// What is left of some stretches, in order, outside the ventricular rhythms. Those do not
    /// repeat as beats do, and so measure as noise.
    pub(crate) fn outside_ventricular(&self, stretches: Vec<Range<usize>>) -> Vec<Range<usize>> {
        let ventricular = Vec::from_iter(
            self.runs().filter(|run| run.state == RhythmState::Ventricular).map(|run| run.samples),
        );
        let mut left = Vec::new();
        for Range { mut start, end } in stretches {
            let first = ventricular.partition_point(|run| run.end <= start);
            for run in ventricular[first..].iter().take_while(|run| run.start < end) {
                left.push(start..run.start);
                start = run.end;
            }
            left.push(start..end);
        }
        left.retain(|stretch| !stretch.is_empty());
        left
    }
}
