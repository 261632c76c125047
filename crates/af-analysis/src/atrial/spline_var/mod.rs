//! The default extractor: splines for the ventricles, over a vector autoregression for the rest.
//!
//! With `x` the ECG's principal components at 100 Hz, and `τ_k` the time of beat `k`,
//!
//! ```text
//! x(t) = Σ_k Σ_j B_j(t − τ_k) (m_j + d_kj) + z(t)      cubic B-splines B_j around each beat
//! z(t) = Σ_{l=1..20} A_l z(t − l) + e(t)               e ~ N(0, Σ)
//! m_j ~ N(0, M_j),   d_k ~ N(0, blockdiag(D_j) + U Λ Uᵀ)
//! ```
//!
//! where `m` is the template of the beat's cluster and `d_k` what the beat departs from it by. `U` holds
//! a few shifts and gains of the whole template. Expectation-maximisation takes turns: it solves for
//! `m` and `d`, and then learns `A`, `Σ`, `M`, `D` and `Λ` from the solution and its uncertainty. So the
//! background `z` is predicted under a beat from what comes before and after, and from the directions
//! that the beat leaves free. The atrial signal is a Wiener filter of it, frame by frame:
//!
//! ```text
//! a(f) = S(f) (S(f) + N(f))⁻¹ z(f)
//! ```
//!
//! `N` is the muscle noise and electrode motion of that frame, and `S` the spectral matrix of the rest.
//! Flutter that is locked to the beats would go into `m`, so it is fitted first and set aside.

mod background;
mod baseline;

mod modes;
mod noise;
mod prior;
mod series;
mod splines;
mod start;
mod system;
mod ventricles;
mod wave;

use faer::Mat;

use crate::Error;
use crate::atrial::prepare::alignment::Cluster;
use crate::atrial::prepare::excerpt::Excerpt;
use crate::features::locked_flutter::{self, LEAST_GAIN};

/// What the atria do in a window.
pub(crate) struct Atria {
    /// The ECG's components less their ventricular waves and their noise.
    pub(crate) components: Mat<f64>,
    /// The rate of the flutter to which the beats are locked, if they are.
    pub(crate) locked_hz: Option<f64>,
}

pub(crate) fn remove_ventricles(
    excerpt: &Excerpt,
    clusters: &[Cluster],
    is_flutter: bool,
) -> Result<Atria, Error> {
    let ecg = &excerpt.components;
    let Cluster { anchors, qrs_seconds, .. } = &clusters[0];
    let flutter = is_flutter.then(|| locked_flutter::find(ecg, anchors, qrs_seconds.clone()));
    let flutter = flutter.transpose()?.flatten().filter(|flutter| flutter.gain > LEAST_GAIN);
    let rest = flutter.as_ref().map_or_else(|| ecg.clone(), |flutter| ecg - &flutter.waves);
    let mut atrial = noise::suppress(&ventricles::remove(&rest, clusters)?, excerpt.emg.as_ref())?;
    if let Some(flutter) = &flutter {
        atrial += &flutter.waves;
    }
    Ok(Atria { components: atrial, locked_hz: flutter.map(|flutter| flutter.rate_hz) })
}
