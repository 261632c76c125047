//! One method's result, as it grows.

use std::io;

use super::f_wave_means::FWaveMeans;
use super::running_spectrum::RunningSpectrum;
use crate::atrial::prepare::buffer::SampleBuffer;
use crate::atrial::prepare::leads::LeadSet;
use crate::atrial::result::activity::Diagnosis;
use crate::atrial::result::{AtrialMethod, Extraction, Segment};
use crate::atrial::summary::Judged;
use crate::{Error, Warning};

/// Under this quality index, its authors find the f-waves' frequency unreliable.
const LEAST_QUALITY: f64 = 0.3;

/// Takes consecutive pieces of every channel's atrial signal.
pub(crate) type Sink<'s> = dyn FnMut(&[&[f64]]) -> io::Result<()> + 's;

pub(crate) struct Collector<'a, 's> {
    leads: &'a LeadSet<'a>,
    method: AtrialMethod,
    /// With one, the buffer forgets what is done with. Without, it grows to hold the whole signal.
    sink: Option<&'a mut Sink<'s>>,
    pub(crate) buffer: SampleBuffer,
    /// The samples that the sink has had.
    sunk: usize,
    /// Those of the reference lead that are NaN.
    missing: usize,
    segments: Vec<Segment>,
    spectrum: RunningSpectrum,
    f_waves: FWaveMeans,
    measured_windows: usize,
}

impl<'a, 's> Collector<'a, 's> {
    pub(crate) fn new(
        leads: &'a LeadSet,
        method: AtrialMethod,
        sink: Option<&'a mut Sink<'s>>,
    ) -> Result<Self, Error> {
        let mut buffer = SampleBuffer::new(&leads.statuses);
        if sink.is_none() {
            buffer.reserve(leads.input.sample_count)?;
            buffer.reach(leads.input.sample_count);
        }
        Ok(Self {
            leads,
            method,
            sink,
            buffer,
            sunk: 0,
            missing: 0,
            segments: Vec::new(),
            spectrum: RunningSpectrum::new(leads.input.rate_hz, leads.input.sample_count)?,
            f_waves: FWaveMeans::new(leads.input.rate_hz, leads.statuses.len())?,
            measured_windows: 0,
        })
    }

    /// Adds the next segments, up to whose end the buffer is final. The windows are all that are
    /// known so far.
    pub(crate) fn add(
        &mut self,
        segments: Vec<Segment>,
        windows: &[Judged],
        beats: &[usize],
    ) -> Result<(), Error> {
        let Some(end) = segments.last().map(|last| last.samples().end) else { return Ok(()) };
        let (buffer, waiting) = (&self.buffer, &windows[self.measured_windows..]);
        let (ready, waiting) = waiting.split_at(waiting.partition_point(|w| w.samples.end <= end));
        let leads = self.leads.leads(buffer.start, &buffer.channels);
        self.f_waves.add(&leads, ready, beats);
        self.measured_windows += ready.len();
        self.spectrum.advance(buffer, self.leads.reference, end);

        let start = self.segments.last().map_or(0, |last| last.samples().end);
        self.missing +=
            buffer.part(self.leads.reference, start..end).iter().filter(|x| x.is_nan()).count();

        let Some(sink) = &mut self.sink else {
            self.segments.extend(segments);
            return Ok(());
        };
        self.segments.extend(segments.into_iter().map(Segment::lightened));
        let piece = (0..buffer.channels.len()).map(|k| buffer.part(k, self.sunk..end));
        sink(&piece.collect::<Vec<_>>()).map_err(Error::Write)?;
        self.sunk = end;
        let next_window = waiting.first().map_or(end, |window| window.samples.start);
        self.buffer.forget_before(end.min(next_window).min(self.spectrum.next));
        Ok(())
    }

    pub(crate) fn finish(
        self,
        diagnosis: Diagnosis,
        beats: Vec<usize>,
        mut warnings: Vec<Warning>,
    ) -> Extraction {
        let Self { leads, method, sink, mut buffer, missing, segments, spectrum, f_waves, .. } =
            self;
        if sink.is_some() {
            buffer = SampleBuffer::new(&leads.statuses);
        }
        let (f_waves, amplitude_mv) = f_waves.finish(&diagnosis, &leads.independent());
        let reference = &leads.input.channels[leads.reference];
        let (lead, seconds) =
            (|| reference.name().to_owned(), missing as f64 / leads.input.rate_hz);
        let quality = f_waves.clearest_lead.and_then(|lead| f_waves.leads[lead]?.quality_index);
        let is_empty = !method.works_by_window()
            && segments.iter().all(|segment| segment.measures().is_none());
        warnings.extend((!reference.is_lead("V1")).then(|| Warning::StandInForV1 { lead: lead() }));
        warnings.extend(
            quality.filter(|&quality| quality < LEAST_QUALITY).map(|_| Warning::UnclearFWaves),
        );
        warnings.extend((missing > 0).then(|| Warning::MissingSignal { lead: lead(), seconds }));
        warnings.extend(is_empty.then_some(Warning::NoAtrialSource));
        Extraction {
            method,
            signal: buffer.channels,
            statuses: leads.statuses.clone(),
            reference_lead: leads.reference,
            beats,
            segments,
            spectrum: spectrum.finish(),
            diagnosis,
            f_waves,
            amplitude_mv,
            warnings,
        }
    }
}
