//! The Hankel tensor of some signals, which is never formed.

mod blocks;
mod completion;
mod tensor;
mod whitener;

pub use blocks::{HankelBlock, HankelBlocks, HankelBlocksFit};
pub use completion::HankelCompletion;
pub use tensor::HankelTensor;
pub use whitener::Whitener;
