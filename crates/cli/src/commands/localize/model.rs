//! The files of a head: MNE's forward solution, or a lead field with its cortex.

use std::path::{Path, PathBuf};

use biosignal_io::fif::{self, Forward};
use eeg_source::{Error, Head, Mesh, Sphere};
use tensor_decomp::faer::Mat;

use super::tables::{Electrodes, misshapen, triples};
use crate::array;
use crate::failure::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "The head [default: a sphere through the electrodes]")]
pub(crate) struct HeadFiles {
    /// A forward solution of MNE, with free or fixed orientation
    #[arg(long, value_name = "FILE", conflicts_with_all = ["lead_field", "electrodes"])]
    forward: Option<PathBuf>,
    /// An array of electrodes x dipoles
    #[arg(long, value_name = "FILE", requires_all = ["vertices", "triangles"])]
    lead_field: Option<PathBuf>,
    /// An array of dipoles x 3, in metres
    #[arg(long, value_name = "FILE", requires = "lead_field")]
    vertices: Option<PathBuf>,
    /// An array of triangles x 3 vertices, counted from 0
    #[arg(long, value_name = "FILE", requires = "lead_field")]
    triangles: Option<PathBuf>,
    /// An array of electrodes x 3, or a table of name, x, y and z: those of the lead field's rows, or else of the EEG
    #[arg(long, value_name = "FILE")]
    electrodes: Option<PathBuf>,
}

/// What those files hold.
pub(crate) struct Model {
    /// The user's own head.
    pub(super) head: Option<Head>,
    pub(super) forward: Option<Forward>,
    /// Electrodes for the sphere, if there is no head.
    pub(super) electrodes: Option<Electrodes>,
}

impl Model {
    /// The user's own head, or else the sphere around the built-in cortex.
    pub(crate) fn simulated_head(&self) -> Result<Head, Error> {
        match (&self.head, &self.electrodes) {
            (Some(head), _) => Ok(head.clone()),
            (None, None) => Head::built_in(),
            (None, Some(own)) => Sphere::new()
                .electrodes(own.positions.clone())
                .head(Head::built_in()?.mesh().clone()),
        }
    }
}

impl HeadFiles {
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let Self { forward, lead_field, vertices, triangles, electrodes } = self;
        [forward, lead_field, vertices, triangles, electrodes].into_iter().flatten()
    }

    pub(crate) fn read(&self) -> Result<Model, Failure> {
        if let Some(path) = &self.forward {
            let forward = fif::read_forward(path)?;
            let head = Head::from_fif(&forward).map_err(|cause| Failure::unfit(path, cause))?;
            return Ok(Model { head: Some(head), forward: Some(forward), electrodes: None });
        }
        let electrodes = self.electrodes.as_deref().map(Electrodes::read).transpose()?;
        let (Some(field), Some(vertices), Some(triangles)) =
            (&self.lead_field, &self.vertices, &self.triangles)
        else {
            return Ok(Model { head: None, forward: None, electrodes });
        };
        let (mesh, matrix) = (mesh(vertices, triangles)?, matrix(field)?);
        let mut head =
            Head::new(matrix.as_ref(), mesh).map_err(|cause| Failure::unfit(field, cause))?;
        if let Some(Electrodes { path, names, positions }) = electrodes {
            let placed = head.with_electrodes_m(positions);
            let named = names.into_iter().fold(placed, |head, names| head?.with_names(names));
            head = named.map_err(|cause| Failure::unfit(&path, cause))?;
        }
        Ok(Model { head: Some(head), forward: None, electrodes: None })
    }
}

fn matrix(path: &Path) -> Result<Mat<f64>, Failure> {
    let array = array::read(path)?;
    match *array.shape() {
        [rows, columns] if rows.min(columns) > 0 => {
            Ok(Mat::from_fn(rows, columns, |i, j| array::value(&array, &[i, j])))
        }
        _ => Err(misshapen(path, &array, "electrodes x dipoles")),
    }
}

fn mesh(vertices: &Path, triangles: &Path) -> Result<Mesh, Failure> {
    let corners = triples(triangles)?;
    if let Some(stray) = corners.as_flattened().iter().find(|x| **x < 0.0 || x.fract() != 0.0) {
        return Err(Failure::unfit(
            triangles,
            format!("{stray} is no vertex's number: give whole numbers from 0"),
        ));
    }
    let corners = corners.iter().map(|triangle| triangle.map(|vertex| vertex as usize)).collect();
    Mesh::new(triples(vertices)?, corners).map_err(|cause| match cause {
        Error::NoSuchVertex { .. } | Error::NoSurface => Failure::unfit(triangles, cause),
        _ => Failure::unfit(vertices, cause),
    })
}
