//! What a channel's name says.

/// What may stand before the name of a lead, apart or not.
const LEAD_WORDS: &str = "LEAD ABLEITUNG DÉRIVATION DERIVACIÓN DERIVAZIONE DERIVAÇÃO AFLEIDING";
const PREFIXES: &str = "MDC ECG EKG MOD ML";
/// Words beside a lead's name that do not change the lead.
const FILLERS: &str = "REF WCT CT RAW EINTHOVEN";
/// Leads that have no number, and the stems of those that have one.
const PLAIN_LEADS: &str = "I II III AVR AVL AVF V VX VY VZ MCL";
const NUMBERED_LEADS: &str = "V MV CM CC CS MCL ML";
/// Beside `ECG` or `Lead`, these name something that was derived from it.
const DERIVED_WORDS: &str = "RATE HR RR PEAK PEAKS ONSETS OFFSETS PHASE QUALITY STATUS OFF RESP";
/// A word that starts with one of these names another kind of signal.
const OTHER_STEMS: &str = "EMG EOG HEOG VEOG MEG ERG RESP PLETH PULSE FLOW AIRFLOW THORA ABD SNOR \
    TEMP PRESS ACCEL GYRO STATUS EVENT MARK TRIG ANNOT POSITION SOUND NASAL THERM EFFORT OXIM \
    ACTIV LIGHT ANGLE BATTERY CANNULA";
/// Whole words, without digits, for other signals: pressures, gases, rates, and limbs.
const OTHER_WORDS: &str = "ABP ART BP CVP PAP ICP LAP RAP NBP NIBP UAP PPG PCG SCG EDA GSR SPO \
    BVP SAO SVO CO ETCO HR RR ACC CHIN LOC ROC LEG LEGS MIC STI";
/// The catheters of an electrophysiology study, without their poles.
const CATHETERS: &str = "CS HIS HISD HISM HISP HBE HRA RVA ABL ABLD ABLP LASSO HALO PENTARAY";
/// Limb leads by their electrodes.
const LIMB_PAIRS: [([&str; 2], &str); 3] =
    [(["LA", "RA"], "I"), (["LL", "RA"], "II"), (["LL", "LA"], "III")];
/// The rows of the 10-10 system, but for C, which names chest leads too.
const SCALP_ROWS: &str = "FP AF F FC FT CP T TP P PO O";
const SCALP_REFERENCES: &str = "A1 A2 M1 M2";

/// What a name says of its signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    /// A lead and no more, such as `II` or `V1`.
    Lead,
    /// Said to be ECG, as `ECG1` and `EKG II` are.
    Ecg,
    /// A lead in an ECG and an electrode in an EEG, such as `C3` or `D2`.
    LeadOrElectrode,
    /// A biopotential of any kind: `EXG`.
    Biopotential,
    Unknown,
    /// No surface lead, as a catheter is not, unless the caller asks for it.
    Aside,
    Scalp,
    Other,
}

impl Naming {
    pub(crate) fn of(name: &str) -> Self {
        let (words, plain) = (words(name), plain_spelling(name));
        let any = |is: &dyn Fn(&str) -> bool| words.iter().any(|word| is(word));
        let says_ecg = any(&|word| word.contains("ECG") || word.contains("EKG"));
        let says_lead = any(&|word| LEAD_WORDS.split(' ').any(|lead| word.starts_with(lead)));
        let is_derivation = words.len() == 2 && is_in(SCALP_REFERENCES, &words[1]);
        match () {
            () if (says_ecg || says_lead) && any(&|word| is_in(DERIVED_WORDS, stem(word))) => {
                Self::Other
            }
            () if says_ecg => Self::Ecg,
            () if any(&is_scalp) || is_derivation => Self::Scalp,
            () if any(&is_other) => Self::Other,
            () if !is_lead(&plain) && any(&|word| is_in(CATHETERS, stem(word))) => Self::Aside,
            () if !says_lead && words.first().is_some_and(|word| is_ambiguous(word)) => {
                Self::LeadOrElectrode
            }
            () if is_lead(&plain)
                || !words.is_empty() && words.iter().all(|word| is_lead(word)) =>
            {
                Self::Lead
            }
            () if says_lead => Self::Ecg,
            () if any(&|word| word.starts_with("EXG")) => Self::Biopotential,
            () => Self::Unknown,
        }
    }

    /// Whether a name tells which lead it is, as `ecg_v1` does and `ecg_raw` does not.
    pub(crate) fn is_one_lead(name: &str) -> bool {
        is_lead(&plain_spelling(name))
    }

