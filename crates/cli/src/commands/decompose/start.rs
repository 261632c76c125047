//! The user's own factors: a start, modes that stay fixed, or a model to project new samples on.

use std::path::PathBuf;

use tensor_decomp::faer::{Mat, MatRef};
use tensor_decomp::tensor_core::CpModel;
use tensor_decomp::{TensorFile, TensorSource};

use crate::failure::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Your own factors")]
pub(super) struct Start {
    /// Start from the files factor-N.npy in this folder, such as an earlier result
    #[arg(long = "start", value_name = "DIR", conflicts_with_all = ["rank", "random_starts"])]
    folder: Option<PathBuf>,
    /// Keep these axes' factors as they are in the start, such as 1,2
    #[arg(long, value_name = "AXES", value_delimiter = ',', requires = "folder")]
    pub(super) fixed_modes: Vec<usize>,
    /// The tensor holds new samples along this axis: find their scores on the start's model
    #[arg(long, value_name = "AXIS", requires = "folder", conflicts_with = "fixed_modes")]
    pub(super) project: Option<usize>,
}

impl Start {
    pub(super) fn is_given(&self) -> bool {
        self.folder.is_some()
    }

    /// The model in the folder, if one was named.
    pub(super) fn read(&self, order: usize) -> Result<Option<CpModel<f64>>, Failure> {
        let Some(folder) = &self.folder else { return Ok(None) };
        let factor = |mode: usize| {
            let path = folder.join(format!("factor-{mode}.npy"));
            let array = TensorFile::read(&path).and_then(|file| file.load());
            let array = array.map_err(|cause| Failure::decomposition(&path, cause))?;
            match *array.shape() {
                [rows, columns] => Ok(Mat::from_fn(rows, columns, |i, r| array[[i, r]])),
                _ => Err(Failure::unfit(&path, "a factor must be a matrix: give size x rank")),
            }
        };
        let factors = (0..order).map(factor).collect::<Result<_, _>>()?;
        CpModel::new(factors).map(Some).map_err(|cause| Failure::unfit(folder, cause))
    }

    /// The factors to write, and the mode that takes the weights: the last that is free, so that the
    /// others stay as given, and meet their constraints.
    pub(super) fn weighted_factors(
        &self,
        model: &CpModel<f64>,
        constrained: &[usize],
    ) -> (Vec<Mat<f64>>, usize) {
        let free = (0..model.shape().len()).filter(|mode| !self.fixed_modes.contains(mode));
        // Where all are constrained, one whose columns may be rescaled has unit ones.
        let is_unit = |mode: usize| {
            model.factors()[mode].col_iter().all(|column| (column.norm_l2() - 1.0).abs() < 1e-9)
        };
        let last_free = free.max_by_key(|mode| (!constrained.contains(mode), is_unit(*mode)));
        let carrier = self.project.or(last_free).unwrap_or(0);
        let factor = |(mode, factor): (usize, MatRef<f64>)| {
            let weight = |r: usize| if mode == carrier { model.weights()[r] } else { 1.0 };
            Mat::from_fn(factor.nrows(), factor.ncols(), |i, r| factor[(i, r)] * weight(r))
        };
        (model.factors().into_iter().enumerate().map(factor).collect(), carrier)
    }
}
