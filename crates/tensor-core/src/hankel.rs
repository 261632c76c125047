use faer::{Mat, MatRef};

use crate::error::same_size;
use crate::{Error, Scalar, Tensor, TensorView};

/// Stacks a Hankel matrix for each column of `signals` (samples × channels).
///
/// The result is `rows × (samples − rows + 1) × channels`, and its entry `(i, j, k)` is sample
/// `i + j` of channel `k`. A sum of `L` damped exponentials gives a slice of rank `L`.
///
/// ```
/// use tensor_core::{dehankelize, faer::mat, hankelize};
///
/// let signal = mat![[1.0], [2.0], [3.0], [4.0]];
/// let tensor = hankelize(signal.as_ref(), 2)?;
/// assert_eq!(tensor.matricize(1)?, mat![[1.0, 2.0, 3.0], [2.0, 3.0, 4.0]]);
/// assert_eq!(dehankelize(tensor.view())?, signal);
/// # Ok::<(), tensor_core::Error>(())
/// ```
///
/// # Errors
/// If `rows` is not between 1 and the number of samples, or the tensor is empty or too large.
#[doc(alias("trajectory_matrix", "delay_embedding"))]
pub fn hankelize<T: Scalar>(signals: MatRef<'_, T>, rows: usize) -> Result<Tensor<T>, Error> {
    let (samples, channels) = signals.shape();
    if !(1..=samples).contains(&rows) {
        return Err(Error::HankelRows { rows, samples });
    }
    Tensor::from_fn(&[rows, samples - rows + 1, channels], |at| signals[(at[0] + at[1], at[2])])
}

/// The signals (samples × channels) whose Hankel tensor is nearest to `tensor`: the mean of each
/// anti-diagonal of each frontal slice. It undoes [`hankelize`].
///
/// # Errors
/// If the tensor is not of order 3.
#[doc(alias("diagonal_averaging"))]
pub fn dehankelize<T: Scalar>(tensor: TensorView<'_, T>) -> Result<Mat<T>, Error> {
    same_size("the tensor's order", tensor.order(), 3)?;
    let (rows, columns, channels) = tensor.around(1)?;
    let samples = rows + columns - 1;
    let mut signals = Mat::<T>::zeros(samples, channels);
    for (channel, slice) in tensor.as_slice().chunks_exact(rows * columns).enumerate() {
        let signal = signals.col_as_slice_mut(channel);
        for (j, column) in slice.chunks_exact(rows).enumerate() {
            signal[j..].iter_mut().zip(column).for_each(|(sum, &x)| *sum += x);
        }
        for (n, sum) in signal.iter_mut().enumerate() {
            let length = (n + 1).min(samples - n).min(rows).min(columns);
            *sum *= T::from_re((length as f64).recip());
        }
    }
    Ok(signals)
}
