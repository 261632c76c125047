//! The recording systems of electrophysiology laboratories, which put catheters beside the ECG.

use super::legend::{Column, Legend};
use crate::model::Calibration;
use crate::model::lead_name::{Naming, is_in, plain_spelling, words};
use crate::shared::text::{header_number, quoted, three_numbers};
use crate::{Channel, ChannelKind, Fault, StartTime, Unit};

/// The counts in a range of LabSystem Pro.
const RANGE_COUNTS: f64 = 32768.0;
/// CardioLab gives mmHg for pressure and mV for all else, and does not say which is which.
const PRESSURE_WORDS: &str = "P1 P2 P3 P4 AO ART ABP BP PCW PRESSURE";

/// Boston Scientific's (once Bard's) LabSystem Pro: lines of `Key: value`, some for each channel.
pub(super) fn lab_system(header: &str) -> Result<Option<Legend>, Fault> {
    let values = |key| values(header, key, ':');
    let (labels, ranges) = (Vec::from_iter(values("label")), Vec::from_iter(values("range")));
    if labels.len() != ranges.len() {
        return Err(Fault::malformed("the header does not give each channel a label and a range"));
    }
    let column = |(label, range): (&str, &str)| {
        let (size, unit) = quantity(range, "range")?;
        let calibration = Calibration::of_step(size / RANGE_COUNTS, 0.0)?;
        Ok(Column::Signal(channel(label, Unit::from_label(unit), Some(calibration))))
    };
    let columns = labels.into_iter().zip(ranges).map(column).collect::<Result<_, Fault>>()?;
    let mut rates = values("sample rate").map(rate_hz);
    let rate_hz = rates.next().transpose()?;
    if rates.flatten().any(|own| Some(own) != rate_hz) {
        return Err(Fault::unsupported("an export whose channels have different rates"));
    }
    let time = values("start time").next().and_then(|time| three_numbers(time, &[':']));
    Ok(Some(Legend {
        rows: values("samples per channel").next().and_then(|count| count.parse().ok()),
        start_time: time.and_then(|time| StartTime::new(None, time)?.if_known()),
        ..Legend::new(columns, rate_hz)?
    }))
}

/// GE's (once Prucka's) CardioLab: lines of `Key = value`, then each channel's number and label.
/// The order of day and month in its dates is the computer's, so they are not read.
pub(crate) fn cardiolab(header: &str) -> Result<Legend, Fault> {
    let value = |key| values(header, key, '=').next();
    let column = |line: &str| {
        let line = bare(line);
        let label = line.trim_start_matches(|c: char| c.is_ascii_digit());
        let is_pressure = words(label).iter().any(|word| is_in(PRESSURE_WORDS, word));
        let unit = if is_pressure { Unit::from_label("mmHg") } else { Unit::Millivolt };
        (label.len() < line.len()).then(|| Column::Signal(channel(bare(label), unit, None)))
    };
    let list = header.split(['\r', '\n']).skip_while(|line| !line.contains("Channel Label"));
    let rate_hz = value("data sampling rate").map(rate_hz).transpose()?;
    Ok(Legend {
        rows: value("points for each channel").and_then(|count| count.parse().ok()),
        ..Legend::new(list.skip(1).filter_map(column).collect(), rate_hz)?
    })
}

/// Only the surface leads are ECG. Here `CS1` is a catheter's pole, and `D1` or `C3` a mapping one's.
fn channel(label: &str, unit: Unit, calibration: Option<Calibration>) -> Channel {
    let is_surface = match Naming::of(label) {
        Naming::Lead => plain_spelling(label).starts_with(['I', 'A', 'V']),
        naming => naming == Naming::Ecg,
    };
    let mut channel = Channel::described(label, unit, calibration);
    if is_surface {
        channel.set_kind(ChannelKind::Ecg)
    } else {
        channel.set_aside()
    }
    channel
}

/// The value of each line that has this key.
fn values<'a>(header: &'a str, key: &'a str, mark: char) -> impl Iterator<Item = &'a str> {
    let pairs = header.split(['\r', '\n']).filter_map(move |line| line.split_once(mark));
    pairs.filter(move |(own, _)| bare(own).eq_ignore_ascii_case(key)).map(|(_, value)| bare(value))
}

/// Without the quotes and the empty cells that a spreadsheet puts around it.
fn bare(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || "\",;\u{feff}".contains(c))
}

fn rate_hz(text: &str) -> Result<f64, Fault> {
    let (number, unit) = quantity(text, "sampling rate")?;
    Ok(if unit.eq_ignore_ascii_case("kHz") { 1e3 * number } else { number })
}

/// The number and the unit of `5mv` or `977 points/second`.
fn quantity<'a>(text: &'a str, what: &str) -> Result<(f64, &'a str), Fault> {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || ".,".contains(c));
    match &text[..text.len() - unit.len()] {
        "" => Err(Fault::Malformed(format!("the header has {} for the {what}", quoted(text)))),
        number => Ok((header_number(&number.replace(',', "."), what)?, unit.trim())),
    }
}
