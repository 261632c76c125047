use biotensor_base::vectors::on_vectors;

use crate::scale::unit_height;

/// Sample entropy, `−ln(A / B)`: of the `B` pairs of runs of `length` samples that stay within
/// `tolerance` standard deviations of each other, `A` still do so one sample later.
///
/// The customary settings are 2 and 0.2. It is 0 for a periodic signal and then about 2.2 for white
/// noise, and it compares only between signals of one sampling rate. `None` if the signal is
/// constant or not finite, or no pair matches. Time grows with the square of the samples.
///
/// Richman and Moorman, "Physiological time-series analysis using approximate entropy and sample
/// entropy", Am. J. Physiol. 278, 2000, <https://doi.org/10.1152/ajpheart.2000.278.6.H2039>.
///
/// ```
/// let periodic: Vec<f64> = (0..500).map(|n| f64::from(n % 5)).collect();
/// let chaotic: Vec<f64> = (0..500).map(|n| f64::from(n * n).sin()).collect();
/// assert_eq!(af_metrics::sample_entropy(&periodic, 2, 0.2), Some(0.0));
/// assert!(af_metrics::sample_entropy(&chaotic, 2, 0.2) > Some(0.5));
/// ```
#[doc(alias = "SampEn")]
pub fn sample_entropy(signal: &[f64], length: usize, tolerance: f64) -> Option<f64> {
    let (signal, _) = unit_height(signal)?;
    let runs = signal.len().checked_sub(length).filter(|&runs| length > 0 && runs > 1)?;
    let mean = signal.iter().sum::<f64>() / signal.len() as f64;
    let variance = signal.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / signal.len() as f64;
    let radius = Some(tolerance * variance.sqrt()).filter(|&radius| radius > 0.0)?;

    // In the order of their first samples, the runs that may match one are the next few.
    let mut order: Vec<usize> = (0..runs).collect();
    order.sort_unstable_by(|&a, &b| signal[a].total_cmp(&signal[b]));
    let sorted = |k: usize| order.iter().map(|run| signal[run + k]).collect();
    let samples: Vec<Vec<f64>> = (0..=length).map(sorted).collect();
    let [matches, longer_matches] = on_vectors(
        #[inline(always)]
        || count_matches(&samples, radius),
    );
    (longer_matches > 0).then(|| (matches as f64 / longer_matches as f64).ln())
}

/// The pairs of runs that match without their last sample, and with it. `samples[k]` holds sample
/// `k` of every run.
#[inline(always)]
fn count_matches(samples: &[Vec<f64>], radius: f64) -> [usize; 2] {
    let (first, mut is_match) = (&samples[0], Vec::new());
    let (mut counts, mut end) = ([0; 2], 0);
    for run in 0..first.len() {
        while end < first.len() && first[end] - first[run] <= radius {
            end += 1;
        }
        is_match.clear();
        is_match.resize(end - run - 1, 1);
        let mut last_two = [0, is_match.len()];
        for later in &samples[1..] {
            let mut count = 0;
            for (is_match, other) in is_match.iter_mut().zip(&later[run + 1..end]) {
                *is_match &= usize::from((later[run] - other).abs() <= radius);
                count += *is_match;
            }
            last_two = [last_two[1], count];
        }
        counts = [counts[0] + last_two[0], counts[1] + last_two[1]];
    }
    counts
}
