//! Format version 1 of the fits, which every later release must still read.

use serde_json::{Value, from_value, json, to_value};
use tensor_decomp::{BtdFit, CpdFit, MlsvdFit, Stop, TtFit, Uniqueness, Warning};

fn with_model(model: Value, mut fit: Value) -> Value {
    (fit["format_version"], fit["relative_error"], fit["model"]) = (1.into(), 0.25.into(), model);
    fit["model"]["format_version"] = 1.into();
    fit
}

#[test]
fn every_fit_opens_and_is_written_the_same() {
    let factors = vec![json!({ "shape": [1, 1], "entries": [1.0] }); 3];
    let core = json!({ "format_version": 1, "shape": [1, 1, 1], "entries": [2.0] });
    let warnings = json!([{ "terms-cancel": { "energy_ratio": 9.0 } }]);

    let stored = with_model(
        json!({ "weights": [2.0], "factors": factors }),
        json!({ "errors": [0.5, 0.25], "error_curve": [0.25], "stop": "iteration-limit", "warnings": warnings }),
    );
    let cpd: CpdFit<f64> = from_value(stored.clone()).unwrap();
    assert!(matches!(
        (cpd.stop(), cpd.iterations(), cpd.warnings()),
        (Stop::IterationLimit, 2, [Warning::TermsCancel { .. }])
    ));
    assert_eq!(to_value(cpd).unwrap(), stored);

    let stored = with_model(
        json!({ "ranks": [1], "factors": factors }),
        json!({ "errors": [0.25], "stop": "converged", "uniqueness": "dependent-columns", "warnings": [] }),
    );
    let btd: BtdFit<f64> = from_value(stored.clone()).unwrap();
    assert_eq!((btd.uniqueness(), to_value(btd).unwrap()), (Uniqueness::DependentColumns, stored));

    let stored = with_model(json!({ "cores": [core] }), json!({}));
    assert_eq!(to_value(from_value::<TtFit<f64>>(stored.clone()).unwrap()).unwrap(), stored);
    let stored = with_model(json!({ "core": core, "factors": factors }), json!({}));
    assert_eq!(to_value(from_value::<MlsvdFit<f64>>(stored.clone()).unwrap()).unwrap(), stored);
}
