use crate::Unit;
use crate::model::Calibration;
use crate::model::lead_name::{Naming, ecg_among, plain_spelling};

/// What a file says that a channel measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChannelKind {
    /// The heart.
    Ecg,
    /// The brain, from the scalp.
    Eeg,
    /// Something else, such as the eyes, a magnetic field or a trigger.
    Other,
}

/// One signal of a recording.
#[derive(Debug, Clone)]
#[doc(alias("lead", "signal", "electrode"))]
pub struct Channel {
    name: String,
    pub(crate) unit: Unit,
    pub(crate) samples: Vec<f64>,
    /// How its file stored it, which lets a writer store it without rounding.
    pub(crate) calibration: Option<Calibration>,
    pub(crate) position_m: Option<[f64; 3]>,
    pub(crate) is_marked_bad: bool,
    pub(crate) projector_weights: Vec<f64>,
    kind: Option<ChannelKind>,
    naming: Naming,
    /// Whether its recording has channels with a better claim to be the ECG.
    is_outranked: bool,
}

impl Channel {
    /// A channel with these samples, NaN where they are invalid.
    pub fn new(name: impl Into<String>, unit: Unit, samples: Vec<f64>) -> Self {
        let name = name.into();
        Self {
            naming: Naming::of(&name),
            name,
            unit,
            samples,
            calibration: None,
            position_m: None,
            is_marked_bad: false,
            projector_weights: Vec::new(),
            kind: None,
            is_outranked: false,
        }
    }

