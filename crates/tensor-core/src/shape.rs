//! Shapes, and where an index lies among column-major entries.

use faer::Mat;

use crate::{Error, Scalar};

const SURE_TO_FIT: usize = 1 << 16;

/// The number of entries of a tensor of this shape.
///
/// # Errors
/// If it has none, or too many to count.
pub fn entry_count(shape: &[usize]) -> Result<usize, Error> {
    let count = not_empty(shape)?.iter().try_fold(1usize, |count, &size| count.checked_mul(size));
    count.ok_or_else(|| Error::TooLarge(shape.to_vec()))
}

pub(crate) fn not_empty(shape: &[usize]) -> Result<&[usize], Error> {
    let is_empty = shape.is_empty() || shape.contains(&0);
    if is_empty { Err(Error::EmptyShape(shape.to_vec())) } else { Ok(shape) }
}

/// The number of entries, if there is memory for them. `vec!` would abort where there is not.
pub(crate) fn room_for<T>(shape: &[usize]) -> Result<usize, Error> {
    let count = entry_count(shape)?;
    if count > SURE_TO_FIT {
        Vec::<T>::new().try_reserve_exact(count).map_err(|_| Error::TooLarge(shape.to_vec()))?;
    }
    Ok(count)
}

pub(crate) fn filled_matrix<T: Scalar>(
    rows: usize,
    columns: usize,
    entry: T,
) -> Result<Mat<T>, Error> {
    let mut matrix = Mat::new();
    matrix.try_reserve(rows, columns).map_err(|_| Error::TooLarge(vec![rows, columns]))?;
    matrix.resize_with(rows, columns, |_, _| entry);
    Ok(matrix)
}

pub(crate) fn is_within(shape: &[usize], index: &[usize]) -> bool {
    index.len() == shape.len() && index.iter().zip(shape).all(|(i, size)| i < size)
}

/// `None` if the index is not within the shape.
pub(crate) fn offset(shape: &[usize], index: &[usize]) -> Option<usize> {
    let mut modes = index.iter().zip(shape).rev();
    let offset = modes.try_fold(0, |at, (&i, &size)| (i < size).then(|| at * size + i));
    offset.filter(|_| index.len() == shape.len())
}

/// Steps to the next index in column-major order, and from the last back to the first.
pub(crate) fn advance(index: &mut [usize], shape: &[usize]) {
    for (position, &size) in index.iter_mut().zip(shape) {
        *position += 1;
        if *position < size {
            return;
        }
        *position = 0;
    }
}
