//! Beats and RR intervals that come in files of their own.

use std::path::Path;

use biosignal_io::wfdb::read_annotations;
use biotensor_base::statistics::median;

use crate::Error;

/// No RR interval is this long in seconds, or this short in milliseconds.
const SECONDS_OR_MILLISECONDS: f64 = 20.0;

/// The R peaks in a file, as samples of a recording at this rate, for
/// [`Classifier::known_beats`](crate::Classifier::known_beats).
///
/// A `.csv`, `.tsv` or `.txt` file has a column `r_peak` or `sample`, or just one column. Any other
/// file holds WFDB annotations, of which the beats are taken.
///
/// # Errors
/// If the file cannot be read, lists no beat, or has a sample that is not a whole number from 0.
pub fn read_r_peaks(path: impl AsRef<Path>, rate_hz: f64) -> Result<Vec<usize>, Error> {
    let path = path.as_ref();
    let is_text = path
        .extension()
        .is_some_and(|end| ["csv", "tsv", "txt"].iter().any(|text| end.eq_ignore_ascii_case(text)));
    let r_peaks: Vec<usize> = if is_text {
        let values = column(path, &["r_peak", "sample"])?;
        if let Some(value) = values.iter().find(|&&value| value < 0.0 || value.fract() != 0.0) {
            return Err(unfit(
                path,
                format!("{value} is no sample: give whole numbers, not seconds"),
            ));
        }
        values.into_iter().map(|value| value as usize).collect()
    } else {
        let file = read_annotations(path)?;
        let scale = file.rate_hz().map_or(1.0, |annotated_hz| rate_hz / annotated_hz);
        let beats = file.annotations().iter().filter(|mark| mark.is_beat());
        beats.map(|mark| (mark.sample() as f64 * scale).round() as usize).collect()
    };
    if r_peaks.is_empty() { Err(unfit(path, "it lists no beat".into())) } else { Ok(r_peaks) }
}

/// The RR intervals in a text file, for [`Classifier::classify_intervals`](crate::Classifier::classify_intervals).
///
/// It has a column `rr`, `rr_ms` or `rr_seconds`, or just one column. Their size tells seconds from
/// milliseconds.
///
/// # Errors
/// If the file cannot be read, or has no such column of numbers.
pub fn read_rr_seconds(path: impl AsRef<Path>) -> Result<Vec<f64>, Error> {
    let values = column(path.as_ref(), &["rr", "rr_ms", "rr_seconds"])?;
    let is_in_milliseconds =
        median(values.iter().copied()).is_some_and(|usual| usual > SECONDS_OR_MILLISECONDS);
    Ok(values
        .into_iter()
        .map(|value| if is_in_milliseconds { value / 1e3 } else { value })
        .collect())
}

fn column(path: &Path, names: &[&str]) -> Result<Vec<f64>, Error> {
    let text = std::fs::read_to_string(path).map_err(|cause| unfit(path, cause.to_string()))?;
    let cells = |line| {
        Vec::from_iter(str::split(line, [',', ';', '\t']).map(|cell| cell.trim().trim_matches('"')))
    };
    let lines = text
        .trim_start_matches('\u{feff}')
        .lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim().is_empty());
    let mut lines = lines.peekable();
    let first = lines.peek().map_or(Vec::new(), |&(line, _)| cells(line));
    let named =
        first.iter().position(|cell| names.iter().any(|name| cell.eq_ignore_ascii_case(name)));
    let Some(at) = named.or((first.len() == 1).then_some(0)) else {
        return Err(unfit(
            path,
            format!("it has neither one column, nor one named {}", names.join(" or ")),
        ));
    };
    lines.next_if(|_| first[at].parse::<f64>().is_err());
    let value = |(line, number): (_, usize)| {
        let cells = cells(line);
        let value = cells
            .get(at)
            .and_then(|cell| cell.parse().ok())
            .filter(|value: &f64| value.is_finite() && cells.len() == first.len());
        value.ok_or_else(|| {
            unfit(path, format!("line {number} is not like the first, or has no number"))
        })
    };
    lines.map(value).collect()
}

fn unfit(path: &Path, cause: String) -> Error {
    Error::BeatFile { path: path.to_owned(), cause }
}
