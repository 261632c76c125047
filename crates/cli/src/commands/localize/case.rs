//! The epochs to localise, on the head that they are matched with.

use std::path::Path;

use eeg_source::{Epochs, Error, Head, InputWarning, Omission, RecordedEeg, Simulation, Simulator};

use super::model::Model;
use crate::failure::Failure;

pub(super) struct Case {
    pub(super) head: Head,
    pub(super) epochs: Epochs,
    /// Whether a real EEG is put on a head whose folds are invented.
    pub(super) is_on_sphere: bool,
    pub(super) left_out: Vec<(String, Omission)>,
    pub(super) truth: Option<Simulation>,
    pub(super) notes: Vec<String>,
}

impl Case {
    pub(super) fn simulated(model: &Model, simulator: &Simulator) -> Result<Self, Error> {
        let head = model.simulated_head()?;
        let truth = simulator.simulate(&head)?;
        let (epochs, left_out, notes) = (truth.epochs().clone(), Vec::new(), Vec::new());
        Ok(Self { head, epochs, is_on_sphere: false, left_out, truth: Some(truth), notes })
    }

    pub(super) fn recorded(model: &Model, eeg: RecordedEeg, path: &Path) -> Result<Self, Failure> {
        let case = match (&model.head, &model.electrodes) {
            (Some(head), _) => eeg.on(head),
            (None, Some(own)) => eeg
                .electrodes(own.names.as_deref(), &own.positions)
                .and_then(RecordedEeg::on_sphere),
            (None, None) => eeg.on_sphere(),
        };
        let table = model.electrodes.as_ref().map(|own| format!(" with {}", own.path.display()));
        let input = format!("{}{}", path.display(), table.unwrap_or_default());
        let case = case.map_err(|cause| Failure::Unfit { input, cause: cause.to_string() })?;
        let note = |warning: &InputWarning| match warning {
            InputWarning::Unnamed => format!("{warning} --leads does that."),
            _ => warning.to_string(),
        };
        let (notes, left_out) =
            (case.warnings().iter().map(note).collect(), case.left_out().to_vec());
        let (head, epochs) = case.into_parts();
        Ok(Self { head, epochs, is_on_sphere: model.head.is_none(), left_out, truth: None, notes })
    }

    /// An electrode's name, or its number from 0.
    pub(super) fn name_of(&self, electrode: usize) -> String {
        self.head.names().map_or(format!("electrode {electrode}"), |names| names[electrode].clone())
    }
}
