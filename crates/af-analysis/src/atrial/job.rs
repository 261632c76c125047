//! One recording's way through the methods, a few minutes at a time.

use std::ops::Range;

use biosignal_io::SampleSource;
use biotensor_base::progress::ProgressCounter;
use biotensor_base::range::within;
use rayon::prelude::*;
use tensor_decomp::Observer;

use super::blind::{Blind, CONTEXT_SECONDS};
use super::collect::cutter::Cutter;
use super::collect::{Collector, Sink};
use super::options::{Options, Segmentation};
use super::pass::Pass;
use super::prepare::buffer::SampleBuffer;
use super::prepare::leads::{LeadSet, Leads};
use super::prepare::windows;
use super::result::segment_meter::SegmentMeter;
use super::result::{AtrialMethod, Extraction, Segment};
use super::summary::{Judged, Summary};
use crate::analysis::{Analysis, Settings, Stages};
use crate::decision::timeline::Timeline;
use crate::input::reader::Input;
use crate::{Error, Warning};

/// The longest segment that the BTD methods take, in samples after downsampling: its Hankel matrices
/// then hold 130 MB a lead.
const MAX_BTD_SAMPLES: f64 = 8192.0;
/// A batch is this many windows long for each thread, so that few threads wait at its end. It is
/// shorter where that would be more than `MAX_BATCH_VALUES` samples in all, which is 32 MB.
const WINDOWS_PER_THREAD: usize = 6;
const MAX_BATCH_VALUES: usize = 1 << 22;
/// Segments in hand at once, for each thread: they are quick to measure, but slow to separate.
const MEASURED_PER_THREAD: usize = 128;
const SEPARATED_PER_THREAD: usize = 2;
/// A blind method takes up to this many times as long over a window as the default one.
const SEPARATING_STEPS_PER_WINDOW: usize = 100;

/// An extraction for each method, in their order. With a sink, the first one's signal goes there.
pub(super) fn run(
    options: &Options,
    source: &dyn SampleSource,
    methods: &[AtrialMethod],
    mut sink: Option<&mut Sink>,
    observer: &dyn Observer,
) -> Result<Vec<Extraction>, Error> {
    if let Segmentation::Seconds(seconds) = options.segmentation {
        within("the segment's length in seconds", seconds, 0.5..=3600.0)?;
    }
    let input = Input::new(source)?;
    let Input { rate_hz, sample_count, .. } = input;
    let (by_window, blind): (Vec<_>, Vec<_>) =
        methods.iter().partition(|method| method.works_by_window());
    // Gaps may make more windows or fewer, so progress counts those of an unbroken recording.
    let window_steps = sample_count.div_ceil((windows::MAX_SECONDS * rate_hz) as usize);
    let separating_steps =
        usize::from(!blind.is_empty()) * SEPARATING_STEPS_PER_WINDOW * window_steps;
    let total = input.block_count() + window_steps + by_window.len() + separating_steps;
    let progress = ProgressCounter::start(observer, total)?;

    let settings = Settings { known_beats: options.known_beats.clone(), ..Settings::default() };
    let mut analysis = Analysis::of(&input, &Stages::for_input(&settings, &input)?, &progress)?;
    let timeline = Timeline::decide(std::mem::take(&mut analysis.steps), sample_count, rate_hz);
    let leads = LeadSet::new(&input, &analysis.coverage)?;
    let windows = windows::plan(&analysis.coverage.stretches(), rate_hz)?;
    let beats = Vec::from_iter(analysis.complexes.iter().map(|complex| complex.middle));
    let warning = timeline.ventricular_warning().or(beats.is_empty().then_some(Warning::NoBeats));
    if warning == Some(Warning::NoBeats) && methods.iter().any(|method| method.needs_beats()) {
        return Err(Error::NoBeats);
    }
    analysis.warnings.extend(warning);

    let collectors = methods.iter().map(|&method| Collector::new(&leads, method, sink.take()));
    let mut collectors: Vec<Collector> = collectors.collect::<Result<_, _>>()?;
    let (job, summary) = (
        Job { options, leads: &leads, beats: &beats, progress: &progress },
        Summary::new(&timeline),
    );
    let mut pass = Pass {
        leads: &leads,
        analysis: &analysis,
        summary: &summary,
        windows: &windows,
        methods: &by_window,
        judged: Vec::new(),
    };
    job.by_window(&mut pass, &mut chosen(&mut collectors, methods, true), window_steps)?;
    if !blind.is_empty() {
        job.blind(
            &pass.judged,
            &blind,
            &mut chosen(&mut collectors, methods, false),
            separating_steps,
        )?;
    }
    let diagnosis = summary.diagnosis(&pass.judged);
    let finish = |collector: Collector| {
        collector.finish(diagnosis, beats.clone(), analysis.warnings.clone())
    };
    Ok(collectors.into_iter().map(finish).collect())
}

struct Job<'a> {
    options: &'a Options,
    leads: &'a LeadSet<'a>,
    beats: &'a [usize],
    progress: &'a ProgressCounter<'a>,
}

