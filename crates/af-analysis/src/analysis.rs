//! The one analysis of an ECG, of which every public result is a view.
//!
//! A block's samples give beats, the beats give features, and the model weighs those. Blocks are
//! then joined into one table, whose steps [`Timeline`](crate::decision::timeline::Timeline) decides.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use biotensor_base::progress::ProgressCounter;
use biotensor_base::range::count_within;
use biotensor_base::statistics::median;
use ecg_dsp::{Beat, BeatMethod, Delineator, Grade, SignalQuality};
use rayon::prelude::*;

use crate::beats::series::BeatSeries;
use crate::beats::waves::Waves;
use crate::decision::model::Step;
use crate::decision::weights::FITTED;
use crate::features::{self, Features};
use crate::input::LeadStatus;
use crate::input::artefacts::ArtefactLog;
use crate::input::coverage::{Coverage, join};
use crate::input::reader::{Block, Input};
use crate::{BeatClass, Error, Warning};

/// Two blocks may place one beat differently, but by less than a QRS complex's width.
const SAME_BEAT_SECONDS: f64 = 0.08;
/// A ventricular spike comes within this time before its QRS onset, and an atrial one over 100 ms.
const CAPTURE_SECONDS: f64 = 0.06;
/// Blocks in hand at once for each thread, so that few threads wait for the slowest.
const BLOCKS_PER_THREAD: usize = 4;
/// The lower edge of a monitor's band, which leaves P and T waves their shape.
const HIGH_PASS_HZ: f64 = 0.5;
/// No human heart keeps to a median interval outside this: 240 to 30 beats a minute.
const POSSIBLE_INTERVAL_SECONDS: Range<f64> = 0.25..2.0;

/// Even paced complexes are seldom broader. Under 60 a minute, broader ones suggest a rate that is too low.
const BROADEST_QRS_SECONDS: f64 = 0.22;

/// How the beats are found, and how far the analysis goes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Settings {
    pub(crate) beat_method: BeatMethod,
    /// The caller's R peaks, which rise.
    pub(crate) known_beats: Option<Arc<[usize]>>,
    pub(crate) high_pass_hz: f64,
    pub(crate) depth: Depth,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    /// The marks, and no steps.
    Marks,
    /// Steps that are weighed by their intervals alone.
    Intervals,
    Waves,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            beat_method: BeatMethod::Auto,
            known_beats: None,
            high_pass_hz: HIGH_PASS_HZ,
            depth: Depth::Waves,
        }
    }
}

/// A caller's beats in order, each once.
pub(crate) fn rising(r_peaks: impl IntoIterator<Item = usize>) -> Arc<[usize]> {
    let mut r_peaks = Vec::from_iter(r_peaks);
    r_peaks.sort_unstable();
    r_peaks.dedup();
    r_peaks.into()
}

/// The stages that one block goes through.
#[derive(Debug, Clone)]
pub(crate) struct Stages {
    settings: Settings,
    pub(crate) delineator: Delineator,
    rate_hz: f64,
    upright_p_leads: Vec<usize>,
}

/// All that is measured of one block. Its samples count from the block's start.
pub(crate) struct Measured {
    pub(crate) series: BeatSeries,
    pub(crate) waves: Waves,
    pub(crate) features: Vec<Features>,
}

impl Stages {
    pub(crate) fn new(
        settings: &Settings,
        rate_hz: f64,
        upright_p_leads: Vec<usize>,
    ) -> Result<Self, Error> {
        let delineator = Delineator::new(rate_hz)?.method(settings.beat_method);
        Ok(Self { settings: settings.clone(), delineator, rate_hz, upright_p_leads })
    }

    pub(crate) fn for_input(settings: &Settings, input: &Input) -> Result<Self, Error> {
        if let Some(&last) = settings.known_beats.as_ref().and_then(|beats| beats.last()) {
            count_within(
                "the sample of the last given beat",
                last,
                0..=input.sample_count.saturating_sub(1),
            )?;
        }
        Self::new(settings, input.rate_hz, input.upright_p_leads())
    }

    pub(crate) fn delineate(&self, block: &Block) -> Result<(Vec<Beat>, SignalQuality), Error> {
        let Some(known) = &self.settings.known_beats else {
            return Ok(self.delineator.delineate_with_quality(&block.leads_mv)?);
        };
        let before = |end: usize| known.partition_point(|&r_peak| r_peak < block.start + end);
        let inside = known[before(0)..before(block.leads_mv[0].len())].iter();
        let r_peaks = Vec::from_iter(inside.map(|at| at - block.start));
        Ok(self.delineator.delineate_at(&block.leads_mv, &r_peaks)?)
    }

    pub(crate) fn waves(&self, block: &Block) -> Result<Waves, Error> {
        Waves::new(&block.leads_mv, self.rate_hz).filtered(self.settings.high_pass_hz)
    }

