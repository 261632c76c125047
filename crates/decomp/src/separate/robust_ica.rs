use biotensor_base::fft;
use biotensor_base::linalg::{converted, eigen, product};
use faer::{Col, ColRef, Mat, MatRef, Scale, c64};
use tensor_core::Scalar;

use super::{Pca, Separation, Separator};
use crate::Error;

const MAX_STEPS: usize = 1000;
/// A source is found once `1 − |cos|` between successive extracting vectors is under this.
const TOLERANCE: f64 = 1e-10;

/// Independent component analysis by kurtosis, one source at a time.
///
/// The signals are whitened by [`Pca`]. Each extracting vector then climbs the gradient of the
/// absolute normalised kurtosis, by the step that is best along the whole line: a root of a
/// quartic. It stays orthogonal to those before it. Nothing is random.
///
/// # Reference
/// Zarzoso, Comon, "Robust Independent Component Analysis by Iterative Maximization of the Kurtosis
/// Contrast with Algebraic Optimal Step Size", IEEE Trans. Neural Networks 2010.
///
/// # Example
/// ```
/// use tensor_decomp::{RobustIca, Separator, faer::Mat};
///
/// let (tone, saw) = (|n: usize| (0.3 * n as f64).sin(), |n: usize| (n % 37) as f64 / 37.0);
/// let signals = Mat::from_fn(2000, 2, |n, k| tone(n) + [1.0, 3.0][k] * saw(n));
/// let found = RobustIca::new().separate(signals.as_ref())?;
/// let ratios = [0, 1].map(|r| found.patterns()[(1, r)] / found.patterns()[(0, r)]);
/// assert!([1.0, 3.0].iter().all(|truth| ratios.iter().any(|ratio| (ratio - truth).abs() < 0.05)));
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("ica", "robustica"))]
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[must_use]
pub struct RobustIca {
    whitening: Pca,
    in_frequency: bool,
}

impl RobustIca {
    /// RobustICA on the samples.
    pub fn new() -> Self {
        Self::default()
    }

    /// RobustICA-f: on the Fourier transform of the whitened signals, where narrow-band sources
    /// have a high kurtosis. Real signals get real extracting vectors.
    pub fn in_frequency() -> Self {
        Self { in_frequency: true, ..Self::default() }
    }

    /// Separates only the strongest principal components.
    pub fn max_sources(self, sources: usize) -> Self {
        Self { whitening: self.whitening.max_sources(sources), ..self }
    }
}

impl<T: Scalar> Separator<T> for RobustIca {
    fn separate(&self, signals: MatRef<'_, T>) -> Result<Separation<T>, Error> {
        let white = self.whitening.separate(signals)?;
        let (samples, count) = white.sources().shape();
        let mut data = converted::<T, c64>(white.sources());
        if self.in_frequency {
            let fft = fft::forward(samples);
            (0..count).for_each(|k| fft.process(data.col_as_slice_mut(k)));
            data /= (samples as f64).sqrt();
        }
        let found = extracting_vectors(data.as_ref(), T::IS_REAL)?;
        let rotation = converted::<c64, T>(found.as_ref());
        Separation::new(
            product(white.sources(), rotation.as_ref()),
            product(white.patterns(), rotation.conjugate()),
        )
    }
}

/// A unitary matrix whose columns turn the white `data` into sources.
fn extracting_vectors(data: MatRef<'_, c64>, real: bool) -> Result<Mat<c64>, Error> {
    let count = data.ncols();
    let mut found = Mat::<c64>::zeros(count, count);
    for source in 0..count {
        let earlier = found.subcols(0, source);
        let outside = |vector: Col<c64>| {
            &vector
                - times(
                    earlier,
                    times(earlier.adjoint().to_owned().as_ref(), vector.as_ref()).as_ref(),
                )
        };
        let axes =
            (0..count).map(|k| outside(Col::from_fn(count, |i| c64::from(f64::from(i == k)))));
        let longest =
            axes.rev().max_by(|a, b| a.norm_l2().total_cmp(&b.norm_l2())).ok_or(Error::AllZero)?;
        let mut vector = &longest / longest.norm_l2();
        for _ in 0..MAX_STEPS {
            let output = times(data, vector.as_ref());
            let mut ascent = gradient(data, output.as_ref());
            if real {
                ascent.iter_mut().for_each(|z| z.im = 0.0);
            }
            let ascent = outside(ascent);
            if ascent.norm_l2() < TOLERANCE {
                break;
            }
            let direction = &ascent / ascent.norm_l2();
            let length = best_step(output.as_ref(), times(data, direction.as_ref()).as_ref())?;
            let moved = outside(&vector + direction * Scale(c64::from(length)));
            let moved = &moved / moved.norm_l2();
            let change = 1.0 - (moved.adjoint() * &vector).norm();
            vector = moved;
            if change < TOLERANCE {
                break;
            }
        }
        found.col_mut(source).copy_from(vector);
    }
    Ok(found)
}

