//! Whether to believe a CPD: core consistency, agreement between starts, split-half analysis and outliers.

use serde_json::Value;
use tensor_decomp::{Cpd, CpdFit, Error, Influence, Matching, TensorSource};

use super::findings::Findings;
use super::input::Input;

/// A larger tensor is split only when that is asked for, as it takes up to five more fits and three copies.
const MAX_SPLIT_ENTRIES: usize = 1 << 23;
const MIN_SAMPLES: usize = 6;

#[derive(clap::Args)]
#[command(next_help_heading = "Diagnostics")]
pub(super) struct Diagnostics {
    /// The axis of the samples, for split-half analysis and outliers [default: 0, up to 2^23 entries]
    #[arg(long, value_name = "AXIS")]
    split_half: Option<usize>,
    /// Leave out the core consistency, the split-half analysis and the outliers
    #[arg(long, conflicts_with = "split_half")]
    no_diagnostics: bool,
}

pub(super) struct Diagnosis {
    consistency_percent: Option<f64>,
    /// The samples' axis.
    axis: usize,
    halves: Option<Matching>,
    influence: Option<Influence>,
}

impl Diagnostics {
    pub(super) fn splits(&self) -> bool {
        self.split_half.is_some()
    }

    /// `again` repeats the fit, unless that came from the user's factors or from JIRAFE.
    pub(super) fn run(
        &self,
        input: &Input,
        fit: &CpdFit<f64>,
        again: Option<Cpd>,
    ) -> Result<Diagnosis, Error> {
        let (shape, is_on) = (input.shape(), !self.no_diagnostics && input.as_dense().is_some());
        let is_handy = is_on && shape.iter().product::<usize>() <= MAX_SPLIT_ENTRIES;
        let (axis, cpd) =
            (self.split_half.unwrap_or(0), again.filter(|_| input.as_dense().is_some()));
        let halves = match (self.split_half, &cpd) {
            (Some(_), Some(cpd)) => Some(cpd.split_half(input, axis)?),
            (Some(_), None) => {
                let reason = "split-half analysis needs the tensor in memory, and a fit that is not JIRAFE's or from your own start";
                return Err(Error::NotApplicable(reason.into()));
            }
            // A part of the samples may be all zero, which is no fault in the whole.
            (None, Some(cpd)) if is_handy && shape[0] >= MIN_SAMPLES => {
                cpd.split_half(input, axis).ok()
            }
            (None, _) => None,
        };
        let cpd = cpd.filter(|_| is_handy || self.split_half.is_some());
        Ok(Diagnosis {
            consistency_percent: is_on.then(|| fit.core_consistency_percent(input)).flatten(),
            axis,
            halves,
            influence: cpd.and_then(|cpd| cpd.influence(input, fit.model(), axis).ok()),
        })
    }
}

impl Diagnosis {
    pub(super) fn halves_differ(&self) -> bool {
        self.halves.as_ref().is_some_and(|halves| !halves.is_close())
    }

    pub(super) fn add_to(&self, findings: &mut Findings, fit: &CpdFit<f64>) {
        let (starts, agreeing) = (fit.starts(), fit.agreeing_starts());
        findings.field("starts", starts);
        findings.field("agreeing_starts", agreeing);
        if starts > 1 {
            findings.fact(
                "agreeing_starts",
                agreeing,
                "Starts",
                format!("{agreeing} of {starts} ended in these terms"),
            );
        }
        for field in [
            "core_consistency_percent",
            "split_half_congruence",
            "split_half_mode",
            "sample_leverages",
            "sample_residuals",
            "outlying_samples",
        ] {
            findings.field(field, Value::Null);
        }
        if let Some(percent) = self.consistency_percent {
            let words = match percent {
                90.0.. => format!("{percent:.0}%: the terms describe the tensor well"),
                50.0.. => format!("{percent:.0}%: doubtful"),
                0.0.. => format!("{percent:.0}%: too many terms, or not a sum of such terms"),
                _ => "below 0%: too many terms, or not a sum of such terms".into(),
            };
            findings.fact("core_consistency_percent", percent, "Core consistency", words);
        }
        if let Some(influence) = &self.influence {
            findings.influence(self.axis, influence);
        }
        if let Some(halves) = &self.halves {
            let (mode, congruence) = (self.axis, halves.worst_congruence());
            let verdict = if halves.is_close() {
                "both halves have the same terms"
            } else {
                "not every term is in both halves"
            };
            findings.field("split_half_mode", mode);
            findings.fact(
                "split_half_congruence",
                congruence,
                "Split half",
                format!("{congruence:.3} along axis {mode}: {verdict}"),
            );
        }
    }
}
