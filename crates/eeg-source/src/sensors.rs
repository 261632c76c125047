//! The electrodes that are in use, their average reference, and whitening over them.

use biotensor_base::linalg::gram;
use faer::{Mat, MatRef};

use crate::checks::ELECTRODES;
use crate::linalg::{PrincipalAxes, product, trace};
use crate::{Error, Head};

/// Sensor noise is taken to have this share of the background's power.
const SENSOR_SHARE: f64 = 0.05;
/// A projector adds nothing to the reference and the others if less than this share of it is new,
/// as in MNE.
const LEAST_PATTERN: f64 = 0.01;

/// Matrices keep a row for every electrode of the head. Those not in use are given no weight.
pub(crate) struct Sensors {
    used: Vec<usize>,
    /// Orthonormal contrasts of the electrodes in use, as rows: Helmert's, if there is no projector.
    contrasts: Mat<f64>,
    /// The covariance `G Gᵀ` of independent noise on every dipole, with a mean eigenvalue of 1.
    background: Mat<f64>,
}

impl Sensors {
    pub(crate) fn all(head: &Head) -> Result<Self, Error> {
        Self::new(head, (0..head.lead_field().nrows()).collect())
    }

    pub(crate) fn new(head: &Head, used: Vec<usize>) -> Result<Self, Error> {
        let mut contrasts = Mat::zeros(used.len() - 1, head.lead_field().nrows());
        for k in 1..used.len() {
            let size = ((k * (k + 1)) as f64).sqrt().recip();
            used[..k].iter().for_each(|&earlier| contrasts[(k - 1, earlier)] = size);
            contrasts[(k - 1, used[k])] = -size * k as f64;
        }
        let mut sensors = Self { used, contrasts, background: gram(head.lead_field().transpose()) };
        let power = trace(&sensors.contrasted(&sensors.background)) / sensors.dimension() as f64;
        if power <= 1e-24 * trace(&sensors.background) {
            return Err(Error::NoContrast("lead field"));
        }
        sensors.background /= power;
        Ok(sensors)
    }

    /// Keeps only the contrasts that these patterns have no part in. On fewer electrodes than a
    /// pattern was projected out of, that still hides from the fit all that the projection changed.
    pub(crate) fn without(mut self, patterns: &[Vec<f64>]) -> Result<Self, Error> {
        let size =
            |pattern: &[f64]| self.used.iter().fold(0.0, |sum: f64, &k| sum.hypot(pattern[k]));
        let sized =
            patterns.iter().map(|own| (own, size(own))).filter(|(_, size)| size.is_normal());
        let sized: Vec<_> = sized.collect();
        if sized.is_empty() {
            return Ok(self);
        }
        let units =
            Mat::from_fn(self.contrasts.ncols(), sized.len(), |k, j| sized[j].0[k] / sized[j].1);
        let seen = product(self.contrasts.as_ref(), units.as_ref());
        let PrincipalAxes { eigenvalues, vectors } =
            PrincipalAxes::of_gram(gram(seen.transpose()).as_ref())?;
        let lost = eigenvalues.iter().filter(|&&power| power > LEAST_PATTERN.powi(2)).count();
        if self.dimension() - lost < ELECTRODES.start() - 1 {
            let reason = "the projectors leave under 3 patterns of these electrodes: export the EEG without them";
            return Err(Error::NotApplicable(reason.into()));
        }
        if lost > 0 {
            self.contrasts = product(vectors.get(.., lost..).transpose(), self.contrasts.as_ref());
        }
        Ok(self)
    }

    /// The average reference takes one from the number of electrodes in use, as each projector does.
    pub(crate) fn dimension(&self) -> usize {
        self.contrasts.nrows()
    }

    /// Subtracts from every electrode the mean of those in use.
    pub(crate) fn referenced(&self, eeg: MatRef<'_, f64>) -> Mat<f64> {
        let mean = |n| self.used.iter().map(|&k| eeg[(k, n)]).sum::<f64>() / self.used.len() as f64;
        let means: Vec<f64> = (0..eeg.ncols()).map(mean).collect();
        Mat::from_fn(eeg.nrows(), eeg.ncols(), |k, n| eeg[(k, n)] - means[n])
    }

    /// The same, with zeros at the electrodes that are not in use.
    pub(crate) fn projected(&self, eeg: MatRef<'_, f64>) -> Mat<f64> {
        let mut referenced = self.referenced(eeg);
        for unused in (0..eeg.nrows()).filter(|k| self.used.binary_search(k).is_err()) {
            referenced.row_mut(unused).fill(0.0);
        }
        referenced
    }

    /// The covariance of noise with these powers: from all over the cortex, and at each electrode.
    pub(crate) fn covariance(&self, cortical: f64, white: f64) -> Mat<f64> {
        let mut covariance = &self.background * cortical;
        (0..covariance.nrows()).for_each(|k| covariance[(k, k)] += white);
        covariance
    }

    /// What EEG noise is like where it has not been measured, with a power of about 1.
    pub(crate) fn modelled_noise(&self) -> Mat<f64> {
        self.covariance(1.0, SENSOR_SHARE)
    }

    /// The matrix that takes the reference and makes noise of this covariance white. Its rows run
    /// from the pattern that is strongest in the noise to the weakest.
    pub(crate) fn whitener(&self, covariance: &Mat<f64>) -> Result<Mat<f64>, Error> {
        let PrincipalAxes { eigenvalues, vectors } =
            PrincipalAxes::of_gram(self.contrasted(covariance).as_ref())?;
        let size = self.dimension();
        let rows = Mat::from_fn(size, size, |i, j| vectors[(j, i)] / eigenvalues[i].sqrt());
        Ok(product(rows.as_ref(), self.contrasts.as_ref()))
    }

    fn contrasted(&self, covariance: &Mat<f64>) -> Mat<f64> {
        let half = product(self.contrasts.as_ref(), covariance.as_ref());
        product(half.as_ref(), self.contrasts.transpose())
    }
}
