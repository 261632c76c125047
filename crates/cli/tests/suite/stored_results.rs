//! `result.json` and `status.json` as the second release wrote them, for the same input as here.

use std::fs;

use af_analysis::Simulator;
use serde_json::Value;

use crate::stored::text;
use crate::support::Sandbox;

/// A reader of the old file finds every field again, with a value of the same kind. The values
/// themselves may be better, and any may be absent.
fn assert_same_form(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Null, _) | (_, Value::Null) => {}
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let place = format!("{place}.{key}");
                let Some(new) = new.get(key) else { panic!("{place} is gone") };
                assert_same_form(old, new, &place);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).for_each(|(old, new)| assert_same_form(old, new, place));
        }
        _ => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{place}"),
    }
}

fn assert_results_keep_their_form(sandbox: &Sandbox, commands: &[(&str, &str)]) {
    for (name, command) in commands {
        sandbox.succeed(&format!("{command} --no-report --out {name}"));
        assert_same_form(&text(&format!("2/results/{name}")), &sandbox.result(name), name);
    }
}

fn study() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.simulate("study/a.hea", Simulator::new().seconds(10.0));
    sandbox
}

#[test]
fn results_of_recordings_keep_every_field() {
    let commands = [
        ("atrial", "atrial study/a.hea"),
        ("beats", "beats study/a.hea"),
        ("rhythm", "rhythm study/a.hea"),
        ("localize", "localize"),
    ];
    assert_results_keep_their_form(&study(), &commands);
}

#[test]
fn results_of_decompositions_keep_every_field() {
    let sandbox = Sandbox::new();
    sandbox.save("x.npy", &[6, 5, 4], (0..120).map(|n| (0.3 * f64::from(n)).sin() + 0.5));
    let commands = [
        ("cpd", "decompose cpd x.npy --rank 3"),
        ("btd", "decompose btd x.npy --ranks 2,1"),
        ("tucker", "decompose tucker x.npy --ranks 2,2,2"),
        ("tt", "decompose tt x.npy --rank 2"),
    ];
    assert_results_keep_their_form(&sandbox, &commands);
}

#[test]
fn an_old_status_fills_its_row_of_the_table() {
    for command in ["atrial", "beats", "rhythm"] {
        let (sandbox, mut old) = (study(), text(&format!("2/results/{command}-status")));
        let run = || sandbox.succeed(&format!("{command} study --no-report --out out"));
        run();
        let new: Value = serde_json::from_str(&sandbox.text("out/a/status.json")).unwrap();
        assert_same_form(&old, &new, command);

        // As if it had been made here, with today's settings.
        (old["settings"], old["inputs"]) = (new["settings"].clone(), new["inputs"].clone());
        fs::write(sandbox.path("out/a/status.json"), old.to_string()).unwrap();
        run();
        assert_eq!(sandbox.text("out/a/status.json"), old.to_string(), "it was analysed again");
        let mut table = csv::Reader::from_path(sandbox.path("out/summary.csv")).unwrap();
        let (headings, row) =
            (table.headers().unwrap().clone(), table.records().next().unwrap().unwrap());
        for (field, value) in old["cells"].as_object().unwrap() {
            let cell = &row[headings.iter().position(|heading| heading == field).unwrap()];
            match value {
                Value::Null => assert_eq!(cell, ""),
                Value::String(words) => assert_eq!(cell, words),
                number => assert_eq!(cell, number.to_string()),
            }
        }
    }
}
