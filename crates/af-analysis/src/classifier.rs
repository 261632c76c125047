use std::ops::Range;
use std::sync::Arc;

use biosignal_io::SampleSource;
use biotensor_base::progress::ProgressCounter;
use biotensor_base::range::{count_within, within};
use ecg_dsp::Beat;
use rayon::prelude::*;
use tensor_decomp::Observer;
use tensor_decomp::tensor_core::Tensor;

use crate::analysis::{Analysis, Depth, Settings, Stages, rising};
use crate::decision::model::Step;
use crate::decision::timeline::Timeline;
use crate::decision::weights::FITTED;
use crate::features::{self, StepKind};
use crate::input::reader::Input;
use crate::rhythm::conclusion::{Setting, conclude};
use crate::rhythm::tensor::builder::{self, BeatTensor};
use crate::{BeatClass, BeatMethod, BeatWindow, Error, Extractor, Loadings, Rhythm, RhythmMethod};

/// The beat tensor's 24 samples hold no more components that mean anything.
const MAX_RANK: f64 = 16.0;
/// An episode's frequency is measured over the shortest time that counts clinically as one.
const FREQUENCY_SECONDS: f64 = 30.0;
/// The lower edge of the paper's filter.
const PUBLISHED_HIGH_PASS_HZ: f64 = 0.33;
/// Intervals that come without an ECG are counted in milliseconds.
const INTERVAL_RATE_HZ: f64 = 1000.0;
/// Longer ones are not in seconds, or would make a step of each second of a long gap.
const INTERVAL_SECONDS: std::ops::RangeInclusive<f64> = 0.001..=60.0;

/// Finds the episodes of AF in a recording of any length, and gives it a class. The defaults work.
///
/// A fitted model weighs the RR intervals, the P waves, the f-waves, the flutter waves and the noise
/// around each beat. Viterbi's algorithm turns that into episodes, of about ten beats at least. The
/// windows before the QRS complexes also make a time × beat × lead tensor, whose CPD sums the
/// recording up in three loading vectors for each component.
///
/// The recording is read a few minutes at a time. Time is linear in its length, and memory is about
/// 100 bytes for each beat and lead.
///
/// # Reference
/// Moghaddasi, van der Veen, de Groot, Hunyadi, "Tensor-based Detection of Paroxysmal and Persistent
/// Atrial Fibrillation from Multi-channel ECG", EUSIPCO 2020.
///
/// # Example
/// ```
/// use af_analysis::{Class, Classifier, Simulator};
///
/// let case = Simulator::paroxysmal().seconds(480.0).simulate()?;
/// let rhythm = Classifier::new().classify(case.recording())?;
/// assert_eq!((rhythm.class(), rhythm.episodes().len()), (Class::Paroxysmal, 1));
/// assert!(rhythm.burden().is_some_and(|burden| (burden - 0.5).abs() < 0.02));
/// # Ok::<(), af_analysis::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
#[doc(alias("af detection", "burden", "holter"))]
pub struct Classifier {
    method: RhythmMethod,
    window: Option<BeatWindow>,
    beats: Option<BeatMethod>,
    known_beats: Option<Arc<[usize]>>,
    rank: usize,
    curve_ranks: usize,
    frequencies: bool,
    seed: u64,
}

impl Default for Classifier {
    fn default() -> Self {
        Self {
            method: RhythmMethod::Auto,
            window: None,
            beats: None,
            known_beats: None,
            rank: 2,
            curve_ranks: 0,
            frequencies: false,
            seed: 0,
        }
    }
}

