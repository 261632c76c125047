//! `status.json`: how one record of a cohort fared, and from which settings and files.

use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde_json::{Value, json};

use crate::earlier::{STATUS, own_json};
use crate::failure::Failure;
use crate::options::common::Common;
use crate::output::Output;

pub(super) struct Status(Value);

impl Status {
    /// The files are as they were before they were read.
    pub(super) fn new(
        settings: &str,
        inputs: Value,
        outcome: Result<(Value, Vec<String>), Failure>,
    ) -> Self {
        let (cells, outputs, cause) = match outcome {
            Ok((cells, outputs)) => (cells, outputs, None),
            Err(failure) => (json!({}), Vec::new(), Some(failure.to_string())),
        };
        Self(
            json!({ "settings": settings, "inputs": inputs, "outputs": outputs, "cause": cause, "cells": cells }),
        )
    }

    /// `None` unless the folder holds one that was made with these settings.
    pub(super) fn read(folder: &Path, settings: &str) -> Option<Self> {
        let status = own_json(&folder.join(STATUS))?;
        (status.get("settings")? == settings).then_some(Self(status))
    }

    pub(super) fn write(&self, command: &'static str, common: &Common) -> Result<(), Failure> {
        let mut output = Output::create(common, command, &[])?;
        output.json(STATUS, self.0.clone())?;
        output.finish().map(drop)
    }

    /// Whether its results are all there, and come from this record as it is now.
    pub(super) fn is_current(&self, record: &Path, folder: &Path) -> bool {
        let texts = |values: &Value, pointer| -> Vec<PathBuf> {
            let values = values.as_array().into_iter().flatten();
            values.filter_map(|value| Some(value.pointer(pointer)?.as_str()?.into())).collect()
        };
        let inputs = texts(&self.0["inputs"], "/path");
        let is_named = |path: PathBuf| path.canonicalize().is_ok_and(|path| inputs.contains(&path));
        self.cause().is_none()
            && (is_named(record.to_owned()) || is_named(record.with_added_extension("hea")))
            && stamps(&inputs) == self.0["inputs"]
            && texts(&self.0["outputs"], "").iter().all(|name| folder.join(name).is_file())
    }

    pub(super) fn cause(&self) -> Option<&str> {
        self.0["cause"].as_str()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.0["cells"].as_object().into_iter().flatten()
    }
}

/// Each file's real path, size and time of change.
pub(super) fn stamps(paths: &[PathBuf]) -> Value {
    let stamp = |path: &PathBuf| {
        let (real, about) = (path.canonicalize().ok()?, path.metadata().ok()?);
        let changed = about.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(
            json!({ "path": real.to_string_lossy(), "bytes": about.len(), "changed_seconds": changed.as_secs_f64() }),
        )
    };
    paths.iter().filter_map(stamp).collect()
}
