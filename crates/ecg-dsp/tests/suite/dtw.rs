//! Dynamic time warping against the textbook recursion.

use ecg_dsp::{Aligner, Dtw, Error, SegmentClass};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn cost(a: &[Vec<f64>], b: &[Vec<f64>], (i, j): (usize, usize)) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a[i] - b[j]).powi(2)).sum()
}

fn naive(a: &[Vec<f64>], b: &[Vec<f64>], band: usize) -> f64 {
    let (n, m) = (a[0].len(), b[0].len());
    let mut table = vec![vec![f64::INFINITY; m + 1]; n + 1];
    table[0][0] = 0.0;
    for (i, j) in (0..n).flat_map(|i| (0..m).map(move |j| (i, j))) {
        if i <= j + band + n.saturating_sub(m) && j <= i + band + m.saturating_sub(n) {
            table[i + 1][j + 1] =
                cost(a, b, (i, j)) + table[i][j].min(table[i][j + 1]).min(table[i + 1][j]);
        }
    }
    table[n][m].sqrt()
}

fn pairs() -> impl Strategy<Value = [Vec<Vec<f64>>; 2]> {
    let sequence = |channels, length| {
        prop::collection::vec(prop::collection::vec(-1.0..1.0, length), channels)
    };
    (1..4usize, 1..30usize, 1..30usize)
        .prop_flat_map(move |(channels, n, m)| [sequence(channels, n), sequence(channels, m)])
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn distances_and_paths_are_the_least([a, b] in pairs(), band in prop_oneof![0..4usize, Just(99)]) {
        let (dtw, expected) = (Dtw::new().band(band), naive(&a, &b, band));
        let warping = dtw.path(&a, &b).unwrap();
        let along = warping.pairs().iter().map(|&pair| cost(&a, &b, pair)).sum::<f64>().sqrt();
        let matrix = dtw.distance_matrix(&[&a, &b]).unwrap();
        for found in [dtw.distance(&a, &b).unwrap(), warping.distance(), along, matrix[0][1], matrix[1][0]] {
            prop_assert!((found - expected).abs() < 1e-12);
        }
        prop_assert_eq!((warping.pairs()[0], warping.pairs().last()), ((0, 0), Some(&(a[0].len() - 1, b[0].len() - 1))));
        prop_assert!(warping.pairs().windows(2).all(|step| matches!((step[1].0 - step[0].0, step[1].1 - step[0].1), (1, 0) | (0, 1) | (1, 1))));
    }
}

#[test]
fn segments_of_two_shapes_come_out_in_two_classes_at_one_length() {
    let bump = |k: usize| {
        let (centre, height) = ((8 + k % 7) as f64, if k.is_multiple_of(4) { -1.0 } else { 1.0 });
        [(0..20 + k % 11)
            .map(|n| height * (-(n as f64 - centre).powi(2) / 8.0).exp())
            .collect::<Vec<f64>>()]
    };
    let segments: Vec<_> = (0..301).map(bump).collect();
    let aligned = Aligner::learn(Dtw::new(), &segments, 25).unwrap().align_all(&segments).unwrap();
    for (k, own) in aligned.iter().enumerate() {
        let is_inverted = k.is_multiple_of(4);
        assert_eq!((own.class == SegmentClass::Far, own.channels[0].len()), (is_inverted, 25));
        assert!(
            own.channels[0]
                .iter()
                .zip(&aligned[usize::from(!is_inverted)].channels[0])
                .all(|(a, b)| (a - b).abs() < 0.3)
        );
    }
}

#[test]
fn unusable_sequences_are_refused() {
    let one = [[1.0]];
    assert_eq!(Dtw::new().distance(&one, &[[f64::NAN]]), Err(Error::NotFinite(0)));
    assert_eq!(Dtw::new().distance(&one, &[[0.0; 0]]), Err(Error::Empty));
    assert_eq!(Dtw::new().distance(&one, &[[1.0], [2.0]]), Err(Error::UnequalChannels(1, 2)));
}
