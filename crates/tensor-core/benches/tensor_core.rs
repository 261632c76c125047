//! `cargo bench -p tensor-core -- NAME` runs those whose names hold `NAME`, on one thread.
//! Throughputs are in bytes of the tensor, the product or the cores, and in listed entries.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use tensor_core::faer::{Mat, MatRef};
use tensor_core::{SparseTensor, Tensor, TtModel, khatri_rao, kronecker};

const RANK: usize = 10;

/// From -1 to 1, with no pattern that would lower a rank.
fn scattered(n: usize) -> f64 {
    ((n as f64 * 12.9898).sin() * 43758.5453).fract()
}

fn tensor(shape: &[usize], salt: usize) -> Tensor<f64> {
    let entries = (salt..salt + shape.iter().product::<usize>()).map(scattered);
    Tensor::from_vec(shape, entries.collect()).expect("a shape")
}

fn factors(shape: &[usize], rank: usize) -> Vec<Mat<f64>> {
    shape.iter().map(|&size| Mat::from_fn(size, rank, |i, r| scattered(i * rank + r))).collect()
}

fn views(factors: &[Mat<f64>]) -> Vec<MatRef<'_, f64>> {
    factors.iter().map(Mat::as_ref).collect()
}

fn bytes(entries: usize) -> Throughput {
    Throughput::Bytes((entries * size_of::<f64>()) as u64)
}

fn dense(criterion: &mut Criterion) {
    let (shape, mut group) = ([100, 120, 80], criterion.benchmark_group("dense"));
    let (x, y, factors) = (tensor(&shape, 0), tensor(&shape, 1), factors(&shape, RANK));
    let factors = views(&factors);
    group.throughput(bytes(x.as_slice().len()));
    group.bench_function("norm", |b| b.iter(|| x.norm()));
    group.bench_function("dot", |b| b.iter(|| x.dot(&y)));
    group.bench_function("difference", |b| b.iter(|| &x - &y));
    group.bench_function("permute", |b| b.iter(|| x.permuted(&[2, 0, 1])));
    for mode in 0..shape.len() {
        let matrix = factors[mode].transpose();
        group.bench_function(format!("unfold/{mode}"), |b| {
            b.iter(|| x.unfold(mode).map(|unfolding| unfolding.into_mat()))
        });
        group.bench_function(format!("mode product/{mode}"), |b| {
            b.iter(|| x.mode_product(mode, matrix))
        });
        group.bench_function(format!("mttkrp/{mode}"), |b| b.iter(|| x.mttkrp(mode, &factors)));
    }
    group.throughput(bytes(shape[0] * shape[1] * RANK));
    group.bench_function("khatri-rao", |b| b.iter(|| khatri_rao(&factors[..2])));
    group.throughput(bytes(shape[0] * shape[1] * RANK * RANK));
    group.bench_function("kronecker", |b| b.iter(|| kronecker(&factors[..2])));
    group.finish();
}

fn sparse(criterion: &mut Criterion) {
    let (shape, mut group) = ([20_000, 15_000, 10_000], criterion.benchmark_group("sparse"));
    let index = |n: usize| {
        [0, 1, 2].map(|mode| (scattered(3 * n + mode).powi(2) * shape[mode] as f64) as usize)
    };
    let build = || SparseTensor::from_entries(&shape, (0..300_000).map(|n| (index(n), 1.0)));
    let (x, factors) = (build().expect("indices within the shape"), factors(&shape, RANK));
    group.throughput(Throughput::Elements(x.values().len() as u64));
    for mode in 0..shape.len() {
        group.bench_function(format!("mttkrp/{mode}"), |b| {
            b.iter(|| x.mttkrp(mode, &views(&factors)))
        });
    }
    group.finish();
}

fn train(criterion: &mut Criterion) {
    let (shape, mut group) = ([8; 100], criterion.benchmark_group("train of order 100"));
    let rank = |link: usize| if link.is_multiple_of(shape.len()) { 1 } else { 2 * RANK };
    let core = |mode: usize| tensor(&[rank(mode), shape[mode], rank(mode + 1)], mode) * 0.15;
    let x = TtModel::new((0..shape.len()).map(core).collect()).expect("ranks that link up");
    let (twice, factors) = ((&x + &x).expect("one shape"), factors(&shape, RANK));
    group.throughput(bytes(twice.cores().iter().map(|core| core.as_slice().len()).sum()));
    group.bench_function("round", |b| b.iter(|| twice.round(1e-10)));
    group.bench_function("norm", |b| b.iter(|| twice.norm()));
    group.bench_function("dot", |b| b.iter(|| twice.dot(&twice)));
    group.bench_function("mttkrp", |b| b.iter(|| twice.mttkrp(50, &views(&factors))));
    group.finish();
}

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .expect("a pool");
    // With sixty samples, a change of 5% stands out while their spread is under 10%.
    let mut criterion = Criterion::default()
        .sample_size(60)
        .noise_threshold(0.02)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    [dense, sparse, train].iter().for_each(|run| run(&mut criterion));
    criterion.final_summary();
}
