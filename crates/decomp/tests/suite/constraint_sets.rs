//! Each constraint reaches its optimum, which the projection of a free fit does not.

use tensor_decomp::faer::{Mat, MatMut, c64};
use tensor_decomp::tensor_core::{CpModel, Tensor};
use tensor_decomp::{Constraint, Cpd, NamedConstraint, Solver};

use crate::support::{Random, congruence, distance, summed, terms};

const ALL: [NamedConstraint; 6] = [
    NamedConstraint::NonNegative,
    NamedConstraint::Unimodal,
    NamedConstraint::Orthonormal,
    NamedConstraint::Sparse(0.6),
    NamedConstraint::Smooth(2),
    NamedConstraint::SumToOne,
];

fn projected(constraint: NamedConstraint, mut factor: Mat<f64>) -> Mat<f64> {
    constraint.project(factor.as_mut());
    factor
}

fn column(constraint: NamedConstraint, values: &[f64]) -> Vec<f64> {
    let factor = Mat::from_fn(values.len(), 1, |i, _| values[i]);
    projected(constraint, factor).col_as_slice(0).to_vec()
}

#[test]
fn projections_give_the_answers_worked_by_hand() {
    let close = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-6);
    let peak = column(NamedConstraint::Unimodal, &[-1.0, 3.0, 1.0, 5.0, 0.0, 2.0, -4.0]);
    assert_eq!(peak, [0.0, 2.0, 2.0, 5.0, 1.0, 1.0, 0.0]);
    assert!(close(&column(NamedConstraint::Sparse(1.0), &[1.0, -3.0, 3.0]), &[0.0, -3.0, 0.0]));
    // (4, 3, 0, 0) has an L1 norm of 1.4 times its L2 norm, and is the input less 1 in size.
    let sparse = column(NamedConstraint::Sparse(0.6), &[5.0, -4.0, 1.0, 0.5]);
    assert!(close(&sparse, &[5.12, -3.84, 0.0, 0.0]));
    let cubic: Vec<f64> = (0..12).map(|i| f64::from(i * i * i - 7 * i)).collect();
    assert!(close(&column(NamedConstraint::Smooth(3), &cubic), &cubic));
    let shares =
        projected(NamedConstraint::SumToOne, Mat::from_fn(1, 3, |_, r| [0.9, 0.5, 0.1][r]));
    assert!(close(&[shares[(0, 0)], shares[(0, 1)], shares[(0, 2)]], &[0.7, 0.3, 0.0]));
    assert!(ALL.iter().all(|&known| known.to_string().parse() == Ok(known)));
}

/// A point is the constrained optimum if the gradient there is normal to the set. So the data are made
/// from an allowed factor, and a residual whose MTTKRP is such a normal.
#[test]
fn each_reaches_a_known_optimum_that_projecting_once_misses() {
    let mut random = Random::new(1);
    let others = terms::<f64>(&mut random, &[6, 5], 3, 1.5).into_factors();
    let gram = |factor: &Mat<f64>| factor.transpose() * factor;
    let (first, second) = (gram(&others[0]), gram(&others[1]));
    let normal = Mat::from_fn(3, 3, |i, j| first[(i, j)] * second[(i, j)]);
    let inverse = biotensor_base::linalg::pseudo_inverse(normal.as_ref()).unwrap();
    let model = |factor: Mat<f64>| CpModel::new([&[factor][..], &others].concat()).unwrap();
    for constraint in ALL {
        let outside = random.matrix::<f64>(12, 3);
        let optimum = projected(constraint, outside.clone());
        let free = &optimum + (outside - &optimum) * &inverse * (0.3 / inverse.norm_l2());
        let x = summed(&model(free.clone()));
        let error = |factor: Mat<f64>| distance(&summed(&model(factor)), &x);

        let once = projected(constraint, free);
        let cpd = Cpd::new(3).constrain(0, constraint).fixed_modes([1, 2]);
        let fit = cpd.refine(&x, &model(once.clone())).unwrap();
        let least = error(optimum);
        assert!(
            (fit.relative_error() / least - 1.0).abs() < 1e-4,
            "{constraint}: {least}, {fit:?}"
        );
        // Splines are a subspace, for which one projection is right while the other modes are held.
        assert!(
            error(once) > 1.001 * least || constraint == NamedConstraint::Smooth(2),
            "{constraint}"
        );
    }
}

