//! `biotensor decompose`, run as a user would.

mod support;

use biosignal_io::npy;
use support::Sandbox;

const SHAPE: [usize; 3] = [7, 9, 4];

/// A block of rank 2 and one of rank 1.
fn entry([i, j, k]: [usize; 3]) -> f64 {
    let [i, j, k] = [i as f64, j as f64, k as f64];
    (0.7 * (i + j)).sin() * (1.0 + k) + 0.1 * i * j.cos() * (2.0 - k)
}

fn indices() -> impl Iterator<Item = [usize; 3]> {
    (0..SHAPE.iter().product())
        .map(|n: usize| [n / (SHAPE[1] * SHAPE[2]), n / SHAPE[2] % SHAPE[1], n % SHAPE[2]])
}

fn with_tensor() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("x.npy", &SHAPE, indices().map(entry));
    sandbox
}

/// The largest error of the saved factors, where `last_column` gives each column's own in factor 2.
fn worst_entry(sandbox: &Sandbox, last_column: &[usize], entry: impl Fn([usize; 3]) -> f64) -> f64 {
    let factors =
        [0, 1, 2].map(|mode| npy::read(sandbox.path(&format!("out/factor-{mode}.npy"))).unwrap());
    let at =
        |mode: usize, row: usize, column: usize| factors[mode].values()[row + SHAPE[mode] * column];
    let model = |[i, j, k]: [usize; 3]| {
        last_column
            .iter()
            .enumerate()
            .map(|(l, &r)| at(0, i, l) * at(1, j, l) * at(2, k, r))
            .sum::<f64>()
    };
    indices().map(|index| (model(index) - entry(index)).abs()).fold(0.0, f64::max)
}

#[test]
fn btd_writes_factors_that_rebuild_the_tensor() {
    let sandbox = with_tensor();
    sandbox.succeed("decompose btd x.npy --out out");
    let result = sandbox.result("out");
    assert_eq!(
        (&result["ranks"], &result["stop"], &result["unique"]),
        (&[2, 1].into(), &"converged".into(), &true.into())
    );
    assert!(
        worst_entry(&sandbox, &[0, 0, 1], entry) < 1e-5
            && sandbox.path("out/report.html").is_file()
    );

    sandbox.succeed("decompose btd x.npy --ranks 1,2 --method als --out out");
    assert!(worst_entry(&sandbox, &[0, 1, 1], entry) < 1e-5);
}

#[test]
fn unusable_tensors_are_named() {
    let sandbox = with_tensor();
    sandbox.save("flat.npy", &[2, 2], [1.0; 4]);
    sandbox.save("nan.npy", &[2, 1, 2], [f64::NAN; 4]);
    sandbox.save("empty.npy", &[2, 0, 2], []);
    for arguments in ["flat.npy", "nan.npy", "empty.npy", "x.npy --ranks 8"] {
        assert!(sandbox.fail(&format!("decompose btd {arguments}"), 1).contains(".npy: "));
    }
    sandbox.fail("decompose btd x.npy --ranks 0", 2);
}

#[test]
fn cpd_writes_factors_in_the_files_order_of_modes() {
    let sandbox = Sandbox::new();
    let term = |[i, j, k]: [usize; 3], rate: f64| {
        (rate * i as f64).cos() * (rate + j as f64).sin() * (rate * k as f64 + 1.0)
    };
    let entry = |index| term(index, 0.4) + term(index, -1.3);
    sandbox.save("x.npy", &SHAPE, indices().map(entry));
    for method in ["auto", "als", "nls", "jirafe", "rp-jirafe"] {
        sandbox.succeed(&format!("decompose cpd x.npy --method {method} --out out"));
        assert_eq!(sandbox.result("out")["rank"], 2);
        assert!(worst_entry(&sandbox, &[0, 1], entry) < 1e-5, "{method}");
    }
    assert!(
        sandbox.fail("decompose cpd x.npy --method jirafe --rank 5", 1).contains("past rank 4")
    );

    sandbox.save(
        "x.npy",
        &SHAPE,
        indices().enumerate().map(|(n, index)| if n % 5 == 0 { f64::NAN } else { entry(index) }),
    );
    assert!(sandbox.fail("decompose cpd x.npy", 1).contains("NaN"));
    sandbox.succeed("decompose cpd x.npy --rank 2 --missing --out out");
    assert!(worst_entry(&sandbox, &[0, 1], entry) < 1e-5);
}

#[test]
fn tt_writes_cores_that_rebuild_the_tensor() {
    let sandbox = with_tensor();
    sandbox.succeed("decompose tt x.npy --tolerance 1e-6 --out out");
    assert_eq!(sandbox.result("out")["ranks"], serde_json::json!([1, 3, 2, 1]));
    let cores =
        [0, 1, 2].map(|mode| npy::read(sandbox.path(&format!("out/core-{mode}.npy"))).unwrap());
    let [first, middle, last] = cores.each_ref().map(|core| core.values());
    for [i, j, k] in indices() {
        let paths = (0..6).map(|n| (n % 3, n / 3));
        let sum: f64 = paths
            .map(|(a, b)| {
                first[i + SHAPE[0] * a] * middle[a + 3 * (j + SHAPE[1] * b)] * last[b + 2 * k]
            })
            .sum();
        assert!((sum - entry([i, j, k])).abs() < 1e-9);
    }
    sandbox.fail("decompose tt x.npy", 2);
}
