use std::fmt;
use std::sync::Arc;

use biotensor_base::fft::{self, Fft};
use biotensor_base::linalg::{converted, product, product_into};
use faer::{Accum, Mat, MatMut, MatRef, c64};
use tensor_core::{Error, Scalar, Tensor};

use crate::error::beyond_the_end;
use crate::{Operand, TensorSource};

/// The tensor of [`hankelize`](tensor_core::hankelize), never formed.
///
/// It stores the signals alone. A product with a Hankel matrix is a correlation, done by FFT in
/// `O(N log N)` rather than `O(N²)`.
///
/// ```
/// use tensor_decomp::{Btd, HankelTensor, faer::Mat};
///
/// let tone = Mat::from_fn(500, 4, |n, channel| (0.1 * n as f64).sin() * channel as f64);
/// let fit = Btd::new([2]).fit(HankelTensor::new(tone.as_ref(), 250)?)?;
/// assert!(fit.relative_error() < 1e-6);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Clone)]
pub struct HankelTensor<T> {
    shape: [usize; 3],
    signals: Mat<T>,
    /// Frequencies × channels, divided by their number.
    spectra: Mat<c64>,
    inverse: Arc<dyn Fft<f64>>,
}

impl<T: Scalar> HankelTensor<T> {
    /// The tensor of `signals` (samples × channels) whose Hankel matrices have this many rows.
    ///
    /// # Errors
    /// If `rows` is not between 1 and the number of samples, or there is no channel.
    pub fn new(signals: MatRef<'_, T>, rows: usize) -> Result<Self, Error> {
        let (samples, channels) = signals.shape();
        if !(1..=samples).contains(&rows) {
            return Err(Error::HankelRows { rows, samples });
        }
        let shape = [rows, samples - rows + 1, channels];
        if channels == 0 {
            return Err(Error::EmptyShape(shape.to_vec()));
        }
        let length = samples.next_power_of_two().min(3 * samples.div_ceil(3).next_power_of_two());
        let (forward, inverse) = (fft::forward(length), fft::inverse(length));
        let spectra = transformed(signals, &*forward) / length as f64;
        Ok(Self { shape, signals: signals.to_owned(), spectra, inverse })
    }

    /// Rows, columns and channels.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// How often a sample appears in its Hankel matrix.
    fn copies(&self, sample: usize) -> f64 {
        (sample + 1).min(self.signals.nrows() - sample).min(self.shape[0]).min(self.shape[1]) as f64
    }

    /// The first `rows` entries of each column's inverse transform.
    fn restored(&self, mut spectra: Mat<c64>, rows: usize) -> Mat<T> {
        transform(&mut spectra, &*self.inverse);
        converted(spectra.subrows(0, rows))
    }

    /// Each channel's Hankel matrix, mixed by a row of `weights`, as a spectrum in that column.
    fn mixed(&self, weights: MatRef<'_, T>) -> Mat<c64> {
        product(self.spectra.as_ref(), converted::<T, c64>(weights.transpose()).as_ref())
    }

    fn check(&self, mode: usize, sizes: impl ExactSizeIterator<Item = usize>) -> Result<(), Error> {
        if mode > 2 {
            return Err(Error::NoSuchMode { mode, order: 3 });
        }
        let count = ("the number of matrices", sizes.len(), 3);
        let sizes = sizes
            .zip(self.shape)
            .map(|(found, size)| ("a matrix's size along its mode", found, size));
        match [count].into_iter().chain(sizes).find(|(_, found, expected)| found != expected) {
            Some((what, found, expected)) => Err(Error::SizeMismatch { what, expected, found }),
            None => Ok(()),
        }
    }
}

fn transformed<T: Scalar>(columns: MatRef<'_, T>, fft: &dyn Fft<f64>) -> Mat<c64> {
    let padded = |i, k| if i < columns.nrows() { T::to_c64(columns[(i, k)]) } else { c64::ZERO };
    let mut spectra = Mat::from_fn(fft.len(), columns.ncols(), padded);
    transform(&mut spectra, fft);
    spectra
}

fn transform(columns: &mut Mat<c64>, fft: &dyn Fft<f64>) {
    let mut scratch = vec![c64::ZERO; fft.get_inplace_scratch_len()];
    (0..columns.ncols())
        .for_each(|k| fft.process_with_scratch(columns.col_as_slice_mut(k), &mut scratch));
}

