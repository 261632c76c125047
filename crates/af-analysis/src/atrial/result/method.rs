/// A way to separate the atrial signal.
///
/// `Auto` and `Template` know where the beats are. The others are blind. But for `HankelCompletion`,
/// they follow the papers' [`Pipeline`](crate::Pipeline), and their atrial signal is each segment's selected source alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum AtrialMethod {
    /// Splines around each beat for the ventricles, and a vector autoregression for all else, fitted
    /// together by expectation-maximisation. A Wiener filter then takes out the noise. It needs no rank
    /// and no restarts, and uses no random numbers.
    ///
    /// ```text
    /// x(t) = Σ_k Σ_j B_j(t − τ_k) (m_j + d_kj) + z(t),    z(t) = Σ_l A_l z(t − l) + e(t)
    /// ```
    ///
    /// Beat `k` lies at `τ_k`, and departs from its template `m` by `d_k`. The atrial signal is `z`
    /// less its noise.
    #[default]
    Auto,
    /// Average-beat subtraction, with one average for each shape of beat.
    #[doc(alias("ABS", "average beat subtraction"))]
    Template,
    /// Block term decomposition of the Hankel tensor, from one random start: equation (4) and
    /// section IV-C of [the stability paper](crate::Pipeline).
    #[doc(alias("BTD", "ll1"))]
    #[cfg_attr(feature = "serde", serde(rename = "btd-1"))]
    Btd1,
    /// The same from ten starts, of which the selection rule picks one.
    #[cfg_attr(feature = "serde", serde(rename = "btd-2"))]
    Btd2,
    /// [`Btd2`](Self::Btd2), and where that is unsatisfactory, ten more starts at each of two other ranks.
    #[cfg_attr(feature = "serde", serde(rename = "btd-3"))]
    Btd3,
    /// Principal component analysis.
    Pca,
    /// RobustICA in the frequency domain.
    #[doc(alias = "ICA")]
    #[cfg_attr(feature = "serde", serde(rename = "robustica-f"))]
    RobustIcaF,
    /// The [separator](crate::Extractor::separator) that the user gave.
    Custom,
    /// Blocks of the lowest Hankel ranks, by [`HankelLogdet`](tensor_decomp::HankelLogdet): a blind
    /// BTD that needs no start and no ranks. A segment's one source is a mixture of its steady
    /// blocks. It has a filter and a rate of its own, whatever the pipeline's.
    BtdLogdet,
    /// Up to eight atrial sources that share one Hankel tensor of low rank, which
    /// [`HankelCompletion`](tensor_decomp::HankelCompletion) completes under the ventricular waves.
    /// It needs no beats, and like `Auto` gives each lead a signal of its own, from windows of up to 16 s.
    HankelCompletion,
}

impl AtrialMethod {
    /// Every built-in method.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Template,
        Self::Btd1,
        Self::Btd2,
        Self::Btd3,
        Self::Pca,
        Self::RobustIcaF,
        Self::BtdLogdet,
        Self::HankelCompletion,
    ];

    pub(crate) fn needs_beats(self) -> bool {
        matches!(self, Self::Auto | Self::Template)
    }

    /// Whether it makes the whole signal, which is then cut, or separates each segment alone.
    pub(crate) fn works_by_window(self) -> bool {
        self.needs_beats() || self == Self::HankelCompletion
    }

    /// The method's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Template => "template",
            Self::Btd1 => "btd-1",
            Self::Btd2 => "btd-2",
            Self::Btd3 => "btd-3",
            Self::Pca => "pca",
            Self::RobustIcaF => "robustica-f",
            Self::Custom => "custom",
            Self::BtdLogdet => "btd-logdet",
            Self::HankelCompletion => "hankel-completion",
        }
    }
}

biotensor_base::named!(AtrialMethod: Self::ALL);
