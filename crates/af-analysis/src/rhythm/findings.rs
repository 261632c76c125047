//! What is found in a recording.

use std::fmt;
use std::ops::Range;

use ecg_dsp::Beat;

use super::{BeatWindow, Loadings, Pattern, RhythmMethod};
use crate::{BeatClass, Undetermined, Unjudged, Warning};

/// The rhythm of a recording as a whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Class {
    /// No episode of AF or flutter.
    NonAf,
    /// AF in part of the recording.
    Paroxysmal,
    /// AF throughout this recording: 95% or more of the judged time. The clinical term needs seven days.
    Persistent,
    /// The recording does not show its rhythm.
    Undetermined(Undetermined),
    /// Atrial flutter in some or all of the recording, and no AF.
    Flutter,
}

impl Class {
    /// The class's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::NonAf => "non-af",
            Self::Paroxysmal => "paroxysmal",
            Self::Persistent => "persistent",
            Self::Undetermined(_) => "undetermined",
            Self::Flutter => "flutter",
        }
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The two types into which Moghaddasi et al. part each class of AF.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Subtype {
    /// Paroxysmal: the beats without the usual P wave are mostly in episodes. Persistent: a
    /// fibrillatory component is the strongest in over two beats of three.
    A,
    /// Paroxysmal: they are mostly single premature beats. Persistent: an absent P wave is the
    /// strongest in a third of the beats or more.
    B,
}

impl Subtype {
    /// The type's letter.
    pub fn name(self) -> &'static str {
        match self {
            Self::A => "A",
            Self::B => "B",
        }
    }
}

/// An unbroken stretch of AF, or of flutter.
#[derive(Debug, Clone, PartialEq)]
pub struct Episode {
    pub(super) samples: Range<usize>,
    pub(super) seconds: f64,
    pub(super) beat_count: usize,
    pub(crate) dominant_frequency_hz: Option<f64>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Episode, version 1 last {
        "samples" => samples,
        "seconds" => seconds as Floats,
        "beat_count" => beat_count,
        "dominant_frequency_hz" => dominant_frequency_hz as Floats,
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Episode {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        ensure(self.samples.start <= self.samples.end, "it ends before it starts")?;
        Ok(self)
    }
}

impl Episode {
    /// Where it lies in the recording.
    pub fn samples(&self) -> Range<usize> {
        self.samples.clone()
    }

    /// How long it lasts.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The beats in it.
    pub fn beat_count(&self) -> usize {
        self.beat_count
    }

    /// The f-waves' rate in its middle half minute, if [asked for](crate::Classifier::frequencies)
    /// and from 3 to 9 Hz.
    pub fn dominant_frequency_hz(&self) -> Option<f64> {
        self.dominant_frequency_hz
    }
}

/// What a [`Classifier`](crate::Classifier) found.
#[derive(Debug, Clone, PartialEq)]
pub struct Rhythm {
    pub(super) method: RhythmMethod,
    pub(super) window: BeatWindow,
    pub(super) class: Class,
    pub(super) subtype: Option<Subtype>,
    pub(super) burden: Option<f64>,
    pub(crate) episodes: Vec<Episode>,
    pub(super) unjudged: Vec<Range<usize>>,
    pub(super) premature_beats: Vec<usize>,
    pub(super) beats: Vec<Beat>,
    pub(super) channels: Vec<usize>,
    pub(super) loadings: Option<Loadings>,
    pub(super) flutter_episodes: Vec<Episode>,
    pub(super) unjudged_reasons: Vec<Unjudged>,
    pub(super) premature_beats_per_day: Option<f64>,
    pub(super) beat_classes: Vec<BeatClass>,
    pub(super) warnings: Vec<Warning>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Rhythm, version 3 first {
        "method" => method,
        "window" => window,
        "class" => class,
        "subtype" => subtype,
        "burden" => burden as Floats,
        "episodes" => episodes,
        "unjudged" => unjudged,
        "premature_beats" => premature_beats,
        "beats" => beats,
        "channels" => channels,
        "loadings" => loadings,
        "flutter_episodes" => flutter_episodes, since 2 or Vec::new(),
        "unjudged_reasons" => unjudged_reasons, since 2 or Vec::new(),
        "premature_beats_per_day" => premature_beats_per_day as Floats, since 2 or None,
        "beat_classes" => beat_classes, since 3 or Vec::new(),
        "warnings" => warnings, since 3 or Vec::new(),
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Rhythm {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        let rows = [self.beats.len(), self.channels.len()];
        ensure(
            self.burden.is_none_or(|burden| (0.0..=1.0).contains(&burden)),
            "its burden is not a share",
        )?;
        ensure(
            self.unjudged.iter().all(|span| span.start <= span.end),
            "an unjudged stretch ends before it starts",
        )?;
        ensure(
            [0, self.unjudged.len()].contains(&self.unjudged_reasons.len()),
            "its reasons are not of its unjudged stretches",
        )?;
        ensure(
            [0, self.beats.len()].contains(&self.beat_classes.len()),
            "its classes are not of its beats",
        )?;
        ensure(
            self.loadings.as_ref().is_none_or(|loadings| loadings.model().shape()[1..] == rows),
            "its loadings are not of its beats and channels",
        )?;
        Ok(self)
    }
}

impl Rhythm {
    /// The method that found it.
    pub fn method(&self) -> RhythmMethod {
        self.method
    }

