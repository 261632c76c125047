//! The report of `biotensor paper rp-jirafe`.

use eeg_source::{Dle, Mesh};

use super::draws::{Route, Run, SNRS_DB, values};
use super::tables;
use crate::commands::localize::cortex;
use crate::commands::paper::published::Beside;
use crate::report::{Page, Plot};
use crate::terminal::Summary;

/// The paper's Fig. 2 is at this SNR.
const EXAMPLE_DB: i32 = 10;

pub(super) fn render(summary: &Summary, beside: &Beside, mesh: &Mesh, runs: &[Run]) -> String {
    let mut page = Page::new("R-P-JIRAFE", summary);
    patches(&mut page, mesh, runs);
    page.section(
        "Errors over the draws",
        "The paper's Fig. 3: the distance of localisation error between all true and all found \
         dipoles. Dots are outliers. Beside the paper's four routes is auto, the default of localize. \
         A star marks JIRAFE's steps as published, without the refinement.",
    );
    page.plots(boxes(runs, Dle::together_cm));
    page.section(
        "Errors patch by patch",
        "Each true patch must have a source of its own here, so two that share one score badly.",
    );
    page.plots(boxes(runs, Dle::by_patch_cm));
    page.section(
        "Where the time goes",
        "Mean seconds. The whole includes the whitening, and the fit of the time courses.",
    );
    page.table(&tables::stages(runs));
    beside.add_to(&mut page);
    page.finish()
}

fn patches(page: &mut Page, mesh: &Mesh, runs: &[Run]) {
    let shown: Vec<&Run> =
        runs.iter().filter(|run| run.draw == 0 && run.snr_db == EXAMPLE_DB).collect();
    page.section(
        "Patches beside the truth",
        "The paper's Fig. 2: the first draw at 10 dB, from the side that faces the two neighbouring \
         patches. A source has the colour of the true patch that it is matched with, and a pale one \
         lies behind other cortex.",
    );
    let truth = &shown[0].truth;
    let side = cortex::side_facing(mesh, &truth[..2].concat());
    let (image, view) = cortex::view(mesh, truth.iter().map(Vec::as_slice).enumerate(), side);
    let found = shown.iter().map(|run| {
        let partners = run.dle.partners().iter().enumerate();
        let patches = partners.filter_map(|(k, &own)| Some((k, run.patches[own?].as_slice())));
        let error = run.dle.together_cm().map(|cm| format!(", DLE {cm:.2} cm"));
        let caption = format!("{}{}", run.route.name(), error.unwrap_or_default());
        (cortex::view(mesh, patches, side).0, caption)
    });
    page.images([(image, format!("The truth. {view}"))].into_iter().chain(found));
}

/// A plot for each SNR, all on one scale.
fn boxes(runs: &[Run], error: fn(&Dle) -> Option<f64>) -> [Plot; 3] {
    let top = 1.05 * runs.iter().filter_map(|run| error(&run.dle)).fold(0.0, f64::max);
    let names: Vec<String> = Route::all().map(Route::name).collect();
    SNRS_DB.map(|snr_db| {
        let errors = |route| values(runs, route, Some(snr_db), |run| error(&run.dle));
        let boxes: Vec<_> =
            names.iter().map(String::as_str).zip(Route::all().map(errors)).collect();
        Plot::of_boxes((&format!("DLE at {snr_db} dB (cm)"), 0.0..top), &boxes)
    })
}
