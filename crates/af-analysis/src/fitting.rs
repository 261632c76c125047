//! What the example `fit_weights` needs of the analysis. It is no part of the stable API.

use biosignal_io::SampleSource;
use ecg_dsp::Beat;

use crate::analysis::{Settings, Stages};
pub use crate::decision::model::Model;
pub use crate::decision::network::Network;
use crate::decision::timeline::Timeline;
pub use crate::features::{
    BEAT_COUNT, Features, INTERVAL_COUNT, PAUSE_COUNT, RHYTHM_COUNT, StepKind,
};
use crate::input::reader::Input;
use crate::rhythm::conclusion::{Setting, conclude};
use crate::{BeatWindow, Error, Rhythm, RhythmMethod};

/// The features of every step of a recording, which is read as one block.
///
/// # Errors
/// As the classifier.
pub fn measure(recording: &dyn SampleSource) -> Result<Vec<Features>, Error> {
    let input = Input::new(recording)?;
    let (stages, block) =
        (Stages::for_input(&Settings::default(), &input)?, input.read(0..input.sample_count, 0.0)?);
    let (beats, quality) = stages.delineate(&block)?;
    Ok(stages.measure(&block, beats, &quality)?.features)
}

/// The rhythm that a model finds in them.
pub fn judge(
    features: &[Features],
    model: &Model,
    method: RhythmMethod,
    sample_count: usize,
    rate_hz: f64,
) -> Rhythm {
    let steps =
        features.iter().map(|step| model.weigh(step, method == RhythmMethod::Auto)).collect();
    let beats = features
        .iter()
        .filter(|step| step.kind == StepKind::Beat)
        .map(|step| Beat::at(step.sample));
    let setting = Setting { method, window: BeatWindow::Anchored, channels: Vec::new() };
    conclude(
        &Timeline::decide(steps, sample_count, rate_hz),
        beats.collect(),
        None,
        setting,
        Vec::new(),
    )
}
