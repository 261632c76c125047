//! The arrays of a file that may be the one that is wanted.

use super::value::{Entry, Numbers};
use crate::model::warning::listed;
use crate::shared::array::time_axis;
use crate::shared::time_axis::TimeAxis;
use crate::{Error, Fault, Warning};

/// An array of no more values is a rate, a shape or the like.
const MAX_FACT_VALUES: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub(super) entry: &'a Entry<'a>,
    pub(super) numbers: &'a Numbers,
}

impl Candidate<'_> {
    pub(super) fn time_axis(self) -> Result<Option<TimeAxis>, Error> {
        let is_real_vector = self.numbers.is_vector() && !self.numbers.is_complex;
        if is_real_vector { time_axis(&self.numbers.matrix()?, 0) } else { Ok(None) }
    }
}

/// The arrays in the variables named, with commas between them, or else all. There is one at least.
pub(super) fn candidates<'a>(
    entries: &'a [Entry<'a>],
    names: Option<&str>,
) -> Result<Vec<Candidate<'a>>, Fault> {
    // What a sparse array holds follows it.
    let (mut all, mut sparse) = (Vec::new(), Vec::<&Entry>::new());
    for entry in entries {
        if entry.is_sparse() {
            sparse.push(entry);
        } else if sparse.last().is_none_or(|outer| !entry.is_within(&outer.path)) {
            all.extend(entry.value.array().map(|numbers| Candidate { entry, numbers }));
        }
    }
    let refusal = Fault::OtherFormat {
        found: "a sparse array",
        remedy: "save it again after MATLAB's full(), or list a tensor's entries in a .tns file",
    };
    let Some(names) = names else {
        let has_more_than_facts = all.iter().any(|array| array.numbers.count() > MAX_FACT_VALUES);
        return match () {
            () if !sparse.is_empty() && !has_more_than_facts => Err(refusal),
            () if all.is_empty() => Err(Fault::NoSignals),
            () => Ok(all),
        };
    };
    let mut named = Vec::new();
    for name in names.split(',').map(str::trim) {
        let before = named.len();
        named.extend(all.iter().filter(|array| array.entry.is_within(name)));
        if named.len() == before && sparse.iter().any(|entry| entry.is_within(name)) {
            return Err(refusal);
        } else if named.len() == before {
            let arrays = listed(&paths(all.iter().map(|array| array.entry)));
            return Err(Fault::UnclearVariable(format!(
                "the numeric arrays are {arrays}, and not {name}"
            )));
        }
    }
    Ok(named)
}

/// Tells of the sparse arrays.
pub(super) fn passed_over(entries: &[Entry]) -> Option<Warning> {
    let sparse = paths(entries.iter().filter(|entry| entry.is_sparse()));
    let text = format!("the sparse array {} cannot be read, and was passed over", listed(&sparse));
    (!sparse.is_empty()).then_some(Warning::Assumed(text))
}

pub(super) fn paths<'a>(entries: impl Iterator<Item = &'a Entry<'a>>) -> Vec<&'a str> {
    entries.map(|entry| &*entry.path).collect()
}

pub(super) fn equally_large(arrays: &[Candidate]) -> Fault {
    let names = listed(&paths(arrays.iter().map(|array| array.entry)));
    Fault::UnclearVariable(format!("{names} are equally large"))
}
