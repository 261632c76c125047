//! `biotensor decompose`, run as a user would.

use biosignal_io::npy;

use crate::support::Sandbox;

const SHAPE: [usize; 3] = [7, 9, 4];

/// A block of rank 2 and one of rank 1.
fn entry([i, j, k]: [usize; 3]) -> f64 {
    let [i, j, k] = [i as f64, j as f64, k as f64];
    (0.7 * (i + j)).sin() * (1.0 + k) + 0.1 * i * j.cos() * (2.0 - k)
}

fn indices() -> impl Iterator<Item = [usize; 3]> {
    (0..SHAPE.iter().product())
        .map(|n: usize| [n / (SHAPE[1] * SHAPE[2]), n / SHAPE[2] % SHAPE[1], n % SHAPE[2]])
}

fn with_tensor() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("x.npy", &SHAPE, indices().map(entry));
    sandbox
}

/// The largest error of the saved factors, where `last_column` gives each column's own in factor 2.
fn worst_entry(sandbox: &Sandbox, last_column: &[usize], entry: impl Fn([usize; 3]) -> f64) -> f64 {
    let factors =
        [0, 1, 2].map(|mode| npy::read(sandbox.path(&format!("out/factor-{mode}.npy"))).unwrap());
    let at =
        |mode: usize, row: usize, column: usize| factors[mode].values()[row + SHAPE[mode] * column];
    let model = |[i, j, k]: [usize; 3]| {
        last_column
            .iter()
            .enumerate()
            .map(|(l, &r)| at(0, i, l) * at(1, j, l) * at(2, k, r))
            .sum::<f64>()
    };
    indices().map(|index| (model(index) - entry(index)).abs()).fold(0.0, f64::max)
}

#[test]
fn btd_writes_factors_that_rebuild_the_tensor() {
    let sandbox = with_tensor();
    sandbox.succeed("decompose btd x.npy --out out");
    let result = sandbox.result("out");
    assert_eq!(
        (&result["ranks"], &result["stop"], &result["unique"]),
        (&[2, 1].into(), &"converged".into(), &true.into())
    );
    assert!(
        worst_entry(&sandbox, &[0, 0, 1], entry) < 1e-5
            && sandbox.path("out/report.html").is_file()
    );

    sandbox.succeed("decompose btd x.npy --ranks 1,2 --method als --out out");
    assert!(worst_entry(&sandbox, &[0, 1, 1], entry) < 1e-5);
}

#[test]
fn unusable_tensors_are_named() {
    let sandbox = with_tensor();
    sandbox.save("flat.npy", &[2, 2], [1.0; 4]);
    sandbox.save("nan.npy", &[2, 1, 2], [f64::NAN; 4]);
    sandbox.save("empty.npy", &[2, 0, 2], []);
    for arguments in ["flat.npy", "nan.npy", "empty.npy", "x.npy --ranks 8"] {
        assert!(sandbox.fail(&format!("decompose btd {arguments}"), 1).contains(".npy: "));
    }
    sandbox.fail("decompose btd x.npy --ranks 0", 2);
}

#[test]
fn cpd_writes_factors_in_the_files_order_of_modes() {
    let sandbox = Sandbox::new();
    let term = |[i, j, k]: [usize; 3], rate: f64| {
        (rate * i as f64).cos() * (rate + j as f64).sin() * (rate * k as f64 + 1.0)
    };
    let entry = |index| term(index, 0.4) + term(index, -1.3);
    sandbox.save("x.npy", &SHAPE, indices().map(entry));
    for method in ["auto", "als", "nls", "jirafe", "rp-jirafe"] {
        sandbox.succeed(&format!("decompose cpd x.npy --method {method} --out out"));
        assert_eq!(sandbox.result("out")["rank"], 2);
        assert!(worst_entry(&sandbox, &[0, 1], entry) < 1e-5, "{method}");
    }
    assert!(
        sandbox.fail("decompose cpd x.npy --method jirafe --rank 5", 1).contains("past rank 4")
    );

    sandbox.save(
        "x.npy",
        &SHAPE,
        indices().enumerate().map(|(n, index)| if n % 5 == 0 { f64::NAN } else { entry(index) }),
    );
    assert!(sandbox.fail("decompose cpd x.npy", 1).contains("--missing"));
    sandbox.succeed("decompose cpd x.npy --rank 2 --missing --out out");
    assert!(worst_entry(&sandbox, &[0, 1], entry) < 1e-5);
}

