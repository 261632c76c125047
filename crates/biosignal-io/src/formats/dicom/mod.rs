//! DICOM waveforms: groups of channels that share a rate, of which one is the rhythm strip.
//!
//! The format is that of DICOM PS3.3, section C.10.9, in the encodings of PS3.5.

mod data_set;
mod tags;

use std::path::Path;

use crate::model::Calibration;
use crate::model::limits::check_channel_count;
use crate::model::warning::{counted, listed};
use crate::shared::array::{ElementType, Matrix};
use crate::shared::assembly::Stack;
use crate::shared::contents::Contents;
use crate::shared::leads::{
    MAX_BEAT_SECONDS, ecg_channel, median_only, name_of_code, usual_spelling,
};
use crate::shared::options::Options;
use crate::shared::text::quoted;
use crate::{Channel, Error, Fault, StartTime, Unit};
use data_set::DataSet;

/// In the label of a group that is one beat.
const BEAT_WORDS: [&str; 5] = ["MEDIAN", "AVERAGE", "REPRESENT", "DOMINANT", "TEMPLATE"];
/// Before the number of a lead, in the schemes of SCP-ECG and of ISO/IEEE 11073.
const LEAD_CODE_PREFIXES: [&str; 2] = ["5.6.3-9-", "2:"];

/// A multiplex group.
struct Group<'a> {
    set: &'a DataSet,
    channels: usize,
    length: usize,
    rate_hz: Option<f64>,
    delay_ms: Option<f64>,
}

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let file = DataSet::of_file(path)?;
    if file.items(tags::WAVEFORMS).is_empty() {
        let remedy = "export the ECG's samples, and not a picture or a PDF of it";
        return Err(Fault::OtherFormat { found: "a DICOM file without a waveform", remedy }.into());
    }
    let mut groups: Vec<Group> =
        file.items(tags::WAVEFORMS).iter().map(Group::of).collect::<Result<_, _>>()?;
    groups.retain(|group| !group.is_one_beat());
    let largest = groups
        .iter()
        .rev()
        .max_by_key(|group| group.channels.saturating_mul(group.length))
        .ok_or_else(median_only)?;
    let (length, rate_hz, delay_ms, all) =
        (largest.length, largest.rate_hz, largest.delay_ms, groups.len());
    groups.retain(|group| {
        (group.length, group.rate_hz, group.delay_ms) == (length, rate_hz, delay_ms)
    });
    check_channel_count(groups.iter().map(|group| group.channels).sum())?;

    let (mut channels, mut samples, mut delays) = (Vec::new(), Vec::new(), Vec::new());
    for group in &groups {
        let contents = group.contents(options)?;
        channels.extend(contents.channels);
        samples.push(contents.samples);
        for channel in group.set.items(tags::CHANNELS) {
            delays.push(delay(channel, rate_hz.or(options.rate_hz).unwrap_or(0.0))?);
        }
    }
    let stored = Contents::new(rate_hz, length, channels, Stack(samples));
    let bytes = path.metadata().map_err(Fault::Io)?.len();
    let mut contents = aligned(stored, &delays, bytes)?.with_limb_leads();
    if all > groups.len() {
        contents.assume(format!(
            "{} of channels with another rate, start or length were left out",
            counted(all - groups.len(), "group")
        ));
    }
    let start = file.text(tags::ACQUISITION_TIME).and_then(|digits| StartTime::of_digits(&digits));
    Ok(Contents {
        start_time: start.and_then(|start| start.later_by(delay_ms.unwrap_or(0.0) / 1e3)),
        ..contents
    })
}

/// By how many samples a channel starts after its group (PS3.3, C.10.9.1.4.3).
fn delay(channel: &DataSet, rate_hz: f64) -> Result<f64, Fault> {
    let in_samples = |tag| Ok::<_, Fault>(channel.decimal(tag)?.map(|seconds| seconds * rate_hz));
    let skew = channel.decimal(tags::SKEW_SAMPLES)?.filter(|&samples| samples != 0.0);
    let delay = skew.or(in_samples(tags::SKEW_SECONDS)?).unwrap_or(0.0)
        + in_samples(tags::OFFSET_SECONDS)?.unwrap_or(0.0);
    delay.is_finite().then_some(delay).ok_or(Fault::malformed("a channel's skew is no number"))
}

