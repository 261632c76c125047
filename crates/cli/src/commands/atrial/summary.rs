//! The findings in words, for the terminal and the report alike.

use af_analysis::AtrialActivity;

use super::Run;

const LEAST_TOLD_SHARE: f64 = 0.001;

pub(super) fn facts(run: &Run) -> Vec<(&'static str, String)> {
    let (extraction, seconds) = (run.extraction, run.subject.seconds());
    let (segments, lead) = (extraction.segments(), run.reference_name());
    let frequency = extraction.dominant_frequency_hz();
    let stability = extraction.stability();
    let concentration = stability.spectral_concentration_percent.map(|spread| spread.median);
    let satisfactory = segments.len() - stability.unsatisfactory_segments;

    let mut facts = vec![("Atrial activity", activity(run)), ("Atrial rate", rate(run))];
    facts.extend(
        extraction
            .amplitude_mv()
            .map(|mv| ("Amplitude", format!("{:.0} \u{b5}V, over all leads", 1e3 * mv))),
    );
    facts.extend(clearest_lead(run).map(|words| ("Clearest lead", words)));
    facts.push(run.subject.recording(extraction.beats().len()));
    // Of P waves or noise, these would read as measures of fibrillation.
    if extraction.activity().has_f_waves() {
        facts.extend(frequency.map(|hz| {
            ("Dominant frequency", format!("{hz:.2} Hz, the spectral peak of {lead} alone"))
        }));
        facts.extend(concentration.map(|share| ("Concentration", format!("{share:.0}% (median)"))));
        facts.push(("Satisfactory segments", format!("{satisfactory} of {}", segments.len())));
    }
    if let Some(truth) = run.subject.truth {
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

fn activity(run: &Run) -> String {
    let words = |activity: AtrialActivity| match activity {
        AtrialActivity::PWaves => "P waves",
        AtrialActivity::Unknown => "none that can be told",
        other => other.name(),
    };
    let (extraction, main) = (run.extraction, run.extraction.activity());
    let others = AtrialActivity::ALL.iter().copied().filter(|&activity| activity != main);
    let shares = [main]
        .into_iter()
        .chain(others)
        .map(|activity| (activity, extraction.activity_share(activity)));
    let shares: Vec<String> = shares
        .filter(|&(activity, share)| activity == main || share >= LEAST_TOLD_SHARE)
        .map(|(activity, share)| format!("{} for {:.1}%", words(activity), 100.0 * share))
        .collect();
    match &shares[..] {
        [first, rest @ ..] if !rest.is_empty() => {
            format!("{first} of the time; {}", rest.join("; "))
        }
        _ => words(main).into(),
    }
}

fn rate(run: &Run) -> String {
    match (run.extraction.atrial_rate_hz(), run.extraction.no_rate_reason()) {
        (Some(hz), _) => {
            format!(
                "{hz:.2} Hz: {:.0} a minute, with a cycle of {:.0} ms, from all leads",
                60.0 * hz,
                1e3 / hz
            )
        }
        (None, Some(reason)) => format!("none, because {reason}"),
        (None, None) => "none".into(),
    }
}

fn clearest_lead(run: &Run) -> Option<String> {
    let (lead, measures) = super::f_waves::clearest(run)?;
    let (microvolts, quality) = (1e3 * measures.amplitude_mv?, measures.quality_index?);
    Some(format!(
        "{}: waves of {microvolts:.0} \u{b5}V, quality index {quality:.2}",
        run.name(lead)
    ))
}
