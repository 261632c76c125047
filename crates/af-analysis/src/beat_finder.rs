use std::ops::Range;

use biosignal_io::SampleSource;
use biotensor_base::progress::ProgressCounter;
use biotensor_base::statistics::median;
use ecg_dsp::{Beat, BeatMethod, HeartRateVariability, PWave};
use tensor_decomp::Observer;

use crate::analysis::{Analysis, Depth, Measured, Settings, Stages};
use crate::decision::timeline::Timeline;
use crate::input::reader::{Block, Input};
use crate::{BeatClass, Error, RhythmState, Warning};

/// Finds the beats of a recording of any length, by a [`Delineator`](ecg_dsp::Delineator) over its
/// ECG channels. They are the beats that the [`Classifier`](crate::Classifier) and the
/// [`Extractor`](crate::Extractor) use.
///
/// It reads a few minutes at a time, in parallel. Time is linear in the recording's length, and
/// memory beyond the beats does not depend on it.
///
/// ```
/// use af_analysis::{BeatFinder, Simulator};
///
/// let case = Simulator::new().simulate()?;
/// assert_eq!(BeatFinder::new().find(case.recording())?.len(), case.beats().len());
/// # Ok::<(), af_analysis::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[must_use]
pub struct BeatFinder {
    method: BeatMethod,
}

impl BeatFinder {
    /// A finder with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    pub fn method(mut self, method: BeatMethod) -> Self {
        self.method = method;
        self
    }

    /// Every beat, in order. A recording without a heartbeat gives none.
    ///
    /// # Errors
    /// If the recording cannot be read, is at an impossible rate, or has no ECG channel.
    pub fn find(&self, recording: &dyn SampleSource) -> Result<Vec<Beat>, Error> {
        self.find_observed(recording, &())
    }

    /// As [`find`](Self::find), telling `observer` of the progress.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer asks for that.
    pub fn find_observed(
        &self,
        recording: &dyn SampleSource,
        observer: &dyn Observer,
    ) -> Result<Vec<Beat>, Error> {
        Ok(self.find_with_noise(recording, observer)?.0)
    }

    /// The beats, and the stretches in which even the best lead is [unusable](ecg_dsp::Grade::Unusable).
    /// What was taken for a beat there may be an artefact, and true beats may be missing.
    ///
    /// # Errors
    /// As [`find_observed`](Self::find_observed).
    pub fn find_with_noise(
        &self,
        recording: &dyn SampleSource,
        observer: &dyn Observer,
    ) -> Result<(Vec<Beat>, Vec<Range<usize>>), Error> {
        let (input, stages, progress) = self.prepare(recording, Depth::Marks, observer)?;
        let Analysis { beats, noise, .. } = Analysis::of(&input, &stages, &progress)?;
        Ok((beats, noise))
    }

    /// The beats with their classes and P waves, their usual intervals, and warnings. A class depends on the
    /// rhythm around the beat, so this takes longer than [`find`](Self::find). Pass `&()` for no observer.
    ///
    /// ```
    /// use af_analysis::{BeatClass, BeatFinder, Simulator};
    ///
    /// let case = Simulator::new().episodes_seconds([]).ectopic_share(0.2).simulate()?;
    /// let table = BeatFinder::new().table(case.recording(), &())?;
    /// assert!(table.classes().contains(&BeatClass::Ventricular));
    /// # Ok::<(), af_analysis::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`find_observed`](Self::find_observed).
    pub fn table(
        &self,
        recording: &dyn SampleSource,
        observer: &dyn Observer,
    ) -> Result<BeatTable, Error> {
        let ((input, stages, progress), mut p_waves) =
            (self.prepare(recording, Depth::Waves, observer)?, Vec::new());
        let draw = |block: &Block, measured: &Measured, beats: Range<usize>| {
            let found = stages.delineator.p_waves(&block.leads_mv, &measured.series.beats)?;
            Ok(Vec::from_iter(
                found[beats].iter().map(|wave| wave.map(|wave| wave.delayed(block.start))),
            ))
        };
        let keep = |new: Vec<Option<PWave>>, repeats: usize| p_waves.extend(&new[repeats..]);
        let Analysis { beats, steps, noise, mut warnings, .. } =
            Analysis::with(&input, &stages, &progress, draw, keep)?;
        let rate_hz = recording.rate_hz();
        let timeline = Timeline::decide(steps, recording.sample_count(), rate_hz);
        let noise = timeline.outside_ventricular(noise);
        let (classes, states) =
            (timeline.beat_classes(), Vec::from_iter(timeline.beats().map(|(_, state)| state)));
        for ((wave, &state), &class) in p_waves.iter_mut().zip(&states).zip(&classes) {
            if state != RhythmState::Other || class == BeatClass::Ventricular {
                *wave = None;
            }
        }
        let is_sinus =
            |k: usize| classes[k] == BeatClass::Normal && states[k] == RhythmState::Other;
        let variability = HeartRateVariability::of(
            (0..beats.len()).map(|k| (beats[k].r_peak, is_sinus(k))),
            rate_hz,
        );
        let mut table = BeatTable {
            beats,
            classes,
            p_waves,
            variability,
            noise,
            warnings: Vec::new(),
            rate_hz,
        };
        let count = table.beats.iter().filter(|beat| !table.is_clear(beat)).count();
        let seconds = table.noise.iter().map(Range::len).sum::<usize>() as f64 / rate_hz;
        warnings.extend((count > 0).then_some(Warning::NoisyBeats { seconds, count }));
        warnings.extend(
            timeline.ventricular_warning().or(table.beats.is_empty().then_some(Warning::NoBeats)),
        );
        table.warnings = warnings;
        Ok(table)
    }

    fn prepare<'a>(
        &self,
        recording: &'a dyn SampleSource,
        depth: Depth,
        observer: &'a dyn Observer,
    ) -> Result<(Input<'a>, Stages, ProgressCounter<'a>), Error> {
        let input = Input::new(recording)?;
        let stages = Stages::for_input(
            &Settings { beat_method: self.method, depth, ..Settings::default() },
            &input,
        )?;
        let progress = ProgressCounter::start(observer, input.block_count())?;
        Ok((input, stages, progress))
    }
}

