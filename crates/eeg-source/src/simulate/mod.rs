//! Epileptic spikes with a known answer.

mod artefacts;
mod neural_mass;
mod patches;

use biotensor_base::random::Random;
use biotensor_base::range::{count_within, within};
use faer::{Mat, MatRef};
use rayon::prelude::*;
use tensor_core::Tensor;

use crate::linalg::{PrincipalAxes, centred, product};
use crate::{Epochs, Error, Head};
pub use artefacts::Artefact;
use neural_mass::{Population, RATE_HZ};

const SAMPLES: usize = 200;
/// When the first patch is set off, and the range of each patch's delay after that.
const TRIGGER_SECONDS: f64 = 0.27;
const DELAYS_SECONDS: [(f64, f64); 3] = [(0.0, 0.0), (0.006, 0.012), (0.025, 0.040)];
const JITTER_SECONDS: f64 = 0.0015;
/// The spread of the logarithm of a spike's size: in all patches together, and in each alone.
const COMMON_SPREAD: f64 = 0.2;
const OWN_SPREAD: f64 = 0.15;
/// Moment per area of cortex for a millivolt in the model. A spike reaches about 1 nA·m/mm².
const DENSITY_PER_MV: f64 = 7e-5;
/// How far a dipole's strength may stray from its patch's.
const UNEVENNESS: f64 = 0.3;
/// The sensors' share of the noise's power.
const SENSOR_SHARE: f64 = 0.1;

/// The scenario of Boudehane et al. (see [`LocalizationMethod`](crate::LocalizationMethod)), on any head.
///
/// Three patches spike in epochs of 200 samples at 256 Hz. The second is 2.5 to 4 cm from the first
/// and follows it by 6 to 12 ms, so the two are strongly correlated. The third is over 6 cm from
/// both, and follows by 25 to 40 ms. Sizes and delays vary from spike to spike.
///
/// Each patch is a neural mass with raised excitation, set off by a brief volley. Nine tenths of the
/// noise's power is the resting activity of such masses on all other dipoles, and a tenth is white
/// noise at the sensors. The time is linear in electrodes × spikes.
///
/// # Reference
/// Jansen, Rit, "Electroencephalogram and visual evoked potential generation in a mathematical
/// model of coupled cortical columns", Biological Cybernetics 1995,
/// <https://doi.org/10.1007/BF00199471>.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Simulator {
    snr_db: f64,
    spikes: usize,
    patch_area_m2: f64,
    strip_length_m: f64,
    artefacts: Vec<Artefact>,
    seed: u64,
}

impl Default for Simulator {
    fn default() -> Self {
        Self {
            snr_db: 10.0,
            spikes: 50,
            patch_area_m2: 5e-4,
            strip_length_m: 0.0,
            artefacts: Vec::new(),
            seed: 0,
        }
    }
}

impl Simulator {
    /// A simulator with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the patches' power over the noise's, across all epochs: −40 to 200 dB, 10 by default.
    pub fn snr_db(mut self, snr_db: f64) -> Self {
        self.snr_db = snr_db;
        self
    }

    /// Sets the number of spikes: from 1 to 2000, 50 by default.
    pub fn spikes(mut self, count: usize) -> Self {
        self.spikes = count;
        self
    }

    /// Sets each patch's area: up to 20 cm², and 5 cm² by default.
    pub fn patch_area_m2(mut self, area: f64) -> Self {
        self.patch_area_m2 = area;
        self
    }

    /// Makes each patch a strip, which spreads to its area from a line of this length along the
    /// cortex: up to 10 cm. The default of 0 gives discs.
    pub fn strip_length_m(mut self, length: f64) -> Self {
        self.strip_length_m = length;
        self
    }

    /// Adds faults of real recordings (default none). The SNR does not count them.
    #[doc(alias = "artifacts")]
    pub fn artefacts(mut self, artefacts: &[Artefact]) -> Self {
        self.artefacts = artefacts.to_vec();
        self
    }

