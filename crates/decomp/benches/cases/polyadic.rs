//! Tensors with known factors.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::{CpModel, Tensor};

/// Terms whose columns meet at a cosine of about 0.5, plus white noise.
pub(crate) fn polyadic(shape: &[usize], rank: usize, snr_db: f64) -> (Tensor<f64>, CpModel<f64>) {
    let mut random = ChaCha8Rng::seed_from_u64(0xbe7c);
    let mut normal = move || random.sample::<f64, _>(StandardNormal);
    let factor = |&size: &usize| {
        let common: Vec<f64> = (0..size).map(|_| normal()).collect();
        Mat::from_fn(size, rank, |i, _| common[i] + normal())
    };
    let truth = CpModel::new(shape.iter().map(factor).collect()).expect("a shape");
    let mut tensor = truth.to_tensor().expect("memory");
    let noise =
        tensor.view().norm() / (tensor.as_slice().len() as f64).sqrt() * 10f64.powf(-snr_db / 20.0);
    tensor.as_mut_slice().iter_mut().for_each(|x| *x += noise * normal());
    (tensor, truth)
}

/// Two hundred terms that are not negative, the `r`th with the weight `1 / r`. Its singular values
/// fall slowly, as those of real data do.
pub(crate) fn slowly_decaying(shape: &[usize]) -> Tensor<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(0xdeca);
    let factor = |&size: &usize| {
        Mat::from_fn(size, 200, |_, _| random.sample::<f64, _>(StandardNormal).powi(2))
    };
    let weights = (1..=200).map(|r| f64::from(r).recip()).collect();
    CpModel::weighted(weights, shape.iter().map(factor).collect())
        .and_then(|model| model.to_tensor())
        .expect("memory")
}
