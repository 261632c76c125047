//! The findings in words.

use af_analysis::{Episode, Pattern, Rhythm, Unjudged};

use super::files::reason;
use crate::commands::analysis::{Subject, notes};
use crate::terminal::{Summary, duration};

/// A shorter recording says too little of a day.
const MIN_DAILY_SECONDS: f64 = 600.0;

pub(super) fn of(subject: &Subject, rhythm: &Rhythm, seconds: f64) -> Summary {
    let mut facts = vec![subject.recording(rhythm.beats().len())];
    facts.extend(findings(rhythm, subject.seconds(), subject.source.rate_hz()));
    facts.extend(subject.truth.map(|truth| {
        let (agreement, burden) = (100.0 * truth.agreement(rhythm), 100.0 * truth.burden());
        (
            "Against the truth",
            format!("right for {agreement:.1}% of the time; true burden {burden:.1}%"),
        )
    }));
    facts.push(("Method", format!("{}, in {seconds:.3} s", rhythm.method().name())));
    Summary::new(subject.name.clone(), facts, notes(rhythm.warnings()))
}

pub(super) fn findings(
    rhythm: &Rhythm,
    length_seconds: f64,
    rate_hz: f64,
) -> Vec<(&'static str, String)> {
    let detail = reason(rhythm)
        .map(|reason| format!(": {reason}"))
        .or(rhythm.subtype().map(|kind| format!(", type {kind}")));
    let mut facts =
        vec![("Class", format!("{}{}", rhythm.class().name(), detail.unwrap_or_default()))];
    if let Some(burden) = rhythm.burden() {
        facts.push(("AF burden", format!("{:.1}%", 100.0 * burden)));
        facts.push(("Episodes", episodes(rhythm.episodes())));
        let flutter = Some(rhythm.flutter_episodes()).filter(|episodes| !episodes.is_empty());
        facts.extend(flutter.map(|flutter| ("Episodes of flutter", episodes(flutter))));
        let daily = rhythm
            .premature_beats_per_day()
            .filter(|&per_day| per_day > 0.0 && length_seconds >= MIN_DAILY_SECONDS);
        let daily = daily.map(|per_day| format!(", or {per_day:.0} a day")).unwrap_or_default();
        let count = format!("{}{daily}", rhythm.premature_beats().len());
        // Intervals alone, which come with no channel, do not show them.
        facts.extend((!rhythm.channels().is_empty()).then_some(("Premature atrial beats", count)));
    }
    facts.push(("Not judged", unjudged(rhythm, rate_hz)));
    let names = rhythm.loadings().map(|loadings| {
        loadings.patterns().iter().map(|&pattern| in_words(pattern)).collect::<Vec<_>>()
    });
    facts.extend(names.map(|names| ("Components", names.join(", "))));
    facts
}

fn episodes(episodes: &[Episode]) -> String {
    let longest = episodes.iter().map(Episode::seconds).reduce(f64::max);
    longest.map_or("none".into(), |seconds| {
        format!("{}, the longest of {}", episodes.len(), duration(seconds))
    })
}

/// The time for each reason, in the order in which they first occur.
fn unjudged(rhythm: &Rhythm, rate_hz: f64) -> String {
    let mut totals: Vec<(Unjudged, usize)> = Vec::new();
    for (samples, &reason) in rhythm.unjudged().iter().zip(rhythm.unjudged_reasons()) {
        match totals.iter_mut().find(|total| total.0 == reason) {
            Some(total) => total.1 += samples.len(),
            None => totals.push((reason, samples.len())),
        }
    }
    let part = |&(reason, samples): &(Unjudged, usize)| {
        format!("{} for {reason}", duration(samples as f64 / rate_hz))
    };
    if totals.is_empty() {
        "none".into()
    } else {
        totals.iter().map(part).collect::<Vec<_>>().join(", ")
    }
}

pub(crate) fn in_words(pattern: Pattern) -> &'static str {
    match pattern {
        Pattern::PWave => "P wave",
        Pattern::AbsentP => "absent P",
        other => other.name(),
    }
}