/// The channels at their own times from the earliest, to the nearest sample.
fn aligned(mut contents: Contents, delays: &[f64], bytes: u64) -> Result<Contents, Fault> {
    let earliest = delays.iter().copied().fold(f64::INFINITY, f64::min);
    let late = contents.channels.iter().zip(delays).filter(|(_, delay)| **delay > earliest);
    let late: Vec<&str> = late.map(|(channel, _)| channel.name()).collect();
    if !late.is_empty() {
        let names = listed(&late);
        contents
            .assume(format!("the skew or offset of {names} was applied, to the nearest sample"));
    }
    contents
        .delayed(delays.iter().map(|delay| (delay - earliest).round() as usize).collect(), bytes)
}

impl<'a> Group<'a> {
    fn of(set: &'a DataSet) -> Result<Self, Fault> {
        let channels = set.whole(tags::CHANNEL_COUNT).unwrap_or(0);
        check_channel_count(channels)?;
        let (rate_hz, delay_ms) = (set.decimal(tags::RATE_HZ)?, set.decimal(tags::DELAY_MS)?);
        Ok(Self {
            set,
            channels,
            length: set.whole(tags::SAMPLE_COUNT).unwrap_or(0),
            rate_hz,
            delay_ms,
        })
    }

    fn is_one_beat(&self) -> bool {
        let label = self.set.text(tags::GROUP_LABEL).unwrap_or_default().to_uppercase();
        let is_brief = self.rate_hz.is_some_and(|hz| self.length as f64 / hz <= MAX_BEAT_SECONDS);
        BEAT_WORDS.iter().any(|word| label.contains(word))
            || is_brief && self.set.text(tags::ORIGINALITY).is_some_and(|own| own == "DERIVED")
    }

    fn contents(&self, options: &Options) -> Result<Contents, Fault> {
        let element = match self.set.text(tags::SAMPLE_TYPE).as_deref().unwrap_or("SS") {
            "SB" => ElementType::I8,
            "UB" => ElementType::U8,
            "SS" => ElementType::I16,
            "US" => ElementType::U16,
            "SL" => ElementType::I32,
            "UL" => ElementType::U32,
            "SV" => ElementType::I64,
            "UV" => ElementType::U64,
            other => return Err(Fault::Unsupported(format!("a sample of type {}", quoted(other)))),
        };
        let definitions = self.set.items(tags::CHANNELS);
        if definitions.len() != self.channels {
            return Err(Fault::Malformed(format!(
                "{} of a waveform's {} channels are defined",
                definitions.len(),
                self.channels
            )));
        }
        let values =
            self.set.values(tags::SAMPLES, element, self.channels.saturating_mul(self.length))?;
        let padding =
            self.set.values(tags::PADDING, element, 1).and_then(|padding| padding.all()).ok();
        let channels = definitions.iter().map(channel).collect::<Result<_, _>>()?;
        let contents = Contents::new(
            self.rate_hz,
            self.length,
            channels,
            Matrix::new(values, self.channels, false)?,
        );
        // Where zero pads a channel, it cannot be told from a sample.
        Ok(contents
            .calibrated(padding.map(|padding| padding[0]).filter(|&value| value != 0.0), options))
    }
}

fn channel(definition: &DataSet) -> Result<Channel, Fault> {
    let coded = |sequence, tag| definition.items(sequence).first().and_then(|code| code.text(tag));
    let sensitivity = definition.decimal(tags::SENSITIVITY)?;
    let step = sensitivity.unwrap_or(1.0) * definition.decimal(tags::CORRECTION)?.unwrap_or(1.0);
    let calibration =
        Calibration::of_step(step, definition.decimal(tags::BASELINE)?.unwrap_or(0.0))?;
    // UCUM writes `mm[Hg]`.
    let unit = coded(tags::UNIT, tags::CODE)
        .filter(|_| sensitivity.is_some())
        .unwrap_or_default()
        .replace(['[', ']'], "");

    let (code, meaning) = (
        coded(tags::SOURCE, tags::CODE).unwrap_or_default(),
        coded(tags::SOURCE, tags::CODE_MEANING),
    );
    let number =
        LEAD_CODE_PREFIXES.iter().find_map(|prefix| code.strip_prefix(prefix)?.parse().ok());
    let lead = meaning
        .as_deref()
        .and_then(usual_spelling)
        .or_else(|| Some(name_of_code(number?)?.to_owned()));
    let is_ecg = lead.is_some() || number.is_some();
    let (name, unit) = (
        lead.or(definition.text(tags::CHANNEL_LABEL)).or(meaning).unwrap_or_default(),
        Unit::from_label(&unit),
    );
    Ok(if is_ecg {
        ecg_channel(&name, unit, calibration)
    } else {
        Channel::described(name, unit, Some(calibration))
    })
}
