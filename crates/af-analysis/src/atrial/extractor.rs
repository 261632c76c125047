use af_metrics::Selection;
use biosignal_io::Recording;
use faer::Mat;
use rayon::prelude::*;
use tensor_decomp::{Observer, Progress};

use super::excerpt::Excerpt;
use super::leads::{Lead, Leads};
use super::segment::Surveyor;
use super::windows::{self, Window};
use super::{Extraction, WORK_HZ, auto, morphology, template};
use crate::Error;
use crate::error::{checked_rate, within};

/// Windows in hand at once for each thread, which bounds the memory.
const WINDOWS_PER_THREAD: usize = 4;
/// Segments measured between two reports of progress.
const SEGMENTS_PER_STEP: usize = 256;

/// A way to separate the atrial signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Method {
    /// A low-rank Hankel tensor model that knows where the beats are. It needs no rank and no
    /// restarts, and uses no random numbers.
    #[default]
    Auto,
    /// Average-beat subtraction, with one average for each shape of beat.
    Template,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Auto, Self::Template];

    /// The method's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Template => "template",
        }
    }
}

/// Extracts the atrial signal from an ECG. The defaults work.
///
/// Time is linear in the recording's length, and memory beyond the recording and the result does
/// not depend on it. The [crate's front page](crate) has an example.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Extractor {
    method: Method,
    selection: Selection,
    segment_seconds: f64,
}

impl Default for Extractor {
    fn default() -> Self {
        Self { method: Method::default(), selection: Selection::default(), segment_seconds: 1.5 }
    }
}

impl Extractor {
    /// An extractor with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Sets the rule that picks each segment's atrial source.
    pub fn selection(mut self, selection: Selection) -> Self {
        self.selection = selection;
        self
    }

    /// Sets the length of the segments that are measured: from 0.5 s to an hour, 1.5 s by default.
    /// The last segment also takes what is left over.
    pub fn segment_seconds(mut self, seconds: f64) -> Self {
        self.segment_seconds = seconds;
        self
    }

    /// Extracts and measures the atrial signal.
    ///
    /// # Errors
    /// If an option is out of range, or the recording is at an impossible rate, shorter than 1 s,
    /// all invalid or without beats.
    pub fn extract(&self, recording: &Recording) -> Result<Extraction, Error> {
        self.extract_observed(recording, &())
    }

    /// As [`extract`](Self::extract), telling `observer` of the progress.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer asks for that.
    pub fn extract_observed(
        &self,
        recording: &Recording,
        observer: &dyn Observer,
    ) -> Result<Extraction, Error> {
        within("the segment's length in seconds", self.segment_seconds, 0.5..=3600.0)?;
        let (rate_hz, samples) = (checked_rate(recording.rate_hz())?, recording.sample_count());
        let leads = Leads::of(recording)?;
        let windows = windows::plan(&leads.used, rate_hz)?;
        let length = (self.segment_seconds * rate_hz).round() as usize;
        let count = (samples / length).max(1);
        let total = windows.len() + count.div_ceil(SEGMENTS_PER_STEP);
        let report = |done| match observer.observe(Progress::new(done, total)).is_break() {
            true => Err(Error::Cancelled),
            false => Ok(()),
        };

        report(0)?;
        let (signal, beats) = self.separate(&leads, &windows, rate_hz, &report)?;
        let surveyor = Surveyor::new(&signal, &leads, &beats, rate_hz, self.selection)?;
        let mut segments = Vec::with_capacity(count);
        for (step, first) in (0..count).step_by(SEGMENTS_PER_STEP).enumerate() {
            let range =
                |k: usize| k * length..if k + 1 == count { samples } else { (k + 1) * length };
            let batch = (first..count.min(first + SEGMENTS_PER_STEP)).into_par_iter();
            segments
                .extend(batch.map(|k| surveyor.segment(range(k))).collect::<Result<Vec<_>, _>>()?);
            report(windows.len() + step + 1)?;
        }
        let spectrum = surveyor.whole_spectrum();
        Ok(Extraction {
            signal,
            statuses: leads.statuses,
            reference_lead: leads.reference,
            beats,
            segments,
            spectrum,
        })
    }

    /// The atrial signal in every channel, and the beats.
    fn separate(
        &self,
        leads: &Leads,
        windows: &[Window],
        rate_hz: f64,
        report: &impl Fn(usize) -> Result<(), Error>,
    ) -> Result<(Vec<Vec<f64>>, Vec<usize>), Error> {
        let samples = leads.used[0].samples.len();
        let mut signal: Vec<Vec<f64>> =
            leads.statuses.iter().map(|status| vec![status.blank(); samples]).collect();
        let (mut beats, mut done) = (Vec::new(), 0);
        for batch in windows.chunks(WINDOWS_PER_THREAD * rayon::current_num_threads()) {
            let parts = batch
                .par_iter()
                .with_max_len(1)
                .map(|window| self.separate_window(&leads.used, window, rate_hz));
            for (window, part) in batch.iter().zip(parts.collect::<Result<Vec<_>, _>>()?) {
                if let Some(part) = part {
                    part.join(window, &leads.used, &mut signal);
                    part.join_beats(window, rate_hz, &mut beats);
                }
            }
            done += batch.len();
            report(done)?;
        }
        if beats.is_empty() { Err(Error::NoBeats) } else { Ok((signal, beats)) }
    }

    /// `None` where there is no heartbeat: what such a window holds is not known to be atrial.
    fn separate_window(
        &self,
        leads: &[Lead],
        window: &Window,
        rate_hz: f64,
    ) -> Result<Option<Part>, Error> {
        let excerpt = Excerpt::load(leads, window.samples.clone(), rate_hz)?;
        let Some(excerpt) = excerpt.filter(|excerpt| !excerpt.beats.is_empty()) else {
            return Ok(None);
        };
        let families = morphology::families(&excerpt)?;
        let rest = match self.method {
            Method::Auto => auto::remove_ventricles(&excerpt.components, &families)?,
            Method::Template => template::remove_ventricles(&excerpt.components, &families)?,
        };
        Ok(Some(Part { atrial: excerpt.to_leads(&rest)?, beats: excerpt.beats }))
    }
}

/// What one window gave.
struct Part {
    /// Samples × leads, at the recording's rate.
    atrial: Mat<f64>,
    /// At the working rate.
    beats: Vec<usize>,
}

impl Part {
    /// Fades from what earlier windows left, if they left anything, into this one.
    fn join(&self, window: &Window, leads: &[Lead], signal: &mut [Vec<f64>]) {
        let weights: Vec<f64> = (0..window.samples.len()).map(|n| window.weight(n)).collect();
        for (k, lead) in leads.iter().enumerate() {
            let out = signal[lead.channel][window.samples.clone()]
                .iter_mut()
                .zip(&lead.samples[window.samples.clone()]);
            for ((out, input), (&new, weight)) in
                out.zip(self.atrial.col_as_slice(k).iter().zip(&weights))
            {
                if input.is_finite() {
                    *out = if out.is_nan() { new } else { *out + weight * (new - *out) };
                }
            }
        }
    }

    fn join_beats(&self, window: &Window, rate_hz: f64, beats: &mut Vec<usize>) {
        for &beat in &self.beats {
            let n =
                ((beat as f64 * rate_hz / WORK_HZ).round() as usize).min(window.samples.len() - 1);
            let at = window.samples.start + n;
            if window.weight(n) > 0.0
                && beats.last().is_none_or(|&last| at as f64 > last as f64 + 0.1 * rate_hz)
            {
                beats.push(at);
            }
        }
    }
}