    /// As a header describes it: without samples.
    pub(crate) fn described(
        name: impl Into<String>,
        unit: Unit,
        calibration: Option<Calibration>,
    ) -> Self {
        Self { calibration, ..Self::new(name, unit, Vec::new()) }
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

    /// Gives up the samples, without a copy.
    pub fn into_samples(self) -> Vec<f64> {
        self.samples
    }

    /// Where the electrode was, if the file says. The origin is the file's. Where it tells its
    /// axes, x points to the right, y to the nose and z up. Positions without a unit are scaled
    /// by the power of ten that gives the size of a head, so a unit sphere has a radius of 0.1 m.
    #[doc(alias("chanlocs", "montage"))]
    pub fn position_m(&self) -> Option<[f64; 3]> {
        self.position_m
    }

    /// What it measures, in the formats that say so apart from the name.
    pub fn kind(&self) -> Option<ChannelKind> {
        self.kind
    }

    /// Whether the file lists it as bad, as MNE's do.
    pub fn is_marked_bad(&self) -> bool {
        self.is_marked_bad
    }

    /// Its weight in each pattern that has been projected out of the recording, as by MNE's active
    /// projectors. Every channel of a recording has equally many.
    #[doc(alias("projs", "SSP"))]
    pub fn projector_weights(&self) -> &[f64] {
        &self.projector_weights
    }

    /// Whether this is the given ECG lead, however it is spelled: `v1`, `ECG V1`, `V1-WCT`, `C1`
    /// and `MDC_ECG_LEAD_V1` are `V1`, and `MLII`, `DII`, `D2` and `Lead 2` are `II`.
    pub fn is_lead(&self, lead: &str) -> bool {
        plain_spelling(&self.name) == plain_spelling(lead)
    }

    /// Whether this is taken for an ECG. Its unit must be a voltage.
    ///
    /// In a recording that has channels named as ECG, such as `EKG` or `V1`, or that has an EEG,
    /// only those named so are. Elsewhere any is whose name is not plainly that of something
    /// else, such as `Resp` or `ABP`.
    pub fn is_ecg(&self) -> bool {
        self.unit.in_millivolts().is_some()
            && !self.naming.is_something_else()
            && !self.is_outranked
    }

    /// The same channel over other samples.
    pub(crate) fn with(&self, samples: Vec<f64>) -> Self {
        let (name, unit) = (self.name.clone(), self.unit.clone());
        Self { name, unit, samples, projector_weights: self.projector_weights.clone(), ..*self }
    }

    pub(crate) fn rename(&mut self, name: impl Into<String>) {
        self.name = name.into();
        self.naming = Naming::of(&self.name);
    }

    /// Programs call every channel EEG by default, so that does not overrule a name.
    pub(crate) fn set_kind(&mut self, kind: ChannelKind) {
        self.kind = Some(kind);
        self.naming = match (kind, self.naming) {
            (ChannelKind::Ecg, _) => Naming::Ecg,
            (ChannelKind::Eeg, Naming::LeadOrElectrode) => Naming::Scalp,
            (_, naming) => naming,
        };
    }

    /// Its file says that it is no surface lead, whatever its name.
    pub(crate) fn set_aside(&mut self) {
        self.kind = Some(ChannelKind::Other);
        if !self.naming.is_something_else() {
            self.naming = Naming::Aside;
        }
    }

    /// The caller asked for it, so no other channel's name leaves it out.
    pub(crate) fn choose(&mut self) {
        if !self.naming.is_something_else() {
            self.naming = Naming::Ecg;
        }
    }

    /// Settles which of a recording's channels are its ECG.
    pub(crate) fn rank(channels: &mut [Self]) {
        let voltages = channels.iter().filter(|channel| channel.unit.in_millivolts().is_some());
        let is_ecg = ecg_among(&voltages.map(|channel| channel.naming).collect::<Vec<_>>());
        channels.iter_mut().for_each(|channel| channel.is_outranked = !is_ecg(channel.naming));
    }
}

/// Channels are equal whatever files they came from.
impl PartialEq for Channel {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.unit, &self.samples) == (&other.name, &other.unit, &other.samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leads_are_known_by_any_spelling() {
        let is = |name: &str, lead| Channel::new(name, Unit::Millivolt, vec![]).is_lead(lead);
        assert!(is("v1", "V1") && is("ECG V1", "V1") && is("MLII", "II") && is("Lead aVF", "AVF"));
        assert!(
            ["C1", "V1-WCT", "MDC_ECG_LEAD_V1", "V1 lead", "ECG V1-Ref"]
                .iter()
                .all(|v1| is(v1, "V1"))
        );
        assert!(
            ["DII", "D2", "Lead 2", "LeadII", "Ableitung II", "LL-RA", "S_ECG_LL-RA_24BIT_CAL"]
                .iter()
                .all(|ii| is(ii, "II"))
        );
        assert!(!is("EEG C1", "V1") && !is("V1-V2", "V1") && !is("2", "II"));
        assert!(!is("III", "II") && !is("V10", "V1") && !is("ECG1", "I"));
    }

    #[test]
    fn only_voltages_that_name_nothing_else_are_ecg() {
        let is = |name: &&str| Channel::new(*name, Unit::Millivolt, vec![]).is_ecg();
        assert!(["", "channel 2", "aVF", "MLII", "V", "CM5", "ECG F", "Chest 1"].iter().all(is));
        assert!(!["EEG Fpz-Cz", "Fp1", "EMG2", "Resp. Imp.", "ABP", "SpO2", "CO2"].iter().any(is));
        assert!(!Channel::new("II", Unit::from_label("mmHg"), vec![]).is_ecg());
    }

    #[test]
    fn a_name_that_says_ecg_outranks_the_others() {
        let ecg = |names: &str| {
            let channel = |name| Channel::new(name, Unit::Microvolt, vec![]);
            let mut channels: Vec<Channel> = names.split(',').map(channel).collect();
            Channel::rank(&mut channels);
            channels.retain(Channel::is_ecg);
            channels.iter().map(Channel::name).collect::<Vec<_>>().join(",")
        };
        assert_eq!(ecg("C3-A2,C4,Chest,L Leg,EKG,ECG Rate"), "EKG");
        assert_eq!(ecg("Fp1,C3,O2,II,X1"), "II");
        assert_eq!(ecg("Fp1,C3,O2,X1"), "");
        assert_eq!(ecg("CS 1-2,CS34,HIS d,ABL p,CS5"), "CS5");
        assert_eq!(ecg("CS 1-2,CS3-CS4,HRA"), "");
        assert_eq!(ecg("EXG Channel 0,Other,Accel Channel 0"), "EXG Channel 0");
        for all in ["I,II,C1,C3", "D1,D2,aVF", "MLII,CM5,V4-V5,D4,mod.V1,ML5", "ch1,ch2", "V3R,vx"]
        {
            assert_eq!(ecg(all), all);
        }
    }
}
