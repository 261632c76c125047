//! Recovers two substances' spectra from mixtures of them, without being told how many there are.

use tensor_decomp::tensor_core::Tensor;
use tensor_decomp::{Cpd, Error, core_consistency_percent};

fn main() -> Result<(), Error> {
    // Emission × excitation × sample, with a little noise.
    let band = |at: usize, centre: f64| (-(at as f64 - centre).powi(2) / 60.0).exp();
    let mixtures = Tensor::from_fn(&[60, 40, 8], |at| {
        let (share, noise) =
            (at[2] as f64 / 7.0, ((at[0] + 60 * at[1] + 2400 * at[2]).pow(2) as f64).sin());
        share * band(at[0], 22.0) * band(at[1], 12.0)
            + (1.0 - share) * band(at[0], 33.0) * band(at[1], 20.0)
            + 0.005 * noise
    })?;

    let fit = Cpd::estimating_rank().fit(&mixtures)?;
    let consistency = core_consistency_percent(mixtures.view(), fit.model())?;
    println!(
        "{} substances, error {:.3}, core consistency {consistency:.0}%",
        fit.model().rank(),
        fit.relative_error()
    );
    for emission in fit.model().factors()[0].col_iter() {
        println!(
            "one emits most at {:?}",
            (0..60).max_by(|&a, &b| emission[a].total_cmp(&emission[b]))
        );
    }
    Ok(())
}
