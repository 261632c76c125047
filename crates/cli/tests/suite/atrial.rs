//! `biotensor atrial`, run as a user would.

use std::fs;

use af_analysis::{Extractor, Recording, Simulator};
use biosignal_io::npy;

use crate::support::Sandbox;

/// Leads II and V2 of five simulated seconds, in microvolts.
fn with_recording() -> Sandbox {
    let (sandbox, case) = (Sandbox::new(), Simulator::new().seconds(5.0).simulate().unwrap());
    let samples = [1, 7].into_iter().flat_map(|lead| case.recording().channels()[lead].samples());
    sandbox.save("ecg.npy", &[2, 2500], samples.map(|x| 1e3 * x));
    sandbox
}

#[test]
fn the_default_run_scores_itself_and_keeps_earlier_results() {
    let sandbox = Sandbox::new();
    assert!(sandbox.succeed("atrial").contains("Simulated"));
    let result = sandbox.result("biotensor-out/atrial-1");
    assert!(result["truth"]["correlation"].as_f64().unwrap() > 0.95);
    assert_eq!(
        (result["format_version"].as_u64(), result["segments"][1]["start"].as_u64()),
        (Some(1), Some(750))
    );
    for field in ["dominant_frequency_hz", "spectral_concentration", "kurtosis", "power_mv2"] {
        assert!(result["segments"][1][field].is_f64(), "{field}");
    }
    assert_eq!(
        npy::read(sandbox.path("biotensor-out/atrial-1/atrial.npy")).unwrap().shape(),
        [12, 15_000]
    );
    let report = sandbox.report("biotensor-out/atrial-1");
    assert!(
        report.matches("<svg").count() > 10 && !report.contains("http") && !report.contains("NaN")
    );

    sandbox.succeed(
        "atrial --no-report --method template --select classical --segment 10 --threads 1 --seed 2",
    );
    assert_eq!(sandbox.result("biotensor-out/atrial-2")["segments"].as_array().unwrap().len(), 3);
    assert_eq!(fs::read_dir(sandbox.path("biotensor-out/atrial-2")).unwrap().count(), 2);
}

#[test]
fn a_stand_in_for_v1_is_named_and_names_stay_text() {
    let sandbox = with_recording();
    let summary =
        sandbox.succeed("atrial ecg.npy --fs 500 --unit uV --leads ECG<b>\u{1b}[2J,V2 --out out");
    assert!(summary.contains("V2 stands in") && !summary.contains("--unit"));
    assert!(!fs::read_to_string(sandbox.path("out/report.html")).unwrap().contains("<b>"));

    let summary = sandbox.succeed("atrial ecg.npy --fs 500 --leads \u{1b}[2J,x --out out");
    assert!(summary.contains("may be uV (--unit)") && !summary.contains('\u{1b}'));
}

#[test]
fn bad_input_gives_one_line_and_leaves_results_whole() {
    let sandbox = with_recording();
    sandbox.succeed("atrial ecg.npy --fs 500 --out out");
    let before = sandbox.result("out");
    for (arguments, expected) in [
        ("ecg.npy", ["ecg.npy", "--fs"]),
        ("ecg.npy --fs 5", ["ecg.npy", "5 Hz"]),
        ("ecg.npy --fs 5000", ["ecg.npy", "too short"]),
        ("ecg.npy --fs 500 --leads V1", ["ecg.npy", "--leads"]),
        ("nowhere", ["nowhere", "check the path"]),
    ] {
        let message = sandbox.fail(&format!("atrial {arguments} --out out"), 1);
        assert!(
            message.lines().count() == 1 && expected.iter().all(|part| message.contains(part)),
            "{message}"
        );
    }
    fs::copy(sandbox.path("ecg.npy"), sandbox.path("out/atrial.npy")).unwrap();
    assert!(sandbox.fail("atrial out/atrial.npy --fs 500 --out out", 1).contains("overwrite"));
    assert_eq!(sandbox.result("out"), before);
}

