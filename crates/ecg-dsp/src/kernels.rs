//! The inner loops of the beat finders, in single precision. Each sum has a fixed order, so results
//! are the same with any vector instructions.

use std::f32::consts::{LN_2, SQRT_2};

use biotensor_base::vectors::on_vectors;
use pulp::Simd;

/// Independent sums that a reduction keeps: one AVX2 register.
const LANES: usize = 8;
/// Up to this many values are ranked by counting, which has no branch to mispredict.
pub(crate) const FEW: usize = 32;

/// `Σ taps[k] signal[n + k]` for the first `N` values of `n`.
#[inline(always)]
pub(crate) fn correlate<const N: usize>(signal: &[f32], taps: &[f32]) -> [f32; N] {
    let mut sums = [0.0; N];
    for (run, &tap) in signal[..taps.len() + N - 1].array_windows::<N>().zip(taps) {
        for n in 0..N {
            sums[n] += tap * run[n];
        }
    }
    sums
}

/// Adds `Σ taps[k] signal[n + k]` to each `sums[n]`.
pub(crate) fn add_correlation(sums: &mut [f32], signal: &[f32], taps: &[f32]) {
    #[inline(always)]
    fn by_runs<const N: usize>(sums: &mut [f32], signal: &[f32], taps: &[f32]) -> usize {
        for (k, sums) in sums.as_chunks_mut::<N>().0.iter_mut().enumerate() {
            let run = correlate::<N>(&signal[k * N..], taps);
            for n in 0..N {
                sums[n] += run[n];
            }
        }
        sums.len() / N * N
    }
    on_vectors(
        #[inline(always)]
        || {
            let mut done = by_runs::<64>(sums, signal, taps);
            done += by_runs::<16>(&mut sums[done..], &signal[done..], taps);
            by_runs::<1>(&mut sums[done..], &signal[done..], taps);
        },
    );
}

/// `sums += scale * values`, as far as the shorter reaches.
#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [f32], scale: f32, values: &[f32]) {
    sums.iter_mut().zip(values).for_each(|(sum, x)| *sum += scale * x);
}

/// Sets `mean` to that of some windows of its length, of which there is at least one.
#[inline(always)]
pub(crate) fn mean_of<'a>(mean: &mut [f32], windows: impl Iterator<Item = &'a [f32]> + Clone) {
    #[inline(always)]
    fn by_runs<'a, const N: usize>(
        mean: &mut [f32],
        windows: impl Iterator<Item = &'a [f32]> + Clone,
    ) {
        let share = (windows.clone().count() as f32).recip();
        for run in 0..mean.len().div_ceil(N) {
            // The last run overlaps the one before it.
            let (start, mut sums) = ((run * N).min(mean.len() - N), [0.0; N]);
            for window in windows.clone() {
                let values = &window[start..][..N];
                for n in 0..N {
                    sums[n] += values[n];
                }
            }
            mean[start..][..N].copy_from_slice(&sums.map(|sum| share * sum));
        }
    }
    if mean.len() >= 2 * LANES {
        by_runs::<{ 2 * LANES }>(mean, windows)
    } else {
        by_runs::<1>(mean, windows)
    }
}

/// Appends the first value of each step.
pub(crate) fn extend_by_steps(thinned: &mut Vec<f32>, values: &[f32], step: usize) {
    fn firsts<const STEP: usize>(values: &[f32]) -> impl Iterator<Item = f32> {
        values.as_chunks::<STEP>().0.iter().map(|step| step[0])
    }
    // A step that is known to the compiler becomes a shuffle.
    match step {
        1 => thinned.extend_from_slice(values),
        2 => thinned.extend(firsts::<2>(values)),
        3 => thinned.extend(firsts::<3>(values)),
        _ => thinned.extend(values.chunks_exact(step).map(|step| step[0])),
    }
    thinned.extend(values.get(values.len() / step * step));
}

