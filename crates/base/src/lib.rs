//! The low-level layer beneath the biotensor crates. It knows nothing of tensors or of signals.
//!
//! **Do not depend on it yourself.** Its siblings pin its exact version, and it changes with them.
//! What they re-export from it, such as `Scalar` and `Observer`, is stable under their paths.
//!
//! | Module | Holds | Feature |
//! |---|---|---|
//! | [`range`] | The check that an option is in range, and its message | |
//! | [`progress`] | Observers, and a counter of steps for them | |
//! | [`names`] | `Display` and `FromStr` for enums that have names | |
//! | [`hungarian`] | Optimal assignment | |
//! | [`statistics`] | The median and the inner product of slices | |
//! | [`spreadsheet`] | Text that is safe in a CSV cell | |
//! | [`pages`] | Huge pages for large buffers | |
//! | `vectors` | Loops on the widest vector instructions | `vectors` |
//! | `fft` | Fourier transforms | `fft` |
//! | `parallel` | Tasks on the caller's rayon pool | `linalg` |
//! | `linalg` | Matrix products, SVD, QR, eigendecomposition and Cholesky, over faer | `linalg` |
//! | `compiled!` | Generic functions that are compiled once, and not in every program | `linalg` |
//! | `random` | Seeded, portable random numbers | `linalg` |
//! | `stored` | Serialisation with pinned keys, versions and checks | `serde` |

#[cfg(feature = "fft")]
pub mod fft;
pub mod hungarian;
#[cfg(feature = "linalg")]
pub mod linalg;
pub mod names;
pub mod pages;
#[cfg(feature = "linalg")]
pub mod parallel;
pub mod progress;
#[cfg(feature = "linalg")]
pub mod random;
pub mod range;
pub mod spreadsheet;
pub mod statistics;
#[cfg(feature = "serde")]
pub mod stored;
#[cfg(feature = "vectors")]
pub mod vectors;
