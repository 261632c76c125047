//! The form of every fitted model here.

/// Multinomial logistic regression on the features and on a few hidden units, which let one
/// feature say how much another is worth.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(feature = "fitting"), expect(unreachable_pub))]
pub struct Network<'a> {
    /// The number of hidden units.
    pub hidden: usize,
    /// For each hidden unit, a bias and a weight for each feature. Then for each class the same,
    /// and a weight for each hidden unit.
    pub weights: &'a [f32],
}

impl Network<'_> {
    pub(crate) fn probabilities<const CLASSES: usize>(&self, features: &[f32]) -> [f32; CLASSES] {
        let width = features.len() + 1;
        let affine =
            |row: &[f32]| row[0] + row[1..].iter().zip(features).map(|(w, x)| w * x).sum::<f32>();
        let (units, classes) = self.weights.split_at(self.hidden * width);
        let of_class = |class: usize| &classes[class * (width + self.hidden)..];
        let mut logits: [f32; CLASSES] = std::array::from_fn(|class| affine(of_class(class)));
        for (unit, row) in units.chunks_exact(width).enumerate() {
            let value = affine(row).tanh();
            (0..CLASSES).for_each(|class| logits[class] += of_class(class)[width + unit] * value);
        }
        let most = logits.into_iter().fold(f32::MIN, f32::max);
        let odds = logits.map(|logit| (logit - most).exp());
        let sum: f32 = odds.iter().sum();
        odds.map(|odds| odds / sum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_softmax_of_the_features_and_the_hidden_units() {
        let network = Network { hidden: 1, weights: &[0.5, -1.0, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0] };
        let [first, second] = network.probabilities(&[0.25]);
        assert!(((second / first).ln() - (1.5 + 3.0 * 0.25f32.tanh())).abs() < 1e-5);
        assert!((first + second - 1.0).abs() < 1e-6);
    }
}
