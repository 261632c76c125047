//! PARAFAC2 and the coupled CPD, against known terms.

use std::ops::ControlFlow;

use biotensor_base::linalg::{gram, product, thin_svd};
use biotensor_base::random::Random;
use tensor_decomp::faer::{Mat, c64};
use tensor_decomp::tensor_core::{CpModel, Scalar, Tensor};
use tensor_decomp::{CoupledCpd, Error, Matching, Parafac2, Parafac2Fit, Stop, Stopping, Warning};

const RANK: usize = 3;

fn congruence<T: Scalar>(truth: &[&Mat<T>], found: &CpModel<T>, modes: &[usize]) -> f64 {
    let truth = CpModel::new(truth.iter().map(|&own| own.clone()).collect()).unwrap();
    let found = modes.iter().map(|&mode| found.factors()[mode].to_owned()).collect();
    Matching::new(&truth, &CpModel::new(found).unwrap()).unwrap().worst_congruence()
}

/// Slices of 5 to 27 rows, so that some are tall enough to be compressed; the amounts; the loadings.
fn slices<T: Scalar>(noise: f64) -> (Vec<Mat<T>>, Mat<T>, Mat<T>) {
    let mut random = Random::new(4, 0);
    let amounts = Mat::from_fn(12, RANK, |_, _| T::from_re(random.uniform(0.2..1.0)));
    let loadings = Mat::from_fn(7, RANK, |_, _| T::from_re(random.scalar::<T>().abs_squared()));
    let shared = Mat::from_fn(RANK, RANK, |i, r| {
        random.scalar::<T>() * T::from_re(0.3) + T::from_re(f64::from(i == r))
    });
    let slice = |k: usize| {
        let projection = thin_svd(random.matrix::<T>(5 + 2 * k, RANK).as_ref()).unwrap().left;
        let small = Mat::from_fn(RANK, RANK, |i, r| shared[(i, r)] * amounts[(k, r)]);
        let profiles: Mat<T> = product(projection.as_ref(), small.as_ref());
        let clean: Mat<T> = product(profiles.as_ref(), loadings.transpose());
        Mat::from_fn(clean.nrows(), 7, |i, j| {
            clean[(i, j)] + T::from_re(noise) * random.scalar::<T>()
        })
    };
    ((0..12).map(slice).collect(), amounts, loadings)
}

fn fit<T: Scalar>(options: &Parafac2, slices: &[Mat<T>]) -> Result<Parafac2Fit<T>, Error> {
    options.fit_slices(&slices.iter().map(Mat::as_ref).collect::<Vec<_>>(), &())
}

fn assert_parafac2_recovers<T: Scalar>(options: Parafac2) {
    let (slices, amounts, loadings) = slices::<T>(0.002);
    let found = fit(&options, &slices).unwrap();
    assert!(congruence(&[&loadings], found.model(), &[2]) > 0.995);
    // A complex slice's amounts have any phase.
    assert!(!T::IS_REAL || congruence(&[&amounts, &loadings], found.model(), &[0, 2]) > 0.995);

    let (factors, profiles) = (found.model().clone().into_factors(), found.profiles());
    let (mut residual, mut total) = (0.0, 0.0);
    let squares = |matrix: Mat<T>| biotensor_base::linalg::squared_norm(matrix.as_ref());
    for (k, (slice, own)) in slices.iter().zip(&profiles).enumerate() {
        let scaled = Mat::from_fn(own.nrows(), RANK, |i, r| own[(i, r)] * factors[0][(k, r)]);
        residual += squares(slice - product::<T>(scaled.as_ref(), factors[2].transpose()));
        total += squares(slice.clone());
        assert!(
            squares(gram(own.as_ref()) - gram(profiles[0].as_ref())) < 1e3 * T::EPSILON.powi(2)
        );
    }
    assert!((found.relative_error() / (residual / total).sqrt() - 1.0).abs() < 1e-3);
    assert!(found.relative_error() < 0.005, "{}", found.relative_error());
}

#[test]
fn parafac2_recovers_known_terms() {
    assert_parafac2_recovers::<f64>(Parafac2::new(RANK).starts(2));
    assert_parafac2_recovers::<c64>(Parafac2::new(RANK).starts(2));
    assert_parafac2_recovers::<f64>(Parafac2::new(RANK).starts(2).non_negative_modes([0, 2]));
}

#[test]
fn parafac2_keeps_its_constraints_where_amounts_fall_to_zero() {
    let (mut slices, ..) = slices::<f32>(0.3);
    slices[3].fill(0.0);
    let stopping = Stopping::new().max_iterations(40);
    let options = Parafac2::new(4).non_negative_modes([0, 2]).starts(2).stopping(stopping);
    let found = fit(&options, &slices).unwrap();
    for mode in [0, 2] {
        assert!(found.model().factors()[mode].min().is_some_and(|least| least >= 0.0));
    }
    for projection in found.projections() {
        assert!((gram(projection.as_ref()) - Mat::<f32>::identity(4, 4)).norm_max() < 1e-5);
    }
}

