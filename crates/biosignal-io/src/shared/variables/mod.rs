//! Named arrays, as MAT and NPZ files hold them.

mod candidates;
mod facts;
mod signal;
mod tensor;
mod value;

pub(crate) use signal::contents;
pub(crate) use tensor::{read_array, read_tensor};
pub(crate) use value::{Fields, Numbers, Value};
