//! Every set of instructions that this processor has, against sums written out in whole numbers.

use faer::{Accum, Mat, MatRef};

use super::{Instructions, fused, skinny};

fn filled(rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |i, j| ((31 * i + 17 * j + i * j) % 23) as f64 - 11.0)
}

fn naive(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(left.nrows(), right.ncols(), |i, j| {
        (0..left.ncols()).map(|k| left[(i, k)] * right[(k, j)]).sum()
    })
}

#[test]
fn products_are_right_at_every_edge_and_in_every_layout() {
    let small = (2..=50).map(|rows| (rows, 1 + rows % 7, 2 + rows * 5 % 18));
    let blocked = [
        (300, 70, 5),
        (40, 1900, 70),
        (5, 70, 300),
        (9, 12_000, 11),
        (2900, 46, 30),
        (1, 9, 9),
        (9, 9, 1),
    ];
    for (rows, depth, columns) in small.chain(blocked) {
        let (left, right, old) =
            (filled(rows, depth), filled(depth, columns), filled(rows + 1, columns));
        let flipped = [&left, &right].map(|matrix| matrix.transpose().to_owned());
        let product = naive(left.as_ref(), right.as_ref());
        for (instructions, layout) in
            Instructions::available().flat_map(|set| (0..16).map(move |k| (set, k)))
        {
            let [flip_left, flip_right, flip_out, adds] = [1, 2, 4, 8].map(|bit| layout & bit != 0);
            let left = if flip_left { flipped[0].transpose() } else { left.as_ref() };
            let right = if flip_right { flipped[1].transpose() } else { right.as_ref() };
            let mut stored = if flip_out { old.transpose().to_owned() } else { old.clone() };
            let mut out = if flip_out { stored.as_mut().transpose_mut() } else { stored.as_mut() };
            let accum = if adds { Accum::Add } else { Accum::Replace };
            assert!(skinny::try_product(
                instructions,
                out.as_mut().subrows_mut(0, rows),
                accum,
                left,
                right,
                2.0
            ));

            // The row past the end must stay as it was.
            let expected = |i, j| {
                if i < rows {
                    2.0 * product[(i, j)] + f64::from(adds) * old[(i, j)]
                } else {
                    old[(i, j)]
                }
            };
            assert!(
                out == Mat::from_fn(rows + 1, columns, expected),
                "{instructions:?}: {rows} x {depth} x {columns}, {layout}"
            );
        }
    }
}

#[test]
fn fused_kernels_are_right() {
    for instructions in Instructions::available() {
        for (width, columns) in (1..=24).zip([0, 1, 23, 24, 25, 300].into_iter().cycle()) {
            let (matrix, basis) = (filled(3 * width, columns), filled(3 * width, width));
            let (matrix, basis) = (matrix.as_ref(), basis.as_ref());
            let mut out = Mat::full(width, columns, f64::NAN);
            let squares = fused::try_projection(instructions, out.as_mut(), matrix, basis);
            assert_eq!(
                (squares, &out),
                (Some(matrix.squared_norm_l2()), &naive(basis.transpose(), matrix))
            );
            assert_eq!(
                fused::try_power(instructions, matrix, basis),
                Some(naive(matrix, out.transpose()))
            );
        }
    }
}
