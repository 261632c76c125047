//! Files of points.

use std::path::{Path, PathBuf};

use biosignal_io::ElectrodeTable;
use biosignal_io::npy::Array;

use crate::array;
use crate::failure::Failure;

/// The file of `--electrodes`.
pub(super) struct Electrodes {
    pub(super) path: PathBuf,
    pub(super) names: Option<Vec<String>>,
    pub(super) positions: Vec<[f64; 3]>,
}

impl Electrodes {
    /// An array, or a table of text.
    pub(super) fn read(path: &Path) -> Result<Self, Failure> {
        if is_array(path) {
            return Ok(Self { path: path.to_owned(), names: None, positions: triples(path)? });
        }
        let table = ElectrodeTable::read(path)?;
        let (names, positions) = (table.names().map(<[_]>::to_vec), table.positions().to_vec());
        Ok(Self { path: path.to_owned(), names, positions })
    }
}

pub(super) fn is_array(path: &Path) -> bool {
    array::is_mat(path) || path.extension().is_some_and(|own| own.eq_ignore_ascii_case("npy"))
}

pub(super) fn misshapen(path: &Path, array: &Array, wanted: &str) -> Failure {
    Failure::unfit(path, format!("its shape is {:?}: give {wanted}", array.shape()))
}

pub(super) fn triples(path: &Path) -> Result<Vec<[f64; 3]>, Failure> {
    let array = array::read(path)?;
    let [rows, 3] = *array.shape() else {
        return Err(misshapen(path, &array, "rows of three values"));
    };
    Ok((0..rows).map(|row| [0, 1, 2].map(|k| array::value(&array, &[row, k]))).collect())
}
