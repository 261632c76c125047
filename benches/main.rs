//! The benchmarks that span several crates; each library has its own in its `benches/`.
//! `cargo bench -- NAME` runs those whose names hold `NAME`.
//!
//! Some also time a peer in Python: install `peers/requirements.txt`, and set `PYTHON` to that
//! interpreter.

mod atrial;
mod btd;
mod localize;
mod peer;
mod reading;
mod rhythm;
mod separators;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion =
        criterion.measurement_time(Duration::from_millis(800)).configure_from_args();
    for run in [atrial::run, btd::run, localize::run, reading::run, rhythm::run, separators::run] {
        run(&mut criterion);
    }
    criterion.final_summary();
}
