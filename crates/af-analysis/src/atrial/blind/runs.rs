//! The blind methods on one segment.

use std::ops::Range;
use std::sync::LazyLock;

use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use ecg_dsp::{Band, Filter, bridge_gaps};
use faer::Mat;
use rayon::prelude::*;
use tensor_decomp::{HankelCore, Pca, RobustIca, Separation, Separator, SignalContext};

use super::logdet::{self, AtrialBlocks};
use crate::Error;
use crate::atrial::options::{Options, Pipeline};
use crate::atrial::prepare::leads::Lead;
use crate::atrial::result::segment_meter::SegmentMeter;
use crate::atrial::result::sources::Split;
use crate::atrial::result::{AtrialMethod, Segment, best_by};
use crate::numeric::columns;

/// The filter sees this much on each side of a segment, so that its transients stay outside.
pub(crate) const CONTEXT_SECONDS: f64 = 20.0;

pub(crate) struct Blind<'a> {
    pipeline: &'a Pipeline,
    meter: &'a SegmentMeter<'a>,
    filter: Filter,
    rate_hz: f64,
    options: &'a Options,
}

/// A segment that is ready to be separated.
struct Prepared<'a> {
    samples: Range<usize>,
    leads: Vec<&'a Lead<'a>>,
    signals: Mat<f64>,
    work_hz: f64,
}

type Outcome<T> = Result<T, tensor_decomp::Error>;

impl<'a> Blind<'a> {
    pub(crate) fn new(
        options: &'a Options,
        meter: &'a SegmentMeter<'a>,
        rate_hz: f64,
    ) -> Result<Self, Error> {
        let pipeline = &options.pipeline;
        Ok(Self { filter: pipeline.checked_filter(rate_hz)?, pipeline, meter, rate_hz, options })
    }

    /// The segment as each of these blind methods sees it. The three BTD methods share their runs.
    pub(crate) fn segments(
        &self,
        samples: Range<usize>,
        methods: &[AtrialMethod],
    ) -> Result<Vec<Segment>, Error> {
        let Some(leads) = self.meter.whole_leads(&samples) else {
            return Ok(vec![self.meter.segment(samples, &[], Vec::new())?; methods.len()]);
        };
        if methods.iter().all(|&method| method == AtrialMethod::BtdLogdet) {
            return Ok(vec![self.logdet(samples, leads)?; methods.len()]);
        }
        let prepared = self.as_published(samples, leads)?;
        let several =
            methods.iter().any(|method| matches!(method, AtrialMethod::Btd2 | AtrialMethod::Btd3));
        let starts = if several {
            self.pipeline.starts
        } else {
            usize::from(methods.contains(&AtrialMethod::Btd1))
        };
        let core = LazyLock::new(|| self.pipeline.core(prepared.signals.as_ref()));
        let runs = match starts {
            0 => Vec::new(),
            _ => self.btd_runs(&prepared, &core, &[self.pipeline.block_rank], starts)?,
        };
        let segment = |method: &AtrialMethod| match method {
            AtrialMethod::Btd1 => Ok(runs[0].clone()),
            AtrialMethod::Btd2 => Ok(self.best(&runs)),
            AtrialMethod::Btd3 => self.retried(&prepared, &core, self.best(&runs)),
            AtrialMethod::BtdLogdet => {
                self.logdet(prepared.samples.clone(), prepared.leads.clone())
            }
            AtrialMethod::RobustIcaF => self.separate(&prepared, &RobustIca::in_frequency()),
            AtrialMethod::Custom => self.custom(&prepared),
            _ => self.separate(&prepared, &Pca::new()),
        };
        methods.iter().map(segment).collect()
    }

    /// The segment by each start of the BTD, and then by PCA and RobustICA-f. None if it is unusable.
    pub(crate) fn every_run(
        &self,
        samples: Range<usize>,
    ) -> Result<Vec<(AtrialMethod, Segment)>, Error> {
        let Some(leads) = self.meter.whole_leads(&samples) else {
            return Ok(Vec::new());
        };
        let prepared = self.as_published(samples, leads)?;
        let (core, rank) =
            (self.pipeline.core(prepared.signals.as_ref()), self.pipeline.block_rank);
        let starts = self.btd_runs(&prepared, &core, &[rank], self.pipeline.starts)?;
        let matrices = [
            (AtrialMethod::Pca, self.separate(&prepared, &Pca::new())?),
            (AtrialMethod::RobustIcaF, self.separate(&prepared, &RobustIca::in_frequency())?),
        ];
        Ok(starts.into_iter().map(|run| (AtrialMethod::Btd1, run)).chain(matrices).collect())
    }

    /// By the caller's separator, which is told all that is known of the segment.
    fn custom(&self, prepared: &Prepared) -> Result<Segment, Error> {
        let separator = self.options.separator.as_deref().ok_or(Error::NoSeparator)?;
        let (samples, signals) =
            (self.meter.in_recording(&prepared.samples), prepared.signals.as_ref());
        let (channels, beats) = (&self.meter.leads.set.input.channels, self.meter.beats);
        let before = |end: usize| beats.partition_point(|&beat| beat < end);
        let row = |beat: &usize| {
            ((beat - samples.start) as f64 * prepared.work_hz / self.rate_hz).round() as usize
        };
        let rows = beats[before(samples.start)..before(samples.end)].iter().map(row);
        let context = SignalContext::new(prepared.work_hz)
            .with_channel_names(prepared.leads.iter().map(|lead| channels[lead.channel].name()))
            .with_events(rows.map(|row| row.min(signals.nrows() - 1)));
        let is_finite = |found: &Separation<f64>| {
            found.sources().is_all_finite() && found.patterns().is_all_finite()
        };
        match separator.separate_in(signals, &context) {
            Ok(found) if !is_finite(&found) => {
                Err(Error::Separator { samples, cause: tensor_decomp::Error::NotFinite })
            }
            Err(cause) if cause != tensor_decomp::Error::AllZero => {
                Err(Error::Separator { samples, cause })
            }
            outcome => self.measured(prepared, outcome),
        }
    }

