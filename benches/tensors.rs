//! Kernels, SVDs and solvers on one thread and on two, beside one plain read of the same tensor.

mod support;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use support::polyadic;
use tensor_decomp::tensor_core::{CpModel, TensorView};
use tensor_decomp::{
    Cpd, ExactSvd, Jirafe, Mlsvd, RandomizedSvd, Solver, SplitMergeSvd, TruncatedSvd, TtSvd,
};

const RANK: usize = 3;

type Work<'a> = (String, Box<dyn Fn() + Sync + 'a>);

fn work<'a, R>(name: impl Into<String>, run: impl Fn() -> R + Sync + 'a) -> Work<'a> {
    (name.into(), Box::new(move || drop(black_box(run()))))
}

fn headline(tensor: TensorView<'_, f64>) -> Vec<Work<'_>> {
    vec![
        work("read", move || tensor.norm()),
        work("cpd auto", move || Cpd::new(RANK).fit(tensor).expect("a fit")),
        work("rp-jirafe", move || Jirafe::randomized_parallel(RANK).fit(tensor).expect("a fit")),
    ]
}

fn details<'a>(
    tensor: TensorView<'a, f64>,
    truth: &'a CpModel<f64>,
    svds: &'a [(&str, &dyn TruncatedSvd<f64>)],
) -> Vec<Work<'a>> {
    let mut all = vec![work("jirafe", move || Jirafe::new(RANK).fit(tensor).expect("a fit"))];
    for mode in [0, 3] {
        all.push(work(format!("mttkrp mode {mode}"), move || {
            tensor.mttkrp(mode, &truth.factors()).expect("its own factors")
        }));
    }
    for &(name, svd) in svds {
        let matrix = tensor.matricize(1).expect("a mode");
        all.push(work(format!("svd {name}"), move || svd.left(matrix, RANK).expect("a fit")));
        all.push(work(format!("tt-svd {name}"), move || {
            TtSvd::new().max_rank(RANK).fit_with(tensor, svd).expect("a fit")
        }));
    }
    all.push(work("mlsvd randomized", move || {
        Mlsvd::new().max_ranks([RANK; 4]).fit_with(tensor, &RandomizedSvd::new()).expect("a fit")
    }));
    for solver in [Solver::Als, Solver::Nls] {
        all.push(work(format!("cpd {}", solver.name()), move || {
            Cpd::new(RANK).solver(solver).fit(tensor).expect("a fit")
        }));
    }
    all
}

fn measure(criterion: &mut Criterion, tensor: TensorView<'_, f64>, works: Vec<Work>) {
    let mut group = criterion.benchmark_group(format!("{:?}", tensor.shape()));
    group
        .throughput(Throughput::Bytes(size_of_val(tensor.as_slice()) as u64))
        .sampling_mode(SamplingMode::Flat);
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
        for (name, run) in &works {
            group.bench_function(BenchmarkId::new(name, threads), |b| b.iter(|| pool.install(run)));
        }
    }
    group.finish();
}

fn main() {
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion =
        criterion.measurement_time(Duration::from_millis(800)).configure_from_args();
    let split_merge = SplitMergeSvd::new(RandomizedSvd::new());
    let svds: [(&str, &dyn TruncatedSvd<f64>); 3] = [
        ("exact", &ExactSvd::new()),
        ("randomized", &RandomizedSvd::new()),
        ("split-merge", &split_merge),
    ];

    let (tensor, truth) = polyadic(&[91, 200, 60, 5], RANK, 10.0);
    let works = headline(tensor.view()).into_iter().chain(details(tensor.view(), &truth, &svds));
    measure(&mut criterion, tensor.view(), works.collect());

    // Ten times the size: equal throughputs mean linear growth.
    let (tensor, _) = polyadic(&[91, 200, 60, 50], RANK, 10.0);
    measure(&mut criterion, tensor.view(), headline(tensor.view()));
    criterion.final_summary();
}
