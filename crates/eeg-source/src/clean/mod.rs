//! From raw epochs to an average spike, with the noise that is left in it.

mod electrodes;
mod filter;
mod noise;
mod options;
mod realign;
mod repeats;
mod spikes;
mod window;

pub use electrodes::ElectrodeFault;
pub use options::Cleaning;
pub(crate) use realign::shifted;
pub(crate) use spikes::Spikes;
