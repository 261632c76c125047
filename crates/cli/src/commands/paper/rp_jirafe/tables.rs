//! The paper's Table 1, the medians of its Fig. 3, and where the time goes.

use af_analysis::Spread;
use eeg_source::LocalizationMethod::{Jirafe, Nls3d, Nls4d, RpJirafe};

use super::draws::{METHODS, Route, Run, SNRS_DB, values};
use crate::commands::paper::published::Beside;

const CITATION: &str = "Boudehane, Albera, Tenenhaus, Le Brusquet and Boyer, \"Sch\u{e9}ma \
    parall\u{e9}lis\u{e9}-randomis\u{e9} de la d\u{e9}composition canonique polyadique pour la \
    localisation de sources de courant intrac\u{e9}r\u{e9}bral\"";
/// Table 1: for each method, its seconds at each SNR.
const SECONDS: [[f64; 3]; 4] =
    [[2.13, 1.94, 1.88], [0.22, 0.21, 0.19], [44.20, 44.12, 44.69], [1.13, 1.05, 1.02]];

type Measure = fn(&Run) -> Option<f64>;

const CPD: Measure = |run| Some(run.stages?.cpd_seconds);
const WHOLE: Measure = |run| Some(run.seconds);

/// Times are means, as in the paper, and errors the medians of its boxes.
pub(super) fn beside(runs: &[Run]) -> Beside {
    let mut beside = Beside::new(CITATION);
    let spread = |route, snr_db, of: Measure| Spread::of(values(runs, route, snr_db, of));
    let mean = |route, snr_db, of| Some(spread(route, snr_db, of)?.mean);
    let times = |beside: &mut Beside, route: Route, published: [f64; 3]| {
        for (snr_db, published) in SNRS_DB.into_iter().zip(published) {
            let name = format!("CPD by {} at {snr_db} dB (s)", route.name());
            beside.add(name, mean(route, Some(snr_db), CPD), published, 3);
        }
    };
    let errors = |beside: &mut Beside, route: Route| {
        for snr_db in SNRS_DB {
            let errors = spread(route, Some(snr_db), |run| run.dle.together_cm());
            let name = format!("Median DLE of {} at {snr_db} dB (cm)", route.name());
            beside.add(name, errors.map(|errors| errors.median), None::<f64>, 2);
        }
    };
    let ratio = |route: Route, of| {
        Some(mean(route, None, of)? / mean(Route { method: RpJirafe, ..route }, None, of)?)
    };

    for (method, published) in METHODS.into_iter().zip(SECONDS) {
        times(&mut beside, method.into(), published);
    }
    for (method, published) in [(Jirafe, 10.0), (Nls4d, 200.0), (Nls3d, 5.0)] {
        let name = format!("CPD's time, {method} over rp-jirafe");
        beside.add(name, ratio(method.into(), CPD), published, 1);
    }
    let whole = ratio(Jirafe.into(), WHOLE);
    beside.add("Whole route's time, jirafe over rp-jirafe", whole, None::<f64>, 1);
    METHODS.into_iter().for_each(|method| errors(&mut beside, method.into()));

    let published = [Jirafe, RpJirafe].map(Route::published);
    published.into_iter().zip(SECONDS).for_each(|(route, own)| times(&mut beside, route, own));
    beside.add("CPD's time, jirafe* over rp-jirafe*", ratio(published[0], CPD), 10.0, 1);
    published.into_iter().for_each(|route| errors(&mut beside, route));
    beside
}

/// Each method's mean seconds in each stage, under their headings.
pub(super) fn stages(runs: &[Run]) -> Vec<Vec<String>> {
    let stages: [Measure; 4] = [
        |run| Some(run.stages?.wavelet_seconds),
        CPD,
        |run| Some(run.stages?.sissy_seconds),
        WHOLE,
    ];
    let rows = Route::all().map(|route| {
        let cell = |of: Measure| {
            let spread = Spread::of(values(runs, route, None, of));
            spread.map_or(String::new(), |spread| format!("{:.3}", spread.mean))
        };
        [route.name()].into_iter().chain(stages.map(cell)).collect()
    });
    let headings = ["Method", "Wavelets", "CPD", "SISSY", "Whole"].map(String::from).into();
    [headings].into_iter().chain(rows).collect()
}
