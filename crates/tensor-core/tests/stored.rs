//! Format version 1, which every later release must still read.

use serde_json::{Value, from_value, json, to_value};
use tensor_core::faer::c32;
use tensor_core::{BlockTermModel, CpModel, SparseTensor, Tensor, TtModel, TuckerModel};

fn column(entries: [f64; 2]) -> Value {
    json!({ "shape": [2, 1], "entries": entries })
}

fn tensor(shape: &[usize], entries: &[f64]) -> Value {
    json!({ "format_version": 1, "shape": shape, "entries": entries })
}

/// Reads the text, checks what it stands for, and checks that it is written the same.
macro_rules! assert_opens {
    ($type:ty, $stored:expr) => {{
        let model: $type = from_value($stored).unwrap();
        assert_eq!(
            model.to_tensor().unwrap().as_slice(),
            [2.0, 4.0, 6.0, 12.0, 0.0, 0.0, 0.0, 0.0]
        );
        assert_eq!(to_value(model).unwrap(), $stored);
    }};
}

#[test]
fn every_model_opens() {
    let factors = [column([1.0, 2.0]), column([1.0, 3.0]), column([1.0, 0.0])];
    assert_opens!(
        CpModel<f64>,
        json!({ "format_version": 1, "weights": [2.0], "factors": factors })
    );
    assert_opens!(
        TuckerModel<f64>,
        json!({ "format_version": 1, "core": tensor(&[1, 1, 1], &[2.0]), "factors": factors })
    );
    assert_opens!(
        BlockTermModel<f64>,
        json!({ "format_version": 1, "ranks": [1], "factors": [factors[0], factors[1], column([2.0, 0.0])] })
    );
    let cores = [[1.0, 2.0], [1.0, 3.0], [2.0, 0.0]].map(|entries| tensor(&[1, 2, 1], &entries));
    assert_opens!(TtModel<f64>, json!({ "format_version": 1, "cores": cores }));

    let complex: Tensor<c32> =
        from_value(json!({ "format_version": 1, "shape": [1], "entries": [[1.0, -2.0]] })).unwrap();
    assert_eq!(complex.as_slice(), [c32::new(1.0, -2.0)]);
}

#[test]
fn a_sparse_tensor_opens_and_is_checked() {
    let stored = |indices: [u32; 4]| json!({ "format_version": 1, "shape": [2, 3], "indices": indices, "values": [4.0, 5.0] });
    let sparse: SparseTensor<f64> = from_value(stored([1, 0, 0, 2])).unwrap();
    assert_eq!(sparse.to_tensor().unwrap().as_slice(), [0.0, 4.0, 0.0, 0.0, 5.0, 0.0]);
    assert_eq!(to_value(sparse).unwrap(), stored([1, 0, 0, 2]));
    assert!(from_value::<SparseTensor<f64>>(stored([2, 0, 0, 2])).is_err());
}

#[test]
fn a_later_version_and_sizes_that_disagree_are_refused() {
    let refusal = |stored| from_value::<Tensor<f64>>(stored).unwrap_err().to_string();
    assert!(
        refusal(json!({ "format_version": 2, "shape": [1], "entries": [0.0] }))
            .contains("later release")
    );
    assert!(refusal(tensor(&[2, 2], &[1.0])).contains("must be 4"));
    assert!(
        from_value::<CpModel<f64>>(
            json!({ "format_version": 1, "weights": [1.0, 1.0], "factors": [column([1.0, 2.0])] })
        )
        .is_err()
    );
}
