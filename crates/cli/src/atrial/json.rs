//! `result.json`. Fields may be added, but never changed or taken away.

use af_analysis::Segment;
use serde_json::{Value, json};

use super::measures::MEASURES;
use super::{Run, comparison, summary};

const FORMAT_VERSION: u32 = 1;

pub(super) fn result(run: &Run) -> Value {
    let Run { arguments, recording, extraction, .. } = run;
    let truth = |truth: &af_analysis::Simulation| json!({ "correlation": truth.correlation(extraction), "frequency_hz": truth.frequency_hz() });
    json!({
        "format_version": FORMAT_VERSION,
        "command": "atrial",
        "record": run.name,
        "simulated": run.truth.is_some(),
        "method": arguments.method.name(),
        "select": arguments.select.name(),
        "segment_seconds": arguments.segment,
        "seed": arguments.common.seed,
        "rate_hz": recording.rate_hz(),
        "samples": recording.sample_count(),
        "leads": recording.channels().iter().map(|channel| channel.name()).collect::<Value>(),
        "reference_lead": run.reference_name(),
        "seconds": run.seconds,
        "beat_count": extraction.beats().len(),
        "dominant_frequency_hz": extraction.dominant_frequency_hz(),
        "truth": run.truth.map(truth),
        "notes": summary::notes(run),
        "comparison": comparison::json(run),
        "segments": extraction.segments().iter().map(segment).collect::<Value>(),
    })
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
