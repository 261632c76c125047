//! Beats of a signal that is still coming in.

use biotensor_base::range::within;

use crate::leads::Clock;
use crate::qrs::Search;
use crate::{Beat, Delineator, Error, Sample};

/// A block of 2 s is judged once this much more has come, which holds the T wave of its last beat.
/// With the 0.25 s by which an R peak may precede its block, that makes the delay.
const LOOK_AHEAD_SECONDS: f64 = 0.75;
/// An R peak lies no further than this from the centre of its complex.
const PEAK_SECONDS: f64 = 0.2;
/// The beats of so long before a block join the means that show its T waves.
const CONTEXT_SECONDS: f64 = 3.0;
/// More than any recorder has, and few enough that asking for them cannot exhaust the memory.
const MAX_LEADS: f64 = 4096.0;

/// A [`Delineator`] for a live signal: push samples as they come, and take the beats.
///
/// Each beat is given once, in order, within [3 s](Self::DELAY_SECONDS) of its R peak. Positions
/// count from the first sample pushed. How the signal is cut into pieces changes nothing. It holds
/// about 35 s of each lead, however long it runs.
///
/// ```
/// use ecg_dsp::BeatStream;
///
/// let beat = |n: usize| (-((n % 200) as f32 - 100.0).powi(2) / 18.0).exp();
/// let lead: Vec<f32> = (0..5000).map(beat).collect();
///
/// let (mut stream, mut beats) = (BeatStream::new(250.0, 1)?, Vec::new());
/// for packet in lead.chunks(25) {
///     beats.extend(stream.push(&[packet])?);
/// }
/// assert!(beats.len() >= 21, "all but the last 3 s");
/// beats.extend(stream.finish());
/// assert!(beats.iter().map(|beat| beat.r_peak).eq((100..5000).step_by(200)));
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
///
/// # Departures from the batch
/// The stages are those of the [`QrsDetector`](crate::QrsDetector) and the [`Delineator`], run on
/// each block of 2 s with 0.75 s of what follows it. What they would take from further ahead, they
/// take from the past:
/// - The height of a typical beat is that of the last 14 s. After a sudden fall to under a sixth,
///   beats may be missed for 7 s.
/// - Templates are made from the half minute before, and not from that around the beat.
/// - A T wave is sought in the mean of about six beats, and not of eleven.
#[derive(Debug, Clone)]
#[doc(alias("online", "realtime", "live"))]
pub struct BeatStream {
    clock: Clock,
    delineator: Delineator,
    search: Search,
    /// The latest samples, from `origin` on.
    leads: Vec<Vec<f64>>,
    origin: usize,
    /// The latest beats that were given, and the centres of their complexes.
    beats: Vec<Beat>,
    centres: Vec<usize>,
}

impl BeatStream {
    /// The most signal that must follow an R peak before its beat is given.
    pub const DELAY_SECONDS: f64 = 3.0;

    /// A stream of so many leads, at one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz, or the leads are not from 1 to 4,096.
    pub fn new(rate_hz: f64, lead_count: usize) -> Result<Self, Error> {
        within("the number of leads", lead_count as f64, 1.0..=MAX_LEADS)?;
        let delineator = Delineator::new(rate_hz)?;
        Ok(Self {
            clock: Clock { rate_hz },
            search: delineator.detector().search(lead_count),
            delineator,
            leads: vec![Vec::new(); lead_count],
            origin: 0,
            beats: Vec::new(),
            centres: Vec::new(),
        })
    }

    /// Takes the next samples of each lead, and gives the beats that are now certain. Push NaN for
    /// samples that were lost, so that later positions stay true.
    ///
    /// # Errors
    /// If the leads are not as many as the stream's, or differ in length. It then takes nothing.
    pub fn push<T: Sample>(&mut self, leads: &[impl AsRef<[T]>]) -> Result<Vec<Beat>, Error> {
        if leads.len() != self.leads.len() {
            return Err(Error::UnequalChannels(self.leads.len(), leads.len()));
        }
        let length = leads[0].as_ref().len();
        if let Some(other) = leads.iter().find(|lead| lead.as_ref().len() != length) {
            return Err(Error::UnequalLeads(length, other.as_ref().len()));
        }
        let (mut beats, mut taken) = (Vec::new(), 0);
        while taken < length {
            let due =
                self.search.pending().end + (LOOK_AHEAD_SECONDS * self.clock.rate_hz) as usize;
            let count = (due - self.received()).min(length - taken);
            for (kept, new) in self.leads.iter_mut().zip(leads) {
                kept.extend(new.as_ref()[taken..][..count].iter().map(|x| x.to_f64()));
            }
            taken += count;
            if self.received() == due {
                beats.extend(self.next_block(false));
            }
        }
        Ok(beats)
    }

    /// Every beat whose R peak is before this sample has been given.
    pub fn settled(&self) -> usize {
        self.search.settled().saturating_sub(self.clock.samples(PEAK_SECONDS))
    }

    /// Ends the signal, and gives the beats that were still held back.
    #[must_use]
    pub fn finish(mut self) -> Vec<Beat> {
        if self.received() == 0 { Vec::new() } else { self.next_block(true) }
    }

    fn received(&self) -> usize {
        self.origin + self.leads[0].len()
    }

    fn next_block(&mut self, is_last: bool) -> Vec<Beat> {
        let start = self.search.pending().start.saturating_sub(self.clock.samples(CONTEXT_SECONDS));
        let leads: Vec<&[f64]> = self.leads.iter().map(Vec::as_slice).collect();
        let (found, due) = self.search.next_block(&leads, self.origin, is_last);

        let first_whole = start + if start == 0 { 0 } else { self.clock.samples(PEAK_SECONDS) };
        let gone = self.centres.partition_point(|&centre| centre < first_whole);
        self.centres.drain(..gone);
        self.beats.drain(..gone);
        let mut beats = Vec::new();
        if due > 0 {
            let window: Vec<&[f64]> =
                leads.iter().map(|lead| &lead[start - self.origin..]).collect();
            let centres = self.centres.iter().chain(&found).map(|centre| centre - start).collect();
            let settled: Vec<Beat> = self.beats.iter().map(|beat| beat.advanced(start)).collect();
            beats = self.delineator.continued(&window, centres, &settled, due);
            self.centres.extend(&found[..due]);
            self.beats.extend(beats.iter().map(|beat| beat.delayed(start)));
            beats = beats
                .iter()
                .filter_map(|beat| Some(beat.seen_in(&window)?.delayed(start)))
                .collect();
        }
        let unneeded = self.search.needed() - self.origin;
        self.leads.iter_mut().for_each(|lead| drop(lead.drain(..unneeded)));
        self.origin += unneeded;
        beats
    }
}