// `Σ_j x[i + j] b[j]` has the transform of `x` times the *inverse* transform of `b`.
impl<T: Scalar> Operand<T> for HankelTensor<T> {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn norm(&self) -> f64 {
        let squared_norm = |n: usize| {
            self.copies(n) * self.signals.row(n).iter().map(|x| x.abs_squared()).sum::<f64>()
        };
        (0..self.signals.nrows()).map(squared_norm).sum::<f64>().sqrt()
    }

    fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        self.check(mode, factors.iter().map(|factor| factor.nrows()))?;
        let expected = factors[0].ncols();
        if let Some(found) =
            factors.iter().map(|factor| factor.ncols()).find(|&found| found != expected)
        {
            return Err(Error::SizeMismatch {
                what: "a factor's number of columns",
                expected,
                found,
            });
        }
        let times = |mut spectra: Mat<c64>, factor: MatRef<'_, T>| {
            let other = transformed(factor, &*self.inverse);
            faer::zip!(&mut spectra, &other).for_each(|faer::unzip!(x, y)| *x *= *y);
            spectra
        };
        if mode < 2 {
            return Ok(self.restored(
                times(self.mixed(factors[2].transpose()), factors[1 - mode]),
                self.shape[mode],
            ));
        }
        let convolved = times(transformed(factors[0], &*self.inverse), factors[1]);
        Ok(converted::<c64, T>(product(self.spectra.transpose(), convolved.as_ref()).as_ref()))
    }

    fn mode_gram(&self, mode: usize) -> Result<Mat<T>, Error> {
        self.check(mode, self.shape.into_iter())?;
        let (samples, size) = (self.signals.nrows(), self.shape[mode]);
        if mode == 2 {
            let weighed = Mat::from_fn(samples, size, |n, k| {
                self.signals[(n, k)] * T::from_re(self.copies(n))
            });
            return Ok(product(weighed.transpose(), self.signals.conjugate()));
        }
        // Along a diagonal, each entry is the one before with one product in and one out.
        let (width, signals) = (self.shape[1 - mode], self.signals.as_ref());
        let products = |first: usize| -> Mat<T> {
            product(signals.subrows(first, size - 1), signals.subrows(first, size - 1).adjoint())
        };
        let (gone, come) = (products(0), products(width));
        let mut gram = Mat::<T>::zeros(size, size);
        for i in 0..size {
            let lagged = |k| {
                signals.col(k).subrows(i, width).transpose()
                    * signals.col(k).subrows(0, width).conjugate()
            };
            gram[(i, 0)] = (0..signals.ncols()).fold(T::ZERO, |sum, k| sum + lagged(k));
            gram[(0, i)] = gram[(i, 0)].conjugated();
        }
        for j in 1..size {
            for i in 1..size {
                gram[(i, j)] = gram[(i - 1, j - 1)] - gone[(i - 1, j - 1)] + come[(i - 1, j - 1)];
            }
        }
        Ok(gram)
    }

    fn mode_products(&self, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error> {
        self.check(0, matrices.iter().map(|matrix| matrix.ncols()))?;
        let [rows, columns, slices] = [0, 1, 2].map(|mode| matrices[mode].nrows());
        let mut result = Tensor::zeros(&[rows, columns, slices])?;
        let (mixed, right) =
            (self.mixed(matrices[2]), transformed(matrices[1].transpose(), &*self.inverse));
        for (k, slice) in result.as_mut_slice().chunks_exact_mut(rows * columns).enumerate() {
            let spectra =
                Mat::from_fn(right.nrows(), columns, |f, j| mixed[(f, k)] * right[(f, j)]);
            let out = MatMut::from_column_major_slice_mut(slice, rows, columns);
            product_into(
                out,
                Accum::Replace,
                matrices[0],
                self.restored(spectra, self.shape[0]).as_ref(),
                T::ONE,
            );
        }
        Ok(result)
    }
}

/// For the methods that work on entries. They gain nothing by the structure.
impl<T: Scalar> TensorSource<T> for HankelTensor<T> {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), crate::Error> {
        let [rows, columns, channels] = self.shape;
        if start.checked_add(entries.len()).is_none_or(|end| end > rows * columns * channels) {
            return Err(beyond_the_end());
        }
        for (at, entry) in (start..).zip(entries) {
            *entry = self.signals[(at % rows + at / rows % columns, at / (rows * columns))];
        }
        Ok(())
    }
}

impl<T> fmt::Debug for HankelTensor<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HankelTensor").field("shape", &self.shape).finish_non_exhaustive()
    }
}
