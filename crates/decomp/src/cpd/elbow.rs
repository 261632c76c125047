//! The elbows of a curve of error against rank.

/// At an elbow, a term gains this many times what any later one does. Terms that fit scatter or noise
/// gain less than half as much again as those after them, and a compound four to sixty times.
const SHARPNESS: f64 = 3.0;
/// The first term also takes the tensor's mean, so its gain shows nothing by itself. Rank 1 is an elbow
/// only if the second term gains less than this: about a fifth of what is left.
const SLIGHT_GAIN: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Elbow {
    pub(super) rank: usize,
    /// Its gain over the greatest later one.
    pub(super) sharpness: f64,
}

/// The elbows up to rank `above_noise`, given the squared errors from rank 1.
///
/// A term's gain is the logarithm of the factor by which it lowers the squared error. A further term
/// can always gain `noise_gain`, so a fit that gained less was stuck, and makes no elbow sharper.
pub(super) fn elbows(squared_errors: &[f64], above_noise: usize, noise_gain: f64) -> Vec<Elbow> {
    let before = [1.0].iter().chain(squared_errors);
    let gains: Vec<f64> =
        before.zip(squared_errors).map(|(before, after)| (before / after).ln().max(0.0)).collect();
    let elbow = |rank: usize| {
        let later = gains[rank..].iter().copied().fold(noise_gain, f64::max);
        Elbow { rank, sharpness: gains[rank - 1] / later }
    };
    (1..=above_noise.min(gains.len() - 1))
        .filter(|&rank| rank > 1 || above_noise == 1 || gains[1] <= SLIGHT_GAIN)
        .map(elbow)
        .filter(|elbow| elbow.sharpness > SHARPNESS)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranks(errors: &[f64], above_noise: usize) -> Vec<usize> {
        let squares: Vec<f64> = errors.iter().map(|error| error * error).collect();
        elbows(&squares, above_noise, 1e-3).iter().map(|elbow| elbow.rank).collect()
    }

    #[test]
    fn a_drop_before_a_plateau_is_an_elbow() {
        assert_eq!(ranks(&[0.2, 0.026, 0.025, 0.0241, 0.0233, 0.0226], 6), [2]);
        assert_eq!(ranks(&[0.1, 0.09, 0.08, 0.07, 0.0699, 0.0698], 4), [4]);
    }

    #[test]
    fn structure_that_is_left_above_the_noise_does_not_hide_it() {
        assert_eq!(ranks(&[0.6, 0.36, 0.025, 0.021, 0.017, 0.014, 0.0125, 0.0115], 8), [3]);
    }

    #[test]
    fn a_large_mean_and_a_smooth_fall_make_none() {
        assert!(ranks(&[0.14, 0.11, 0.095, 0.086, 0.08, 0.076], 6).is_empty());
        assert!(ranks(&[0.9, 0.82, 0.75, 0.7, 0.66], 5).is_empty());
    }
}
