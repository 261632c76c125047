//! Runs into a folder that has been used.

use std::fs;

use af_analysis::Simulator;

use crate::support::Sandbox;

fn listing(sandbox: &Sandbox, folder: &str) -> String {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names.join(" ")
}

fn with_tensors() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("four.npy", &[2, 2, 2, 2], (1..=16).map(f64::from));
    sandbox.save("three.npy", &[2, 2, 2], (1..=8).map(f64::from));
    sandbox
}

#[test]
fn a_run_removes_what_the_last_one_wrote_and_nothing_else() {
    let sandbox = with_tensors();
    sandbox.succeed("decompose cpd four.npy --rank 1 --out out");
    fs::write(sandbox.path("out/factor-9.npy"), "the user's").unwrap();
    fs::create_dir(sandbox.path("out/.unfinished-x7Yq2B")).unwrap();
    fs::write(sandbox.path("out/.unfinished-x7Yq2B/factor-0.npy"), "half").unwrap();
    let told = sandbox.succeed("decompose cpd three.npy --rank 1 --out out --no-report");
    assert!(told.contains("earlier run's: factor-3.npy, report.html"), "{told}");
    assert_eq!(
        listing(&sandbox, "out"),
        "factor-0.npy factor-1.npy factor-2.npy factor-9.npy result.json"
    );
    assert_eq!(sandbox.result("out")["program_version"], env!("CARGO_PKG_VERSION"));
}

#[test]
fn a_file_that_was_changed_or_is_not_listed_stays_and_is_told() {
    let sandbox = with_tensors();
    sandbox.succeed("decompose cpd four.npy --rank 1 --out out --no-report");
    let edited = fs::File::options().write(true).open(sandbox.path("out/factor-3.npy")).unwrap();
    edited.set_modified(std::time::SystemTime::now() + std::time::Duration::from_secs(9)).unwrap();
    let again = || sandbox.succeed("decompose cpd three.npy --rank 1 --out out --no-report");
    assert!(again().contains("not of this run: factor-3.npy"));
    fs::write(
        sandbox.path("out/result.json"),
        r#"{"format_version": 1, "command": "decompose cpd"}"#,
    )
    .unwrap();
    assert!(again().contains("not of this run: factor-3.npy"));

    fs::write(
        sandbox.path("out/result.json"),
        r#"{"format_version": 1, "command": "beats", "files": ["../four.npy"]}"#,
    )
    .unwrap();
    again();
    assert!(sandbox.path("four.npy").exists() && sandbox.path("out/factor-3.npy").exists());
}

#[test]
fn runs_at_once_leave_the_files_of_one() {
    let sandbox = with_tensors();
    for _ in 0..5 {
        std::thread::scope(|scope| {
            for tensor in ["four", "three"] {
                let sandbox = &sandbox;
                scope.spawn(move || {
                    sandbox.succeed(&format!(
                        "decompose cpd {tensor}.npy --rank 1 --out out --no-report"
                    ))
                });
            }
        });
        let files = sandbox.result("out")["files"].as_array().unwrap().len();
        assert_eq!(listing(&sandbox, "out").split(' ').count(), files + 1);
    }
}

#[test]
fn a_study_is_not_overwritten_and_no_record_is_passed_over() {
    let sandbox = Sandbox::new();
    for name in ["ward/one/a.csv", "ward/two/b.csv"] {
        sandbox.simulate(name, Simulator::new().seconds(5.0));
    }
    sandbox.succeed("beats ward/one/a.csv --out ward/one --no-report");
    fs::write(sandbox.path("ward/two/status.json"), r#"{"consent": true}"#).unwrap();
    fs::write(sandbox.path("ward/c.acq"), [0; 9]).unwrap();
    assert!(
        sandbox.succeed("atrial ward --method template --out study --no-report").contains("c.acq")
    );
    assert_eq!(sandbox.text("study/summary.csv").matches(",done,").count(), 2);
    assert_eq!(sandbox.text("study/summary.csv").lines().count(), 3);

    let (table, result) = (sandbox.text("study/lead-measures.csv"), sandbox.result("study/two/b"));
    let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!(
        (rows.len(), &rows[0][..2], &rows[24][..2]),
        (25, &["record", "lead"][..], &["two/b", "V6"][..])
    );
    assert_eq!(rows[24][2], result["lead_measures"][11][rows[0][2]].to_string());

    assert!(sandbox.fail("rhythm ward --out study", 1).contains("a study by `atrial`"));
    assert!(sandbox.fail("rhythm ward/one --out study", 1).contains("a study by `atrial`"));
    assert_eq!(sandbox.result("study/one/a")["command"], "atrial");
}
