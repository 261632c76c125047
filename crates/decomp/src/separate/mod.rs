//! Blind source separation: signals as a mixture of a few sources.

mod hankel_btd;
mod hankel_completion;
mod hankel_core;
mod hankel_logdet;
mod pca;
mod robust_ica;
mod separator;

pub use hankel_btd::HankelBtd;
pub use hankel_core::HankelCore;
pub use hankel_logdet::HankelLogdet;
pub use pca::Pca;
pub use robust_ica::RobustIca;
pub use separator::{Separation, Separator, SignalContext};
