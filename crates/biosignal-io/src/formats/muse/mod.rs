//! The XML of GE's MUSE: a median beat and a rhythm strip, with each lead in Base64.

use std::path::Path;

use crate::model::Calibration;
use crate::model::warning::listed;
use crate::shared::array::{ElementType, Encoding};
use crate::shared::contents::Contents;
use crate::shared::leads::{MAX_BEAT_SECONDS, Strip, ecg_channel, median_only, of_strips};
use crate::shared::options::Options;
use crate::shared::text::three_numbers;
use crate::shared::xml::Element;
use crate::{Error, Fault, StartTime, Unit};

/// No lead reaches this, which marks one that was off.
const INVALID: f64 = -32768.0;

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let (root, bytes) = Element::root_of(path)?;
    let rhythm = rhythm(&root).ok_or_else(median_only)?;
    let exponent = rhythm.number("SampleExponent")?.unwrap_or(0);
    let rate_hz = rhythm.number::<f64>("SampleBase")?.map(|base| base * 10f64.powi(exponent));

    let (mut strips, mut damaged, mut shifted) = (Vec::new(), Vec::new(), Vec::new());
    for lead in rhythm.all("LeadData") {
        let data = lead.first("WaveFormData").ok_or(Fault::NoSignals)?.bytes()?;
        let strip = strip(lead, &data, rate_hz)?;
        let (name, mut checksum) = (strip.channel.name(), flate2::Crc::new());
        checksum.update(&data);
        let stated = lead.number::<i64>("LeadDataCRC32").ok().flatten();
        damaged.extend(
            stated
                .filter(|&stated| stated != 0 && stated as u32 != checksum.sum())
                .map(|_| name.to_owned()),
        );
        let is_set = |field| lead.get(field).is_some_and(|value| value != "0");
        shifted.extend(
            ["LeadOffsetFirstSample", "FirstSampleBaseline"]
                .into_iter()
                .any(is_set)
                .then(|| name.to_owned()),
        );
        strips.push(strip);
    }
    let mut contents = of_strips(rate_hz, strips, bytes, options)?;
    let is_brief = rate_hz.is_some_and(|hz| contents.sample_count as f64 <= MAX_BEAT_SECONDS * hz);
    if is_brief && rhythm.get("WaveformType").is_none() {
        return Err(median_only().into());
    }
    if !damaged.is_empty() {
        contents.assume(format!(
            "the checksum is wrong for {}: the samples may be damaged",
            listed(&damaged)
        ));
    }
    if !shifted.is_empty() {
        contents.assume(format!(
            "the offset or the baseline of the first sample of {} was not applied",
            listed(&shifted)
        ));
    }
    Ok(Contents { start_time: start_time(&root), ..contents })
}

/// The waveform that says it is the strip, or else the longest of those that have no type.
fn rhythm(root: &Element) -> Option<&Element> {
    let all = root.all("Waveform");
    let is_rhythm = |kind: &str| kind.eq_ignore_ascii_case("Rhythm");
    let typed = all.iter().find(|waveform| waveform.get("WaveformType").is_some_and(is_rhythm));
    let untyped = all.iter().filter(|waveform| waveform.get("WaveformType").is_none());
    typed.or(untyped.max_by_key(|own| own.get("LeadData/WaveFormData").map(str::len))).copied()
}

fn strip(lead: &Element, data: &[u8], rate_hz: Option<f64>) -> Result<Strip, Fault> {
    let element = match lead.number("LeadSampleSize")?.unwrap_or(2) {
        1 => ElementType::I8,
        2 => ElementType::I16,
        4 => ElementType::I32,
        size => return Err(Fault::Unsupported(format!("a sample of {size} bytes"))),
    };
    let mut digital = Encoding::little(element).decode_all(data);
    digital.iter_mut().filter(|x| **x == INVALID).for_each(|x| *x = f64::NAN);
    if let Some(stated) =
        lead.number::<usize>("LeadSampleCountTotal")?.filter(|&stated| stated > digital.len())
    {
        return Err(Fault::Malformed(format!(
            "a lead promises {stated} samples, but has {}",
            digital.len()
        )));
    }
    let step = lead
        .number("LeadAmplitudeUnitsPerBit")?
        .ok_or(Fault::malformed("a lead has no amplitude for a bit"))?;
    let unit = lead.get("LeadAmplitudeUnits").map_or(Unit::Microvolt, Unit::from_label);
    let channel =
        ecg_channel(lead.get("LeadID").unwrap_or_default(), unit, Calibration::of_step(step, 0.0)?);
    let delay_ms: f64 = lead.number("LeadTimeOffset")?.unwrap_or(0.0);
    Ok(Strip {
        channel,
        first: (delay_ms / 1e3 * rate_hz.unwrap_or(0.0)).round() as usize,
        digital,
    })
}

fn start_time(root: &Element) -> Option<StartTime> {
    let date =
        root.get("TestDemographics/AcquisitionDate").and_then(|date| three_numbers(date, &['-']));
    let time = three_numbers(root.get("TestDemographics/AcquisitionTime")?, &[':'])?;
    StartTime::new(date.map(|[month, day, year]| [year, month, day]), time)?.if_known()
}
