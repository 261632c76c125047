//! The ways in which a whole beat usually differs from its template.
//!
//! Each costs one number, where splines alone would spend dozens and take f-waves with them.

use biotensor_base::linalg::{Cholesky, gram, product};
use faer::{Mat, MatRef};

use super::splines::{Basis, Scale};
use crate::Error;

/// The QRS complex gives way to the ST segment over 40 ms.
const JUNCTION_SAMPLES: f64 = 4.0;
/// A usual T wave peaks 250 ms after that.
const T_PEAK_SAMPLES: f64 = 25.0;
/// The usual change from beat to beat: of the QRS complex's place in samples, and of the gains, which
/// follow the breath. These and the next only start the learning, which scales each mode.
const QRS_SHIFT: f64 = 0.1;
const QRS_GAIN: f64 = 0.03;
const T_GAIN: f64 = 0.05;
/// The same of the T peak's place in samples, and of the bend that goes with it.
const T_SHIFT: f64 = 1.0;
const T_BEND: f64 = 0.7;

/// As columns of coefficients: a shift and a gain of the QRS complex, a gain of the T wave, and the
/// first two orders of its stretching with the heart rate. `template` is components × splines.
pub(super) fn of_template(basis: &Basis, template: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
    let fine = basis.splines.iter().filter(|spline| spline.scale == Scale::Fine);
    let junction = fine.map(|spline| spline.offset).fold(basis.first, f64::max) - basis.first;
    let into_t = |n: usize| (n as f64 - junction + JUNCTION_SAMPLES / 2.0).max(0.0);
    let qrs = |n| (1.0 - into_t(n) / JUNCTION_SAMPLES).max(0.0);
    let stretch = |n| into_t(n) / T_PEAK_SAMPLES;

    let wave: Mat<f64> = product(basis.values.as_ref(), template.transpose());
    let slope = derivative(&wave);
    let curvature = derivative(&slope);
    // Each with its usual size, as a share or in samples.
    let modes: [(_, &dyn Fn(usize) -> f64, _); 5] = [
        (&slope, &qrs, QRS_SHIFT),
        (&wave, &qrs, QRS_GAIN),
        (&wave, &|n| 1.0 - qrs(n), T_GAIN),
        (&slope, &stretch, T_SHIFT),
        (&curvature, &|n| stretch(n).powi(2), T_BEND),
    ];
    let (samples, size) = wave.shape();
    let shapes = Mat::from_fn(samples, modes.len() * size, |n, k| {
        let (shape, window, usual) = modes[k / size];
        usual * window(n) * shape[(n, k % size)]
    });
    let fitted = ridge_fit(basis, basis.values.as_ref(), shapes.as_ref(), 0.3)?;
    Ok(Mat::from_fn(fitted.nrows() * size, modes.len(), |at, mode| {
        fitted[(at / size, mode * size + at % size)]
    }))
}

/// Splines × signals: the fit of some samples of the basis, under this share of its ridge.
pub(super) fn ridge_fit(
    basis: &Basis,
    values: MatRef<'_, f64>,
    signals: MatRef<'_, f64>,
    share: f64,
) -> Result<Mat<f64>, Error> {
    let mut normal: Mat<f64> = gram(values);
    (0..normal.nrows()).for_each(|k| normal[(k, k)] += share * basis.ridge(k));
    Cholesky::new::<f64>(normal.nrows()).factor(normal.as_mut())?;
    let mut coefficients = product(values.transpose(), signals);
    Cholesky::solve(normal.as_ref(), coefficients.as_mut());
    Ok(coefficients)
}

fn derivative(wave: &Mat<f64>) -> Mat<f64> {
    let last = wave.nrows() - 1;
    Mat::from_fn(wave.nrows(), wave.ncols(), |n, k| {
        (wave[((n + 1).min(last), k)] - wave[(n.saturating_sub(1), k)]) / 2.0
    })
}
