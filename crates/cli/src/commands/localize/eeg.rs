//! The file of an EEG, and where its spikes are.

use std::path::Path;

use biosignal_io::{Fault, Reader};
use eeg_source::faer::MatRef;
use eeg_source::tensor_core::Tensor;
use eeg_source::{Error, Marks, Montage, RecordedEeg};

use super::tables::{is_array, misshapen};
use crate::array;
use crate::failure::Failure;
use crate::options::record::Reading;

#[derive(clap::Args)]
pub(super) struct Spikes {
    /// Cut epochs at the annotations of this label, or at these times in seconds. Write label:1 for a label that is a number
    #[arg(long, value_name = "LABEL | SECONDS,...", requires = "record")]
    spikes: Vec<String>,
    /// How long an epoch lasts before and after its spike
    #[arg(long, num_args = 2, value_names = ["BEFORE", "AFTER"], default_values_t = [0.3, 0.5], action = clap::ArgAction::Set, requires = "spikes")]
    epoch: Vec<f64>,
}

impl Spikes {
    fn marks(&self) -> Option<Marks> {
        let words = self.spikes.iter().flat_map(|given| given.split(','));
        let times: Option<Vec<f64>> = words.map(|word| word.trim().parse().ok()).collect();
        let label =
            |given: &String| given.strip_prefix("label:").unwrap_or(given).replace(",label:", ",");
        let marks =
            times.map_or_else(|| Marks::labelled(self.spikes.iter().map(label)), Marks::at_seconds);
        (!self.spikes.is_empty()).then(|| marks.window_seconds(-self.epoch[0]..self.epoch[1]))
    }
}

pub(super) fn read(
    path: &Path,
    reading: &Reading,
    spikes: &Spikes,
) -> Result<RecordedEeg, Failure> {
    // A MAT file that tells its own rate, as FieldTrip's do, is a recording.
    let tells_its_rate =
        || array::is_mat(path) && reading.rate_hz().is_none() && Reader::new().open(path).is_ok();
    if is_array(path) && !tells_its_rate() {
        return of_array(path, reading, spikes.marks());
    }
    let marks = spikes.marks().unwrap_or_else(Marks::own_epochs);
    RecordedEeg::cut(&reading.reader().open(path)?, &marks).map_err(|cause| refusal(path, cause))
}

fn of_array(path: &Path, reading: &Reading, marks: Option<Marks>) -> Result<RecordedEeg, Failure> {
    let eeg = reading.reader().read_tensor(path)?;
    let rate_hz = reading.rate_hz().ok_or(biosignal_io::Error::new(path, Fault::MissingRate))?;
    let (spikes, channels, samples) = match *eeg.shape() {
        [channels, samples] => (1, channels, samples),
        [_, _, _] if marks.is_some() => {
            return Err(Failure::unfit(path, "it is cut into epochs already: leave out --spikes"));
        }
        [spikes, channels, samples] => (spikes, channels, samples),
        _ => {
            return Err(misshapen(
                path,
                &eeg,
                "spikes x electrodes x samples, or electrodes x samples",
            ));
        }
    };
    let (rows, names) =
        reading.rows_of_array(channels).map_err(|cause| Failure::unfit(path, cause))?;
    let entry =
        |at: &[usize]| array::value(&eeg, &[at[2], rows[at[0]], at[1]][3 - eeg.shape().len()..]);
    let tensor = Tensor::from_fn(&[rows.len(), samples, spikes], entry)
        .map_err(|cause| Failure::unfit(path, cause))?;
    let cut = match marks {
        Some(marks) => {
            let whole = MatRef::from_column_major_slice(tensor.as_slice(), rows.len(), samples);
            RecordedEeg::cut_matrix(whole, rate_hz, &[], &marks)
                .map_err(|cause| refusal(path, cause))?
        }
        None => RecordedEeg::new(tensor, rate_hz),
    };
    Ok(names.map(Montage::new).into_iter().fold(cut, RecordedEeg::montage))
}

fn refusal(path: &Path, cause: Error) -> Failure {
    let flag = if matches!(cause, Error::Unmarked(_)) { " (--spikes)" } else { "" };
    Failure::unfit(path, format!("{cause}{flag}"))
}
