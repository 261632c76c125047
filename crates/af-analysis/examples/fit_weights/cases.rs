//! The recordings that the weights are fitted to, as features with their labels.

use std::path::Path;

use af_analysis::ecg_dsp::Resampler;
use af_analysis::fitting::{self, Features};
use af_analysis::{Channel, Reader, Recording, SampleSource, Unit};
use biotensor_base::random::Random;
use biotensor_base::statistics::median;
use rayon::prelude::*;

use crate::labels::{Beat, Labels, Rhythm, Row};
use crate::{Outcome, simulated};

/// Each database, and how much one of its records counts. A long one shows more rhythms, and the
/// few with flutter or ventricular rhythms must stand for many.
const DATABASES: [(&str, f64); 14] = [
    ("mitdb", 22.4),
    ("cpsc2021", 4.0),
    ("svdb", 5.0),
    ("qtdb", 2.0),
    ("afpdb", 2.0),
    ("aftdb", 2.0),
    ("cinc2017", 1.0),
    ("chapman", 1.0),
    ("sinus12", 2.0),
    ("ludb", 1.0),
    ("cpsc2018", 1.0),
    ("fast12", 1.0),
    ("iafdb", 3.0),
    ("vfdb", 42.0),
];
const NOISE_HZ: f64 = 360.0;
/// Only so much of a record is used again with noise, and of one without AF with fewer leads.
const VARIANT_SECONDS: f64 = 240.0;

/// How a recording was changed, so that the fit also sees few leads, few beats and noise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Variant {
    Whole,
    FewerLeads,
    Brief,
    /// With recorded noise at 9 to 15 dB, as PhysioNet's noise stress test counts them.
    Noisy,
    /// The same at −6 to 6 dB.
    Drowned,
}

impl Variant {
    pub(crate) const ALL: [Self; 5] =
        [Self::Whole, Self::FewerLeads, Self::Brief, Self::Noisy, Self::Drowned];

