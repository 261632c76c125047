//! BrainVision: a header and a list of markers in text, and a file of samples.
//!
//! The format is that of Brain Products, "BrainVision Core Data Format 1.0", with the text and the
//! byte orders that its Analyzer also exports.

mod data;
mod markers;
mod sections;

use std::path::Path;

use crate::model::Calibration;
use crate::model::limits::check_channel_count;
use crate::shared::contents::Contents;
use crate::shared::eeg::place_electrodes;
use crate::shared::folder::Folder;
use crate::shared::input::extension;
use crate::shared::options::Options;
use crate::shared::text::header_number;
use crate::{Channel, Error, Fault, Unit};
use sections::{COMMON, Sections, fields};

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let (header, mut folder) = (Sections::read(path)?, Folder::of(path)?);
    if header.get(COMMON, "DataType").is_some_and(|kind| !kind.eq_ignore_ascii_case("TIMEDOMAIN")) {
        return Err(Fault::unsupported("a spectrum, or complex data,").into());
    }
    let interval_us: Option<f64> = header.number(COMMON, "SamplingInterval")?;
    let rate_hz = interval_us.map(|interval| 1e6 / interval);
    let mut channels = channels(&header)?;
    let listed = channels.len();
    // A V-Amp's recorder stores one channel more than it lists, which holds no signal.
    if extension(path) == "ahdr" {
        channels.push(Channel::described("", Unit::Unstated, None));
    }
    let name =
        header.get(COMMON, "DataFile").ok_or(Fault::malformed("the header names no data file"))?;
    let [named, real] = folder.find_renamed(path, &with_base_name(name, path))?;
    let contents = data::contents(&real, &header, rate_hz, channels);
    let mut contents =
        contents.map_err(|fault| Error::new(named, fault))?.calibrated(None, options);
    if contents.channels.len() > listed {
        contents = contents.select((0..listed).collect());
    }

    let name = header.get(COMMON, "MarkerFile").filter(|name| !name.is_empty());
    let file = match name.map(|name| folder.find_renamed(path, &with_base_name(name, path))) {
        Some(Ok([named, real])) => {
            Some(Sections::read(&real).map_err(|own| Error::new(named, own))?)
        }
        Some(Err(error)) if matches!(error.fault(), Fault::Io(_)) => {
            contents.assume("the marker file is missing, so there are no markers");
            None
        }
        Some(Err(error)) => return Err(error),
        None => None,
    };
    Ok(Contents { parts: folder.into_paths(), ..markers::add(contents, &header, file.as_ref())? })
}

/// `$b` stands for the header's own name.
fn with_base_name(name: &str, header: &Path) -> String {
    name.replace("$b", &header.file_stem().unwrap_or_default().to_string_lossy())
}

/// `Ch1=name,reference,resolution,unit`, of which any may be empty.
fn channels(header: &Sections) -> Result<Vec<Channel>, Fault> {
    let count = header.number(COMMON, "NumberOfChannels")?.unwrap_or(0);
    check_channel_count(count)?;
    let entry = |section, number: usize| {
        fields(header.get(section, &format!("Ch{number}")).unwrap_or_default())
    };
    let channel = |number: usize| {
        let [name, _, resolution, unit] = entry("Channel Infos", number);
        let resolution =
            if resolution.is_empty() { 1.0 } else { header_number(&resolution, "resolution")? };
        let unit = if unit.is_empty() { Unit::Microvolt } else { Unit::from_label(&unit) };
        Ok(Channel::described(name, unit, Some(Calibration::of_step(resolution, 0.0)?)))
    };
    let mut channels: Vec<Channel> = (1..=count).map(channel).collect::<Result<_, Fault>>()?;

    // A radius, the angle from the vertex, and the angle from the right ear towards the nose.
    let position = |number: usize| {
        let [radius, theta, phi, _] =
            entry("Coordinates", number).map(|field| field.parse::<f64>().ok());
        let (theta, phi) = (theta?.to_radians(), phi?.to_radians());
        let radius = radius?;
        Some([theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()].map(|x| radius * x))
    };
    place_electrodes(&mut channels, &(1..=count).map(position).collect::<Vec<_>>());
    Ok(channels)
}
