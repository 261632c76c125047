//! Each type is read through its constructor, so no file can break what that checks.

use std::borrow::Cow;

use faer::{Mat, MatRef};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::FormatVersion;
use crate::error::same_size;
use crate::tensor::entry_count;
use crate::{BlockTermModel, CpModel, Error, Scalar, Tensor, TtModel, TuckerModel};

#[derive(Serialize, Deserialize)]
struct Matrix<T> {
    shape: [usize; 2],
    /// Column by column.
    entries: Vec<T>,
}

impl<T: Scalar> Matrix<T> {
    fn of(matrix: MatRef<'_, T>) -> Self {
        let entries = matrix.col_iter().flat_map(|column| column.iter().copied()).collect();
        Self { shape: matrix.shape().into(), entries }
    }

    fn each(matrices: Vec<MatRef<'_, T>>) -> Vec<Self> {
        matrices.into_iter().map(Self::of).collect()
    }

    fn checked(self) -> Result<Mat<T>, Error> {
        same_size("the number of entries", self.entries.len(), entry_count(&self.shape)?)?;
        Ok(MatRef::from_column_major_slice(&self.entries, self.shape[0], self.shape[1]).to_owned())
    }

    fn each_checked(matrices: Vec<Self>) -> Result<Vec<Mat<T>>, Error> {
        matrices.into_iter().map(Self::checked).collect()
    }
}

/// The stored fields of a type, how each is had from it, and how it is made from them.
macro_rules! stored {
    ($type:ident as $own:ident { $($field:ident: $stored:ty = $value:expr),* } => $make:expr) => {
        const _: () = {
            #[derive(Serialize, Deserialize)]
            struct Stored<'a, T: Scalar> {
                format_version: FormatVersion,
                $($field: $stored,)*
                #[serde(skip)]
                lender: std::marker::PhantomData<&'a ()>,
            }

            impl<T: Scalar + Serialize> Serialize for $type<T> {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let ($own, lender) = (self, std::marker::PhantomData);
                    Stored { format_version: FormatVersion, $($field: $value,)* lender }.serialize(serializer)
                }
            }

            impl<'de, T: Scalar + Deserialize<'de>> Deserialize<'de> for $type<T> {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let Stored::<T> { $($field,)* .. } = Stored::deserialize(deserializer)?;
                    let make = || -> Result<Self, Error> { $make };
                    make().map_err(de::Error::custom)
                }
            }
        };
    };
}

stored!(Tensor as tensor {
    shape: Vec<usize> = tensor.shape().to_vec(),
    entries: Cow<'a, [T]> = tensor.as_slice().into()
} => Self::from_vec(&shape, entries.into_owned()));

stored!(CpModel as model {
    weights: Vec<f64> = model.weights().to_vec(),
    factors: Vec<Matrix<T>> = Matrix::each(model.factors())
} => Self::weighted(weights, Matrix::each_checked(factors)?));

stored!(BlockTermModel as model {
    ranks: Vec<usize> = model.ranks().to_vec(),
    factors: [Matrix<T>; 3] = model.factors().map(Matrix::of)
} => {
    let [a, b, c] = factors.map(Matrix::checked);
    Self::new([a?, b?, c?], ranks)
});

stored!(TuckerModel as model {
    core: Tensor<T> = model.core().into(),
    factors: Vec<Matrix<T>> = Matrix::each(model.factors())
} => Self::new(core, Matrix::each_checked(factors)?));

stored!(TtModel as model {
    cores: Cow<'a, [Tensor<T>]> = model.cores().into()
} => Self::new(cores.into_owned()));
