//! The nearest point of the probability simplex.

/// Lowers every entry by the one amount that leaves the positive ones a sum of 1. Michelot, J. Optim.
/// Theory Appl. 1986: the entries that would be negative are left out, until none is.
pub(super) fn project(row: &mut [f64]) {
    // Measured from the largest, so that no size of the entries swallows the 1.
    let largest = row.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    row.iter_mut().for_each(|x| *x -= largest);
    let mut amount = -1.0;
    loop {
        let kept = row.iter().filter(|&&x| x > amount);
        let (sum, count) = kept.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
        let next = (sum - 1.0) / count;
        if next > amount { amount = next } else { break }
    }
    row.iter_mut().for_each(|x| *x = (*x - amount).max(0.0));
}
