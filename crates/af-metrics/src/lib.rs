//! Measures of the f-waves of atrial fibrillation, and the choice of the atrial source among the
//! outputs of a source separation.
//!
//! In fibrillation the atria fire 240 to 600 times a minute, and the ECG shows small, changing waves
//! in place of P waves. Their rate, size and order tell how far the disease has gone. The QRS complexes
//! and T waves are ten times as large, so these measures want an *atrial signal*, from which those were
//! taken out. The crate `af-analysis` makes one.
//!
//! | To measure | Use |
//! |---|---|
//! | A lead's rate, and how regular its waves are | [`dominant_frequency_hz`], [`organisation_index`], [`spectral_entropy`], [`sample_entropy`] |
//! | The waves' size, their complexity over the leads, and how far to trust them | [`FWaveMeter`] |
//! | The rate and the harmonics over time | [`FrequencyTracker`] |
//! | Separated sources, and pick the atrial one | [`Meter`], [`Selection`] |
//!
//! Each measure gives its source. Those of separated sources are from de Oliveira and Zarzoso, "Source Analysis and Selection
//! Using Block Term Decomposition in Atrial Fibrillation", LVA/ICA 2018.
//!
//! These measures say how much a signal looks like f-waves, not whether it is the right one:
//! a pure tone scores best of all.
//!
//! # Conventions
//!
//! - A source is a `&[f64]` in any unit, with a weight that turns it into millivolts in lead V1.
//! - Frequencies are in hertz, concentrations in percent and powers in mV², and named so.
//! - A measure that does not exist is `None`.
//!
//! # Example
//!
//! ```
//! use af_metrics::{Meter, Selection};
//!
//! let tone = |hz: f64| -> Vec<f64> {
//!     (0..2000).map(|n| (std::f64::consts::TAU * hz * f64::from(n) / 500.0).sin()).collect()
//! };
//! let meter = Meter::new(500.0)?;
//! // Each source comes with its weight in lead V1, in mV.
//! let sources = [meter.measure(&tone(1.2), 0.5)?, meter.measure(&tone(6.0), 0.05)?];
//!
//! assert_eq!(Selection::Kurtosis.select(&sources), Some(1));
//! assert_eq!(Selection::Kurtosis.select(&sources[..1]), None); // no atrial source
//! # Ok::<(), af_metrics::Error>(())
//! ```
//!
//! # Debug builds
//!
//! Unoptimised, this code runs some sixty times slower. Put this in your `Cargo.toml`:
//!
//! ```toml
//! [profile.dev.package."*"]
//! opt-level = 3
//! ```
//!
//! # Features
//!
//! `serde` makes [`Measures`], [`Selection`] and [`TrendPoint`] serialisable.

mod dipoles;
mod error;
mod f_wave_meter;
mod harmonic_model;
mod kurtosis;
mod measures;
mod meter;
mod sample_entropy;
mod scale;
mod selection;
mod spectral;
mod tracker;

pub use biotensor_base::names::UnknownName;
pub use ecg_dsp::Spectrum;
pub use error::Error;
pub use f_wave_meter::FWaveMeter;
pub use measures::{ATRIAL_BAND_HZ, MIN_CONCENTRATION_PERCENT, MIN_POWER_MV2, Measures};
pub use meter::{Meter, concentration_band_hz, spectral_concentration_percent};
pub use sample_entropy::sample_entropy;
pub use selection::Selection;
pub use spectral::{F_WAVE_BAND_HZ, dominant_frequency_hz, organisation_index, spectral_entropy};
pub use tracker::{FrequencyTracker, TrendPoint};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
