use biosignal_io::{Recording, SampleSource};
use biotensor_base::range::count_within;
use tensor_decomp::Observer;

use super::excerpt::{self, RATE_HZ};
use crate::atrial::{AtrialMethod, Extraction, Extractor, Pipeline};
use crate::{Error, Simulator};

const SEGMENT_SAMPLES: usize = 1500;
const METHODS: [AtrialMethod; 8] = [
    AtrialMethod::Btd1,
    AtrialMethod::Btd2,
    AtrialMethod::Btd3,
    AtrialMethod::Pca,
    AtrialMethod::RobustIcaF,
    AtrialMethod::BtdLogdet,
    AtrialMethod::Auto,
    AtrialMethod::HankelCompletion,
];

/// The experiment of de Oliveira and Zarzoso, "Temporal Stability of Block Term Decomposition in
/// Noninvasive Atrial Fibrillation Analysis", Asilomar 2018, section IV.
///
/// The recording is brought to the paper's 977 Hz, so that its kurtosis compares with the paper's,
/// and cut into segments of 1500 samples. Each is downsampled by four and separated by every method.
///
/// ```
/// use af_analysis::TemporalStability;
///
/// let experiment = TemporalStability::new().segments(2).pipeline(|published| published.starts(1));
/// let study = experiment.run(experiment.simulator().simulate()?.recording(), &())?;
/// for found in &study.extractions {
///     println!("{}: {} unsatisfactory", found.method().name(), found.stability().unsatisfactory_segments);
/// }
/// # Ok::<(), af_analysis::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct TemporalStability {
    pipeline: Pipeline,
    segments: usize,
    seed: u64,
}

/// What [`TemporalStability`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StabilityStudy {
    /// The ECG leads that were studied, at 977 Hz. The extractions count its samples and channels.
    pub recording: Recording,
    /// By BTD-1, BTD-2, BTD-3, PCA and RobustICA-f, as in the paper, and then by our own:
    /// `BtdLogdet`, `Auto` and `HankelCompletion`. The last two see more than one segment at a time.
    pub extractions: Vec<Extraction>,
}

impl Default for TemporalStability {
    fn default() -> Self {
        Self { pipeline: Pipeline::new().downsample_to_hz(RATE_HZ / 4.0), segments: 56, seed: 0 }
    }
}

impl TemporalStability {
    /// The published settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Changes the pipeline from the published one.
    pub fn pipeline(self, change: impl FnOnce(Pipeline) -> Pipeline) -> Self {
        Self { pipeline: change(self.pipeline), ..self }
    }

    /// Sets the most segments, from the recording's start (default 56, which is 86 s).
    pub fn segments(mut self, segments: usize) -> Self {
        self.segments = segments;
        self
    }

    /// Sets the seed of the random starts (default 0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// A patient at the paper's rate, for just these segments, so that its truth fits the study.
    pub fn simulator(&self) -> Simulator {
        Simulator::new().rate_hz(RATE_HZ).seconds(self.segments as f64 * segment_seconds())
    }

    /// Runs the experiment, telling `observer` of the progress. Pass `&()` for none.
    ///
    /// # Errors
    /// As [`Extractor::extract_observed`], and if the recording is shorter than one segment.
    pub fn run(
        &self,
        source: &dyn SampleSource,
        observer: &dyn Observer,
    ) -> Result<StabilityStudy, Error> {
        let segments = count_within("the number of segments", self.segments, 1..=usize::MAX)?;
        let recording = excerpt::start_of(source, segments, SEGMENT_SAMPLES)?;
        let extractor = Extractor::new().pipeline(self.pipeline.clone()).seed(self.seed);
        let extractions = extractor
            .segment_seconds(segment_seconds())
            .compare_observed(&recording, &METHODS, observer)?;
        Ok(StabilityStudy { recording, extractions })
    }
}

fn segment_seconds() -> f64 {
    SEGMENT_SAMPLES as f64 / RATE_HZ
}
