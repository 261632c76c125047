//! Segments and their sources.

use std::ops::Range;

use af_metrics::Measures;

/// One waveform, and how strongly each lead shows it.
#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    pub(super) waveform: Vec<f64>,
    pub(super) pattern_mv: Vec<f64>,
    pub(super) measures: Measures,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Source, version 1 last {
        "waveform" => waveform as Floats,
        "pattern_mv" => pattern_mv as Gaps,
        "measures" => measures,
    }
}

impl Source {
    /// The segment's samples, with a mean square of 1. Empty in a
    /// [streamed](crate::Extractor::stream) extraction.
    pub fn waveform(&self) -> &[f64] {
        &self.waveform
    }

    /// The waveform's weight in each channel: not negative in the reference lead, and NaN where
    /// the channel's atrial signal is.
    pub fn pattern_mv(&self) -> &[f64] {
        &self.pattern_mv
    }

    /// The source's measures, at the recording's rate.
    pub fn measures(&self) -> &Measures {
        &self.measures
    }
}

/// A stretch of the recording that is measured on its own.
#[derive(Debug, Clone, PartialEq)]
pub struct Segment {
    pub(super) samples: Range<usize>,
    pub(super) sources: Vec<Source>,
    pub(super) selected: Option<usize>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Segment, version 1 last {
        "samples" => samples,
        "sources" => sources,
        "selected" => selected,
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Segment {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        let is_as_long = |source: &Source| [0, self.samples.len()].contains(&source.waveform.len());
        ensure(self.samples.start <= self.samples.end, "it ends before it starts")?;
        ensure(self.sources.iter().all(is_as_long), "a source is not as long as the segment")?;
        ensure(
            self.selected.is_none_or(|at| at < self.sources.len()),
            "it lacks its selected source",
        )?;
        Ok(self)
    }
}

impl Segment {
    /// With its atrial source alone, if it has one, and no waveforms.
    pub(crate) fn lightened(mut self) -> Self {
        if let Some(selected) = self.selected {
            (self.sources, self.selected) = (vec![self.sources.swap_remove(selected)], Some(0));
        }
        self.sources.iter_mut().for_each(|source| source.waveform = Vec::new());
        self
    }

    /// Where it lies in the recording.
    pub fn samples(&self) -> Range<usize> {
        self.samples.clone()
    }

    /// The sources found here. There are none if the reference lead has a gap, or if the method needs
    /// beats and none is near.
    ///
    /// A blind method gives all the sources of the ECG. The others give up to four uncorrelated
    /// sources of the atrial signal: the mixture of leads that best follows the reference lead's
    /// atrial band, and the principal components of the rest.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The source that the selection rule picked, unless none qualified.
    pub fn atrial_source(&self) -> Option<&Source> {
        self.sources.get(self.selected?)
    }

    /// The measures of the [atrial source](Self::atrial_source).
    pub fn measures(&self) -> Option<&Measures> {
        self.atrial_source().map(Source::measures)
    }

    /// Whether there is an atrial source, and it [is satisfactory](Measures::is_satisfactory).
    pub fn is_satisfactory(&self) -> bool {
        self.measures().is_some_and(Measures::is_satisfactory)
    }
}
