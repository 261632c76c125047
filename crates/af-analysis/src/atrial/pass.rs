//! The pass over a recording's windows that removes their ventricular waves.

use faer::Mat;
use rayon::prelude::*;

use super::blind::completion;
use super::prepare::alignment;
use super::prepare::buffer::SampleBuffer;
use super::prepare::excerpt::Excerpt;
use super::prepare::leads::{LeadSet, Leads};
use super::prepare::windows::Window;
use super::result::{AtrialActivity, AtrialMethod};
use super::summary::{Judged, Summary};
use super::{average_beat, rate, spline_var};
use crate::Error;
use crate::analysis::Analysis;

/// Each method's samples × leads, if it has any.
type Signals = Vec<Option<Mat<f64>>>;

pub(super) struct Pass<'a> {
    pub(super) leads: &'a LeadSet<'a>,
    pub(super) analysis: &'a Analysis,
    pub(super) summary: &'a Summary<'a>,
    /// Those yet to be done.
    pub(super) windows: &'a [Window],
    /// The methods whose signals are wanted, all of which work by window.
    pub(super) methods: &'a [AtrialMethod],
    pub(super) judged: Vec<Judged>,
}

impl Pass<'_> {
    /// Makes each method's buffer final before this sample.
    pub(super) fn advance(
        &mut self,
        end: usize,
        buffers: &mut [&mut SampleBuffer],
    ) -> Result<(), Error> {
        let count = self.windows.partition_point(|window| window.samples.start < end);
        let (batch, later) = self.windows.split_at(count);
        let parts = batch.par_iter().with_max_len(1).map(|window| self.separate(window));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let reach = batch.last().map_or(end, |window| window.samples.end.max(end));
        buffers.iter_mut().for_each(|buffer| buffer.reach(reach));
        for (window, (judged, signals)) in batch.iter().zip(parts) {
            self.judged.push(judged);
            buffers
                .iter_mut()
                .zip(signals)
                .filter_map(|(buffer, new)| Some((buffer, new?)))
                .for_each(|(buffer, new)| join(buffer, window, &self.leads.used, &new));
        }
        self.windows = later;
        Ok(())
    }

    /// The window's rate, and each method's samples × leads, with the input's gaps. A method that
    /// needs beats has none where there is no heartbeat: what such a window holds is not known to be atrial.
    fn separate(&self, window: &Window) -> Result<(Judged, Signals), Error> {
        let (samples, activity) = (&window.samples, self.summary.activity_in(&window.samples));
        let judged = |rate_hz| Judged {
            samples: samples.clone(),
            new_samples: window.new_samples(),
            activity,
            rate_hz,
        };
        if self.methods.is_empty() && !activity.has_f_waves() {
            return Ok((judged(None), Vec::new()));
        }
        let channels = self.leads.read(samples.clone())?;
        let leads = self.leads.leads(samples.start, &channels);
        let leads_mv = leads.used.iter().map(|lead| lead.samples.to_vec()).collect();
        let Some(excerpt) =
            Excerpt::load(leads_mv, samples, self.analysis, self.leads.input.rate_hz)?
        else {
            return Ok((judged(None), Vec::new()));
        };
        let completed = || {
            let atrial = completion::remove_ventricles(&excerpt.components)?;
            atrial.map(|atrial| Ok(with_gaps(excerpt.to_leads(&atrial)?, &leads))).transpose()
        };
        if excerpt.beats.is_empty() {
            let blind =
                |method: &AtrialMethod| if method.needs_beats() { Ok(None) } else { completed() };
            return Ok((
                judged(None),
                self.methods.iter().map(blind).collect::<Result<_, Error>>()?,
            ));
        }
        let (clusters, is_flutter) =
            (alignment::clusters(&excerpt)?, activity == AtrialActivity::Flutter);
        let atria = spline_var::remove_ventricles(&excerpt, &clusters, is_flutter)?;
        let signal = |method: &AtrialMethod| {
            let signal = match method {
                AtrialMethod::Template => {
                    excerpt.to_leads(&average_beat::remove_ventricles(&excerpt, &clusters)?)?
                }
                AtrialMethod::HankelCompletion => return completed(),
                _ => excerpt.to_leads(&atria.components)?,
            };
            Ok(Some(with_gaps(signal, &leads)))
        };
        let rate_hz =
            || match atria.locked_hz.or(self.summary.flutter_hz(samples)).filter(|_| is_flutter) {
                None if activity.has_f_waves() => {
                    rate::of_leads(&excerpt.at_work_rate(&atria.components)?)
                }
                known => Ok(known),
            };
        let (signals, rate_hz) =
            rayon::join(|| self.methods.iter().map(signal).collect::<Result<_, Error>>(), rate_hz);
        Ok((judged(rate_hz?), signals?))
    }
}

fn with_gaps(mut signal: Mat<f64>, leads: &Leads) -> Mat<f64> {
    for (k, lead) in leads.used.iter().enumerate() {
        let samples = signal.col_as_slice_mut(k).iter_mut().zip(lead.samples);
        samples.filter(|(_, input)| !input.is_finite()).for_each(|(out, _)| *out = f64::NAN);
    }
    signal
}

/// Fades from what earlier windows left, if they left anything, into this one.
fn join(buffer: &mut SampleBuffer, window: &Window, channels: &[usize], signal: &Mat<f64>) {
    let weights: Vec<f64> = (0..window.samples.len()).map(|n| window.weight(n)).collect();
    for (k, &channel) in channels.iter().enumerate() {
        let old = buffer.part_mut(channel, window.samples.clone()).iter_mut();
        for (out, (&new, weight)) in old.zip(signal.col_as_slice(k).iter().zip(&weights)) {
            *out = if out.is_nan() { new } else { *out + weight * (new - *out) };
        }
    }
}
