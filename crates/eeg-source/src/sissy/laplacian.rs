//! The sparse Cholesky factor `L` of `TᵀT + I`, where `T` takes differences along a mesh's edges.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Par, Side};

use crate::linalg::add_scaled;
use crate::{Error, Mesh};

/// Its rows are the dipoles in an order that keeps it sparse.
///
/// The solves take `width` values for each row, side by side, so that one pass over the factor
/// serves every right-hand side. faer's own solves want a column for each.
pub(super) struct Laplacian {
    /// The dipole of each row.
    pub(super) dipoles: Vec<usize>,
    /// The two rows of each edge.
    pub(super) edges: Vec<[usize; 2]>,
    /// Where each column begins in `rows` and `values`. Its first entry is the diagonal.
    starts: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Laplacian {
    pub(super) fn new(mesh: &Mesh) -> Result<Self, Error> {
        Self::factorise(mesh).ok_or_else(|| {
            Error::NotApplicable("the mesh is too large to factorise: use a coarser one".into())
        })
    }

    fn factorise(mesh: &Mesh) -> Option<Self> {
        let size = mesh.vertices_m().len();
        let earlier =
            |b: usize| mesh.neighbours(b).iter().filter(move |&&a| a < b).map(move |&a| [a, b]);
        let edges: Vec<[usize; 2]> = (0..size).flat_map(earlier).collect();
        i32::try_from(size + edges.len()).ok()?;
        let entry = |[a, b]: [usize; 2], value: f64| Triplet::new(a as u32, b as u32, value);
        let diagonal = (0..size).map(|k| entry([k, k], mesh.neighbours(k).len() as f64 + 1.0));
        let entries: Vec<_> = edges.iter().map(|&edge| entry(edge, -1.0)).chain(diagonal).collect();
        let matrix = SparseColMat::try_new_from_triplets(size, size, &entries).ok()?;

        let params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
            ..Default::default()
        };
        let (side, ordering) = (Side::Upper, SymmetricOrdering::Amd);
        let symbolic =
            factorize_symbolic_cholesky(matrix.symbolic(), side, ordering, params).ok()?;
        let SymbolicCholeskyRaw::Simplicial(pattern) = symbolic.raw() else { return None };
        let mut values = Vec::new();
        values.try_reserve_exact(symbolic.len_val()).ok()?;
        values.resize(symbolic.len_val(), 0.0);
        let (exactly, params) = Default::default();
        let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, params);
        let mut scratch = MemBuffer::try_new(scratch).ok()?;
        let stack = MemStack::new(&mut scratch);
        symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix.as_ref(),
                side,
                exactly,
                Par::Seq,
                stack,
                params,
            )
            .ok()?;

        let (dipoles, row_of) = symbolic.perm()?.arrays();
        let mut edges: Vec<_> = edges.iter().map(|edge| edge.map(|k| row_of[k] as usize)).collect();
        edges.sort_unstable();
        Some(Self {
            dipoles: dipoles.iter().map(|&dipole| dipole as usize).collect(),
            edges,
            starts: pattern.col_ptr().to_vec(),
            rows: pattern.row_idx().to_vec(),
            values,
        })
    }

    /// Multiplies by `L⁻¹`.
    #[inline(always)]
    pub(super) fn solve_lower(&self, values: &mut [f64], width: usize) {
        for row in 0..self.dipoles.len() {
            let (own, later) = values[row * width..].split_at_mut(width);
            let (diagonal, below) = self.column(row);
            own.iter_mut().for_each(|value| *value /= diagonal);
            for (offset, weight) in below {
                add_scaled(&mut later[offset * width..][..width], -weight, own);
            }
        }
    }

    /// Multiplies by `L⁻ᵀ`.
    #[inline(always)]
    pub(super) fn solve_upper(&self, values: &mut [f64], width: usize) {
        for row in (0..self.dipoles.len()).rev() {
            let (own, later) = values[row * width..].split_at_mut(width);
            let (diagonal, below) = self.column(row);
            for (offset, weight) in below {
                add_scaled(own, -weight, &later[offset * width..][..width]);
            }
            own.iter_mut().for_each(|value| *value /= diagonal);
        }
    }

    /// The diagonal entry, and those below it with their rows counted from the next one.
    #[inline(always)]
    fn column(&self, column: usize) -> (f64, impl Iterator<Item = (usize, f64)>) {
        let (start, end) = (self.starts[column] as usize, self.starts[column + 1] as usize);
        let below = self.rows[start + 1..end].iter().zip(&self.values[start + 1..end]);
        (self.values[start], below.map(move |(&row, &value)| (row as usize - column - 1, value)))
    }
}
