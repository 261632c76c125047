//! The report of `biotensor beats`, and what `biotensor rhythm` shares of it.

use std::ops::Range;

use af_analysis::{Beat, Channel};

use super::stretches::holds;
use crate::commands::analysis::Subject;
use crate::failure::Failure;
use crate::report::{Ink, Page, Plot, Strip, time_axis};
use crate::terminal::Summary;

const MAX_DOTS: usize = 2000;
/// A longer interval is drawn at this length.
const MAX_RR_SECONDS: f64 = 2.5;
/// These show the atria best. Other leads stand in for them.
const SHOWN_LEADS: [&str; 2] = ["II", "V1"];

type Mark = fn(&Beat) -> Option<usize>;

pub(super) fn render(
    subject: &Subject,
    beats: &[Beat],
    noise: &[Range<usize>],
    summary: &Summary,
) -> Result<String, Failure> {
    let mut page = Page::new("Beats", summary);
    page.section(
        "Marks",
        "A large square is 0.2 s by 0.5 mV, as on ECG paper. A boundary is the typical lead's.",
    );
    let kinds: [(&str, Mark); 3] = [
        ("QRS onset", |beat| beat.qrs_onset),
        ("QRS offset", |beat| beat.qrs_offset),
        ("T offset", |beat| beat.t_offset),
    ];
    page.legend(kinds.iter().enumerate().map(|(k, (name, _))| (Ink::Series(k), *name)));
    for samples in Strip::spread_over(subject.source.sample_count(), subject.source.rate_hz()) {
        let marked = |strip| {
            kinds.iter().enumerate().fold(strip, |strip: Strip, (k, (_, mark))| {
                strip.marks(Ink::Series(k), beats.iter().filter_map(mark))
            })
        };
        page.strips(&strips(subject, samples)?.into_iter().map(marked).collect::<Vec<_>>());
    }
    page.section("RR intervals", &intervals_caption(beats, noise));
    page.plots([intervals(subject, beats, noise, |_| Ink::Found)]);
    Ok(page.finish())
}

/// Two leads over these samples.
pub(crate) fn strips(subject: &Subject, samples: Range<usize>) -> Result<Vec<Strip>, Failure> {
    let window = subject.source.window(samples.clone())?;
    let mut leads: Vec<&Channel> =
        window.channels().iter().filter(|channel| channel.is_ecg()).collect();
    leads.sort_by_key(|lead| !SHOWN_LEADS.iter().any(|name| lead.is_lead(name)));
    let strip =
        |lead: &&Channel| Strip::of_lead(lead, lead.samples(), samples.start, window.rate_hz());
    Ok(leads.iter().take(SHOWN_LEADS.len()).map(strip).collect())
}

pub(crate) fn intervals_caption(beats: &[Beat], shaded: &[Range<usize>]) -> String {
    let stride = beats.len().div_ceil(MAX_DOTS);
    let shown = if stride > 1 { format!("one beat in {stride}") } else { "each beat".into() };
    let shade = if shaded.is_empty() { "" } else { " Shaded time cannot be judged." };
    format!("A dot is the interval before {shown}, up to {MAX_RR_SECONDS} s.{shade}")
}

/// Each in the ink of the sample at which it ends.
pub(crate) fn intervals(
    subject: &Subject,
    beats: &[Beat],
    shaded: &[Range<usize>],
    ink: impl Fn(usize) -> Ink,
) -> Plot {
    let ((label, unit), rate_hz) = (time_axis(subject.seconds()), subject.source.rate_hz());
    let dot = |pair: &[Beat]| {
        let interval = ((pair[1].r_peak - pair[0].r_peak) as f64 / rate_hz).min(MAX_RR_SECONDS);
        let ink = if holds(shaded, pair[1].r_peak) { Ink::Plain } else { ink(pair[1].r_peak) };
        (ink, (pair[1].r_peak as f64 / rate_hz / unit, interval))
    };
    let dots: Vec<_> =
        beats.windows(2).step_by(beats.len().div_ceil(MAX_DOTS).max(1)).map(dot).collect();
    let top = dots.iter().map(|(_, (_, interval))| 1.05 * interval).fold(1.2, f64::max);
    let mut plot = Plot::new((label, 0.0..subject.seconds() / unit), ("RR interval (s)", 0.0..top));
    let place = |sample: usize| sample as f64 / rate_hz / unit;
    plot.stretches(
        Ink::Shade,
        shaded.iter().map(|stretch| place(stretch.start)..place(stretch.end)),
        0.0..1.0,
    );
    plot.dots(&dots);
    plot
}
