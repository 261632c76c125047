//! What a result says in words, and how far to trust it.

use std::fmt;
use std::ops::Range;

use faer::{Mat, MatRef};

use crate::clean::Spikes;
use crate::{ElectrodeFault, Lobe, Side};

/// One source's place in words, its strength, and how far to trust it.
#[derive(Debug, Clone, PartialEq)]
pub struct Assessment {
    pub(super) share: f64,
    pub(super) side: Option<Side>,
    pub(super) lobe: Option<Lobe>,
    pub(super) radius_m: Option<f64>,
    pub(super) peak_from_mark_seconds: Option<f64>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Assessment, version 1 first {
        "share" => share as Floats,
        "side" => side,
        "lobe" => lobe,
        "radius_m" => radius_m as Floats,
        "peak_from_mark_seconds" => peak_from_mark_seconds as Floats,
    }
}

impl Assessment {
    /// The source's share of the power of all sources in the spike's window, after whitening.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// Its side. There is none if the source is empty, or on [`Warning::NoSpike`] or
    /// [`Warning::UnknownFrame`].
    pub fn side(&self) -> Option<Side> {
        self.side
    }

    /// Its lobe, on the same terms. Planes stand for the sulci, so near a border it is a guess.
    pub fn lobe(&self) -> Option<Lobe> {
        self.lobe
    }

    /// How far the true centre may lie from [the one found](crate::Component::centre_m): no further
    /// in nine of ten simulations with a wrong head. The published routes and the aligned CPD give none.
    #[doc(alias("uncertainty", "confidence"))]
    pub fn radius_m(&self) -> Option<f64> {
        self.radius_m
    }

    /// The time of the peak from [the mark](crate::Epochs::mark_seconds), if there is one.
    pub fn peak_from_mark_seconds(&self) -> Option<f64> {
        self.peak_from_mark_seconds
    }
}

/// A reason to doubt a result. Its `Display` says what to do about it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Warning {
    /// Nothing in the average stands out from the noise.
    NoSpike,
    /// The sources explain little of the spike's patterns.
    #[non_exhaustive]
    PoorFit {
        /// The share of the whitened patterns' power that they explain.
        explained: f64,
    },
    /// The strongest source peaks over 0.1 s from the mark.
    #[non_exhaustive]
    PeakFarFromMark {
        /// The peak's time from the mark.
        seconds: f64,
    },
    /// There is one epoch, in which a source cannot be told from an artefact or from background.
    OneEpoch,
    /// The EEG shows fewer sources than were asked for, and the others are empty.
    #[non_exhaustive]
    FewerSources {
        /// How many it shows.
        found: usize,
    },
    /// The cortex does not look like two hemispheres with x to the right, y forwards and z up.
    UnknownFrame,
    /// Some spikes were marked more than once, within 0.1 s. Each was used once.
    #[non_exhaustive]
    RepeatedMarks {
        /// How many epochs were left out as copies of others.
        count: usize,
    },
    /// The spikes vary too little, beside their noise, for the aligned CPD to tell its terms apart.
    #[non_exhaustive]
    SourcesMixed {
        /// The share of their size by which the two most alike terms vary independently.
        variation: f64,
    },
}

impl Warning {
    /// The warning's kind in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoSpike => "no-spike",
            Self::PoorFit { .. } => "poor-fit",
            Self::PeakFarFromMark { .. } => "peak-far-from-mark",
            Self::OneEpoch => "one-epoch",
            Self::FewerSources { .. } => "fewer-sources",
            Self::UnknownFrame => "unknown-frame",
            Self::RepeatedMarks { .. } => "repeated-marks",
            Self::SourcesMixed { .. } => "sources-mixed",
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSpike => write!(
                f,
                "No spike stands out from the background, so no source can be told: check the marks, or mark more spikes."
            ),
            Self::PoorFit { explained } => write!(
                f,
                "The fit is poor: the sources explain {:.0}% of the spike's pattern. They may be widespread, or there is an artefact, or the head does not match the electrodes. The radius may be too small.",
                100.0 * explained
            ),
            Self::PeakFarFromMark { seconds } => write!(
                f,
                "The peak is {:.0} ms from the mark, so it may not be what was marked: check the marks.",
                1e3 * seconds
            ),
            Self::OneEpoch => write!(
                f,
                "There is one epoch, so its strongest pattern is taken for the source, be it an artefact or not: give several spikes if you can."
            ),
            Self::FewerSources { found } => {
                write!(
                    f,
                    "The EEG shows only {found} of the sources asked for: the rest are empty."
                )
            }
            Self::RepeatedMarks { count } => write!(
                f,
                "Spikes that are marked more than once count once, which leaves out {count} of the epochs."
            ),
            Self::UnknownFrame => write!(
                f,
                "No side or lobe is named: that needs both hemispheres, with x to the right, y forwards and z up."
            ),
            Self::SourcesMixed { variation } => write!(
                f,
                "The sources' sizes vary too little between spikes ({:.0}%), beside the noise, to tell them apart, so each may be a mixture of several: give more spikes, or use the method auto.",
                100.0 * variation
            ),
        }
    }
}

/// The average spike that was fitted, and what was left out of it.
#[derive(Debug, Clone, PartialEq)]
pub struct AverageSpike {
    eeg: Mat<f64>,
    window: Range<usize>,
    dropped_electrodes: Vec<(usize, ElectrodeFault)>,
    dropped_epochs: Vec<usize>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    AverageSpike, version 1 first {
        "eeg" => eeg as Matrices,
        "window" => window,
        "dropped_electrodes" => dropped_electrodes,
        "dropped_epochs" => dropped_epochs,
    }
    checked by |average: Self| {
        let Self { eeg, window, dropped_electrodes, .. } = &average;
        ensure(window.start < window.end && window.end <= eeg.ncols(), "its window lies outside it")?;
        ensure(dropped_electrodes.iter().all(|own| own.0 < eeg.nrows()), "it lacks a dropped electrode")?;
        Ok::<_, &str>(average)
    }
}

impl AverageSpike {
    pub(super) fn new(spikes: Spikes) -> Self {
        let Spikes { average: eeg, window, dropped_electrodes, dropped_epochs, .. } = spikes;
        Self { eeg, window, dropped_electrodes, dropped_epochs }
    }

    /// Electrodes × samples: filtered, aligned, and referred to the mean of the electrodes that
    /// were kept. The dropped ones are there too.
    pub fn eeg(&self) -> MatRef<'_, f64> {
        self.eeg.as_ref()
    }

    /// The samples that were fitted.
    pub fn window(&self) -> Range<usize> {
        self.window.clone()
    }

    /// The electrodes that were not fitted, counted from 0, and why.
    pub fn dropped_electrodes(&self) -> &[(usize, ElectrodeFault)] {
        &self.dropped_electrodes
    }

    /// The epochs that were left out for a gross artefact, counted from 0.
    pub fn dropped_epochs(&self) -> &[usize] {
        &self.dropped_epochs
    }
}
