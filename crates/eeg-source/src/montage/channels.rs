use std::collections::HashMap;

use biosignal_io::{Channel, ChannelKind};
use biotensor_base::range::count_within;
use nalgebra::Vector3;

use super::label::Label;
use super::{Omission, Placement, frame, ten_five};
use crate::checks::ELECTRODES;
use crate::{Error, Head};

/// A lead field's row is not the named electrode's if it sees cortex this far from that place.
const ASTRAY_DEGREES: f64 = 60.0;

/// A recording's channels, to be placed on a head by their names.
///
/// Case, dots, `EEG ` and a reference such as `-REF`, `-LE` or `-A1` are ignored, and T3 to T6 are
/// T7, T8, P7 and P8. Whatever is no scalp electrode is [left out](Placement::left_out).
///
/// # Example
/// ```
/// use eeg_source::{Montage, Omission};
///
/// let names = ["EEG Fp1-REF", "EEG T3-REF", "Cz..", "ECG", "O2", "T4"];
/// let placement = Montage::new(names).on_sphere()?;
/// assert_eq!(placement.channels(), [0, 1, 2, 4, 5]);
/// assert_eq!(placement.left_out(), [(3, Omission::NotEeg)]);
/// # Ok::<(), eeg_source::Error>(())
/// ```
#[doc(alias("10-20", "10-10", "10-05", "ch_names", "set_montage"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Montage {
    pub(crate) names: Vec<String>,
    pub(crate) positions: Option<Vec<Option<[f64; 3]>>>,
    omitted: Vec<(String, Omission)>,
    projectors: Vec<Vec<f64>>,
}

