//! What is known of a signal's quality.

use biotensor_base::statistics::median;

/// Ratios are kept within this, either way.
pub(super) const MAX_DB: f64 = 60.0;
const SECONDS_EACH_SIDE: usize = 4;

/// What one lead shows in one second. A better grade is the greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Grade {
    /// Most samples are NaN or infinite, or do not exist.
    Invalid,
    /// All samples are equal: the lead is off, or its amplifier saturated.
    Flat,
    /// Under 8 dB, or no beat within 3 s. What is taken for a beat here may be an artefact.
    Unusable,
    /// From 8 to 14 dB. The beats can be found, but their small waves may be hidden.
    Noisy,
    /// 14 dB or more.
    Clean,
}

impl Grade {
    /// The grade of a signal-to-noise ratio, such as the median of several seconds'.
    pub fn of_snr_db(snr_db: f64) -> Self {
        match snr_db {
            14.0.. => Self::Clean,
            8.0.. => Self::Noisy,
            _ => Self::Unusable,
        }
    }
}

/// One lead in one second.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Reading {
    pub(super) grade: Grade,
    pub(super) snr_db: Option<f32>,
}

/// What a [`QualityMeter`](crate::QualityMeter) found. Second `k` starts at `k` times the rate.
#[derive(Debug, Clone, PartialEq)]
pub struct SignalQuality {
    pub(super) leads: Vec<Vec<Reading>>,
}

impl SignalQuality {
    /// The number of leads.
    pub fn lead_count(&self) -> usize {
        self.leads.len()
    }

    /// The number of seconds. The last may be short.
    pub fn second_count(&self) -> usize {
        self.leads.first().map_or(0, Vec::len)
    }

    /// The power of the recurring QRS complex over that of the noise, within ±60 dB. `None` where
    /// the lead is flat or invalid, or no beat is near.
    pub fn snr_db(&self, lead: usize, second: usize) -> Option<f64> {
        self.leads.get(lead)?.get(second)?.snr_db.map(f64::from)
    }

    /// One lead's grade.
    pub fn grade(&self, lead: usize, second: usize) -> Grade {
        let reading = self.leads.get(lead).and_then(|lead| lead.get(second));
        reading.map_or(Grade::Invalid, |reading| reading.grade)
    }

    /// The ratio of the best lead.
    pub fn best_snr_db(&self, second: usize) -> Option<f64> {
        (0..self.lead_count()).filter_map(|lead| self.snr_db(lead, second)).reduce(f64::max)
    }

    /// The median of the best lead's ratio over the nine seconds around one: the measure of whether
    /// a rhythm can be told there. A second without beats counts as −60 dB, and one in which every
    /// lead is flat or invalid is left out.
    pub fn sustained_snr_db(&self, second: usize) -> Option<f64> {
        let is_on = |&second: &usize| {
            (0..self.lead_count()).any(|lead| self.grade(lead, second) > Grade::Flat)
        };
        let near =
            second.saturating_sub(SECONDS_EACH_SIDE)..=second.saturating_add(SECONDS_EACH_SIDE);
        median(near.filter(is_on).map(|second| self.best_snr_db(second).unwrap_or(-MAX_DB)))
    }

    /// Whether a lead is worth using beside the others: it is clean, or within 6 dB of the best.
    pub fn is_among_best(&self, lead: usize, second: usize) -> bool {
        self.best_leads(second)(lead)
    }

    pub(crate) fn best_leads(&self, second: usize) -> impl Fn(usize) -> bool {
        let least = self.best_snr_db(second).map(|best| best - 6.0);
        move |lead| self.grade(lead, second) == Grade::Clean || self.snr_db(lead, second) >= least
    }
}
