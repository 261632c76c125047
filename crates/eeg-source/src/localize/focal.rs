//! The methods that fit the spike's leading patterns: round patches, SISSY, and the choice of one.

use std::ops::Range;

use biotensor_base::progress::ProgressCounter;

use super::localization::Fit;
use super::{LocalizationMethod, merge, outline, sparse};
use crate::clean::Spikes;
use crate::scan::{self, Count, Scan, Target};
use crate::source::{Source, scalp_maps};
use crate::whitening::Whitening;
use crate::{Error, Head, Sissy};

/// A lone epoch's further patterns may be background or artefact, and stand only if the sources
/// leave less than this share of them.
const LONE_EPOCH_ERROR: f64 = 0.1;

/// With fewer electrodes, an outline of any shape fits the noise.
const ELECTRODES_FOR_SISSY: usize = 48;
/// Round patches that leave under this share of the patterns have the right shape.
const CLOSE_FIT: f64 = 0.02;
/// A residual over the noise: below this the fit is exact, and above it the head is wrong.
const OVER_NOISE: Range<f64> = 2.0..20.0;

pub(super) struct Focal<'a> {
    pub(super) head: &'a Head,
    pub(super) spikes: &'a Spikes,
    pub(super) sissy: &'a Sissy,
    pub(super) rank: Option<usize>,
    pub(super) seed: u64,
}

impl Focal<'_> {
    /// The most steps that a fit reports.
    pub(super) fn steps(&self) -> usize {
        2 * scan::STEPS + self.sissy.iterations + outline::ROUNDS
    }

    pub(super) fn fit(
        &self,
        method: LocalizationMethod,
        steps: &ProgressCounter,
    ) -> Result<Fit, Error> {
        let (target, scan) = self.scan(steps)?;
        let Self { head, spikes, sissy, rank, seed } = *self;
        let whitening = Whitening::new(head, &spikes.sensors)?;
        let [basis, _] = sparse::subspace(&whitening.apply(target.patterns.as_ref()))?;
        let lambda = sissy.lambda_for(basis.as_ref());
        let (mut fitted_by, mut sources) = (LocalizationMethod::RoundPatches, scan.sources.clone());

        let is_auto = method == LocalizationMethod::Auto;
        let is_asked = method == LocalizationMethod::Sissy || (is_auto && sissy.is_tuned());
        let goal = self.goal_for_sissy(&target, &scan).filter(|_| is_auto);
        if let Some(goal) = if is_asked { Some(f64::INFINITY) } else { goal } {
            let system = sissy.system(head, whitening)?;
            let (mut found, _) =
                sparse::joint(head, (sissy, &system), &target.patterns, seed, steps)?;
            if target.residual(&scalp_maps(&found))? < goal {
                found.iter_mut().for_each(|source| source.radius_m = scan.radius_m(source));
                (fitted_by, sources) = (LocalizationMethod::Sissy, found);
            }
        }
        let squared_error = target.relative_squared_error(&scalp_maps(&sources))?;
        if let Some(rank) = rank {
            sources = merge::reduce(head, &target, sources, rank)?;
            sources.resize(rank, Source::empty(head));
        }
        Ok(Fit {
            fitted_by,
            sources,
            lambda,
            whitener: target.whitener,
            squared_error,
            warning: None,
        })
    }

    /// The residual that SISSY must beat, if it is worth trying: where round patches leave more
    /// than the noise, but not so much more that the head must be wrong.
    fn goal_for_sissy(&self, target: &Target, scan: &Scan) -> Option<f64> {
        let (noise, total) = (target.noise?, target.maps.squared_norm_l2());
        let is_promising = self.head.grid().is_none()
            && self.spikes.sensors.dimension() >= ELECTRODES_FOR_SISSY
            && scan.residual > CLOSE_FIT * total
            && OVER_NOISE.contains(&(scan.residual / noise));
        is_promising.then_some((OVER_NOISE.start * noise).min(scan.residual / 2.0))
    }

    fn scan(&self, steps: &ProgressCounter) -> Result<(Target, Scan), Error> {
        let Self { head, spikes, rank, seed, .. } = *self;
        let scan = |patterns: usize, least: usize, most: usize| {
            let (target, is_asked) = (Target::new(spikes, patterns)?, rank.is_some());
            let scan = Scan::new(head, &target, Count { least, most, is_asked }, seed, steps)?;
            Ok((target, scan))
        };
        let counted = spikes.pattern_count.unwrap_or(1).max(1);
        match (rank, spikes.epochs.len()) {
            (Some(rank), 1) => scan(rank, rank, rank),
            (Some(rank), _) => scan(rank.max(counted), counted, rank),
            (None, 1) => {
                let (target, found) = scan(counted, counted, counted)?;
                let is_sound = found.residual < LONE_EPOCH_ERROR * target.maps.squared_norm_l2();
                if counted == 1 || is_sound { Ok((target, found)) } else { scan(1, 1, 1) }
            }
            (None, _) => scan(counted, counted, counted + 1),
        }
    }
}
