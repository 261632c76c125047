//! Fits one network, to labels that may leave several classes open.

use biotensor_base::random::Random;
use biotensor_base::statistics::dot;
use biotensor_base::vectors::add_scaled;

/// Every answer earns at least this, so that no wrong label can pull the fit far.
const LEAST_CREDIT: f64 = 0.01;
/// Adam's settings, as Kingma and Ba (2015) give them but for the larger step, which falls to zero.
const STEP: f64 = 0.02;
const MOMENTUM: f64 = 0.9;
const SCALE_MEMORY: f64 = 0.999;
const BATCH: usize = 128;

pub(crate) struct Example<'a> {
    pub(crate) features: &'a [f32],
    /// What each class is worth as the answer, from 0 to 1.
    pub(crate) credits: Vec<f32>,
    pub(crate) weight: f64,
}

/// A network's size, and how it is fitted.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) hidden: usize,
    /// The penalty on squared weights, for features of unit variance.
    pub(crate) ridge: f64,
    pub(crate) batches: usize,
}

/// The weights that give the answers the highest mean log credit, as `Network` lays them out.
pub(crate) fn fit(examples: &[Example], Plan { hidden, ridge, batches }: Plan) -> Vec<f32> {
    let (width, classes) = (examples[0].features.len() + 1, examples[0].credits.len());
    let random = &mut Random::new(0, 0);
    let summed = Vec::from_iter(examples.iter().scan(0.0, |sum, example| {
        *sum += example.weight;
        Some(*sum)
    }));
    let total = summed[summed.len() - 1];
    let moment = |k: usize, power: i32| {
        examples
            .iter()
            .map(|example| example.weight * f64::from(example.features[k]).powi(power))
            .sum::<f64>()
            / total
    };
    let means = Vec::from_iter((0..width - 1).map(|k| moment(k, 1)));
    let scales = Vec::from_iter(
        (0..width - 1).map(|k| (moment(k, 2) - means[k].powi(2) + 1e-9).sqrt().recip()),
    );

    let rows = (0..hidden).map(|_| width).chain((0..classes).map(|_| width + hidden));
    let mut weights = Vec::from_iter(rows.map(|length| vec![0.0; length]));
    let (mut gradient, mut velocity, mut power) =
        (weights.clone(), weights.clone(), weights.clone());
    weights.iter_mut().flatten().for_each(|weight| *weight = 0.1 * random.normal());
    let mut values = vec![1.0; width + hidden];
    for batch in 1..=batches {
        gradient.iter_mut().for_each(|row| row.fill(0.0));
        for _ in 0..BATCH {
            let drawn = random.uniform(0.0..total);
            let example = &examples[summed.partition_point(|&sum| sum < drawn)];
            (1..width).for_each(|k| {
                values[k] = (f64::from(example.features[k - 1]) - means[k - 1]) * scales[k - 1]
            });
            add_gradient(&weights, &mut values, &example.credits, &mut gradient);
        }
        let step = STEP
            * (1.0 - batch as f64 / batches as f64)
            * (1.0 - SCALE_MEMORY.powi(batch as i32)).sqrt();
        for (row, k) in
            (0..weights.len()).flat_map(|row| (0..gradient[row].len()).map(move |k| (row, k)))
        {
            let slope =
                gradient[row][k] / BATCH as f64 - f64::from(k > 0) * ridge * weights[row][k];
            velocity[row][k] += (1.0 - MOMENTUM) * (slope - velocity[row][k]);
            power[row][k] += (1.0 - SCALE_MEMORY) * (slope * slope - power[row][k]);
            weights[row][k] += step * velocity[row][k] / (power[row][k].sqrt() + 1e-8);
        }
    }
    // For the features as they come.
    for row in &mut weights {
        row[1..].iter_mut().zip(&scales).for_each(|(weight, scale)| *weight *= scale);
        row[0] -= dot(&row[1..width], &means);
    }
    weights.into_iter().flatten().map(|weight| weight as f32).collect()
}

/// `values` holds 1 and the features, and has room for the hidden units.
fn add_gradient(
    weights: &[Vec<f64>],
    values: &mut [f64],
    credits: &[f32],
    gradient: &mut [Vec<f64>],
) {
    let hidden = weights.len() - credits.len();
    let (width, (units, classes)) = (values.len() - hidden, weights.split_at(hidden));
    (0..hidden).for_each(|unit| values[width + unit] = dot(&units[unit], &values[..width]).tanh());
    let odds = Vec::from_iter(classes.iter().map(|row| dot(row, values).min(300.0).exp()));
    let earned = Vec::from_iter(
        odds.iter().zip(credits).map(|(odds, &credit)| odds * f64::from(credit).max(LEAST_CREDIT)),
    );
    let (all_odds, all_earned) = (odds.iter().sum::<f64>(), earned.iter().sum::<f64>());
    let pulls = Vec::from_iter(
        earned.iter().zip(&odds).map(|(earned, odds)| earned / all_earned - odds / all_odds),
    );
    pulls
        .iter()
        .zip(&mut gradient[hidden..])
        .for_each(|(&pull, row)| add_scaled(row, pull, values));
    for unit in 0..hidden {
        let pull: f64 = pulls.iter().zip(classes).map(|(pull, row)| pull * row[width + unit]).sum();
        add_scaled(
            &mut gradient[unit],
            pull * (1.0 - values[width + unit].powi(2)),
            &values[..width],
        );
    }
}
