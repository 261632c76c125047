use biotensor_base::fft;
use num_complex::Complex64;

use crate::Error;
use crate::error::check_finite;
use crate::statistics::largest_magnitude;

/// The analytic signal: `signal` as the real part, and its Hilbert transform as the imaginary one.
/// Its magnitude is the envelope, and its argument the instantaneous phase.
///
/// Its spectrum is `Z(f) = (1 + sign f) X(f)`.
///
/// The signal is taken as periodic, as in SciPy's `hilbert`. The cost is two FFTs of its length.
///
/// # Reference
/// Marple, "Computing the discrete-time 'analytic' signal via FFT", IEEE Trans. Signal Process.
/// 47(9), 1999, <https://doi.org/10.1109/78.782222>.
///
/// # Example
/// ```
/// let cosine: Vec<f64> = (0..64).map(|n| (std::f64::consts::TAU * n as f64 / 16.0).cos()).collect();
/// assert!(ecg_dsp::analytic_signal(&cosine)?.iter().all(|z| (z.norm() - 1.0).abs() < 1e-12));
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
///
/// # Errors
/// If the signal is empty, a sample is not finite, or the sum of the samples could overflow.
#[doc(alias("hilbert", "envelope"))]
pub fn analytic_signal(signal: &[f64]) -> Result<Vec<Complex64>, Error> {
    check_finite(signal)?;
    let largest = largest_magnitude(signal);
    if (4.0 * signal.len() as f64 * largest).is_infinite() {
        return Err(Error::Scale(largest));
    }
    let length = signal.len();
    let (forward, inverse) = (fft::real_forward(length), fft::real_inverse(length));
    let (mut samples, mut spectrum) = (signal.to_vec(), forward.make_output_vec());
    // The planner made these buffers, and the bins that must be real are zero, so neither fails.
    let _ = forward.process(&mut samples, &mut spectrum);
    for (k, bin) in spectrum.iter_mut().enumerate() {
        let has_no_mirror = k == 0 || 2 * k == length;
        *bin = if has_no_mirror { Complex64::ZERO } else { *bin * -Complex64::I / length as f64 };
    }
    let _ = inverse.process(&mut spectrum, &mut samples);
    Ok(signal.iter().zip(samples).map(|(&re, im)| Complex64::new(re, im)).collect())
}