    /// Sets the seed (default 0). It alone decides the patches, whatever the noise and the spikes.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Draws a case. The [crate's front page](crate) has an example.
    ///
    /// # Errors
    /// If an option is out of range, or the cortex has no room for the patches.
    pub fn simulate(&self, head: &Head) -> Result<Simulation, Error> {
        within("the SNR in dB", self.snr_db, -40.0..=200.0)?;
        count_within("the number of spikes", self.spikes, 1..=2000)?;
        within("the patches' area in square metres", self.patch_area_m2, 0.0..=2e-3)?;
        within("the strips' length in metres", self.strip_length_m, 0.0..=0.1)?;
        let (field, mut random) = (head.lead_field(), Random::new(self.seed, 0));
        let patches = patches::draw(head, (self.patch_area_m2, self.strip_length_m), &mut random)?;
        let mut maps = Mat::<f64>::zeros(field.nrows(), patches.len());
        for (mut map, patch) in maps.col_iter_mut().zip(&patches) {
            for &dipole in patch {
                let strength = random.uniform(1.0 - UNEVENNESS..1.0 + UNEVENNESS);
                map += field.col(dipole)
                    * (DENSITY_PER_MV * strength * head.mesh().areas_m2()[dipole]);
            }
        }

        // Streams from the last down, as the background takes them from the first up.
        let stream_of = |artefact| Random::new(self.seed, u32::MAX as usize - artefact as usize);
        if self.artefacts.contains(&Artefact::WrongHead) {
            artefacts::mismatch(head, &patches, &mut maps, &mut stream_of(Artefact::WrongHead))?;
        }

        let courses = self.time_courses(&mut random);
        let mut eeg = product(maps.as_ref(), courses.transpose());
        let peak = eeg.norm_max();
        let background = self.background(field, &patches.concat())?;
        let sensors =
            centred(Mat::from_fn(eeg.nrows(), eeg.ncols(), |_, _| random.normal()).as_ref());
        let noise_norm = eeg.norm_l2() * 10f64.powf(-self.snr_db / 20.0);
        for (noise, share) in [(background, 1.0 - SENSOR_SHARE), (sensors, SENSOR_SHARE)] {
            // The patches may leave no dipole for the background.
            if noise.norm_l2() > 0.0 {
                eeg += &noise * (noise_norm * share.sqrt() / noise.norm_l2());
            }
        }

        let mut epochs: Vec<_> =
            (0..self.spikes).map(|k| eeg.subcols(k * SAMPLES, SAMPLES).to_owned()).collect();
        for &artefact in Artefact::ALL.iter().filter(|own| self.artefacts.contains(own)) {
            artefacts::add(artefact, head, &mut epochs, peak, &mut stream_of(artefact));
        }
        epochs.iter_mut().for_each(|epoch| *epoch = centred(epoch.as_ref()));

        let shape = [eeg.nrows(), SAMPLES, self.spikes];
        let eeg = Tensor::from_fn(&shape, |at| epochs[at[2]][(at[0], at[1])])?;
        let time_courses = (0..patches.len()).map(|k| average(courses.col_as_slice(k))).collect();
        Ok(Simulation { epochs: Epochs::new(eeg, RATE_HZ)?, patches, time_courses })
    }

    /// Every epoch's samples in turn × patches.
    fn time_courses(&self, random: &mut Random) -> Mat<f64> {
        let delays =
            DELAYS_SECONDS.map(|(least, most)| least + (most - least) * random.uniform(0.0..1.0));
        let mut courses = Mat::zeros(SAMPLES * self.spikes, delays.len());
        for spike in 0..self.spikes {
            let common = COMMON_SPREAD * random.normal();
            for (patch, delay) in delays.iter().enumerate() {
                let size = (common + OWN_SPREAD * random.normal()).exp();
                let volley = TRIGGER_SECONDS + delay + JITTER_SECONDS * random.normal();
                let epoch = &mut courses.col_as_slice_mut(patch)[spike * SAMPLES..][..SAMPLES];
                Population::epileptic(volley).run(epoch, random);
                epoch.iter_mut().for_each(|sample| *sample *= size);
            }
        }
        courses
    }

    /// Independent activity on every dipole outside the patches. As many masses as there are
    /// electrodes, suitably mixed, have the same covariance and spectrum at the scalp.
    fn background(&self, field: MatRef<'_, f64>, active: &[usize]) -> Result<Mat<f64>, Error> {
        let own = Mat::from_fn(field.nrows(), active.len(), |i, k| field[(i, active[k])]);
        let covariance = product(field, field.transpose()) - product(own.as_ref(), own.transpose());
        let mixing = PrincipalAxes::of_gram(covariance.as_ref())?.matrix_function(f64::sqrt);
        let length = SAMPLES * self.spikes;
        let mut masses = Tensor::zeros(&[length, field.nrows()])?;
        masses.as_mut_slice().par_chunks_exact_mut(length).enumerate().for_each(|(k, samples)| {
            Population::resting().run(samples, &mut Random::new(self.seed, k + 1));
        });
        Ok(product(mixing.as_ref(), masses.view().matricize(1)?.transpose()))
    }
}

/// The mean over epochs, scaled to a peak of 1.
fn average(samples: &[f64]) -> Vec<f64> {
    let sums: Vec<f64> = (0..SAMPLES).map(|n| samples[n..].iter().step_by(SAMPLES).sum()).collect();
    let peak = crate::linalg::signed_peak(sums.iter().copied());
    sums.iter().map(|sum| sum / peak).collect()
}

/// A simulated EEG, and the truth about it.
#[derive(Debug, Clone, PartialEq)]
pub struct Simulation {
    epochs: Epochs,
    patches: Vec<Vec<usize>>,
    time_courses: Vec<Vec<f64>>,
}

impl Simulation {
    /// The EEG on the average reference, in volts if the lead field is in V per A·m.
    pub fn epochs(&self) -> &Epochs {
        &self.epochs
    }

    /// The two neighbouring patches, then the far one.
    pub fn patches(&self) -> Vec<&[usize]> {
        self.patches.iter().map(Vec::as_slice).collect()
    }

    /// Each patch's course over the average spike: zero on average, and 1 at its peak.
    pub fn time_courses(&self) -> Vec<&[f64]> {
        self.time_courses.iter().map(Vec::as_slice).collect()
    }
}
