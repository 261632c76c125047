use std::io;
use std::sync::Arc;

use af_metrics::Selection;
use biosignal_io::{Recording, SampleSource};
use tensor_decomp::{Observer, Separator};

use super::job;
use super::options::{Options, Pipeline, Segmentation, Shared};
use super::result::{AtrialMethod, Extraction, SelectionRule};
use crate::Error;
use crate::analysis::rising;

/// Extracts the atrial signal from an ECG. The defaults work.
///
/// Time is linear in the recording's length, and memory beyond the recording and the result does
/// not depend on it. For hours of ECG, [`stream`](Self::stream) holds neither. The [crate's front page](crate) has an example.
#[derive(Debug, Clone, PartialEq, Default)]
#[must_use]
#[doc(alias("QRST cancellation", "f-wave extraction"))]
pub struct Extractor {
    options: Options,
}

impl Extractor {
    /// An extractor with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    pub fn method(mut self, method: AtrialMethod) -> Self {
        self.options.method = method;
        self
    }

    /// Makes the method [`AtrialMethod::Custom`]: this separator takes the place of the BTD in the
    /// papers' [`Pipeline`]. It gets each filtered segment as samples × leads, in mV, and
    /// [with it](Separator::separate_in) their rate, their names and the middle of each QRS complex.
    /// If it fails, so does the extraction, with [`Error::Separator`].
    ///
    /// ```
    /// use af_analysis::tensor_decomp::Pca;
    /// use af_analysis::{Extractor, Simulator};
    ///
    /// let case = Simulator::new().seconds(3.0).simulate()?;
    /// let found = Extractor::new().separator(Pca::new().max_sources(5)).extract(case.recording())?;
    /// assert_eq!(found.segments()[0].sources().len(), 5);
    /// # Ok::<(), af_analysis::Error>(())
    /// ```
    pub fn separator(mut self, separator: impl Separator<f64> + Send + 'static) -> Self {
        self.options.separator = Some(Shared(Arc::new(separator)));
        self.method(AtrialMethod::Custom)
    }

    /// Takes these R peaks as the beats, such as those of a reviewed annotation file, and looks for
    /// no others. They are samples of the recording, in any order.
    pub fn known_beats(mut self, r_peaks: impl IntoIterator<Item = usize>) -> Self {
        self.options.known_beats = Some(rising(r_peaks));
        self
    }

    /// Sets the published rule that picks each segment's atrial source.
    pub fn selection(mut self, selection: Selection) -> Self {
        (self.options.selection, self.options.own_rule) = (selection, None);
        self
    }

    /// Sets a rule of your own in place of the [`selection`](Self::selection).
    pub fn selection_rule(mut self, rule: impl SelectionRule + 'static) -> Self {
        self.options.own_rule = Some(Shared(Arc::new(rule)));
        self
    }

    /// Sets the length of the segments that are measured: from 0.5 s to an hour, 1.5 s by default.
    /// The last segment also takes what is left over.
    pub fn segment_seconds(mut self, seconds: f64) -> Self {
        self.options.segmentation = Segmentation::Seconds(seconds);
        self
    }

    /// Makes each beat a segment, from just before its QRS complex to just before the next.
    pub fn segment_by_beat(mut self) -> Self {
        self.options.segmentation = Segmentation::Beats;
        self
    }

    /// Sets how the blind methods work.
    pub fn pipeline(mut self, pipeline: Pipeline) -> Self {
        self.options.pipeline = pipeline;
        self
    }

    /// Sets the seed of the BTD methods' random starts (default 0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// Extracts and measures the atrial signal.
    ///
    /// # Errors
    /// If an option is out of range, or the recording is at an impossible rate, shorter than 1 s,
    /// or all invalid. `Auto` and `Template` also need beats.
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
        Ok(self.compare_observed(recording, &[self.options.method], observer)?.swap_remove(0))
    }

    /// The stability study: an extraction by each of these methods, on the same segments. Each has
    /// its [`stability`](Extraction::stability), and equals what that method would give alone.
    ///
    /// ```
    /// use af_analysis::{Extractor, AtrialMethod, Simulator};
    ///
    /// let case = Simulator::new().seconds(6.0).simulate()?;
    /// for found in Extractor::new().compare(case.recording(), &[AtrialMethod::Auto, AtrialMethod::Pca])? {
    ///     println!("{}: {:?}", found.method().name(), found.stability().kurtosis);
    /// }
    /// # Ok::<(), af_analysis::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`extract`](Self::extract).
    pub fn compare(
        &self,
        recording: &Recording,
        methods: &[AtrialMethod],
    ) -> Result<Vec<Extraction>, Error> {
        self.compare_observed(recording, methods, &())
    }

    /// As [`compare`](Self::compare), telling `observer` of the progress.
    ///
    /// # Errors
    /// As [`extract_observed`](Self::extract_observed).
    pub fn compare_observed(
        &self,
        recording: &Recording,
        methods: &[AtrialMethod],
        observer: &dyn Observer,
    ) -> Result<Vec<Extraction>, Error> {
        job::run(&self.options, recording, methods, None, observer)
    }

    /// Extracts from a recording of any length, reading it by window, in bounded memory.
    ///
    /// `sink` gets the atrial signal as it is made: consecutive pieces, each with every channel, in
    /// mV. All else equals what [`extract`](Self::extract) gives, but the result keeps no waveform,
    /// and of a segment's sources only the atrial one, if there is one.
    ///
    /// ```
    /// use af_analysis::{AtrialActivity, Extractor, Simulator};
    ///
    /// let case = Simulator::new().simulate()?; // or a file, from `Reader::open`
    /// let mut samples = 0;
    /// let found = Extractor::new().stream(case.recording(), &(), |leads_mv| {
    ///     samples += leads_mv[0].len();
    ///     Ok(())
    /// })?;
    /// assert_eq!((found.activity(), samples), (AtrialActivity::Fibrillation, 15_000));
    /// # Ok::<(), af_analysis::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`extract_observed`](Self::extract_observed), or if the recording cannot be read or the
    /// sink fails. What the sink has had by then is of no use.
    #[doc(alias("holter", "extract_to"))]
    pub fn stream(
        &self,
        recording: &dyn SampleSource,
        observer: &dyn Observer,
        mut sink: impl FnMut(&[&[f64]]) -> io::Result<()>,
    ) -> Result<Extraction, Error> {
        let methods = [self.options.method];
        Ok(job::run(&self.options, recording, &methods, Some(&mut sink), observer)?.swap_remove(0))
    }
}
