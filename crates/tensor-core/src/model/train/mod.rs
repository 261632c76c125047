mod arithmetic;
mod rounding;

use faer::MatRef;

use crate::error::same_size;
use crate::shape::room_for;
use crate::{Error, Scalar, Tensor};

/// A tensor train: each entry is a product of matrices, `G_0[i_0] G_1[i_1] ⋯`.
///
/// Core `n` has shape `r_n × I_n × r_{n+1}`, and the first and last ranks are 1. So `N` modes of size
/// `I` take `O(N I r²)` numbers, and no operation here but [`to_tensor`](Self::to_tensor) forms the
/// `I^N` entries. Sums and products raise the ranks, and [`round`](Self::round) lowers them again.
///
/// # Reference
/// Oseledets, "Tensor-Train Decomposition", SIAM J. Sci. Comput. 2011,
/// <https://doi.org/10.1137/090752286>.
///
/// # Example
/// ```
/// use tensor_core::{Tensor, TtModel};
///
/// // 2¹⁰⁰ entries: each is 3 to the number of its indices that are 1.
/// let x = TtModel::new(vec![Tensor::from_vec(&[1, 2, 1], vec![1.0, 3.0])?; 100])?;
/// let twice = (&x + &x)?;
/// assert_eq!(twice.ranks()[50], 2);
///
/// let rounded = twice.round(1e-12)?;
/// assert_eq!(rounded.ranks(), x.ranks());
/// assert!((rounded.norm() / 2e50 - 1.0).abs() < 1e-12);
/// assert!((&rounded - &(&x * 2.0))?.norm() < 1e-12 * rounded.norm());
/// assert_eq!(x.hadamard(&twice)?.get(&[0; 100]), Some(2.0));
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[doc(alias("mps", "matrix_product_state"))]
#[derive(Debug, Clone, PartialEq)]
pub struct TtModel<T> {
    cores: Vec<Tensor<T>>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    TtModel<T>, version 1 first {
        "cores" => cores,
    }
    checked by |model: Self| Self::new(model.cores)
}

impl<T: Scalar> TtModel<T> {
    /// A train of these cores.
    ///
    /// # Errors
    /// If there is none, one is not of order 3, or their ranks do not link up from 1 to 1.
    pub fn new(cores: Vec<Tensor<T>>) -> Result<Self, Error> {
        let mut rank = 1;
        for core in &cores {
            same_size("a core's order", core.shape().len(), 3)?;
            same_size("a core's first size", core.shape()[0], rank)?;
            rank = core.shape()[2];
        }
        same_size("the last core's last size", rank, 1)?;
        if cores.is_empty() { Err(Error::EmptyShape(Vec::new())) } else { Ok(Self { cores }) }
    }

    /// The cores.
    pub fn cores(&self) -> &[Tensor<T>] {
        &self.cores
    }

    /// The ranks, from the 1 before the first core to the 1 after the last.
    pub fn ranks(&self) -> Vec<usize> {
        self.cores.iter().map(|core| core.shape()[0]).chain([1]).collect()
    }

    /// The shape of the tensor.
    pub fn shape(&self) -> Vec<usize> {
        self.cores.iter().map(|core| core.shape()[1]).collect()
    }

    /// The same train with its modes in reverse: the model of row-major data that was viewed so.
    #[must_use]
    pub fn reversed(self) -> Self {
        Self { cores: self.cores.iter().rev().map(|core| core.view().reversed()).collect() }
    }

    /// The tensor in full.
    ///
    /// # Errors
    /// If it is too large to allocate.
    pub fn to_tensor(&self) -> Result<Tensor<T>, Error> {
        room_for::<T>(&self.shape())?;
        let extended = |built: Tensor<T>, core| carried_into(built.matricize(2)?, core);
        self.cores[1..].iter().try_fold(self.cores[0].clone(), extended)?.reshape(&self.shape())
    }
}

/// `G[i]`.
fn slice_of<T: Scalar>(core: &Tensor<T>, i: usize) -> MatRef<'_, T> {
    let (rows, size, columns) = (core.shape[0], core.shape[1], core.shape[2]);
    MatRef::from_column_major_slice_with_stride(
        &core.entries[i * rows..],
        rows,
        columns,
        rows * size,
    )
}

/// The core whose slices are `matrix G[i]`.
fn carried_into<T: Scalar>(matrix: MatRef<'_, T>, core: &Tensor<T>) -> Result<Tensor<T>, Error> {
    core.mode_product(0, matrix)
}
