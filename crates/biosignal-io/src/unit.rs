use std::fmt;

/// The physical unit of a channel's samples.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// V.
    Volt,
    /// mV.
    Millivolt,
    /// µV.
    Microvolt,
    /// The file names none. Analyses take the samples as millivolts.
    Unstated,
    /// Not a voltage, as the file spells it.
    Other(String),
}

impl Unit {
    /// The unit that a file means by `text`, in any letter case.
    pub fn from_label(text: &str) -> Self {
        match text.trim().to_lowercase().as_str() {
            "v" => Self::Volt,
            "mv" => Self::Millivolt,
            "uv" | "\u{b5}v" | "\u{3bc}v" => Self::Microvolt,
            "" => Self::Unstated,
            _ => Self::Other(text.trim().to_owned()),
        }
    }

    /// The millivolts in one of this unit, if it is a voltage.
    pub fn in_millivolts(&self) -> Option<f64> {
        match self {
            Self::Volt => Some(1e3),
            Self::Millivolt | Self::Unstated => Some(1.0),
            Self::Microvolt => Some(1e-3),
            Self::Other(_) => None,
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Volt => "V",
            Self::Millivolt => "mV",
            Self::Microvolt => "uV",
            Self::Unstated => "",
            Self::Other(label) => label,
        })
    }
}
