//! `decompose cpd` of `.tns` files and of counts.

use serde_json::{from_value, json, to_value};
use tensor_decomp::PoissonFit;

use crate::support::Sandbox;

/// Two groups of entries: 3 in each of eight, and 5 in each of two.
fn count(at: [usize; 3]) -> f64 {
    match at {
        [0 | 1, 0 | 1, 0 | 1] => 3.0,
        [4, 2 | 3, 2] => 5.0,
        _ => 0.0,
    }
}

fn with_counts() -> Sandbox {
    let (sandbox, indices) = (Sandbox::new(), (0..60).map(|n| [n / 12, n / 3 % 4, n % 3]));
    sandbox.save("x.npy", &[5, 4, 3], indices.clone().map(count));
    let line =
        |at: [usize; 3]| format!("{} {} {} {}\n", at[0] + 1, at[1] + 1, at[2] + 1, count(at));
    let text: String = indices.filter(|&at| count(at) > 0.0).map(line).collect();
    std::fs::write(sandbox.path("x.tns"), text).unwrap();
    sandbox
}

#[test]
fn the_factors_written_give_the_entries_back() {
    let sandbox = with_counts();
    for command in ["x.tns", "x.tns --loss poisson", "x.npy --loss poisson"] {
        sandbox.succeed(&format!("decompose cpd {command} --rank 2 --out out"));
        let factors =
            [0, 1, 2].map(|mode| sandbox.array(&format!("out/factor-{mode}.npy")).into_values());
        for at in [[1, 0, 1], [4, 3, 2], [3, 3, 0]] {
            let term = |r: usize| {
                factors.iter().zip(at).map(|(own, i)| own[i + r * own.len() / 2]).product::<f64>()
            };
            assert!((term(0) + term(1) - count(at)).abs() < 5e-3, "{command}: {at:?}");
        }
        let result = sandbox.result("out");
        assert_eq!((&result["shape"], &result["rank"]), (&json!([5, 4, 3]), &json!(2)));
        assert_eq!(result["relative_deviance"].is_number(), command.contains("poisson"));
        assert!(sandbox.report("out").contains("Factor 2"));
    }
}

#[test]
fn what_does_not_suit_is_refused_with_its_remedy() {
    let sandbox = with_counts();
    std::fs::write(sandbox.path("bad.tns"), "1 1 1 2\n2 2 2 -1\n").unwrap();
    for (command, words) in [
        ("cpd x.tns", "--rank"),
        ("cpd x.tns --rank 2 --method jirafe", "--method"),
        ("cpd x.npy --rank 2 --loss poisson --missing", "--missing"),
        ("cpd bad.tns --rank 1 --loss poisson", "bad.tns: line 2"),
        ("cpd absent.tns --rank 1", "absent.tns"),
        ("tt x.tns --rank 1", "decompose cpd"),
    ] {
        assert!(sandbox.fail(&format!("decompose {command}"), 1).contains(words), "{command}");
    }
}

#[test]
fn the_first_stored_form_of_a_poisson_fit_opens() {
    let factor = json!({ "shape": [1, 1], "entries": [1.0] });
    let stored = json!({
        "format_version": 1,
        "model": { "format_version": 1, "weights": [7.0], "factors": [factor, factor, factor] },
        "relative_deviance": 0.25, "relative_error": 0.5, "deviances": [0.75, 0.25],
        "stop": "converged", "starts": 4, "agreeing_starts": 3,
    });
    let fit: PoissonFit = from_value(stored.clone()).unwrap();
    assert_eq!(
        (fit.relative_deviance(), fit.iterations(), fit.model().weights()),
        (0.25, 2, &[7.0][..])
    );
    assert_eq!(to_value(fit).unwrap(), stored);
}