#[test]
fn cpd_goes_on_from_the_user_s_factors_and_says_how_far_to_trust_them() {
    let sandbox = with_tensor();
    let term = |[i, j, k]: [usize; 3], rate: f64| {
        (rate * i as f64).cos() * (rate + j as f64).sin() * (2.0 + rate * k as f64)
    };
    let entry = |index| term(index, 0.4) + term(index, 1.3);
    sandbox.save("x.npy", &SHAPE, indices().map(entry));
    sandbox.succeed("decompose cpd x.npy --rank 2 --non-negative-modes 2 --out first");
    let result = sandbox.result("first");
    assert!(
        result["core_consistency_percent"].as_f64() > Some(99.0)
            && result["split_half_congruence"].as_f64() > Some(0.99)
    );
    let factor = |folder: &str, mode: usize| {
        sandbox.array(&format!("{folder}/factor-{mode}.npy")).into_values()
    };
    assert!(factor("first", 2).iter().all(|&x| x >= 0.0));

    sandbox.succeed("decompose cpd x.npy --start first --fixed-modes 0,2 --out out");
    assert!(factor("out", 2) == factor("first", 2) && worst_entry(&sandbox, &[0, 1], entry) < 1e-4);

    // One new sample: twice the fourth of the old.
    sandbox.save(
        "new.npy",
        &[1, 9, 4],
        indices().filter(|index| index[0] == 3).map(|index| 2.0 * entry(index)),
    );
    sandbox.succeed("decompose cpd new.npy --start first --project 0 --out out");
    let (new, old) = (factor("out", 0), factor("first", 0));
    assert!((0..2).all(|r| (new[r] - 2.0 * old[3 + 7 * r]).abs() < 1e-4));
    assert!(sandbox.fail("decompose cpd x.npy --start absent", 1).contains("factor-0.npy"));
}

#[test]
fn tucker_writes_a_core_and_factors_in_the_file_s_order() {
    let sandbox = with_tensor();
    for size in ["--ranks 3,3,2", "--tolerance 1e-6"] {
        sandbox.succeed(&format!("decompose tucker x.npy {size} --out out"));
        let ranks: Vec<usize> =
            serde_json::from_value(sandbox.result("out")["ranks"].take()).unwrap();
        let [core, a, b, c] = ["core", "factor-0", "factor-1", "factor-2"]
            .map(|name| sandbox.array(&format!("out/{name}.npy")).into_values());
        for [i, j, k] in indices() {
            let term = |n: usize| {
                let (p, q, r) = (n % ranks[0], n / ranks[0] % ranks[1], n / (ranks[0] * ranks[1]));
                core[n] * a[i + SHAPE[0] * p] * b[j + SHAPE[1] * q] * c[k + SHAPE[2] * r]
            };
            assert!(
                ((0..core.len()).map(term).sum::<f64>() - entry([i, j, k])).abs() < 1e-9,
                "{size}"
            );
        }
    }
    sandbox.fail("decompose tucker x.npy", 2);
}

#[test]
fn tt_writes_cores_that_rebuild_the_tensor() {
    let sandbox = with_tensor();
    sandbox.succeed("decompose tt x.npy --tolerance 1e-6 --out out");
    assert_eq!(sandbox.result("out")["ranks"], serde_json::json!([1, 3, 2, 1]));
    let cores =
        [0, 1, 2].map(|mode| npy::read(sandbox.path(&format!("out/core-{mode}.npy"))).unwrap());
    let [first, middle, last] = cores.each_ref().map(|core| core.values());
    for [i, j, k] in indices() {
        let paths = (0..6).map(|n| (n % 3, n / 3));
        let sum: f64 = paths
            .map(|(a, b)| {
                first[i + SHAPE[0] * a] * middle[a + 3 * (j + SHAPE[1] * b)] * last[b + 2 * k]
            })
            .sum();
        assert!((sum - entry([i, j, k])).abs() < 1e-9);
    }
    sandbox.fail("decompose tt x.npy", 2);
}

/// Five slabs of unequal size, in 22 MB.
fn with_large_tensor() -> Sandbox {
    let sandbox = Sandbox::new();
    let entry = |n: usize| {
        let at = [n / 210_000, n / 3000 % 70, n / 50 % 60, n % 50];
        let term = |r: usize| at.iter().map(|&i| ((i * i * r + r) as f64).cos()).product::<f64>();
        (1..=3).map(term).sum::<f64>() + 0.05 * ((n * n % 1_000_003) as f64).sin()
    };
    sandbox.save("x.npy", &[13, 70, 60, 50], (0..13 * 210_000).map(entry));
    sandbox
}

