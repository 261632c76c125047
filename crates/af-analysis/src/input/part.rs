use std::ops::Range;
use std::path::PathBuf;

use biosignal_io::{Recording, SampleSource};
use biotensor_base::range::within;

use crate::Error;

/// A stretch of a recording, to be analysed alone. No sample outside it is read.
///
/// It is a recording of its own, so the positions in a result count from its
/// [first sample](Self::samples).
///
/// ```
/// use af_analysis::{Class, Classifier, Part, Simulator};
///
/// let case = Simulator::paroxysmal().seconds(300.0).simulate()?;
/// let part = Part::of_seconds(case.recording(), 200.0..260.0)?;
/// assert_eq!(Classifier::new().classify(&part)?.class(), Class::Persistent);
/// # Ok::<(), af_analysis::Error>(())
/// ```
#[derive(Clone)]
pub struct Part<'a> {
    whole: &'a dyn SampleSource,
    samples: Range<usize>,
}

impl<'a> Part<'a> {
    /// The samples from one time to another. An end past the recording's is taken as that.
    ///
    /// # Errors
    /// If the start is not within the recording, or the end is not after it.
    pub fn of_seconds(whole: &'a dyn SampleSource, seconds: Range<f64>) -> Result<Self, Error> {
        let (rate_hz, count) = (crate::error::checked_rate(whole.rate_hz())?, whole.sample_count());
        let last = count.saturating_sub(1) as f64 / rate_hz;
        let start = (within("the start in seconds", seconds.start, 0.0..=last)? * rate_hz).round();
        let end =
            within("the end in seconds", seconds.end, (start + 1.0) / rate_hz..=f64::INFINITY)?;
        Ok(Self { whole, samples: start as usize..count.min((end * rate_hz).round() as usize) })
    }

    /// Where it lies in the whole recording.
    pub fn samples(&self) -> Range<usize> {
        self.samples.clone()
    }

    /// Those of some positions in the whole recording that lie here, counted from its start.
    pub fn positions_of(&self, in_whole: &[usize]) -> Vec<usize> {
        let inside = in_whole.iter().filter(|at| self.samples.contains(at));
        inside.map(|at| at - self.samples.start).collect()
    }
}

impl SampleSource for Part<'_> {
    fn rate_hz(&self) -> f64 {
        self.whole.rate_hz()
    }

    fn sample_count(&self) -> usize {
        self.samples.len()
    }

    fn window(&self, samples: Range<usize>) -> Result<Recording, biosignal_io::Error> {
        let in_whole = |at: usize| self.samples.start + at.min(self.samples.len());
        self.whole.window(in_whole(samples.start)..in_whole(samples.end))
    }

    fn paths(&self) -> &[PathBuf] {
        self.whole.paths()
    }

    fn warnings(&self) -> &[biosignal_io::Warning] {
        self.whole.warnings()
    }
}