impl Montage {
    /// From each channel's name, in the EEG's order.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let names = names.into_iter().map(Into::into).collect();
        Self { names, positions: None, omitted: Vec::new(), projectors: Vec::new() }
    }

    /// From a recording's channels, with all that its file says of them: their kinds, positions and
    /// projectors, and which are bad.
    pub fn of_channels(channels: &[Channel]) -> Self {
        let mut montage = Self::new(channels.iter().map(Channel::name));
        for channel in channels {
            if channel.kind().is_some_and(|kind| kind != ChannelKind::Eeg) {
                montage = montage.omit(channel.name(), Omission::NotEeg);
            } else if channel.is_marked_bad() {
                montage = montage.omit(channel.name(), Omission::MarkedBad);
            }
        }
        let weight =
            |own: &Channel, k: usize| own.projector_weights().get(k).copied().unwrap_or(0.0);
        let count = channels.iter().map(|own| own.projector_weights().len()).max().unwrap_or(0);
        let patterns = (0..count).map(|k| channels.iter().map(|own| weight(own, k)).collect());
        montage.positions(channels.iter().map(Channel::position_m)).projectors(patterns.collect())
    }

    /// Gives the patterns that have been [projected out](crate::Epochs::with_projectors), each with
    /// a weight for every channel.
    pub fn projectors(mut self, patterns: Vec<Vec<f64>>) -> Self {
        self.projectors = patterns;
        self
    }

    /// Gives each channel's measured position, where it has one. Zero and NaN stand for none.
    ///
    /// Unit and origin do not matter. Neither do the axes, if four names or more are of the 10-05
    /// system. Otherwise x must point to the right, y forwards and z up.
    pub fn positions(mut self, positions: impl IntoIterator<Item = Option<[f64; 3]>>) -> Self {
        self.positions = Some(positions.into_iter().collect());
        self
    }

    /// As [`positions`](Self::positions), from a list of named electrodes in any order.
    pub fn positions_by_name(
        self,
        electrodes: impl IntoIterator<Item = (impl AsRef<str>, [f64; 3])>,
    ) -> Self {
        let key = |name: &str| Label::new(name).electrode;
        let known: HashMap<_, _> =
            electrodes.into_iter().map(|(name, at)| (key(name.as_ref()), at)).collect();
        let positions = self.names.iter().map(|name| known.get(&key(name)).copied()).collect();
        Self { positions: Some(positions), ..self }
    }

    /// Leaves out the channel of exactly this name, such as one of MNE's `bads`.
    pub fn omit(mut self, name: impl Into<String>, reason: Omission) -> Self {
        self.omitted.push((name.into(), reason));
        self
    }

    /// Places the electrodes on the default [`Sphere`](crate::Sphere), where they were measured or
    /// else where the 10-05 system has them.
    ///
    /// The cortex is unknown there, so [`Auto`](crate::LocalizationMethod::Auto) fits dipoles of
    /// free orientation. A source is a point, and its patch is only the nearest dipole of a
    /// generated cortex.
    ///
    /// # Errors
    /// If the montage is bipolar, the positions contradict the names, or under 4 electrodes are left.
    pub fn on_sphere(&self) -> Result<Placement, Error> {
        let (labels, mut choice) = self.screen()?;
        let (mut directions, mut placed) = (standard_directions(&labels), Vec::new());
        if let Some(positions) = &self.positions {
            count_within("the number of positions", positions.len(), labels.len()..=labels.len())?;
            let is_known = |at: &[f64; 3]| at.iter().all(|x| x.is_finite()) && *at != [0.0; 3];
            let known = |k: usize| Some((k, Vector3::from(positions[k].filter(is_known)?)));
            let (measured, points): (Vec<_>, Vec<_>) = choice.kept().filter_map(known).unzip();
            if let Some(own) = frame::directions(&points)? {
                let named =
                    measured.iter().zip(&own).filter_map(|(&k, &own)| Some([own, directions[k]?]));
                let turn = frame::towards_names(&named.collect::<Vec<_>>())?;
                measured.iter().zip(own).for_each(|(&k, own)| directions[k] = Some(turn * own));
                placed = measured;
            }
        }
        choice.omit(Omission::NoPosition, |k| directions[k].is_none());
        self.check_count(
            &choice,
            "a known position: name them as the 10-05 system does, or give their positions",
        )?;
        let places = choice.kept().filter_map(|k| directions[k]).map(Into::into).collect();
        let by_name = choice.kept().filter(|k| !placed.contains(k)).collect();
        Ok(Placement { by_name, ..self.place(Head::spherical(places)?, &choice)? })
    }

    /// Matches the electrodes with a head's, by [its names](Head::with_names).
    ///
    /// A head without names is taken to have them in the channels' order, with or without the other
    /// signals. That is checked against the lead field, as far as the names allow.
    ///
    /// # Errors
    /// If the montage is bipolar, under 4 electrodes are matched, or the order is plainly wrong.
    pub fn on(&self, head: &Head) -> Result<Placement, Error> {
        let (labels, mut choice) = self.screen()?;
        let rows: Vec<Option<usize>> = match head.names() {
            Some(names) => {
                let own: Vec<Label> = names.iter().map(|name| Label::new(name)).collect();
                let row =
                    |label: &Label| own.iter().position(|own| own.electrode == label.electrode);
                labels.iter().map(row).collect()
            }
            None => self.rows_in_order(head, &labels)?,
        };
        choice.omit(Omission::NotInHead, |k| rows[k].is_none());
        self.check_count(
            &choice,
            "a name that the head has: rename them, or compute the head for this cap",
        )?;
        let rows: Vec<usize> = choice.kept().filter_map(|k| rows[k]).collect();
        self.place(head.with_only(&rows)?, &choice)
    }

    /// What the names alone rule out.
    fn screen(&self) -> Result<(Vec<Label>, Choice), Error> {
        let labels: Vec<Label> = self.names.iter().map(|name| Label::new(name)).collect();
        let mut choice = Choice(vec![None; labels.len()]);
        for (name, reason) in &self.omitted {
            choice.omit(*reason, |k| self.names[k] == *name);
        }
        choice.omit(Omission::NotEeg, |k| labels[k].is_other_signal());

        let standard = standard_directions(&labels);
        let scalp: Vec<usize> = choice.kept().filter(|&k| standard[k].is_some()).collect();
        let sharing = |&k: &usize| {
            scalp.iter().filter(|&&j| labels[j].reference == labels[k].reference).count()
        };
        if let Some(typical) = scalp.iter().copied().max_by_key(sharing) {
            // Each side against its own ear has just over half of the electrodes on one.
            if 3 * sharing(&typical) <= 2 * scalp.len() {
                let paired = scalp.iter().filter(|&&k| labels[k].reference.is_some());
                return Err(Error::Bipolar(self.some_names(paired.copied())));
            }
            let differs =
                |k: usize| scalp.contains(&k) && labels[k].reference != labels[typical].reference;
            choice.omit(Omission::OtherReference, differs);
        }
        let kept: Vec<usize> = choice.kept().collect();
        let is_same = |j: usize, k: usize| {
            !labels[k].electrode.is_empty() && labels[j].electrode == labels[k].electrode
        };
        choice.omit(Omission::Repeated, |k| kept.iter().any(|&j| j < k && is_same(j, k)));
        Ok((labels, choice))
    }

    /// Each channel's row in a lead field that has no names.
    fn rows_in_order(&self, head: &Head, labels: &[Label]) -> Result<Vec<Option<usize>>, Error> {
        let (standard, count) = (standard_directions(labels), head.lead_field().nrows());
        let lists: [Vec<usize>; 3] = [
            (0..labels.len()).collect(),
            (0..labels.len()).filter(|&k| standard[k].is_some()).collect(),
            (0..labels.len()).filter(|&k| !labels[k].is_other_signal()).collect(),
        ];
        let listed = lists.iter().find(|list| list.len() == count).unwrap_or(&lists[2]);
        head.check_electrodes("EEG", listed.len())?;

        let seen = head.electrode_directions();
        let is_astray = |&(row, &k): &(usize, &usize)| {
            standard[k].is_some_and(|named| {
                named.angle(&Vector3::from(seen[row])).to_degrees() > ASTRAY_DEGREES
            })
        };
        let astray: Vec<usize> =
            listed.iter().enumerate().filter(is_astray).map(|(_, &k)| k).collect();
        if astray.len() > (count / 20).max(1) && head.atlas().is_some() {
            return Err(Error::ElectrodeOrder(self.some_names(astray.into_iter())));
        }
        Ok((0..labels.len()).map(|k| listed.binary_search(&k).ok()).collect())
    }

    fn check_count(&self, choice: &Choice, lack: &str) -> Result<(), Error> {
        let (found, least) = (choice.kept().count(), *ELECTRODES.start());
        if found >= least {
            return Ok(());
        }
        let (all, names) = (self.names.len(), self.some_names(0..self.names.len()));
        Err(Error::NotApplicable(format!(
            "at least {least} scalp electrodes are needed, and {found} of the {all} channels ({names}) have {lack}"
        )))
    }

    fn place(&self, head: Head, choice: &Choice) -> Result<Placement, Error> {
        let (reasons, all) = (choice.0.iter().enumerate(), self.names.len());
        let of_kept = |pattern: &Vec<f64>| {
            count_within("a projector's number of weights", pattern.len(), all..=all)?;
            Ok(choice.kept().map(|k| pattern[k]).collect())
        };
        Ok(Placement {
            projectors: self.projectors.iter().map(of_kept).collect::<Result<_, Error>>()?,
            by_name: Vec::new(),
            head: head.with_names(choice.kept().map(|k| self.names[k].clone()))?,
            channels: choice.kept().collect(),
            left_out: reasons.filter_map(|(k, reason)| Some((k, (*reason)?))).collect(),
        })
    }

    fn some_names(&self, channels: impl Iterator<Item = usize>) -> String {
        let names: Vec<&str> = channels.map(|k| self.names[k].trim()).take(4).collect();
        names[..names.len().min(3)].join(", ") + if names.len() > 3 { ", ..." } else { "" }
    }
}

/// For each channel, why it is left out, if it is.
struct Choice(Vec<Option<Omission>>);

impl Choice {
    fn kept(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&k| self.0[k].is_none())
    }

    /// The first reason stands.
    fn omit(&mut self, reason: Omission, applies: impl Fn(usize) -> bool) {
        for (k, slot) in self.0.iter_mut().enumerate() {
            *slot = slot.or(applies(k).then_some(reason));
        }
    }
}

/// None on a cap that is numbered A1 to D32, whose C3 is not the 10-20 system's.
fn standard_directions(labels: &[Label]) -> Vec<Option<Vector3<f64>>> {
    let directions: Vec<_> =
        labels.iter().map(|label| ten_five::direction(&label.electrode)).collect();
    let foreign =
        labels.iter().zip(&directions).filter(|(label, at)| label.is_numbered() && at.is_none());
    match foreign.count() > directions.iter().flatten().count() {
        true => vec![None; labels.len()],
        false => directions,
    }
}
