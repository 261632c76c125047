//! The steps of [`Cleaning`], in their order.

use std::ops::Range;

use biotensor_base::range::count_within;
use biotensor_base::statistics::median;
use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::filter::BandPass;
use super::realign::{self, shifted};
use super::window::Window;
use super::{Cleaning, ElectrodeFault, electrodes, noise, repeats};
use crate::checks::ELECTRODES;
use crate::linalg::{PrincipalAxes, mean, normalise, product};
use crate::sensors::Sensors;
use crate::{Epochs, Error, Head};

/// An epoch is dropped if it is this many times the size of the median one.
const GROSS_ARTEFACT: f64 = 4.0;

/// Where no noise can be measured, it is taken to be cortical with this much white noise added.
const WHITE_WITHOUT_BASELINE: f64 = 0.3;

/// Cleaned epochs. Each matrix is electrodes × samples.
pub(crate) struct Spikes {
    pub(crate) sensors: Sensors,
    pub(crate) dropped_electrodes: Vec<(usize, ElectrodeFault)>,
    pub(crate) dropped_epochs: Vec<usize>,
    /// How many were left out as copies of others.
    pub(crate) repeated_epochs: usize,
    pub(crate) rate_hz: f64,
    /// Filtered and aligned, and zero at the dropped electrodes.
    pub(crate) epochs: Vec<Mat<f64>>,
    /// Their average, with what the dropped electrodes recorded.
    pub(crate) average: Mat<f64>,
    /// The same with its slow waves.
    pub(crate) broadband_average: Mat<f64>,
    pub(crate) window: Range<usize>,
    /// Of the noise in one epoch, and the matrix that whitens it.
    pub(crate) covariance: Mat<f64>,
    pub(crate) whitener: Mat<f64>,
    /// Stand-ins for the noise in the [`spike`](Self::spike). A lone epoch may offer none.
    pub(crate) surrogates: Vec<Mat<f64>>,
    /// How many patterns stand out from those.
    pub(crate) pattern_count: Option<usize>,
}

impl Spikes {
    pub(crate) fn new(
        head: &Head,
        raw: &Epochs,
        options: &Cleaning,
        seed: u64,
    ) -> Result<Self, Error> {
        let (band, rate_hz) = (BandPass::new(options, raw)?, raw.rate_hz());
        let all: Vec<_> = raw.iter().collect();
        let distinct = repeats::distinct(&all, rate_hz);
        let mut originals: Vec<_> = distinct.iter().map(|&k| all[k]).collect();
        let filtered: Vec<_> = originals.par_iter().map(|&epoch| band.apply(epoch)).collect();
        let (used, dropped_electrodes) = sort_electrodes(&filtered, options.reject)?;
        let sensors = Sensors::new(head, used)?.without(raw.projectors())?;
        let mut epochs: Vec<_> =
            filtered.into_par_iter().map(|epoch| sensors.projected(epoch.as_ref())).collect();
        let dropped_epochs = if options.reject { gross_artefacts(&epochs) } else { Vec::new() };
        for &dropped in dropped_epochs.iter().rev() {
            epochs.remove(dropped);
            originals.remove(dropped);
        }
        if mean(&epochs).norm_max() <= 1e-13 * sensors.projected(originals[0]).norm_max() {
            return Err(Error::NoContrast("average spike"));
        }

        let survey = |epochs: &[Mat<f64>]| Survey::new(epochs, raw, &sensors, options, seed);
        let (mut found, mut lags) = (survey(&epochs)?, vec![0; epochs.len()]);
        // Aligning mere noise would make a spike of it.
        if options.realign && epochs.len() > 1 && found.pattern_count > Some(0) {
            lags = realign::lags(&epochs, &found.whitener, &found.peak, rate_hz)?;
            epochs.iter_mut().zip(&lags).for_each(|(one, &lag)| *one = shifted(one.as_ref(), lag));
            found = survey(&epochs)?;
        }
        let aligned = originals.iter().zip(lags).map(|(&epoch, lag)| shifted(epoch, lag));
        let unfiltered = sensors.referenced(mean(&aligned.collect::<Vec<_>>()).as_ref());
        let Survey { window, covariance, whitener, surrogates, pattern_count, .. } = found;
        Ok(Self {
            average: band.apply(unfiltered.as_ref()),
            broadband_average: band.smooth(unfiltered.as_ref()),
            sensors,
            dropped_electrodes,
            dropped_epochs: dropped_epochs.iter().map(|&k| distinct[k]).collect(),
            repeated_epochs: all.len() - distinct.len(),
            rate_hz,
            epochs,
            window,
            covariance,
            whitener,
            surrogates,
            pattern_count,
        })
    }

