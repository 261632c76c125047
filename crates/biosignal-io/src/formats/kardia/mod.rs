//! AliveCor's Kardia `.atc`: blocks of a name, a length, the content, and the sum of those bytes.

use std::path::Path;

use crate::model::Calibration;
use crate::model::limits::{check_channel_count, check_promise};
use crate::shared::array::{ElementType, Encoding};
use crate::shared::contents::Contents;
use crate::shared::input::Input;
use crate::shared::leads::{Strip, ecg_channel, of_strips};
use crate::shared::options::Options;
use crate::shared::text;
use crate::{Error, Fault, StartTime, Unit};

/// A signature and a version.
const HEADER_BYTES: usize = 12;
/// Over five hours of six leads, where a recording lasts five minutes at most.
const MAX_BYTES: u64 = 1 << 26;
/// The last letter of each lead's block, `ecg ` to `ecgc`.
const BLOCK_LETTERS: &[u8] = b" 23456789abc";
const LEADS: [&str; 12] =
    ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"];
const SIXTEEN_BITS: u8 = 1;
/// Stands for a sample that did not arrive.
const INVALID: f64 = 32767.0;

pub(crate) fn contents(path: &Path, options: &Options) -> Result<Contents, Error> {
    let input = Input::open_filled(path)?;
    if input.len() > MAX_BYTES {
        return Err(Fault::OverLimit("it is over the limit of 64 MiB".into()).into());
    }
    let bytes = input.up_to(0, MAX_BYTES)?;
    let mut rest = bytes
        .get(HEADER_BYTES..)
        .filter(|_| bytes.starts_with(b"ALIVE"))
        .ok_or(Fault::malformed("this is not a Kardia file"))?;
    let (mut format, mut start_time, mut leads, mut is_intact) = (None, None, Vec::new(), true);
    while let Some(&[a, b, c, d, ref length @ ..]) = rest.first_chunk::<8>() {
        let length = u32::from_le_bytes(*length);
        check_promise(u128::from(length) + 12, rest.len() as u64)?;
        let (block, checksum) = rest[..length as usize + 12].split_at(length as usize + 8);
        let sum = block.iter().fold(0u32, |sum, &byte| sum.wrapping_add(byte.into()));
        let content = &block[8..];
        match &[a, b, c, d] {
            b"fmt " => format = Some(content),
            b"info" => start_time = recorded(content),
            [b'e', b'c', b'g', letter] => {
                let lead = BLOCK_LETTERS.iter().position(|own| own == letter);
                leads.extend(lead.map(|lead| (lead, content)));
                check_channel_count(leads.len().max(1))?;
            }
            _ => {}
        }
        is_intact &= checksum == sum.to_le_bytes();
        rest = &rest[length as usize + 12..];
    }
    let [rate_hz, step_nv] = match format {
        Some(&[SIXTEEN_BITS, a, b, c, d, ..]) => {
            [[a, b], [c, d]].map(u16::from_le_bytes).map(f64::from)
        }
        Some(_) => {
            return Err(Fault::unsupported("a Kardia file of other than 16-bit samples").into());
        }
        None => return Err(Fault::malformed("the block that gives the rate is missing").into()),
    };
    let calibration = Calibration::of_step(step_nv / 1e3, 0.0)?;
    leads.sort_by_key(|&(lead, _)| lead);
    let strip = |(lead, content): (usize, &[u8])| {
        let mut digital = Encoding::little(ElementType::I16).decode_all(content);
        digital.iter_mut().filter(|x| **x == INVALID).for_each(|x| *x = f64::NAN);
        Strip { channel: ecg_channel(LEADS[lead], Unit::Microvolt, calibration), first: 0, digital }
    };
    let strips = leads.into_iter().filter(|(_, content)| !content.is_empty()).map(strip).collect();
    let mut contents = of_strips(Some(rate_hz), strips, input.len(), options)?;
    if !is_intact {
        contents.assume("a checksum is wrong: the samples may be damaged");
    }
    Ok(Contents { start_time, ..contents })
}

/// The block starts with a time such as `2021-03-04T22:10:05+01:00`.
fn recorded(info: &[u8]) -> Option<StartTime> {
    StartTime::of_digits(&text::decode(info.get(..19)?).replace(['-', 'T', ':'], ""))
}
