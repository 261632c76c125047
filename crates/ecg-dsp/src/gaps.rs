/// Replaces each run of NaN or infinite samples by a straight line between its neighbours.
///
/// A run at an end takes the nearest value, and a signal with no finite sample becomes zero.
pub fn bridge_gaps(signal: &mut [f64]) {
    let mut at = 0;
    while let Some(offset) = signal[at..].iter().position(|x| !x.is_finite()) {
        let start = at + offset;
        let length = signal[start..].iter().take_while(|x| !x.is_finite()).count();
        at = start + length;
        let (before, after) = (signal[..start].last().copied(), signal.get(at).copied());
        let from = before.or(after).unwrap_or(0.0);
        let to = after.unwrap_or(from);
        for (k, sample) in signal[start..at].iter_mut().enumerate() {
            let share = (k + 1) as f64 / (length + 1) as f64;
            *sample = from * (1.0 - share) + to * share;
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
