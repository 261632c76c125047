//! The CPD of the time × beat × lead tensor, and the names of its components.

use biotensor_base::linalg::{normalise_columns, product, pseudo_inverse, squared_norm};
use faer::{Mat, MatRef};
use tensor_decomp::tensor_core::{CpModel, Tensor, khatri_rao};
use tensor_decomp::{Cpd, CpdStart, Stopping};

use super::shape;
use crate::Error;
use crate::rhythm::BeatWindow;

/// The time and lead loadings are fitted to at most this many beats, evenly spread: an hour's worth,
/// which fixes their few dozen numbers well.
const MAX_FITTED_BEATS: usize = 4096;
/// Beats are projected this many at a time, which bounds the memory.
const BEATS_PER_BLOCK: usize = 1024;
/// A component repeats if its loadings on neighbouring beats have a cosine over this.
const REPETITION: f64 = 0.5;
/// In bigeminy and its kin, each of two P waves comes again within this many beats.
const MAX_PATTERN_BEATS: usize = 4;
/// As the paper parts its types.
const TYPE_A_SHARE: f64 = 2.0 / 3.0;

/// What a component of the beat tensor stands for.
///
/// In the [anchored](BeatWindow::Anchored) window it is named by how it recurs, as told below.
/// Warping makes anything repeat, so in the [warped](BeatWindow::Warped) one it is named by its
/// shape in time: a single hump, an oscillation, or neither.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Pattern {
    /// It repeats outside AF, in every beat or in a pattern such as bigeminy.
    PWave,
    /// It lies mostly in AF, and changes sign from beat to beat, as waves of any phase do.
    Fibrillatory,
    /// It is what is left where the P wave is missing: a steady slope in AF, or outside AF the mark
    /// of beats that depart from the usual P wave, such as premature ones.
    AbsentP,
}

impl Pattern {
    /// The pattern's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::PWave => "p-wave",
            Self::Fibrillatory => "fibrillatory",
            Self::AbsentP => "absent-p",
        }
    }
}

/// The CPD of the time × beat × lead tensor.
#[derive(Debug, Clone, PartialEq)]
pub struct Loadings {
    model: CpModel<f64>,
    patterns: Vec<Pattern>,
    relative_error: f64,
    error_curve: Vec<f64>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Loadings, version 1 last {
        "model" => model,
        "patterns" => patterns,
        "relative_error" => relative_error as Floats,
        "error_curve" => error_curve as Floats,
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Loadings {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        ensure(self.model.shape().len() == 3, "its model is not of time, beat and lead")?;
        ensure(
            self.patterns.len() == self.model.rank(),
            "there is not one pattern for each component",
        )?;
        Ok(self)
    }
}

impl Loadings {
    /// The time, beat and lead loadings. The first and last have unit norm, and the weights are 1, so
    /// a beat's loading is in mV. It is zero for a beat that is not in the tensor.
    ///
    /// The time and lead loadings come from at most 4096 beats, evenly spread, and every beat's
    /// from those by least squares.
    pub fn model(&self) -> &CpModel<f64> {
        &self.model
    }

    /// What each component stands for. In many leads, the two atria's P waves may take one each.
    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// The relative error over all beats.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// The relative error at each rank from 1, if [asked for](crate::Classifier::error_curve_up_to).
    pub fn error_curve(&self) -> &[f64] {
        &self.error_curve
    }