    pub(crate) fn is_ecg(self) -> bool {
        matches!(self, Self::Lead | Self::Ecg)
    }

    pub(crate) fn is_something_else(self) -> bool {
        matches!(self, Self::Scalp | Self::Other)
    }
}

/// The test of which voltages are ECG, in a recording that has these.
pub(crate) fn ecg_among(voltages: &[Naming]) -> impl Fn(Naming) -> bool + use<> {
    let has = |naming| voltages.contains(&naming);
    let is_eeg = voltages.iter().filter(|&&naming| naming == Naming::Scalp).count() > 1;
    let is_open = !(has(Naming::Lead) || has(Naming::Ecg) || is_eeg);
    let (has_lead, has_biopotential) = (has(Naming::Lead), has(Naming::Biopotential));
    move |naming| match naming {
        Naming::Lead | Naming::Ecg => true,
        Naming::LeadOrElectrode => is_open || has_lead && !is_eeg,
        Naming::Biopotential => is_open,
        Naming::Unknown => is_open && !has_biopotential,
        Naming::Aside | Naming::Scalp | Naming::Other => false,
    }
}

/// One spelling for all those of a lead.
pub(crate) fn plain_spelling(name: &str) -> String {
    let words = words(name);
    let is_pair = |pair: &&([&str; 2], &str)| words.windows(2).any(|own| own == pair.0);
    if let Some((_, lead)) = LIMB_PAIRS.iter().find(is_pair) {
        return (*lead).to_owned();
    }
    let is_filler = |word: &&String| is_in(FILLERS, word) || is_in(LEAD_WORDS, word);
    let mut joined: String = words.iter().filter(|word| !is_filler(word)).cloned().collect();
    if joined.is_empty() {
        joined = words.concat();
    }
    let bare = without(PREFIXES, without(LEAD_WORDS, without("MDC ECG EKG", &joined)));
    let says_lead = LEAD_WORDS.split(' ').any(|lead| words.concat().contains(lead));
    let limb = match bare {
        "1" | "2" | "3" if !says_lead => None,
        "LARA" => Some("I"),
        "LLRA" => Some("II"),
        "LLLA" => Some("III"),
        _ => match bare.strip_prefix(['D', 'L']).unwrap_or(bare) {
            "1" | "I" => Some("I"),
            "2" | "II" => Some("II"),
            "3" | "III" => Some("III"),
            _ => None,
        },
    };
    match bare.as_bytes() {
        [b'C', b'1'..=b'9'] | [b'C', b'1'..=b'9', b'R'] => format!("V{}", &bare[1..]),
        _ => limb.unwrap_or(bare).to_owned(),
    }
}

/// In upper case.
pub(crate) fn words(name: &str) -> Vec<String> {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_uppercase).collect()
}

/// Whether a list, with spaces between its words, has this one.
pub(crate) fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// Without the number at its end.
pub(crate) fn stem(word: &str) -> &str {
    word.trim_end_matches(|c: char| c.is_ascii_digit())
}

fn without<'a>(prefixes: &str, name: &'a str) -> &'a str {
    prefixes.split(' ').fold(name, |rest, prefix| {
        rest.strip_prefix(prefix).filter(|lead| !lead.is_empty()).unwrap_or(rest)
    })
}

fn is_lead(word: &str) -> bool {
    let numbered = word.strip_suffix('R').unwrap_or(word);
    is_in(PLAIN_LEADS, word)
        || is_in(NUMBERED_LEADS, stem(numbered)) && numbered.len() == stem(numbered).len() + 1
}

fn is_ambiguous(word: &str) -> bool {
    matches!(word.as_bytes(), [b'C' | b'D' | b'L', b'1'..=b'9'] | b"ES" | b"AS" | b"AI")
}

fn is_scalp(word: &str) -> bool {
    let on_midline = |row| is_in(SCALP_ROWS, row) || row == "C" || row == "I";
    word.starts_with("EEG")
        || word.strip_suffix('Z').is_some_and(on_midline)
        || word != stem(word) && is_in(SCALP_ROWS, stem(word))
}

fn is_other(word: &str) -> bool {
    word.split(|c: char| c.is_ascii_digit()).any(|part| {
        OTHER_STEMS.split(' ').any(|stem| part.starts_with(stem))
            || is_in(OTHER_WORDS, part)
            || is_in(SCALP_ROWS, part)
    })
}
