//! `result.json`. Fields may be added, but never changed or taken away.

use af_analysis::{AtrialActivity, NoRate, Segment};
use serde_json::{Value, json};

use super::measures::MEASURES;
use super::{Run, comparison, f_waves};

pub(super) fn result(run: &Run) -> Value {
    let Run { arguments, subject, extraction, .. } = run;
    let truth = |truth: &af_analysis::Simulation| json!({ "correlation": truth.correlation(extraction), "frequency_hz": truth.frequency_hz() });
    let share = |&activity: &AtrialActivity| (activity.name(), extraction.activity_share(activity));
    subject.fields(json!({
        "atrial_activity": extraction.activity().name(),
        "atrial_rate_hz": extraction.atrial_rate_hz(),
        "amplitude_mv": extraction.amplitude_mv(),
        "no_rate_reason": extraction.no_rate_reason().map(NoRate::name),
        "activity_shares": AtrialActivity::ALL.iter().map(share).collect::<Value>(),
        "method": arguments.method.name(),
        "select": arguments.select.name(),
        "segment_seconds": arguments.segment,
        "reference_lead": run.reference_name(),
        "seconds": run.seconds,
        "beat_count": extraction.beats().len(),
        "dominant_frequency_hz": extraction.dominant_frequency_hz(),
        "clearest_lead": run.name(extraction.clearest_lead()),
        "lead_measures": f_waves::json(run),
        "non_dipolar_index": extraction.non_dipolar_index(),
        "trend": f_waves::trend_json(run),
        "truth": subject.truth.map(truth),
        "comparison": comparison::json(run),
        "segments": extraction.segments().iter().map(segment).collect::<Value>(),
    }))
}

/// For a cohort's table.
pub(super) fn cells(run: &Run) -> Value {
    let (segments, stability) = (run.extraction.segments().len(), run.extraction.stability());
    let mut cells = json!({
        "length_seconds": run.subject.seconds(),
        "beat_count": run.extraction.beats().len(),
        "reference_lead": run.reference_name(),
        "dominant_frequency_hz": run.extraction.dominant_frequency_hz(),
        "segments": segments,
        "satisfactory_segments": segments - stability.unsatisfactory_segments,
    });
    for measure in &MEASURES {
        cells[format!("median_{}", measure.field)] =
            (measure.spread)(&stability).map(|spread| spread.median).into();
    }
    crate::output::extend(&mut cells, f_waves::cells(run));
    cells["amplitude_mv"] = run.extraction.amplitude_mv().into();
    cells
}

fn segment(segment: &Segment) -> Value {
    let mut fields = json!({ "start": segment.samples().start, "end": segment.samples().end });
    MEASURES
        .iter()
        .for_each(|measure| fields[measure.field] = segment.measures().and_then(measure.of).into());
    fields["satisfactory"] = segment.is_satisfactory().into();
    fields["pattern_mv"] = segment.atrial_source().map(|source| source.pattern_mv()).into();
    fields
}
