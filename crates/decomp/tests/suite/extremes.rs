//! Empty and tiny shapes, extreme scales, and starts that lead nowhere.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::{BlockTermModel, CpModel, Tensor};
use tensor_decomp::*;

use crate::support::{Random, summed, terms};

/// A source of any shape, even one that no tensor can have.
struct Ramp(Vec<usize>);

impl TensorSource<f64> for Ramp {
    fn shape(&self) -> &[usize] {
        &self.0
    }

    fn read_into(&self, start: usize, entries: &mut [f64]) -> Result<(), Error> {
        (start..).zip(entries).for_each(|(n, entry)| *entry = (n as f64).cos());
        Ok(())
    }
}

fn svds() -> [Box<dyn TruncatedSvd<f64>>; 4] {
    let merged = SplitMergeSvd::new(RandomizedSvd::new()).block_entries(2000);
    [
        Box::new(ExactSvd::new()),
        Box::new(GramSvd::new()),
        Box::new(RandomizedSvd::new()),
        Box::new(merged),
    ]
}

/// A refusal must make sense, and an error of fit must be one.
fn check(outcome: Result<f64, Error>) {
    match outcome.map_err(|refusal| refusal.to_string()) {
        Ok(error) => assert!((0.0..=1.0 + 1e-9).contains(&error), "{error}"),
        Err(words) => assert!(
            ["1844", "e19", " to 0"].iter().all(|nonsense| !words.contains(nonsense)),
            "{words}"
        ),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn no_small_matrix_causes_a_panic(rows in 0usize..4, columns in 0usize..4, count in 0usize..3) {
        let matrix = Random::new(1).matrix::<f64>(rows, columns);
        let matrix = matrix.as_ref();
        for svd in svds() {
            let found = svd.decompose(matrix, count);
            prop_assert_eq!(found.is_ok(), rows * columns * count > 0);
            check(found.map(|_| 0.0));
        }
        let hankel = HankelBtd::new(Btd::new(vec![1; count]));
        let separators: [&dyn Separator<f64>; 4] =
            [&Pca::new().max_sources(count), &RobustIca::new(), &RobustIca::in_frequency(), &hankel];
        separators.iter().for_each(|separator| check(separator.separate(matrix).map(|_| 0.0)));
        let blocks = HankelBlocks::new(count).fit(matrix);
        check(blocks.and_then(|fit| fit.blocks()[0].whitener()).map(|_| 0.0));
        check(HankelTensor::new(matrix, count).map_err(Error::from).and_then(|x| Ok(Mlsvd::new().fit(x)?.relative_error())));
    }

    #[test]
    fn no_small_tensor_causes_a_panic(
        shape in prop::collection::vec(prop::sample::select(vec![0, 1, 1, 1, 2, 2, 3]), 0..5),
        rank in 0usize..4,
    ) {
        let x = Ramp(shape.clone());
        for cpd in [Cpd::new(rank), Cpd::estimating_rank().max_rank(rank)] {
            for cpd in [cpd.clone(), cpd.clone().non_negative(true), cpd.nan_is_missing(true)] {
                check(cpd.fit(&x).map(|fit| fit.relative_error()));
            }
        }
        let jirafe = Jirafe::randomized_parallel(rank);
        check(jirafe.fit(&x).map(|fit| fit.relative_error()));
        // The published steps are no least-squares fit, and may do worse than no model at all.
        let published = jirafe.published_steps(true).fit(&x).map(|fit| fit.relative_error());
        check(published.map(|error| if error.is_finite() { error.min(1.0) } else { error }));
        check(Tucker::new(vec![rank; shape.len()]).fit(&x).map(|fit| fit.relative_error()));
        check(Cpd::new(1).split_half(&x, rank).map(|_| 0.0));
        for svd in svds() {
            check(svd.left_of_source(&x, rank).map(|_| 0.0));
            check(TtSvd::new().max_rank(rank).fit_with(&x, &*svd, &()).map(|fit| fit.relative_error()));
            let mlsvd = Mlsvd::new().max_ranks(vec![rank; shape.len()]);
            check(mlsvd.fit_with(&x, &*svd, &()).map(|fit| fit.relative_error()));
        }
        for btd in [Btd::new([rank]), Btd::new(vec![1; rank]), Btd::estimating_ranks()] {
            check(x.load().and_then(|x| btd.fit(x)).map(|fit| fit.relative_error()));
        }
    }
}

#[test]
fn the_answer_does_not_depend_on_the_scale() {
    let mut random = Random::new(1);
    let matrix = random.matrix::<f64>(20, 3) * random.matrix::<f64>(3, 900);
    let model = terms::<f64>(&mut random, &[4, 5, 6], 2, 0.0);
    let values = ExactSvd::new().decompose(matrix.as_ref(), 3).unwrap().values().to_vec();
    let patterns = Pca::new().separate(matrix.transpose()).unwrap().patterns().to_owned();
    for scale in [1e-200, 1e-160, 1e160, 1e200] {
        let scaled = &matrix * scale;
        for svd in svds() {
            let found = svd.left(scaled.as_ref(), 3).unwrap();
            assert!(
                (0..3).all(|k| (found.values()[k] / scale / values[k] - 1.0).abs() < 1e-8),
                "{scale}"
            );
        }
        let found = Pca::new().separate(scaled.transpose()).unwrap();
        assert!((found.patterns().norm_l2() / scale / patterns.norm_l2() - 1.0).abs() < 1e-12);
        assert!(HankelBlocks::new(4).fit(scaled.transpose()).is_err());

        let factors = model.factors().into_iter().map(|factor| factor * scale).collect();
        let matching = Matching::new(&model, &CpModel::new(factors).unwrap()).unwrap();
        assert!((matching.worst_congruence() - 1.0).abs() < 1e-12, "{scale}");
    }
}

#[test]
fn a_start_that_explains_nothing_still_leads_to_the_fit() {
    let mut factors = terms::<f64>(&mut Random::new(2), &[5, 6, 7], 2, 0.0).into_factors();
    factors.iter_mut().for_each(|factor| factor.row_mut(0).fill(0.0));
    let tensor: Tensor<f64> = summed(&CpModel::new(factors.clone()).unwrap());
    let filled =
        |entry: fn(usize) -> f64| [5, 6, 7].map(|size| Mat::from_fn(size, 2, |i, _| entry(i)));
    factors.iter_mut().for_each(|factor| factor.col_mut(1).fill(0.0));
    let half_dead = <[Mat<f64>; 3]>::try_from(factors).unwrap();
    for start in [filled(|_| 0.0), filled(|i| f64::from(i == 0)), half_dead] {
        for &solver in Solver::ALL {
            let cpd =
                Cpd::new(2).solver(solver).refine(&tensor, &CpModel::new(start.to_vec()).unwrap());
            let blocks = BlockTermModel::new(start.clone(), vec![1, 1]).unwrap();
            let btd = Btd::new([1, 1]).solver(solver).refine(&tensor, &blocks);
            let errors = [cpd.unwrap().relative_error(), btd.unwrap().relative_error()];
            assert!(errors.iter().all(|&error| error < 1e-5), "{solver:?}: {errors:?}");
        }
    }
}
