//! Atrial extraction beside average-beat subtraction. An element is a second of 12-lead ECG, so
//! elements per second are times real time.

use af_analysis::{Extractor, Method, Simulator};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for seconds in [10, 300] {
        let case = Simulator::new().seconds(seconds as f64).simulate().expect("valid settings");
        let mut group = criterion.benchmark_group(format!("atrial/{seconds} s"));
        group.throughput(Throughput::Elements(seconds)).sampling_mode(SamplingMode::Flat);
        for threads in [1, 2] {
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
            for method in [Method::Auto, Method::Template] {
                let extract =
                    || Extractor::new().method(method).extract(case.recording()).expect("an ECG");
                group.bench_function(BenchmarkId::new(method.name(), threads), |b| {
                    b.iter(|| pool.install(extract))
                });
            }
        }
        group.finish();
    }
    criterion.final_summary();
}
