//! Tensors that list the entries that are not zero.

mod products;

use std::cmp::Ordering;

use faer::ColRef;

use crate::error::same_size;
use crate::shape::{advance, is_within, not_empty};
use crate::{Error, Scalar, Tensor, TensorView};

/// A tensor in coordinate (COO) form: a list of entries, with zero everywhere else.
///
/// Its time and memory follow the listed entries, so its shape may have more than could ever be
/// counted. A mode has under 2³² indices.
///
/// ```
/// use tensor_core::SparseTensor;
///
/// let events = [([7, 0, 999_999], 1.0), ([2, 5, 0], 4.0), ([7, 0, 999_999], 2.0)];
/// let x = SparseTensor::from_entries(&[1_000_000; 3], events)?;
/// assert_eq!((x.get(&[7, 0, 999_999]), x.get(&[0, 0, 0])), (Some(3.0), Some(0.0)));
/// assert_eq!((x.values().len(), x.norm()), (2, 5.0));
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[doc(alias("sptensor", "coo"))]
#[derive(Debug, Clone, PartialEq)]
pub struct SparseTensor<T> {
    shape: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<T>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    SparseTensor<T>, version 1 first {
        "shape" => shape,
        "indices" => indices,
        "values" => values as Entries,
    }
    checked by |tensor: Self| Self::new(&tensor.shape, tensor.indices, tensor.values)
}

fn column_major(a: &[u32], b: &[u32]) -> Ordering {
    a.iter().rev().cmp(b.iter().rev())
}

fn widened(index: &[u32]) -> Vec<usize> {
    index.iter().map(|&i| i as usize).collect()
}

impl<T: Scalar> SparseTensor<T> {
    /// Takes entries in any order. `indices` holds each one's indices in turn, counted from 0. The
    /// values at a repeated index are added, and zeros are dropped.
    ///
    /// # Errors
    /// If the shape is empty or a mode too long, if there is not one index for each mode of each
    /// value, or if one is outside the shape.
    pub fn new(shape: &[usize], indices: Vec<u32>, values: Vec<T>) -> Result<Self, Error> {
        let order = not_empty(shape)?.len();
        if shape.iter().any(|&size| u32::try_from(size).is_err()) {
            return Err(Error::TooLarge(shape.to_vec()));
        }
        same_size("the number of indices", indices.len(), values.len() * order)?;
        let is_outside =
            |index: &&[u32]| index.iter().zip(shape).any(|(&i, &size)| i as usize >= size);
        if let Some(index) = indices.chunks_exact(order).find(is_outside) {
            return Err(Error::OutsideShape { index: widened(index), shape: shape.to_vec() });
        }
        let index = |entry: usize| &indices[entry * order..][..order];
        let mut sorted: Vec<usize> = (0..values.len()).collect();
        sorted.sort_by(|&a, &b| column_major(index(a), index(b)));
        let mut tensor = Self { shape: shape.to_vec(), indices: Vec::new(), values: Vec::new() };
        for same in sorted.chunk_by(|&a, &b| index(a) == index(b)) {
            tensor
                .push(index(same[0]), same.iter().fold(T::ZERO, |sum, &entry| sum + values[entry]));
        }
        Ok(tensor)
    }

