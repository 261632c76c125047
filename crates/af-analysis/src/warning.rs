use std::fmt;

/// Why a recording has no class.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Undetermined {
    /// No heartbeat was found.
    NoBeats,
    /// There are fewer than seven.
    TooFewBeats,
    /// Fewer than seven are clear of noise.
    TooNoisy,
    /// Most of the time is [not judged](crate::Rhythm::unjudged), and the rest holds no episode.
    MostlyUnjudged,
    /// Ventricular tachycardia or fibrillation fills most of the time that is not judged.
    Ventricular,
}

impl fmt::Display for Undetermined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoBeats => "no heartbeat was found",
            Self::TooFewBeats => "there are fewer than seven beats",
            Self::TooNoisy => "fewer than seven beats are clear of noise",
            Self::MostlyUnjudged => "most of it cannot be judged, and the rest shows no episode",
            Self::Ventricular => "the rhythm is ventricular, so the atria cannot be judged",
        })
    }
}

/// What a reader must know to trust a result. It displays as a sentence or two.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Warning {
    /// What the reader said of the file, such as that a checksum is wrong.
    File(String),
    /// No ECG is as large or as small as some leads are in their unit.
    Amplitude(String),
    /// Some channels [are not ECG](crate::Channel::is_ecg), and were left out.
    #[non_exhaustive]
    NotEcg {
        /// Their names.
        channels: Vec<String>,
    },
    /// A lead has no unit, and was taken to be in millivolts.
    UnitAssumed,
    /// A lead is flat or has no valid sample, and was left out.
    #[non_exhaustive]
    NoSignal {
        /// Its name.
        lead: String,
    },
    /// Mains hum, or a railway's, was subtracted.
    #[non_exhaustive]
    Hum {
        /// Its frequency.
        frequency_hz: f64,
        /// Its greatest amplitude.
        amplitude_mv: f64,
    },
    /// A lead stood at its amplifier's limit or showed a calibration pulse, which was taken as a gap.
    #[non_exhaustive]
    Saturation {
        /// The time for which any lead did.
        seconds: f64,
    },
    /// Pacing spikes or electrode pops were taken out.
    #[non_exhaustive]
    Spikes {
        /// Their number.
        count: usize,
    },
    /// At the given sampling rate, the beats are not those of a human heart.
    #[non_exhaustive]
    DoubtfulRate {
        /// The median heart rate that it gives.
        beats_per_minute: f64,
    },
    /// No heartbeat was found.
    NoBeats,
    /// Even the best lead is unusable for a time, so the beats there may be false.
    #[non_exhaustive]
    NoisyBeats {
        /// That time.
        seconds: f64,
        /// Their number.
        count: usize,
    },
    /// Ventricular tachycardia or fibrillation hides the atria for a time.
    #[non_exhaustive]
    Ventricular {
        /// That time.
        seconds: f64,
    },
    /// The recording has no class.
    Undetermined(Undetermined),
    /// Over a quarter of the time was not judged, and the findings are of the rest.
    #[non_exhaustive]
    Unjudged {
        /// From 0 to 1.
        share: f64,
    },
    /// The class [persistent](crate::Class::Persistent) is not the clinical term.
    PersistentInRecording,
    /// There is no usable lead V1.
    #[non_exhaustive]
    StandInForV1 {
        /// The lead in which power is measured.
        lead: String,
    },
    /// The clearest lead's quality index is under 0.3, where its authors find a frequency unreliable.
    UnclearFWaves,
    /// Part of the atrial signal is NaN.
    #[non_exhaustive]
    MissingSignal {
        /// The reference lead.
        lead: String,
        /// The time that it lacks.
        seconds: f64,
    },
    /// A blind method found an atrial source in no segment, so its signal shows nothing.
    NoAtrialSource,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(text) | Self::Amplitude(text) => {
                let mut letters = text.chars();
                let first = letters.next().unwrap_or(' ').to_ascii_uppercase();
                write!(f, "{first}{}.", letters.as_str())
            }
            Self::NotEcg { channels } => match &channels[..] {
                [first @ .., last] if channels.len() > 16 => {
                    write!(f, "Left out as not ECG: {} ... {last}.", first[..8].join(", "))
                }
                _ => write!(f, "Left out as not ECG: {}.", channels.join(", ")),
            },
            Self::UnitAssumed => f.write_str("The file names no unit, so mV was assumed."),
            Self::NoSignal { lead } => write!(f, "{lead} is flat or has no valid sample, and was left out."),
            Self::Hum { frequency_hz, amplitude_mv } => {
                write!(f, "Hum at {frequency_hz:.1} Hz, of up to {amplitude_mv:.2} mV, was subtracted.")
            }
            Self::Saturation { seconds } => write!(f, "For {seconds:.1} s a lead is saturated or shows a calibration pulse, which counts as a gap."),
            Self::Spikes { count } => write!(f, "Pacing spikes or electrode pops were taken out: {count}."),
            Self::DoubtfulRate { beats_per_minute } => write!(f, "The waves, at {beats_per_minute:.0} beats a minute, are hardly those of a human heart: check the sampling rate."),
            Self::NoBeats => f.write_str("No heartbeat was found: check that this is an ECG, and its sampling rate."),
            Self::NoisyBeats { seconds, count } => write!(f, "Every lead is too noisy for {seconds:.0} s. The beats there ({count}) may be false, and count in no interval."),
            Self::Ventricular { seconds } => write!(f, "For {seconds:.0} s the rhythm looks like ventricular tachycardia or fibrillation, so the atria cannot be judged there."),
            Self::Undetermined(reason) => write!(f, "The rhythm cannot be told: {reason}."),
            Self::Unjudged { share } => write!(f, "{:.0}% of the time was not judged. The class and the burden are of the rest.", 100.0 * share),
            Self::PersistentInRecording => f.write_str("Persistent means throughout this recording. The clinical term needs seven days."),
            Self::StandInForV1 { lead } => write!(f, "There is no usable lead V1, so {lead} stands in for it."),
            Self::UnclearFWaves => f.write_str("The clearest lead's quality index is under 0.3, so the rate and the measures are uncertain."),
            Self::MissingSignal { lead, seconds } => write!(f, "{seconds:.3} s of {lead} are invalid or without beats, and NaN in the result."),
            Self::NoAtrialSource => f.write_str("The method found no atrial source. The activity and the rate do not come from its signal."),
        }
    }
}
