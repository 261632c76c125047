//! Timing beside a peer, in one run.

use std::ffi::OsStr;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::Instant;

use biosignal_io::npy::{self, Layout};
use criterion::{Criterion, SamplingMode, Throughput};
use tensor_decomp::faer::MatRef;

/// Times `work` on an input that is made only if the benchmark is chosen, and gives its best seconds.
pub(crate) fn best_seconds<Input: Send + Sync, Output>(
    criterion: &mut Criterion,
    (group, name): (&str, &str),
    (threads, throughput): (usize, Throughput),
    input: &LazyLock<Input, impl FnOnce() -> Input + Send>,
    work: impl Fn(&Input) -> Output + Sync,
) -> Option<f64> {
    let (mut group, mut best) = (criterion.benchmark_group(group), None::<f64>);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
    group.throughput(throughput).sampling_mode(SamplingMode::Flat);
    group.bench_function(format!("{name}/{threads}"), |bencher| {
        let input = &**input;
        bencher.iter(|| {
            let start = Instant::now();
            pool.install(|| drop(black_box(work(input))));
            best = Some(start.elapsed().as_secs_f64().min(best.unwrap_or(f64::MAX)));
        });
    });
    group.finish();
    best
}

/// Runs a script that prints its seconds, and tells how they compare with ours.
pub(crate) fn compare(our_seconds: f64, peer: &str, script: &str, arguments: &[&dyn AsRef<OsStr>]) {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(script);
    let output = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()))
        .arg(script)
        .args(arguments)
        .output();
    let printed =
        output.map_or(String::new(), |output| String::from_utf8_lossy(&output.stdout).into_owned());
    match printed.split_whitespace().next().and_then(|seconds| seconds.parse::<f64>().ok()) {
        Some(seconds) => println!(
            "{peer}: {seconds:.4} s, {:.1} times our {our_seconds:.4} s\n",
            seconds / our_seconds
        ),
        None => println!(
            "{peer}: not timed; set PYTHON to an interpreter with peers/requirements.txt\n"
        ),
    }
}

pub(crate) fn save(folder: &Path, name: &str, matrix: MatRef<'_, f64>) -> PathBuf {
    let (path, values) =
        (folder.join(name), matrix.col_iter().flat_map(|column| column.iter().copied()));
    let file = std::io::BufWriter::new(std::fs::File::create(&path).expect("a folder"));
    npy::write(file, &[matrix.nrows(), matrix.ncols()], Layout::ColumnMajor, values).expect("room");
    path
}
