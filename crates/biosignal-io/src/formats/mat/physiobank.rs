//! The `.info` that PhysioBank and `wfdb2mat` write beside a MAT file of stored integers.

use std::path::Path;

use crate::model::Calibration;
use crate::shared::contents::Contents;
use crate::shared::folder::{Folder, file_beside};
use crate::shared::options::Options;
use crate::{Channel, Error, Unit};

/// WFDB's, for a signal that is not calibrated.
const DEFAULT_GAIN: f64 = 200.0;
const INVALID: f64 = -32768.0;

/// The matrix `val` with the names, the scales and the rate of such a file, if there is one.
pub(super) fn described(
    mut contents: Contents,
    path: &Path,
    options: &Options,
) -> Result<Contents, Error> {
    let side = file_beside(path, "info").filter(|_| contents.variable.as_deref() == Some("val"));
    let Some(side) = side else { return Ok(contents) };
    let mut folder = Folder::of(path)?;
    let text = folder.side_text(path, &side)?;
    let lines = || text.split(['\r', '\n']).map(|line| line.trim().trim_matches('"'));
    let rows = lines().skip_while(|line| !line.starts_with("Row"));
    let channels: Vec<Channel> = rows.filter_map(channel).collect();
    let (listed, held) = (channels.len(), contents.channels.len());
    if listed != held {
        contents.assume(format!(
            "the .info file beside it lists {listed} signals, not {held}, and was not used"
        ));
        return Ok(contents);
    }
    let rate = lines()
        .find_map(|line| line.strip_prefix("Sampling frequency:")?.split_whitespace().next());
    let rate_hz = rate.and_then(number).or(contents.rate_hz);
    let contents = Contents { rate_hz, channels, parts: folder.into_paths(), ..contents };
    Ok(contents.calibrated(Some(INVALID), options))
}

/// A row's number, the name, the gain, the base and the unit. The name may hold spaces.
fn channel(line: &str) -> Option<Channel> {
    let cells: Vec<&str> = match line.contains('\t') {
        true => line.split('\t').map(str::trim).filter(|cell| !cell.is_empty()).collect(),
        false => line.split_whitespace().collect(),
    };
    let (cells, unit) = match cells.split_last()? {
        (unit, rest) if number(unit).is_none() => (rest, Unit::from_label(unit)),
        _ => (&cells[..], Unit::Unstated),
    };
    let [row, name @ .., gain, base] = cells else { return None };
    row.parse::<usize>().ok()?;
    let gain = Some(number(gain)?).filter(|gain| gain.is_normal()).unwrap_or(DEFAULT_GAIN);
    Some(Channel::described(
        name.join(" "),
        unit,
        Some(Calibration { gain, baseline: number(base)? }),
    ))
}

fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}
