//! From each step's rhythm to episodes, a burden and a class.

use std::ops::Range;

use ecg_dsp::Beat;

use super::{BeatWindow, Class, Episode, Loadings, Rhythm, RhythmMethod, Subtype};
use crate::decision::timeline::{MIN_BEATS, Run, Timeline};
use crate::{BeatClass, RhythmState, Undetermined, Unjudged, Warning};

/// AF throughout, but for what a few misjudged beats take away.
const PERSISTENT_BURDEN: f64 = 0.95;
/// With more of its time unjudged, a recording's burden could be far from the true one.
const NOTED_UNJUDGED_SHARE: f64 = 0.25;
const SECONDS_PER_DAY: f64 = 86_400.0;

/// How the rhythm was sought.
pub(crate) struct Setting {
    pub(crate) method: RhythmMethod,
    pub(crate) window: BeatWindow,
    pub(crate) channels: Vec<usize>,
}

pub(crate) fn conclude(
    timeline: &Timeline,
    beats: Vec<Beat>,
    mut loadings: Option<Loadings>,
    Setting { method, window, channels }: Setting,
    mut warnings: Vec<Warning>,
) -> Rhythm {
    let Timeline { sample_count, rate_hz, .. } = *timeline;
    let is_answerable =
        timeline.beats().filter(|(_, state)| state.shows_atria()).count() >= MIN_BEATS;
    let episode = |Run { steps, samples, .. }| Episode {
        seconds: samples.len() as f64 / rate_hz,
        samples,
        beat_count: steps.len(),
        dominant_frequency_hz: None,
    };
    let [episodes, flutter_episodes] =
        [RhythmState::Fibrillation, RhythmState::Flutter].map(|state| {
            Vec::from_iter(
                timeline.runs().filter(|run| is_answerable && run.state == state).map(episode),
            )
        });
    let (unjudged, unjudged_reasons): (Vec<Range<usize>>, Vec<Unjudged>) = if is_answerable {
        let runs = timeline.runs().filter(|run| !run.state.shows_atria());
        runs.map(|run| (run.samples, timeline.reason(run.steps))).unzip()
    } else {
        (Vec::from_iter(Some(0..sample_count)), vec![timeline.reason(0..timeline.steps.len())])
    };
    let judged = sample_count - unjudged.iter().map(Range::len).sum::<usize>();
    let burden =
        episodes.iter().map(|episode| episode.samples.len()).sum::<usize>() as f64 / judged as f64;
    let is_ventricular = 2 * timeline.samples_in(RhythmState::Ventricular) > sample_count - judged;
    let undetermined = |reason| {
        Class::Undetermined(if is_ventricular { Undetermined::Ventricular } else { reason })
    };
    let class = match () {
        () if beats.is_empty() => undetermined(Undetermined::NoBeats),
        () if beats.len() < MIN_BEATS => undetermined(Undetermined::TooFewBeats),
        () if !is_answerable => undetermined(Undetermined::TooNoisy),
        () if burden >= PERSISTENT_BURDEN => Class::Persistent,
        () if burden > 0.0 => Class::Paroxysmal,
        () if !flutter_episodes.is_empty() => Class::Flutter,
        () if 2 * judged < sample_count => undetermined(Undetermined::MostlyUnjudged),
        () => Class::NonAf,
    };
    let is_determined = !matches!(class, Class::Undetermined(_));
    loadings = loadings.filter(|_| is_determined);
    let is_af =
        Vec::from_iter(timeline.beats().map(|(_, state)| state == RhythmState::Fibrillation));
    loadings.iter_mut().for_each(|loadings| loadings.name(window, &is_af));

    let beat_classes = timeline.beat_classes();
    let premature = beats
        .iter()
        .zip(&beat_classes)
        .filter(|(_, class)| is_answerable && **class == BeatClass::PrematureAtrial);
    let premature_beats: Vec<usize> = premature.map(|(beat, _)| beat.r_peak).collect();
    let is_type_a = match class {
        Class::Paroxysmal => {
            Some(episodes.iter().map(Episode::beat_count).sum::<usize>() >= premature_beats.len())
        }
        Class::Persistent => loadings.as_ref().map(Loadings::is_mostly_fibrillatory),
        _ => None,
    };
    let share = 1.0 - judged as f64 / sample_count as f64;
    warnings.extend(timeline.ventricular_warning());
    warnings.extend(match class {
        Class::Undetermined(reason) => Some(Warning::Undetermined(reason)),
        _ => (share > NOTED_UNJUDGED_SHARE).then_some(Warning::Unjudged { share }),
    });
    warnings.extend((class == Class::Persistent).then_some(Warning::PersistentInRecording));
    let per_day = premature_beats.len() as f64 * SECONDS_PER_DAY * rate_hz / judged as f64;
    Rhythm {
        method,
        window,
        class,
        subtype: is_type_a.map(|is_a| if is_a { Subtype::A } else { Subtype::B }),
        burden: is_determined.then_some(burden),
        episodes,
        unjudged,
        premature_beats,
        beats,
        channels,
        loadings,
        flutter_episodes,
        unjudged_reasons,
        premature_beats_per_day: is_determined.then_some(per_day),
        beat_classes,
        warnings,
    }
}
