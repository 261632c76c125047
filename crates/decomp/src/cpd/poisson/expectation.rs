//! The pass over the counts: each is shared out among the terms, in proportion to their rates there.

use std::ops::Range;

use biotensor_base::parallel;
use biotensor_base::vectors::on_vectors;
use tensor_core::SparseTensor;

/// A row of a factor is padded with zeros to a whole number of these.
pub(super) const LANES: usize = 4;
/// A task has at least this many entries, some tenths of a millisecond, and this many for each row
/// of the factors, since it sums into a copy of its own.
const TASK_ENTRIES: usize = 1 << 17;
const ENTRIES_PER_ROW: usize = 16;

type Lanes = [f64; LANES];

/// The counts by their fibres along mode 0. The factors stand one above another, row by row.
pub(super) struct Counts<'a> {
    values: &'a [f64],
    /// Each entry's row, of factor 0.
    rows: Vec<u32>,
    /// Each fibre's entries.
    fibres: Vec<Range<usize>>,
    /// Each fibre's row of every later factor.
    later_rows: Vec<usize>,
    /// The rows of each factor.
    pub(super) modes: Vec<Range<usize>>,
    /// The fibres of each task.
    tasks: Vec<Range<usize>>,
}

impl<'a> Counts<'a> {
    pub(super) fn new(tensor: &'a SparseTensor<f64>) -> Self {
        let stacked =
            |next: &mut usize, size: &usize| Some(std::mem::replace(next, *next + size)..*next);
        let modes: Vec<_> = tensor.shape().iter().scan(0, stacked).collect();
        let length = TASK_ENTRIES.max(ENTRIES_PER_ROW * tensor.shape().iter().sum::<usize>());
        let (mut fibres, mut tasks) = (Vec::<Range<usize>>::new(), Vec::<Range<usize>>::new());
        let (mut rows, mut later_rows, mut before) = (Vec::new(), Vec::new(), &[][..]);
        for (entry, (index, _)) in tensor.entries().enumerate() {
            rows.push(index[0]);
            match fibres.last_mut().filter(|_| index[1..].iter().eq(before)) {
                Some(fibre) => fibre.end += 1,
                None => {
                    match tasks.last_mut().filter(|task| entry - fibres[task.start].start < length)
                    {
                        Some(task) => task.end += 1,
                        None => tasks.push(fibres.len()..fibres.len() + 1),
                    }
                    fibres.push(entry..entry + 1);
                    before = &index[1..];
                    later_rows.extend(
                        before.iter().zip(&modes[1..]).map(|(&i, rows)| rows.start + i as usize),
                    );
                }
            }
        }
        Self { values: tensor.values(), rows, fibres, later_rows, modes, tasks }
    }

    /// For each row and term, the counts that fall to it; and `Σ x log(x / rate)`.
    pub(super) fn shared_out(&self, factors: &[f64], width: usize) -> (Vec<f64>, f64) {
        let task = |fibres: &Range<usize>| {
            let entries = self.fibres[fibres.start].start..self.fibres[fibres.end - 1].end;
            let (mut shares, mut ratios) = (vec![0.0; factors.len()], vec![0.0; entries.len()]);
            let (factors, out) = (factors.as_chunks().0, shares.as_chunks_mut().0);
            let sum = on_vectors(
                #[inline(always)]
                || {
                    // With a constant width, the scratch rows stay in registers.
                    match width / LANES {
                        1 => self.share(fibres, factors, out, &mut ratios, &mut [[0.0; LANES]; 2]),
                        2 => self.share(fibres, factors, out, &mut ratios, &mut [[0.0; LANES]; 4]),
                        width => self.share(
                            fibres,
                            factors,
                            out,
                            &mut ratios,
                            &mut vec![[0.0; LANES]; 2 * width],
                        ),
                    }
                    ratios
                        .iter_mut()
                        .zip(&self.values[entries])
                        .for_each(|(ratio, x)| *ratio = x * ln(*ratio));
                    let (whole, rest) = ratios.as_chunks::<LANES>();
                    total(whole.iter().fold([0.0; LANES], |sum, &terms| plus(sum, terms)))
                        + rest.iter().sum::<f64>()
                },
            );
            (shares, sum)
        };
        let add = |(mut shares, sum): (Vec<f64>, f64), (more, other): (Vec<f64>, f64)| {
            shares.iter_mut().zip(more).for_each(|(share, more)| *share += more);
            (shares, sum + other)
        };
        parallel::map(&self.tasks, task).into_iter().reduce(add).unwrap_or_default()
    }