const BY_BLOCKS: [(&str, &str); 3] = [
    ("cpd x.npy --rank 3 --method rp-jirafe", "factor"),
    ("cpd x.npy --rank 3", "factor"),
    ("tt x.npy --rank 3", "core"),
];

#[track_caller]
fn assert_same_arrays(sandbox: &Sandbox, kind: &str) {
    for mode in 0..4 {
        let [found, expected] = ["out", "whole"]
            .map(|folder| sandbox.array(&format!("{folder}/{kind}-{mode}.npy")).into_values());
        let peak = expected.iter().fold(0.0, |peak, x| x.abs().max(peak));
        assert!(
            found.len() == expected.len()
                && found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9 * peak),
            "{kind} {mode}"
        );
    }
}

#[test]
fn a_file_read_by_blocks_gives_the_same_result_and_counts_its_passes() {
    let sandbox = with_large_tensor();
    for (command, kind) in BY_BLOCKS {
        sandbox.succeed(&format!("decompose {command} --out whole --no-report"));
        assert!(
            sandbox
                .succeed(&format!("decompose {command} --memory 40M --threads 2 --out out"))
                .contains("Passes")
        );
        assert!((2.0..8.0).contains(&sandbox.result("out")["passes"].as_f64().unwrap()));
        assert_same_arrays(&sandbox, kind);
    }
    assert!(
        sandbox
            .fail("decompose cpd x.npy --rank 3 --non-negative --memory 32M", 1)
            .contains("(--memory)")
    );
    sandbox.fail("decompose cpd x.npy --memory 1M", 2);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_be_one_of_several_tasks() {
    for (variables, is_refused) in [
        (&[("PMIX_RANK", "0")][..], true),
        (&[("PMIX_RANK", "1"), ("SLURM_STEP_NUM_TASKS", "2")], true),
        (&[("PMIX_RANK", "0"), ("SLURM_STEP_NUM_TASKS", "1")], false),
        (&[("PMIX_RANK", "0"), ("OMPI_COMM_WORLD_SIZE", "1")], false),
    ] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_biotensor"));
        command.args(["decompose", "cpd", "absent.npy"]).envs(variables.iter().copied());
        let complaint = String::from_utf8(command.output().unwrap().stderr).unwrap();
        assert_eq!(complaint.contains("--features mpi"), is_refused, "{variables:?}: {complaint}");
    }
}

#[cfg(feature = "mpi")]
#[test]
fn mpi_ranks_give_the_single_process_result_and_fail_together() {
    let sandbox = with_large_tensor();
    let copy = std::fs::File::create(sandbox.path("fortran.npy")).unwrap();
    let values = sandbox.array("x.npy").into_values();
    npy::write(copy, &[50, 60, 70, 13], npy::Layout::ColumnMajor, values).unwrap();
    // A tensor this small in C order is truncated from its first axis, and ranks share what that leaves.
    let files = [("fortran.npy", 2_000_000), ("x.npy", 2_000_000 + 8 * 3 * 70 * 60 * 50)];
    let cases = files.into_iter().flat_map(|file| BY_BLOCKS.map(|case| (file, case)));
    for ((file, most_bytes), (command, kind)) in cases {
        let command = command.replace("x.npy", file);
        sandbox.succeed(&format!("decompose {command} --out whole --no-report"));
        // Uneven shares, and then more ranks than slabs.
        for ranks in [4, 7] {
            sandbox.mpirun(&format!("-n {ranks} biotensor decompose {command} --out out"), 0);
            assert_same_arrays(&sandbox, kind);
            let mut result = sandbox.result("out");
            let passes: Vec<f64> = serde_json::from_value(result["passes_by_rank"].take()).unwrap();
            assert_eq!(passes.iter().filter(|&&own| own > 0.0).count(), ranks.min(5));
            assert!(result["sent_bytes"].as_u64().unwrap() < most_bytes, "{result}");
        }
    }

    let command = |file: &str| {
        format!("-n 2 biotensor decompose cpd {file} --rank 3 --method rp-jirafe --out out")
    };
    assert!(
        sandbox
            .mpirun(&format!("{} : {}", command("x.npy"), command("absent.npy")), 1)
            .contains("absent.npy")
    );
    let mut values = sandbox.array("x.npy").into_values();
    values[2_500_000] = f64::NAN;
    sandbox.save("x.npy", &[13, 70, 60, 50], values);
    assert!(sandbox.mpirun(&command("x.npy"), 1).contains("rank 1: x.npy: the data hold NaN"));
}
