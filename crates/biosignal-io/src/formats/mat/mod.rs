//! MATLAB's MAT files of versions 4 to 7.3, as arrays of any order.
//!
//! The format is that of MathWorks, "MAT-File Format", Levels 4 and 5. Version 7.3 is HDF5, and
//! needs the feature `mat73`.

mod budget;
#[cfg(feature = "eeglab")]
mod eeglab;
#[cfg(feature = "fieldtrip")]
mod fieldtrip;
#[cfg(feature = "mat73")]
mod hdf5;
mod labchart;
mod level4;
mod level5;
mod physiobank;

use std::path::Path;
use std::sync::Arc;

use crate::model::warning::listed;
use crate::shared::array::Array;
use crate::shared::contents::Contents;
use crate::shared::input::Input;
use crate::shared::options::Options;
use crate::shared::variables::{self, Value};
use crate::{Error, Fault};

/// Reads a real array: the one named, such as `val`, `ECG.data` or `trials{2}`, or else the largest.
///
/// # Errors
/// If the file is missing or damaged, or has no such array, or two that are largest, or if the
/// array is complex or does not fit in memory.
#[doc(alias = "loadmat")]
pub fn read(path: impl AsRef<Path>, variable: Option<&str>) -> Result<Array, Error> {
    let path = path.as_ref();
    let read = || {
        variables::read_array(
            &list(&Arc::new(Input::open_filled(path)?), variable)?,
            variable,
            path,
        )
    };
    read().map_err(|error| error.within(path))
}

pub(crate) fn tensor(path: &Path, variable: Option<&str>) -> Result<Array, Error> {
    let input = Arc::new(Input::open_filled(path)?);
    variables::read_tensor(&list(&input, variable)?, variable, path)
}

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let (input, wanted) = (Arc::new(Input::open_filled(path)?), options.variable.as_deref());
    let all = list(&input, wanted)?;
    #[cfg(feature = "eeglab")]
    if let Some((variable, dataset)) = structure(&all, wanted, eeglab::is_dataset)? {
        return Ok(Contents { variable, ..eeglab::contents(dataset, path)? });
    }
    #[cfg(feature = "fieldtrip")]
    if let Some((variable, data)) = structure(&all, wanted, fieldtrip::is_data)? {
        return Ok(Contents { variable, ..fieldtrip::contents(data, all.field("event"))? });
    }
    if wanted.is_none() && labchart::is_export(&all) {
        return labchart::contents(&all, input.len());
    }
    physiobank::described(variables::contents(&all, input.len(), options)?, path, options)
}

fn list(input: &Arc<Input>, wanted: Option<&str>) -> Result<Value, Fault> {
    let header = input.up_to(0, level5::HEADER_BYTES)?;
    let fields = match header.get(124..) {
        // Version 4 starts with a small number, and the others with text.
        _ if header.len() >= 20 && header[..4].contains(&0) => level4::variables(input)?,
        Some(b"\0\x01IM") => level5::variables(input, false, wanted)?,
        Some(b"\x01\0MI") => level5::variables(input, true, wanted)?,
        #[cfg(feature = "mat73")]
        Some(b"\0\x02IM" | b"\x02\0MI") => hdf5::variables(input)?,
        #[cfg(not(feature = "mat73"))]
        Some(b"\0\x02IM" | b"\x02\0MI") => {
            let remedy = "build with the feature mat73, or save it again with save(name, '-v7')";
            return Err(Fault::OtherFormat { found: "a MAT file of version 7.3", remedy });
        }
        _ => return Err(Fault::malformed("this is not a MAT file")),
    };
    Ok(Value::Structures(vec![fields]))
}

/// The one structure of a kind, with its name. It has none if its fields are the file's variables.
fn structure<'a>(
    all: &'a Value,
    wanted: Option<&str>,
    is_of_kind: fn(&Value) -> bool,
) -> Result<Option<(Option<String>, &'a Value)>, Fault> {
    if wanted.is_none() && is_of_kind(all) {
        return Ok(Some((None, all)));
    }
    let variables = all.elements().iter().flatten();
    let found: Vec<_> = variables
        .filter(|(name, value)| wanted.is_none_or(|wanted| wanted == &**name) && is_of_kind(value))
        .collect();
    match found[..] {
        [] => Ok(None),
        [(name, value)] => Ok(Some((Some(name.to_string()), value))),
        _ => {
            let names = listed(&found.iter().map(|(name, _)| name).collect::<Vec<_>>());
            Err(Fault::UnclearVariable(format!("{names} are each a recording")))
        }
    }
}
