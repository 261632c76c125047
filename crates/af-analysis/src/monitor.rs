use biotensor_base::range::count_within;

use crate::analysis::{Settings, Stages};
use crate::decision::states::Paths;
use crate::error::checked_rate;
use crate::input::reader::Block;
use crate::{Error, RhythmState};

/// A block is analysed each time this much more has come.
const CORE_SECONDS: f64 = 10.0;
/// Its margins, for the nine beats each side that most features need. Each sample is then analysed
/// 2.6 times. The later margin's beats count at once, and are weighed again in the next block.
const EARLIER_SECONDS: f64 = 10.0;
const LATER_SECONDS: f64 = 6.0;
/// Twice the electrodes of the largest body-surface maps.
const MAX_LEADS: usize = 512;

/// Tells the rhythm of an ECG as it arrives, by the stages and the model of the
/// [`Classifier`](crate::Classifier).
///
/// The state is decided every 10 s, and first after 16 s. At 40 beats a minute or more, a clear
/// change of rhythm shows within [30 s](Self::DELAY_SECONDS). The monitor holds 26 s of samples,
/// however long it runs, and how they are cut into pieces changes nothing. The classifier also knows
/// what came after, so it places episodes more exactly and has fewer brief false ones. For the beats
/// themselves, there is `ecg_dsp::BeatStream`.
///
/// ```
/// use af_analysis::{RhythmMonitor, RhythmState, Simulator};
///
/// let case = Simulator::new().rate_hz(250.0).simulate()?;
/// let mut monitor = RhythmMonitor::new(250.0, 1)?;
/// for piece in case.recording().channels()[1].samples().chunks(100) {
///     for change in monitor.push(&[piece])? {
///         println!("{} at sample {}", change.state, change.sample);
///     }
/// }
/// assert_eq!(monitor.state(), RhythmState::Fibrillation);
/// # Ok::<(), af_analysis::Error>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias("live", "streaming", "online", "real time"))]
pub struct RhythmMonitor {
    stages: Stages,
    rate_hz: f64,
    /// The samples from `start` on.
    leads_mv: Vec<Vec<f64>>,
    start: usize,
    /// Where the next block's core starts.
    core_start: usize,
    /// Over the steps before `next_step`.
    paths: Paths,
    next_step: usize,
    state: RhythmState,
}

/// A [`RhythmMonitor`] has come to another state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct RhythmChange {
    /// The number of samples that had come when it did. The rhythm itself changed before that.
    pub sample: usize,
    /// The new state.
    pub state: RhythmState,
}

impl RhythmMonitor {
    /// The time within which a clear change of rhythm shows.
    pub const DELAY_SECONDS: f64 = 30.0;

    /// A monitor for this many leads.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz, or the leads not from 1 to 512.
    pub fn new(rate_hz: f64, lead_count: usize) -> Result<Self, Error> {
        Ok(Self {
            stages: Stages::new(&Settings::default(), checked_rate(rate_hz)?, Vec::new())?,
            rate_hz,
            leads_mv: vec![
                Vec::new();
                count_within("the number of leads", lead_count, 1..=MAX_LEADS)?
            ],
            start: 0,
            core_start: 0,
            paths: Paths::default(),
            next_step: 0,
            state: RhythmState::Unjudged,
        })
    }

    /// Takes the next samples of every lead, as `f32` or `f64` in any one unit, with NaN for those that
    /// were lost. Gives the changes of state that they bring.
    ///
    /// # Errors
    /// If there is not one piece for each lead, or the pieces differ in length. Nothing is taken then.
    pub fn push<T: Copy + Into<f64>>(
        &mut self,
        leads: &[impl AsRef<[T]>],
    ) -> Result<Vec<RhythmChange>, Error> {
        count_within(
            "the number of leads",
            leads.len(),
            self.leads_mv.len()..=self.leads_mv.len(),
        )?;
        let length = leads[0].as_ref().len();
        if let Some(other) =
            leads.iter().map(|lead| lead.as_ref().len()).find(|&other| other != length)
        {
            return Err(ecg_dsp::Error::UnequalLeads(length, other).into());
        }
        let (mut taken, mut changes) = (0, Vec::new());
        while taken < length {
            let end = self.core_start + self.samples(CORE_SECONDS) + self.samples(LATER_SECONDS);
            let lacking = end - self.start - self.leads_mv[0].len();
            let piece = taken..length.min(taken + lacking);
            for (held, lead) in self.leads_mv.iter_mut().zip(leads) {
                held.extend(lead.as_ref()[piece.clone()].iter().map(|&x| x.into()));
            }
            if piece.len() == lacking {
                let state = self.decide()?;
                changes
                    .extend((state != self.state).then_some(RhythmChange { sample: end, state }));
                self.state = state;
            }
            taken = piece.end;
        }
        Ok(changes)
    }

    /// The rhythm as last decided. It is [unjudged](RhythmState::Unjudged) at first.
    pub fn state(&self) -> RhythmState {
        self.state
    }

    /// Analyses the samples in hand, which make a whole block, and moves on to the next.
    fn decide(&mut self) -> Result<RhythmState, Error> {
        let (length, core_end) =
            (self.leads_mv[0].len(), self.core_start + self.samples(CORE_SECONDS));
        let core = self.core_start - self.start..core_end - self.start;
        let block = Block::new(self.leads_mv.clone(), self.start, core, self.rate_hz)?;
        let (beats, quality) = self.stages.delineate(&block)?;
        let measured = self.stages.measure(&block, beats, &quality)?;
        let first = self.next_step.max(self.core_start.saturating_sub(self.stages.slack()));
        let steps = self.stages.weigh(&block, &measured, first - self.start..length);

        let (settled, recent) = steps
            .split_at(steps.partition_point(|step| step.sample < core_end + self.stages.slack()));
        for step in settled {
            self.paths.advance(&step.scores);
            self.next_step = step.sample + 2 * self.stages.slack();
        }
        let mut paths = self.paths;
        for step in recent {
            paths.advance(&step.scores);
        }

        let start = core_end.saturating_sub(self.samples(EARLIER_SECONDS));
        self.leads_mv.iter_mut().for_each(|lead| drop(lead.drain(..start - self.start)));
        (self.start, self.core_start) = (start, core_end);
        Ok(paths.best())
    }

    fn samples(&self, seconds: f64) -> usize {
        (seconds * self.rate_hz) as usize
    }
}