    /// The part of each beat that went into the tensor.
    pub fn window(&self) -> BeatWindow {
        self.window
    }

    /// The class.
    pub fn class(&self) -> Class {
        self.class
    }

    /// The type, if there is AF.
    pub fn subtype(&self) -> Option<Subtype> {
        self.subtype
    }

    /// The share of the judged time that is AF, unless the class is undetermined.
    pub fn burden(&self) -> Option<f64> {
        self.burden
    }

    /// The episodes of AF, in order. A stretch that is not judged ends one.
    pub fn episodes(&self) -> &[Episode] {
        &self.episodes
    }

    /// The episodes of atrial flutter, in order. They are no part of the burden.
    pub fn flutter_episodes(&self) -> &[Episode] {
        &self.flutter_episodes
    }

    /// The stretches in which the atria cannot be judged, in order.
    pub fn unjudged(&self) -> &[Range<usize>] {
        &self.unjudged
    }

    /// Why each of those was not judged. Empty in a result that was stored without reasons.
    pub fn unjudged_reasons(&self) -> &[Unjudged] {
        &self.unjudged_reasons
    }

    /// The R peaks of the premature atrial beats outside AF and flutter.
    pub fn premature_beats(&self) -> &[usize] {
        &self.premature_beats
    }

    /// Their number in 24 hours of judged time, unless the class is undetermined. From a shorter
    /// recording it is an extrapolation. `None` also in a result that was stored without it.
    pub fn premature_beats_per_day(&self) -> Option<f64> {
        self.premature_beats_per_day
    }

    /// The class and type as Moghaddasi et al. read them off the [loadings](Self::loadings), for a
    /// patient who is known to have AF. It is paroxysmal if a component is a P wave, and then of
    /// type A if another is fibrillatory. It is persistent otherwise.
    pub fn class_by_loadings(&self) -> Option<(Class, Subtype)> {
        let loadings = self.loadings.as_ref()?;
        let has = |pattern| loadings.patterns().contains(&pattern);
        let (class, is_a) = match has(Pattern::PWave) {
            true => (Class::Paroxysmal, has(Pattern::Fibrillatory)),
            false => (Class::Persistent, loadings.is_mostly_fibrillatory()),
        };
        Some((class, if is_a { Subtype::A } else { Subtype::B }))
    }

    /// Every beat: the rows of the beat loadings.
    pub fn beats(&self) -> &[Beat] {
        &self.beats
    }

    /// The class of each beat. Empty in a result that was stored without them.
    pub fn beat_classes(&self) -> &[BeatClass] {
        &self.beat_classes
    }

    /// What to beware of. Empty in a result that was stored without warnings.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The channels that were used: the rows of the lead loadings. They are those that are ECG, or for
    /// the paper's method V1 to V6, if all six are there.
    pub fn channels(&self) -> &[usize] {
        &self.channels
    }

    /// The decomposition of the beat tensor, unless the class is undetermined or the tensor zero.
    pub fn loadings(&self) -> Option<&Loadings> {
        self.loadings.as_ref()
    }
}

biotensor_base::named!(Subtype: [Self::A, Self::B]);
