//! Tensors in factored form.

mod block_term;
mod tucker;

pub use block_term::BlockTermModel;
pub use tucker::TuckerModel;
