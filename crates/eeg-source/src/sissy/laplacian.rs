//! The sparse Cholesky factor `L` of `TᵀT + I`, where `T` takes differences along a mesh's edges.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Par, Side};

use crate::linalg::add_scaled;
use crate::{Error, Mesh};

/// The values that one vector instruction takes.
pub(super) const LANES: usize = 4;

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
    starts: Vec<usize>,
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
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        };
        let (side, ordering) = (Side::Upper, SymmetricOrdering::Amd);
        let symbolic =
            factorize_symbolic_cholesky(matrix.symbolic(), side, ordering, params).ok()?;
        let SymbolicCholeskyRaw::Supernodal(pattern) = symbolic.raw() else { return None };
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
        let dipoles = dipoles.iter().map(|&dipole| dipole as usize).collect();
        let mut factor =
            Self { dipoles, edges, starts: vec![0], rows: Vec::new(), values: Vec::new() };
        factor.take_columns(SupernodalLltRef::new(pattern, &values))?;
        Some(factor)
    }

    /// Dense blocks are the quicker to compute, and columns without their zeros to solve with.
    fn take_columns(&mut self, blocks: SupernodalLltRef<'_, u32, f64>) -> Option<()> {
        self.rows.try_reserve_exact(blocks.values().len()).ok()?;
        self.values.try_reserve_exact(blocks.values().len()).ok()?;
        for block in (0..blocks.symbolic().n_supernodes()).map(|k| blocks.supernode(k)) {
            let own = block.start() as u32..(block.start() + block.val().ncols()) as u32;
            for (k, column) in block.val().col_iter().enumerate() {
                let rows = own.clone().chain(block.pattern().iter().copied());
                for (row, &value) in rows.zip(column.iter()).skip(k).filter(|(_, x)| **x != 0.0) {
                    self.rows.push(row);
                    self.values.push(value);
                }
                self.starts.push(self.values.len());
            }
        }
        Some(())
    }

    /// Multiplies by `L⁻¹`.
    #[inline(always)]
    pub(super) fn solve_lower(&self, values: &mut [f64], width: usize) {
        for row in 0..self.dipoles.len() {
            let (own, later) = values[row * width..].split_at_mut(width);
            let (inverse, rows, weights) = self.column(row);
            own.iter_mut().for_each(|value| *value *= inverse);
            for (&below, weight) in rows.iter().zip(weights) {
                let below = &mut later[(below as usize - row - 1) * width..][..width];
                add_scaled(below, -weight, own);
            }
        }
    }

    /// Multiplies by `L⁻ᵀ`. The width is a multiple of [`LANES`].
    #[inline(always)]
    pub(super) fn solve_upper(&self, values: &mut [f64], width: usize) {
        let (vectors, per_row) = (values.as_chunks_mut::<LANES>().0, width / LANES);
        for row in (0..self.dipoles.len()).rev() {
            let (inverse, rows, weights) = self.column(row);
            for part in 0..per_row {
                // Two sums by turns, so that neither waits for its last addition.
                let (mut sum, mut other) = (vectors[row * per_row + part], [0.0; LANES]);
                // Backwards, as the columns go: the factor is then read in one stream.
                for (&below, weight) in rows.iter().zip(weights).rev() {
                    add_scaled(&mut sum, -weight, &vectors[below as usize * per_row + part]);
                    std::mem::swap(&mut sum, &mut other);
                }
                vectors[row * per_row + part] =
                    std::array::from_fn(|k| (sum[k] + other[k]) * inverse);
            }
        }
    }

    /// The inverse of the diagonal entry, and the rows and values of those below it.
    #[inline(always)]
    fn column(&self, column: usize) -> (f64, &[u32], &[f64]) {
        let (start, end) = (self.starts[column], self.starts[column + 1]);
        (self.values[start].recip(), &self.rows[start + 1..end], &self.values[start + 1..end])
    }
}
