//! Kernels, SVDs and solvers on one thread and on two, beside one plain read of the same tensor.

use std::hint::black_box;
use std::sync::LazyLock;

use criterion::{Criterion, Throughput};
use tensor_decomp::tensor_core::{CpModel, TensorView};
use tensor_decomp::{
    Cpd, ExactSvd, GramSvd, Jirafe, Mlsvd, RandomizedSvd, Solver, SplitMergeSvd, TruncatedSvd,
    TtSvd,
};

use super::polyadic::polyadic;
use super::time;

const RANK: usize = 3;

type Work<'a> = (String, Box<dyn Fn(TensorView<'_, f64>, &CpModel<f64>) + Sync + 'a>);

fn work<'a, R>(
    name: impl Into<String>,
    run: impl Fn(TensorView<'_, f64>, &CpModel<f64>) -> R + Sync + 'a,
) -> Work<'a> {
    (name.into(), Box::new(move |tensor, truth| drop(black_box(run(tensor, truth)))))
}

fn headline<'a>() -> Vec<Work<'a>> {
    vec![
        work("read", |tensor, _| tensor.norm()),
        work("cpd auto", |tensor, _| Cpd::new(RANK).fit(tensor).expect("a fit")),
        work("rp-jirafe", |tensor, _| {
            Jirafe::randomized_parallel(RANK).fit(tensor).expect("a fit")
        }),
    ]
}

fn details<'a>(svds: &'a [(&str, &dyn TruncatedSvd<f64>)]) -> Vec<Work<'a>> {
    let mut all = vec![work("jirafe", |tensor, _| Jirafe::new(RANK).fit(tensor).expect("a fit"))];
    for mode in [0, 3] {
        all.push(work(format!("mttkrp mode {mode}"), move |tensor, truth| {
            tensor.mttkrp(mode, &truth.factors()).expect("its own factors")
        }));
    }
    for &(name, svd) in svds {
        all.push(work(format!("svd {name}"), move |tensor, _| {
            svd.left_of_source(&tensor, RANK).expect("a fit")
        }));
        all.push(work(format!("tt-svd {name}"), move |tensor, _| {
            TtSvd::new().max_rank(RANK).fit_with(tensor, svd, &()).expect("a fit")
        }));
    }
    all.push(work("mlsvd randomized", |tensor, _| {
        Mlsvd::new()
            .max_ranks([RANK; 4])
            .fit_with(tensor, &RandomizedSvd::new(), &())
            .expect("a fit")
    }));
    for solver in [Solver::Als, Solver::Nls] {
        all.push(work(format!("cpd {}", solver.name()), move |tensor, _| {
            Cpd::new(RANK).solver(solver).fit(tensor).expect("a fit")
        }));
    }
    all
}

fn measure(criterion: &mut Criterion, shape: [usize; 4], works: Vec<Work>) {
    let (input, group) =
        (LazyLock::new(|| polyadic(&shape, RANK, 10.0)), format!("tensors/{shape:?}"));
    for threads in [1, 2] {
        for (name, run) in &works {
            let settings = (threads, Throughput::Bytes(8 * shape.iter().product::<usize>() as u64));
            time(criterion, (&group, name), settings, &input, |(tensor, truth)| {
                run(tensor.view(), truth)
            });
        }
    }
}

pub(super) fn run(criterion: &mut Criterion) {
    let split_merge = SplitMergeSvd::new(RandomizedSvd::new());
    let svds: [(&str, &dyn TruncatedSvd<f64>); 4] = [
        ("exact", &ExactSvd::new()),
        ("gram", &GramSvd::new()),
        ("randomized", &RandomizedSvd::new()),
        ("split-merge", &split_merge),
    ];
    measure(criterion, [91, 200, 60, 5], headline().into_iter().chain(details(&svds)).collect());
    // Ten times the size: equal throughputs mean linear growth.
    measure(criterion, [91, 200, 60, 50], headline());
}