#[test]
fn wrong_arguments_exit_with_2() {
    for arguments in ["--method magic", "--segment 0", "--segment nan", "--threads 0", "--fs 500"] {
        Sandbox::new().fail(&format!("atrial {arguments}"), 2);
    }
}

#[test]
fn methods_are_compared_beat_by_beat() {
    let sandbox = with_recording();
    let settings = "--blocks 2 --block-rank 5 --retry-ranks 2 --starts 2 --max-iterations 5 --band 1 30 --segment beats";
    let summary = sandbox.succeed(&format!(
        "atrial --compare ecg.npy --fs 500 --unit uV --method pca {settings} --out out"
    ));
    assert!(summary.contains("robustica-f"));
    let result = sandbox.result("out");
    let comparison = result["comparison"].as_array().unwrap();
    assert_eq!((comparison.len(), comparison[0]["method"].as_str()), (9, Some("pca")));
    assert!(
        comparison[1]["kurtosis"]["quartiles"][2].is_f64() && result["segment_seconds"].is_null()
    );
    assert!(fs::read_to_string(sandbox.path("out/report.html")).unwrap().contains("<table"));
}

#[test]
fn the_answer_comes_first_with_its_measures_or_its_reason() {
    let sandbox = Sandbox::new();
    for (name, episode) in [("af.npy", Some(0.0..10.0)), ("sinus.npy", None)] {
        let case = Simulator::new().seconds(10.0).episodes_seconds(episode).simulate().unwrap();
        let samples =
            [1, 6].into_iter().flat_map(|lead| case.recording().channels()[lead].samples());
        sandbox.save(name, &[2, 5000], samples.copied());
    }
    let summary = sandbox.succeed("atrial af.npy --fs 500 --leads II,V1 --out af");
    assert!(summary.lines().take(3).any(|line| line.contains("fibrillation")), "{summary}");
    let result = sandbox.result("af");
    assert!(result["atrial_activity"] == "fibrillation" && result["no_rate_reason"].is_null());
    assert!(result["lead_measures"][1]["quality_index"].as_f64().unwrap() > 0.3);
    assert!(result["trend"]["harmonic_decay"][3].is_f64() && result["atrial_rate_hz"].is_f64());
    let report =
        |out: &str| fs::read_to_string(sandbox.path(&format!("{out}/report.html"))).unwrap();
    assert!(report("af").contains("<image"));

    let summary = sandbox.succeed("atrial sinus.npy --fs 500 --leads II,V1 --out sinus");
    let result = sandbox.result("sinus");
    assert!(summary.contains("none, because the atria make P waves"));
    assert!(result["no_rate_reason"] == "p-waves" && result["atrial_rate_hz"].is_null());
    assert!(report("sinus").contains("no rate to follow") && !report("sinus").contains("<image"));

    sandbox.succeed("atrial sinus.npy af.npy --fs 500 --leads II,V1 --no-report --out both");
    let table = fs::read_to_string(sandbox.path("both/summary.csv")).unwrap();
    assert!(
        ["clearest_amplitude_mv", ",fibrillation,", ",p-waves,"]
            .iter()
            .all(|cell| table.contains(cell))
    );
}

#[test]
fn a_long_record_is_written_piece_by_piece_as_the_library_gives_it() {
    let sandbox = Sandbox::new();
    let case = Simulator::new().seconds(110.0).rate_hz(5000.0).simulate().unwrap();
    let channels = [1, 6].map(|lead| case.recording().channels()[lead].clone());
    sandbox.save("long.npy", &[2, 550_000], channels.iter().flat_map(|own| own.samples()).copied());
    sandbox.succeed("atrial long.npy --fs 5000 --leads II,V1 --threads 1 --out out");
    let recording = Recording::new(5000.0, channels.into()).unwrap();
    let expected = Extractor::new().extract(&recording).unwrap().signal_mv().concat();
    assert!(npy::read(sandbox.path("out/atrial.npy")).unwrap().values() == expected);
}