    /// What "cannot tell" earns. The model gives that answer where it would be right less often.
    pub(crate) fn doubt(self) -> f32 {
        match self {
            Self::Whole | Self::FewerLeads => 0.05,
            Self::Brief | Self::Noisy => 0.2,
            Self::Drowned => 0.9,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Name {
    pub(crate) database: String,
    pub(crate) record: String,
    pub(crate) patient: String,
    /// The record's label in its database.
    pub(crate) label: String,
}

pub(crate) struct Case {
    pub(crate) name: Name,
    pub(crate) variant: Variant,
    pub(crate) weight: f64,
    pub(crate) rate_hz: f64,
    pub(crate) sample_count: usize,
    pub(crate) steps: Vec<Features>,
    /// One for each step.
    pub(crate) labels: Vec<(Rhythm, Beat)>,
}

impl Case {
    pub(crate) fn new(
        name: &Name,
        labels: &Labels,
        variant: Variant,
        weight: f64,
        recording: &Recording,
    ) -> Outcome<Self> {
        let (steps, rate_hz) = (fitting::measure(recording)?, recording.rate_hz());
        let labels = steps
            .iter()
            .map(|step| (labels.rhythm(step.sample), labels.beat(step.sample, rate_hz)))
            .collect();
        Ok(Self {
            name: name.clone(),
            variant,
            weight,
            rate_hz,
            sample_count: recording.sample_count(),
            steps,
            labels,
        })
    }
}

pub(crate) fn all(data: &Path) -> Outcome<Vec<Case>> {
    let noise = |kind: &str| Reader::new().rate_hz(NOISE_HZ).read(data.join("nstdb").join(kind));
    let noises = [noise("EM.mat")?, noise("MA.mat")?, noise("BW.mat")?];
    let (mut cases, mut donors) = (Vec::new(), Vec::new());
    for (database, weight) in DATABASES {
        let folder = data.join(database);
        let rows: Vec<Row> = csv::Reader::from_path(folder.join("labels.csv"))?
            .deserialize()
            .collect::<Result<_, _>>()?;
        let of_row = |(number, row): (usize, &Row)| {
            let reader = match database {
                // LUDB's gains scale every lead to one height.
                "ludb" => Reader::new().stored_integers_as(Unit::Microvolt),
                "iafdb" => Reader::new().channels(["1", "2", "3"]).unit(Unit::Millivolt),
                _ => Reader::new(),
            };
            let (record, label) = (
                row["record"].clone(),
                row.get("rhythm").or(row.get("class")).cloned().unwrap_or_default(),
            );
            let (recording, labels) =
                (reader.read(folder.join(&record))?, Labels::read(database, &folder, row, &label)?);
            let patient = format!(
                "{database} {}",
                row.get("patient").filter(|name| !name.is_empty()).unwrap_or(&record)
            );
            let name = Name { database: database.into(), record, patient, label };
            let cases = variants(&name, &labels, weight, &recording, &noises[number % 2], number)?;
            let is_donor = ["sinus12", "fast12", "ludb"].contains(&database)
                && labels.rhythm(0) == Rhythm::Sinus;
            Ok((cases, is_donor.then_some((name.patient, recording))))
        };
        for (variants, donor) in
            rows.par_iter().enumerate().map(of_row).collect::<Outcome<Vec<_>>>()?
        {
            cases.extend(variants);
            donors.extend(donor);
        }
    }
    for (kind, number) in
        (0..noises.len()).flat_map(|kind| (0..4).map(move |number| (kind, number)))
    {
        let length = (VARIANT_SECONDS * NOISE_HZ) as usize;
        let piece = noises[kind].window(number * length..(number + 1) * length)?;
        let piece = fewer_leads(&piece, number)?.filter(|_| number < 2).unwrap_or(piece);
        let record = format!("noise {kind} {number}");
        let name = Name {
            database: "nstdb".into(),
            patient: record.clone(),
            record,
            label: String::new(),
        };
        cases.push(Case::new(
            &name,
            &Labels::throughout(Rhythm::NoHeart),
            Variant::Whole,
            16.0,
            &piece,
        )?);
    }
    cases.extend(simulated::all(&donors, &noises)?);
    Ok(cases)
}

fn variants(
    name: &Name,
    labels: &Labels,
    weight: f64,
    recording: &Recording,
    noise: &Recording,
    number: usize,
) -> Outcome<Vec<Case>> {
    let (random, rate_hz) = (&mut Random::new(0, number), recording.rate_hz());
    let start = |seconds: f64| recording.window(0..(seconds * rate_hz) as usize);
    let case = |variant, share: f64, recording: &Recording| {
        Case::new(name, labels, variant, share * weight, recording)
    };
    let mut cases = vec![case(Variant::Whole, 1.0, recording)?];
    let is_rare = labels
        .rhythms
        .iter()
        .any(|(_, rhythm)| [Rhythm::Fibrillation, Rhythm::Ventricular].contains(rhythm));
    if let Some(fewer) =
        fewer_leads(&start(if is_rare { recording.seconds() } else { VARIANT_SECONDS })?, number)?
    {
        cases.push(case(Variant::FewerLeads, 0.5, &fewer)?);
    }
    if recording.seconds() < VARIANT_SECONDS
        && labels.rhythms.len() == 1
        && labels.rhythm(0) != Rhythm::Noisy
    {
        let seconds = if recording.channels().len() == 12 { 3.5..6.0 } else { 5.0..12.0 };
        cases.push(case(Variant::Brief, 0.3, &start(random.uniform(seconds))?)?);
    }
    if recording.channels().len() == 2 {
        let start = start(VARIANT_SECONDS / 2.0)?;
        cases.push(case(
            Variant::Noisy,
            0.3,
            &noisy(&start, noise, random.uniform(9.0..15.0), random)?,
        )?);
        cases.push(case(
            Variant::Drowned,
            0.3,
            &noisy(&start, noise, random.uniform(-6.0..6.0), random)?,
        )?);
    }
    Ok(cases)
}

/// One lead of two or three, or one to three of twelve.
pub(crate) fn fewer_leads(recording: &Recording, number: usize) -> Outcome<Option<Recording>> {
    let chosen: &[usize] = match recording.channels().len() {
        count @ (2 | 3) => &[number % count],
        12 => [&[0, 1][..], &[1, 6], &[10, 6], &[1], &[1, 6, 5], &[0]][number % 6],
        _ => return Ok(None),
    };
    let channels = chosen.iter().map(|&k| recording.channels()[k].clone()).collect();
    Ok(Some(Recording::new(recording.rate_hz(), channels)?))
}

/// With a stretch of recorded noise in each lead.
pub(crate) fn noisy(
    recording: &Recording,
    noise: &Recording,
    snr_db: f64,
    random: &mut Random,
) -> Outcome<Recording> {
    let rate_hz = recording.rate_hz();
    let (resampler, length) =
        (Resampler::new(NOISE_HZ, rate_hz)?, (recording.seconds() * NOISE_HZ) as usize + 9);
    let range = |values: &[f64]| {
        values.iter().copied().fold(f64::MIN, f64::max)
            - values.iter().copied().fold(f64::MAX, f64::min)
    };
    let deviation = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt()
    };
    let add = |(k, lead): (usize, &Channel)| {
        let start = random.uniform(0.0..(noise.sample_count() - length) as f64) as usize;
        let noise = resampler.resample(&noise.channels()[k % 2].samples()[start..][..length]);
        let height = median(lead.samples().chunks(2 * rate_hz as usize).map(range)).unwrap_or(0.0);
        let level = median(noise.chunks(rate_hz as usize).map(deviation)).unwrap_or(1.0);
        let gain = height / 8f64.sqrt() / level / 10f64.powf(snr_db / 20.0);
        Channel::new(
            lead.name(),
            lead.unit().clone(),
            lead.samples().iter().zip(noise).map(|(x, noise)| x + gain * noise).collect(),
        )
    };
    Ok(Recording::new(rate_hz, recording.channels().iter().enumerate().map(add).collect())?)
}
