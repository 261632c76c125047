//! `cargo bench -p tensor-decomp -- NAME` runs those whose names hold `NAME`.

mod cases;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    // With forty samples, a change of 5% stands out while their spread is under 10%.
    let mut criterion = Criterion::default()
        .sample_size(40)
        .noise_threshold(0.02)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    cases::ALL.iter().for_each(|run| run(&mut criterion));
    criterion.final_summary();
}
