use biotensor_base::progress::ProgressCounter;
use biotensor_base::range::count_within;
use tensor_decomp::Observer;

use super::aligned::AlignedCpd;
use super::focal::Focal;
use super::wavelet::{Route, RouteOptions, RouteTiming};
use super::{Localization, LocalizationMethod};
use crate::clean::Spikes;
use crate::{Cleaning, Epochs, Error, Head, Morlet, Sissy};

const MAX_RANK: usize = 32;

/// Finds the sources of spikes. The defaults work.
///
/// The model is `EEG = Σ lead field · patch · time course + noise`. The epochs are first
/// [cleaned](Cleaning), and the result says [how far to trust it](Localization::warnings).
///
/// [`LocalizationMethod::Auto`] takes about a second. The [crate's front page](crate) has an example.
#[doc(alias("inverse", "source imaging", "ESI"))]
#[derive(Debug, Clone, PartialEq, Default)]
#[must_use]
pub struct Localizer {
    method: LocalizationMethod,
    rank: Option<usize>,
    cleaning: Cleaning,
    sissy: Sissy,
    morlet: Morlet,
    route: RouteOptions,
    seed: u64,
}

impl Localizer {
    /// A localizer with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    pub fn method(mut self, method: LocalizationMethod) -> Self {
        self.method = method;
        self
    }

    /// Sets the number of sources: 32 at most, and fewer than the electrodes and the samples.
    ///
    /// By default it is the number of patterns, up to 8, that stand out in the average spike from
    /// the noise left in it. One epoch has one source, unless it has a baseline and several sources
    /// fit it closely. Of more than the EEG shows the last are empty, and for fewer, neighbours
    /// are joined. The aligned CPD joins none, and the published routes fit as many terms as they are told.
    pub fn rank(mut self, rank: usize) -> Self {
        self.rank = Some(rank);
        self
    }

    /// Sets what is done to the epochs first.
    pub fn cleaning(mut self, cleaning: Cleaning) -> Self {
        self.cleaning = cleaning;
        self
    }

    /// Sets SISSY's `λ`, `α` and iterations. Whether it is joint and weighted is up to the method.
    pub fn sissy(mut self, sissy: Sissy) -> Self {
        self.sissy = sissy;
        self
    }

    /// Sets the wavelets of the methods that use them.
    pub fn morlet(mut self, morlet: Morlet) -> Self {
        self.morlet = morlet;
        self
    }

    /// Sets whether the published routes form the whole wavelet tensor, as the paper does (default no).
    ///
    /// That is 437 MB for 91 electrodes, 200 samples, 60 scales and 50 spikes. Otherwise the leading
    /// vectors of its first unfolding are found from the epochs themselves, and only two of them for each
    /// source are transformed. JIRAFE keeps no more of the tensor than that, so its result is the same.
    pub fn whole_tensor(mut self, is_whole: bool) -> Self {
        self.route.is_whole = is_whole;
        self
    }

    /// Sets whether JIRAFE stops after its [published steps](tensor_decomp::Jirafe::published_steps)
    /// (default no). They often lose a patch.
    pub fn published_steps(mut self, only: bool) -> Self {
        self.route.published_steps = only;
        self
    }

    /// Sets the seed (default 0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Finds the sources.
    ///
    /// # Errors
    /// If an option is out of range; if the EEG has other electrodes than the head, or is the same
    /// at all of them; if `λ` is so large that no source is left; or if a wavelet tensor does not
    /// fit in memory, or has too few spikes for JIRAFE.
    pub fn localize(&self, head: &Head, epochs: &Epochs) -> Result<Localization, Error> {
        self.localize_observed(head, epochs, &())
    }

    /// As [`localize`](Self::localize), telling `observer` of the progress.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer asks for that.
    pub fn localize_observed(
        &self,
        head: &Head,
        epochs: &Epochs,
        observer: &dyn Observer,
    ) -> Result<Localization, Error> {
        self.localize_timed(head, epochs, observer).map(|(found, _)| found)
    }

    /// As [`localize_observed`](Self::localize_observed), with the time of each stage if the method
    /// is a published route.
    ///
    /// # Errors
    /// The same.
    pub fn localize_timed(
        &self,
        head: &Head,
        epochs: &Epochs,
        observer: &dyn Observer,
    ) -> Result<(Localization, Option<RouteTiming>), Error> {
        let (&Self { method, rank, seed, .. }, [electrodes, samples, _]) = (self, epochs.shape());
        head.check_electrodes("EEG", electrodes)?;
        let is_focal = matches!(
            method,
            LocalizationMethod::Auto | LocalizationMethod::Sissy | LocalizationMethod::RoundPatches
        );
        let is_aligned = method == LocalizationMethod::AlignedCpd;
        let sissy = &self.sissy.clone().joint(is_focal).weighted(is_focal || is_aligned);
        sissy.check()?;
        let spikes = Spikes::new(head, epochs, &self.cleaning, seed)?;
        let most = MAX_RANK.min(spikes.sensors.dimension()).min(samples - 1);
        rank.map(|rank| count_within("the rank", rank, 1..=most)).transpose()?;

        let counted = spikes.pattern_count.filter(|_| spikes.epochs.len() > 1);
        let terms = rank.or(counted).unwrap_or(1).max(1);
        let (fit, timing) = if is_focal {
            let focal = Focal { head, spikes: &spikes, sissy, rank, seed };
            (focal.fit(method, &ProgressCounter::start(observer, focal.steps())?)?, None)
        } else if is_aligned {
            let realign = self.cleaning.realign;
            let cpd = AlignedCpd { spikes: &spikes, sissy, rank: terms, realign, seed };
            (cpd.fit(head, &ProgressCounter::start(observer, cpd.steps())?)?, None)
        } else {
            let (morlet, options) = (&self.morlet, self.route);
            let route =
                Route { method, morlet, options, sissy, spikes: &spikes, rank: terms, seed };
            let (fit, timing) =
                route.fit(head, &ProgressCounter::start(observer, route.steps())?)?;
            (fit, Some(timing))
        };
        if fit.sources.iter().all(|source| source.patch.is_empty()) {
            let reason =
                format!("no source is left at a lambda of {}: give a smaller one", fit.lambda);
            return Err(Error::NotApplicable(reason));
        }
        Ok((Localization::new(method, head, spikes, epochs.mark_seconds(), fit)?, timing))
    }
}
