//! What each release stored, from its simulators, must open whole in every later one.
//!
//! `version-1` was written by commit 0312a3d, and `version-2` by 9f630e4. Never write them again.

use std::fmt::Debug;
use std::path::Path;

use af_analysis::af_metrics::TrendPoint;
use af_analysis::{
    AtrialActivity, AtrialMethod, BeatWindow, Class, Extraction, LeadMeasures, LeadStatus,
    Measures, NoRate, Pattern, Rhythm, RhythmMethod, Selection, Stability, Subtype, Undetermined,
    Unjudged,
};
use ecg_dsp::{Beat, BeatMethod, Spectrum};
use eeg_source::{Dle, ElectrodeFault, Lobe, Localization, LocalizationMethod, Side};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, from_value, json, to_value};
use tensor_decomp::faer::{c32, c64};
use tensor_decomp::tensor_core::Tensor;
use tensor_decomp::{
    BtdFit, CoupledCpd, CpdFit, MlsvdFit, Parafac2, Stop, TtFit, TuckerFit, Uniqueness, Warning,
};

/// A name starts with its version, as in `1/beat`.
fn bytes(name: &str, extension: &str) -> Vec<u8> {
    let file = format!("tests/version-{name}.{extension}");
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap()
}

pub(crate) fn text(name: &str) -> Value {
    serde_json::from_slice(&bytes(name, "json")).unwrap()
}

/// Objects may have gained fields, and versions may have risen.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old.iter().filter(|(key, _)| *key != "format_version") {
                assert_kept(old, &new[key], &format!("{place}.{key}"));
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new, place));
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

/// In JSON, and in a binary format that has no keys. Gives what is stored today.
fn assert_whole<T: Serialize + DeserializeOwned + Debug>(name: &str) -> Value {
    let value: T = from_value(text(name)).unwrap();
    let again: Value = serde_json::from_str(&serde_json::to_string(&value).unwrap()).unwrap();
    assert_kept(&text(name), &again, name);
    let saved = [bytes(name, "postcard"), postcard::to_allocvec(&value).unwrap()];
    let binaries = saved.map(|bytes| postcard::from_bytes::<T>(&bytes).unwrap());
    for same in binaries.into_iter().chain([from_value(again.clone()).unwrap()]) {
        assert_eq!(format!("{same:?}"), format!("{value:?}"), "{name}");
    }
    again
}

fn assert_opens<T: Serialize + DeserializeOwned + Debug>(name: &str) {
    let mut again = assert_whole::<T>(name);
    again["format_version"] = json!(again["format_version"].as_u64().unwrap() + 1);
    assert!(from_value::<T>(again).unwrap_err().to_string().contains("later release"), "{name}");
}

#[test]
fn the_types_of_the_first_release_open_whole_from_both() {
    for version in 1..=2 {
        let name = |kind: &str| format!("{version}/{kind}");
        assert_opens::<Tensor<f32>>(&name("tensor-with-gap"));
        assert_opens::<Tensor<c64>>(&name("tensor-complex"));
        assert_opens::<CpdFit<f64>>(&name("cpd-fit"));
        assert_opens::<BtdFit<f64>>(&name("btd-fit"));
        assert_opens::<MlsvdFit<f64>>(&name("mlsvd-fit"));
        assert_opens::<TtFit<f64>>(&name("tt-fit"));
        assert_opens::<Spectrum>(&name("spectrum"));
        assert_opens::<Beat>(&name("beat"));
        assert_opens::<Measures>(&name("measures"));
        assert_opens::<Stability>(&name("stability"));
        assert_opens::<Extraction>(&name("extraction"));
        assert_opens::<Rhythm>(&name("rhythm"));
        assert_opens::<Localization>(&name("localization"));
        assert_opens::<Dle>(&name("dle"));
    }
}

#[test]
fn what_the_second_release_added_opens_whole() {
    assert_opens::<CpdFit<f64>>("2/cpd-fit-with-gaps");
    assert_opens::<CpdFit<c32>>("2/cpd-fit-complex");
    assert_opens::<TuckerFit<f64>>("2/tucker-fit");
    assert_opens::<Extraction>("2/extraction-blind");
    assert_opens::<LeadMeasures>("2/lead-measures");
    assert_opens::<TrendPoint>("2/trend-point");
}

