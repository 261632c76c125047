//! Which of a file's arrays is the recording.

use std::cmp::Reverse;

use super::candidates::{Candidate, candidates, equally_large, passed_over, paths};
use super::facts::Facts;
use super::value::{Entry, Value};
use crate::model::lead_name::{Naming, is_in};
use crate::model::limits::check_channel_count;
use crate::model::warning::listed;
use crate::shared::assembly::Stack;
use crate::shared::contents::Contents;
use crate::shared::options::Options;
use crate::shared::time_axis::TimeAxis;
use crate::{Channel, Error, Fault, Unit};

const TIME_NAMES: &str = "t tm time times timestamp timestamps timevec timevector timeaxis";

/// The largest real array that is no time axis, or as many vectors as there are leads.
pub(crate) fn contents(
    variables: &Value,
    bytes: u64,
    options: &Options,
) -> Result<Contents, Error> {
    let entries = variables.entries();
    let objects = paths(entries.iter().filter(|entry| matches!(entry.value, Value::Object)));
    let chosen =
        signal(&entries, options.variable.as_deref()).map_err(|error| match error.fault() {
            Fault::NoSignals | Fault::UnclearVariable(_)
                if !objects.is_empty() && options.variable.is_none() =>
            {
                Fault::Unsupported(format!("the object {}", listed(&objects))).into()
            }
            _ => error,
        })?;
    let (mut contents, axis) = match chosen[..] {
        [only] => only.numbers.matrix()?.into_contents(options)?,
        _ => (stacked(&chosen)?, None),
    };
    let facts = Facts { entries: &entries, path: &chosen[0].entry.path };
    let count = contents.channels.len();
    for (channel, label) in
        contents.channels.iter_mut().zip(facts.labels(count).unwrap_or_default())
    {
        channel.rename(label);
    }
    for (channel, unit) in contents.channels.iter_mut().zip(facts.units(count).unwrap_or_default())
    {
        channel.unit = unit;
    }
    contents.rate_hz = facts.rate_hz();
    contents.warnings.extend(passed_over(&entries).filter(|_| options.variable.is_none()));
    if let Some(calibrations) = facts.calibrations(count) {
        contents
            .channels
            .iter_mut()
            .zip(calibrations)
            .for_each(|(own, line)| own.calibration = Some(line));
        contents = contents.calibrated(None, options);
    } else if facts.has_gain() {
        contents.assume("the file has a variable named gain, which was not applied");
    }
    contents.variable = Some(paths(chosen.iter().map(|array| array.entry)).join(", "));
    if !objects.is_empty() && options.variable.is_none() {
        contents
            .assume(format!("the object {} cannot be read, and was passed over", listed(&objects)));
    }
    let axis = match axis {
        None => time_beside(&entries, &chosen, contents.sample_count)?,
        own => own,
    };
    contents.follow(axis.as_slice(), options.rate_hz, bytes)?;
    Ok(contents)
}

fn signal<'a>(entries: &'a [Entry<'a>], names: Option<&str>) -> Result<Vec<Candidate<'a>>, Error> {
    let mut arrays = candidates(entries, names)?;
    let is_named = |array: &Candidate| {
        names.is_some_and(|names| names.split(',').any(|name| name.trim() == array.entry.path))
    };
    if arrays.iter().all(is_named) {
        return Ok(arrays);
    }
    let is_plain_ecg =
        |array: &Candidate| Naming::of(array.entry.name).is_ecg() && array.numbers.count() > 1;
    arrays.retain(|array| !array.numbers.is_complex);
    arrays.sort_by_key(|array| Reverse(array.numbers.count()));
    let mut time: Option<Candidate> = None;
    for equals in arrays.chunk_by(|a, b| a.numbers.count() == b.numbers.count()) {
        check_channel_count(equals.len())?;
        let mut signals = Vec::new();
        for &array in equals {
            let is_time = is_in(TIME_NAMES, &array.entry.key())
                || arrays.len() > 1 && !is_plain_ecg(&array) && array.time_axis()?.is_some();
            if is_time && !(arrays.len() == 1 && array.time_axis()?.is_none()) {
                time.get_or_insert(array);
            } else {
                signals.push(array);
            }
        }
        let is_other = |array: &Candidate| Naming::of(array.entry.name) == Naming::Other;
        if signals.is_empty() || signals.iter().all(is_other) && arrays.iter().any(is_plain_ecg) {
            continue;
        }
        if time.is_some_and(|time| 2 * signals[0].numbers.count() < time.numbers.count()) {
            break;
        }
        return if signals.len() == 1 || are_leads(&signals) {
            Ok(signals)
        } else {
            Err(equally_large(&signals).into())
        };
    }
    let only_time = |time: Candidate| {
        Fault::UnclearVariable(format!(
            "{} is a time axis, and no array is as long",
            time.entry.path
        ))
    };
    Err(time.map_or(Fault::NoSignals, only_time).into())
}

/// Whether vectors are named as the channels of one recording are, and not as versions of one.
fn are_leads(arrays: &[Candidate]) -> bool {
    let unnumbered = |array: &Candidate| array.entry.path.replace(|c: char| c.is_ascii_digit(), "");
    let namings = || arrays.iter().map(|array| Naming::of(array.entry.name));
    let says_lead = |array: &&Candidate| Naming::is_one_lead(array.entry.name);
    let vague = arrays
        .iter()
        .filter(|array| !says_lead(array))
        .filter(|array| !Naming::of(array.entry.name).is_something_else());
    arrays.iter().all(|array| array.numbers.is_vector())
        && (arrays.iter().all(|array| unnumbered(array) == unnumbered(&arrays[0]))
            || vague.count() <= 1
                && namings().any(|naming| naming.is_ecg() || naming == Naming::Scalp))
}

fn stacked(arrays: &[Candidate]) -> Result<Contents, Fault> {
    let (mut matrices, mut channels) = (Vec::new(), Vec::new());
    for Candidate { entry, numbers } in arrays {
        let matrix = numbers.matrix()?;
        let name = if entry.is_indexed() || matrix.channels() > 1 { "" } else { entry.name };
        channels.extend(vec![Channel::described(name, Unit::Unstated, None); matrix.channels()]);
        matrices.push(matrix);
    }
    let length = matrices[0].length();
    if let Some(other) = matrices.iter().find(|matrix| matrix.length() != length) {
        return Err(Fault::UnequalChannels(length, other.length()));
    }
    let mut contents = Contents::new(None, length, channels, Stack(matrices));
    if arrays[0].entry.is_indexed() {
        contents.assume(format!("each of the {} vectors was taken as a lead", arrays.len()));
    }
    Ok(contents)
}

/// A vector that is named as time, and is as long as the signal.
fn time_beside(
    entries: &[Entry],
    chosen: &[Candidate],
    length: usize,
) -> Result<Option<TimeAxis>, Error> {
    let is_time = |array: &Candidate| {
        array.numbers.count() == length
            && (is_in(TIME_NAMES, &array.entry.key()) || array.entry.key().starts_with("time"))
            && chosen.iter().all(|own| own.entry.path != array.entry.path)
    };
    candidates(entries, None)?.into_iter().find(is_time).map_or(Ok(None), Candidate::time_axis)
}