    fn logdet(&self, samples: Range<usize>, leads: Vec<&'a Lead<'a>>) -> Result<Segment, Error> {
        let high_pass = Filter::butterworth(2, Band::High(logdet::HIGH_PASS_HZ), self.rate_hz)?;
        let blocks = AtrialBlocks::new(self.meter.reference_among(&leads).unwrap_or(0))?;
        self.separate(&self.prepare(samples, leads, &high_pass, logdet::WORK_HZ)?, &blocks)
    }

    fn as_published(
        &self,
        samples: Range<usize>,
        leads: Vec<&'a Lead<'a>>,
    ) -> Result<Prepared<'a>, Error> {
        self.prepare(samples, leads, &self.filter, self.pipeline.rate_hz.min(self.rate_hz))
    }

    fn prepare(
        &self,
        samples: Range<usize>,
        leads: Vec<&'a Lead<'a>>,
        filter: &Filter,
        work_hz: f64,
    ) -> Result<Prepared<'a>, Error> {
        let context = (CONTEXT_SECONDS * self.rate_hz) as usize;
        let before = context.min(samples.start);
        let filtered = |lead: &&Lead| {
            let mut signal = lead.samples
                [samples.start - before..lead.samples.len().min(samples.end + context)]
                .to_vec();
            bridge_gaps(&mut signal);
            filter.zero_phase(&signal)[before..][..samples.len()].to_vec()
        };
        let signals = columns::stacked(&leads.iter().map(filtered).collect::<Vec<_>>());
        Ok(Prepared {
            signals: columns::resampled(&signals, self.rate_hz, work_hz)?,
            work_hz,
            samples,
            leads,
        })
    }

    fn separate(
        &self,
        prepared: &Prepared,
        separator: &dyn Separator<f64>,
    ) -> Result<Segment, Error> {
        self.measured(prepared, separator.separate(prepared.signals.as_ref()))
    }

    fn measured(
        &self,
        prepared: &Prepared,
        separation: Outcome<Separation<f64>>,
    ) -> Result<Segment, Error> {
        let Prepared { samples, leads, signals, work_hz } = prepared;
        let separation = match separation {
            Err(tensor_decomp::Error::AllZero) => {
                return self.meter.segment(samples.clone(), leads, Vec::new());
            }
            separation => separation?,
        };
        count_within(
            "the samples of a source",
            separation.sources().nrows(),
            signals.nrows()..=signals.nrows(),
        )?;
        count_within(
            "the leads of a pattern",
            separation.patterns().nrows(),
            leads.len()..=leads.len(),
        )?;
        let sources = columns::resampled(&separation.sources().to_owned(), *work_hz, self.rate_hz)?;
        let split = |(waveform, pattern): (&[f64], faer::ColRef<f64>)| Split {
            waveform: waveform[..samples.len()].to_vec(),
            pattern: pattern.iter().copied().collect(),
        };
        let splits =
            columns::slices(&sources).into_iter().zip(separation.patterns().col_iter()).map(split);
        self.meter.segment(samples.clone(), leads, splits.collect())
    }

    fn btd_runs(
        &self,
        prepared: &Prepared,
        core: &Outcome<HankelCore<f64>>,
        ranks: &[usize],
        starts: usize,
    ) -> Result<Vec<Segment>, Error> {
        let mut random =
            Random::new(self.options.seed, self.meter.in_recording(&prepared.samples).start);
        let seeds: Vec<u64> = (0..starts).map(|_| random.seed()).collect();
        let runs: Vec<(usize, u64)> =
            ranks.iter().flat_map(|&rank| seeds.iter().map(move |&seed| (rank, seed))).collect();
        let run = |(rank, seed)| {
            let (core, ranks) =
                (core.as_ref().map_err(Clone::clone), vec![rank; self.pipeline.blocks]);
            self.measured(prepared, core.and_then(|core| core.separate(&ranks, seed)))
        };
        runs.into_par_iter().with_max_len(1).map(run).collect()
    }

    /// The run whose atrial source the selection rule prefers, satisfactory ones first.
    fn best(&self, runs: &[Segment]) -> Segment {
        let any_satisfactory = runs.iter().any(Segment::is_satisfactory);
        let eligible =
            |run: &&Segment| run.measures().is_some() && run.is_satisfactory() == any_satisfactory;
        let eligible: Vec<&Segment> = runs.iter().filter(eligible).collect();
        let chosen =
            best_by(self.meter.rule, eligible.iter().filter_map(|run| run.atrial_source()));
        chosen.map_or(&runs[0], |at| eligible[at]).clone()
    }

    fn retried(
        &self,
        prepared: &Prepared,
        core: &Outcome<HankelCore<f64>>,
        first: Segment,
    ) -> Result<Segment, Error> {
        if first.is_satisfactory() {
            return Ok(first);
        }
        let mut runs = vec![first];
        runs.extend(self.btd_runs(
            prepared,
            core,
            &self.pipeline.retry_ranks,
            self.pipeline.starts,
        )?);
        Ok(self.best(&runs))
    }
}
