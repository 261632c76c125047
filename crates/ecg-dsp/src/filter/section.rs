//! Second-order sections, run a sample at a time or eight at a time.

use biotensor_base::vectors::on_vectors;
use num_complex::Complex64;

use crate::Sample;

/// Samples that a [`Pair`] takes at once: enough work to hide the latency of the recursion.
const BLOCK: usize = 8;
/// The state of two sections, which fills one AVX2 register.
const STATES: usize = 4;

/// One second-order section, `(b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²)`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(alias("biquad", "sos"))]
pub struct Section {
    pub(super) b: [f64; 3],
    pub(super) a: [f64; 3],
}

impl Section {
    const IDENTITY: Self = Self { b: [1.0, 0.0, 0.0], a: [1.0, 0.0, 0.0] };

    /// `[b0, b1, b2]`.
    pub fn numerator(&self) -> [f64; 3] {
        self.b
    }

    /// `[1, a1, a2]`.
    pub fn denominator(&self) -> [f64; 3] {
        self.a
    }

    pub(super) fn response(&self, delay: Complex64) -> Complex64 {
        let polynomial = |[c0, c1, c2]: [f64; 3]| c0 + delay * (c1 + delay * c2);
        polynomial(self.b) / polynomial(self.a)
    }

    pub(super) fn pole_radius(&self) -> f64 {
        let root = Complex64::from(self.a[1] * self.a[1] - 4.0 * self.a[2]).sqrt();
        (root + self.a[1].abs()).norm() / 2.0
    }

    /// The state, and the output, after an input that has always been `level`.
    fn at_rest(&self, level: f64) -> ([f64; 2], f64) {
        let out = level * self.b.iter().sum::<f64>() / self.a.iter().sum::<f64>();
        ([out - self.b[0] * level, self.b[2] * level - self.a[2] * out], out)
    }

    #[inline(always)]
    fn step(&self, [first, second]: [f64; 2], x: f64) -> ([f64; 2], f64) {
        // The new state is formed from the old one and not from the output, which it need not await.
        let Self { b, a } = self;
        let gain = |k: usize| b[k] - a[k] * b[0];
        ([gain(1) * x + second - a[1] * first, gain(2) * x - a[2] * first], b[0] * x + first)
    }
}

pub(super) type State = [f64; STATES];

/// What one input, or one state, adds to a block's outputs and to the state after it.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[repr(align(32))]
struct Column {
    outputs: [f64; BLOCK],
    state: State,
}

impl Column {
    #[inline(always)]
    fn add(&mut self, scale: f64, other: &Self) {
        for n in 0..BLOCK {
            self.outputs[n] += scale * other.outputs[n];
        }
        for n in 0..STATES {
            self.state[n] += scale * other.state[n];
        }
    }
}

/// Two sections in a row. A block's outputs and the state after it are linear in its inputs and the
/// state before it, so one small matrix product does eight steps, on vector instructions.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Pair {
    sections: [Section; 2],
    forwards: [Column; BLOCK + STATES],
    backwards: [Column; BLOCK + STATES],
}

impl Pair {
    /// From one section or two.
    pub(super) fn new(sections: &[Section]) -> Self {
        let sections = [sections[0], *sections.get(1).unwrap_or(&Section::IDENTITY)];
        let mut pair =
            Self { sections, forwards: Default::default(), backwards: Default::default() };
        for k in 0..BLOCK + STATES {
            let unit = |n: usize| f64::from(u8::from(n == k));
            let mut outputs: [f64; BLOCK] = std::array::from_fn(unit);
            let mut state = std::array::from_fn(|n| unit(BLOCK + n));
            pair.run(&mut state, &mut outputs);
            pair.forwards[k] = Column { outputs, state };
            outputs.reverse();
            pair.backwards[if k < BLOCK { BLOCK - 1 - k } else { k }] = Column { outputs, state };
        }
        pair
    }

    /// The state after an input that has always been `level`.
    pub(super) fn at_rest(&self, level: f64) -> State {
        let ([a, b], level) = self.sections[0].at_rest(level);
        let ([c, d], _) = self.sections[1].at_rest(level);
        [a, b, c, d]
    }

    /// A sample at a time, so that how a signal is cut changes nothing.
    #[inline(always)]
    pub(super) fn run<'a, T: Sample>(
        &self,
        state: &mut State,
        samples: impl IntoIterator<Item = &'a mut T>,
    ) {
        let [mut a, mut b, mut c, mut d] = *state;
        for sample in samples {
            let (between, out);
            ([a, b], between) = self.sections[0].step([a, b], sample.to_f64());
            ([c, d], out) = self.sections[1].step([c, d], between);
            *sample = T::from_f64(out);
        }
        *state = [a, b, c, d];
    }

    pub(super) fn run_forwards<T: Sample>(&self, state: &mut State, signal: &mut [T]) {
        let (blocks, rest) = signal.as_chunks_mut();
        by_blocks(&self.forwards, state, blocks.iter_mut());
        self.run(state, rest);
    }

    pub(super) fn run_backwards<T: Sample>(&self, state: &mut State, signal: &mut [T]) {
        let (rest, blocks) = signal.as_rchunks_mut();
        by_blocks(&self.backwards, state, blocks.iter_mut().rev());
        self.run(state, rest.iter_mut().rev());
    }
}

fn by_blocks<'a, T: Sample>(
    columns: &[Column; BLOCK + STATES],
    state: &mut State,
    blocks: impl Iterator<Item = &'a mut [T; BLOCK]>,
) {
    on_vectors(
        #[inline(always)]
        || {
            let mut before = *state;
            for block in blocks {
                // The state comes last, since the next block waits for it.
                let mut sum = Column::default();
                for k in 0..BLOCK {
                    sum.add(block[k].to_f64(), &columns[k]);
                }
                for k in 0..STATES {
                    sum.add(before[k], &columns[BLOCK + k]);
                }
                *block = sum.outputs.map(T::from_f64);
                before = sum.state;
            }
            *state = before;
        },
    );
}