/// A binary format knows a variant by its place alone.
#[test]
fn every_variant_of_the_second_release_keeps_its_name_and_its_place() {
    macro_rules! lists { ($($kind:ty),*) => { ($(Vec<$kind>,)*) }; }
    assert_whole::<lists!(Stop, Uniqueness, Warning)>("2/variants-tensor");
    assert_whole::<lists!(AtrialMethod, AtrialActivity, NoRate, LeadStatus, Selection, BeatMethod)>(
        "2/variants-atrial",
    );
    assert_whole::<lists!(Class, Unjudged, Subtype, RhythmMethod, BeatWindow, Pattern)>(
        "2/variants-rhythm",
    );
    assert_whole::<lists!(LocalizationMethod, Side, Lobe, ElectrodeFault, eeg_source::Warning)>(
        "2/variants-eeg",
    );
}

/// Types that no release has stored yet.
#[test]
fn new_fits_come_back_whole_and_damaged_ones_are_refused() {
    fn assert_returns<T: Serialize + DeserializeOwned + Debug + PartialEq>(fit: T, list: &str) {
        assert_eq!(postcard::from_bytes::<T>(&postcard::to_allocvec(&fit).unwrap()).unwrap(), fit);
        let mut stored = to_value(&fit).unwrap();
        assert_eq!(from_value::<T>(stored.clone()).unwrap(), fit);
        stored[list].as_array_mut().unwrap().pop();
        assert!(from_value::<T>(stored).unwrap_err().to_string().contains("is damaged"));
    }
    let tensor =
        Tensor::from_fn(&[4, 3, 3], |at| ((at[0] + 2 * at[1] * at[2]) as f64).sin()).unwrap();
    assert_returns(Parafac2::new(1).fit(&tensor).unwrap(), "projections");
    assert_returns(CoupledCpd::new(1).fit(&tensor, &tensor).unwrap(), "models");
}

#[test]
fn an_infinite_ratio_opens_as_one() {
    let mut stored = text("1/cpd-fit");
    stored["warnings"] = json!([{ "terms-cancel": { "energy_ratio": null } }]);
    let old: CpdFit<f64> = from_value(stored).unwrap();
    let new: CpdFit<f64> = from_value(to_value(old).unwrap()).unwrap();
    assert!(matches!(new.warnings(), [Warning::TermsCancel { energy_ratio: f64::INFINITY, .. }]));
}

fn assert_refused<T: DeserializeOwned + Debug>(name: &str, damages: &[(&str, Value)]) {
    for (pointer, value) in damages {
        let mut stored = text(name);
        *stored.pointer_mut(pointer).unwrap() = value.clone();
        let refusal = from_value::<T>(stored).unwrap_err().to_string();
        assert!(refusal.contains("is damaged"), "{name}{pointer}: {refusal}");
    }
}

#[test]
fn an_index_that_leads_nowhere_is_refused() {
    assert_refused::<Extraction>(
        "1/extraction",
        &[
            ("/reference_lead", json!(99)),
            ("/statuses", json!(["used"])),
            ("/signal/1", json!([0.0])),
            ("/beats/0", json!(9999)),
            ("/segments/0/selected", json!(99)),
            ("/segments/0/samples/end", json!(9999)),
            ("/segments/0/sources/0/pattern_mv", json!([])),
            ("/spectrum/step_hz", json!(0.0)),
        ],
    );
    assert_refused::<Rhythm>(
        "1/rhythm",
        &[("/burden", json!(2.0)), ("/channels", json!([])), ("/loadings/patterns", json!([]))],
    );
    assert_refused::<Localization>("1/localization", &[("/components/0/patch", json!([99_999]))]);
    assert_refused::<CpdFit<f64>>("1/cpd-fit", &[("/model/weights", json!([1.0]))]);
}

#[test]
fn variants_keep_their_names() {
    let variants = (
        AtrialMethod::Btd2,
        Class::Undetermined(Undetermined::TooNoisy),
        Pattern::PWave,
        Stop::IterationLimit,
        Uniqueness::DependentColumns,
    );
    let names = json!(["btd-2", { "undetermined": "too-noisy" }, "p-wave", "iteration-limit", "dependent-columns"]);
    assert_eq!(to_value(variants).unwrap(), names);
}
