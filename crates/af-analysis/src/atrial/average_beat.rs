//! Average-beat subtraction.

use faer::Mat;

use crate::Error;
use crate::atrial::prepare::alignment::{Cluster, FINE_HZ, OVERSAMPLING};
use crate::atrial::prepare::excerpt::Excerpt;
use crate::beats::waves::WORK_HZ;
use crate::numeric::columns;

/// The average beat fades in and out over this time, so that subtracting it leaves no step.
const TAPER_SECONDS: f64 = 0.03;
/// Averaging again lets each beat be seen without the T wave that runs into it.
const PASSES: usize = 3;

/// The components less each cluster's average beat. A beat with no like is its own average.
pub(crate) fn remove_ventricles(
    excerpt: &Excerpt,
    clusters: &[Cluster],
) -> Result<Mat<f64>, Error> {
    let mut rest = columns::resampled(&excerpt.components, WORK_HZ, FINE_HZ)?;
    for k in 0..rest.ncols() {
        for cluster in (0..PASSES).flat_map(|_| clusters) {
            subtract_average(rest.col_as_slice_mut(k), cluster);
        }
    }
    columns::resampled(&rest, FINE_HZ, WORK_HZ)
}

fn subtract_average(signal: &mut [f64], cluster: &Cluster) {
    let lead_in = (TAPER_SECONDS - cluster.qrs_seconds.start) * FINE_HZ;
    let length = (lead_in + cluster.end_seconds * FINE_HZ) as usize;
    let samples = signal.len();
    let places = |offset: usize| {
        let place =
            move |anchor: &f64| (anchor * OVERSAMPLING as f64 - lead_in).round() + offset as f64;
        cluster
            .anchors
            .iter()
            .map(place)
            .filter(move |at| (0.0..samples as f64).contains(at))
            .map(|at| at as usize)
    };
    let mean = |offset| {
        places(offset).map(|at| signal[at]).sum::<f64>() / places(offset).count().max(1) as f64
    };
    let average: Vec<f64> = (0..length).map(mean).collect();
    for (offset, value) in average.into_iter().enumerate() {
        let taper = (offset.min(length - 1 - offset) as f64 / (TAPER_SECONDS * FINE_HZ)).min(1.0);
        places(offset).for_each(|at| signal[at] -= taper * value);
    }
}
