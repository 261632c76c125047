//! Table 1 of Boudehane et al.: each method's seconds on a 91 × 200 × 60 × 50 tensor of rank 3,
//! with the congruence of its worst term. Run it with `cargo bench --bench jirafe_table`.

mod polyadic;

use std::time::Instant;

use polyadic::polyadic;
use tensor_decomp::tensor_core::CpModel;
use tensor_decomp::{Cpd, CpdFit, CpdStart, Error, Jirafe, Matching, Solver};

const RANK: usize = 3;
const SEEDS: u64 = 3;

/// The median seconds and the median congruence, over the seeds.
fn cell(
    truth: &CpModel<f64>,
    fit: impl Fn(u64) -> Result<CpdFit<f64>, Error>,
) -> Result<String, Error> {
    let (mut seconds, mut congruences) = (Vec::new(), Vec::new());
    for seed in 0..SEEDS {
        let start = Instant::now();
        let found = fit(seed)?;
        seconds.push(start.elapsed().as_secs_f64());
        congruences.push(Matching::new(truth, found.model())?.worst_congruence());
    }
    let [seconds, congruence] = [seconds, congruences]
        .map(|mut values| *values.select_nth_unstable_by(SEEDS as usize / 2, f64::total_cmp).1);
    Ok(format!("{seconds:.3} ({congruence:.4})"))
}

fn main() -> Result<(), Error> {
    let nls = |seed| {
        Cpd::new(RANK).solver(Solver::Nls).start(CpdStart::Random(1)).compress(false).seed(seed)
    };
    println!(
        "| SNR (dB) | JIRAFE | R-P-JIRAFE | NLS 4-D | NLS 3-D | `auto` |\n|---|---|---|---|---|---|"
    );
    for snr_db in [0.0, 10.0, 20.0] {
        let (four, truth) = polyadic(&[91, 200, 60, 50], RANK, snr_db);
        let (three, truth_of_three) = polyadic(&[91, 200, 60], RANK, snr_db);
        let cells = [
            cell(&truth, |seed| Jirafe::new(RANK).seed(seed).fit(four.view()))?,
            cell(&truth, |seed| Jirafe::randomized_parallel(RANK).seed(seed).fit(four.view()))?,
            cell(&truth, |seed| nls(seed).fit(four.view()))?,
            cell(&truth_of_three, |seed| nls(seed).fit(three.view()))?,
            cell(&truth, |seed| Cpd::new(RANK).seed(seed).fit(four.view()))?,
        ];
        println!("| {snr_db} | {} |", cells.join(" | "));
    }
    Ok(())
}
