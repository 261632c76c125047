//! `Mk1=type,description,position,samples,channel,date`, and the epochs of a segmented file.

use super::sections::{COMMON, Sections, fields};
use crate::shared::contents::Contents;
use crate::shared::eeg::{epoch_markers, joined};
use crate::{Fault, Marker, StartTime};

/// Starts the recording, each stretch after a pause, and each epoch.
const NEW_SEGMENT: &str = "New Segment";
const TIME_ZERO: &str = "Time 0";
/// As many as a marker file has room for.
const MAX_EPOCHS: usize = 1 << 20;

/// A marker's text is its description, or its type if it has none.
pub(super) fn add(
    mut contents: Contents,
    header: &Sections,
    file: Option<&Sections>,
) -> Result<Contents, Fault> {
    let (rate_hz, length) = (contents.rate_hz.unwrap_or(f64::NAN), contents.sample_count);
    let (mut markers, mut starts, mut zeros) = (Vec::new(), vec![0], Vec::new());
    for (_, entry) in file.into_iter().flat_map(|file| file.entries("Marker Infos")) {
        let [kind, description, position, samples, _, date] = fields(entry);
        let Ok(position) = position.parse::<f64>() else { continue };
        let sample = (position - 1.0) as usize;
        match kind.as_str() {
            NEW_SEGMENT if sample > 0 => starts.extend((sample < length).then_some(sample)),
            NEW_SEGMENT => contents.start_time = StartTime::of_digits(&date),
            TIME_ZERO => zeros.push(sample),
            _ => {}
        }
        // A marker on one sample has no duration.
        let duration_seconds = samples
            .parse::<f64>()
            .ok()
            .filter(|&samples| samples > 1.0)
            .map(|samples| samples / rate_hz);
        let text = if description.is_empty() { kind } else { description };
        markers.push(Marker { onset_seconds: (position - 1.0) / rate_hz, duration_seconds, text });
    }
    starts.sort_unstable();
    starts.dedup();
    zeros.sort_unstable();
    let is_cut = match header.get(COMMON, "SegmentationType") {
        Some(kind) => !kind.eq_ignore_ascii_case("NOTSEGMENTED"),
        None => starts.len() > 1 && zeros.len() == starts.len(),
    };
    if is_cut {
        if let Some(each @ 1..) = header.number::<usize>(COMMON, "SegmentDataPoints")? {
            if length / each > MAX_EPOCHS {
                return Err(Fault::OverLimit("it has over a million segments".into()));
            }
            starts = (0..length).step_by(each).collect();
        }
        markers.retain(|marker| marker.text != TIME_ZERO);
        for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&length])) {
            let zero = zeros.get(zeros.partition_point(|&at| at < start)).filter(|&&at| at < end);
            let zero_seconds = zero.map_or(0, |at| at - start) as f64 / rate_hz;
            markers.extend(epoch_markers(start..end, zero_seconds, rate_hz));
        }
    }
    contents.warnings.extend(joined(starts.len(), if is_cut { "epoch" } else { "segment" }));
    Ok(contents.with_markers(markers))
}