/// `Σ term(a[n], b[n])`, as far as the shorter reaches.
#[inline(always)]
pub(crate) fn sum_of(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) =
        (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for n in 0..LANES {
            sums[n] += term(a[n], b[n]);
        }
    }
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum();
    let [a, b, c, d]: [f32; 4] = std::array::from_fn(|n| sums[n] + sums[n + 4]);
    (a + c) + (b + d) + rest
}

#[inline(always)]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of(a, b, |a, b| a * b)
}

/// [`dot`] for thousands of values, with enough sums that none waits for another.
pub(crate) fn long_dot(a: &[f32], b: &[f32]) -> f32 {
    const RUN: usize = 4 * LANES;
    let whole = a.len().min(b.len()) / RUN * RUN;
    let sums = on_vectors(
        #[inline(always)]
        || {
            let mut sums = [0.0; RUN];
            for (a, b) in a[..whole].as_chunks::<RUN>().0.iter().zip(b.as_chunks::<RUN>().0) {
                for n in 0..RUN {
                    sums[n] += a[n] * b[n];
                }
            }
            sums
        },
    );
    sums.iter().sum::<f32>() + dot(&a[whole..], &b[whole..])
}

/// Declares a function whose body is written for vectors of any width. The compiler finds no good
/// vector code for comparisons by itself.
macro_rules! on_simd {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident<$S:ident>($simd:ident, $values:ident: &[$T:ty] $(, $arg:ident: $Arg:ty)*) -> $Out:ty $body:block) => {
        $(#[$doc])*
        $visibility fn $name($values: &[$T] $(, $arg: $Arg)*) -> $Out {
            struct Work<'a>(&'a [$T] $(, $Arg)*);
            impl pulp::WithSimd for Work<'_> {
                type Output = $Out;

                #[inline(always)]
                fn with_simd<$S: Simd>(self, $simd: $S) -> $Out {
                    let Self($values $(, $arg)*) = self;
                    $body
                }
            }
            pulp::Arch::new().dispatch(Work($values $(, $arg)*))
        }
    };
}

on_simd! {
    /// The least and the greatest of values that are not NaN.
    fn bounds<S>(simd, values: &[f32]) -> [f32; 2] {
        // The last vector overlaps the one before it.
        let Some(&last) = S::as_rsimd_f32s(values).1.last() else {
            let widen = |[low, high]: [f32; 2], &x: &f32| [low.min(x), high.max(x)];
            return values.iter().fold([f32::INFINITY, f32::NEG_INFINITY], widen);
        };
        let (mut low, mut high) = (last, last);
        for &x in S::as_simd_f32s(values).0 {
            (low, high) = (simd.min_f32s(low, x), simd.max_f32s(high, x));
        }
        [simd.reduce_min_f32s(low), simd.reduce_max_f32s(high)]
    }
}

on_simd! {
    /// The least and the greatest of the finite samples; out of order if there are none.
    pub(crate) fn extremes<S>(simd, samples: &[f64]) -> [f64; 2] {
        if let Some(&last) = S::as_rsimd_f64s(samples).1.last() {
            let (mut low, mut high, mut sum) = (last, last, last);
            for &x in S::as_simd_f64s(samples).0 {
                (low, high, sum) = (simd.min_f64s(low, x), simd.max_f64s(high, x), simd.add_f64s(sum, x));
            }
            if simd.reduce_sum_f64s(sum).is_finite() {
                return [simd.reduce_min_f64s(low), simd.reduce_max_f64s(high)];
            }
        }
        let widen = |[low, high]: [f64; 2], &x: &f64| [low.min(x), high.max(x)];
        samples.iter().filter(|x| x.is_finite()).fold([f64::INFINITY, f64::NEG_INFINITY], widen)
    }
}

