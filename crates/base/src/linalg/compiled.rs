//! Generic functions that are compiled once, in their own crate.

use std::any::Any;

use faer::{c32, c64};

use super::scalar::Scalar;

/// The instance of a function for the scalar type `T`. The calling crate compiles that for `f64`, and with
/// the feature `all-scalars` the other three, which take three times as long and which few programs need.
///
/// Rust compiles a generic function again in every crate that calls it, with all that it calls in
/// turn. A pointer in a `static` ends that chain, since a static is made where it is declared.
///
/// It is used in a function that is generic over a `Scalar` named `T`. The function that it names
/// must be generic over that alone, and `Self` must be spelled out.
///
/// ```
/// use biotensor_base::{compiled, linalg::Scalar};
///
/// pub fn energy<T: Scalar>(samples: impl AsRef<[T]>) -> f64 {
///     compiled!(of_slice: fn(&[T]) -> f64)(samples.as_ref())
/// }
///
/// fn of_slice<T: Scalar>(samples: &[T]) -> f64 {
///     samples.iter().map(|x| x.abs_squared()).sum()
/// }
///
/// assert_eq!([energy([3f32, 4.0]), energy([3f64, 4.0])], [25.0; 2]);
/// ```
#[cfg(not(feature = "all-scalars"))]
#[macro_export]
macro_rules! compiled {
    ($function:path: $signature:ty) => {{
        type Pointer<T> = $signature;
        static DOUBLE: Pointer<f64> = $function;
        // Only the branch that a constant chooses is compiled.
        let pointer: Pointer<T> = if const { T::IS_REAL && T::EPSILON == f64::EPSILON } {
            $crate::linalg::compiled::instance::<T, Pointer<T>>([&(), &DOUBLE, &(), &()])
        } else {
            $function
        };
        pointer
    }};
}

/// The instance of a function for the scalar type `T`, of the four that the calling crate compiles.
#[cfg(feature = "all-scalars")]
#[macro_export]
macro_rules! compiled {
    ($($all:tt)*) => { $crate::compiled_for_all!($($all)*) };
}

/// As [`compiled!`], for all four types whatever the features. It suits what is small and called often.
#[macro_export]
macro_rules! compiled_for_all {
    ($function:path: $signature:ty) => {{
        type Pointer<T> = $signature;
        static SINGLE: Pointer<f32> = $function;
        static DOUBLE: Pointer<f64> = $function;
        static COMPLEX_SINGLE: Pointer<$crate::linalg::compiled::ComplexSingle> = $function;
        static COMPLEX_DOUBLE: Pointer<$crate::linalg::compiled::ComplexDouble> = $function;
        $crate::linalg::compiled::instance::<T, Pointer<T>>([
            &SINGLE,
            &DOUBLE,
            &COMPLEX_SINGLE,
            &COMPLEX_DOUBLE,
        ])
    }};
}

#[doc(hidden)]
pub type ComplexSingle = c32;
#[doc(hidden)]
pub type ComplexDouble = c64;

/// The place is a constant, so a program links only the instances that it uses.
#[doc(hidden)]
#[inline(always)]
pub fn instance<T: Scalar, Pointer: Copy + 'static>(instances: [&dyn Any; 4]) -> Pointer {
    let place = const { 2 * !T::IS_REAL as usize + (T::EPSILON == f64::EPSILON) as usize };
    *instances[place].downcast_ref().expect("there are four scalar types, in this order")
}