#[test]
fn a_whole_fit_keeps_its_constraint_and_beats_the_truth_and_the_projected_free_fit() {
    let mut random = Random::new(2);
    for constraint in ALL {
        let mut factors = terms::<f64>(&mut random, &[9, 24, 8], 2, 0.7).into_factors();
        factors[1] = projected(constraint, factors[1].clone());
        let truth = CpModel::new(factors).unwrap();
        let x = random.noisy(summed(&truth), 0.3);
        let fit = Cpd::new(2).constrain(1, constraint).fit(&x).unwrap();
        let found = fit.model().factors()[1].to_owned();
        assert!((projected(constraint, found.clone()) - found).norm_max() < 1e-7, "{constraint}");
        assert!((distance(&summed(fit.model()), &x) - fit.relative_error()).abs() < 1e-7);
        assert!(fit.relative_error() < distance(&summed(&truth), &x), "{constraint}");
        assert!(congruence(&truth, &fit) > 0.95, "{constraint}");

        let mut once = Cpd::new(2).fit(&x).unwrap().into_model().into_factors();
        once[1] = projected(constraint, once[1].clone());
        assert!(fit.relative_error() < distance(&summed(&CpModel::new(once).unwrap()), &x));
    }
}

#[test]
fn constraints_go_with_gaps_compression_single_precision_and_either_order() {
    let mut random = Random::new(3);
    let mut factors = terms::<f64>(&mut random, &[50, 40, 36], 2, 0.0).into_factors();
    factors[0] = projected(NamedConstraint::SumToOne, factors[0].clone());
    let truth = CpModel::new(factors).unwrap();
    let x = random.noisy(summed(&truth), 0.05);
    for spacing in [usize::MAX, 47, 3] {
        let entry = |(i, j, k)| match (i + 5 * j + 7 * k + 1) % spacing {
            0 => f32::NAN,
            _ => x[[i, j, k]] as f32,
        };
        let array = ndarray::Array3::from_shape_fn((50, 40, 36), entry);
        let cpd = Cpd::new(2).nan_is_missing(true).constrain(0, NamedConstraint::SumToOne);
        let fit = cpd.fit(&array).unwrap();
        assert!(fit.model().factors()[0].row_iter().all(|row| (row.sum() - 1.0).abs() < 1e-5));
        assert!(
            (0.045..0.052).contains(&fit.relative_error()),
            "{spacing}: {}",
            fit.relative_error()
        );
    }
}

#[test]
fn a_constraint_that_cannot_hold_is_refused() {
    struct Broken;
    impl Constraint<f64> for Broken {
        fn project(&self, mut factor: MatMut<'_, f64>) {
            factor.fill(f64::NAN);
        }
    }
    let x = Random::new(4).tensor::<f64>(&[2, 6, 7]);
    let refusal = |cpd: Cpd| cpd.fit(&x).unwrap_err().to_string();
    let with = |mode, constraint| Cpd::new(3).constrain(mode, constraint);
    assert!(refusal(Cpd::new(2).constrain(1, Broken)).contains("mode 1 gives NaN"));
    assert!(refusal(with(0, NamedConstraint::Orthonormal)).contains("orthonormal"));
    assert!(refusal(with(1, NamedConstraint::Orthonormal).non_negative(true)).contains("negative"));
    assert!(refusal(with(1, NamedConstraint::Sparse(f64::NAN))).contains("sparseness"));
    assert!(refusal(with(3, NamedConstraint::Unimodal)).contains("mode"));
    assert!(refusal(with(1, NamedConstraint::Unimodal).solver(Solver::Nls)).contains("NLS"));
    let complex = Tensor::from_fn(&[3, 3, 3], |_| c64::ONE).unwrap();
    assert!(with(1, NamedConstraint::Unimodal).fit(&complex).is_err());
}
