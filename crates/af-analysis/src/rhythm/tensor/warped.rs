//! The paper's segments, from each T wave's end to the next QRS onset, at one length.

use std::ops::Range;

use ecg_dsp::{Aligner, Beat, Dtw};
use rayon::prelude::*;

use crate::Error;
use crate::analysis::Stages;
use crate::beats::waves::{Pieces, WORK_HZ, Waves};
use crate::input::reader::Input;
use crate::rhythm::BeatWindow;

/// The references are learned from this many blocks, evenly spread.
const EXAMPLE_BLOCKS: usize = 8;
/// A longer segment spans a beat that was missed.
const SEGMENT_SECONDS: Range<f64> = 0.04..2.0;

/// `None` if no beat has both of a segment's marks.
pub(crate) fn learn(input: &Input, stages: &Stages) -> Result<Option<Aligner>, Error> {
    let of_block = |number: usize| {
        let block = input.block(number)?;
        let ((beats, _), waves) = (stages.delineate(&block)?, stages.waves(&block)?);
        Ok((0..beats.len()).filter_map(|k| segment(&waves, &beats, k)).collect())
    };
    let count = input.block_count();
    let numbers = (0..count).into_par_iter().step_by(count.div_ceil(EXAMPLE_BLOCKS).max(1));
    let segments = numbers.map(of_block).collect::<Result<Vec<Vec<_>>, Error>>()?.concat();
    let learn = || Aligner::learn(Dtw::new(), &segments, BeatWindow::Warped.samples());
    Ok((!segments.is_empty()).then(learn).transpose()?)
}

/// Those of some beats. They are zero where a mark is missing.
pub(crate) fn pieces(
    waves: &Waves,
    beats: &[Beat],
    chosen: Range<usize>,
    aligner: Option<&Aligner>,
) -> Result<Pieces, Error> {
    let (samples, leads, mut values) =
        (BeatWindow::Warped.samples(), waves.leads.len(), Vec::new());
    for k in chosen {
        match aligner.zip(segment(waves, beats, k)) {
            Some((aligner, segment)) => values.extend(aligner.align(&segment)?.channels.concat()),
            None => values.resize(values.len() + samples * leads, 0.0),
        }
    }
    Ok(Pieces { values, samples, leads })
}

/// What precedes beat `k`, in each lead, without its mean.
fn segment(waves: &Waves, beats: &[Beat], k: usize) -> Option<Vec<Vec<f64>>> {
    let (start, end) = (beats[k.checked_sub(1)?].t_offset?, beats[k].qrs_onset?);
    let seconds = Some(end.checked_sub(start)? as f64 / waves.rate_hz)
        .filter(|seconds| SEGMENT_SECONDS.contains(seconds))?;
    let of_lead = |lead: usize| {
        let mut piece = vec![0.0; (seconds * WORK_HZ) as usize];
        waves.fill(lead, start as f64 / waves.rate_hz, &mut piece);
        let mean = piece.iter().sum::<f64>() / piece.len() as f64;
        piece.iter().map(|x| x - mean).collect()
    };
    Some((0..waves.leads.len()).map(of_lead).collect())
}
