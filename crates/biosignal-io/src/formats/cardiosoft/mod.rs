//! The XML of GE's CardioSoft and CASE: a strip, or the full disclosure of an exercise test, in
//! decimal digits.

use std::path::Path;

use crate::model::Calibration;
use crate::model::limits::check_channel_count;
use crate::shared::contents::Contents;
use crate::shared::leads::{Strip, ecg_channel, median_only, of_strips};
use crate::shared::options::Options;
use crate::shared::xml::Element;
use crate::{Error, Fault, StartTime, Unit};

/// No lead reaches this, which marks one that was off.
const INVALID: f64 = -32768.0;

type Leads<'a> = Vec<(&'a str, Vec<f64>)>;

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let (root, bytes) = Element::root_of(path)?;
    let holding = |name, data| root.first(name).filter(|block| block.get(data).is_some());
    let (strip, whole) =
        (holding("StripData", "WaveformData"), holding("FullDisclosure", "FullDisclosureData"));
    let block = strip.or(whole).ok_or_else(median_only)?;
    let rate_hz = block.number::<f64>("SampleRate")?;
    let leads = match strip {
        Some(strip) => of_strip(strip)?,
        None => of_full_disclosure(block, rate_hz.unwrap_or(1.0) as usize)?,
    };
    let step = block.number("Resolution")?.ok_or(Fault::malformed("it gives no resolution"))?;
    let unit = block.get("Resolution@units").and_then(|units| units.split("per").next());
    let (unit, calibration) =
        (unit.map_or(Unit::Microvolt, Unit::from_label), Calibration::of_step(step, 0.0)?);
    let strips = leads.into_iter().map(|(name, mut digital)| {
        digital.iter_mut().filter(|x| **x == INVALID).for_each(|x| *x = f64::NAN);
        Strip { channel: ecg_channel(name.trim(), unit.clone(), calibration), first: 0, digital }
    });
    let mut contents = of_strips(rate_hz, strips.collect(), bytes, options)?;
    if strip.and(whole).is_some() {
        contents.assume("the strip was read, and not the full disclosure beside it");
    }
    Ok(Contents { start_time: start_time(&root), ..contents })
}

fn of_strip(strip: &Element) -> Result<Leads<'_>, Fault> {
    let stated = strip.number::<usize>("ChannelSampleCountTotal")?.unwrap_or(0);
    let mut leads = Vec::new();
    for lead in strip.all("WaveformData") {
        let digital = lead.numbers()?;
        if digital.len() < stated {
            let found = digital.len();
            return Err(Fault::Malformed(format!(
                "a lead promises {stated} samples, but has {found}"
            )));
        }
        leads.push((lead.get("@lead").unwrap_or_default(), digital));
    }
    Ok(leads)
}

/// The leads take turns, by samples or by seconds, and the file does not say which. In the true
/// order a lead changes least from one sample to the next.
fn of_full_disclosure(block: &Element, second: usize) -> Result<Leads<'_>, Fault> {
    let order = block.get("LeadOrder").unwrap_or_default();
    let names: Vec<&str> = order.split(',').filter(|name| !name.trim().is_empty()).collect();
    check_channel_count(names.len())?;
    let values = block.first("FullDisclosureData").ok_or(Fault::NoSignals)?.numbers()?;
    let lead = |k: usize, turn: usize| values.chunks(turn).skip(k).step_by(names.len()).flatten();
    let roughness = |turn: usize| -> f64 {
        let steps = |k| lead(k, turn).zip(lead(k, turn).skip(1)).map(|(a, b)| (a - b).abs());
        (0..names.len()).flat_map(steps).sum()
    };
    let turn = if roughness(second.max(1)) < roughness(1) { second } else { 1 };
    Ok(names
        .iter()
        .enumerate()
        .map(|(k, &name)| (name, lead(k, turn).copied().collect()))
        .collect())
}

fn start_time(root: &Element) -> Option<StartTime> {
    let time = root.first("ObservationDateTime")?;
    let part = |name| time.number::<u32>(name).ok().flatten();
    let date = || Some([part("Year")?, part("Month")?, part("Day")?]);
    let clock = [part("Hour")?, part("Minute")?, part("Second")?];
    StartTime::new(date(), clock.map(f64::from))?.if_known()
}
