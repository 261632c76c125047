//! Gathers the tensor, block by block, as the analysis passes.

use std::ops::Range;

use biotensor_base::progress::ProgressCounter;
use biotensor_base::statistics::{dot, median};
use tensor_decomp::tensor_core::Tensor;

use super::{anchored, warped};
use crate::Error;
use crate::analysis::{Analysis, Measured, Stages};
use crate::beats::waves::Pieces;
use crate::input::reader::{Block, Input};
use crate::rhythm::BeatWindow;

/// No beat is larger than this many times its block's median, since least squares would spend a
/// whole component on one artefact.
const MAX_RELATIVE_NORM: f64 = 3.0;

pub(crate) struct BeatTensor {
    /// Time × beat × lead. `None` if there is no beat.
    pub(crate) tensor_mv: Option<Tensor<f32>>,
    /// Each filtered lead's largest magnitude.
    pub(crate) largest_mv: Vec<f64>,
}

pub(crate) fn analyse(
    input: &Input,
    stages: &Stages,
    window: BeatWindow,
    progress: &ProgressCounter,
) -> Result<(Analysis, BeatTensor), Error> {
    let aligner = match window {
        BeatWindow::Anchored => None,
        BeatWindow::Warped => warped::learn(input, stages)?,
    };
    let draw = |_: &Block, Measured { series, waves, .. }: &Measured, beats: Range<usize>| {
        let mut pieces = match window {
            BeatWindow::Warped => warped::pieces(waves, &series.beats, beats, aligner.as_ref())?,
            BeatWindow::Anchored => anchored::pieces(waves, series, beats),
        };
        cap(&mut pieces);
        let in_mv = |x: f64| x * waves.unit_mv;
        let largest = |lead: &Vec<f64>| {
            in_mv(lead.iter().fold(0.0, |most, x| if x.abs() > most { x.abs() } else { most }))
        };
        let values = Vec::from_iter(pieces.values.iter().map(|&x| in_mv(x) as f32));
        Ok((values, Vec::from_iter(waves.leads.iter().map(largest))))
    };
    let leads = input.leads.len();
    let (mut by_lead, mut largest_mv) = (vec![Vec::new(); leads], vec![f64::MIN_POSITIVE; leads]);
    let analysis = Analysis::with(input, stages, progress, draw, |(values, largest), repeats| {
        largest_mv.iter_mut().zip(largest).for_each(|(most, new)| *most = most.max(new));
        for (k, piece) in values.chunks_exact(window.samples()).enumerate().skip(repeats * leads) {
            by_lead[k % leads].extend_from_slice(piece);
        }
    })?;
    let shape = [window.samples(), analysis.beats.len(), leads];
    let mut entries = Vec::with_capacity(shape.iter().product());
    by_lead.into_iter().for_each(|lead| entries.extend(lead));
    Ok((analysis, BeatTensor { tensor_mv: Tensor::from_vec(&shape, entries).ok(), largest_mv }))
}

fn cap(pieces: &mut Pieces) {
    let length = pieces.samples * pieces.leads;
    let norms: Vec<f64> =
        pieces.values.chunks_exact(length).map(|beat| dot(beat, beat).sqrt()).collect();
    let most =
        MAX_RELATIVE_NORM * median(norms.iter().copied().filter(|&norm| norm > 0.0)).unwrap_or(0.0);
    for (beat, norm) in
        pieces.values.chunks_exact_mut(length).zip(norms).filter(|&(_, norm)| norm > most)
    {
        beat.iter_mut().for_each(|x| *x *= most / norm);
    }
}
