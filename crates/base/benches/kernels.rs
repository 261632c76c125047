//! Our matrix kernels beside faer's, on the shapes that they serve, with each set of vector
//! instructions that this processor has: `cargo bench -p biotensor-base --all-features`.
//!
//! The two take turns, and each one's best time counts, so a busy machine changes the ratio little.

#![allow(unsafe_code, reason = "only faer's raw product can be held to AVX2")]

#[allow(unused, reason = "the kernels are private, so their source is compiled again here")]
#[path = "../src/linalg"]
mod linalg {
    mod kernel;

    use std::hint::black_box;
    use std::time::{Duration, Instant};

    use faer::linalg::matmul::matmul;
    use faer::{Accum, Mat, MatMut, MatRef, Par};
    use kernel::{Instructions, fused, skinny, squares};

    const TIME_FOR_EACH: Duration = Duration::from_millis(250);

    /// What it is for; rows, depth and columns; and whether the left and the right side are transposed.
    const PRODUCTS: [(&str, [usize; 3], [bool; 2]); 14] = [
        ("normal matrix", [5, 60, 5], [true, false]),
        ("factor update", [22, 10, 10], [false, false]),
        ("factor update", [1000, 10, 10], [false, false]),
        ("HALS column", [200, 10, 1], [false, false]),
        ("MTTKRP of a core", [64, 8, 3], [false, false]),
        ("MTTKRP of a core", [484, 22, 10], [false, false]),
        ("MTTKRP", [4000, 1000, 3], [false, false]),
        ("MTTKRP", [1000, 4000, 3], [true, false]),
        ("MTTKRP", [4000, 250, 10], [false, false]),
        ("MTTKRP", [250, 4000, 10], [true, false]),
        ("MTTKRP", [2000, 130, 100], [false, false]),
        ("MTTKRP", [130, 2000, 100], [true, false]),
        ("BTD block", [60, 48, 60], [false, true]),
        ("BTD block", [188, 48, 188], [false, true]),
    ];

    fn filled(rows: usize, columns: usize) -> Mat<f64> {
        Mat::from_fn(rows, columns, |i, j| ((31 * i + 17 * j) % 23) as f64 - 11.0)
    }

    /// faer's product, as it is on a processor that has no more than these instructions.
    fn by_faer(
        set: Instructions,
        out: MatMut<f64>,
        accum: Accum,
        left: MatRef<f64>,
        right: MatRef<f64>,
    ) {
        let ((rows, columns), depth) = (out.shape(), left.ncols());
        // Small products and those with a vector go to kernels of faer's that stop at AVX2.
        #[cfg(target_arch = "x86_64")]
        if set != Instructions::widest() && rows * columns * depth > 16 * 16 * 16 && columns > 1 {
            use private_gemm_x86::{Accum as Sum, DType, DstKind, IType, InstrSet, gemm};
            let (none, sum) =
                (std::ptr::null(), if accum == Accum::Add { Sum::Add } else { Sum::Replace });
            // SAFETY: the pointers and strides are those of matrices whose shapes agree.
            #[rustfmt::skip]
            return unsafe {
                gemm(
                    DType::F64, IType::U64, InstrSet::Avx256, rows, columns, depth,
                    out.as_ptr_mut().cast(), out.row_stride(), out.col_stride(), none, none, DstKind::Full, sum,
                    left.as_ptr().cast(), left.row_stride(), left.col_stride(), false, none, 0,
                    right.as_ptr().cast(), right.row_stride(), right.col_stride(), false,
                    std::ptr::from_ref(&1.0f64).cast(), 1,
                );
            };
        }
        matmul(out, accum, left, right, 1.0, Par::Seq);
    }

    /// Prints faer's best time over ours. `work` is told whose turn it is.
    fn race(set: Instructions, name: String, size: usize, mut work: impl FnMut(bool)) {
        let (repeats, start, mut best) = ((1 << 19) / size + 1, Instant::now(), [f64::MAX; 2]);
        while start.elapsed() < TIME_FOR_EACH {
            for (best, is_ours) in best.iter_mut().zip([true, false]) {
                let start = Instant::now();
                (0..repeats).for_each(|_| work(black_box(is_ours)));
                *best = best.min(start.elapsed().as_secs_f64() / repeats as f64);
            }
        }
        println!(
            "{set:?} {name:48} {:9.2} µs, {:5.2} times faer's speed",
            1e6 * best[0],
            best[1] / best[0]
        );
    }

