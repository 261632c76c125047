//! What a clinic's recording has and a clean simulation lacks.

use std::f64::consts::TAU;

use biotensor_base::random::Random;
use faer::{Col, Mat};
use nalgebra::{Rotation3, Vector3};

use super::neural_mass::RATE_HZ;
use crate::clean::shifted;
use crate::head::{DiscGrower, SCALP_M};
use crate::linalg::{add_scaled, centred, signed_peak};
use crate::{Error, Head, Sphere};

const JITTER_SECONDS: f64 = 0.010;
const BLINK_SECONDS: f64 = 0.06;
const ALPHA_HZ: f64 = 10.0;
/// Electrodes are this far off on the sphere, and their gains by this share.
const SHIFT_M: f64 = 0.005;
const GAIN_SPREAD: f64 = 0.05;
const TILT_DEGREES: f64 = 20.0;
/// The furthest that the cortex reaches when it is put inside the default sphere.
const BRAIN_M: f64 = 0.078;

/// A fault of real recordings, for the [`Simulator`](crate::Simulator) to add. Sizes are those of
/// the largest electrode, over the spike's peak.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Artefact {
    /// A blink of size 3 in every third epoch.
    Blinks,
    /// A slow swing of size 1 at each electrode.
    Drift,
    /// An occipital rhythm of 10 Hz and of size 0.7.
    Alpha,
    /// One electrode with noise of its own, of size 1.
    BadElectrode,
    /// Marks that are 10 ms off, as a standard deviation.
    Jitter,
    /// Spikes from another head than the one given: its skull conducts twice as well, its
    /// electrodes are 5 mm and their gains 5% off, and each patch is tilted by 20°.
    WrongHead,
}

biotensor_base::named!(Artefact: Self::ALL);

impl Artefact {
    /// Every artefact.
    pub const ALL: &[Self] = &[
        Self::Blinks,
        Self::Drift,
        Self::Alpha,
        Self::BadElectrode,
        Self::Jitter,
        Self::WrongHead,
    ];

    /// The artefact's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Blinks => "blinks",
            Self::Drift => "drift",
            Self::Alpha => "alpha",
            Self::BadElectrode => "bad-electrode",
            Self::Jitter => "jitter",
            Self::WrongHead => "wrong-head",
        }
    }
}

/// Adds an artefact other than a wrong head to epochs of electrodes × samples.
pub(super) fn add(
    artefact: Artefact,
    head: &Head,
    epochs: &mut [Mat<f64>],
    peak: f64,
    random: &mut Random,
) {
    let (electrodes, samples) = epochs[0].shape();
    let alone = |own: usize| (0..electrodes).map(|k| f64::from(k == own)).collect::<Vec<_>>();
    match artefact {
        Artefact::Blinks => {
            let map = eyes(head);
            for epoch in epochs.iter_mut().step_by(3) {
                let at = random.uniform(0.0..samples as f64 / RATE_HZ);
                add_wave(epoch, &map, 3.0 * peak, |t| {
                    (-0.5 * ((t - at) / BLINK_SECONDS).powi(2)).exp()
                });
            }
        }
        Artefact::Drift => {
            for mut trace in epochs.iter_mut().flat_map(|epoch| epoch.row_iter_mut()) {
                let (hz, phase) = (random.uniform(0.1..0.7), random.uniform(0.0..TAU));
                (0..samples)
                    .for_each(|n| trace[n] += peak * (TAU * hz * n as f64 / RATE_HZ + phase).sin());
            }
        }
        Artefact::Alpha => {
            for map in [-1.0, 1.0].map(|side| occiput(head, side)) {
                for epoch in epochs.iter_mut() {
                    let (hz, phase) = (ALPHA_HZ + 0.5 * random.normal(), random.uniform(0.0..TAU));
                    add_wave(epoch, &map, 0.7 * peak, |t| (TAU * hz * t + phase).sin());
                }
            }
        }
        Artefact::BadElectrode => {
            let (map, mut level) = (alone(random.pick(&Vec::from_iter(0..electrodes))), 0.0);
            for epoch in epochs {
                add_wave(epoch, &map, peak, |_| {
                    level = 0.8 * level + 0.6 * random.normal();
                    level
                });
            }
        }
        Artefact::Jitter => {
            for epoch in epochs {
                let lag = (JITTER_SECONDS * RATE_HZ * random.normal()).round() as isize;
                *epoch = shifted(epoch.as_ref(), lag);
            }
        }
        Artefact::WrongHead => {}
    }
}

