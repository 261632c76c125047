//! Which stretches of a recording are its epochs.

use std::collections::BTreeMap;
use std::ops::Range;

use biosignal_io::Marker;

use crate::{Epochs, Error};

/// The markers by which the readers tell of a file that is cut into epochs.
const EPOCH: &str = "Epoch";
const TIME_ZERO: &str = "Time 0";
/// A recording that is longer than this is not one spike.
const LONGEST_EPOCH_SECONDS: f64 = 5.0;
const LISTED_LABELS: usize = 12;

/// Where a recording's spikes are. One too near an end is left out, with a warning.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("events", "annotations"))]
#[must_use]
pub struct Marks {
    spikes: Spikes,
    window_seconds: Range<f64>,
}

#[derive(Debug, Clone, PartialEq)]
enum Spikes {
    OwnEpochs,
    Seconds(Vec<f64>),
    Labels(Vec<String>),
}

/// A recording's length, rate and markers.
pub(super) struct Timeline<'a> {
    pub(super) samples: usize,
    pub(super) rate_hz: f64,
    pub(super) markers: &'a [Marker],
}

/// Stretches of one length, of which there is one at least.
pub(super) struct Cuts {
    pub(super) spans: Vec<Range<usize>>,
    pub(super) mark_seconds: Option<f64>,
    /// Marks whose epochs would reach past an end of the recording.
    pub(super) outside: usize,
}

impl Marks {
    /// The epochs that the file is cut into already, or all of one of up to 5 s.
    pub fn own_epochs() -> Self {
        Self { spikes: Spikes::OwnEpochs, window_seconds: -0.3..0.5 }
    }

    /// At these times from the first sample.
    pub fn at_seconds(times: impl IntoIterator<Item = f64>) -> Self {
        Self { spikes: Spikes::Seconds(times.into_iter().collect()), ..Self::own_epochs() }
    }

    /// At the markers with one of these texts, in any letter case. A label that no marker has may be
    /// several, with commas between them. Of a file in epochs, it takes those that hold such a marker.
    pub fn labelled(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            spikes: Spikes::Labels(labels.into_iter().map(Into::into).collect()),
            ..Self::own_epochs()
        }
    }

    /// Sets the stretch to cut, counted from each spike (default -0.3 to 0.5 s).
    pub fn window_seconds(self, window_seconds: Range<f64>) -> Self {
        Self { window_seconds, ..self }
    }

    pub(super) fn cuts(&self, timeline: &Timeline) -> Result<Cuts, Error> {
        match &self.spikes {
            Spikes::OwnEpochs => timeline.own_epochs(None).map_or_else(|| timeline.whole(), Ok),
            Spikes::Seconds(times) => self.around(times, timeline),
            Spikes::Labels(labels) => {
                let times = timeline.labelled(labels)?;
                timeline.own_epochs(Some(&times)).map_or_else(|| self.around(&times, timeline), Ok)
            }
        }
    }

    fn around(&self, times: &[f64], timeline: &Timeline) -> Result<Cuts, Error> {
        let (mut spans, mut cause) = (Vec::new(), None);
        for &at in times {
            match Epochs::span(timeline.samples, timeline.rate_hz, at, self.window_seconds.clone())
            {
                Err(outside @ Error::SpikeOutside { .. }) => cause = cause.or(Some(outside)),
                span => spans.push(span?),
            }
        }
        if spans.is_empty() {
            return Err(cause.unwrap_or_else(|| timeline.unmarked("no spike was given")));
        }
        Ok(Cuts {
            outside: times.len() - spans.len(),
            spans,
            mark_seconds: Some(-self.window_seconds.start),
        })
    }
}

impl Timeline<'_> {
    fn labelled(&self, labels: &[String]) -> Result<Vec<f64>, Error> {
        let onsets = |label: &str| -> Vec<f64> {
            let own = self.markers.iter().filter(|marker| plain(marker.text()) == plain(label));
            own.map(Marker::onset_seconds).collect()
        };
        let mut times = Vec::new();
        for given in labels {
            let parts = if onsets(given).is_empty() {
                given.split(',').collect()
            } else {
                vec![&given[..]]
            };
            for label in parts {
                let own = onsets(label);
                if own.is_empty() {
                    return Err(self.unmarked(&format!("no annotation is \"{label}\"")));
                }
                times.extend(own);
            }
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        Ok(times)
    }

    /// The epochs of a file that is cut already: all, or those that hold one of some times.
    fn own_epochs(&self, holding: Option<&[f64]>) -> Option<Cuts> {
        let named = |text| self.markers.iter().filter(move |marker| marker.text() == text);
        let sample = |seconds: f64| (seconds * self.rate_hz).round() as usize;
        let span = |own: &Marker| {
            let start = sample(own.onset_seconds());
            Some(start..start.checked_add(sample(own.duration_seconds()?))?)
        };
        let is_wanted = |(span, _): &(Range<usize>, f64)| {
            holding.is_none_or(|times| times.iter().any(|&at| span.contains(&sample(at))))
        };
        let pair = |(epoch, zero): (&Marker, &Marker)| {
            Some((span(epoch)?, zero.onset_seconds() - epoch.onset_seconds()))
        };
        let epochs: Vec<_> =
            named(EPOCH).zip(named(TIME_ZERO)).filter_map(pair).filter(is_wanted).collect();

        // Trials of unequal length are cut to what all have on each side of time zero.
        let before = epochs.iter().map(|epoch| epoch.1).reduce(f64::min)?;
        let starts = epochs.iter().map(|(span, zero)| {
            span.start.saturating_add(sample(zero - before))..span.end.min(self.samples)
        });
        let length = starts.clone().map(|span| span.len()).min()?;
        let spans = starts.map(|span| span.start..span.start + length).collect();
        let is_whole_record =
            length as f64 > LONGEST_EPOCH_SECONDS * self.rate_hz && epochs.len() == 1;
        // Time zero at the very start is what programs write where there was no event.
        let mark_seconds = Some(before).filter(|&before| before > 0.0);
        (length > 0 && !is_whole_record).then_some(Cuts { spans, mark_seconds, outside: 0 })
    }

    fn whole(&self) -> Result<Cuts, Error> {
        let seconds = self.samples as f64 / self.rate_hz;
        if seconds > LONGEST_EPOCH_SECONDS {
            return Err(self.unmarked(&format!(
                "it is {seconds:.0} s of continuous EEG, and its spikes must be marked"
            )));
        }
        Ok(Cuts {
            spans: std::iter::once(0..self.samples).collect(),
            mark_seconds: None,
            outside: 0,
        })
    }

    /// A refusal that lists the labels to choose from.
    fn unmarked(&self, cause: &str) -> Error {
        let mut counts = BTreeMap::new();
        self.markers
            .iter()
            .for_each(|marker| *counts.entry(marker.text().trim()).or_insert(0) += 1);
        let mut counts: Vec<(&str, usize)> = counts.into_iter().collect();
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let mut listed: Vec<String> = counts
            .iter()
            .take(LISTED_LABELS)
            .map(|(label, count)| format!("\"{label:.40}\" ({count})"))
            .collect();
        if counts.len() > LISTED_LABELS {
            listed.push(format!("{} more", counts.len() - LISTED_LABELS));
        }
        Error::Unmarked(match listed.is_empty() {
            true => {
                format!("{cause}: there are no annotations, so give the spikes' times in seconds")
            }
            false => format!(
                "{cause}: give their times in seconds, or one of the labels {}",
                listed.join(", ")
            ),
        })
    }
}

/// In lower case, with single spaces.
fn plain(label: &str) -> String {
    label.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}
