//! `biotensor localize`, run as a user would.

use eeg_source::{Dle, Mesh, Simulator, Sphere};

use crate::support::Sandbox;

const HEAD: &str = "--lead-field field.npy --vertices vertices.npy --triangles triangles.npy";

#[test]
fn the_default_run_scores_itself() {
    let sandbox = Sandbox::new();
    assert!(sandbox.succeed("localize --out out").contains("optimistic"));
    assert!(sandbox.result("out")["truth"]["patch_dle_cm"].as_f64().unwrap() < 0.25);
    assert_eq!(sandbox.array("out/sources.npy").shape(), [3, 9684]);
    assert_eq!(sandbox.text("out/report.html").matches("<img").count(), 15);
}

#[test]
fn own_files_are_read_and_their_faults_laid_at_the_right_one() {
    let (sandbox, head) =
        (Sandbox::new(), Sphere::new().head(Mesh::folded_cortex(2000).unwrap()).unwrap());
    let (case, mesh) =
        (Simulator::new().spikes(10).snr_db(20.0).simulate(&head).unwrap(), head.mesh());
    let (eeg, dipoles) = (case.epochs().eeg(), mesh.vertices_m().len());
    let corners =
        |shift: f64| mesh.triangles().as_flattened().iter().map(move |&k| k as f64 + shift);
    sandbox.save(
        "field.npy",
        &[91, dipoles],
        head.lead_field().row_iter().flat_map(|row| row.iter().copied()),
    );
    sandbox.save("vertices.npy", &[dipoles, 3], mesh.vertices_m().as_flattened().to_vec());
    sandbox.save("triangles.npy", &[mesh.triangles().len(), 3], corners(0.0));
    sandbox.save(
        "cut.npy",
        &[10, 91, 200],
        (0..182_000).map(|n| *eeg.get(&[n / 200 % 91, n % 200, n / 18_200]).unwrap()),
    );
    sandbox.save(
        "whole.npy",
        &[91, 2000],
        (0..182_000).map(|n| *eeg.get(&[n / 2000, n % 200, n / 200 % 10]).unwrap()),
    );

    sandbox.succeed(&format!("localize cut.npy --fs 256 --rank 3 {HEAD} --out cut"));
    let found: Vec<Vec<usize>> =
        serde_json::from_value(sandbox.result("cut")["patches"].take()).unwrap();
    let dle = Dle::new(mesh, &case.patches(), &found.iter().map(Vec::as_slice).collect::<Vec<_>>())
        .unwrap();
    assert!(dle.by_patch_cm().unwrap() < 0.4);
    let times = "--fs 200 --spikes 0,1,2,3,4,5,6,7,8,9 --epoch 0 1";
    sandbox.succeed(&format!("localize whole.npy {times} --rank 3 {HEAD} --out whole --no-report"));
    assert_eq!(sandbox.result("whole")["patches"], sandbox.result("cut")["patches"]);

    let refusal = |eeg: &str| sandbox.fail(&format!("localize {eeg} {HEAD}"), 1);
    assert!(refusal("cut.npy").contains("--fs"));
    sandbox.save("few.npy", &[5, 20], (0..100).map(|n| f64::from(n).sin()));
    assert!(refusal("few.npy --fs 256").contains("few.npy: the lead field has 91 electrodes"));
    sandbox.save(
        "vertices.npy",
        &[dipoles, 3],
        mesh.vertices_m().as_flattened().iter().map(|x| 1e3 * x),
    );
    assert!(refusal("cut.npy --fs 256").contains("vertices.npy: the vertices span"));
    sandbox.save("triangles.npy", &[mesh.triangles().len(), 3], corners(1.0));
    assert!(refusal("cut.npy --fs 256").contains("triangles.npy: triangle"));
}
