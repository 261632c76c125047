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

    /// Whether this may be an ECG: its unit is a voltage, and its name is not plainly that of
    /// something else, such as `EEG Fpz-Cz`, `Resp` or `ABP`. A voltage without a name may be.
    pub fn is_ecg(&self) -> bool {
        self.unit.in_millivolts().is_some() && !names_another_signal(&self.name)
    }

    /// The same name and unit over other samples.
    pub(crate) fn with(&self, samples: Vec<f64>) -> Self {
        Self::new(&self.name, self.unit.clone(), samples)
    }
}

/// A word that starts with one of these names another kind of signal.
const OTHER_STEMS: &str = "EEG EMG EOG MEG ERG RESP PLETH PULSE FLOW AIRFLOW THORA ABDO SNOR \
    TEMP PRESS ACCEL GYRO STATUS EVENT MARK TRIG ANNOT POSITION SOUND NASAL THERM EFFORT OXIM \
    ACTIV LIGHT ANGLE BATTERY";
/// Whole words, without digits, for other signals: pressures, gases, rates, and scalp sites.
/// `C1` to `C6` and `A1` are not here, as they name ECG electrodes too.
const OTHER_WORDS: &str = "ABP ART BP CVP PAP ICP LAP RAP NBP NIBP UAP PPG PCG SCG EDA GSR SPO \
    SAO SVO CO ETCO HR RR ACC CHIN LOC ROC \
    FP FPZ AF AFZ F FZ FC FCZ FT CZ CP CPZ T TP P PZ PO POZ O OZ IZ";

fn names_another_signal(name: &str) -> bool {
    let name = name.to_uppercase();
    let is_other = |word: &str| {
        OTHER_STEMS.split(' ').any(|stem| word.starts_with(stem))
            || OTHER_WORDS.split(' ').any(|other| word == other)
    };
    !(name.contains("ECG") || name.contains("EKG"))
        && name.split(|c: char| !c.is_alphabetic()).any(is_other)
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

    #[test]
    fn only_voltages_that_name_nothing_else_are_ecg() {
        let is = |name: &&str| Channel::new(*name, Unit::Millivolt, vec![]).is_ecg();
        assert!(["", "channel 2", "aVF", "MLII", "V", "CM5", "ECG F", "Chest 1"].iter().all(is));
        assert!(!["EEG Fpz-Cz", "Fp1", "EMG2", "Resp. Imp.", "ABP", "SpO2", "CO2"].iter().any(is));
        assert!(!Channel::new("II", Unit::from_label("mmHg"), vec![]).is_ecg());
    }
}