    fn products(set: Instructions) {
        for (name, [rows, depth, columns], flipped) in PRODUCTS {
            let stored = [(rows, depth, flipped[0]), (depth, columns, flipped[1])]
                .map(|(m, n, flipped)| if flipped { filled(n, m) } else { filled(m, n) });
            let [left, right] =
                [0, 1].map(|k| if flipped[k] { stored[k].transpose() } else { stored[k].as_ref() });
            let (mut out, name) =
                (Mat::zeros(rows, columns), format!("{name}, {rows} x {depth} x {columns}"));
            race(set, name, rows * depth * columns, |is_ours| match is_ours {
                true => assert!(skinny::try_product(
                    set,
                    out.as_mut(),
                    Accum::Replace,
                    left,
                    right,
                    1.0
                )),
                false => by_faer(set, out.as_mut(), Accum::Replace, left, right),
            });
        }
    }

    /// Passes over 40 MB. faer takes the blocks in cache that other scalar types are given.
    fn passes(set: Instructions) {
        for (rows, width) in [(91, 4), (200, 22)] {
            let (entries, basis) = (filled(rows * (5_000_000 / rows), 1), filled(rows, width));
            let large =
                MatRef::from_column_major_slice(entries.col_as_slice(0), rows, 5_000_000 / rows);
            let (step, size) = ((8192 / rows).next_multiple_of(12), entries.nrows());
            let blocks = || {
                (0..large.ncols())
                    .step_by(step)
                    .map(|j| (j, large.subcols(j, step.min(large.ncols() - j))))
            };
            let (mut sum, mut weights) = (Mat::zeros(rows, width), Mat::zeros(step, width));
            race(set, format!("power iteration, {rows} rows, {width} vectors"), size, |is_ours| {
                if is_ours {
                    return assert!(fused::try_power(set, large, basis.as_ref()).is_some());
                }
                for (_, block) in blocks() {
                    let mut weights = weights.subrows_mut(0, block.ncols());
                    by_faer(
                        set,
                        weights.as_mut(),
                        Accum::Replace,
                        block.transpose(),
                        basis.as_ref(),
                    );
                    by_faer(set, sum.as_mut(), Accum::Add, block, weights.as_ref());
                }
            });
            let mut out = Mat::zeros(width, large.ncols());
            race(
                set,
                format!("projection and norm, {rows} rows, {width} vectors"),
                size,
                |is_ours| {
                    if is_ours {
                        return assert!(
                            fused::try_projection(set, out.as_mut(), large, basis.as_ref())
                                .is_some()
                        );
                    }
                    for (first, block) in blocks() {
                        by_faer(
                            set,
                            out.subcols_mut(first, block.ncols()),
                            Accum::Replace,
                            basis.transpose(),
                            block,
                        );
                        black_box(block.squared_norm_l2());
                    }
                },
            );
        }
    }

    pub(crate) fn run() {
        for set in Instructions::available()
            .filter(|&set| set == Instructions::widest() || !format!("{set:?}").contains("Plain"))
        {
            products(set);
            passes(set);
        }
        for rows in [6, 91, 500] {
            let entries = filled(rows * (1 << 17) / rows, 1);
            let block = MatRef::from_column_major_slice(
                &entries.col_as_slice(0)[..(1 << 17) / rows * rows],
                rows,
                (1 << 17) / rows,
            );
            race(
                Instructions::widest(),
                format!("squared norm, {rows} rows"),
                1 << 17,
                |is_ours| {
                    black_box(if is_ours {
                        squares::try_sum(block)
                    } else {
                        Some(block.squared_norm_l2())
                    });
                },
            );
        }
    }
}

fn main() {
    // `cargo test --all-targets` runs this too, without that flag.
    if std::env::args().any(|argument| argument == "--bench") {
        linalg::run();
    }
}
