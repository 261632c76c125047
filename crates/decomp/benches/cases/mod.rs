//! A file for each group of benchmarks.

mod linked;
mod low_rank;
mod polyadic;
mod slow_spectrum;
mod sparse;

use std::sync::LazyLock;

use criterion::{Criterion, SamplingMode, Throughput};

pub(crate) const ALL: &[fn(&mut Criterion)] = &[
    linked::run,
    low_rank::run,
    // Tensors that are not of low rank.
    slow_spectrum::run,
    sparse::run,
];

/// Times `work` on this many threads, and on an input that is made only if the benchmark is chosen.
fn time<Input: Send + Sync, Output: Send>(
    criterion: &mut Criterion,
    (group, name): (&str, &str),
    (threads, throughput): (usize, Throughput),
    input: &LazyLock<Input, impl FnOnce() -> Input + Send>,
    work: impl Fn(&Input) -> Output + Sync,
) {
    let mut group = criterion.benchmark_group(group);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
    group.throughput(throughput).sampling_mode(SamplingMode::Flat);
    group.bench_function(format!("{name}/{threads}"), |bencher| {
        let input = &**input;
        bencher.iter(|| pool.install(|| work(input)));
    });
    group.finish();
}