on_simd! {
    /// Of up to [`FEW`] values, the greatest that has no more than `rank` below it.
    fn ranked<S>(simd, values: &[f32], rank: u32) -> f32 {
        let [zero, one, rank] = [0, 1, rank].map(|n| simd.splat_u32s(n));
        let none = simd.splat_f32s(f32::NEG_INFINITY);
        let (vectors, rest) = S::as_simd_f32s(values);
        let last = match S::as_rsimd_f32s(values).1.last() {
            _ if rest.is_empty() => None,
            Some(&overlapping) => Some(overlapping),
            None => {
                let mut padded = [values[0]; FEW];
                padded[..rest.len()].copy_from_slice(rest);
                Some(S::as_simd_f32s(&padded).0[0])
            }
        };
        let mut best = none;
        for &vector in vectors.iter().chain(&last) {
            let mut below = zero;
            for &value in values {
                let is_below = simd.less_than_f32s(simd.splat_f32s(value), vector);
                below = simd.add_u32s(below, simd.select_u32s(is_below, one, zero));
            }
            best = simd.max_f32s(best, simd.select_f32s(simd.greater_than_u32s(below, rank), none, vector));
        }
        simd.reduce_max_f32s(best)
    }
}

/// The greatest of values that are not negative; zero if there are none.
pub(crate) fn greatest(values: &[f32]) -> f32 {
    bounds(values)[1].max(0.0)
}

/// From the least value to the greatest; zero if there are none.
pub(crate) fn range(values: &[f32]) -> f32 {
    let [low, high] = bounds(values);
    (high - low).max(0.0)
}

/// The value that this share of the others are below. There is at least one.
pub(crate) fn quantile(values: &[f32], share: f32) -> f32 {
    let rank = (share * (values.len() - 1) as f32 + 0.5) as u32;
    match values {
        [only] => *only,
        _ if values.len() <= FEW => ranked(values, rank),
        _ => *values.to_vec().select_nth_unstable_by(rank as usize, f32::total_cmp).1,
    }
}

/// The [`quantile`] of up to `most` of the values, evenly spaced. `most` is [`FEW`] or less.
pub(crate) fn sampled_quantile(values: &[f32], most: usize, share: f32) -> f32 {
    let (mut some, step) = ([0.0; FEW], values.len().div_ceil(most));
    some.iter_mut().zip(values.iter().step_by(step)).for_each(|(kept, &x)| *kept = x);
    quantile(&some[..values.len().div_ceil(step)], share)
}

