//! `biotensor decompose` under constraints, and what it says of its samples.

use biosignal_io::npy;

use crate::support::Sandbox;

const SHAPE: [usize; 3] = [12, 20, 6];

/// Two peaks, in shares that sum to 1. `odd` changes sample 4.
fn series(odd: impl Fn(f64) -> f64) -> Sandbox {
    let entry = |n: usize| {
        let [i, j, k] = [n / 120, n / 6 % 20, n % 6].map(|index| index as f64);
        let peak = |centre: f64| (-(j - centre).powi(2) / 8.0).exp();
        let noise = 0.01 * ((n * n) as f64).sin();
        let value = i / 11.0 * peak(6.0) * (1.0 + k) + (1.0 - i / 11.0) * peak(12.0) * (6.0 - k);
        noise + if n / 120 == 4 { odd(value) } else { value }
    };
    let sandbox = Sandbox::new();
    sandbox.save("x.npy", &SHAPE, (0..SHAPE.iter().product()).map(entry));
    sandbox
}

#[test]
fn constrained_factors_are_written_as_they_are() {
    let sandbox = series(|value| value);
    sandbox.succeed("decompose cpd x.npy --constrain 0=sum-to-one,1=unimodal --out out");
    let (result, shares) = (sandbox.result("out"), npy::read(sandbox.path("out/factor-0.npy")));
    assert_eq!((&result["rank"], &result["rank_stands_out"]), (&2.into(), &true.into()));
    assert!(result["core_consistency_curve_percent"][1].as_f64() > Some(99.0));
    assert_eq!(result["outlying_samples"], serde_json::json!([]));
    let shares = shares.unwrap();
    assert!((0..12).all(|i| (shares.values()[i] + shares.values()[12 + i] - 1.0).abs() < 1e-9));
}

#[test]
fn a_saturated_sample_is_named() {
    let sandbox = series(|value| value.min(1.0));
    sandbox.succeed("decompose cpd x.npy --rank 2 --out out");
    let result = sandbox.result("out");
    assert_eq!(result["outlying_samples"], serde_json::json!([4]));
    assert!(std::fs::read_to_string(sandbox.path("out/report.html")).unwrap().contains("Leverage"));
}

#[test]
fn tucker_takes_gaps_and_bounds() {
    let sandbox = series(|value| if value > 1.0 { f64::NAN } else { value });
    sandbox.succeed("decompose tucker x.npy --ranks 2,2,2 --missing --non-negative --out out");
    assert!(sandbox.result("out")["relative_error"].as_f64().unwrap() < 0.01);
    assert!(npy::read(sandbox.path("out/core.npy")).unwrap().values().iter().all(|&g| g >= 0.0));
}
