/// A way from epochs to patches.
///
/// `RpJirafe`, `Jirafe`, `Nls4d` and `Nls3d` are the routes of Boudehane et al.: a CPD of the [`Morlet`](crate::Morlet) tensor,
/// then [`Sissy`](crate::Sissy) on each column of its spatial factor. They find the active cortex,
/// but seldom give neighbouring, correlated patches a component each. They transform only the tensor's
/// leading patterns, unless [told otherwise](crate::Localizer::whole_tensor).
///
/// # Reference
/// Boudehane, Albera, Tenenhaus, Le Brusquet, Boyer, "Schéma parallélisé-randomisé de la
/// décomposition canonique polyadique pour la localisation de sources de courant intracérébral", section 4.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum LocalizationMethod {
    /// [`RoundPatches`](Self::RoundPatches), or [`Sissy`](Self::Sissy) where its `λ` or `α` was set,
    /// or where it explains the spike down to the noise and round patches do not.
    #[default]
    Auto,
    /// The fourth-order tensor by randomized, parallel JIRAFE: their Algorithm 2.
    #[doc(alias = "R-P-JIRAFE")]
    RpJirafe,
    /// The fourth-order tensor by JIRAFE: their section 2.1.
    Jirafe,
    /// The fourth-order tensor by nonlinear least squares, from one random start.
    #[cfg_attr(feature = "serde", serde(rename = "nls-4d"))]
    Nls4d,
    /// The same for the third-order tensor of the first spike alone.
    #[cfg_attr(feature = "serde", serde(rename = "nls-3d"))]
    Nls3d,
    /// Joint SISSY on the spike's leading patterns, unmixed into patches whose outlines are then
    /// fitted to the EEG. It finds any shape, but needs many electrodes and an exact head.
    Sissy,
    /// The posterior of round patches of 2.5 to 20 cm², under the noise and the errors of a lead
    /// field. It bears few electrodes and a wrong head. Where the cortex is unknown, it fits dipoles.
    #[doc(alias("dipole fit", "disk algorithm"))]
    RoundPatches,
    /// A CPD of electrode × time × spike, after aligning the spikes to a fraction of a sample; then
    /// SISSY on each term's map, and a fit of the outlines. It assumes no shape, and gives each patch a
    /// term of its own if their sizes vary independently between spikes. Where they do not, it says
    /// so by [`Warning::SourcesMixed`](crate::Warning::SourcesMixed).
    AlignedCpd,
}

impl LocalizationMethod {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::RpJirafe,
        Self::Jirafe,
        Self::Nls4d,
        Self::Nls3d,
        Self::Sissy,
        Self::RoundPatches,
        Self::AlignedCpd,
    ];

    /// The method's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::RpJirafe => "rp-jirafe",
            Self::Jirafe => "jirafe",
            Self::Nls4d => "nls-4d",
            Self::Nls3d => "nls-3d",
            Self::Sissy => "sissy",
            Self::RoundPatches => "round-patches",
            Self::AlignedCpd => "aligned-cpd",
        }
    }
}

biotensor_base::named!(LocalizationMethod: Self::ALL);
