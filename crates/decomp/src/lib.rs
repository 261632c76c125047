//! Tensor decompositions, for real and complex data in single and double precision.
//!
//! Options are built by chaining, and `fit` checks them and gives a result. Tensors and their
//! conventions are those of [`tensor_core`]. Results do not depend on the number of threads.

mod error;
mod hankel_blocks;
#[doc(hidden)]
pub mod linalg;
mod observer;
mod whitener;

pub use error::Error;
pub use hankel_blocks::{HankelBlock, HankelBlocks, HankelBlocksFit};
pub use observer::{Observer, Progress};
pub use tensor_core::{self, faer};
pub use whitener::Whitener;
