//! The nearest column whose L1 norm is at most a given multiple of its L2 norm.

/// Equal entries are told apart by this share, far below any noise, since no threshold parts them.
const TIE_BREAK: f64 = 1e-9;

/// The best direction is the column under the least soft threshold that makes it sparse enough.
pub(super) fn project(column: &mut [f64], sparseness: f64) {
    let root = (column.len() as f64).sqrt();
    let most = root - sparseness * (root - 1.0);
    let size =
        |(place, x): (usize, &f64)| x.abs() * (1.0 - TIE_BREAK * place as f64 / root.powi(2));
    let sizes: Vec<f64> = column.iter().enumerate().map(size).collect();
    let norms = |threshold: f64| {
        let kept = sizes.iter().map(|size| (size - threshold).max(0.0));
        kept.fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x))
    };
    let is_enough = |threshold: f64| {
        let (sum, squares): (f64, f64) = norms(threshold);
        sum * sum <= most * most * squares
    };
    if is_enough(0.0) {
        return;
    }
    let larger =
        |[first, second]: [f64; 2], &size: &f64| [first.max(size), second.max(first.min(size))];
    let (mut low, [_, mut high]) = (0.0, sizes.iter().fold([0.0; 2], larger));
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        if is_enough(middle) { high = middle } else { low = middle }
    }
    let kept = |size: &f64| (size - high).max(0.0);
    let along: f64 = sizes.iter().zip(&*column).map(|(size, x)| kept(size) * x.abs()).sum();
    let length = along / norms(high).1.max(f64::MIN_POSITIVE);
    column.iter_mut().zip(&sizes).for_each(|(x, size)| *x = (length * kept(size)).copysign(*x));
}