fn add_wave(epoch: &mut Mat<f64>, map: &[f64], size: f64, mut wave: impl FnMut(f64) -> f64) {
    let size = size / signed_peak(map.iter().copied()).abs();
    if !size.is_finite() {
        return;
    }
    for n in 0..epoch.ncols() {
        add_scaled(epoch.col_as_slice_mut(n), size * wave(n as f64 / RATE_HZ), map);
    }
}

/// A map that falls off from both eyes.
fn eyes(head: &Head) -> Vec<f64> {
    let potential = |at: [f64; 3]| {
        let squared_gap =
            |side: f64| (Vector3::from(at) - Vector3::new(side, 0.9, -0.3)).norm_squared();
        [-0.3, 0.3].map(|side| (squared_gap(side) + 0.15).powf(-1.5)).iter().sum()
    };
    head.electrode_directions().into_iter().map(potential).collect()
}

/// The map of 20 cm² at the back of one side.
fn occiput(head: &Head, side: f64) -> Vec<f64> {
    let (mesh, towards) = (head.mesh(), Vector3::new(0.4 * side, -1.0, 0.2));
    let reach = |&vertex: &usize| mesh.point(vertex).dot(&towards);
    let centre = (0..mesh.vertices_m().len()).max_by(|a, b| reach(a).total_cmp(&reach(b)));
    let mut map = vec![0.0; head.lead_field().nrows()];
    for &dipole in DiscGrower::new(mesh).covering(centre.unwrap_or(0), 20e-4) {
        add_scaled(
            &mut map,
            mesh.areas_m2()[dipole],
            head.lead_field_matrix().col_as_slice(dipole),
        );
    }
    map
}

/// Changes each patch's map, a column of `maps`, as a wrong head would change it on a sphere.
pub(super) fn mismatch(
    head: &Head,
    patches: &[Vec<usize>],
    maps: &mut Mat<f64>,
    random: &mut Random,
) -> Result<(), Error> {
    let (mesh, directions) = (head.mesh(), head.electrode_directions());
    let mut across = |axis: Vector3<f64>| {
        let other = Vector3::from_fn(|_, _| random.normal());
        axis.cross(&other).try_normalize(0.0).unwrap_or_else(Vector3::x)
    };
    let shift = |&at: &[f64; 3]| (Vector3::from(at) + across(at.into()) * SHIFT_M / SCALP_M).into();
    let moved: Vec<[f64; 3]> = directions.iter().map(shift).collect();
    let wrong = Sphere::new().conductivities_s_per_m([0.3, 0.012, 0.3]).electrodes(moved);
    let assumed = Sphere::new().electrodes(directions);

    let (centre, normals) = (mesh.middle(), mesh.normals());
    let reach = (0..normals.len()).map(|k| (mesh.point(k) - centre).norm()).fold(0.0, f64::max);
    for (mut map, patch) in maps.col_iter_mut().zip(patches) {
        let place = |&k: &usize| ((mesh.point(k) - centre) * BRAIN_M / reach).into();
        let places: Vec<[f64; 3]> = patch.iter().map(place).collect();
        let moment = |&k: &usize| Vector3::from(normals[k]) * mesh.areas_m2()[k];
        let tilt = across(patch.iter().map(moment).sum()) * TILT_DEGREES.to_radians();
        let summed = |sphere: &Sphere, turn: Rotation3<f64>| {
            let moments: Vec<[f64; 3]> = patch.iter().map(|k| (turn * moment(k)).into()).collect();
            let field = centred(sphere.lead_field(&places, &moments)?.as_ref());
            Ok::<_, Error>(field * Col::<f64>::ones(patch.len()))
        };
        let before = summed(&assumed, Rotation3::identity())?;
        let scale = map.norm_l2() / before.norm_l2().max(f64::MIN_POSITIVE);
        map += (summed(&wrong, Rotation3::new(tilt))? - before) * scale;
    }
    maps.row_iter_mut()
        .for_each(|mut electrode| electrode *= (GAIN_SPREAD * random.normal()).exp());
    Ok(())
}
