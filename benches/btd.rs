//! The papers' BTD (R = 12, L = 48) of a simulated ECG's Hankel tensor, to a relative error of
//! 0.001 on one thread, and the same by NumPy. Set `PYTHON` to an interpreter that has it.

use std::process::Command;
use std::time::Instant;

use af_analysis::Simulator;
use biosignal_io::npy::{self, Layout};
use criterion::{Criterion, SamplingMode};
use ecg_dsp::{Band, Filter};
use tensor_decomp::faer::Mat;
use tensor_decomp::{Btd, BtdStart, HankelTensor, Solver, Stop, Stopping};

const BLOCKS: usize = 12;
const RANK: usize = 48;
const TARGET: f64 = 1e-3;

/// 1.5 s from the middle of a recording, through the papers' filter.
fn segment(rate_hz: f64) -> Mat<f64> {
    let case = Simulator::new().rate_hz(rate_hz).simulate().expect("valid settings");
    let filter =
        Filter::chebyshev2(6, 40.0, Band::Pass(0.5, 40.0), rate_hz).expect("valid settings");
    let leads: Vec<Vec<f64>> =
        case.recording().channels().iter().map(|lead| filter.zero_phase(lead.samples())).collect();
    Mat::from_fn((1.5 * rate_hz) as usize, leads.len(), |n, k| leads[k][leads[k].len() / 2 + n])
}

fn fit(btd: &Btd, signals: &Mat<f64>) {
    let tensor =
        HankelTensor::new(signals.as_ref(), signals.nrows().div_ceil(2)).expect("a segment");
    assert_eq!(btd.fit(tensor).expect("a fit").stop(), Stop::TargetReached);
}

/// NumPy's seconds and sweeps.
fn numpy(signals: &Mat<f64>) -> Option<(f64, String)> {
    let file = tempfile::NamedTempFile::new().ok()?;
    let values = signals.col_iter().flat_map(|lead| lead.iter().copied());
    npy::write(&file, &[signals.nrows(), signals.ncols()], Layout::ColumnMajor, values).ok()?;
    let output = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()))
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/peers/btd_als.py"))
        .arg(file.path())
        .args([BLOCKS.to_string(), RANK.to_string(), TARGET.to_string()])
        .output()
        .ok()?;
    let (seconds, sweeps) = str::from_utf8(&output.stdout).ok()?.trim().split_once(' ')?;
    Some((seconds.parse().ok()?, sweeps.to_owned()))
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("a thread");
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let auto = Btd::new([RANK; BLOCKS]).stopping(Stopping::new().target_error(TARGET));
    let random = |solver| auto.clone().solver(solver).start(BtdStart::Random(1));
    for (name, rate_hz) in [("188 x 188 x 12", 250.0), ("750 x 751 x 12", 1000.0)] {
        let (signals, mut group) =
            (segment(rate_hz), criterion.benchmark_group(format!("btd/{name}")));
        group.sampling_mode(SamplingMode::Flat);
        let mut auto_seconds = f64::INFINITY;
        group.bench_function("auto", |b| {
            b.iter(|| {
                let start = Instant::now();
                fit(&auto, &signals);
                auto_seconds = auto_seconds.min(start.elapsed().as_secs_f64());
            });
        });
        for solver in [Solver::Als, Solver::Nls] {
            group.bench_function(format!("{} from a random start", solver.name()), |b| {
                b.iter(|| fit(&random(solver), &signals))
            });
        }
        group.finish();
        match auto_seconds.is_finite().then(|| numpy(&signals)).flatten() {
            Some((seconds, sweeps)) => {
                println!(
                    "NumPy ALS: {seconds:.3} s in {sweeps} sweeps, {:.1} times as long as auto\n",
                    seconds / auto_seconds
                );
            }
            None => println!("NumPy ALS: not timed\n"),
        }
    }
    criterion.final_summary();
}
