//! From epochs to patches.

mod aligned;
mod assessment;
mod focal;
mod localization;
mod localizer;
mod merge;
mod method;
mod outline;
mod sparse;
mod unmix;
mod wavelet;

pub use assessment::{Assessment, AverageSpike, Warning};
pub use localization::{Component, Localization};
pub use localizer::Localizer;
pub use method::LocalizationMethod;
pub use wavelet::RouteTiming;