    /// The window of the average.
    pub(crate) fn spike(&self) -> MatRef<'_, f64> {
        self.average.get(.., self.window.clone())
    }

    /// The leading right singular vectors of the whitened spike, as columns: up to `most`, and none
    /// that is negligible.
    pub(crate) fn time_courses(&self, most: usize) -> Result<Mat<f64>, Error> {
        let whitened = product(self.whitener.as_ref(), self.spike());
        let PrincipalAxes { eigenvalues, vectors } = PrincipalAxes::of(whitened.as_ref())?;
        let least = noise::LEAST_SHARE.powi(2) * eigenvalues[0];
        let count = eigenvalues.iter().take(most).take_while(|&&value| value >= least).count();
        let mut courses = product(whitened.transpose(), vectors.get(.., ..count));
        (0..count).for_each(|k| normalise(courses.col_as_slice_mut(k)));
        Ok(courses)
    }
}

/// Where the spike is, and the noise around it.
struct Survey {
    /// Around the peak, and what is used: that, or all.
    peak: Range<usize>,
    window: Range<usize>,
    covariance: Mat<f64>,
    whitener: Mat<f64>,
    surrogates: Vec<Mat<f64>>,
    pattern_count: Option<usize>,
}

impl Survey {
    fn new(
        epochs: &[Mat<f64>],
        raw: &Epochs,
        sensors: &Sensors,
        options: &Cleaning,
        seed: u64,
    ) -> Result<Self, Error> {
        let (average, rate_hz, is_alone) = (mean(epochs), raw.rate_hz(), epochs.len() == 1);
        let noise_outside = |window: &Range<usize>, is_measured| {
            noise::covariance(epochs, window, rate_hz, sensors, is_measured)
        };
        // A lone epoch's noise is measured on the very samples that it would be judged against.
        let rough =
            sensors.whitener(&noise_outside(&(0..0), options.measure_noise && !is_alone))?;
        let whitened = product(rough.as_ref(), average.as_ref());
        let Window { samples: peak, is_transient } =
            Window::around_peak(whitened.as_ref(), rate_hz, raw.mark_seconds());
        let has_spike = !is_alone || is_transient || raw.mark_seconds().is_some();
        let window = if options.window && has_spike { peak.clone() } else { 0..average.ncols() };

        let has_baseline = !is_alone || (has_spike && 2 * peak.len() <= average.ncols());
        let covariance = match has_baseline {
            true => noise_outside(&peak, options.measure_noise),
            false => sensors.covariance(1.0, WHITE_WITHOUT_BASELINE),
        };
        let whitener = sensors.whitener(&covariance)?;
        let surrogates = noise::surrogates(epochs, &window, seed);
        let (spike, judge) =
            (average.get(.., window.clone()), if is_alone { &rough } else { &whitener });
        let pattern_count = match surrogates.is_empty() {
            true => None,
            false => Some(noise::count_patterns(spike, &surrogates, judge)?),
        };
        Ok(Self { peak, window, covariance, whitener, surrogates, pattern_count })
    }
}

type Dropped = Vec<(usize, ElectrodeFault)>;

/// The electrodes to use, and the others.
fn sort_electrodes(epochs: &[Mat<f64>], reject: bool) -> Result<(Vec<usize>, Dropped), Error> {
    let mut used: Vec<usize> = (0..epochs[0].nrows()).collect();
    let flat = electrodes::flat(epochs);
    if !reject {
        return flat.first().map_or(Ok((used, Vec::new())), |&k| Err(Error::FlatElectrode(k)));
    }
    let mut dropped = Vec::new();
    let mut drop = |used: &mut Vec<usize>, faulty: Vec<usize>, fault| {
        used.retain(|electrode| !faulty.contains(electrode));
        dropped.extend(faulty.into_iter().map(|electrode| (electrode, fault)));
        count_within(
            "the number of electrodes that are neither flat nor noisy",
            used.len(),
            ELECTRODES,
        )
    };
    drop(&mut used, flat, ElectrodeFault::Flat)?;
    let noisy = electrodes::noisy(epochs, &used)?;
    drop(&mut used, noisy, ElectrodeFault::Noisy)?;
    dropped.sort_by_key(|&(electrode, _)| electrode);
    Ok((used, dropped))
}

fn gross_artefacts(epochs: &[Mat<f64>]) -> Vec<usize> {
    // Sizes, and not distances from the average, which a gross artefact would spoil.
    let sizes: Vec<f64> = epochs.iter().map(Mat::norm_l2).collect();
    let limit = GROSS_ARTEFACT * median(sizes.iter().copied()).unwrap_or(0.0);
    (0..epochs.len()).filter(|&k| limit > 0.0 && sizes[k] > limit).collect()
}
