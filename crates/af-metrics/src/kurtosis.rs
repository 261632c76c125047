use biotensor_base::fft::RealToComplex;

/// The kurtosis of the two-sided transform `S`, in the form that holds for non-circular complex
/// data: `(E|S|⁴ − 2 (E|S|²)² − |E S²|²) / (E|S|²)²`. The plan is of even length, and at least as
/// long as the signal.
pub(crate) fn spectral_kurtosis(signal: &[f64], fft: &dyn RealToComplex<f64>) -> Option<f64> {
    let (mut input, mut output) = (fft.make_input_vec(), fft.make_output_vec());
    input[..signal.len()].copy_from_slice(signal);
    fft.process(&mut input, &mut output).ok()?;

    let (mut second, mut fourth, mut pseudo) = (0.0, 0.0, 0.0);
    for (k, bin) in output.iter().enumerate() {
        // Every bin but the two ends stands for its conjugate as well.
        let copies = if k == 0 || k == output.len() - 1 { 1.0 } else { 2.0 };
        let share = copies / input.len() as f64;
        second += share * bin.norm_sqr();
        fourth += share * bin.norm_sqr().powi(2);
        pseudo += share * (bin * bin).re;
    }
    (second > 0.0).then(|| (fourth - pseudo * pseudo) / (second * second) - 2.0)
}
