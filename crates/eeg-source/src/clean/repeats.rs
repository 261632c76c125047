//! Epochs that were cut from the same stretch of EEG, as when two readers mark one spike.
//!
//! Their noise is the same, so it would not cancel as other epochs' does, and would pass for a source.

use faer::MatRef;

/// Marks this near are of one spike: realigning, by 50 ms each way, could make their epochs one.
const MAX_LAG_SECONDS: f64 = 0.1;
/// Copies differ by less than this share of their largest step, after rounding to single precision
/// with an offset of a hundred times that.
const ROUNDING: f64 = 1e-4;

/// The epochs to keep, in order: of each set of copies, the one that was marked in the middle.
pub(super) fn distinct(epochs: &[MatRef<'_, f64>], rate_hz: f64) -> Vec<usize> {
    let steps: Vec<Vec<f64>> = epochs.iter().map(|&epoch| steps(epoch)).collect();
    let length = steps[0].len();
    let most = ((MAX_LAG_SECONDS * rate_hz).round() as usize).min(length / 4);
    // Each set is found by the largest step of its first epoch, which any copy holds too.
    let (mut sets, mut anchors) =
        (Vec::<Vec<(isize, usize)>>::new(), Vec::<(f64, usize, usize)>::new());
    for (k, own) in steps.iter().enumerate() {
        let largest = (most..length - most).max_by(|&a, &b| own[a].abs().total_cmp(&own[b].abs()));
        let Some(largest) = largest else { continue };
        let copy_at = |(n, &step): (usize, &f64)| {
            let near = ROUNDING * step.abs();
            let first = anchors.partition_point(|anchor| anchor.0 < step - near);
            anchors[first..].iter().take_while(|anchor| anchor.0 <= step + near).find_map(
                |&(_, at, set)| {
                    let (other, before) = (&steps[sets[set][0].1], at.min(n));
                    let mut pairs = other[at - before..].iter().zip(&own[n - before..]);
                    (n.abs_diff(at) <= most && pairs.all(|(a, b)| (a - b).abs() <= near))
                        .then_some((set, at as isize - n as isize))
                },
            )
        };
        match own.iter().enumerate().find_map(copy_at) {
            Some((set, lag)) => sets[set].push((lag, k)),
            None => {
                let place = anchors.partition_point(|anchor| anchor.0 < own[largest]);
                anchors.insert(place, (own[largest], largest, sets.len()));
                sets.push(vec![(0, k)]);
            }
        }
    }
    // Only in a simulation without noise are all epochs alike, sample by sample.
    if matches!(&sets[..], [only] if only.iter().all(|&(lag, _)| lag == 0)) {
        return (0..epochs.len()).collect();
    }
    let middle = |mut set: Vec<(isize, usize)>| {
        set.sort_unstable();
        set[(set.len() - 1) / 2].1
    };
    let mut kept: Vec<usize> = sets.into_iter().map(middle).collect();
    kept.sort_unstable();
    kept
}

/// From sample to sample of one mixture of the electrodes, which no baseline correction changes.
fn steps(epoch: MatRef<'_, f64>) -> Vec<f64> {
    // Unlike weights, so that neither a reference nor a symmetric source cancels.
    let weights: Vec<f64> = (0..epoch.nrows()).map(|k| ((k * k) as f64).cos()).collect();
    let step = |n: usize| {
        weights.iter().enumerate().map(|(k, w)| w * (epoch[(k, n)] - epoch[(k, n - 1)])).sum()
    };
    (1..epoch.ncols()).map(step).collect()
}