/// A recording's beats, from [`BeatFinder::table`].
#[derive(Debug, Clone, PartialEq)]
pub struct BeatTable {
    beats: Vec<Beat>,
    classes: Vec<BeatClass>,
    p_waves: Vec<Option<PWave>>,
    variability: Option<HeartRateVariability>,
    noise: Vec<Range<usize>>,
    warnings: Vec<Warning>,
    rate_hz: f64,
}

impl BeatTable {
    /// Every beat, in order.
    pub fn beats(&self) -> &[Beat] {
        &self.beats
    }

    /// The class of each.
    pub fn classes(&self) -> &[BeatClass] {
        &self.classes
    }

    /// The P wave of each, if one was found. There is none in AF, flutter or noise, or for a ventricular beat.
    pub fn p_waves(&self) -> &[Option<PWave>] {
        &self.p_waves
    }

    /// Over the intervals between normal beats outside AF and flutter, if there are any.
    #[doc(alias("hrv", "sdnn", "rmssd"))]
    pub fn variability(&self) -> Option<&HeartRateVariability> {
        self.variability.as_ref()
    }

    /// The stretches in which even the best lead is unusable. Their beats count in no interval below.
    pub fn noise(&self) -> &[Range<usize>] {
        &self.noise
    }

    /// The median time from one R peak to the next.
    pub fn median_rr_ms(&self) -> Option<f64> {
        let pairs =
            self.beats.windows(2).filter(|pair| pair.iter().all(|beat| self.is_clear(beat)));
        median(pairs.map(|pair| 1e3 * (pair[1].r_peak - pair[0].r_peak) as f64 / self.rate_hz))
    }

    /// The median duration of the QRS complex.
    pub fn median_qrs_ms(&self) -> Option<f64> {
        self.median_ms(|beat| beat.qrs_offset?.checked_sub(beat.qrs_onset?))
    }

    /// The median time from the QRS onset to the end of the T wave.
    pub fn median_qt_ms(&self) -> Option<f64> {
        self.median_ms(|beat| beat.t_offset?.checked_sub(beat.qrs_onset?))
    }

    /// What to beware of.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn median_ms(&self, samples: impl Fn(&Beat) -> Option<usize>) -> Option<f64> {
        let clear = self.beats.iter().filter(|beat| self.is_clear(beat));
        median(clear.filter_map(samples).map(|samples| 1e3 * samples as f64 / self.rate_hz))
    }

    fn is_clear(&self, beat: &Beat) -> bool {
        let next = self.noise.partition_point(|noise| noise.end <= beat.r_peak);
        self.noise.get(next).is_none_or(|noise| beat.r_peak < noise.start)
    }
}
