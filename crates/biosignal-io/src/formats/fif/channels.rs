//! The descriptions of a measurement's channels.

use std::collections::HashMap;

use super::codes::{block, tag};
use super::tree::Block;
use crate::model::limits::check_channel_count;
use crate::shared::text;
use crate::{Channel, ChannelKind, Fault, Unit};

// Kinds of channel.
const EEG: i32 = 2;
const STIMULUS: i32 = 3;
const ECG: i32 = 402;
/// More than any cap has electrodes.
const MAX_PROJECTOR_VECTORS: usize = 1024;

pub(super) struct Described {
    pub(super) channel: Channel,
    /// Before any longer name replaced it.
    pub(super) short_name: String,
    /// A stored value times this is physical. In continuous data it is times `range` too.
    pub(super) calibration: f64,
    pub(super) range: f64,
}

pub(super) fn described(info: &Block) -> Result<Vec<Described>, Fault> {
    check_channel_count(info.each(tag::CHANNEL_INFO).count())?;
    let bad = info
        .first(block::BAD_CHANNELS)
        .map(|list| list.names(tag::CHANNEL_NAMES))
        .unwrap_or_default();
    let mut long_names =
        info.all(block::CHANNEL_INFO).into_iter().map(|own| own.text(tag::CHANNEL_NAME));
    let mut all = Vec::new();
    for tag in info.each(tag::CHANNEL_INFO) {
        let bytes = tag.bytes()?;
        let (words, _) = bytes.as_chunks();
        if words.len() < 24 {
            return Err(Fault::malformed("a channel's description is cut short"));
        }
        let (whole, real) = (
            |k: usize| i32::from_be_bytes(words[k]),
            |k: usize| f64::from(f32::from_be_bytes(words[k])),
        );
        let (kind, short_name) = (whole(2), text::up_to_nul(&bytes[80..96]));
        let name = long_names.next().flatten().unwrap_or_else(|| short_name.clone());
        let unit = match whole(18) {
            107 if kind != STIMULUS => Unit::Volt,
            112 => Unit::Other("T".into()),
            201 => Unit::Other("T/m".into()),
            _ if [EEG, ECG].contains(&kind) && whole(18) <= 0 => Unit::Volt,
            _ => Unit::Other("a.u.".into()),
        };
        let position = [6, 7, 8].map(real);
        let mut channel = Channel::described(&name, unit, None);
        channel.position_m =
            (kind == EEG && position.iter().all(|x| x.is_finite()) && position != [0.0; 3])
                .then_some(position);
        channel.is_marked_bad = bad.contains(&name) || bad.contains(&short_name);
        channel.set_kind(match kind {
            EEG => ChannelKind::Eeg,
            ECG => ChannelKind::Ecg,
            _ => ChannelKind::Other,
        });
        all.push(Described { channel, short_name, calibration: real(4), range: real(3) });
    }
    Ok(all)
}

/// Gives each channel its weight in the vectors of the projectors that have been applied.
pub(super) fn add_projectors(info: &Block, all: &mut [Described]) -> Result<(), Fault> {
    let is_active = |own: &&Block| own.number(tag::PROJECTOR_IS_ACTIVE).is_some_and(|is| is != 0.0);
    for projector in info.all(block::PROJECTOR).into_iter().filter(is_active) {
        let names = projector.names(tag::PROJECTOR_CHANNELS);
        let weights = projector.numbers(tag::PROJECTOR_VECTORS)?;
        if names.is_empty() || weights.len() % names.len() != 0 {
            return Err(Fault::malformed("a projector's vectors do not fit its channels"));
        }
        let places: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
        for Described { channel, short_name, .. } in &mut *all {
            let place = places.get(channel.name()).or(places.get(short_name.as_str())).copied();
            let own = weights.chunks(names.len()).map(|vector| place.map_or(0.0, |k| vector[k]));
            if channel.projector_weights.len() + own.len() > MAX_PROJECTOR_VECTORS {
                return Err(Fault::OverLimit("its projectors have over 1024 vectors".into()));
            }
            channel.projector_weights.extend(own);
        }
    }
    Ok(())
}