    pub(crate) fn measure(
        &self,
        block: &Block,
        beats: Vec<Beat>,
        quality: &SignalQuality,
    ) -> Result<Measured, Error> {
        let plain = Waves::new(&block.leads_mv, self.rate_hz);
        let waves = plain.filtered(self.settings.high_pass_hz)?;
        let stretches = block.coverage.stretches();
        let stretch = |beat: &Beat| {
            stretches.partition_point(|stretch| stretch.end <= block.start + beat.r_peak)
        };
        let follows_gap = |k: usize| stretch(&beats[k]) != stretch(&beats[k.saturating_sub(1)]);
        let follows_gap = Vec::from_iter((0..beats.len()).map(follows_gap));
        let series = BeatSeries::new(beats, quality, &waves, &follows_gap);
        let slopes = plain.into_slopes(&series.beats)?;
        let features =
            features::of_block(&series, quality, &waves, &slopes, &self.upright_p_leads)?;
        Ok(Measured { series, waves, features })
    }

    /// The steps in these samples of a block, placed in the recording.
    pub(crate) fn weigh(
        &self,
        block: &Block,
        measured: &Measured,
        samples: Range<usize>,
    ) -> Vec<Step> {
        let inside = measured.features.iter().filter(|features| samples.contains(&features.sample));
        let steps =
            inside.map(|features| FITTED.weigh(features, self.settings.depth == Depth::Waves));
        let is_paced = self.paced(block, &measured.series);
        let placed = |step: Step| {
            let beat = measured.series.beats.binary_search_by_key(&step.sample, |beat| beat.r_peak);
            let class = if beat.is_ok_and(|k| is_paced[k]) { BeatClass::Paced } else { step.class };
            Step { sample: block.start + step.sample, class, ..step }
        };
        steps.map(placed).collect()
    }

    /// A beat is paced if a spike starts it, and most of its cluster too: muscle noise has stray spikes.
    fn paced(&self, block: &Block, series: &BeatSeries) -> Vec<bool> {
        let latency = (CAPTURE_SECONDS * self.rate_hz) as usize;
        let has_spike = |beat: &Beat| {
            let onset = beat.qrs_onset.unwrap_or(beat.r_peak.saturating_sub(latency));
            block.has_spike_in(onset.saturating_sub(latency)..beat.r_peak)
        };
        let spikes = Vec::from_iter(series.beats.iter().map(has_spike));
        let mut votes = vec![0; series.len()];
        series
            .shapes
            .iter()
            .zip(&spikes)
            .for_each(|(shape, &spike)| votes[shape.cluster] += if spike { 1 } else { -1 });
        series
            .shapes
            .iter()
            .zip(spikes)
            .map(|(shape, spike)| spike && votes[shape.cluster] >= 0)
            .collect()
    }

    /// Two marks this close are of one beat, unless the caller gave them.
    pub(crate) fn slack(&self) -> usize {
        if self.settings.known_beats.is_some() {
            0
        } else {
            (SAME_BEAT_SECONDS * self.rate_hz) as usize
        }
    }

    /// The seconds of a block's core in which even the best lead is unusable.
    fn noise(&self, block: &Block, quality: &SignalQuality) -> Vec<Range<usize>> {
        let start = |second: usize| {
            block.start
                + ((second as f64 * self.rate_hz) as usize).clamp(block.core.start, block.core.end)
        };
        let is_noise = |&second: &usize| {
            quality.sustained_snr_db(second).map(Grade::of_snr_db) == Some(Grade::Unusable)
        };
        let seconds =
            (0..quality.second_count()).filter(|&second| start(second) < start(second + 1));
        seconds.filter(is_noise).map(|second| start(second)..start(second + 1)).collect()
    }
}

/// A QRS complex, as the extraction of atrial waves needs it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Complex {
    /// The centre of its energy.
    pub(crate) middle: usize,
    /// Beats of one shape share it.
    pub(crate) cluster: usize,
}

/// A recording's beats and steps, in order.
#[derive(Default)]
pub(crate) struct Analysis {
    pub(crate) beats: Vec<Beat>,
    /// One for each beat. Like the steps, they are empty at the depth of marks.
    pub(crate) complexes: Vec<Complex>,
    pub(crate) steps: Vec<Step>,
    /// Where even the best lead is unusable.
    pub(crate) noise: Vec<Range<usize>>,
    pub(crate) coverage: Coverage,
    pub(crate) warnings: Vec<Warning>,
    artefacts: ArtefactLog,
    /// More than any cluster's number.
    cluster_count: usize,
}

impl Analysis {
    /// Reads the recording once, a block at a time and in parallel. Each block is a step of progress.
    pub(crate) fn of(
        input: &Input,
        stages: &Stages,
        progress: &ProgressCounter,
    ) -> Result<Self, Error> {
        Self::with(input, stages, progress, |_, _, _| Ok(()), |(), _| ())
    }