fn times(matrix: MatRef<'_, c64>, vector: ColRef<'_, c64>) -> Col<c64> {
    product(matrix, vector.as_mat()).col(0).to_owned()
}

/// The gradient of `(E|y|⁴ − |E y²|²) / (E|y|²)²` for `y = data * w`, up to a positive factor.
fn gradient(data: MatRef<'_, c64>, output: ColRef<'_, c64>) -> Col<c64> {
    let samples = output.nrows() as f64;
    let second = output.squared_norm_l2() / samples;
    let fourth = output.iter().map(|y| y.norm_sqr().powi(2)).sum::<f64>() / samples;
    let pseudo = output.iter().map(|y| y * y).sum::<c64>() / samples;
    let radial = (fourth - pseudo.norm_sqr()) / second;
    let score = Col::from_fn(output.nrows(), |n| {
        (output[n] * (output[n].norm_sqr() - radial) - output[n].conj() * pseudo) / samples
    });
    product(data.adjoint(), score.as_mat()).col(0).to_owned()
}

/// The `μ` at which `output + μ change` has the greatest absolute kurtosis.
fn best_step(output: ColRef<'_, c64>, change: ColRef<'_, c64>) -> Result<f64, Error> {
    // The kurtosis is P(μ) / Q(μ)² − 2. Polynomials are listed from their constant terms up.
    let (mut p, mut q, mut pseudo) = ([0.0; 5], [0.0; 3], [c64::ZERO; 3]);
    let share = (output.nrows() as f64).recip();
    for (y, g) in output.iter().zip(change.iter()) {
        let power = [y.norm_sqr(), 2.0 * (y * g.conj()).re, g.norm_sqr()];
        for (i, square) in [y * y, 2.0 * y * g, g * g].into_iter().enumerate() {
            q[i] += share * power[i];
            pseudo[i] += share * square;
            (0..3).for_each(|j| p[i + j] += share * power[i] * power[j]);
        }
    }
    // The slope's numerator is P'Q − 2PQ', whose terms of degree five cancel.
    let mut slope = [0.0; 7];
    (0..9).for_each(|k| p[k / 3 + k % 3] -= (pseudo[k / 3] * pseudo[k % 3].conj()).re);
    (0..15)
        .map(|k| (k / 3, k % 3))
        .for_each(|(i, j)| slope[i + j] += (i as f64 - 2.0 * j as f64) * p[i] * q[j]);
    let slope = &slope[1..6];

    let largest = slope.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    let Some(degree) =
        slope.iter().rposition(|x| x.abs() > f64::EPSILON * largest).filter(|&degree| degree > 0)
    else {
        return Ok(0.0);
    };
    let companion = |i: usize, j: usize| {
        c64::from(if j + 1 == degree { -slope[i] / slope[degree] } else { f64::from(i == j + 1) })
    };
    let roots = eigen(Mat::from_fn(degree, degree, companion).as_ref())?.values;
    let at = |polynomial: &[f64], mu: f64| polynomial.iter().rev().fold(0.0, |sum, c| sum * mu + c);
    let contrast = |mu: f64| (at(&p, mu) / at(&q, mu).powi(2) - 2.0).abs();
    Ok(roots
        .iter()
        .map(|root| root.re)
        .fold(0.0, |best, mu| if contrast(mu) > contrast(best) { mu } else { best }))
}
