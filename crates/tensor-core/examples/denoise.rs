//! Denoises two channels by projecting their Hankel tensor on its two leading row patterns.

use tensor_core::faer::{Mat, Side};
use tensor_core::{dehankelize, hankelize};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let clean = Mat::from_fn(400, 2, |n, channel| (0.2 * n as f64 + channel as f64).sin());
    let noisy =
        &clean + Mat::from_fn(400, 2, |n, channel| 0.3 * ((n * n + 7 * channel) as f64).sin());

    let tensor = hankelize(noisy.as_ref(), 40)?;
    let eigen =
        tensor.mode_gram(0)?.self_adjoint_eigen(Side::Lower).map_err(|_| "no convergence")?;
    let leading = eigen.U().get(.., 38..);
    let projected = tensor.mode_product(0, (leading * leading.transpose()).as_ref())?;
    let denoised = dehankelize(projected.view())?;

    println!(
        "error {:.2} before, {:.2} after",
        (noisy - &clean).norm_l2(),
        (denoised - &clean).norm_l2()
    );
    Ok(())
}
