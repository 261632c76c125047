//! Sums and means over the beats around each one.

use std::ops::Range;

use biotensor_base::statistics::median;

/// The indices within `reach` of `at`, among `count`.
pub(crate) fn near(at: usize, reach: usize, count: usize) -> Range<usize> {
    at.saturating_sub(reach)..count.min(at + reach + 1)
}

/// The median of the values that exist within `reach` of `at`.
pub(crate) fn median_near(values: &[Option<f64>], at: usize, reach: usize) -> Option<f64> {
    median(values[near(at, reach, values.len())].iter().flatten().copied())
}

/// A weighted sum, which may start from what is assumed where nothing is seen.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WeightedSum {
    pub(crate) sum: f64,
    pub(crate) weight: f64,
}

impl WeightedSum {
    pub(crate) fn of(value: Option<f64>) -> Self {
        value.map_or(Self::default(), |sum| Self { sum, weight: 1.0 })
    }

    /// The mean, drawn towards `prior` as by so many more values.
    pub(crate) fn mean(self, prior: f64, weight: f64) -> f64 {
        (self.sum + prior * weight) / (self.weight + weight)
    }
}

/// For each beat, the total of those within `reach`.
pub(crate) fn pooled(sums: impl Iterator<Item = WeightedSum>, reach: usize) -> Vec<WeightedSum> {
    let add = |total: &mut WeightedSum, item: WeightedSum| {
        *total = WeightedSum { sum: total.sum + item.sum, weight: total.weight + item.weight };
        Some(*total)
    };
    let totals: Vec<WeightedSum> = [WeightedSum::default()]
        .into_iter()
        .chain(sums)
        .scan(WeightedSum::default(), add)
        .collect();
    let within = |Range { start, end }: Range<usize>| WeightedSum {
        sum: totals[end].sum - totals[start].sum,
        weight: totals[end].weight - totals[start].weight,
    };
    (0..totals.len() - 1).map(|at| within(near(at, reach, totals.len() - 1))).collect()
}

/// For each row, the sum of the other rows within `reach`.
pub(crate) fn sums_of_others(rows: &[f64], width: usize, reach: usize) -> Vec<f64> {
    let (count, mut sums) = (rows.len() / width, Vec::with_capacity(rows.len()));
    let (row, mut sum) = (|k: usize| &rows[k * width..][..width], vec![0.0; width]);
    for k in 0..count + reach {
        if k < count {
            sum.iter_mut().zip(row(k)).for_each(|(sum, x)| *sum += x);
        }
        if let Some(gone) = k.checked_sub(2 * reach + 1) {
            sum.iter_mut().zip(row(gone)).for_each(|(sum, x)| *sum -= x);
        }
        if let Some(item) = k.checked_sub(reach) {
            sums.extend(sum.iter().zip(row(item)).map(|(sum, x)| sum - x));
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_sums_are_the_plain_ones() {
        let rows = [1.0, 10.0, 2.0, 20.0, 4.0, 40.0, 8.0, 80.0];
        assert_eq!(sums_of_others(&rows, 2, 1), [2.0, 20.0, 5.0, 50.0, 10.0, 100.0, 4.0, 40.0]);
        assert_eq!(sums_of_others(&rows, 4, 5), [4.0, 40.0, 8.0, 80.0, 1.0, 10.0, 2.0, 20.0]);
        let sums = pooled([Some(1.0), None, Some(4.0)].into_iter().map(WeightedSum::of), 1);
        assert_eq!(
            sums.iter().map(|item| item.mean(0.0, 0.0)).collect::<Vec<_>>(),
            [1.0, 2.5, 4.0]
        );
    }
}
