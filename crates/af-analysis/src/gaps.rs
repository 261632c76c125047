//! Serialises NaN as an absent value, since JSON and its kin have no NaN.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

struct WithGaps<'a>(&'a [f64]);

impl Serialize for WithGaps<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|x| x.is_finite().then_some(x)))
    }
}

fn with_nan(values: Vec<Option<f64>>) -> Vec<f64> {
    values.into_iter().map(|x| x.unwrap_or(f64::NAN)).collect()
}

pub(crate) fn serialize<S: Serializer>(values: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    WithGaps(values).serialize(serializer)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<f64>, D::Error> {
    Vec::deserialize(deserializer).map(with_nan)
}

/// The same for several signals.
pub(crate) mod each {
    use super::{Deserialize, Deserializer, Serializer, WithGaps, with_nan};

    pub(crate) fn serialize<S: Serializer>(
        signals: &[Vec<f64>],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(signals.iter().map(|signal| WithGaps(signal)))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<Vec<f64>>, D::Error> {
        Ok(Vec::deserialize(deserializer)?.into_iter().map(with_nan).collect())
    }
}
