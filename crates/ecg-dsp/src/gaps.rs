use biotensor_base::vectors::on_vectors;

use crate::Sample;

/// Replaces each run of NaN or infinite samples by a straight line between its neighbours.
///
/// A run at an end takes the nearest value, and a signal with no finite sample becomes zero.
///
/// ```
/// let mut signal = [1.0, f64::NAN, 3.0, f64::NAN];
/// ecg_dsp::bridge_gaps(&mut signal);
/// assert_eq!(signal, [1.0, 2.0, 3.0, 3.0]);
/// ```
pub fn bridge_gaps(signal: &mut [f64]) {
    bridge(signal);
}

/// Whether any sample is NaN or infinite. It never stops early, and so runs on vectors.
pub(crate) fn has_gaps<T: Sample>(signal: &[T]) -> bool {
    on_vectors(
        #[inline(always)]
        || signal.iter().fold(false, |any, x| any | !x.to_f64().is_finite()),
    )
}

pub(crate) fn bridge<T: Sample>(signal: &mut [T]) {
    if !has_gaps(signal) {
        return;
    }
    let is_gap = |x: &T| !x.to_f64().is_finite();
    let mut at = 0;
    while let Some(offset) = signal[at..].iter().position(is_gap) {
        let start = at + offset;
        let length = signal[start..].iter().take_while(|x| is_gap(x)).count();
        at = start + length;
        let [before, after] = [signal[..start].last(), signal.get(at)].map(|x| Some(x?.to_f64()));
        let from = before.or(after).unwrap_or(0.0);
        let to = after.unwrap_or(from);
        for (k, sample) in signal[start..at].iter_mut().enumerate() {
            let share = (k + 1) as f64 / (length + 1) as f64;
            *sample = T::from_f64(from * (1.0 - share) + to * share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_become_lines_and_ends_are_held() {
        let mut signal = [f64::NAN, 1.0, f64::NAN, f64::INFINITY, f64::NAN, 5.0, f64::NAN];
        bridge_gaps(&mut signal);
        assert_eq!(signal, [1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 5.0]);

        let mut nothing = [f64::NAN; 2];
        bridge_gaps(&mut nothing);
        assert_eq!(nothing, [0.0; 2]);
    }
}
