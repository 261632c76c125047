use biosignal_io::{Marker, SampleSource};
use faer::MatRef;
use tensor_core::Tensor;

use super::marks::{Cuts, Timeline};
use super::{Case, InputWarning, Marks};
use crate::{Epochs, Error, Head, Montage, Placement};

/// Epochs of all a recording's channels, before they are matched with a head.
///
/// ```no_run
/// use eeg_source::biosignal_io::Reader;
/// use eeg_source::{Localizer, Marks, RecordedEeg};
///
/// let file = Reader::new().open("patient.edf")?;
/// let case = RecordedEeg::cut(&file, &Marks::labelled(["Spike"]))?.on_sphere()?;
/// case.warnings().iter().for_each(|warning| println!("{warning}"));
/// let found = Localizer::new().localize(case.head(), case.epochs())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct RecordedEeg {
    /// Channels × samples × spikes.
    tensor: Tensor<f64>,
    rate_hz: f64,
    mark_seconds: Option<f64>,
    montage: Option<Montage>,
    /// Whether the positions are the caller's, and so must not go unused.
    has_own_positions: bool,
    warnings: Vec<InputWarning>,
}

impl RecordedEeg {
    /// From channels × samples × spikes, or channels × samples, which have no names as yet.
    pub fn new(epochs: Tensor<f64>, rate_hz: f64) -> Self {
        let (montage, warnings) = (None, Vec::new());
        Self {
            tensor: epochs,
            rate_hz,
            mark_seconds: None,
            montage,
            has_own_positions: false,
            warnings,
        }
    }

    /// Cuts a recording, in volts and with [its montage](Montage::of_channels). Only the epochs are
    /// read, so a whole night takes no longer than its spikes.
    ///
    /// # Errors
    /// If the marks give no epoch, or the samples cannot be read.
    pub fn cut(source: &dyn SampleSource, marks: &Marks) -> Result<Self, Error> {
        let (samples, rate_hz) = (source.sample_count(), source.rate_hz());
        let cuts = marks.cuts(&Timeline { samples, rate_hz, markers: source.markers() })?;
        let first = source.window(0..1)?;
        let shape = [first.channels().len(), cuts.spans[0].len(), cuts.spans.len()];
        let mut tensor = Tensor::zeros(&shape)?;
        for (epoch, span) in tensor.as_mut_slice().chunks_mut(shape[0] * shape[1]).zip(&cuts.spans)
        {
            for (k, channel) in source.window(span.clone())?.channels().iter().enumerate() {
                let volts = channel.unit().in_millivolts().unwrap_or(1.0) / 1e3;
                let slots = epoch.iter_mut().skip(k).step_by(shape[0]);
                slots.zip(channel.samples()).for_each(|(slot, sample)| *slot = sample * volts);
            }
        }
        let mut eeg = Self::of_cuts(tensor, rate_hz, &cuts);
        eeg.warnings.splice(..0, source.warnings().iter().cloned().map(InputWarning::File));
        Ok(eeg.montage(Montage::of_channels(first.channels())))
    }

    /// Cuts a matrix of channels × samples that has these markers.
    ///
    /// # Errors
    /// If the marks give no epoch.
    pub fn cut_matrix(
        eeg: MatRef<'_, f64>,
        rate_hz: f64,
        markers: &[Marker],
        marks: &Marks,
    ) -> Result<Self, Error> {
        let cuts = marks.cuts(&Timeline { samples: eeg.ncols(), rate_hz, markers })?;
        let shape = [eeg.nrows(), cuts.spans[0].len(), cuts.spans.len()];
        let tensor = Tensor::from_fn(&shape, |at| eeg[(at[0], cuts.spans[at[2]].start + at[1])])?;
        Ok(Self::of_cuts(tensor, rate_hz, &cuts))
    }

    /// Names and describes the channels.
    pub fn montage(self, montage: Montage) -> Self {
        Self { montage: Some(montage), ..self }
    }

    /// Says [when the spikes were marked](Epochs::with_mark_seconds).
    pub fn mark_seconds(self, seconds: f64) -> Self {
        Self { mark_seconds: Some(seconds), ..self }
    }

