//! The answer in words.

use std::fmt;

/// What the atria do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum AtrialActivity {
    /// Waves that change in shape and rate.
    Fibrillation,
    /// Waves that repeat, faster than any sinus rhythm.
    Flutter,
    /// One wave before each beat, as in sinus rhythm.
    PWaves,
    /// Nothing that can be told. [`NoRate`] says why.
    #[cfg_attr(feature = "serde", serde(rename = "none"))]
    Unknown,
}

impl AtrialActivity {
    /// Every activity.
    pub const ALL: &[Self] = &[Self::Fibrillation, Self::Flutter, Self::PWaves, Self::Unknown];

    /// The activity's name in lower case. That of [`Unknown`](Self::Unknown) is `none`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fibrillation => "fibrillation",
            Self::Flutter => "flutter",
            Self::PWaves => "p-waves",
            Self::Unknown => "none",
        }
    }

    /// Whether it is fibrillation or flutter, whose waves have a rate of their own.
    pub fn has_f_waves(self) -> bool {
        matches!(self, Self::Fibrillation | Self::Flutter)
    }
}

/// Why a recording has no atrial rate. It displays as a clause that can follow "because".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum NoRate {
    /// The atria make P waves.
    PWaves,
    /// Even the best lead is too noisy, or what seem to be beats are artefacts.
    Noise,
    /// There are too few beats to show a rhythm, and no plain atrial waves.
    TooFewBeats,
    /// The rhythm is not that of AF, but no atrial wave stands out either.
    NoAtrialWaves,
    /// The rhythm is that of AF or flutter, but the atrial spectrum has no peak.
    NoPeak,
    /// The result was stored by a release that did not judge the activity.
    NotJudged,
    /// Ventricular tachycardia or fibrillation hides the atria.
    Ventricular,
}

impl NoRate {
    /// The reason's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::PWaves => "p-waves",
            Self::Noise => "noise",
            Self::TooFewBeats => "too-few-beats",
            Self::NoAtrialWaves => "no-atrial-waves",
            Self::NoPeak => "no-peak",
            Self::NotJudged => "not-judged",
            Self::Ventricular => "ventricular",
        }
    }
}

biotensor_base::named!(parsed NoRate: [
    Self::PWaves, Self::Noise, Self::TooFewBeats, Self::NoAtrialWaves, Self::NoPeak, Self::NotJudged, Self::Ventricular,
]);

impl fmt::Display for NoRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PWaves => "the atria make P waves, and neither fibrillate nor flutter",
            Self::Noise => "even the best lead is too noisy",
            Self::TooFewBeats => "there are too few beats to show the rhythm",
            Self::NoAtrialWaves => "neither P waves nor f-waves stand out",
            Self::NoPeak => "the atrial spectrum has no peak from 3 to 12 Hz",
            Self::NotJudged => "the result was stored without one",
            Self::Ventricular => "the rhythm is ventricular, so the atria cannot be judged",
        })
    }
}

/// Of a recording. It has either a rate or a reason.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Diagnosis {
    pub(crate) activity: AtrialActivity,
    pub(crate) rate_hz: Option<f64>,
    pub(crate) reason: Option<NoRate>,
    /// Of the time, in the order of the activities.
    pub(crate) shares: [f64; 4],
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Diagnosis, version 1 first {
        "activity" => activity,
        "rate_hz" => rate_hz as Floats,
        "reason" => reason,
        "shares" => shares,
    }
    checked by |answer: Self| match answer.rate_hz.is_some() == answer.reason.is_some() {
        true => Err("it has not either a rate or a reason"),
        false => Ok(answer),
    }
}

impl Diagnosis {
    /// Fibrillation or flutter throughout.
    pub(crate) fn f_waves(activity: AtrialActivity, rate_hz: Option<f64>) -> Self {
        Self::throughout(activity, rate_hz, rate_hz.is_none().then_some(NoRate::NoPeak))
    }

    pub(crate) fn without_rate(reason: NoRate) -> Self {
        let activity =
            if reason == NoRate::PWaves { AtrialActivity::PWaves } else { AtrialActivity::Unknown };
        Self::throughout(activity, None, Some(reason))
    }

    fn throughout(activity: AtrialActivity, rate_hz: Option<f64>, reason: Option<NoRate>) -> Self {
        let shares = std::array::from_fn(|k| f64::from(k == activity as usize));
        Self { activity, rate_hz, reason, shares }
    }

    pub(crate) fn share(&self, activity: AtrialActivity) -> f64 {
        self.shares[activity as usize]
    }
}

biotensor_base::named!(AtrialActivity: Self::ALL);
