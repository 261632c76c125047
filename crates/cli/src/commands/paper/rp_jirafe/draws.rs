//! Every route on every simulated case.

use std::time::Instant;

use eeg_source::LocalizationMethod::{self, Auto, Jirafe, Nls3d, Nls4d, RpJirafe};
use eeg_source::{Dle, Error, Head, Localizer, Observer, Progress, RouteTiming, Simulator};
use serde_json::{Value, json};

pub(super) const RANK: usize = 3;
pub(super) const SNRS_DB: [i32; 3] = [0, 10, 20];
/// The paper's four, in the order of its table, and then our own default.
pub(super) const METHODS: [LocalizationMethod; 5] = [Jirafe, RpJirafe, Nls4d, Nls3d, Auto];

/// A method, and whether its JIRAFE stops after the published steps.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Route {
    pub(super) method: LocalizationMethod,
    pub(super) is_published: bool,
}

impl Route {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        METHODS.map(Self::from).into_iter().chain([Jirafe, RpJirafe].map(Self::published))
    }

    pub(super) fn published(method: LocalizationMethod) -> Self {
        Self { method, is_published: true }
    }

    pub(super) fn name(self) -> String {
        format!("{}{}", self.method, if self.is_published { "*" } else { "" })
    }
}

impl From<LocalizationMethod> for Route {
    fn from(method: LocalizationMethod) -> Self {
        Self { method, is_published: false }
    }
}

pub(super) struct Experiment<'a> {
    pub(super) head: &'a Head,
    pub(super) simulator: Simulator,
    pub(super) localizer: Localizer,
    pub(super) draws: usize,
    pub(super) seed: u64,
}

/// One method on one case.
pub(super) struct Run {
    pub(super) route: Route,
    pub(super) snr_db: i32,
    pub(super) draw: usize,
    pub(super) truth: Vec<Vec<usize>>,
    pub(super) patches: Vec<Vec<usize>>,
    pub(super) dle: Dle,
    pub(super) seconds: f64,
    pub(super) stages: Option<RouteTiming>,
}

impl Experiment<'_> {
    /// One after another, so that each is timed with all the threads to itself.
    pub(super) fn run(&self, observer: &dyn Observer) -> Result<Vec<Run>, Error> {
        let (mut runs, total) = (Vec::new(), self.draws * SNRS_DB.len() * Route::all().count());
        let owned = |patches: Vec<&[usize]>| patches.into_iter().map(<[usize]>::to_vec).collect();
        for (draw, snr_db) in (0..self.draws).flat_map(|draw| SNRS_DB.map(|snr| (draw, snr))) {
            let seed = self.seed.wrapping_add(draw as u64);
            let simulator = self.simulator.clone().snr_db(snr_db.into()).seed(seed);
            let case = simulator.simulate(self.head)?;
            for route @ Route { method, is_published } in Route::all() {
                let _ = observer.observe(Progress::new(runs.len(), total));
                let localizer =
                    if method == Auto { Localizer::new() } else { self.localizer.clone() };
                let (localizer, start) = (
                    localizer.method(method).published_steps(is_published).rank(RANK).seed(seed),
                    Instant::now(),
                );
                let (found, stages) = localizer.localize_timed(self.head, case.epochs(), &())?;
                let seconds = start.elapsed().as_secs_f64();
                let dle = Dle::new(self.head.mesh(), &case.patches(), &found.patches())?;
                let (truth, patches) = (owned(case.patches()), owned(found.patches()));
                runs.push(Run { route, snr_db, draw, truth, patches, dle, seconds, stages });
            }
        }
        Ok(runs)
    }
}

impl Run {
    pub(super) fn json(&self) -> Value {
        json!({
            "method": self.route.method.name(),
            "snr_db": self.snr_db,
            "draw": self.draw,
            "dle_cm": self.dle.together_cm(),
            "patch_dle_cm": self.dle.by_patch_cm(),
            "seconds": self.seconds,
            "wavelet_seconds": self.stages.map(|stages| stages.wavelet_seconds),
            "cpd_seconds": self.stages.map(|stages| stages.cpd_seconds),
            "sissy_seconds": self.stages.map(|stages| stages.sissy_seconds),
        })
    }
}

/// One value of each of a method's runs, at one SNR or at all.
pub(super) fn values(
    runs: &[Run],
    route: Route,
    snr_db: Option<i32>,
    value: impl Fn(&Run) -> Option<f64>,
) -> Vec<f64> {
    let is_own = |run: &&Run| run.route == route && snr_db.is_none_or(|snr| snr == run.snr_db);
    runs.iter().filter(is_own).filter_map(value).collect()
}
