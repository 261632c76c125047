//! The nearest sequence that is not negative, rises to one peak, and falls.

/// Neighbours that a rising fit gives one value, their mean.
struct Level {
    sum: f64,
    count: usize,
    /// The squared norm of the fit, up to this level's end.
    explained: f64,
}

impl Level {
    fn value(&self) -> f64 {
        (self.sum / self.count as f64).max(0.0)
    }
}

/// Pools adjacent violators. Gives the rising fit's levels, and its squared norm for each prefix.
fn rising(values: impl Iterator<Item = f64>) -> (Vec<Level>, Vec<f64>) {
    let (mut levels, mut explained) = (Vec::<Level>::new(), vec![0.0]);
    for sum in values {
        let mut level = Level { sum, count: 1, explained: 0.0 };
        while let Some(before) = levels
            .pop_if(|before| before.sum * level.count as f64 >= level.sum * before.count as f64)
        {
            (level.sum, level.count) = (level.sum + before.sum, level.count + before.count);
        }
        level.explained =
            levels.last().map_or(0.0, |before| before.explained) + level.value() * level.sum;
        explained.push(level.explained);
        levels.push(level);
    }
    (levels, explained)
}

pub(super) fn project(column: &mut [f64]) {
    let ahead = rising(column.iter().copied()).1;
    let behind = rising(column.iter().rev().copied()).1;
    let explained = |split: &usize| ahead[*split] + behind[column.len() - split];
    let split =
        (0..=column.len()).max_by(|a, b| explained(a).total_cmp(&explained(b))).unwrap_or(0);
    let (left, right) = column.split_at_mut(split);
    make_rising(left);
    right.reverse();
    make_rising(right);
    right.reverse();
}

fn make_rising(values: &mut [f64]) {
    let levels = rising(values.iter().copied()).0;
    let fitted = levels.iter().flat_map(|level| std::iter::repeat_n(level.value(), level.count));
    values.iter_mut().zip(fitted).for_each(|(value, fitted)| *value = fitted);
}
