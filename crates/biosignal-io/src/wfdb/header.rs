//! The text of a `.hea` file.

use std::path::{Component, Path};
use std::str::FromStr;

use super::storage::Storage;
use crate::recording::check_channel_count;
use crate::{Fault, Unit};

// The format's own defaults.
const DEFAULT_RATE_HZ: f64 = 250.0;
const DEFAULT_GAIN: f64 = 200.0;

pub(super) struct Header {
    pub(super) rate_hz: f64,
    /// `None` where the signal files' sizes tell.
    pub(super) frames: Option<u64>,
    pub(super) signals: Vec<Signal>,
}

pub(super) struct Signal {
    pub(super) file: String,
    pub(super) storage: Storage,
    pub(super) byte_offset: u64,
    pub(super) gain: f64,
    pub(super) baseline: f64,
    pub(super) unit: Unit,
    pub(super) description: String,
}

impl Header {
    pub(super) fn parse(text: &str) -> Result<Self, Fault> {
        let lines = text.split(['\n', '\r']).map(str::trim);
        let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        let record_line = lines.next().ok_or(Fault::Malformed("the header is empty".into()))?;
        let mut fields = record_line.split_whitespace();
        if fields.next().is_some_and(|name| name.contains('/')) {
            return Err(Fault::Unsupported("a WFDB record of several segments".into()));
        }
        let count = number(fields.next().unwrap_or_default(), "number of signals")?;
        check_channel_count(count)?;
        let rate = fields.next().map(|field| split_at(field, '/').0);
        let rate_hz = optional(rate, "sampling rate")?.unwrap_or(DEFAULT_RATE_HZ);
        let frames = optional(fields.next(), "number of samples")?.filter(|&frames| frames > 0);

        let signals: Vec<Signal> =
            lines.take(count).map(Signal::parse).collect::<Result<_, _>>()?;
        if signals.len() < count {
            return Err(Fault::Malformed(format!(
                "the header describes {} of its {count} signals",
                signals.len()
            )));
        }
        if signals
            .windows(2)
            .any(|pair| pair[0].file == pair[1].file && pair[0].storage != pair[1].storage)
        {
            return Err(Fault::Malformed("signals in one file differ in storage format".into()));
        }
        let mut files: Vec<&str> =
            signals.chunk_by(|a, b| a.file == b.file).map(|group| &*group[0].file).collect();
        files.sort_unstable();
        if files.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(Fault::Malformed("the signals of one file are not listed together".into()));
        }
        Ok(Self { rate_hz, frames, signals })
    }
}

impl Signal {
    /// `file format[xN][:skew][+offset] gain[(baseline)][/unit] bits zero first checksum block description`
    fn parse(line: &str) -> Result<Self, Fault> {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let field = |at: usize| fields.get(at).copied();
        let file = fields[0];
        if !Path::new(file)
            .components()
            .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
        {
            return Err(Fault::Malformed(format!(
                "the signal file {file:?} is outside the header's folder"
            )));
        }

        let (format, offset) = split_at(field(1).unwrap_or_default(), '+');
        let (format, skew) = split_at(format, ':');
        let (code, per_frame) = split_at(format, 'x');
        let code = number(code, "storage format")?;
        let storage = Storage::from_code(code)
            .ok_or(Fault::Unsupported(format!("WFDB storage format {code}")))?;
        if optional::<u64>(skew, "skew")? > Some(0)
            || optional::<u64>(per_frame, "samples per frame")? > Some(1)
        {
            return Err(Fault::Unsupported("a WFDB record with skew or mixed rates".into()));
        }

        let (gain, unit) = split_at(field(2).unwrap_or("0"), '/');
        let (gain, baseline) = split_at(gain, '(');
        let gain: f64 = number(gain, "gain")?;
        if !gain.is_finite() {
            return Err(Fault::Malformed(format!("the gain is {gain}")));
        }
        let baseline = baseline.map(|text| text.trim_end_matches(')')).or(field(4));
        Ok(Self {
            file: file.to_owned(),
            storage,
            byte_offset: optional(offset, "byte offset")?.unwrap_or(0),
            gain: if gain == 0.0 { DEFAULT_GAIN } else { gain },
            baseline: optional::<i64>(baseline, "baseline")?.unwrap_or(0) as f64,
            unit: unit.map_or(Unit::Millivolt, Unit::from_label),
            description: fields.get(8..).unwrap_or_default().join(" "),
        })
    }
}

fn split_at(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn number<T: FromStr>(text: &str, what: &str) -> Result<T, Fault> {
    text.parse().map_err(|_| Fault::Malformed(format!("the header has {text:.40?} for the {what}")))
}

fn optional<T: FromStr>(text: Option<&str>, what: &str) -> Result<Option<T>, Fault> {
    text.map(|text| number(text, what)).transpose()
}
