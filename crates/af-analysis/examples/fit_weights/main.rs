//! Fits the weights of the rhythm's model to public recordings, and scores them on patients and on
//! databases that the fit has not seen.
//!
//! `cargo run --release --features af-analysis/fitting --example fit_weights -- DATA CACHE TASK`
//!
//! `TASK` is `patients`, `databases`, or the path of `weights.rs`. `docs/rhythm.md` says more.

mod cache;
mod cases;
mod labels;
mod scores;
mod simulated;
mod training;

use std::collections::BTreeSet;
use std::path::Path;

use af_analysis::RhythmMethod;
use af_analysis::fitting::{self, INTERVAL_COUNT, Model, Network, StepKind};
use cases::{Case, Variant};
use labels::{Beat, Rhythm};
use rayon::prelude::*;
use scores::Scored;
use training::{Example, Plan};

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const FOLDS: usize = 5;
/// A missed beat of AF costs this many false ones, since short false runs make no episode. So does
/// a premature atrial beat, since the F1 of a rare class is best a little under even odds.
const MISS_COST: f64 = 1.15;
const NAMES: [&str; 4] = ["rhythm", "intervals", "pause", "beat"];
/// For each of those. In cross-validation, more hidden units did no better.
const PLANS: [Plan; 4] = [
    Plan { hidden: 10, ridge: 1.2e-3, batches: 3000 },
    Plan { hidden: 4, ridge: 1e-3, batches: 600 },
    Plan { hidden: 4, ridge: 3e-4, batches: 1200 },
    Plan { hidden: 3, ridge: 1.5e-3, batches: 1500 },
];

struct Fitted([Vec<f32>; 4]);

impl Fitted {
    fn of<'a>(cases: impl Iterator<Item = &'a Case>) -> Self {
        let mut examples: [Vec<Example>; 4] = Default::default();
        cases.for_each(|case| add_examples(case, &mut examples));
        Self(std::array::from_fn(|k| training::fit(&examples[k], PLANS[k])))
    }

    fn model(&self) -> Model<'_> {
        let [rhythm, intervals, pause, beat] =
            std::array::from_fn(|k| Network { hidden: PLANS[k].hidden, weights: &self.0[k] });
        Model { rhythm, intervals, pause, beat }
    }

    fn source_code(&self) -> String {
        let mut code = "//! Every fitted weight. The example `fit_weights` writes this file.\n\n\
            use super::model::Model;\nuse super::network::Network;\n\n\
            #[allow(clippy::approx_constant)]\n#[rustfmt::skip]\npub(crate) const FITTED: Model = Model {\n".to_owned();
        for (k, weights) in self.0.iter().enumerate() {
            code +=
                &format!("    {}: Network {{ hidden: {}, weights: &[\n", NAMES[k], PLANS[k].hidden);
            for line in weights.chunks(12) {
                code += &format!(
                    "       {}\n",
                    String::from_iter(line.iter().map(|weight| format!(" {weight:.3},")))
                );
            }
            code += "    ] },\n";
        }
        code + "};\n"
    }
}

fn add_examples<'a>(
    case: &'a Case,
    [rhythms, intervals, pauses, beats]: &mut [Vec<Example<'a>>; 4],
) {
    let labelled = case.labels.iter().filter(|(rhythm, _)| *rhythm != Rhythm::Unknown).count();
    let weight = case.weight / labelled.max(1) as f64;
    for (step, &(rhythm, beat)) in case.steps.iter().zip(&case.labels) {
        let example = |features, credits: &[f32], weight| Example {
            features,
            credits: credits.to_vec(),
            weight,
        };
        if let Some(credits) = beat.credits().filter(|_| case.variant != Variant::Drowned) {
            beats.push(example(
                &step.beat,
                &credits,
                if beat == Beat::PrematureAtrial { MISS_COST } else { 1.0 },
            ));
        }
        let Some(credits) = rhythm.credits(case.variant.doubt()) else { continue };
        let weight = if rhythm == Rhythm::Fibrillation { MISS_COST * weight } else { weight };
        let [p_waves, no_p_waves, fibrillation, flutter, ventricular, doubt] = credits;
        if step.kind == StepKind::Beat {
            rhythms.push(example(&step.rhythm, &credits, weight));
            let others = p_waves.max(no_p_waves).max(ventricular).max(flutter);
            intervals.push(example(
                &step.rhythm[..INTERVAL_COUNT],
                &[others, fibrillation.max(flutter), doubt],
                weight,
            ));
        }
        let is_plain = [Rhythm::Ventricular, Rhythm::NoHeart].contains(&rhythm);
        if step.kind == StepKind::Pause || (step.kind == StepKind::Beat && is_plain) {
            // F-waves without beats are rare, but nothing else here is so like ventricular fibrillation.
            let weight = if case.name.label == "standstill" { 8.0 * weight } else { weight };
            pauses.push(example(
                &step.pause,
                &[ventricular, f32::from(rhythm != Rhythm::Ventricular)],
                weight,
            ));
        }
    }
}

/// Scores the cases of each fold with a model that was fitted to all the others.
fn cross_validate(cases: &[Case], folds: usize, fold: impl Fn(&Case) -> Option<usize> + Sync) {
    let without = |left_out| Fitted::of(cases.iter().filter(|case| fold(case) != Some(left_out)));
    let fitted: Vec<Fitted> = (0..folds).into_par_iter().map(without).collect();
    for (method, variants) in
        [(RhythmMethod::Auto, &Variant::ALL[..]), (RhythmMethod::Rr, &[Variant::Whole])]
    {
        let scored =
            cases.iter().filter(|case| variants.contains(&case.variant)).filter_map(|case| {
                let found = fitting::judge(
                    &case.steps,
                    &fitted[fold(case)?].model(),
                    method,
                    case.sample_count,
                    case.rate_hz,
                );
                Some(Scored { case, found })
            });
        println!("\nMethod {method}");
        scores::print(&Vec::from_iter(scored), variants);
    }
}

fn main() -> Outcome<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [data, cache, task] = &arguments[..] else {
        return Err("give DATA, CACHE and TASK".into());
    };
    if !Path::new(cache).exists() {
        cache::write(cache.as_ref(), &cases::all(data.as_ref())?)?;
    }
    let cases = cache::read(cache.as_ref())?;
    let sorted = |of: fn(&Case) -> &str| Vec::from_iter(BTreeSet::from_iter(cases.iter().map(of)));
    match &task[..] {
        "patients" => {
            let patients = sorted(|case| &case.name.patient);
            cross_validate(&cases, FOLDS, |case| {
                Some(patients.binary_search(&&*case.name.patient).ok()? % FOLDS)
            });
        }
        "databases" => {
            let mut databases = sorted(|case| &case.name.database);
            databases.retain(|name| !["simulated", "nstdb", "cpsc2018"].contains(name));
            // A simulation that borrows a patient's complexes goes with that patient's database.
            cross_validate(&cases, databases.len(), |case| {
                databases.iter().position(|name| case.name.patient.starts_with(name))
            });
        }
        path => std::fs::write(path, Fitted::of(cases.iter()).source_code())?,
    }
    Ok(())
}
