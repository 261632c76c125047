use std::ops::{Range, RangeInclusive};

use af_metrics::Selection;
use biosignal_io::{Recording, SampleSource};
use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use ecg_dsp::Resampler;

use super::excerpt::{self, RATE_HZ};
use crate::atrial::blind::Blind;
use crate::atrial::options::Options;
use crate::atrial::prepare::leads::LeadSet;
use crate::atrial::result::segment_meter::SegmentMeter;
use crate::atrial::{AtrialMethod, Extractor, Pipeline, Source};
use crate::input::reader::Input;
use crate::simulate::correlation;
use crate::{Error, Simulation, Simulator};

/// The paper's beats have this many samples. A pause is no beat, and its tensor would be huge.
const BEAT_SAMPLES: RangeInclusive<usize> = 1000..=1400;
const MAX_BEAT_SAMPLES: usize = 3000;
/// A beat starts 80 ms before the middle of its QRS complex.
const ONSET_SAMPLES: usize = 78;
/// The beat is drawn from the first minute.
const SEARCHED_SECONDS: usize = 60;

/// The experiment of de Oliveira and Zarzoso, "Source Analysis and Selection Using Block Term
/// Decomposition in Atrial Fibrillation", LVA/ICA 2018, section 5, on one patient.
///
/// One beat of 1.02 to 1.43 s is drawn at random, or the nearest in length if there is none. It is
/// brought to 977 Hz, downsampled by two, and separated by ten starts of a BTD with `R = 12` and
/// `L = 95`, by PCA and by RobustICA-f. The paper finds each run's atrial source by eye. Here it is
/// the potential source that correlates best with the f-waves.
///
/// ```
/// use af_analysis::{Selection, SourceSelection};
///
/// let experiment = SourceSelection::new().pipeline(|published| published.starts(2));
/// let trial = experiment.run_on_simulation(&experiment.simulator().simulate()?)?;
/// let hits = trial.runs.iter().filter(|run| run.is_found_by(Selection::Kurtosis)).count();
/// println!("{hits} of {}", trial.runs.len());
/// # Ok::<(), af_analysis::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct SourceSelection {
    pipeline: Pipeline,
    seed: u64,
}

/// What [`SourceSelection`] found in one patient's beat.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BeatTrial {
    /// The ECG leads of the first minute, at 977 Hz. The fields below count its samples and channels.
    pub recording: Recording,
    /// V1, or the lead that stands in for it.
    pub reference_lead: usize,
    /// The beat, from just before its QRS complex to just before the next.
    pub samples: Range<usize>,
    /// What the sources are judged against: the beat's f-waves in the reference lead.
    pub f_waves_mv: Vec<f64>,
    /// Each start of the BTD, then PCA, then RobustICA-f.
    pub runs: Vec<BeatRun>,
}

/// One separation of a beat.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BeatRun {
    /// [`AtrialMethod::Btd1`] for one start of the BTD, or else a matrix method.
    pub method: AtrialMethod,
    /// All the sources, potentially atrial or not.
    pub sources: Vec<Source>,
    /// The size of each source's correlation with the f-waves.
    pub correlations: Vec<f64>,
}

impl BeatRun {
    /// The position of the potential source that correlates best, if there is any.
    pub fn atrial(&self) -> Option<usize> {
        (0..self.sources.len().min(self.correlations.len()))
            .filter(|&k| self.sources[k].measures().is_potentially_atrial())
            .max_by(|&a, &b| self.correlations[a].total_cmp(&self.correlations[b]))
    }

    /// The position of the source that the rule picks, if it picks any.
    pub fn picked_by(&self, rule: Selection) -> Option<usize> {
        rule.select(self.sources.iter().map(Source::measures))
    }

    /// Whether the rule picks the [atrial](Self::atrial) source.
    pub fn is_found_by(&self, rule: Selection) -> bool {
        self.atrial().is_some_and(|atrial| self.picked_by(rule) == Some(atrial))
    }
}

impl Default for SourceSelection {
    fn default() -> Self {
        Self { pipeline: Pipeline::new().downsample_to_hz(RATE_HZ / 2.0).block_rank(95), seed: 0 }
    }
}

