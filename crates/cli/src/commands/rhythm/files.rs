//! The findings as JSON, as cells of a cohort's table, and as WFDB annotations.

use std::ops::Range;

use af_analysis::{Class, Episode, Loadings, Rhythm, Simulation, Subtype, Unjudged};
use biosignal_io::wfdb::Annotation;
use serde_json::{Value, json};

use crate::commands::analysis::Subject;
use crate::commands::beats::stretches::pairs_of;

pub(super) fn samples_of(episodes: &[Episode]) -> Vec<Range<usize>> {
    episodes.iter().map(Episode::samples).collect()
}

pub(super) fn flutter_seconds(rhythm: &Rhythm) -> f64 {
    rhythm.flutter_episodes().iter().fold(0.0, |sum, episode| sum + episode.seconds())
}

pub(super) fn unjudged_seconds(subject: &Subject, rhythm: &Rhythm) -> f64 {
    rhythm.unjudged().iter().map(Range::len).sum::<usize>() as f64 / subject.source.rate_hz()
}

pub(super) fn reason(rhythm: &Rhythm) -> Option<String> {
    if let Class::Undetermined(reason) = rhythm.class() { Some(reason.to_string()) } else { None }
}

pub(super) fn result(subject: &Subject, rhythm: &Rhythm, seconds: f64) -> Value {
    let truth = |truth: &Simulation| json!({ "agreement": truth.agreement(rhythm), "burden": truth.burden(), "episodes": pairs_of(truth.episodes()) });
    let mut fields = subject.fields(findings(rhythm, seconds));
    fields["tensor_leads"] =
        rhythm.channels().iter().map(|&k| subject.channels[k].name()).collect();
    fields["truth"] = subject.truth.map(truth).into();
    fields
}

pub(super) fn findings(rhythm: &Rhythm, seconds: f64) -> Value {
    let (episodes, loadings) = (|| rhythm.episodes().iter(), rhythm.loadings());
    json!({
        "method": rhythm.method().name(),
        "window": rhythm.window().name(),
        "seconds": seconds,
        "class": rhythm.class().name(),
        "reason": reason(rhythm),
        "type": rhythm.subtype().map(Subtype::name),
        "burden": rhythm.burden(),
        "beat_count": rhythm.beats().len(),
        "episodes": pairs_of(&samples_of(rhythm.episodes())),
        "episode_seconds": episodes().map(Episode::seconds).collect::<Value>(),
        "episode_frequencies_hz": episodes().map(Episode::dominant_frequency_hz).collect::<Value>(),
        "flutter_episodes": pairs_of(&samples_of(rhythm.flutter_episodes())),
        "unjudged": pairs_of(rhythm.unjudged()),
        "unjudged_reasons": rhythm.unjudged_reasons().iter().map(|reason| reason.name()).collect::<Value>(),
        "premature_beats": rhythm.premature_beats(),
        "premature_beats_per_day": rhythm.premature_beats_per_day(),
        "components": loadings.into_iter().flat_map(Loadings::patterns).map(|pattern| pattern.name()).collect::<Value>(),
        "relative_error": loadings.map(Loadings::relative_error),
        "error_curve": loadings.map_or(&[][..], Loadings::error_curve),
    })
}

pub(super) fn cells(subject: &Subject, rhythm: &Rhythm) -> Value {
    json!({
        "length_seconds": subject.seconds(),
        "beat_count": rhythm.beats().len(),
        "class": rhythm.class().name(),
        "type": rhythm.subtype().map(Subtype::name),
        "burden": rhythm.burden(),
        "episode_count": rhythm.episodes().len(),
        "longest_episode_seconds": rhythm.episodes().iter().map(Episode::seconds).reduce(f64::max),
        "premature_beat_count": rhythm.premature_beats().len(),
        "unjudged_seconds": unjudged_seconds(subject, rhythm),
        "flutter_seconds": flutter_seconds(rhythm),
        "premature_beats_per_day": rhythm.premature_beats_per_day(),
    })
}

/// A change of rhythm wherever one begins, and every beat, for a part that starts at this sample.
pub(super) fn annotations(rhythm: &Rhythm, start: usize) -> Vec<Annotation> {
    let episodes = rhythm.episodes().iter().map(|episode| (episode.samples(), "(AFIB"));
    let mut stretches: Vec<_> = episodes
        .chain(rhythm.flutter_episodes().iter().map(|episode| (episode.samples(), "(AFL")))
        .chain(rhythm.unjudged().iter().zip(rhythm.unjudged_reasons()).map(|(samples, &reason)| {
            (samples.clone(), if reason == Unjudged::Ventricular { "(VT" } else { "(NOISE" })
        }))
        .collect();
    stretches.sort_by_key(|(samples, _)| samples.start);
    let change = |sample: usize, note: &str| Annotation::new(start + sample, "+").with_note(note);
    let (mut marks, mut end) = (Vec::new(), 0);
    for (samples, note) in stretches {
        marks.extend((samples.start > end).then(|| change(end, "(N")));
        marks.push(change(samples.start, note));
        end = samples.end;
    }
    marks
        .extend(rhythm.beats().last().filter(|beat| beat.r_peak >= end).map(|_| change(end, "(N")));
    let beats = rhythm.beats().iter().zip(rhythm.beat_classes());
    marks.extend(beats.map(|(beat, class)| Annotation::new(start + beat.r_peak, class.symbol())));
    marks
}
