//! Every decomposition on a tensor that is not of low rank, at two sizes a factor of ten apart.
//! Equal throughputs mean linear growth.

use std::sync::LazyLock;

use criterion::{Criterion, Throughput};
use tensor_decomp::tensor_core::Tensor;
use tensor_decomp::{Cpd, CpdStart, Error, NamedConstraint, Solver, Stopping, TtSvd, Tucker};

use super::polyadic::slowly_decaying;
use super::time;

const RANK: usize = 10;

/// The tensor, and the same with one entry in a hundred missing.
type Tensors = (Tensor<f64>, Tensor<f64>);
type Work = fn(&Tensors) -> Result<f64, Error>;

fn ten_sweeps(rank: usize) -> Cpd {
    let rules = Stopping::new().tolerance(0.0).max_iterations(10);
    Cpd::new(rank).solver(Solver::Als).start(CpdStart::Random(1)).compress(false).stopping(rules)
}

const WORKS: [(&str, Work); 14] = [
    ("cpd", |(x, _)| Ok(Cpd::new(RANK).fit(x)?.relative_error())),
    ("cpd ridge", |(x, _)| Ok(Cpd::new(RANK).ridge(1e-3).fit(x)?.relative_error())),
    ("cpd non-negative", |(x, _)| Ok(Cpd::new(RANK).non_negative(true).fit(x)?.relative_error())),
    ("cpd missing", |(_, x)| Ok(Cpd::new(RANK).nan_is_missing(true).fit(x)?.relative_error())),
    ("rank", |(x, _)| Ok(Cpd::estimating_rank().max_rank(16).fit(x)?.relative_error())),
    ("split half", |(x, _)| Ok(Cpd::new(3).split_half(x, 2)?.worst_congruence())),
    ("10 sweeps", |(x, _)| Ok(ten_sweeps(RANK).fit(x)?.relative_error())),
    ("10 sweeps at rank 100", |(x, _)| Ok(ten_sweeps(100).fit(x)?.relative_error())),
    ("10 sweeps missing", |(_, x)| {
        Ok(ten_sweeps(RANK).nan_is_missing(true).fit(x)?.relative_error())
    }),
    ("tucker", |(x, _)| Ok(Tucker::new([RANK; 3]).fit(x)?.relative_error())),
    ("tucker missing", |(_, x)| {
        Ok(Tucker::new([3; 3]).nan_is_missing(true).fit(x)?.relative_error())
    }),
    ("tucker non-negative", |(x, _)| {
        Ok(Tucker::new([3; 3]).non_negative(true).fit(x)?.relative_error())
    }),
    ("cpd unimodal", |(x, _)| {
        Ok(Cpd::new(3).constrain(1, NamedConstraint::Unimodal).fit(x)?.relative_error())
    }),
    ("tt", |(x, _)| Ok(TtSvd::new().max_rank(RANK).fit(x)?.relative_error())),
];

pub(super) fn run(criterion: &mut Criterion) {
    for shape in [[100, 80, 100], [100, 80, 1000]] {
        let input = LazyLock::new(|| {
            let (whole, mut holed) = (slowly_decaying(&shape), slowly_decaying(&shape));
            holed.as_mut_slice().iter_mut().step_by(101).for_each(|x| *x = f64::NAN);
            (whole, holed)
        });
        let group = format!("slow spectrum/{shape:?}");
        for (name, work) in WORKS {
            let bytes = Throughput::Bytes(8 * shape.iter().product::<usize>() as u64);
            time(criterion, (&group, name), (1, bytes), &input, |tensors| {
                work(tensors).expect("a fit")
            });
        }
    }
}
