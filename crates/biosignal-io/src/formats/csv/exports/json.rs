//! Headers in JSON: that of PLUX's OpenSignals, and the file beside a BIDS recording.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::legend::{Column, Legend};
use crate::formats::csv::time::Scale;
use crate::model::Calibration;
use crate::model::lead_name::Naming;
use crate::shared::folder::{Folder, file_beside};
use crate::shared::input::unpacked_name;
use crate::shared::text::three_numbers;
use crate::{Channel, ChannelKind, Error, Fault, StartTime, Unit};

/// What the converter's range stands for, by the data sheets of the ECG sensors: 3.3 V over a gain
/// of 1100 in BITalino, and 3 V over a gain within 2% of 1000 in biosignalsplux.
const ECG_SPAN_MV: f64 = 3.0;

/// Each device has a counter, its digital lines, and a column for each sensor.
pub(super) fn open_signals(header: &str) -> Result<Option<Legend>, Fault> {
    let Some(text) = header.find('{').zip(header.rfind('}')).and_then(|(a, b)| header.get(a..=b))
    else {
        return Ok(None);
    };
    // A spreadsheet doubles the quotes, and early versions wrote Python's.
    let spellings = [text.to_owned(), text.replace("\"\"", "\""), text.replace('\'', "\"")];
    let all: Value = (spellings.iter().find_map(|text| serde_json::from_str(text).ok()))
        .ok_or(Fault::malformed("the header of OpenSignals does not parse"))?;
    let devices = all.as_object().into_iter().flat_map(|all| all.values());
    let mut devices: Vec<&Value> = devices.filter(|own| own["column"].is_array()).collect();
    devices.sort_by_key(|device| device["position"].as_i64());
    let Some(first) = devices.first() else { return Ok(None) };
    let has_ecg = devices.iter().any(|own| texts(&own["sensor"]).into_iter().any(says_ecg));
    let mut columns = Vec::new();
    for (number, device) in (1..).zip(&devices) {
        let suffix = if devices.len() > 1 { format!(" {number}") } else { String::new() };
        columns.extend(of_device(device, &suffix, has_ecg)?);
    }
    let part = |key: &str| first[key].as_str().unwrap_or_default();
    let time = three_numbers(part("time"), &[':']);
    let start_time =
        time.and_then(|time| StartTime::new(three_numbers(part("date"), &['-']), time));
    Ok(Some(Legend { start_time, ..Legend::new(columns, first["sampling rate"].as_f64())? }))
}

fn of_device(device: &Value, suffix: &str, has_ecg: bool) -> Result<Vec<Column>, Fault> {
    let [names, labels, sensors] = ["column", "label", "sensor"].map(|key| texts(&device[key]));
    let bits = device["resolution"].as_array().map_or(&[][..], Vec::as_slice);
    let is_converted = device["convertedValues"] == 1 || device["convertedValues"] == true;
    let column = |(k, &name): (usize, &&str)| {
        if name.eq_ignore_ascii_case("nSeq") {
            return Ok(Column::Clock(Scale::Samples));
        }
        // The sensors' columns come last, and the resolutions are theirs or those of all columns.
        let from_end = |length: usize| (k + length).checked_sub(names.len());
        let sensor = from_end(sensors.len()).map(|own| sensors[own]);
        let label = from_end(labels.len()).map_or(name, |own| labels[own]);
        let name =
            sensor.map_or(format!("{label}{suffix}"), |own| format!("{own} {label}{suffix}"));
        let mut channel = Channel::described(&name, Unit::from_label("a.u."), None);
        match sensor {
            Some(sensor) if says_ecg(sensor) || sensor == "RAW" && says_ecg(label) => {
                channel.set_kind(ChannelKind::Ecg);
                let bits = from_end(bits.len()).map_or(&device["resolution"], |own| &bits[own]);
                let step = bits.as_f64().map(|bits| ECG_SPAN_MV / bits.exp2());
                let line = step
                    .filter(|_| !is_converted)
                    .map(|step| Calibration::of_step(step, -ECG_SPAN_MV / 2.0));
                channel.calibration = line.transpose()?;
                channel.unit =
                    if is_converted || step.is_some() { Unit::Millivolt } else { Unit::Unstated };
            }
            // The user did not tell the program what was plugged in.
            Some("RAW") if !has_ecg => channel.unit = Unit::Unstated,
            _ => channel.set_aside(),
        }
        Ok(Column::Signal(channel))
    };
    names.iter().enumerate().map(column).collect()
}

/// Of a table such as `sub-01_physio.tsv.gz`, which has no heading. With the file that was read.
pub(crate) fn bids(path: &Path) -> Result<Option<(Legend, Vec<PathBuf>)>, Error> {
    let Some(side) = file_beside(&unpacked_name(path), "json") else { return Ok(None) };
    // Any program may have put a JSON file of its own there.
    let mut folder = Folder::of(path)?;
    let text = folder.side_text(path, &side).unwrap_or_default();
    let about: Value = serde_json::from_str(&text).unwrap_or_default();
    let (names, rate_hz) = (texts(&about["Columns"]), about["SamplingFrequency"].as_f64());
    if about.is_null() && text.contains("\"SamplingFrequency\"") {
        return Err(Error::new(side, Fault::malformed("the JSON does not parse")));
    } else if names.is_empty() || about["SamplingFrequency"].is_null() {
        return Ok(None);
    }
    let column = |name: &str| {
        if ["time", "timestamp"].contains(&name) {
            return Column::Clock(Scale::Time(None));
        }
        let unit = Unit::from_label(about[name]["Units"].as_str().unwrap_or_default());
        Column::Signal(Channel::described(name, unit, None))
    };
    Ok(Some((Legend::new(names.into_iter().map(column).collect(), rate_hz)?, folder.into_paths())))
}

fn says_ecg(name: &str) -> bool {
    Naming::of(name) == Naming::Ecg
}

fn texts(list: &Value) -> Vec<&str> {
    list.as_array().into_iter().flatten().map(|text| text.as_str().unwrap_or_default()).collect()
}