impl Classifier {
    /// A classifier with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    pub fn method(mut self, method: RhythmMethod) -> Self {
        self.method = method;
        self
    }

    /// Sets the tensor's window. By default it is warped for the paper's method, and else anchored.
    /// Only that method's episodes depend on it.
    pub fn window(mut self, window: BeatWindow) -> Self {
        self.window = Some(window);
        self
    }

    /// Sets how the beats are found. By default it is [`Hilbert`](BeatMethod::Hilbert) for the
    /// paper's method, and else [`Auto`](BeatMethod::Auto).
    pub fn beats(mut self, method: BeatMethod) -> Self {
        self.beats = Some(method);
        self
    }

    /// Takes these R peaks as the beats, such as those of a reviewed annotation file, and looks for
    /// no others. They are samples of the recording, in any order.
    pub fn known_beats(mut self, r_peaks: impl IntoIterator<Item = usize>) -> Self {
        self.known_beats = Some(rising(r_peaks));
        self
    }

    /// Sets the CPD's rank: from 1 to 16, 2 by default.
    pub fn rank(mut self, rank: usize) -> Self {
        self.rank = rank;
        self
    }

    /// Also fits each rank up to this, 16 at most, for the [curve](Loadings::error_curve) of errors.
    pub fn error_curve_up_to(mut self, rank: usize) -> Self {
        self.curve_ranks = rank;
        self
    }

    /// Sets whether the [`Extractor`] measures each episode's dominant frequency (default no).
    pub fn frequencies(mut self, frequencies: bool) -> Self {
        self.frequencies = frequencies;
        self
    }

    /// Sets the seed of the CPD (default 0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Finds the rhythm. A recording with too few beats is [undetermined](crate::Class::Undetermined).
    ///
    /// # Errors
    /// If an option is out of range, or the recording cannot be read, is at an impossible rate or has
    /// no ECG channel.
    pub fn classify(&self, recording: &dyn SampleSource) -> Result<Rhythm, Error> {
        self.classify_observed(recording, &())
    }

    /// As [`classify`](Self::classify), telling `observer` of the progress.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer asks for that.
    pub fn classify_observed(
        &self,
        recording: &dyn SampleSource,
        observer: &dyn Observer,
    ) -> Result<Rhythm, Error> {
        within("the rank", self.rank as f64, 1.0..=MAX_RANK)?;
        within("the highest rank of the error curve", self.curve_ranks as f64, 0.0..=MAX_RANK)?;
        let input = self.input(recording)?;
        let progress = ProgressCounter::start(observer, input.block_count() + 1)?;
        let (Analysis { beats, mut steps, warnings, .. }, tensor) =
            self.analyse(&input, &progress)?;
        let is_published = self.method == RhythmMethod::Moghaddasi;
        let scales = if is_published { tensor.largest_mv } else { vec![1.0; input.leads.len()] };
        let fit = |tensor| Loadings::fit(&tensor, &scales, self.rank, self.curve_ranks, self.seed);
        let loadings = tensor.tensor_mv.map(fit).transpose()?.flatten();
        if is_published {
            let votes = loadings.iter().flat_map(|loadings| loadings.lacks_p(self.chosen_window()));
            let beats = steps.iter_mut().filter(|step| step.kind == StepKind::Beat);
            beats
                .zip(votes.chain(std::iter::repeat(None)))
                .for_each(|(beat, vote)| beat.vote(vote));
        }
        let timeline = Timeline::decide(steps, input.sample_count, input.rate_hz);
        let setting =
            Setting { method: self.method, window: self.chosen_window(), channels: input.leads };
        let mut rhythm = conclude(&timeline, beats, loadings, setting, warnings);
        if self.frequencies {
            rhythm.episodes.par_iter_mut().try_for_each(|episode| {
                episode.dominant_frequency_hz =
                    dominant_frequency_hz(recording, episode.samples())?;
                Ok::<_, Error>(progress.add(0)?)
            })?;
        }
        progress.add(1)?;
        Ok(rhythm)
    }

    /// Finds the episodes of AF from RR intervals alone, as a chest strap or a watch gives them, by
    /// [`RhythmMethod::Rr`]. The result counts its samples in milliseconds from the first beat.
    ///
    /// With no waves to see, frequent ectopic beats are often taken for AF, and flutter and premature
    /// beats are never named.
    ///
    /// ```
    /// use af_analysis::{Class, Classifier};
    ///
    /// let seconds: Vec<f64> = (0..60).map(|k| 0.8 + 0.02 * f64::from(k).sin()).collect();
    /// assert_eq!(Classifier::classify_intervals(&seconds)?.class(), Class::NonAf);
    /// # Ok::<(), af_analysis::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no interval, or one is not from 0.001 to 60 s.
    #[doc(alias("rr", "tachogram"))]
    pub fn classify_intervals(rr_seconds: &[f64]) -> Result<Rhythm, Error> {
        count_within("the number of RR intervals", rr_seconds.len(), 1..=usize::MAX)?;
        let (mut r_peaks, mut now) = (vec![0], 0.0);
        for &seconds in rr_seconds {
            now += within("an RR interval in seconds", seconds, INTERVAL_SECONDS)?;
            r_peaks.push((now * INTERVAL_RATE_HZ).round() as usize);
        }
        r_peaks.dedup();
        let sample_count = r_peaks[r_peaks.len() - 1] + 1;
        let features = features::of_r_peaks(&r_peaks, sample_count, INTERVAL_RATE_HZ);
        let steps = features
            .iter()
            .map(|step| Step { class: BeatClass::Unknown, ..FITTED.weigh(step, false) });
        let timeline = Timeline::decide(steps.collect(), sample_count, INTERVAL_RATE_HZ);
        let setting = Setting {
            method: RhythmMethod::Rr,
            window: BeatWindow::Anchored,
            channels: Vec::new(),
        };
        Ok(conclude(
            &timeline,
            r_peaks.into_iter().map(Beat::at).collect(),
            None,
            setting,
            Vec::new(),
        ))
    }

    /// The time × beat × lead tensor in mV, over [every beat](Rhythm::beats) and
    /// [ECG channel](Rhythm::channels).
    ///
    /// A beat is zero if its window is incomplete or, when anchored, if its QRS complex is not the
    /// usual one. One over three times as large as its neighbours is scaled down to that.
    ///
    /// # Errors
    /// As [`classify`](Self::classify), or if there is no beat.
    pub fn tensor_mv(&self, recording: &dyn SampleSource) -> Result<Tensor<f32>, Error> {
        let (_, tensor) =
            self.analyse(&self.input(recording)?, &ProgressCounter::start(&(), 0)?)?;
        tensor.tensor_mv.ok_or(Error::NoBeats)
    }

    fn chosen_window(&self) -> BeatWindow {
        let is_published = self.method == RhythmMethod::Moghaddasi;
        self.window.unwrap_or(if is_published { BeatWindow::Warped } else { BeatWindow::Anchored })
    }

    fn input<'a>(&self, recording: &'a dyn SampleSource) -> Result<Input<'a>, Error> {
        let mut input = Input::new(recording)?;
        if self.method == RhythmMethod::Moghaddasi {
            input.keep_chest_leads();
        }
        Ok(input)
    }

    fn analyse(
        &self,
        input: &Input,
        progress: &ProgressCounter,
    ) -> Result<(Analysis, BeatTensor), Error> {
        let mut settings = match self.method {
            RhythmMethod::Auto => Settings::default(),
            RhythmMethod::Rr => Settings { depth: Depth::Intervals, ..Settings::default() },
            RhythmMethod::Moghaddasi => Settings {
                beat_method: BeatMethod::Hilbert,
                known_beats: None,
                high_pass_hz: PUBLISHED_HIGH_PASS_HZ,
                depth: Depth::Intervals,
            },
        };
        settings.beat_method = self.beats.unwrap_or(settings.beat_method);
        settings.known_beats = self.known_beats.clone();
        builder::analyse(
            input,
            &Stages::for_input(&settings, input)?,
            self.chosen_window(),
            progress,
        )
    }
}

fn dominant_frequency_hz(
    recording: &dyn SampleSource,
    episode: Range<usize>,
) -> Result<Option<f64>, Error> {
    let spare =
        episode.len().saturating_sub((FREQUENCY_SECONDS * recording.rate_hz()) as usize) / 2;
    let middle = recording.window(episode.start + spare..episode.end - spare)?;
    // An episode that the extractor refuses has no frequency, and the others keep theirs.
    Ok(Extractor::new().extract(&middle).ok().and_then(|atrial| atrial.dominant_frequency_hz()))
}
