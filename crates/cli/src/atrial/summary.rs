//! The findings in words, for the terminal and the report alike.

use af_analysis::{LeadStatus, Unit};

use super::Run;

/// No ECG spans more than this from its lowest to its highest sample, or less than this.
const PLAUSIBLE_SPAN_MV: std::ops::RangeInclusive<f64> = 0.05..=100.0;

pub(super) fn facts(run: &Run) -> Vec<(&'static str, String)> {
    let Run { recording, extraction, .. } = run;
    let (segments, lead) = (extraction.segments(), run.reference_name());
    let (leads, seconds, beats) =
        (recording.channels().len(), recording.seconds(), extraction.beats().len());
    let plural = if leads == 1 { "" } else { "s" };
    let frequency = extraction.dominant_frequency_hz();
    let stability = extraction.stability();
    let concentration = stability.spectral_concentration_percent.map(|spread| spread.median);
    let satisfactory = segments.len() - stability.unsatisfactory_segments;

    let mut facts = vec![
        (
            "Recording",
            format!(
                "{leads} lead{plural}, {seconds:.1} s at {} Hz, {beats} beats",
                recording.rate_hz()
            ),
        ),
        (
            "Dominant frequency",
            frequency.map_or("none from 3 to 9 Hz".into(), |hz| format!("{hz:.2} Hz in {lead}")),
        ),
        (
            "Concentration",
            concentration
                .map_or("no atrial source".into(), |share| format!("{share:.0}% (median)")),
        ),
        ("Satisfactory segments", format!("{satisfactory} of {}", segments.len())),
    ];
    if let Some(truth) = run.truth {
        let correlation =
            truth.correlation(extraction).map_or("none".into(), |r| format!("{r:.3}"));
        facts.push((
            "Against the truth",
            format!(
                "correlation {correlation} in {lead}; true rate {:.2} Hz",
                truth.frequency_hz()
            ),
        ));
    }
    let others = if run.compared.len() > 1 { " and the others" } else { "" };
    let method = format!("{}{others}", extraction.method().name());
    facts.push((
        "Method",
        format!(
            "{method}, in {:.3} s ({:.*} times real time)",
            run.seconds,
            if seconds < 10.0 * run.seconds { 2 } else { 0 },
            seconds / run.seconds
        ),
    ));
    facts
}

/// What a reader must know to trust the figures.
pub(super) fn notes(run: &Run) -> Vec<String> {
    let (channels, extraction) = (run.recording.channels(), &run.extraction);
    let reference = &channels[extraction.reference_lead()];
    let mut notes = Vec::new();
    if !reference.is_lead("V1") {
        notes
            .push(format!("There is no usable lead V1, so {} stands in for it.", reference.name()));
    }
    for (channel, status) in channels.iter().zip(extraction.lead_statuses()) {
        let reason = match status {
            LeadStatus::Flat => "is flat",
            LeadStatus::Invalid => "has no valid sample",
            LeadStatus::NotVoltage => "is not a voltage",
            _ => continue,
        };
        notes.push(format!("{} {reason}, and was left out.", channel.name()));
    }
    if reference.unit() == &Unit::Unstated {
        notes.push("The file names no unit, so mV was assumed; give another with --unit.".into());
    }
    let extreme =
        |pick: fn(f64, f64) -> f64| reference.samples().iter().copied().fold(f64::NAN, pick);
    let span_mv =
        (extreme(f64::max) - extreme(f64::min)) * reference.unit().in_millivolts().unwrap_or(1.0);
    if !PLAUSIBLE_SPAN_MV.contains(&span_mv) {
        notes.push(format!(
            "{} spans {span_mv:.4} mV, which no ECG does; check --unit.",
            reference.name()
        ));
    }
    let missing =
        extraction.signal_mv()[extraction.reference_lead()].iter().filter(|x| x.is_nan()).count();
    if missing > 0 {
        let seconds = missing as f64 / run.recording.rate_hz();
        notes.push(format!(
            "{seconds:.3} s of {} are invalid or without beats, and NaN in the result.",
            reference.name()
        ));
    }
    notes
}
