//! What the fitted model makes of one step's features.

use super::network::Network;
use super::states::{RhythmState, Scores};
use crate::features::{Features, INTERVAL_COUNT, StepKind};

/// The model has met few rhythms without P waves, and takes any regular one for sinus rhythm. So P waves
/// are claimed only where a wave repeats before the beats: noise alone gives a mean cosine of 0 ± 0.1.
const LEAST_P_COHERENCE: f32 = 0.25;

/// The kind of one heartbeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum BeatClass {
    /// Conducted as most of the patient's beats are, bundle branch block and AF included.
    Normal,
    /// Early and conducted, outside AF and flutter.
    PrematureAtrial,
    /// It arises in the ventricles.
    Ventricular,
    /// A pacing spike starts its QRS complex.
    Paced,
    /// It lies in noise, and may be no beat.
    Unknown,
}

impl BeatClass {
    /// Every class.
    pub const ALL: &[Self] =
        &[Self::Normal, Self::PrematureAtrial, Self::Ventricular, Self::Paced, Self::Unknown];

    /// The class's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::PrematureAtrial => "premature-atrial",
            Self::Ventricular => "ventricular",
            Self::Paced => "paced",
            Self::Unknown => "unknown",
        }
    }

    /// Its symbol in WFDB annotations.
    pub fn symbol(self) -> &'static str {
        ["N", "A", "V", "/", "Q"][self as usize]
    }
}

biotensor_base::named!(BeatClass: Self::ALL);

/// Every fitted weight.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(feature = "fitting"), expect(unreachable_pub))]
pub struct Model<'a> {
    /// Its classes are P waves, another orderly rhythm, AF, flutter, ventricular, and "cannot tell".
    pub rhythm: Network<'a>,
    /// From the intervals and the noise alone: not AF, AF, and "cannot tell".
    pub intervals: Network<'a>,
    /// Of a second without beats, from the waveform alone: ventricular, and "cannot tell".
    pub pause: Network<'a>,
    /// Of one beat: normal, premature atrial, and ventricular.
    pub beat: Network<'a>,
}

/// All that is kept of a step's features.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub(crate) sample: usize,
    pub(crate) kind: StepKind,
    pub(crate) scores: Scores,
    /// Whether there are P waves, if the rhythm is neither AF nor flutter.
    pub(crate) has_p_waves: bool,
    /// That of a beat, before the rhythm around it is known.
    pub(crate) class: BeatClass,
    /// The rate of the waves, if the rhythm is flutter.
    pub(crate) flutter_hz: Option<f32>,
}

impl Model<'_> {
    /// With or without what the waves show.
    pub(crate) fn weigh(&self, features: &Features, sees_waves: bool) -> Step {
        let [p_waves, no_p_waves, fibrillation, flutter, ventricular, unjudged] =
            match features.kind {
                StepKind::Beat if sees_waves => self.rhythm.probabilities(&features.rhythm),
                StepKind::Beat => {
                    let [other, fibrillation, unjudged] =
                        self.intervals.probabilities(&features.rhythm[..INTERVAL_COUNT]);
                    [0.0, other, fibrillation, 0.0, 0.0, unjudged]
                }
                StepKind::Pause if sees_waves => {
                    let [ventricular, unjudged] = self.pause.probabilities(&features.pause);
                    [0.0, 0.0, 0.0, 0.0, ventricular, unjudged]
                }
                StepKind::Pause | StepKind::NoSignal => [0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
            };
        let chances = [p_waves + no_p_waves, fibrillation, flutter, ventricular, unjudged];
        let mut scores = Scores::of(chances);
        if features.kind != StepKind::Beat {
            scores.rule_out_all_but(&[RhythmState::Ventricular, RhythmState::Unjudged]);
        }
        let [_, premature, ectopic] = self.beat.probabilities(&features.beat);
        let class = match () {
            () if ectopic > 0.5 => BeatClass::Ventricular,
            () if premature > 0.5 => BeatClass::PrematureAtrial,
            () => BeatClass::Normal,
        };
        let Features { sample, kind, cycle_hz: flutter_hz, .. } = *features;
        let has_p_waves = p_waves > no_p_waves && features.p_coherence() >= LEAST_P_COHERENCE;
        Step { sample, kind, scores, has_p_waves, class, flutter_hz }
    }
}

impl Step {
    /// The paper's reading takes the model's place: a beat lacks its P wave, has one, or does not show.
    pub(crate) fn vote(&mut self, lacks_p: Option<bool>) {
        let unjudged = self.scores.chance(RhythmState::Unjudged);
        let [other, fibrillation] = match lacks_p {
            Some(lacks_p) => [f32::from(!lacks_p), f32::from(lacks_p)],
            None => [0.5; 2],
        };
        let judged = 1.0 - unjudged;
        self.scores = Scores::of([judged * other, judged * fibrillation, 0.0, 0.0, unjudged]);
        self.class =
            if lacks_p == Some(true) { BeatClass::PrematureAtrial } else { BeatClass::Normal };
    }
}
