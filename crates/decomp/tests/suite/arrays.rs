//! ndarray's arrays as the input of each fit.

use ndarray::{Array3, ArrayRef3, ShapeBuilder, s};
use tensor_decomp::tensor_core::Tensor;
use tensor_decomp::{Btd, Cpd, Jirafe, Mlsvd, Solver, Stop, TensorSource, TtSvd, Tucker};

use crate::support::{Random, distance, summed, terms};

#[test]
fn every_fit_takes_an_array_in_any_layout() {
    let x = summed(&terms::<f64>(&mut Random::new(1), &[7, 6, 5], 2, 0.0));
    let by_rows = Array3::from_shape_fn((7, 6, 5), |at| x[<[usize; 3]>::from(at)]);
    let by_columns = Array3::from_shape_fn((7, 6, 5).f(), |at| by_rows[at]);
    let spaced = Array3::from_shape_fn((7, 12, 5), |(i, j, k)| by_rows[(6 - i, j / 2, k)]);
    for array in [by_rows.view(), by_columns.view(), spaced.slice(s![..;-1, ..;2, ..])] {
        let borrowed: &ArrayRef3<f64> = &array;
        let models: [Tensor<f64>; 7] = [
            array.load().unwrap(),
            Cpd::new(2).fit(array).unwrap().model().to_tensor().unwrap(),
            Jirafe::new(2).fit(borrowed).unwrap().model().to_tensor().unwrap(),
            Btd::new([1, 1]).fit(array).unwrap().model().to_tensor().unwrap(),
            Tucker::new([2, 2, 2]).fit(array).unwrap().model().to_tensor().unwrap(),
            Mlsvd::new().max_ranks([2, 2, 2]).fit(borrowed).unwrap().model().to_tensor().unwrap(),
            TtSvd::new().max_rank(2).fit(array).unwrap().model().to_tensor().unwrap(),
        ];
        for (number, model) in models.iter().enumerate() {
            assert!(distance(model, &x) < 1e-5, "{number}, with strides {:?}", array.strides());
        }
    }
    for contiguous in [&by_rows, &by_columns] {
        assert_eq!(contiguous.stored_entries().map(<[f64]>::as_ptr), Some(contiguous.as_ptr()));
    }
    let (mut run, view) = ([0.0; 50], spaced.slice(s![..;-1, ..;2, ..]));
    view.read_into(33, &mut run).unwrap();
    assert_eq!(run, x.as_slice()[33..83]);
    assert!(view.read_into(200, &mut run).is_err());
    assert!(Cpd::new(1).fit(Array3::<f64>::zeros((0, 2, 2))).is_err());
    assert!(Btd::new([1]).fit(Array3::<f64>::zeros((0, 2, 2))).is_err());
}

#[test]
fn names_are_read_as_they_are_written() {
    assert!(Solver::ALL.iter().all(|&solver| solver.to_string().parse() == Ok(solver)));
    assert_eq!("target-reached".parse(), Ok(Stop::TargetReached));
    assert!("newton".parse::<Solver>().unwrap_err().to_string().contains("auto, als, nls"));
}
