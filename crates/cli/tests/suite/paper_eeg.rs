//! `biotensor paper rp-jirafe`, on a small tensor.

use crate::support::Sandbox;

#[test]
fn every_route_is_scored_and_timed_at_every_snr() {
    let sandbox = Sandbox::new();
    sandbox.succeed("paper rp-jirafe --draws 1 --spikes 4 --scales 4 --out out");
    let result = sandbox.result("out");
    let runs = result["runs"].as_array().unwrap();
    assert_eq!(runs.len(), 15);
    for run in runs.iter().filter(|run| run["method"] != "auto") {
        let stages = ["wavelet_seconds", "cpd_seconds", "sissy_seconds"];
        let sum: f64 = stages.iter().map(|stage| run[stage].as_f64().unwrap()).sum();
        assert!(sum <= run["seconds"].as_f64().unwrap());
        assert!(run["snr_db"] != 20 || run["dle_cm"].as_f64().unwrap() < 1.5, "{run}");
    }
    let published = result["published_runs"].as_array().unwrap();
    assert!(published.len() == 6 && published[5]["method"] == "rp-jirafe");
    assert_ne!(published[4]["dle_cm"], runs[10]["dle_cm"]);
    let figure = &result["figures"][4];
    assert_eq!(figure["name"], "CPD by rp-jirafe at 10 dB (s)");
    assert_eq!(figure["here"], runs[6]["cpd_seconds"]);
    assert_eq!(figure["published"], 0.21);
    let report = sandbox.text("out/report.html");
    assert_eq!(["<img", "<svg"].map(|tag| report.matches(tag).count()), [8, 6]);
    assert!(sandbox.fail("paper rp-jirafe --spikes 2", 1).contains("a spike for each"));
}
