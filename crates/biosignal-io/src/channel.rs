use crate::Unit;

/// One signal of a recording.
#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    pub(crate) name: String,
    pub(crate) unit: Unit,
    pub(crate) samples: Vec<f64>,
}

impl Channel {
    /// A channel with these samples, NaN where they are invalid.
    pub fn new(name: impl Into<String>, unit: Unit, samples: Vec<f64>) -> Self {
        Self { name: name.into(), unit, samples }
    }

    /// The name as it was given. It may hold any characters.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The unit of the samples.
    pub fn unit(&self) -> &Unit {
        &self.unit
    }

    /// The samples.
    pub fn samples(&self) -> &[f64] {
        &self.samples
    }

    /// Whether this is the given ECG lead, however it is spelled: `v1` and `ECG V1` are `V1`, and
    /// the modified limb lead `MLII` is `II`.
    pub fn is_lead(&self, lead: &str) -> bool {
        plain_spelling(&self.name) == plain_spelling(lead)
    }
}

fn plain_spelling(name: &str) -> String {
    let letters: String =
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_uppercase).collect();
    let bare = ["ECG", "EKG", "LEAD", "ML"].iter().fold(&*letters, |rest, prefix| {
        rest.strip_prefix(prefix).filter(|lead| !lead.is_empty()).unwrap_or(rest)
    });
    bare.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leads_are_known_by_any_spelling() {
        let is = |name: &str, lead| Channel::new(name, Unit::Millivolt, vec![]).is_lead(lead);
        assert!(is("v1", "V1") && is("ECG V1", "V1") && is("MLII", "II") && is("Lead aVF", "AVF"));
        assert!(!is("III", "II") && !is("V10", "V1") && !is("ECG1", "I"));
    }
}
