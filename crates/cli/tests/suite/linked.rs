//! `biotensor decompose parafac2` and `coupled`: the files give the data back.

use biosignal_io::npy::{Array, Layout};

use crate::support::Sandbox;

fn at(array: &Array, index: &[usize]) -> f64 {
    assert_eq!(array.layout(), Layout::ColumnMajor);
    array.values()[index.iter().zip(array.shape()).rfold(0, |at, (i, size)| at * size + i)]
}

/// Every index of a third-order array, in row-major order.
fn indices([a, b, c]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..a * b * c).map(move |n| [n / (b * c), n / c % b, n % c])
}

fn loading(index: usize, term: usize) -> f64 {
    1.1 + ((1.0 + 1.3 * term as f64) * index as f64).sin()
}

#[test]
fn parafac2_fits_peaks_that_move_in_slices_of_unequal_length() {
    let (sandbox, shape) = (Sandbox::new(), [6, 24, 4]);
    let peak = |late: f64| (-(late / 1.5).powi(2)).exp();
    let entry = |[k, i, j]: [usize; 3]| match i < 19 + k {
        true => (0..2)
            .map(|r| loading(k, r) * peak(i as f64 - (6 + k + 2 * r) as f64) * loading(j, r))
            .sum(),
        false => f64::NAN,
    };
    sandbox.save("x.npy", &shape, indices(shape).map(entry));
    sandbox.succeed("decompose parafac2 x.npy --rank 2 --non-negative-modes 0,2 --out out");
    let [a, b, c] = [0, 1, 2].map(|mode| sandbox.array(&format!("out/factor-{mode}.npy")));
    for [k, i, j] in indices(shape) {
        let model: f64 =
            (0..2).map(|r| at(&a, &[k, r]) * at(&b, &[k, i, r]) * at(&c, &[j, r])).sum();
        assert!(if i < 19 + k { (model - entry([k, i, j])).abs() < 1e-3 } else { model == 0.0 });
    }
    assert_eq!(sandbox.result("out")["slice_rows"][1], 20);
    assert!(sandbox.report("out").contains("Slice 5"));
    assert!(sandbox.fail("decompose parafac2 x.npy --rank 20", 1).contains("slice 0 has 19 rows"));
}

#[test]
fn a_coupled_fit_scores_a_sample_that_one_array_lacks() {
    let (sandbox, shape) = (Sandbox::new(), [7, 5, 4]);
    let entry = |index: &[usize]| {
        (0..2).map(|r| index.iter().map(|&i| loading(i, r)).product::<f64>()).sum::<f64>()
    };
    sandbox.save(
        "x.npy",
        &shape,
        indices(shape).map(|at| if at[0] == 3 { f64::NAN } else { entry(&at) }),
    );
    sandbox.save("y.npy", &[7, 6], indices([7, 6, 1]).map(|at| entry(&at[..2])));
    assert!(sandbox.fail("decompose coupled x.npy y.npy --rank 2", 1).contains("--missing"));
    sandbox.succeed("decompose coupled x.npy y.npy --rank 2 --missing --out out");
    let [a, b, c, v] = ["factor-0", "factor-1", "factor-2", "other-factor-1"]
        .map(|name| sandbox.array(&format!("out/{name}.npy")));
    for [i, j, k] in indices(shape) {
        let tensor: f64 = (0..2).map(|r| at(&a, &[i, r]) * at(&b, &[j, r]) * at(&c, &[k, r])).sum();
        let matrix: f64 = (0..2).map(|r| at(&a, &[i, r]) * at(&v, &[j, r])).sum();
        assert!(
            (tensor - entry(&[i, j, k])).abs() < 1e-3 && (matrix - entry(&[i, j])).abs() < 1e-3
        );
    }
    let refusal = sandbox.fail("decompose coupled x.npy out/factor-1.npy --rank 2 --missing", 1);
    assert!(refusal.contains("factor-1.npy") && refusal.contains("7 and 5"), "{refusal}");
    sandbox.fail("decompose coupled x.npy out/factor-0.npy --rank 2 --missing --out out", 1);
}
