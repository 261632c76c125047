use crate::error::same_size;
use crate::shape::{advance, entry_count, room_for};
use crate::{Error, Scalar, TensorView};

/// A dense tensor that owns its entries, in column-major order.
///
/// It has the operations of its [`view`](Self::view), where they are defined. `+` and `-` give a
/// `Result`, since shapes may differ; `*` and `/` take a scalar on the right.
///
/// ```
/// use tensor_core::Tensor;
///
/// let x = Tensor::from_fn(&[2, 3, 2], |at| (at[0] + 2 * at[1] + 6 * at[2]) as f64)?;
/// assert_eq!(x[[1, 2, 0]], 5.0);
/// assert_eq!((&(&x * 3.0) - &x)?, x.map(|entry| 2.0 * entry));
/// assert_eq!(x.dot(&x)?, 506.0);
/// assert_eq!(x.slice(2, 1)?.to_string(), "2 × 3 tensor\n   6   8  10\n   7   9  11");
/// assert_eq!(x.reshape(&[4, 3])?[[1, 1]], 5.0);
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Tensor<T> {
    pub(crate) shape: Vec<usize>,
    pub(crate) entries: Vec<T>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Tensor<T>, version 1 first {
        "shape" => shape,
        "entries" => entries as Entries,
    }
    checked by |tensor: Self| Self::from_vec(&tensor.shape, tensor.entries)
}

impl<T: Scalar> Tensor<T> {
    /// Takes `entries` in column-major order.
    ///
    /// # Errors
    /// If the shape is empty or does not hold that many entries.
    pub fn from_vec(shape: &[usize], entries: Vec<T>) -> Result<Self, Error> {
        same_size("the number of entries", entries.len(), entry_count(shape)?)?;
        Ok(Self { shape: shape.to_vec(), entries })
    }

    /// A tensor of zeros.
    ///
    /// # Errors
    /// If the shape is empty or too large to allocate.
    pub fn zeros(shape: &[usize]) -> Result<Self, Error> {
        // `vec!` gets untouched pages, which threads can fault in as they write.
        let mut entries = vec![T::ZERO; room_for::<T>(shape)?];
        biotensor_base::pages::prefer_huge(&mut entries);
        Ok(Self { shape: shape.to_vec(), entries })
    }

    /// Calls `entry` with each index, in column-major order.
    ///
    /// # Errors
    /// As [`zeros`](Self::zeros).
    pub fn from_fn(shape: &[usize], mut entry: impl FnMut(&[usize]) -> T) -> Result<Self, Error> {
        let mut tensor = Self::zeros(shape)?;
        let mut index = vec![0; shape.len()];
        for slot in &mut tensor.entries {
            *slot = entry(&index);
            advance(&mut index, shape);
        }
        Ok(tensor)
    }

    /// Borrows the tensor.
    pub fn view(&self) -> TensorView<'_, T> {
        TensorView { shape: &self.shape, entries: &self.entries }
    }

    /// The same entries, in column-major order, in another shape. Nothing is copied.
    ///
    /// # Errors
    /// If the shape is empty or holds another number of entries.
    pub fn reshape(self, shape: &[usize]) -> Result<Self, Error> {
        Self::from_vec(shape, self.entries)
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The entry at `index`, if there is one.
    pub fn get(&self, index: &[usize]) -> Option<&T> {
        self.view().get(index)
    }

    /// The entries in column-major order.
    pub fn as_slice(&self) -> &[T] {
        &self.entries
    }

    /// The entries in column-major order, for writing.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.entries
    }

    /// Gives up the entries, in column-major order.
    pub fn into_vec(self) -> Vec<T> {
        self.entries
    }
}

impl<T: Scalar> From<TensorView<'_, T>> for Tensor<T> {
    fn from(view: TensorView<'_, T>) -> Self {
        Self { shape: view.shape.to_vec(), entries: view.entries.to_vec() }
    }
}

impl<'a, T: Scalar> From<&'a Tensor<T>> for TensorView<'a, T> {
    fn from(tensor: &'a Tensor<T>) -> Self {
        tensor.view()
    }
}