    /// Lets a view draw something from some beats of each block, and then `keep` it in order, with
    /// the number of those beats that the block before has given already.
    pub(crate) fn with<T: Send>(
        input: &Input,
        stages: &Stages,
        progress: &ProgressCounter,
        draw: impl Fn(&Block, &Measured, Range<usize>) -> Result<T, Error> + Sync,
        mut keep: impl FnMut(T, usize),
    ) -> Result<Self, Error> {
        let (mut whole, slack) =
            (Self { warnings: input.warnings()?, ..Self::default() }, stages.slack());
        let of_block = |number: usize| {
            let block = input.block(number)?;
            let (beats, quality) = stages.delineate(&block)?;
            let core = block.core.start.saturating_sub(slack)..block.core.end + slack;
            let [first, end] =
                [core.start, core.end].map(|end| beats.partition_point(|beat| beat.r_peak < end));
            // The margin's beats stay, since they tell which clusters go on from the block before.
            let placed = beats[..end].iter().map(|beat| beat.delayed(block.start)).collect();
            let mut part =
                Self { beats: placed, noise: stages.noise(&block, &quality), ..Self::default() };
            let mut drawn = None;
            if stages.settings.depth != Depth::Marks {
                let measured = stages.measure(&block, beats, &quality)?;
                let (series, last) = (&measured.series, block.leads_mv[0].len() - 1);
                let complex = |k: usize| Complex {
                    middle: block.start
                        + last.min((series.centres[k] * stages.rate_hz).round() as usize),
                    cluster: series.shapes[k].cluster,
                };
                part.complexes = (0..end).map(complex).collect();
                part.steps = stages.weigh(&block, &measured, core);
                drawn = Some(draw(&block, &measured, first..end)?);
            }
            let artefacts = ArtefactLog::of(&block.artefacts, block.start, &block.core);
            let coverage = block
                .coverage
                .within(&(block.start + block.core.start..block.start + block.core.end));
            Ok((Self { coverage, artefacts, ..part }, first, drawn))
        };
        let (count, batch) =
            (input.block_count(), BLOCKS_PER_THREAD * rayon::current_num_threads());
        for first in (0..count).step_by(batch) {
            let numbers = (first..count.min(first + batch)).into_par_iter().with_max_len(1);
            let parts: Vec<_> = numbers.map(of_block).collect::<Result<_, Error>>()?;
            progress.add(parts.len())?;
            for (part, margin_beats, drawn) in parts {
                let repeats = whole.append(part, margin_beats, 2 * slack);
                drawn.into_iter().for_each(|drawn| keep(drawn, repeats));
            }
        }
        whole.warn(input);
        Ok(whole)
    }

    /// Adds the next block's findings, less the beats of its margin. Gives the number of further
    /// beats that are within `reach` of the last one here, and so repeat it.
    fn append(&mut self, next: Self, margin_beats: usize, reach: usize) -> usize {
        let after = self.beats.last().map_or(0, |last| last.r_peak + reach + 1);
        let first = margin_beats.max(next.beats.partition_point(|beat| beat.r_peak < after));
        let mut clusters = HashMap::new();
        for (beat, complex) in next.beats[..first].iter().zip(&next.complexes) {
            let same = self.beats.partition_point(|known| known.r_peak + reach < beat.r_peak);
            if self.beats.get(same).is_some_and(|known| known.r_peak <= beat.r_peak + reach) {
                clusters.insert(complex.cluster, self.complexes[same].cluster);
            }
        }
        for complex in next.complexes.iter().skip(first) {
            let cluster = *clusters.entry(complex.cluster).or_insert_with(|| {
                self.cluster_count += 1;
                self.cluster_count - 1
            });
            let middle = complex.middle.max(self.complexes.last().map_or(0, |last| last.middle));
            self.complexes.push(Complex { middle, cluster });
        }
        self.beats.extend(&next.beats[first..]);
        let new = next.steps.into_iter().filter(|step| step.sample >= after);
        for step in new {
            // Two blocks may cut one pause into seconds differently, and the later one's stand.
            while self.steps.pop_if(|last| last.sample >= step.sample).is_some() {}
            self.steps.push(step);
        }
        next.noise.into_iter().for_each(|second| join(&mut self.noise, second, 0));
        self.coverage.append(next.coverage);
        self.artefacts.append(next.artefacts);
        first - margin_beats
    }

    fn warn(&mut self, input: &Input) {
        let leads = input.leads.iter().zip(&self.coverage.leads);
        let silent = leads.filter(|(_, extent)| extent.status() != LeadStatus::Used);
        self.warnings.extend(
            silent.map(|(&k, _)| Warning::NoSignal { lead: input.channels[k].name().into() }),
        );
        self.warnings.extend(self.artefacts.warnings(input.rate_hz));
        let intervals = self
            .beats
            .windows(2)
            .map(|pair| (pair[1].r_peak - pair[0].r_peak) as f64 / input.rate_hz);
        let widths = self
            .beats
            .iter()
            .filter_map(|beat| Some((beat.qrs_offset? - beat.qrs_onset?) as f64 / input.rate_hz));
        let is_broad = median(widths).is_some_and(|seconds| seconds > BROADEST_QRS_SECONDS);
        let impossible = median(intervals).filter(|seconds| {
            !POSSIBLE_INTERVAL_SECONDS.contains(seconds) || (is_broad && *seconds > 1.0)
        });
        self.warnings.extend(
            impossible.map(|seconds| Warning::DoubtfulRate { beats_per_minute: 60.0 / seconds }),
        );
    }
}
