//! `biotensor beats` and `biotensor rhythm`, run as a user would.

use af_analysis::Simulator;
use biosignal_io::wfdb;

use crate::support::Sandbox;

#[test]
fn beats_are_written_as_a_table_and_as_annotations() {
    let sandbox = Sandbox::new();
    let case = sandbox.simulate("visit.hea", Simulator::new().seconds(10.0));
    sandbox.succeed("beats visit --out out");
    let table = sandbox.text("out/beats.csv");
    assert!(
        table.starts_with("qrs_onset,r_peak,qrs_offset,t_offset,p_onset,p_peak,p_offset,class\n")
    );
    let peaks: Vec<usize> =
        table.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse().unwrap()).collect();
    assert!(
        peaks.len() == case.beats().len()
            && peaks.iter().zip(case.beats()).all(|(a, b)| a.abs_diff(*b) < 15)
    );
    let marks = wfdb::read_annotations(sandbox.path("out/visit.beats")).unwrap();
    assert!(
        marks
            .annotations()
            .iter()
            .filter(|mark| mark.is_beat())
            .map(|mark| mark.sample())
            .eq(peaks)
    );
    sandbox.fail("beats", 2);
}

#[test]
fn the_default_rhythm_run_scores_itself() {
    let sandbox = Sandbox::new();
    assert!(sandbox.succeed("rhythm --frequencies --out out").contains("paroxysmal, type A"));
    let result = sandbox.result("out");
    assert!(
        result["truth"]["agreement"].as_f64().unwrap() > 0.99
            && result["episode_frequencies_hz"][1].is_f64()
    );
    assert_eq!(
        sandbox.array("out/factor-1.npy").shape(),
        [result["beat_count"].as_u64().unwrap() as usize, 2]
    );

    let marks = wfdb::read_annotations(sandbox.path("out/simulated.rhythm")).unwrap();
    let changes: Vec<_> = marks.annotations().iter().filter(|mark| mark.symbol() == "+").collect();
    assert_eq!(
        changes.iter().map(|mark| mark.note()).collect::<Vec<_>>(),
        ["(N", "(AFIB", "(N", "(AFIB", "(N"]
    );
    assert_eq!(
        result["episodes"][0],
        serde_json::json!([changes[1].sample(), changes[2].sample()])
    );
    let report = sandbox.text("out/report.html");
    assert!(report.contains("Lead loading") && report.len() < 500_000 && !report.contains("NaN"));
}

#[test]
fn a_record_without_beats_is_undetermined_with_the_reason() {
    let sandbox = Sandbox::new();
    sandbox.save("flat.npy", &[2, 3000], [0.0; 6000]);
    assert!(
        sandbox
            .succeed("rhythm flat.npy --fs 200 --leads II,Resp --out out")
            .contains("not ECG: Resp")
    );
    let result = sandbox.result("out");
    assert!(
        result["class"] == "undetermined"
            && result["reason"] == "no heartbeat was found"
            && result["burden"].is_null()
    );
}

#[test]
fn reviewed_beats_serve_a_part_of_a_record() {
    let sandbox = Sandbox::new();
    let case = sandbox.simulate("visit.hea", Simulator::new().rate_hz(200.0));
    let reviewed =
        Vec::from_iter(case.beats().iter().copied().filter(|at| !(3000..3300).contains(at)));
    let rows = String::from_iter(reviewed.iter().map(|at| format!("{at},N\n")));
    std::fs::write(sandbox.path("marks.csv"), format!("r_peak,symbol\n{rows}")).unwrap();
    let inside = Vec::from_iter(reviewed.into_iter().filter(|at| (2000..5000).contains(at)));
    for command in
        ["rhythm visit --beats-from marks.csv", "atrial visit --beats-from out/visit.rhythm"]
    {
        let folder = if command.starts_with("rhythm") { "out" } else { "waves" };
        sandbox.succeed(&format!("{command} --start 10 --end 25 --out {folder}"));
        let result = sandbox.result(folder);
        assert!(
            result["beat_count"] == inside.len()
                && result["start_sample"] == 2000
                && result["samples"] == 3000
        );
    }
    let marks = wfdb::read_annotations(sandbox.path("out/visit.rhythm")).unwrap();
    assert!(
        marks
            .annotations()
            .iter()
            .filter(|mark| mark.is_beat())
            .map(|mark| mark.sample())
            .eq(inside)
    );

    std::fs::write(sandbox.path("seconds.csv"), "0.5\n1.3\n").unwrap();
    assert!(sandbox.fail("rhythm visit --beats-from seconds.csv", 1).contains("not seconds"));
    assert!(sandbox.fail("rhythm visit --beats-from atr", 1).contains("visit.atr"));
    assert!(sandbox.fail("beats visit --start 40", 1).contains("the start"));
}

#[test]
fn intervals_are_read_in_seconds_or_milliseconds() {
    let sandbox = Sandbox::new();
    let case = Simulator::new().seconds(60.0).rate_hz(100.0).simulate().unwrap();
    for (heading, scale) in [("RR\n", 10.0), ("", 0.01)] {
        let rows =
            case.beats().windows(2).map(|pair| format!("{}\n", scale * (pair[1] - pair[0]) as f64));
        std::fs::write(sandbox.path("rr.txt"), heading.to_owned() + &String::from_iter(rows))
            .unwrap();
        sandbox.succeed("rhythm --intervals rr.txt --out out");
        let result = sandbox.result("out");
        assert!(result["class"] == "persistent" && result["beat_count"] == case.beats().len());
    }
}
