//! What the files of ECG carts share: the codes of leads, and the limb leads that they leave out.

use std::ops::Range;

use super::assembly::Held;
use super::contents::{Contents, Samples};
use super::options::Options;
use super::rows::reserved;
use crate::model::Calibration;
use crate::model::lead_name::{Naming, plain_spelling};
use crate::model::limits::{check_channel_count, check_expansion};
use crate::{Channel, ChannelKind, Error, Fault, Unit};

/// The codes of SCP-ECG, which ISO/IEEE 11073 and DICOM share: the first of a run, and its names.
const CODES: [(u32, &str); 5] = [
    (1, "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R VX VY VZ CC5 CM5"),
    (31, "I II V1 V2 V3 V4 V5 V6"),
    (61, "III aVR aVL aVF -aVR V8 V9 V8R V9R"),
    (111, "III aVR aVL aVF"),
    (131, "ES AS AI"),
];
/// A cart's median beat is no longer than this, and its strip is.
pub(crate) const MAX_BEAT_SECONDS: f64 = 2.0;
/// Einthoven's and Goldberger's leads, as sums of I and II.
const LIMB_LEADS: [(&str, [f64; 2]); 6] = [
    ("I", [1.0, 0.0]),
    ("II", [0.0, 1.0]),
    ("III", [-1.0, 1.0]),
    ("aVR", [-0.5, -0.5]),
    ("aVL", [1.0, -0.5]),
    ("aVF", [-0.5, 1.0]),
];

pub(crate) fn name_of_code(code: u32) -> Option<&'static str> {
    CODES.iter().find_map(|(first, names)| names.split(' ').nth(code.checked_sub(*first)? as usize))
}

/// `aVR` for `MDC_ECG_LEAD_AVR` or `Lead AVR`. `None` for what is not plainly one lead.
pub(crate) fn usual_spelling(name: &str) -> Option<String> {
    (Naming::is_one_lead(name) && !name.contains(['-', '\u{2212}']))
        .then(|| plain_spelling(name).replace("AV", "aV"))
}

pub(crate) fn ecg_channel(name: &str, unit: Unit, calibration: Calibration) -> Channel {
    let mut channel = Channel::described(
        usual_spelling(name).as_deref().unwrap_or(name),
        unit,
        Some(calibration),
    );
    channel.set_kind(ChannelKind::Ecg);
    channel
}

/// For a file that has no rhythm strip.
pub(crate) fn median_only() -> Fault {
    Fault::OtherFormat {
        found: "an ECG without a rhythm strip",
        remedy: "export it again, with more than the median beat",
    }
}

/// A lead that was decoded whole.
pub(crate) struct Strip {
    pub(crate) channel: Channel,
    /// The record's sample at which it starts.
    pub(crate) first: usize,
    pub(crate) digital: Vec<f64>,
}

/// Strips side by side, with NaN where one was not recorded, and then with all the limb leads.
/// Strips of one lead at different times are one channel.
pub(crate) fn of_strips(
    rate_hz: Option<f64>,
    strips: Vec<Strip>,
    bytes: u64,
    options: &Options,
) -> Result<Contents, Fault> {
    check_channel_count(strips.len())?;
    let end = strips.iter().map(|strip| strip.first as u128 + strip.digital.len() as u128).max();
    let length = check_expansion(end.unwrap_or(0), strips.len(), bytes)?;
    let (mut channels, mut rows) = (Vec::<Channel>::new(), Vec::<Vec<f64>>::new());
    for Strip { channel, first, digital } in strips {
        let samples = first..first + digital.len();
        let continues = |&k: &usize| {
            channels[k] == channel
                && channels[k].calibration == channel.calibration
                && rows[k][samples.clone()].iter().all(|x| x.is_nan())
        };
        let k = (0..channels.len()).find(continues).unwrap_or(channels.len());
        if k == channels.len() {
            channels.push(channel);
            rows.push(reserved(length)?);
            rows[k].resize(length, f64::NAN);
        }
        rows[k][samples].copy_from_slice(&digital);
    }
    Ok(Contents::new(rate_hz, length, channels, Held(rows))
        .calibrated(None, options)
        .with_limb_leads())
}

/// Stored channels, with sums of two of them put in at one place.
struct Derived {
    stored: Box<dyn Samples>,
    pair: [usize; 2],
    weights: Vec<[f64; 2]>,
    place: usize,
}

impl Contents {
    /// Adds the limb leads that are missing, if two of I, II and III are there.
    pub(crate) fn with_limb_leads(mut self) -> Self {
        let places = LIMB_LEADS
            .map(|(name, _)| self.channels.iter().position(|channel| channel.name() == name));
        let mut bipolar = (0..3).filter_map(|lead| Some((places[lead]?, LIMB_LEADS[lead].1)));
        let (Some((first, [a, b])), Some((second, [c, d]))) = (bipolar.next(), bipolar.next())
        else {
            return self;
        };
        let missing = LIMB_LEADS.iter().zip(places).filter(|(_, place)| place.is_none());
        let (names, sums): (Vec<&str>, Vec<[f64; 2]>) = missing.map(|(&lead, _)| lead).unzip();
        let (one, other) = (&self.channels[first], &self.channels[second]);
        if names.is_empty() || one.unit != other.unit {
            return self;
        }

        let text =
            format!("{} were derived from {} and {}", names.join(", "), one.name(), other.name());
        let halves =
            Calibration { gain: 2.0 * one.calibration.map_or(1.0, |own| own.gain), baseline: 0.0 };
        let derived: Vec<Channel> =
            names.iter().map(|name| ecg_channel(name, one.unit.clone(), halves)).collect();
        let place = places.into_iter().flatten().max().unwrap_or(0) + 1;
        self.channels.splice(place..place, derived);
        self.assume(text);
        // By Cramer's rule, from sums of I and II to sums of the two that are stored.
        let weights = sums
            .iter()
            .map(|[x, y]| [x * d - y * c, y * a - x * b].map(|w| w / (a * d - b * c)))
            .collect();
        Self {
            samples: Box::new(Derived {
                stored: self.samples,
                pair: [first, second],
                weights,
                place,
            }),
            ..self
        }
    }
}

impl Samples for Derived {
    fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let mut rows = self.stored.read(samples)?;
        let mut derived = Vec::new();
        for [a, b] in &self.weights {
            let mut row = reserved(rows[0].len())?;
            row.extend(
                rows[self.pair[0]].iter().zip(&rows[self.pair[1]]).map(|(x, y)| a * x + b * y),
            );
            derived.push(row);
        }
        rows.splice(self.place..self.place, derived);
        Ok(rows)
    }
}
