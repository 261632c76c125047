//! Heads from the forward solutions of MNE.

use std::collections::VecDeque;

use biotensor_base::range::count_within;
use faer::{Mat, MatRef};
use nalgebra::Vector3;

use super::{Head, Mesh};
use crate::Error;
use crate::checks::{check_points, check_vertices};

/// A cortical surface, some of whose vertices have a dipole: one of an MNE forward solution's `src`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SourceSpace<'a> {
    points_m: &'a [[f64; 3]],
    normals: &'a [[f64; 3]],
    used_vertices: &'a [usize],
    triangles: &'a [[usize; 3]],
}

impl<'a> SourceSpace<'a> {
    /// From MNE's `rr`, `nn` and `vertno`, and `use_tris` or else `tris`. All count from 0.
    pub fn new(
        points_m: &'a [[f64; 3]],
        normals: &'a [[f64; 3]],
        used_vertices: &'a [usize],
        triangles: &'a [[usize; 3]],
    ) -> Self {
        Self { points_m, normals, used_vertices, triangles }
    }

    fn check(&self, index: usize) -> Result<(), Error> {
        let vertices = self.points_m.len();
        count_within("the number of normals", self.normals.len(), vertices..=vertices)?;
        check_points("normals", self.normals)?;
        if let Some(&vertex) = self.used_vertices.iter().find(|&&vertex| vertex >= vertices) {
            return Err(Error::NoSuchVertex { what: "source space", index, vertex, vertices });
        }
        if self.triangles.is_empty() {
            let reason = "a source space is a volume or has no triangles: compute the forward solution on the cortical surface alone";
            return Err(Error::NotApplicable(reason.into()));
        }
        check_vertices("triangle", self.triangles, vertices)
    }

    /// Triangles between the dipoles, which count from `first`. Every vertex joins the dipole that
    /// is fewest edges away, and a triangle remains where three of those meet.
    fn triangles_of_dipoles(&self, first: usize) -> impl Iterator<Item = [usize; 3]> {
        let mut neighbours = vec![Vec::new(); self.points_m.len()];
        for &[a, b, c] in self.triangles {
            for (vertex, others) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
                neighbours[vertex].extend(others);
            }
        }
        let mut owners = vec![None; self.points_m.len()];
        self.used_vertices.iter().enumerate().for_each(|(k, &own)| owners[own] = Some(first + k));
        let mut queue: VecDeque<usize> = self.used_vertices.iter().copied().collect();
        while let Some(vertex) = queue.pop_front() {
            for &next in &neighbours[vertex] {
                if owners[next].is_none() {
                    owners[next] = owners[vertex];
                    queue.push_back(next);
                }
            }
        }
        self.triangles.iter().filter_map(move |corners| {
            let [a, b, c] = corners.map(|vertex| owners[vertex]);
            (a != b && b != c && c != a).then_some([a?, b?, c?])
        })
    }
}

impl Head {
    /// From a forward solution that [`read_forward`](biosignal_io::fif::read_forward) has read, with
    /// its electrodes' names and positions.
    ///
    /// # Errors
    /// As [`from_forward`](Self::from_forward).
    #[cfg(feature = "files")]
    pub fn from_fif(forward: &biosignal_io::fif::Forward) -> Result<Self, Error> {
        let (channels, gain) = (forward.channels(), forward.gain());
        let gain =
            MatRef::from_column_major_slice(gain, channels.len(), gain.len() / channels.len());
        let spaces = forward.source_spaces().iter().map(|own| {
            let triangles = if own.used_triangles().is_empty() {
                own.triangles()
            } else {
                own.used_triangles()
            };
            SourceSpace::new(own.points_m(), own.normals(), own.used_vertices(), triangles)
        });
        let head = Self::from_forward(gain, &spaces.collect::<Vec<_>>())?;
        let head = head.with_names(channels.iter().map(|channel| channel.name()))?;
        match channels.iter().map(|channel| channel.position_m()).collect() {
            Some(positions) => head.with_electrodes_m(positions),
            None => Ok(head),
        }
    }

    /// From a gain matrix and its source spaces. The dipoles are the used vertices of each in turn.
    ///
    /// The gain has a row for each electrode, and for each dipole either one column, or three for x,
    /// y and z. Those are then fixed along the normals, as by MNE's `convert_forward_solution` with
    /// `force_fixed=True` and `use_cps=False`.
    ///
    /// # Errors
    /// As [`Mesh::new`] and [`new`](Self::new), or if a source space is no surface.
    #[doc(alias("fwd", "convert_forward_solution"))]
    pub fn from_forward(gain: MatRef<'_, f64>, spaces: &[SourceSpace<'_>]) -> Result<Self, Error> {
        let unit = |normal: [f64; 3]| Vector3::from(normal).try_normalize(0.0).unwrap_or_default();
        let (mut points, mut normals, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
        for (index, space) in spaces.iter().enumerate() {
            space.check(index)?;
            triangles.extend(space.triangles_of_dipoles(points.len()));
            points.extend(space.used_vertices.iter().map(|&vertex| space.points_m[vertex]));
            normals.extend(space.used_vertices.iter().map(|&vertex| unit(space.normals[vertex])));
        }
        let mesh = Mesh::new(points, triangles)?;
        if gain.ncols() != 3 * normals.len() {
            return Self::new(gain, mesh);
        }
        let along_normal = |i, j: usize| (0..3).map(|k| gain[(i, 3 * j + k)] * normals[j][k]).sum();
        Self::new(Mat::from_fn(gain.nrows(), normals.len(), along_normal).as_ref(), mesh)
    }
}
