//! Samples that are put together from others.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::contents::{Contents, Samples};
use super::options::Options;
use super::rows::empty_rows;
use crate::model::Calibration;
use crate::model::limits::{check_expansion, copied};
use crate::{Error, Fault};

/// Stretches that follow one another in time. Between them the samples are NaN.
pub(crate) struct Timeline {
    channels: usize,
    stretches: Vec<Stretch>,
    length: usize,
}

struct Stretch {
    positions: Range<usize>,
    source: Arc<dyn Samples>,
    /// The source's sample at the first position.
    first: usize,
}

impl Timeline {
    pub(crate) fn new(channels: usize) -> Self {
        Self { channels, stretches: Vec::new(), length: 0 }
    }

    /// It stops at the greatest length that there is, which no limit allows.
    pub(crate) fn length(&self) -> usize {
        self.length
    }

    pub(crate) fn skip(&mut self, samples: usize) {
        self.length = self.length.saturating_add(samples);
    }

    pub(crate) fn append(&mut self, source: Arc<dyn Samples>, samples: Range<usize>) {
        let start = self.length;
        self.skip(samples.len());
        if !samples.is_empty() {
            self.stretches.push(Stretch {
                positions: start..self.length,
                source,
                first: samples.start,
            });
        }
    }
}

impl Samples for Timeline {
    fn read(&self, window: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let first = self.stretches.partition_point(|stretch| stretch.positions.end <= window.start);
        let within = self.stretches[first..].iter().take_while(|s| s.positions.start < window.end);
        let mut rows = Vec::new();
        for Stretch { positions, source, first } in within {
            let (from, to) = (positions.start.max(window.start), positions.end.min(window.end));
            let part = source.read(from - positions.start + first..to - positions.start + first)?;
            if (from..to) == window {
                return Ok(part);
            }
            if rows.is_empty() {
                rows = empty_rows(self.channels, window.len())?;
            }
            for (row, part) in rows.iter_mut().zip(part) {
                row.resize(from - window.start, f64::NAN);
                row.extend(part);
            }
        }
        if rows.is_empty() {
            rows = empty_rows(self.channels, window.len())?;
        }
        rows.iter_mut().for_each(|row| row.resize(window.len(), f64::NAN));
        Ok(rows)
    }
}

/// The channels of each source in turn.
pub(crate) struct Stack<S>(pub(crate) Vec<S>);

impl<S: Samples> Samples for Stack<S> {
    fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let mut rows = Vec::new();
        for source in &self.0 {
            rows.extend(source.read(samples.clone())?);
        }
        Ok(rows)
    }
}

/// Channels of one length that had to be decoded whole.
pub(crate) struct Held(pub(crate) Vec<Vec<f64>>);

impl Samples for Held {
    fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        self.0.iter().map(|row| Ok(copied(&row[samples.clone()])?)).collect()
    }
}

/// Channels that each start so many samples late.
struct Delayed {
    stored: Box<dyn Samples>,
    length: usize,
    delays: Vec<usize>,
}

impl Contents {
    /// Makes each channel start so many samples late, after NaN. The record grows to hold them all.
    pub(crate) fn delayed(self, delays: Vec<usize>, bytes: u64) -> Result<Self, Fault> {
        let (length, latest) = (self.sample_count, delays.iter().copied().max().unwrap_or(0));
        if latest == 0 {
            return Ok(self);
        }
        let sample_count = check_expansion(length as u128 + latest as u128, delays.len(), bytes)?;
        let samples = Box::new(Delayed { stored: self.samples, length, delays });
        Ok(Self { sample_count, samples, ..self })
    }
}

impl Samples for Delayed {
    fn read(&self, window: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let mut rows = empty_rows(self.delays.len(), window.len())?;
        for &delay in BTreeSet::from_iter(&self.delays) {
            let own = window.start.saturating_sub(delay)
                ..window.end.saturating_sub(delay).min(self.length);
            let stored = if own.is_empty() { Vec::new() } else { self.stored.read(own)? };
            for (k, part) in
                stored.into_iter().enumerate().filter(|(k, _)| self.delays[*k] == delay)
            {
                rows[k].resize(delay.saturating_sub(window.start), f64::NAN);
                rows[k].extend(part);
            }
        }
        rows.iter_mut().for_each(|row| row.resize(window.len(), f64::NAN));
        Ok(rows)
    }
}

struct Calibrated {
    digital: Box<dyn Samples>,
    calibrations: Vec<Calibration>,
    invalid: Option<f64>,
}

impl Contents {
    /// Takes the samples as digital values, to which each channel's calibration is still to be
    /// applied. One value may stand for an invalid sample.
    pub(crate) fn calibrated(mut self, invalid: Option<f64>, options: &Options) -> Self {
        if options.stored_integers {
            self.channels
                .iter_mut()
                .for_each(|channel| channel.calibration = Some(Calibration::STORED));
        }
        let calibrations =
            self.channels.iter().map(|channel| channel.calibration.unwrap_or(Calibration::STORED));
        let samples =
            Calibrated { digital: self.samples, calibrations: calibrations.collect(), invalid };
        Self { samples: Box::new(samples), ..self }
    }
}

impl Samples for Calibrated {
    fn read(&self, samples: Range<usize>) -> Result<Vec<Vec<f64>>, Error> {
        let (mut rows, invalid) = (self.digital.read(samples)?, self.invalid.unwrap_or(f64::NAN));
        for (row, calibration) in rows.iter_mut().zip(&self.calibrations) {
            row.iter_mut()
                .for_each(|x| *x = calibration.physical(if *x == invalid { f64::NAN } else { *x }));
        }
        Ok(rows)
    }
}