    /// Gives the electrodes' [positions](Montage::positions) for the sphere, in place of the file's:
    /// by name if both have names, and else in order.
    ///
    /// # Errors
    /// If they go by order, and are not as many as the channels.
    pub fn electrodes(
        mut self,
        names: Option<&[String]>,
        positions: &[[f64; 3]],
    ) -> Result<Self, Error> {
        let (channels, rows) = (self.tensor.shape()[0], positions.len());
        let montage = match (self.montage.take(), names) {
            (Some(own), Some(names)) => {
                own.positions_by_name(names.iter().zip(positions.iter().copied()))
            }
            _ if rows != channels => {
                return Err(Error::NotApplicable(format!(
                    "there are {rows} positions, but the EEG has {channels} channels: give one for each"
                )));
            }
            (own, names) => {
                let numbered = || Montage::new((0..channels).map(|k| format!("electrode {k}")));
                let named = own.or(names.map(Montage::new)).unwrap_or_else(numbered);
                named.positions(positions.iter().copied().map(Some))
            }
        };
        Ok(Self { has_own_positions: true, ..self.montage(montage) })
    }

    /// On [a sphere](Montage::on_sphere) through the electrodes. Channels without names must be
    /// those of the [built-in head](Head::built_in).
    ///
    /// # Errors
    /// As [`Montage::on_sphere`] and [`Placement::epochs`], or if none of the
    /// [given positions](Self::electrodes) can be used.
    pub fn on_sphere(mut self) -> Result<Case, Error> {
        let Some(montage) = self.montage.take() else {
            self.warnings.push(InputWarning::Unnamed);
            return self.in_order(Head::built_in()?);
        };
        let placement = montage.on_sphere()?;
        if self.has_own_positions && placement.by_name.len() == placement.channels().len() {
            let reason = "the electrodes' positions cannot be used: give four or more, under the EEG's own names, that lie on a head";
            return Err(Error::NotApplicable(reason.into()));
        }
        let has_positions = montage.positions.iter().flatten().any(Option::is_some);
        if has_positions && !placement.by_name.is_empty() {
            let names = placement.by_name.iter().map(|&k| montage.names[k].clone());
            self.warnings.push(InputWarning::PlacedByName(names.collect()));
        }
        self.placed(&montage, &placement)
    }

    /// On a head, [by name](Montage::on), or else in its order.
    ///
    /// # Errors
    /// As [`Montage::on`] and [`Placement::epochs`].
    pub fn on(mut self, head: &Head) -> Result<Case, Error> {
        match self.montage.take() {
            Some(montage) => self.placed(&montage, &montage.on(head)?),
            None => {
                self.warnings.extend(head.names().map(|_| InputWarning::Unnamed));
                self.in_order(head.clone())
            }
        }
    }

    fn of_cuts(tensor: Tensor<f64>, rate_hz: f64, cuts: &Cuts) -> Self {
        let warnings =
            Vec::from_iter((cuts.outside > 0).then_some(InputWarning::MarksOutside(cuts.outside)));
        Self { mark_seconds: cuts.mark_seconds, warnings, ..Self::new(tensor, rate_hz) }
    }

    fn in_order(self, head: Head) -> Result<Case, Error> {
        let epochs = marked(Epochs::new(self.tensor, self.rate_hz)?, self.mark_seconds)?;
        Ok(Case { head, epochs, left_out: Vec::new(), warnings: self.warnings })
    }

    fn placed(mut self, montage: &Montage, placement: &Placement) -> Result<Case, Error> {
        let epochs =
            marked(placement.epochs(self.tensor.view(), self.rate_hz)?, self.mark_seconds)?;
        let gaps = self.tensor.shape().get(2).map_or(0, |all| all - epochs.shape()[2]);
        // The average reference is a projector too, and MEG's have no weight here.
        let projected = epochs
            .projectors()
            .iter()
            .filter(|own| own.iter().any(|weight| *weight != own[0]))
            .count();
        self.warnings.extend((gaps > 0).then_some(InputWarning::EpochsWithGaps(gaps)));
        self.warnings.extend((projected > 0).then_some(InputWarning::Projected(projected)));
        let left_out =
            placement.left_out().iter().map(|&(k, reason)| (montage.names[k].clone(), reason));
        Ok(Case {
            head: placement.head().clone(),
            epochs,
            left_out: left_out.collect(),
            warnings: self.warnings,
        })
    }
}

fn marked(epochs: Epochs, seconds: Option<f64>) -> Result<Epochs, Error> {
    seconds.into_iter().try_fold(epochs, Epochs::with_mark_seconds)
}
