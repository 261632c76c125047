//! The report of `biotensor atrial`.

use std::ops::Range;

use af_analysis::af_metrics::{Spectrum, concentration_band_hz};
use af_analysis::{AtrialActivity, LeadStatus, Segment};

use super::measures::{self, MEASURES};
use super::{Run, comparison, f_waves, time_frequency};
use crate::failure::Failure;
use crate::report::{Ink, Page, Plot, Strip};
use crate::terminal::Summary;

const MAX_OTHER_LEADS: usize = 15;
const SPECTRUM_TOP_HZ: f64 = 20.0;
const MAGNIFICATION: f64 = 4.0;

pub(super) fn render(run: &Run, summary: &Summary) -> Result<String, Failure> {
    let mut page = Page::new("Atrial activity", summary);
    clearest_strips(&mut page, run)?;
    time_frequency::add_to(&mut page, run)?;
    f_waves::add_to(&mut page, run);
    spectrum(&mut page, run);
    measures_over_time(&mut page, run);
    if !run.compared.is_empty() {
        comparison::add_to(&mut page, run);
    }
    other_leads(&mut page, run)?;
    Ok(page.finish())
}

fn strip_ranges(run: &Run) -> Vec<Range<usize>> {
    Strip::spread_over(run.recording.sample_count(), run.recording.rate_hz())
}

/// `None` where the lead has no valid sample.
fn ecg_strip(run: &Run, lead: usize, range: &Range<usize>) -> Result<Option<Strip>, Failure> {
    let (window, atrial) = (run.recording.window(range.clone())?, run.signal.read(lead, range)?);
    let channel = &window.channels()[lead];
    Ok(channel.samples().iter().any(|x| x.is_finite()).then(|| {
        Strip::of_lead(channel, channel.samples(), range.start, window.rate_hz())
            .trace(Ink::Found, &atrial)
    }))
}

fn clearest_strips(page: &mut Page, run: &Run) -> Result<(), Failure> {
    let lead = run.extraction.clearest_lead();
    let why = match run.extraction.activity() {
        activity if activity.has_f_waves() => {
            "Of the leads that show the atrial rate, this has the highest quality index.  "
        }
        AtrialActivity::PWaves => "P waves that lie close to a T wave are partly removed with it. ",
        _ => "What is left without the beats is not known to be atrial. ",
    };
    page.section(
        &format!("ECG and atrial signal in {}", run.name(lead)),
        &format!(
            "{why}A large square is 0.2 s by 0.5 mV, as on ECG paper. Under each strip, the atrial \
             signal alone is four times as tall: there a large square is 0.125 mV."
        ),
    );
    let truth = run.subject.truth.map(|_| (Ink::Truth, "true f-waves"));
    page.legend([(Ink::Plain, "ECG"), (Ink::Found, "atrial signal")].into_iter().chain(truth));
    for range in strip_ranges(run) {
        let mut alone = Strip::new("\u{d7} 4", range.start, run.recording.rate_hz(), MAGNIFICATION);
        if let Some(truth) = run.subject.truth {
            alone = alone.trace(Ink::Truth, &truth.atrial_mv()[lead][range.clone()]);
        }
        let atrial = run.signal.read(lead, &range)?;
        let alone = atrial.iter().any(|x| x.is_finite()).then(|| alone.trace(Ink::Found, &atrial));
        page.strips(&Vec::from_iter(ecg_strip(run, lead, &range)?.into_iter().chain(alone)));
    }
    Ok(())
}

fn spectrum(page: &mut Page, run: &Run) {
    let heading = format!("Spectrum of the atrial signal in {}", run.reference_name());
    let has_power = |spectrum: &&Spectrum| spectrum.power(0.0..=SPECTRUM_TOP_HZ) > 0.0;
    let Some(spectrum) = run.extraction.spectrum().filter(has_power) else {
        return page
            .section(&heading, "There is none, as the signal is zero or has too many gaps.");
    };
    page.section(
        &heading,
        "Welch's estimate over the whole recording. A peak from 3 to 9 Hz is marked, with the band \
         that counts towards spectral concentration.",
    );
    let curve: Vec<(f64, f64)> =
        spectrum.bins(0.0..=SPECTRUM_TOP_HZ).map(|(hz, density)| (hz, 1e6 * density)).collect();
    let highest = curve.iter().map(|point| point.1).fold(0.0, f64::max);
    let mut plot = Plot::new(
        ("Frequency (Hz)", 0.0..SPECTRUM_TOP_HZ),
        ("Power density (\u{b5}V\u{b2}/Hz)", 0.0..1.15 * highest),
    );
    if let Some(hz) = run.extraction.dominant_frequency_hz() {
        plot.band(concentration_band_hz(hz));
        plot.label((hz, highest), &format!("{hz:.2} Hz"));
    }
    plot.line(Ink::Found, curve);
    page.plots([plot]);
}

fn measures_over_time(page: &mut Page, run: &Run) {
    let stride = measures::stride(run);
    let thinned =
        if stride > 1 { format!(" One segment in {stride} is shown.") } else { String::new() };
    let segment =
        run.arguments.segment.map_or("beat".into(), |seconds| format!("{seconds} s segment"));
    let rule = run.arguments.select.name();
    if run.extraction.segments().iter().step_by(stride).all(|segment| segment.measures().is_none())
    {
        return page.section(
            "Measures over time",
            &format!("There are none, as no {segment} has a source that the {rule} rule takes for atrial.{thinned}"),
        );
    }
    page.section(
        "Measures over time",
        &format!("The atrial source of each {segment}, picked by the {rule} rule. Where there is none, there is no dot.{thinned}"),
    );
    page.legend([(Ink::Found, "satisfactory"), (Ink::Doubt, "unsatisfactory")]);
    page.plots(MEASURES.iter().map(|measure| {
        let segments = run
            .extraction
            .segments()
            .iter()
            .step_by(stride)
            .filter(|segment| segment.measures().is_some());
        let dot = |segment: &Segment| {
            (
                if segment.is_satisfactory() { Ink::Found } else { Ink::Doubt },
                measure.point(run, segment),
            )
        };
        let dots: Vec<_> = segments.map(dot).collect();
        let mut plot = measure.plot_over_time(run, dots.iter().map(|(_, point)| point));
        plot.dots(&dots);
        plot
    }));
}

fn other_leads(page: &mut Page, run: &Run) -> Result<(), Failure> {
    let (extraction, range) = (run.extraction, &strip_ranges(run)[0]);
    let statuses = extraction.lead_statuses();
    let is_other =
        |&lead: &usize| lead != extraction.clearest_lead() && statuses[lead] == LeadStatus::Used;
    let mut strips = Vec::new();
    for lead in (0..statuses.len()).filter(is_other).take(MAX_OTHER_LEADS) {
        strips.extend(ecg_strip(run, lead, range)?);
    }
    if !strips.is_empty() {
        page.section(
            "Other leads",
            "The start of the recording. A large square is 0.2 s by 0.5 mV.",
        );
        page.strips(&strips);
    }
    Ok(())
}
