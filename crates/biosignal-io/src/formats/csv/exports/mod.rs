//! Tables whose columns are listed in a program's own header, or in a file beside them.

mod electrophysiology;
mod json;
mod legend;

use crate::Fault;
use crate::shared::input::{Input, MAX_HEADER_BYTES};
use crate::shared::text;
pub(super) use electrophysiology::cardiolab;
pub(super) use json::bids;
pub(super) use legend::{Column, Legend};

/// A program names itself, or its header, within so many bytes of the start.
const SIGNATURE_BYTES: u64 = 512;

/// Of a file that starts with a header of LabSystem Pro or of OpenSignals.
pub(super) fn in_header(input: &Input) -> Result<Option<Legend>, Fault> {
    let start = text::decode(&input.up_to(0, SIGNATURE_BYTES)?).to_lowercase();
    let (end, parse): (&[u8], fn(&str) -> _) = match () {
        () if start.contains("channels exported") => (b"[data]", electrophysiology::lab_system),
        () if start.contains("opensignals") => (b"endofheader", json::open_signals),
        () => return Ok(None),
    };
    let bytes = input.up_to(0, MAX_HEADER_BYTES)?;
    let Some(at) = bytes.windows(end.len()).position(|own| own.eq_ignore_ascii_case(end)) else {
        return Ok(None);
    };
    let length = at + bytes[at..].iter().take_while(|byte| !b"\r\n".contains(byte)).count();
    let legend = parse(&text::decode(&bytes[..length]))?;
    Ok(legend.map(|legend| Legend { table_start: length as u64, ..legend }))
}
