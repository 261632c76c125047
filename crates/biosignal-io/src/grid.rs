/// The physical values that whole numbers stand for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Grid {
    /// Steps in one physical unit.
    pub(crate) gain: f64,
    /// The step that stands for zero. In EDF it need not be whole.
    pub(crate) baseline: f64,
}

impl Grid {
    /// The stored numbers themselves.
    pub(crate) const STORED: Self = Self { gain: 1.0, baseline: 0.0 };

    pub(crate) fn value(self, step: f64) -> f64 {
        (step - self.baseline) / self.gain
    }

    pub(crate) fn nearest_step(self, value: f64) -> f64 {
        (value * self.gain + self.baseline).round()
    }

    /// Whether the value is on the grid, but for the last bits of a float.
    pub(crate) fn holds(self, value: f64) -> bool {
        (self.value(self.nearest_step(value)) - value).abs() <= 1e-14 * value.abs()
    }
}
