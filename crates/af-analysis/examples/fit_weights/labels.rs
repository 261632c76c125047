//! What is known of a recording's rhythms and beats.

use std::collections::HashMap;
use std::path::Path;

use af_analysis::biosignal_io::wfdb::read_annotations;

use crate::Outcome;

pub(crate) type Row = HashMap<String, String>;

/// Beats this close are the same, as in ANSI/AAMI EC57.
const SAME_BEAT_SECONDS: f64 = 0.15;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rhythm {
    Unknown,
    Sinus,
    /// Neither AF nor flutter, with or without P waves.
    Orderly,
    WithoutPWaves,
    Fibrillation,
    Flutter,
    /// Flutter by the label of a resting ECG, which is often AF to another reader.
    LikelyFlutter,
    Ventricular,
    /// Escape beats, runs and asystole: neither AF nor flutter, and any other answer will do.
    Disturbed,
    Noisy,
    NoHeart,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Beat {
    Unknown,
    Normal,
    PrematureAtrial,
    Ventricular,
    /// Normal or premature: in AF, in an atrial run, or where most beats are marked premature.
    Conducted,
    /// Premature and atrial, but of another shape, which nothing here tells from a ventricular beat.
    Aberrant,
}

impl Rhythm {
    pub(crate) const ALL: [Self; 11] = {
        use Rhythm::*;
        [
            Unknown,
            Sinus,
            Orderly,
            WithoutPWaves,
            Fibrillation,
            Flutter,
            LikelyFlutter,
            Ventricular,
            Disturbed,
            Noisy,
            NoHeart,
        ]
    };

    /// For each class of the model. "Cannot tell" earns `doubt` where the rhythm is known.
    pub(crate) fn credits(self, doubt: f32) -> Option<[f32; 6]> {
        Some(match self {
            Self::Unknown => return None,
            Self::Sinus => [1.0, 0.3, 0.0, 0.0, 0.0, doubt],
            Self::Orderly => [1.0, 1.0, 0.0, 0.0, 0.0, doubt],
            Self::WithoutPWaves => [0.1, 1.0, 0.0, 0.0, 0.0, doubt],
            Self::Fibrillation => [0.0, 0.0, 1.0, 0.0, 0.0, doubt],
            Self::Flutter => [0.0, 0.0, 0.03, 1.0, 0.0, doubt],
            Self::LikelyFlutter => [0.0, 0.0, 0.3, 1.0, 0.0, doubt],
            Self::Ventricular => [0.05, 0.05, 0.0, 0.0, 1.0, doubt.min(0.2)],
            Self::Disturbed => [1.0, 1.0, 0.0, 0.0, 1.0, 1.0],
            Self::Noisy => [0.1, 0.1, 0.0, 0.0, 0.0, 1.0],
            Self::NoHeart => [0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
        })
    }

    /// `None` where either answer is right.
    pub(crate) fn is_af(self) -> Option<bool> {
        let is_open = matches!(self, Self::Unknown | Self::Flutter | Self::LikelyFlutter);
        (!is_open).then_some(self == Self::Fibrillation)
    }
}

impl Beat {
    pub(crate) const ALL: [Self; 6] = [
        Self::Unknown,
        Self::Normal,
        Self::PrematureAtrial,
        Self::Ventricular,
        Self::Conducted,
        Self::Aberrant,
    ];

    pub(crate) fn credits(self) -> Option<[f32; 3]> {
        Some(match self {
            Self::Unknown => return None,
            Self::Normal => [1.0, 0.0, 0.0],
            Self::PrematureAtrial => [0.0, 1.0, 0.0],
            Self::Ventricular => [0.0, 0.0, 1.0],
            Self::Conducted => [1.0, 1.0, 0.0],
            Self::Aberrant => [0.0, 1.0, 0.6],
        })
    }
}

#[derive(Clone)]
pub(crate) struct Labels {
    /// Where each rhythm starts. The first starts at 0.
    pub(crate) rhythms: Vec<(usize, Rhythm)>,
    pub(crate) beats: Vec<(usize, Beat)>,
}

impl Labels {
    pub(crate) fn throughout(rhythm: Rhythm) -> Self {
        Self { rhythms: vec![(0, rhythm)], beats: Vec::new() }
    }

    pub(crate) fn rhythm(&self, sample: usize) -> Rhythm {
        let (_, rhythm) =
            self.rhythms[self.rhythms.partition_point(|&(start, _)| start <= sample) - 1];
        rhythm
    }

    pub(crate) fn beat(&self, sample: usize, rate_hz: f64) -> Beat {
        let reach = (SAME_BEAT_SECONDS * rate_hz) as usize;
        let next = self.beats.get(self.beats.partition_point(|&(at, _)| at + reach < sample));
        next.filter(|&&(at, _)| at <= sample + reach).map_or(Beat::Unknown, |&(_, beat)| beat)
    }

    pub(crate) fn read(database: &str, folder: &Path, row: &Row, label: &str) -> Outcome<Self> {
        let is_audited =
            database == "vfdb" || row.get("beats").is_some_and(|count| !count.is_empty());
        let mut labels = Self::throughout(match (database, label) {
            ("aftdb", _) | (_, "AF") => Rhythm::Fibrillation,
            ("iafdb", "AFL") => Rhythm::Flutter,
            (_, "AFL") => Rhythm::LikelyFlutter,
            (_, "VT") => Rhythm::Ventricular,
            (_, "NOISY") => Rhythm::Noisy,
            ("vfdb", _) | (_, "PACED" | "PAF-episode") => Rhythm::Unknown,
            ("qtdb", _) if !is_audited => Rhythm::Unknown,
            (_, "OTHER" | "PAF-distant") => Rhythm::Orderly,
            _ => Rhythm::Sinus,
        });
        let path = folder.join(&row["record"]).with_added_extension("atr");
        if !is_audited || !path.is_file() {
            return Ok(labels);
        }
        let file = read_annotations(path)?;
        let marks = || file.annotations().iter();
        let has_af = marks().any(|mark| mark.note() == "(AFIB");
        let is_early = |symbol| ["A", "a", "J", "S"].contains(&symbol);
        let is_mostly_early =
            2 * marks().filter(|mark| is_early(mark.symbol())).count() > marks().count();
        let mut is_sinus = true;
        for mark in marks() {
            if mark.note().starts_with('(') {
                is_sinus = !["(AFIB", "(AFL", "(SVTA", "(NOD"].contains(&mark.note());
                let before = labels.rhythm(mark.sample());
                labels
                    .rhythms
                    .push((mark.sample(), of_note(mark.note(), before, has_af, database)));
            }
            let beat = match mark.symbol() {
                "V" | "E" => Beat::Ventricular,
                "F" | "f" | "/" | "Q" | "!" => Beat::Unknown,
                "a" if is_sinus => Beat::Aberrant,
                _ if is_mostly_early || !is_sinus => Beat::Conducted,
                symbol if is_early(symbol) => Beat::PrematureAtrial,
                _ => Beat::Normal,
            };
            labels.beats.extend(mark.is_beat().then_some((mark.sample(), beat)));
        }
        Ok(labels)
    }
}

fn of_note(note: &str, before: Rhythm, has_af: bool, database: &str) -> Rhythm {
    match note {
        "(AFIB" => Rhythm::Fibrillation,
        "(AFL" => Rhythm::LikelyFlutter,
        "(VFL" | "(VF" | "(VFIB" => Rhythm::Ventricular,
        "(N" | "(NSR" if database == "vfdb" => Rhythm::Orderly,
        "(N" | "(SBR" => Rhythm::Sinus,
        "(SVTA" if database == "vfdb" => Rhythm::Unknown,
        "(NOISE" if before.is_af() == Some(false) => Rhythm::Disturbed,
        // In a patient who has AF, the other notes do not say what the atria are doing.
        _ if has_af => Rhythm::Unknown,
        "(VT" if database == "vfdb" => Rhythm::Ventricular,
        "(NOISE" => Rhythm::Unknown,
        "(VT" | "(IVR" | "(VER" | "(HGEA" | "(ASYS" => Rhythm::Disturbed,
        _ => Rhythm::Orderly,
    }
}
