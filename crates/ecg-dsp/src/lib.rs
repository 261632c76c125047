//! Signal processing for the ECG, on plain slices: filters, resampling, spectra, beats and their
//! wave boundaries, and dynamic time warping.
//!
//! Each heartbeat draws three waves: a small P wave as the atria contract, the sharp QRS complex of the
//! ventricles, about 1 mV and 0.1 s, and a slow T wave as they recover. A *lead* is one view of them,
//! between electrodes. An analysis cleans the leads, finds the complexes, and then the smaller waves
//! around each.
//!
//! | To | Use |
//! |---|---|
//! | Take out hum, saturation, spikes and calibration pulses | [`Conditioner`] |
//! | Filter, or change the rate | [`Filter`], [`Resampler`] |
//! | Take a spectrum, an envelope or a phase | [`Welch`], [`analytic_signal`] |
//! | Find beats, or beats with their waves' boundaries | [`QrsDetector`], [`Delineator`] |
//! | Do so live, piece by piece | [`FilterState`], [`BeatStream`] |
//! | Find P waves, and measure the rhythm's variability | [`Delineator::p_waves`], [`HeartRateVariability`] |
//! | Tell clean leads and seconds from noisy ones | [`QualityMeter`] |
//! | Compare sequences, or bring them to one length | [`Dtw`], [`Aligner`] |
//!
//! # Conventions
//!
//! - A signal is a `&[f64]`; several leads are a slice of equally long signals. Live ones may be `f32`.
//! - Rates and frequencies are in hertz, and named so. Sample positions count from 0.
//! - Filters and resamplers are linear, so one NaN spreads: [`bridge_gaps`] first.
//! - Settings that need the rate are checked by `new`. Parallel work runs on the caller's rayon pool.
//!
//! # Example
//!
//! ```
//! use ecg_dsp::{Band, Filter, QrsDetector};
//!
//! // A sharp, downward beat every 0.8 s, on a drifting baseline.
//! let beat = |n: usize| -(-((n % 400) as f64 - 200.0).powi(2) / 50.0).exp();
//! let lead: Vec<f64> = (0..2000).map(|n| beat(n) + n as f64 / 1000.0).collect();
//!
//! let clean = Filter::butterworth(2, Band::Pass(0.5, 40.0), 500.0)?.zero_phase(&lead);
//! assert_eq!(QrsDetector::new(500.0)?.detect(&[clean])?, [200, 600, 1000, 1400, 1800]);
//! # Ok::<(), ecg_dsp::Error>(())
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
//! `serde` makes [`Beat`], [`BeatMethod`], [`PWave`], [`HeartRateVariability`] and [`Spectrum`] serialisable.

mod analytic;
mod beat;
mod condition;
mod delineate;
mod dtw;
mod ensemble;
mod error;
mod extend;
mod filter;
mod gaps;
mod kernels;
mod leads;
mod qrs;
mod quality;
mod resample;
mod sample;
mod smoother;
mod statistics;
mod stream;
mod variability;
mod welch;

pub use analytic::analytic_signal;
pub use beat::Beat;
pub use biotensor_base::names::UnknownName;
pub use condition::{Artefact, ArtefactKind, Artefacts, Conditioner, Hum};
pub use delineate::{BeatMethod, Delineator, HilbertTrace, PWave};
pub use dtw::{Aligned, Aligner, Dtw, SegmentClass, Warping};
pub use error::Error;
pub use extend::Edge;
pub use filter::{Band, Filter, FilterState, Section};
pub use gaps::bridge_gaps;
pub use leads::clip_artefacts;
pub use num_complex::Complex64;
pub use qrs::QrsDetector;
pub use quality::{Grade, QualityMeter, SignalQuality};
pub use resample::Resampler;
pub use sample::Sample;
pub use stream::BeatStream;
pub use variability::HeartRateVariability;
pub use welch::{Spectrum, Welch};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