    /// As [`new`](Self::new), from pairs of an index and a value.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn from_entries(
        shape: &[usize],
        entries: impl IntoIterator<Item = (impl AsRef<[usize]>, T)>,
    ) -> Result<Self, Error> {
        let (mut indices, mut values) = (Vec::new(), Vec::new());
        for (index, value) in entries {
            let index = index.as_ref();
            if !is_within(shape, index) {
                return Err(Error::OutsideShape { index: index.to_vec(), shape: shape.to_vec() });
            }
            indices.extend(index.iter().map(|&i| i as u32));
            values.push(value);
        }
        Self::new(shape, indices, values)
    }

    fn push(&mut self, index: &[u32], value: T) {
        if value != T::ZERO {
            self.indices.extend_from_slice(index);
            self.values.push(value);
        }
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The values that are not zero, in column-major order.
    #[doc(alias("nnz"))]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The indices of each of those in turn.
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// Each index with its value, in the same order.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (&[u32], T)> {
        self.indices.chunks_exact(self.shape.len()).zip(self.values.iter().copied())
    }

    /// The entry at `index`, listed or zero, if that is within the shape.
    pub fn get(&self, index: &[usize]) -> Option<T> {
        let wanted: Vec<u32> = index.iter().map(|&i| i as u32).collect();
        let (order, mut low, mut high) = (self.shape.len(), 0, self.values.len());
        while is_within(&self.shape, index) {
            if low == high {
                return Some(T::ZERO);
            }
            let middle = low.midpoint(high);
            match column_major(&self.indices[middle * order..][..order], &wanted) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => return Some(self.values[middle]),
            }
        }
        None
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> f64 {
        T::from_real_impl(&ColRef::from_slice(&self.values).norm_l2()).to_c64().re
    }

    /// The tensor without the slices that are all zero, and for each mode the indices that stay. Of
    /// a tensor that is all zero, the first slices stay.
    #[doc(alias("squash", "compact"))]
    pub fn without_empty_slices(&self) -> (Self, Vec<Vec<usize>>) {
        let (order, mut indices) = (self.shape.len(), self.indices.clone());
        let renumber = |mode: usize| {
            let of_mode = || self.indices.iter().skip(mode).step_by(order).map(|&i| i as usize);
            let places = indices.iter_mut().skip(mode).step_by(order);
            // A table over the mode is quicker than sorting, while it is no larger than the list.
            if self.shape[mode] > self.indices.len() {
                let mut kept: Vec<usize> =
                    of_mode().chain(self.values.is_empty().then_some(0)).collect();
                kept.sort_unstable();
                kept.dedup();
                places.for_each(|i| *i = kept.partition_point(|&k| k < *i as usize) as u32);
                return kept;
            }
            let mut table = vec![0; self.shape[mode]];
            of_mode().for_each(|i| table[i] = 1);
            let kept: Vec<usize> = (0..table.len()).filter(|&i| table[i] == 1).collect();
            (0..).zip(&kept).for_each(|(place, &i)| table[i] = place);
            places.for_each(|i| *i = table[*i as usize]);
            kept
        };
        let kept: Vec<Vec<usize>> = (0..order).map(renumber).collect();
        let shape = kept.iter().map(Vec::len).collect();
        (Self { shape, indices, values: self.values.clone() }, kept)
    }

    /// The tensor in full.
    ///
    /// # Errors
    /// If it is too large to allocate.
    #[doc(alias("full", "todense"))]
    pub fn to_tensor(&self) -> Result<Tensor<T>, Error> {
        let mut tensor = Tensor::zeros(&self.shape)?;
        for (index, value) in self.entries() {
            let modes = index.iter().zip(&self.shape).rev();
            tensor.entries[modes.fold(0, |at, (&i, size)| at * size + i as usize)] = value;
        }
        Ok(tensor)
    }
}

/// The entries that are not zero. It fails if a mode has 2³² indices or more.
impl<T: Scalar> TryFrom<TensorView<'_, T>> for SparseTensor<T> {
    type Error = Error;

    fn try_from(dense: TensorView<'_, T>) -> Result<Self, Error> {
        let mut sparse = Self::new(dense.shape, Vec::new(), Vec::new())?;
        let (mut later, mut index) = (vec![0; dense.order() - 1], vec![0; dense.order()]);
        for fibre in dense.entries.chunks_exact(dense.shape[0]) {
            index[1..].iter_mut().zip(&later).for_each(|(i, &at)| *i = at as u32);
            for (i, &value) in (0..).zip(fibre) {
                index[0] = i;
                sparse.push(&index, value);
            }
            advance(&mut later, &dense.shape[1..]);
        }
        Ok(sparse)
    }
}
