/// How a [`Classifier`](crate::Classifier) decides which beats are in AF.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum RhythmMethod {
    /// By a model of the RR intervals, the atrial waves and the noise, fitted to public databases.
    #[default]
    Auto,
    /// By a model of the RR intervals and the noise alone.
    Rr,
    /// As published by Moghaddasi et al.: V1 to V6 if they are there, each scaled to ±1, Hilbert
    /// segmentation, the [warped](BeatWindow::Warped) tensor, and AF where another component's
    /// loading outweighs the P wave's.
    Moghaddasi,
}

impl RhythmMethod {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Auto, Self::Rr, Self::Moghaddasi];

    /// The method's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Rr => "rr",
            Self::Moghaddasi => "moghaddasi",
        }
    }
}

/// The part of each beat that goes into the time × beat × lead tensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum BeatWindow {
    /// 24 samples at 100 Hz, from 250 to 20 ms before the QRS onset, without their trend.
    #[default]
    Anchored,
    /// From the end of the T wave before to the QRS onset, brought to 32 samples by DTW. Warping
    /// makes f-waves look like a wave that repeats, so this tells AF apart far less well.
    Warped,
}

impl BeatWindow {
    /// Every window.
    pub const ALL: &[Self] = &[Self::Anchored, Self::Warped];

    /// The window's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Anchored => "anchored",
            Self::Warped => "warped",
        }
    }

    pub(super) fn samples(self) -> usize {
        match self {
            Self::Anchored => 24,
            Self::Warped => 32,
        }
    }
}

biotensor_base::named!(RhythmMethod: Self::ALL);
biotensor_base::named!(BeatWindow: Self::ALL);
