//! The tensor as the methods meet it: by its products, or by blocks of its entries.

mod columns;
mod context;
mod factored;
#[cfg(feature = "files")]
mod file;
mod mttkrp;
mod operand;
pub(crate) mod passes;
mod projection;
mod session;
mod source;
mod stream;
mod team;
mod tns;
mod turned;
#[cfg(feature = "ndarray")]
mod with_ndarray;

pub(crate) use columns::Columns;
pub(crate) use context::Reservation;
pub(crate) use factored::TrainOperand;
#[cfg(feature = "files")]
pub use file::TensorFile;
pub use operand::Operand;
pub(crate) use session::{in_stored_order, with_stream};
pub use source::TensorSource;
pub(crate) use stream::Stream;
pub use team::Team;
pub use tns::TnsReader;
pub(crate) use turned::{Direction, Left, MAX_TURNED_ENTRIES};