/// Where the values peak above `least`, in order. An end counts if the values fall from it.
pub(crate) fn local_maxima(values: &[f32], least: f32) -> Vec<usize> {
    const RUN: usize = 32;
    let mut places = Vec::with_capacity(values.len() / 16);
    let is_peak = |&at: &usize| {
        values[at] > least
            && (at == 0 || values[at - 1] < values[at])
            && values.get(at + 1).is_none_or(|&next| next <= values[at])
    };
    let mut next = values.len().min(1);
    places.extend((0..next).filter(is_peak));
    on_vectors(
        #[inline(always)]
        || {
            while let Some(run) = values[next.saturating_sub(1)..].first_chunk::<{ RUN + 2 }>() {
                let mut bits = 0u32;
                for n in 0..RUN {
                    let x = run[n + 1];
                    bits |= u32::from((x > least) & (run[n] < x) & (run[n + 2] <= x)) << n;
                }
                while bits != 0 {
                    places.push(next + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
                next += RUN;
            }
        },
    );
    places.extend((next..values.len()).filter(is_peak));
    places
}

/// The first `n` from `start` on for which `holds(values[n], values[n + lag])`. It is fast if few do.
#[inline(always)]
pub(crate) fn next_where(
    values: &[f64],
    mut start: usize,
    lag: usize,
    holds: impl Fn(f64, f64) -> bool,
) -> Option<usize> {
    const RUN: usize = 8;
    let later = values.get(lag..)?;
    while let (Some(a), Some(b)) =
        (values.get(start..)?.first_chunk::<RUN>(), later.get(start..)?.first_chunk::<RUN>())
    {
        if (0..RUN).fold(false, |any, n| any | holds(a[n], b[n])) {
            break;
        }
        start += RUN;
    }
    (start..later.len()).find(|&n| holds(values[n], later[n]))
}

/// The place of a peak, to a fraction, by the parabola through it and its neighbours.
pub(crate) fn vertex(values: &[f32], at: usize) -> f64 {
    let shift = match values.get(at.wrapping_sub(1)..at + 2) {
        Some(&[a, b, c]) if a.is_finite() && c.is_finite() && a + c < 2.0 * b => {
            0.5 * (a - c) / (a - 2.0 * b + c)
        }
        _ => 0.0,
    };
    at as f64 + f64::from(shift)
}

/// The place, to a fraction, where `ln area − distance²` peaks. The areas are used up.
#[inline(always)]
pub(crate) fn likeliest(areas: &mut [f32], distances: impl Iterator<Item = f32>) -> f64 {
    areas
        .iter_mut()
        .zip(distances)
        .for_each(|(area, distance)| *area = rough_ln(*area) - distance * distance);
    vertex(areas, argmax(areas))
}

/// The logarithm within 10⁻⁴, and about −88 for zero. It calls no library, and so runs on vectors.
#[inline(always)]
fn rough_ln(x: f32) -> f32 {
    let exponent = (x.to_bits() >> 23) as i32 - 127;
    let mantissa = f32::from_bits(x.to_bits() & 0x007f_ffff | 1f32.to_bits());
    // The series of 2 artanh t, about the middle of the mantissa's range.
    let t = (mantissa - SQRT_2) / (mantissa + SQRT_2);
    (exponent as f32 + 0.5) * LN_2 + t * (2.0 + t * t * (2.0 / 3.0))
}

/// The place of the greatest value; of equals, the last. Zero if there are none.
#[inline(always)]
pub(crate) fn argmax(values: &[f32]) -> usize {
    let most = bounds(values)[1];
    values.iter().rposition(|&x| x == most).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(length: usize) -> Vec<f32> {
        (0..length).map(|n| (n * n * 7 % 23) as f32 - 9.0).collect()
    }

    #[test]
    fn the_kernels_agree_with_plain_loops_at_every_length() {
        for length in 1..150 {
            let (signal, taps) = (values(length + 4), [1.0, -2.0, 3.0, 0.5, 4.0]);
            let mut sums = vec![1.0; length];
            add_correlation(&mut sums, &signal, &taps);
            let plain = |run: &[f32]| 1.0 + run.iter().zip(taps).map(|(a, b)| a * b).sum::<f32>();
            assert_eq!(sums, signal.windows(5).map(plain).collect::<Vec<_>>());

            let area = 1e-9 * 1.3f32.powi(length as i32);
            assert!((rough_ln(area) - area.ln()).abs() < 1e-4);
            for step in 1..6 {
                let mut thinned = Vec::new();
                extend_by_steps(&mut thinned, &signal, step);
                assert!(thinned.iter().eq(signal.iter().step_by(step)));
            }
            mean_of(&mut sums, [&signal[..length], &signal[4..]].into_iter());
            assert!((0..length).all(|n| sums[n] == signal[n].midpoint(signal[n + 4])));

            let (x, mut sorted) = (values(length), values(length));
            sorted.sort_by(f32::total_cmp);
            assert_eq!(quantile(&x, 0.5), sorted[length / 2]);
            assert_eq!(range(&x), sorted[length - 1] - sorted[0]);
            let padded = [&[-99.0], &x[..], &[-99.0]].concat();
            let is_peak = |&n: &usize| x[n] > 0.0 && padded[n] < x[n] && padded[n + 2] <= x[n];
            assert_eq!(local_maxima(&x, 0.0), (0..length).filter(is_peak).collect::<Vec<_>>());
        }
    }
}
