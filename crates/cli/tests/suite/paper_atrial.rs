//! `biotensor paper source-selection` and `temporal-stability`, run as a user would.

use af_analysis::Simulator;
use serde_json::Value;

use crate::support::Sandbox;

fn figure<'a>(result: &'a Value, name: &str) -> &'a Value {
    result["figures"].as_array().unwrap().iter().find(|figure| figure["name"] == name).unwrap()
}

#[test]
fn source_selection_pools_patients_and_draws_every_candidate() {
    let sandbox = Sandbox::new();
    for (seed, name) in [(1, "a.edf"), (2, "b.edf")] {
        sandbox.simulate(name, Simulator::new().seed(seed).seconds(6.0));
    }
    let summary = sandbox.succeed("paper source-selection a.edf b.edf --starts 2 --out out");
    assert!(summary.contains("2 patients") && summary.contains("an estimate too"));

    let result = sandbox.result("out");
    let runs = |patient: usize| result["patients"][patient]["runs"].as_array().unwrap().iter();
    let is_hit = |run: &&Value| run["atrial"].is_u64() && run["atrial"] == run["picks"]["power"];
    let hits = runs(0).chain(runs(1)).filter(is_hit).count();
    let success = figure(&result, "Success (%), power rule");
    assert_eq!(success["published"], 75.0);
    assert_eq!(success["here"], 100.0 * hits as f64 / 8.0);

    let sources = runs(0).flat_map(|run| run["sources"].as_array().unwrap());
    let potential = sources.filter(|source| source["potential"] == true).count();
    let report = sandbox.text("out/report.html");
    assert_eq!(report.matches("<svg").count(), 2 + 2 * potential);
    assert!(report.contains("picked by") && !report.contains("NaN"));
    assert!(sandbox.fail("paper source-selection a.edf nowhere", 1).contains("nowhere"));
}

#[test]
fn temporal_stability_quotes_the_paper_and_scores_a_simulation() {
    let sandbox = Sandbox::new();
    let arguments = "--segments 2 --starts 1 --least-movement 0.2 --out out";
    assert!(
        sandbox.succeed(&format!("paper temporal-stability {arguments}")).contains("passes 0.")
    );
    let result = sandbox.result("out");
    let poor = figure(&result, "Unsatisfactory segments, btd-1");
    assert_eq!(poor["published"], 21.0);
    assert_eq!(poor["here"].as_f64(), result["comparison"][0]["unsatisfactory_segments"].as_f64());
    let logdet = figure(&result, "Correlation with the truth, btd-logdet");
    assert!(logdet["here"].as_f64().unwrap() > 0.85 && logdet["published"].is_null());
    let completion = figure(&result, "Correlation with the truth, hankel-completion");
    assert!(completion["here"].as_f64().unwrap() > 0.85, "{completion}");

    sandbox.simulate("short.csv", Simulator::new().seconds(1.2));
    let refusal = sandbox.fail("paper temporal-stability short.csv --fs 500", 1);
    assert!(refusal.contains("short.csv") && refusal.contains("too short"));
}
