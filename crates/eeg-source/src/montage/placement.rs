use biotensor_base::range::count_within;
use tensor_core::{Tensor, TensorView};

use crate::{Epochs, Error, Head};

/// Why a channel is not one of the head's electrodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Omission {
    /// It records the heart, the eyes, a trigger or the like.
    NotEeg,
    /// It was marked as bad.
    MarkedBad,
    /// It has neither a position nor a name in the 10-05 system.
    NoPosition,
    /// The head has no electrode of that name.
    NotInHead,
    /// It has another reference than the rest.
    OtherReference,
    /// An earlier channel is the same electrode.
    Repeated,
}

impl Omission {
    /// The reason in a few lower-case words.
    pub fn name(self) -> &'static str {
        match self {
            Self::NotEeg => "not EEG",
            Self::MarkedBad => "marked bad",
            Self::NoPosition => "no known position",
            Self::NotInHead => "not in the head model",
            Self::OtherReference => "another reference",
            Self::Repeated => "repeated",
        }
    }
}

/// A [`Montage`](crate::Montage) on a head: which channel each of its electrodes is.
#[derive(Debug, Clone, PartialEq)]
pub struct Placement {
    pub(super) head: Head,
    pub(super) channels: Vec<usize>,
    pub(super) left_out: Vec<(usize, Omission)>,
    pub(super) projectors: Vec<Vec<f64>>,
    /// The channels that stand on the sphere where the 10-05 system has them, and not where measured.
    pub(crate) by_name: Vec<usize>,
}

impl Placement {
    /// The head, with only the electrodes that were recorded, in the channels' order and under
    /// their names.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// The channel of each of the head's electrodes, counted from 0.
    pub fn channels(&self) -> &[usize] {
        &self.channels
    }

    /// The other channels, and why.
    pub fn left_out(&self) -> &[(usize, Omission)] {
        &self.left_out
    }

    /// The head's epochs, from a tensor of all channels × samples × spikes, or × samples alone.
    ///
    /// An electrode that has NaN in most epochs is made flat, so that it is dropped later. Any
    /// other epoch with NaN is left out.
    ///
    /// # Errors
    /// As [`Epochs::new`], or if the number of channels is not the montage's.
    pub fn epochs(&self, eeg: TensorView<'_, f64>, rate_hz: f64) -> Result<Epochs, Error> {
        let (shape, all) = (eeg.shape(), self.channels.len() + self.left_out.len());
        count_within("the EEG's number of axes", shape.len(), 2..=3)?;
        count_within("the EEG's number of channels", shape[0], all..=all)?;
        let (samples, spikes) = (shape[1], shape.get(2).copied().unwrap_or(1));
        let value = |channel: usize, sample: usize, spike: usize| {
            eeg.as_slice()[channel + all * (sample + samples * spike)]
        };
        let has_gap = |channel, spike| (0..samples).any(|n| !value(channel, n, spike).is_finite());
        let is_live = |&channel: &usize| {
            2 * (0..spikes).filter(|&spike| has_gap(channel, spike)).count() <= spikes
        };
        let live: Vec<Option<usize>> =
            self.channels.iter().map(|&k| Some(k).filter(is_live)).collect();
        let is_whole = |&spike: &usize| live.iter().flatten().all(|&own| !has_gap(own, spike));
        let whole: Vec<usize> = (0..spikes).filter(is_whole).collect();
        if whole.is_empty() || live.iter().all(Option::is_none) {
            return Err(Error::NotFinite { what: "EEG", place: "every spike".into() });
        }
        let entry = |at: &[usize]| live[at[0]].map_or(0.0, |own| value(own, at[1], whole[at[2]]));
        Epochs::new(Tensor::from_fn(&[live.len(), samples, whole.len()], entry)?, rate_hz)?
            .with_projectors(self.projectors.clone())
    }
}
