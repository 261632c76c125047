//! The field's measures of the f-waves, as the outputs name and show them.

use af_analysis::af_metrics::TrendPoint;
use af_analysis::{LeadMeasures, NoRate};
use serde_json::{Value, json};

use super::Run;
use crate::report::Page;

struct Column {
    field: &'static str,
    heading: &'static str,
    /// From the field's unit to the heading's.
    scale: f64,
    decimals: usize,
    of: fn(&LeadMeasures) -> Option<f64>,
}

const fn column(
    field: &'static str,
    (heading, scale, decimals): (&'static str, f64, usize),
    of: fn(&LeadMeasures) -> Option<f64>,
) -> Column {
    Column { field, heading, scale, decimals, of }
}

const COLUMNS: [Column; 9] = [
    column("dominant_frequency_hz", ("Frequency (Hz)", 1.0, 2), |lead| lead.dominant_frequency_hz),
    column("rate_per_minute", ("Per minute", 1.0, 0), LeadMeasures::rate_per_minute),
    column("cycle_length_ms", ("Cycle (ms)", 1.0, 0), LeadMeasures::cycle_length_ms),
    column("amplitude_mv", ("Amplitude (\u{b5}V)", 1e3, 0), |lead| lead.amplitude_mv),
    column("organisation_index", ("Organisation", 1.0, 2), |lead| lead.organisation_index),
    column("spectral_entropy", ("Spectral entropy", 1.0, 2), |lead| lead.spectral_entropy),
    column("sample_entropy", ("Sample entropy", 1.0, 2), |lead| lead.sample_entropy),
    column("quality_index", ("Quality", 1.0, 2), |lead| lead.quality_index),
    column("ventricular_residue_mv2", ("Residue (\u{b5}V\u{b2})", 1e6, 0), |lead| {
        lead.ventricular_residue_mv2
    }),
];

/// The clearest lead and its measures, if there is fibrillation or flutter.
pub(super) fn clearest<'r>(run: &Run<'r>) -> Option<(usize, &'r LeadMeasures)> {
    let (extraction, lead) = (run.extraction, run.extraction.clearest_lead());
    Some((lead, extraction.lead_measures(lead).filter(|_| extraction.activity().has_f_waves())?))
}

fn measured<'r>(run: &Run<'r>) -> impl Iterator<Item = (usize, &'r LeadMeasures)> {
    let extraction = run.extraction;
    (0..run.subject.channels.len()).filter_map(|lead| Some((lead, extraction.lead_measures(lead)?)))
}

pub(super) fn json(run: &Run) -> Value {
    let entry = |(lead, measures): (usize, &LeadMeasures)| {
        let mut entry = json!({ "lead": run.name(lead) });
        COLUMNS.iter().for_each(|column| entry[column.field] = (column.of)(measures).into());
        entry
    };
    measured(run).map(entry).collect()
}

pub(super) fn trend_json(run: &Run) -> Value {
    let list =
        |of: fn(&TrendPoint) -> f64| run.extraction.trend().iter().map(of).collect::<Value>();
    json!({
        "seconds": list(|point| point.seconds),
        "frequency_hz": list(|point| point.frequency_hz),
        "amplitude_mv": list(|point| point.amplitude),
        "harmonic_decay": list(|point| point.harmonic_decay),
    })
}

/// For a cohort's table: the answer, and the measures of the clearest lead.
pub(super) fn cells(run: &Run) -> Value {
    let (extraction, clearest) = (run.extraction, clearest(run));
    let decays = extraction.trend().iter().map(|point| point.harmonic_decay);
    let mut cells = json!({
        "atrial_activity": extraction.activity().name(),
        "activity_share": extraction.activity_share(extraction.activity()),
        "atrial_rate_hz": extraction.atrial_rate_hz(),
        "no_rate_reason": extraction.no_rate_reason().map(NoRate::name),
        "non_dipolar_index": clearest.and(extraction.non_dipolar_index()),
        "median_harmonic_decay": af_analysis::Spread::of(decays).map(|spread| spread.median),
        "clearest_lead": clearest.map(|(lead, _)| run.name(lead)),
    });
    for column in &COLUMNS {
        cells[format!("clearest_{}", column.field)] =
            clearest.and_then(|(_, measures)| (column.of)(measures)).into();
    }
    cells
}

pub(super) fn add_to(page: &mut Page, run: &Run) {
    if clearest(run).is_none() {
        return;
    }
    let dipoles = run.extraction.non_dipolar_index().map(|index| {
        format!(
            " Three dipoles leave {:.1}% of the leads' variance (non-dipolar index).",
            100.0 * index
        )
    });
    page.section(
        "Measures in each lead",
        &format!(
            "The clearest lead comes first. Each frequency is that lead's highest peak from 3 to 12 Hz, which \
             may be drift or a harmonic; the atrial rate above is drawn from all leads. Under a quality of 0.3 a frequency is unreliable, and the \
             residue is what lies under the QRS complexes.{}",
            dipoles.unwrap_or_default()
        ),
    );
    let mut leads: Vec<_> = measured(run).collect();
    let quality = |measures: &LeadMeasures| measures.quality_index.unwrap_or(f64::NEG_INFINITY);
    leads.sort_by(|(_, a), (_, b)| quality(b).total_cmp(&quality(a)));
    leads.sort_by_key(|&(lead, _)| lead != run.extraction.clearest_lead());
    let row = |(lead, measures): (usize, &LeadMeasures)| {
        let cell = |&Column { scale, decimals, of, .. }| {
            of(measures).map_or("none".into(), |value| format!("{:.decimals$}", scale * value))
        };
        [run.name(lead).to_owned()].into_iter().chain(COLUMNS.iter().map(cell)).collect()
    };
    let headings = ["Lead"].into_iter().chain(COLUMNS.iter().map(|column| column.heading));
    let headings = headings.map(str::to_owned).collect();
    page.table(&Vec::from_iter([headings].into_iter().chain(leads.into_iter().map(row))));
}
