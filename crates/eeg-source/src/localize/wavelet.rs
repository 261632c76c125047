//! The published routes: scalp maps from a CPD of the wavelet tensor.

use std::time::Instant;

use biotensor_base::progress::ProgressCounter;
use faer::Mat;
use tensor_core::{Tensor, TensorView};
use tensor_decomp::{Cpd, CpdStart, Jirafe, Solver, Stop};

use super::localization::Fit;
use super::{LocalizationMethod, sparse};
use crate::clean::Spikes;
use crate::linalg::{PrincipalAxes, product};
use crate::scan::Target;
use crate::source::scalp_maps;
use crate::whitening::Whitening;
use crate::{Error, Head, Morlet, Sissy};

/// JIRAFE keeps one leading vector for each term. Least squares may want a few more.
const VECTORS_PER_TERM: usize = 2;

/// The wall time of each stage of a published route. Cleaning and whitening are in none.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RouteTiming {
    /// Forming the wavelet tensor, or its leading part.
    pub wavelet_seconds: f64,
    /// Its decomposition.
    pub cpd_seconds: f64,
    /// Factoring the mesh's matrix, and inverting each map.
    pub sissy_seconds: f64,
}

/// How far the routes keep to the paper.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct RouteOptions {
    pub(super) is_whole: bool,
    pub(super) published_steps: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Route<'a> {
    pub(super) method: LocalizationMethod,
    pub(super) morlet: &'a Morlet,
    pub(super) options: RouteOptions,
    pub(super) sissy: &'a Sissy,
    pub(super) spikes: &'a Spikes,
    pub(super) rank: usize,
    pub(super) seed: u64,
}

impl Route<'_> {
    /// One for each spike that is used, and for each of SISSY's iterations.
    pub(super) fn steps(&self) -> usize {
        self.spikes_used() + self.sissy.iterations
    }

    pub(super) fn fit(
        &self,
        head: &Head,
        steps: &ProgressCounter,
    ) -> Result<(Fit, RouteTiming), Error> {
        self.check()?;
        let whitening = Whitening::new(head, &self.spikes.sensors)?;
        let ((tensor, basis), wavelet_seconds) = timed(|| self.tensor(&whitening, steps))?;
        let (maps, cpd_seconds) = timed(|| self.spatial_factor(&tensor, steps))?;
        drop(tensor);
        let maps = product(basis.as_ref(), maps.as_ref());
        let ((sources, lambda), sissy_seconds) = timed(|| {
            let system = self.sissy.system(head, whitening)?;
            sparse::separate(head, (self.sissy, &system), &maps, steps)
        })?;
        let target = Target::new(self.spikes, self.rank)?;
        let squared_error = target.relative_squared_error(&scalp_maps(&sources))?;
        let (fitted_by, whitener) = (self.method, target.whitener);
        Ok((
            Fit { fitted_by, sources, lambda, whitener, squared_error, warning: None },
            RouteTiming { wavelet_seconds, cpd_seconds, sissy_seconds },
        ))
    }

    fn spikes_used(&self) -> usize {
        if self.method == LocalizationMethod::Nls3d { 1 } else { self.spikes.epochs.len() }
    }

    fn jirafe(&self) -> Option<Jirafe> {
        match self.method {
            LocalizationMethod::RpJirafe => Some(Jirafe::randomized_parallel(self.rank)),
            LocalizationMethod::Jirafe => Some(Jirafe::new(self.rank)),
            _ => None,
        }
    }

    fn check(&self) -> Result<(), Error> {
        let (rank, count) = (self.rank, self.spikes_used());
        if self.jirafe().is_some() && (2..rank).contains(&count) {
            return Err(Error::NotApplicable(format!(
                "JIRAFE needs a spike for each of its {rank} sources, and there are {count}: lower the rank, or use another method"
            )));
        }
        Ok(())
    }

    /// The wavelet tensor of the whitened epochs, and the orthonormal basis that its first mode is in.
    fn tensor(
        &self,
        whitening: &Whitening,
        steps: &ProgressCounter,
    ) -> Result<(Tensor<f64>, Mat<f64>), Error> {
        let Self { morlet, spikes, .. } = *self;
        let (channels, samples) = (spikes.sensors.dimension(), spikes.average.ncols());
        let used = &spikes.epochs[..self.spikes_used()];
        let epochs: Vec<_> = used.iter().map(|epoch| whitening.apply(epoch.as_ref())).collect();
        // The shortcut's matrix of samples × samples does not pay for a few long epochs.
        let basis = if self.options.is_whole || samples > channels * epochs.len() {
            Mat::identity(channels, channels)
        } else {
            let energy = morlet.energy_matrix(samples, spikes.rate_hz)?;
            let energy = energy.view().matricize(1)?;
            let mut gram = Mat::zeros(channels, channels);
            for epoch in &epochs {
                gram += product(product(epoch.as_ref(), energy).as_ref(), epoch.transpose());
            }
            let kept = channels.min(VECTORS_PER_TERM * self.rank);
            PrincipalAxes::of_gram(gram.as_ref())?.vectors.get(.., ..kept).to_owned()
        };
        let projected = epochs.iter().map(|epoch| {
            steps.add(1)?;
            Ok(product(basis.transpose(), epoch.as_ref()))
        });
        Ok((morlet.tensor([basis.ncols(), samples, used.len()], spikes.rate_hz, projected)?, basis))
    }

    /// A column for each term.
    fn spatial_factor(
        &self,
        tensor: &Tensor<f64>,
        steps: &ProgressCounter,
    ) -> Result<Mat<f64>, Error> {
        let Self { rank, seed, .. } = *self;
        let order = if self.spikes_used() == 1 { 3 } else { 4 };
        let tensor = TensorView::new(&tensor.shape()[..order], tensor.as_slice())?;
        let nls = Cpd::new(rank).solver(Solver::Nls).start(CpdStart::Random(1)).compress(false);
        let fit = match self.jirafe() {
            Some(jirafe) => jirafe
                .published_steps(self.options.published_steps)
                .seed(seed)
                .fit_observed(tensor, &steps.for_fit())?,
            None => nls.seed(seed).fit_observed(tensor, &steps.for_fit())?,
        };
        match fit.stop() {
            Stop::Cancelled => Err(Error::Cancelled),
            _ => Ok(fit.into_model().into_factors().swap_remove(0)),
        }
    }
}

fn timed<T>(stage: impl FnOnce() -> Result<T, Error>) -> Result<(T, f64), Error> {
    let start = Instant::now();
    stage().map(|outcome| (outcome, start.elapsed().as_secs_f64()))
}
