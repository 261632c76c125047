//! Groups a filter's zeros and poles into second-order sections.

use num_complex::Complex64;

use super::Section;

/// A root nearer than this to the real axis is real.
const REAL_WITHIN: f64 = 1e-12;

/// A real polynomial of degree one or two, with its root nearest the unit circle.
struct Factor {
    coefficients: [f64; 3],
    root: Complex64,
}

/// Gives the sharpest poles their nearest zeros and runs them last, which keeps rounding small.
/// There are as many zeros as poles, and both come in conjugate pairs.
pub(super) fn into_sections(zeros: Vec<Complex64>, poles: Vec<Complex64>) -> Vec<Section> {
    let (mut zeros, mut poles) = (real_factors(zeros), real_factors(poles));
    poles.sort_by(|a, b| b.root.norm().total_cmp(&a.root.norm()));
    let mut sections = Vec::with_capacity(poles.len());
    for pole in poles {
        let distance = |zero: &Factor| (zero.root - pole.root).norm();
        zeros.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        let b = zeros.pop().map_or([1.0, 0.0, 0.0], |zero| zero.coefficients);
        sections.push(Section { b, a: pole.coefficients });
    }
    sections.reverse();
    sections
}

fn real_factors(roots: Vec<Complex64>) -> Vec<Factor> {
    let mut real: Vec<f64> =
        roots.iter().filter(|z| z.im.abs() <= REAL_WITHIN).map(|z| z.re).collect();
    real.sort_by(|a, b| b.total_cmp(a));
    let real = real.chunks(2).map(|pair| {
        let (first, second) = (pair[0], pair.get(1).copied().unwrap_or(0.0));
        let outer = if first.abs() >= second.abs() { first } else { second };
        Factor { coefficients: [1.0, -first - second, first * second], root: outer.into() }
    });
    let upper = roots.into_iter().filter(|z| z.im > REAL_WITHIN);
    let complex =
        upper.map(|root| Factor { coefficients: [1.0, -2.0 * root.re, root.norm_sqr()], root });
    complex.chain(real).collect()
}
