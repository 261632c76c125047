//! What the variables beside a signal say of it.

use super::value::{Entry, Value};
use crate::Unit;
use crate::model::Calibration;
use crate::model::lead_name::is_in;
use crate::shared::time_axis::unit_seconds;

const RATE_NAMES: &str = "fs fshz sf sr srate sfreq fsample samplerate sampleratehz samplingrate samplingratehz samprate \
    samplefreq samplingfreq sampfreq samplefrequency samplingfrequency";
/// These may as well be a heart rate or a filter's, so they yield to the others.
const VAGUE_RATE_NAMES: &str = "rate freq frequency hz";
const INTERVAL_NAMES: &str = "dt ts isi sampleinterval samplinginterval samplingperiod";
const LABEL_NAMES: &str = "labels label leads leadnames leadlabels channels channelnames channellabels chnames chanlabels names signame signames signalnames desc";
const UNIT_NAMES: &str = "unit units";

pub(super) struct Facts<'a> {
    pub(super) entries: &'a [Entry<'a>],
    /// The signal's.
    pub(super) path: &'a str,
}

impl<'a> Facts<'a> {
    pub(super) fn rate_hz(&self) -> Option<f64> {
        let stated = |names| {
            self.nearest(names, |value| Some(one_number(value)?).filter(|&number| number > 0.0))
        };
        let unit = self.nearest("isiunits", |value| unit_seconds(&value.text()?.to_lowercase()));
        let from_interval = || {
            Some(stated(INTERVAL_NAMES)? * unit.unwrap_or(1.0))
                .filter(|&seconds| seconds < 0.1)
                .map(f64::recip)
        };
        let named_for_signal = || {
            let own = self.path.rsplit('.').next()?.to_lowercase().replace('_', "");
            let names = format!("fs{own} {own}fs");
            self.nearest(&names, one_number)
        };
        named_for_signal()
            .or_else(|| stated(RATE_NAMES))
            .or_else(|| self.header()?.field("freq")?.number())
            .or_else(from_interval)
            .or_else(|| stated(VAGUE_RATE_NAMES).filter(|&hz| hz >= 100.0))
    }

    pub(super) fn labels(&self, count: usize) -> Option<Vec<&'a str>> {
        self.nearest(LABEL_NAMES, |value| value.texts().filter(|texts| texts.len() == count))
    }

    pub(super) fn units(&self, count: usize) -> Option<Vec<Unit>> {
        let texts = self.nearest(UNIT_NAMES, |value| {
            value.texts().filter(|texts| [1, count].contains(&texts.len()))
        })?;
        Some(texts.iter().cycle().take(count).map(|text| Unit::from_label(text)).collect())
    }

    /// The lines from ecg-kit's stored integers to its units.
    pub(super) fn calibrations(&self, count: usize) -> Option<Vec<Calibration>> {
        let header = self.header()?;
        let each = |name| {
            let value = header.field(name)?;
            value.array().filter(|numbers| [1, count].contains(&numbers.count()))?;
            Some(value.numbers()?.into_iter().cycle().take(count).collect::<Vec<_>>())
        };
        let zeros = each("adczero").or_else(|| each("baseline")).unwrap_or(vec![0.0; count]);
        let line = |(gain, baseline): (f64, f64)| {
            (gain.is_normal() && baseline.is_finite()).then_some(Calibration { gain, baseline })
        };
        each("gain")?.into_iter().zip(zeros).map(line).collect()
    }

    /// Elsewhere a gain may have been applied already.
    pub(super) fn has_gain(&self) -> bool {
        let is_gain = |entry: &&Entry| is_in("gain gains adcgain", &entry.key());
        let mut gains = self.entries.iter().filter(is_gain);
        gains.any(|entry| entry.value.array().is_some() && one_number(entry.value) != Some(1.0))
    }

    /// ecg-kit's, which has the fields of a WFDB header.
    fn header(&self) -> Option<&'a Value> {
        let is_header =
            |entry: &&Entry| ["desc", "freq"].iter().all(|name| entry.value.field(name).is_some());
        let mut headers = self.entries.iter().filter(is_header);
        Some(headers.next().filter(|_| headers.next().is_none())?.value)
    }

    /// Of the variables that have one of these names, what those nearest to the signal agree on.
    fn nearest<T: PartialEq>(
        &self,
        names: &str,
        read: impl Fn(&'a Value) -> Option<T>,
    ) -> Option<T> {
        let shared_levels = |entry: &Entry| {
            entry.path.split('.').zip(self.path.split('.')).take_while(|(a, b)| a == b).count()
        };
        let named = self
            .entries
            .iter()
            .filter(|entry| !entry.path.ends_with('}') && is_in(names, &entry.key()));
        // Of those equally near, one that is less deep comes first.
        let nearness =
            |entry: &Entry| (shared_levels(entry), usize::MAX - entry.path.split('.').count());
        let mut found: Vec<_> =
            named.filter_map(|entry| Some((nearness(entry), read(entry.value)?))).collect();
        let nearest = found.iter().map(|&(nearness, _)| nearness).max()?;
        found.retain(|&(nearness, _)| nearness == nearest);
        let (_, value) = found.pop()?;
        found.iter().all(|(_, other)| *other == value).then_some(value)
    }
}

/// A number, or the same one for each channel.
fn one_number(value: &Value) -> Option<f64> {
    value.array().filter(|numbers| numbers.count() <= crate::MAX_CHANNELS)?;
    let mut numbers = value.numbers()?;
    numbers.dedup();
    numbers.pop().filter(|_| numbers.is_empty())
}