impl SourceSelection {
    /// The published settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Changes the pipeline from the published one.
    pub fn pipeline(self, change: impl FnOnce(Pipeline) -> Pipeline) -> Self {
        Self { pipeline: change(self.pipeline), ..self }
    }

    /// Sets the seed that draws the beat and the random starts (default 0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// A patient at the paper's rate, whose heart is slow enough for the paper's beats.
    pub fn simulator(&self) -> Simulator {
        Simulator::new().rate_hz(RATE_HZ).seconds(20.0).beats_per_minute(55.0).ectopic_share(0.0)
    }

    /// Runs the experiment on a recording. Its f-waves are taken to be those that
    /// [`AtrialMethod::Auto`] extracts, which are an estimate too.
    ///
    /// # Errors
    /// As [`Extractor::extract`], and if the first minute holds no whole beat.
    pub fn run(&self, source: &dyn SampleSource) -> Result<BeatTrial, Error> {
        self.trial(source, None)
    }

    /// Runs the experiment against a simulation's true f-waves.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_on_simulation(&self, case: &Simulation) -> Result<BeatTrial, Error> {
        self.trial(case.recording(), Some(case))
    }

    fn trial(
        &self,
        source: &dyn SampleSource,
        truth: Option<&Simulation>,
    ) -> Result<BeatTrial, Error> {
        let recording = excerpt::start_of(source, SEARCHED_SECONDS, RATE_HZ as usize)?;
        let extraction = Extractor::new().extract(&recording)?;
        let (reference_lead, beats) = (extraction.reference_lead(), extraction.beats());
        let estimate = &extraction.signal_mv()[reference_lead];
        let samples = self.drawn_beat(beats, estimate)?;
        let f_waves_mv = match truth {
            Some(case) => Resampler::new(source.rate_hz(), RATE_HZ)?
                .resample(&case.atrial_mv()[reference_lead])[samples.clone()]
            .to_vec(),
            None => estimate[samples.clone()].to_vec(),
        };

        let options =
            Options { pipeline: self.pipeline.clone(), seed: self.seed, ..Options::default() };
        let input = Input::new(&recording)?;
        let block = input.read(0..input.sample_count, 0.0)?;
        let set = LeadSet::new(&input, &block.coverage)?;
        let leads = set.leads(0, &block.leads_mv);
        let meter = SegmentMeter::new(&leads, beats, options.rule())?;
        let runs = Blind::new(&options, &meter, RATE_HZ)?.every_run(samples.clone())?;
        let runs = runs.into_iter().map(|(method, segment)| {
            let sources = segment.sources().to_vec();
            let likeness =
                |source: &Source| correlation(source.waveform(), &f_waves_mv).map_or(0.0, f64::abs);
            BeatRun { method, correlations: sources.iter().map(likeness).collect(), sources }
        });
        let runs = runs.collect();
        Ok(BeatTrial { recording, reference_lead, samples, f_waves_mv, runs })
    }

    /// One of the beats nearest the paper's in length, where the `atrial` signal has no gap.
    fn drawn_beat(&self, beats: &[usize], atrial: &[f64]) -> Result<Range<usize>, Error> {
        let beat =
            |pair: &[usize]| Some(pair[0].checked_sub(ONSET_SAMPLES)?..pair[1] - ONSET_SAMPLES);
        let is_whole = |beat: &Range<usize>| {
            beat.len() <= MAX_BEAT_SAMPLES && atrial[beat.clone()].iter().all(|x| x.is_finite())
        };
        let whole: Vec<Range<usize>> = beats.windows(2).filter_map(beat).filter(is_whole).collect();
        count_within("the number of whole beats in the first minute", whole.len(), 1..=usize::MAX)?;
        let miss = |k: &usize| {
            let length = whole[*k].len();
            length.abs_diff(length.clamp(*BEAT_SAMPLES.start(), *BEAT_SAMPLES.end()))
        };
        let least = (0..whole.len()).map(|k| miss(&k)).min();
        let nearest: Vec<usize> = (0..whole.len()).filter(|k| Some(miss(k)) == least).collect();
        // The streams of the starts are numbered by a segment's first sample.
        Ok(whole[Random::new(self.seed, usize::MAX).pick(&nearest)].clone())
    }
}
