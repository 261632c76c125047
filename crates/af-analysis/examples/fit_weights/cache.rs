//! The cases in a file, so that a fit can be repeated without measuring them again.

use std::path::Path;

use af_analysis::fitting::{Features, StepKind};

use crate::Outcome;
use crate::cases::{Case, Name, Variant};
use crate::labels::{Beat, Rhythm};

const KINDS: [StepKind; 3] = [StepKind::Beat, StepKind::Pause, StepKind::NoSignal];

/// A line of text for each case, and then the numbers of its steps.
pub(crate) fn write(path: &Path, cases: &[Case]) -> Outcome<()> {
    let mut bytes = Vec::new();
    for Case {
        name: Name { database, record, patient, label },
        variant,
        weight,
        rate_hz,
        sample_count,
        steps,
        labels,
    } in cases
    {
        let (variant, count) = (*variant as u8, steps.len());
        bytes.extend(format!("{database}|{record}|{patient}|{label}|{variant}|{weight}|{rate_hz}|{sample_count}|{count}\n").bytes());
        for (step, &(rhythm, beat)) in steps.iter().zip(labels) {
            let head =
                [step.sample, step.kind as usize, rhythm as usize, beat as usize].map(|x| x as f32);
            bytes.extend(
                head.iter()
                    .chain(&step.rhythm)
                    .chain(&step.pause)
                    .chain(&step.beat)
                    .flat_map(|x| x.to_le_bytes()),
            );
        }
    }
    Ok(std::fs::write(path, bytes)?)
}

pub(crate) fn read(path: &Path) -> Outcome<Vec<Case>> {
    let (mut bytes, mut cases) = (std::fs::read(path)?.into_iter(), Vec::new());
    while bytes.len() > 0 {
        let line = String::from_utf8(bytes.by_ref().take_while(|&byte| byte != b'\n').collect())?;
        let fields: [&str; 9] = Vec::from_iter(line.split('|'))
            .try_into()
            .map_err(|_| "the cache is of other features: delete it")?;
        let [database, record, patient, label] = std::array::from_fn(|k| fields[k].to_owned());
        let [.., variant, weight, rate_hz, sample_count, count] = fields;
        let mut next = |_| f32::from_le_bytes(std::array::from_fn(|_| bytes.next().unwrap_or(0)));
        let step = |_| {
            let [sample, kind, rhythm_label, beat_label] =
                std::array::from_fn(&mut next).map(|x| x as usize);
            let (rhythm, pause, beat) = (
                std::array::from_fn(&mut next),
                std::array::from_fn(&mut next),
                std::array::from_fn(&mut next),
            );
            (
                Features { sample, kind: KINDS[kind], rhythm, pause, beat, cycle_hz: None },
                (Rhythm::ALL[rhythm_label], Beat::ALL[beat_label]),
            )
        };
        let (steps, labels) = (0..count.parse::<usize>()?).map(step).unzip();
        let (name, variant) =
            (Name { database, record, patient, label }, Variant::ALL[variant.parse::<usize>()?]);
        cases.push(Case {
            name,
            variant,
            weight: weight.parse()?,
            rate_hz: rate_hz.parse()?,
            sample_count: sample_count.parse()?,
            steps,
            labels,
        });
    }
    Ok(cases)
}
