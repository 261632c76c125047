use super::InputWarning;
use crate::{Epochs, Head, Omission};

/// Epochs and the head that they are matched with, as a [`Localizer`](crate::Localizer) takes them.
#[derive(Debug, Clone, PartialEq)]
pub struct Case {
    pub(super) head: Head,
    pub(super) epochs: Epochs,
    pub(super) left_out: Vec<(String, Omission)>,
    pub(super) warnings: Vec<InputWarning>,
}

impl Case {
    /// The head, with only the electrodes that were recorded.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// The epochs of those electrodes.
    pub fn epochs(&self) -> &Epochs {
        &self.epochs
    }

    /// The names of the other channels, and why they are left out.
    pub fn left_out(&self) -> &[(String, Omission)] {
        &self.left_out
    }

    /// What else was left out or assumed.
    pub fn warnings(&self) -> &[InputWarning] {
        &self.warnings
    }

    /// Gives up the head and the epochs, without a copy.
    pub fn into_parts(self) -> (Head, Epochs) {
        (self.head, self.epochs)
    }
}