#[test]
fn parafac2_takes_a_padded_tensor_and_names_a_bad_slice() {
    let (mut slices, ..) = slices::<f64>(0.01);
    let options = Parafac2::new(RANK).stopping(Stopping::new().target_error(0.1));
    let entry = |at: &[usize]| {
        if at[1] < slices[at[0]].nrows() { slices[at[0]][(at[1], at[2])] } else { f64::NAN }
    };
    let padded = options.fit(Tensor::from_fn(&[12, 30, 7], entry).unwrap()).unwrap();
    assert!(
        (padded.relative_error() - fit(&options, &slices).unwrap().relative_error()).abs() < 1e-9
    );
    assert_eq!((padded.stop(), padded.profiles()[1].nrows()), (Stop::TargetReached, 7));

    let refusal =
        |options: &Parafac2, slices: &[Mat<f64>]| fit(options, slices).unwrap_err().to_string();
    assert!(refusal(&Parafac2::new(6), &slices).contains("slice 0 has 5 rows"));
    assert!(refusal(&Parafac2::new(2).non_negative_modes([1]), &slices).contains("modes 0 and 2"));
    assert!(refusal(&options, &[]).contains("number of slices"));
    assert!(refusal(&options, &[Mat::zeros(4, 3)]).contains("all zero"));
    assert!(refusal(&options, &[Mat::ones(4, 3), Mat::ones(4, 2)]).contains("columns"));
    slices[2][(4, 1)] = f64::NAN;
    assert!(refusal(&options, &slices).contains("slice 2 has NaN in row 4"));
}

/// Factors of 20 samples, of a tensor's two other modes, and of these further ones; and both arrays.
fn arrays<T: Scalar>(others: &[usize]) -> (Vec<Mat<T>>, [Tensor<T>; 2]) {
    let mut random = Random::new(5, 0);
    let sizes = [20, 6, 5].iter().chain(others);
    let mats: Vec<Mat<T>> = sizes.map(|&size| random.matrix(size, RANK)).collect();
    let arrays = [mats[..3].to_vec(), [&mats[..1], &mats[3..]].concat()].map(|own| {
        let mut array = CpModel::new(own).unwrap().to_tensor().unwrap();
        array.as_mut_slice().iter_mut().for_each(|x| *x += T::from_re(0.01) * random.scalar::<T>());
        array
    });
    (mats, arrays)
}

fn hide<T: Scalar>(array: &mut Tensor<T>, is_hidden: impl Fn(usize, usize) -> bool) {
    let entries = array.as_mut_slice().iter_mut().enumerate();
    entries
        .filter(|(at, _)| is_hidden(at % 20, at / 20))
        .for_each(|(_, x)| *x = T::from_re(f64::NAN));
}

fn assert_coupled_recovers<T: Scalar>(others: &[usize], has_gaps: bool) {
    let (mats, mut arrays) = arrays::<T>(others);
    if has_gaps {
        hide(&mut arrays[0], |sample, place| sample < 5 || (sample + place) % 7 == 0);
        hide(&mut arrays[1], |sample, place| sample >= 15 || (sample * place) % 11 == 3);
    }
    let found = CoupledCpd::new(RANK).nan_is_missing(has_gaps).fit(&arrays[0], &arrays[1]).unwrap();
    let [first, second] = found.models() else { panic!("two models") };
    assert_eq!((first.factor(0), found.warnings()), (second.factor(0), &[][..]));
    assert!(congruence(&[&mats[0], &mats[1], &mats[2]], first, &[0, 1, 2]) > 0.999);
    assert!(congruence(&[&mats[0], &mats[3]], second, &[0, 1]) > 0.999);

    let (mut residual, mut total) = (0.0, 0.0);
    for (array, model) in arrays.iter().zip(found.models()) {
        let model = model.to_tensor().unwrap();
        for (&x, &y) in
            array.as_slice().iter().zip(model.as_slice()).filter(|(x, _)| !x.abs_squared().is_nan())
        {
            (residual, total) = (residual + (x - y).abs_squared(), total + x.abs_squared());
        }
    }
    assert!((found.relative_error() / (residual / total).sqrt() - 1.0).abs() < 1e-3);
    assert!(found.relative_error() < 0.01);
}

#[test]
fn a_coupled_fit_recovers_known_terms() {
    for has_gaps in [false, true] {
        assert_coupled_recovers::<f64>(&[9], has_gaps);
        assert_coupled_recovers::<c64>(&[4, 3, 2], has_gaps);
    }
}

#[test]
fn a_coupled_fit_says_what_it_cannot_tell() {
    let (_, [mut tensor, mut matrix]) = arrays::<f64>(&[9]);
    let options = CoupledCpd::new(RANK).nan_is_missing(true);
    let cancelled = options.fit_observed(&tensor, &matrix, &|_| ControlFlow::Break(())).unwrap();
    assert_eq!(cancelled.stop(), Stop::Cancelled);
    let refusal = options.fit(&tensor, Tensor::zeros(&[19, 2]).unwrap()).unwrap_err();
    assert!(refusal.to_string().contains("20 and 19"));
    assert!(options.fit(&matrix, &matrix).unwrap().warnings().contains(&Warning::OnlyAMatrix));

    hide(&mut tensor, |sample, _| sample < 2);
    hide(&mut matrix, |sample, column| sample == 0 || (sample == 1 && column > 0) || column == 4);
    assert_eq!(CoupledCpd::new(RANK).fit(&tensor, &matrix), Err(Error::NotFinite));
    let found = options.fit(&tensor, &matrix).unwrap();
    assert!(
        matches!(
            found.warnings(),
            [
                Warning::UnobservedSlices { mode: 0, first: 0, count: 1, .. },
                Warning::TooFewEntries { first: 1, count: 1, .. },
                Warning::UnobservedSlices { mode: 3, first: 4, count: 1, .. },
            ]
        ),
        "{:?}",
        found.warnings()
    );
    assert_eq!(found.models()[1].factors()[1].row(4).norm_max(), 0.0);

    hide(&mut matrix, |sample, _| sample >= 4);
    assert!(options.fit(&tensor, &matrix).unwrap_err().to_string().contains("only 2 samples"));
}