    /// `None` if every beat is zero. The components are not yet named.
    ///
    /// The time and lead loadings are fitted with each lead divided by its scale.
    pub(crate) fn fit(
        tensor: &Tensor<f32>,
        lead_scales: &[f64],
        rank: usize,
        curve_ranks: usize,
        seed: u64,
    ) -> Result<Option<Self>, Error> {
        let [samples, beats, leads] = [0, 1, 2].map(|mode| tensor.shape()[mode]);
        let piece = |beat: usize, lead: usize| {
            &tensor.as_slice()[samples * (beat + beats * lead)..][..samples]
        };
        let filled: Vec<usize> = (0..beats)
            .filter(|&beat| (0..leads).any(|lead| piece(beat, lead).iter().any(|&x| x != 0.0)))
            .collect();
        let count = filled.len().min(MAX_FITTED_BEATS);
        if count == 0 {
            return Ok(None);
        }
        let entry = |at: &[usize]| {
            f64::from(piece(filled[at[1] * filled.len() / count], at[2])[at[0]])
                / lead_scales[at[2]]
        };
        let fitted = Tensor::from_fn(&[samples, count, leads], entry)?;
        // In AF there is no sharp minimum, and more starts or precision would only chase the noise.
        let cpd = Cpd::new(rank)
            .start(CpdStart::Svd)
            .stopping(Stopping::new().tolerance(1e-4).max_iterations(50))
            .seed(seed);
        let error_curve =
            if curve_ranks > 0 { cpd.error_curve(fitted.view(), curve_ranks)? } else { Vec::new() };
        let model = cpd.fit(fitted.view())?.into_model();
        let time = model.factors()[0].to_owned();
        let mut lead =
            Mat::from_fn(leads, rank, |k, r| model.factors()[2][(k, r)] * lead_scales[k]);
        normalise_columns(&mut lead);

        let shapes = khatri_rao(&[lead.as_ref(), time.as_ref()])?;
        let (inverse, mut by_beat) = (pseudo_inverse(shapes.as_ref())?, Mat::zeros(beats, rank));
        let (mut whole, mut left) = (0.0, 0.0);
        for first in (0..beats).step_by(BEATS_PER_BLOCK) {
            let mut block = Mat::zeros(samples * leads, BEATS_PER_BLOCK.min(beats - first));
            for k in 0..block.ncols() {
                let values = (0..leads).flat_map(|lead| piece(first + k, lead));
                block
                    .col_as_slice_mut(k)
                    .iter_mut()
                    .zip(values)
                    .for_each(|(x, &value)| *x = f64::from(value));
            }
            let loadings = product(inverse.as_ref(), block.as_ref());
            by_beat.subrows_mut(first, loadings.ncols()).copy_from(loadings.transpose());
            whole += squared_norm(block.as_ref());
            left += squared_norm((block - product(shapes.as_ref(), loadings.as_ref())).as_ref());
        }
        let mut factors = vec![time, by_beat, lead];
        for r in 0..rank {
            // Most beats load positively, so that a P wave's presence reads upwards.
            let sign = 1f64.copysign(factors[1].col(r).sum());
            factors[1..]
                .iter_mut()
                .for_each(|factor| factor.col_as_slice_mut(r).iter_mut().for_each(|x| *x *= sign));
        }
        let (model, relative_error) = (CpModel::new(factors)?, (left / whole).sqrt());
        Ok(Some(Self { model, patterns: Vec::new(), relative_error, error_curve }))
    }

    fn by_beat(&self) -> MatRef<'_, f64> {
        self.model.factors()[1]
    }

    /// The cosine between a component's loadings on each beat and on the one this many later, among
    /// the beats that have any.
    fn repetition(&self, component: usize, lag: usize) -> f64 {
        let loadings = || self.by_beat().col(component).iter().filter(|&&x| x != 0.0);
        loadings().zip(loadings().skip(lag)).map(|(a, b)| a * b).sum::<f64>()
            / loadings().map(|x| x * x).sum::<f64>()
    }

    /// For each beat in the tensor, the component with the largest loading.
    fn strongest(&self) -> impl Iterator<Item = Option<usize>> {
        self.by_beat().row_iter().map(|row| {
            (0..row.ncols())
                .filter(|&r| row[r] != 0.0)
                .max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()))
        })
    }

    fn pattern_by_shape(&self, component: usize) -> Pattern {
        let curve: Vec<f64> = self.model.factors()[0].col(component).iter().copied().collect();
        match () {
            () if shape::is_single_wave(&curve) => Pattern::PWave,
            () if shape::oscillates(&curve) => Pattern::Fibrillatory,
            () => Pattern::AbsentP,
        }
    }

    /// The paper's reading: a beat lacks its P wave if another component is the strongest.
    pub(crate) fn lacks_p(&self, window: BeatWindow) -> Vec<Option<bool>> {
        let is_p_wave = |r: usize| match window {
            BeatWindow::Anchored => self.repetition(r, 1) > REPETITION,
            BeatWindow::Warped => self.pattern_by_shape(r) == Pattern::PWave,
        };
        let is_p_wave: Vec<bool> = (0..self.model.rank()).map(is_p_wave).collect();
        self.strongest().map(|strongest| strongest.map(|r| !is_p_wave[r])).collect()
    }

    pub(crate) fn name(&mut self, window: BeatWindow, is_af: &[bool]) {
        let pattern = |r: usize| {
            if window == BeatWindow::Warped {
                return self.pattern_by_shape(r);
            }
            let energy = |wanted: bool| {
                let loadings = self.by_beat().col(r).iter().zip(is_af);
                loadings.filter(|(_, is_af)| **is_af == wanted).map(|(x, _)| x * x).sum::<f64>()
            };
            let repeats = |lag: usize| self.repetition(r, lag) > REPETITION;
            match energy(true) > energy(false) {
                true if !repeats(1) => Pattern::Fibrillatory,
                false if (1..=MAX_PATTERN_BEATS).any(repeats) => Pattern::PWave,
                _ => Pattern::AbsentP,
            }
        };
        self.patterns = (0..self.model.rank()).map(pattern).collect();
    }

    /// Whether a fibrillatory component is the strongest in most beats, as in persistent AF of type A.
    pub(crate) fn is_mostly_fibrillatory(&self) -> bool {
        let strongest: Vec<usize> = self.strongest().flatten().collect();
        strongest.iter().filter(|&&r| self.patterns[r] == Pattern::Fibrillatory).count() as f64
            > TYPE_A_SHARE * strongest.len() as f64
    }
}

biotensor_base::named!(Pattern: [Self::PWave, Self::Fibrillatory, Self::AbsentP]);
