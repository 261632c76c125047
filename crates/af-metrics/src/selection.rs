use crate::Measures;

/// A rule that picks the atrial source: sections 4.1 to 4.3 of [the paper](crate).
///
/// ```
/// use af_metrics::{Meter, Selection};
///
/// let tone: Vec<f64> = (0..2000).map(|n| (0.075 * f64::from(n)).sin()).collect();
/// // A source of 6 Hz that adds only 1 µV to V1.
/// let sources = [Meter::new(500.0)?.measure(&tone, 0.001)?];
///
/// assert_eq!(Selection::Classical.select(&sources), Some(0));
/// assert_eq!("power".parse::<Selection>()?.select(&sources), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Selection {
    /// The highest spectral concentration among the
    /// [potentially atrial](Measures::is_potentially_atrial) sources.
    Classical,
    /// The highest spectral concentration among the [likely atrial](Measures::is_likely_atrial)
    /// sources, which leaves out the weak ones.
    Power,
    /// The highest spectral kurtosis among the [likely atrial](Measures::is_likely_atrial) sources.
    #[default]
    Kurtosis,
}

impl Selection {
    /// Every rule.
    pub const ALL: &[Self] = &[Self::Classical, Self::Power, Self::Kurtosis];

    /// The rule's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Classical => "classical",
            Self::Power => "power",
            Self::Kurtosis => "kurtosis",
        }
    }

    /// The position of the atrial source, or `None` if no source qualifies. Of equals, the first.
    pub fn select<'a>(self, sources: impl IntoIterator<Item = &'a Measures>) -> Option<usize> {
        let scored = sources
            .into_iter()
            .enumerate()
            .filter_map(|(at, source)| Some((at, self.score(source)?)));
        scored.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(at, _)| at)
    }

    /// What the rule ranks sources by, or `None` if this one does not qualify.
    pub fn score(self, source: &Measures) -> Option<f64> {
        let (qualifies, score) = match self {
            Self::Classical => {
                (source.is_potentially_atrial(), source.spectral_concentration_percent)
            }
            Self::Power => (source.is_likely_atrial(), source.spectral_concentration_percent),
            Self::Kurtosis => (source.is_likely_atrial(), source.kurtosis),
        };
        score.filter(|_| qualifies)
    }
}

biotensor_base::named!(Selection: Self::ALL);

#[cfg(test)]
mod tests {
    use super::*;

    fn source(hz: f64, concentration: f64, kurtosis: f64, power_mv2: f64) -> Measures {
        Measures {
            dominant_frequency_hz: Some(hz),
            spectral_concentration_percent: Some(concentration),
            kurtosis: Some(kurtosis),
            power_mv2,
        }
    }

    #[test]
    fn each_rule_picks_its_own_source_or_none() {
        let sources = [
            source(1.5, 99.0, 900.0, 1e-1),
            source(6.0, 90.0, 800.0, 1e-5),
            source(5.0, 70.0, 100.0, 1e-3),
            source(7.0, 60.0, 200.0, 1e-3),
        ];
        let picks = |sources: &[Measures]| {
            Selection::ALL.iter().map(|rule| rule.select(sources)).collect::<Vec<_>>()
        };
        assert_eq!(picks(&sources), [Some(1), Some(2), Some(3)]);
        assert_eq!(picks(&sources[..2]), [Some(1), None, None]);
        assert_eq!(picks(&sources[..1]), [None; 3]);
        assert_eq!(picks(&[]), [None; 3]);
    }

    #[test]
    fn satisfactory_needs_band_power_and_concentration() {
        assert!(source(6.0, 50.0, 1.0, 1e-3).is_satisfactory());
        for poor in [
            source(2.0, 50.0, 1.0, 1e-3),
            source(6.0, 30.0, 1.0, 1e-3),
            source(6.0, 50.0, 1.0, 1e-5),
        ] {
            assert!(!poor.is_satisfactory());
        }
    }
}