    /// Adds these fibres' shares to `shares`, and notes each entry's count over its rate.
    #[inline(always)]
    fn share(
        &self,
        fibres: &Range<usize>,
        factors: &[Lanes],
        shares: &mut [Lanes],
        ratios: &mut [f64],
        scratch: &mut [Lanes],
    ) {
        let (width, later) = (scratch.len() / 2, self.modes.len() - 1);
        let (common, of_fibre) = scratch.split_at_mut(width);
        let later_rows = self.later_rows[fibres.start * later..].chunks_exact(later);
        let first = self.fibres[fibres.start].start;
        for (entries, later_rows) in self.fibres[fibres.clone()].iter().zip(later_rows) {
            common.fill([1.0; LANES]);
            of_fibre.fill([0.0; LANES]);
            for &row in later_rows {
                let row = &factors[row * width..][..width];
                (0..width).for_each(|k| common[k] = times(common[k], row[k]));
            }
            let counts = self.rows[entries.clone()].iter().zip(&self.values[entries.clone()]);
            for ((&row, &count), ratio) in counts.zip(&mut ratios[entries.start - first..]) {
                let own = &factors[row as usize * width..][..width];
                let rates = (1..width)
                    .fold(times(common[0], own[0]), |sum, k| plus(sum, times(common[k], own[k])));
                *ratio = count / (total(rates) + f64::MIN_POSITIVE.sqrt());
                let out = &mut shares[row as usize * width..][..width];
                for k in 0..width {
                    let share = times(times(common[k], own[k]), [*ratio; LANES]);
                    (out[k], of_fibre[k]) = (plus(out[k], share), plus(of_fibre[k], share));
                }
            }
            for &row in later_rows {
                let out = &mut shares[row * width..][..width];
                (0..width).for_each(|k| out[k] = plus(out[k], of_fibre[k]));
            }
        }
    }
}

#[inline(always)]
fn times(a: Lanes, b: Lanes) -> Lanes {
    [a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]]
}

#[inline(always)]
fn plus(a: Lanes, b: Lanes) -> Lanes {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]]
}

#[inline(always)]
fn total(a: Lanes) -> f64 {
    (a[0] + a[2]) + (a[1] + a[3])
}

/// The logarithm of a positive number. The library's is a call for each, which takes longer than the
/// rest of the pass; this runs in vector lanes.
#[inline(always)]
fn ln(x: f64) -> f64 {
    use std::f64::consts::{FRAC_1_SQRT_2, LN_2};
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    // x = m 2^e, with m from √½ to √2.
    let biased = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let m = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | biased) - (TWO_TO_52 + 1023.0);
    // log m = 2 artanh s, whose series gains a digit and a half with each term.
    let s = (m - 1.0) / (m + 1.0);
    let series = (0..10).rev().fold(0.0, |sum, k| sum * (s * s) + 2.0 / f64::from(2 * k + 1));
    exponent * LN_2 + s * series
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_is_the_library_s() {
        for x in
            (-3000..3000).map(|n| (0.23 * f64::from(n)).exp()).chain([1.0 + 1e-12, 0.707, 1.415])
        {
            assert!((super::ln(x) - x.ln()).abs() <= 1e-15 * x.ln().abs(), "{x}");
        }
    }
}
