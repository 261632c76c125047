//! Format version 1 of the results, which every later release must still read.

use af_analysis::{AtrialMethod, Class, Extraction, Pattern, Rhythm, Undetermined};
use serde_json::{from_value, json, to_value};

#[test]
fn an_extraction_opens_with_its_gaps() {
    let measures = json!({ "dominant_frequency_hz": 6.0, "spectral_concentration_percent": 70.0, "kurtosis": null, "power_mv2": 0.002 });
    let source =
        json!({ "waveform": [1.0, -1.0], "pattern_mv": [0.05, null], "measures": measures });
    let stored = json!({
        "format_version": 1,
        "method": "btd-2",
        "signal": [[0.05, -0.05], [null, null]],
        "statuses": ["used", "not-ecg"],
        "reference_lead": 0,
        "beats": [1],
        "segments": [{ "samples": { "start": 0, "end": 2 }, "sources": [source], "selected": 0 }],
        "spectrum": { "step_hz": 6.0, "density": [0.0, 1.0] },
    });
    let found: Extraction = from_value(stored.clone()).unwrap();
    assert_eq!((found.method(), found.dominant_frequency_hz()), (AtrialMethod::Btd2, Some(6.0)));
    assert!(found.signal_mv()[1][0].is_nan() && found.segments()[0].is_satisfactory());
    assert_eq!(to_value(found).unwrap(), stored);
}

#[test]
fn a_rhythm_opens() {
    let factors = vec![json!({ "shape": [1, 1], "entries": [1.0] }); 3];
    let model = json!({ "format_version": 1, "weights": [1.0], "factors": factors });
    let mut stored = json!({
        "format_version": 1,
        "method": "auto",
        "window": "anchored",
        "class": "paroxysmal",
        "subtype": "B",
        "burden": 0.5,
        "episodes": [{ "samples": { "start": 0, "end": 100 }, "seconds": 0.5, "beat_count": 1, "dominant_frequency_hz": null }],
        "unjudged": [{ "start": 200, "end": 300 }],
        "premature_beats": [50],
        "beats": [{ "qrs_onset": 40, "r_peak": 50, "qrs_offset": 60, "t_offset": null }],
        "channels": [0],
        "loadings": { "model": model, "patterns": ["p-wave"], "relative_error": 0.5, "error_curve": [] },
    });
    let found: Rhythm = from_value(stored.clone()).unwrap();
    assert_eq!(
        (found.class(), found.loadings().unwrap().patterns()),
        (Class::Paroxysmal, &[Pattern::PWave][..])
    );
    assert_eq!(to_value(found).unwrap(), stored);
    stored["class"] = json!({ "undetermined": "too-noisy" });
    assert_eq!(
        from_value::<Rhythm>(stored).unwrap().class(),
        Class::Undetermined(Undetermined::TooNoisy)
    );
}
