//! A constraint with its mode, for a fit of any scalar type.

use std::fmt;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use biotensor_base::linalg::{converted, squared_norm};
use faer::{Mat, MatMut, MatRef, c64};
use tensor_core::Scalar;

use super::Constraint;
use crate::Error;

/// Options know no scalar type, so factors reach the caller's constraint by way of the widest.
#[derive(Clone)]
pub(crate) struct ModeConstraint {
    /// In the tensor as it lies.
    pub(crate) mode: usize,
    /// Whether the mode's factor must not be negative either.
    pub(crate) is_non_negative: bool,
    callers_mode: usize,
    is_real: bool,
    rule: Arc<dyn Constraint<c64>>,
}

struct Widened<T, C>(C, PhantomData<fn(T)>);

impl<T: Scalar, C: Constraint<T>> Constraint<c64> for Widened<T, C> {
    fn project(&self, mut factor: MatMut<'_, c64>) {
        let mut narrow: Mat<T> = converted(factor.as_ref());
        self.0.project(narrow.as_mut());
        factor.copy_from(converted::<T, c64>(narrow.as_ref()));
    }

    fn acts_by_column(&self) -> bool {
        self.0.acts_by_column()
    }

    fn check(&self, rows: usize, rank: usize) -> Result<(), Error> {
        self.0.check(rows, rank)
    }
}

impl ModeConstraint {
    pub(crate) fn new<T: Scalar>(mode: usize, constraint: impl Constraint<T> + 'static) -> Self {
        let rule = Arc::new(Widened(constraint, PhantomData));
        Self { mode, is_non_negative: false, callers_mode: mode, is_real: T::IS_REAL, rule }
    }

    pub(crate) fn check<T: Scalar>(&self, rows: usize, rank: usize) -> Result<(), Error> {
        match (self.is_real, T::IS_REAL) {
            (true, false) => Err(self.refusal("is for real numbers: use real data")),
            (false, true) => Err(self.refusal("is for complex numbers: use complex data")),
            _ => self.rule.check(rows, rank),
        }
    }

    pub(crate) fn acts_by_column(&self) -> bool {
        self.rule.acts_by_column()
    }

    pub(crate) fn projected<T: Scalar>(&self, factor: MatRef<'_, T>) -> Result<Mat<T>, Error> {
        let is_signed = |factor: &Mat<c64>| {
            self.is_non_negative
                && factor.col_iter().any(|column| column.iter().any(|x| x.re < 0.0))
        };
        let mut wide = converted(factor);
        self.rule.project(wide.as_mut());
        if is_signed(&wide) {
            let clipped = |i, r| c64::from(factor[(i, r)].to_c64().re.max(0.0));
            wide = Mat::from_fn(factor.nrows(), factor.ncols(), clipped);
            self.rule.project(wide.as_mut());
        }
        match () {
            () if is_signed(&wide) => {
                Err(self.refusal("gives negative entries: leave it out of the non-negative modes"))
            }
            () if !wide.is_all_finite() => Err(self.refusal("gives NaN or infinity: mend it")),
            () => Ok(converted(wide.as_ref())),
        }
    }

    /// Whether the factor is in the set, to half of the digits.
    pub(crate) fn allows<T: Scalar>(&self, factor: &Mat<T>) -> bool {
        self.projected(factor.as_ref()).is_ok_and(|nearest| {
            squared_norm((nearest - factor).as_ref()) <= T::EPSILON * squared_norm(factor.as_ref())
        })
    }

    fn refusal(&self, reason: &str) -> Error {
        Error::NotApplicable(format!("the constraint on mode {} {reason}", self.callers_mode))
    }
}

// The fit only reads it, so no panic can leave it half changed.
impl UnwindSafe for ModeConstraint {}
impl RefUnwindSafe for ModeConstraint {}

impl fmt::Debug for ModeConstraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constraint").field("mode", &self.callers_mode).finish_non_exhaustive()
    }
}

/// Only a clone is known to be the same.
impl PartialEq for ModeConstraint {
    fn eq(&self, other: &Self) -> bool {
        self.mode == other.mode && Arc::ptr_eq(&self.rule, &other.rule)
    }
}
