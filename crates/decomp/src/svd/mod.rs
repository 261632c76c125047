//! Truncated singular value decompositions.

mod exact;
mod gram;
mod limits;
mod merge;
mod randomized;
pub(crate) mod residual;
mod singular;
mod split_merge;
mod truncated;

pub use exact::ExactSvd;
pub use gram::GramSvd;
pub(crate) use gram::by_gram;
pub use randomized::RandomizedSvd;
pub use singular::{LeftSingular, Svd};
pub use split_merge::SplitMergeSvd;
pub use truncated::TruncatedSvd;
