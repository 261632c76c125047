//! Tensors in factored form.

mod block_term;
mod cp;
mod train;
mod tucker;

pub use block_term::BlockTermModel;
pub use cp::CpModel;
pub use train::TtModel;
pub use tucker::TuckerModel;