impl Job<'_> {
    /// Makes the whole pass, even if no such method is asked for, since it finds the rate.
    fn by_window(
        &self,
        pass: &mut Pass,
        collectors: &mut [&mut Collector],
        steps: usize,
    ) -> Result<(), Error> {
        let (mut cutter, mut start) = (self.cutter(), 0);
        for end in self.batch_ends(rayon::current_num_threads()) {
            pass.advance(
                end,
                &mut Vec::from_iter(collectors.iter_mut().map(|collector| &mut collector.buffer)),
            )?;
            self.count(std::mem::replace(&mut start, end)..end, steps)?;
            let ranges = cutter.ready(self.beats, end);
            for collector in collectors.iter_mut() {
                let leads = self.leads.leads(collector.buffer.start, &collector.buffer.channels);
                let meter = self.meter(&leads)?;
                let segments =
                    self.in_batches(&ranges, leads.start, MEASURED_PER_THREAD, 1, |samples| {
                        meter.segment_of(samples)
                    })?;
                collector.add(segments, &pass.judged, self.beats)?;
            }
        }
        Ok(())
    }

    fn blind(
        &self,
        judged: &[Judged],
        methods: &[AtrialMethod],
        collectors: &mut [&mut Collector],
        steps: usize,
    ) -> Result<(), Error> {
        let Input { rate_hz, sample_count, .. } = *self.leads.input;
        if methods.iter().any(|method| {
            matches!(method, AtrialMethod::Btd1 | AtrialMethod::Btd2 | AtrialMethod::Btd3)
        }) {
            let ranges = self.cutter().ready(self.beats, sample_count);
            let longest = ranges.iter().map(Range::len).max().unwrap_or(0) as f64 / rate_hz;
            let most = MAX_BTD_SAMPLES / self.options.pipeline.rate_hz.min(rate_hz);
            within("the longest segment for BTD, in seconds,", longest, 0.0..=most)?;
        }
        let (mut cutter, context) = (self.cutter(), (CONTEXT_SECONDS * rate_hz) as usize);
        // What is read together is cleared of hum together, so these batches do not follow the threads.
        for end in self.batch_ends(1) {
            let ranges = cutter.ready(self.beats, end);
            let Some((first, last)) = ranges.first().zip(ranges.last()) else { continue };
            let start = first.start.saturating_sub(context);
            let channels = self.leads.read(start..sample_count.min(last.end + context))?;
            let leads = self.leads.leads(start, &channels);
            let meter = self.meter(&leads)?;
            let blind = Blind::new(self.options, &meter, rate_hz)?;
            let by_segment =
                self.in_batches(&ranges, start, SEPARATED_PER_THREAD, steps, |samples| {
                    blind.segments(samples, methods)
                })?;
            let mut by_segment: Vec<_> = by_segment.into_iter().map(Vec::into_iter).collect();
            for collector in collectors.iter_mut() {
                let segments: Vec<Segment> =
                    by_segment.iter_mut().filter_map(Iterator::next).collect();
                collector.buffer.reach(last.end);
                segments.iter().for_each(|segment| write_source(segment, &mut collector.buffer));
                collector.add(segments, judged, self.beats)?;
            }
        }
        Ok(())
    }

    fn cutter(&self) -> Cutter {
        Cutter::new(
            self.options.segmentation,
            self.leads.input.rate_hz,
            self.leads.input.sample_count,
        )
    }

    fn meter<'m>(&'m self, leads: &'m Leads) -> Result<SegmentMeter<'m>, Error> {
        SegmentMeter::new(leads, self.beats, self.options.rule())
    }

    fn batch_ends(&self, threads: usize) -> impl Iterator<Item = usize> {
        let Input { rate_hz, sample_count, .. } = *self.leads.input;
        let window = (windows::MAX_SECONDS * rate_hz) as usize;
        let length = (WINDOWS_PER_THREAD * threads * window)
            .min(MAX_BATCH_VALUES / self.leads.statuses.len())
            .max(window);
        (1..=sample_count.div_ceil(length)).map(move |batch| sample_count.min(batch * length))
    }

    /// Reports these samples as done, in a stage of which the whole recording counts for `steps`.
    fn count(&self, samples: Range<usize>, steps: usize) -> Result<(), Error> {
        let counted =
            |sample| (sample as f64 / self.leads.input.sample_count as f64 * steps as f64) as usize;
        Ok(self.progress.add(counted(samples.end) - counted(samples.start))?)
    }

    /// Works on consecutive segments in parallel, a few for each thread at a time, and gives `work`
    /// their samples from `start`. All the recording's segments count for `steps`.
    fn in_batches<R: Send>(
        &self,
        segments: &[Range<usize>],
        start: usize,
        per_thread: usize,
        steps: usize,
        work: impl Fn(Range<usize>) -> Result<R, Error> + Sync,
    ) -> Result<Vec<R>, Error> {
        let mut results = Vec::with_capacity(segments.len());
        for batch in segments.chunks(per_thread * rayon::current_num_threads()) {
            let done =
                batch.par_iter().map(|samples| work(samples.start - start..samples.end - start));
            results.extend(done.collect::<Result<Vec<R>, Error>>()?);
            self.count(batch[0].start..batch[batch.len() - 1].end, steps)?;
        }
        Ok(results)
    }
}

/// The collectors of the methods that work by window, or of the others.
fn chosen<'c, T>(all: &'c mut [T], methods: &[AtrialMethod], by_window: bool) -> Vec<&'c mut T> {
    let pairs = all.iter_mut().zip(methods);
    pairs
        .filter(|(_, method)| method.works_by_window() == by_window)
        .map(|(item, _)| item)
        .collect()
}

/// The segment's atrial source in every lead; zero where there are sources, but none is atrial.
fn write_source(segment: &Segment, buffer: &mut SampleBuffer) {
    let Some(source) = segment.atrial_source().or(segment.sources().first()) else { return };
    let share = f64::from(segment.atrial_source().is_some());
    for (channel, weight) in source.pattern_mv().iter().enumerate() {
        let out = buffer.part_mut(channel, segment.samples()).iter_mut();
        out.zip(source.waveform()).for_each(|(out, x)| *out = share * weight * x);
    }
}
