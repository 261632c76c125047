//! The rhythms of which the databases have too few.

use af_analysis::{BeatFinder, Channel, Recording, Simulation, Simulator, Unit};
use biotensor_base::random::Random;
use biotensor_base::statistics::median;
use rayon::prelude::*;

use crate::Outcome;
use crate::cases::{Case, Name, Variant, fewer_leads, noisy};
use crate::labels::{Labels, Rhythm};

const RATE_HZ: f64 = 200.0;
/// Each kind, its patients, and how much one of them counts.
const KINDS: [(&str, usize, f64); 16] = [
    ("block", 36, 0.56),
    ("runs", 24, 0.56),
    ("premature", 36, 0.56),
    ("grouped", 36, 0.56),
    ("ectopic", 24, 0.4),
    ("paroxysms", 24, 0.56),
    ("ventricular", 36, 0.32),
    ("nodal", 120, 0.28),
    ("fine AF", 120, 0.16),
    ("paced AF", 60, 0.2),
    ("paced", 70, 0.3),
    ("standstill", 12, 0.4),
    ("steady AF", 30, 0.24),
    ("flutter 2:1", 180, 0.27),
    ("flutter", 60, 0.24),
    ("variable flutter", 90, 0.24),
];

/// `donors` are patients with twelve leads, whose own QRST complexes stand in for most simulated ones.
pub(crate) fn all(donors: &[(String, Recording)], noises: &[Recording]) -> Outcome<Vec<Case>> {
    let patients =
        KINDS.iter().flat_map(|&(kind, count, weight)| (0..count).map(move |_| (kind, weight)));
    let case = |(number, (kind, weight)): (usize, (&str, f64))| {
        let random = &mut Random::new(1, number);
        let (simulator, rhythm) = patient(kind, random);
        let case = simulator.seed(1000 + number as u64).simulate()?;
        let (mut recording, mut patient) =
            (case.recording().clone(), format!("simulated {number}"));
        let has_p_waves = matches!(rhythm, Rhythm::Sinus | Rhythm::Orderly);
        if kind == "standstill" {
            let leads = recording.channels().iter().zip(case.atrial_mv());
            recording = Recording::new(
                RATE_HZ,
                leads
                    .map(|(lead, atrial)| {
                        Channel::new(lead.name(), Unit::Millivolt, atrial.clone())
                    })
                    .collect(),
            )?;
        } else if !has_p_waves
            && rhythm != Rhythm::Ventricular
            && (number % 5 > usize::from(kind.starts_with("paced")) || kind == "steady AF")
        {
            let (name, donor) = &donors[number * 7 % donors.len()];
            let speed = if kind == "steady AF" { random.uniform(1.0..1.45) } else { 1.0 };
            if let Some(grafted) = grafted(&case, donor, speed, random)? {
                (recording, patient) = (grafted, name.clone());
            }
        }
        // Most real records of the rhythms with P waves have fewer than twelve leads.
        if number % 2 == 0 || (has_p_waves && number % 4 == 1) {
            recording = fewer_leads(&recording, number / 2)?.unwrap_or(recording);
        }
        let recording = noisy(&recording, &noises[number % 3], random.uniform(20.0..55.0), random)?;
        let mut labels = Labels::throughout(rhythm);
        for episode in case.episodes().iter().filter(|_| kind == "paroxysms") {
            labels.rhythms.extend([(episode.start, Rhythm::Fibrillation), (episode.end, rhythm)]);
        }
        let name = Name {
            database: "simulated".into(),
            record: number.to_string(),
            patient,
            label: kind.into(),
        };
        Case::new(&name, &labels, Variant::Whole, weight, &recording)
    };
    patients.enumerate().collect::<Vec<_>>().into_par_iter().map(case).collect()
}

fn patient(kind: &str, random: &mut Random) -> (Simulator, Rhythm) {
    let mut draw = |low: f64, high: f64| random.uniform(low..high);
    let af =
        Simulator::new().rate_hz(RATE_HZ).seconds(if draw(0.0, 1.0) < 0.6 { 10.0 } else { 25.0 });
    let af = af
        .noise_mv(draw(0.003, 0.02))
        .beats_per_minute(draw(50.0, 105.0))
        .wavelet_share(draw(0.2, 0.8));
    let af = af.bundle_branch_block(draw(0.0, 1.0) < 0.25).ectopic_share(draw(-0.1, 0.05).max(0.0));
    let sinus = af.clone().seconds(40.0).episodes_seconds([]);
    let flutter = |waves: u8, hz: f64, mv: f64| {
        af.clone().flutter(waves).beats_per_minute(60.0 * hz / f64::from(waves)).f_wave_mv(mv)
    };
    match kind {
        "block" => (sinus.blocked_share(draw(0.15, 0.45)), Rhythm::Sinus),
        "runs" => (sinus.run_share(0.08), Rhythm::Orderly),
        "premature" => (sinus.premature_share(draw(0.15, 0.45)).grouped_share(0.1), Rhythm::Sinus),
        "grouped" => {
            (sinus.premature_share(draw(0.05, 0.25)).grouped_share(draw(0.4, 0.85)), Rhythm::Sinus)
        }
        "ectopic" => {
            (sinus.ectopic_share(draw(0.2, 0.5)).premature_share(draw(0.0, 0.1)), Rhythm::Orderly)
        }
        "paroxysms" => {
            let episodes = [8.0..draw(14.0, 20.0), draw(28.0, 32.0)..draw(38.0, 50.0)];
            (
                sinus.seconds(60.0).f_wave_mv(draw(0.02, 0.06)).episodes_seconds(episodes),
                Rhythm::Sinus,
            )
        }
        "ventricular" => (
            af.paced(true).f_wave_mv(0.0).beats_per_minute(draw(140.0, 200.0)),
            Rhythm::Ventricular,
        ),
        "nodal" => {
            let waves = if draw(0.0, 1.0) < 0.5 { 2 } else { 5 };
            (flutter(waves, draw(3.3, 6.0), 0.0), Rhythm::WithoutPWaves)
        }
        "fine AF" => (af.f_wave_mv(draw(0.001, 0.015)), Rhythm::Fibrillation),
        "paced AF" => (
            af.paced(true).beats_per_minute(draw(45.0, 80.0)).f_wave_mv(draw(0.02, 0.08)),
            Rhythm::Fibrillation,
        ),
        "paced" => (
            af.paced(true).beats_per_minute(draw(45.0, 100.0)).f_wave_mv(0.0),
            Rhythm::WithoutPWaves,
        ),
        "standstill" => {
            (af.wavelet_share(draw(0.0, 0.5)).f_wave_mv(draw(0.02, 0.07)), Rhythm::NoHeart)
        }
        "steady AF" => (
            flutter(5, draw(6.7, 6.95), draw(0.03, 0.1)).variable_conduction(true),
            Rhythm::Fibrillation,
        ),
        "flutter 2:1" => (flutter(2, draw(3.7, 5.6), draw(0.03, 0.11)), Rhythm::Flutter),
        "flutter" => {
            (flutter(draw(3.0, 6.0) as u8, draw(3.5, 5.9), draw(0.025, 0.1)), Rhythm::Flutter)
        }
        _ => (
            flutter(draw(2.3, 5.0) as u8, draw(3.5, 5.9), draw(0.025, 0.1))
                .variable_conduction(true),
            Rhythm::Flutter,
        ),
    }
}

/// The donor's QRST complexes at the simulation's times, over its atrial waves, which run `speed`
/// times as fast. `None` if the donor has too few whole complexes.
fn grafted(
    case: &Simulation,
    donor: &Recording,
    speed: f64,
    random: &mut Random,
) -> Outcome<Option<Recording>> {
    let (beats, donor_hz) = (BeatFinder::new().find(donor)?, donor.rate_hz());
    let usual_interval = |peaks: &[usize], rate_hz: f64| {
        median(peaks.windows(2).map(|pair| (pair[1] - pair[0]) as f64 / rate_hz))
    };
    let complexes =
        Vec::from_iter(beats.iter().filter_map(|beat| {
            Some([beat.qrs_onset?, beat.r_peak, beat.qrs_offset?, beat.t_offset?])
        }));
    let peaks = Vec::from_iter(beats.iter().map(|beat| beat.r_peak));
    let intervals = usual_interval(case.beats(), RATE_HZ).zip(usual_interval(&peaks, donor_hz));
    let Some((interval, donor_interval)) = intervals.filter(|_| complexes.len() >= 4) else {
        return Ok(None);
    };
    // The ST-T segment shortens with the root of the interval.
    let stretch = (interval / donor_interval).sqrt();
    let at = |lead: &[f64], place: f64| {
        let before = (place as usize).min(lead.len() - 2);
        lead[before] + (place - before as f64).min(1.0) * (lead[before + 1] - lead[before])
    };
    let length = (case.recording().sample_count() as f64 / speed) as usize;
    let jitters = Vec::from_iter(case.beats().iter().map(|_| 0.004 * RATE_HZ * random.normal()));
    let noise_mv = random.uniform(0.0..0.015);
    let lead = |(channel, atrial): (&Channel, &Vec<f64>)| {
        let (ecg, to_mv) = (channel.samples(), channel.unit().in_millivolts().unwrap_or(1.0));
        let mut samples = Vec::from_iter(
            (0..length).map(|n| at(atrial, speed * n as f64) + noise_mv * random.normal()),
        );
        for (k, (&beat, jitter)) in case.beats().iter().zip(&jitters).enumerate() {
            let [onset, peak, offset, end] = complexes[k % complexes.len()].map(|mark| mark as f64);
            let (start, end) = ((onset - 0.01 * donor_hz).max(0.0), end + 0.02 * donor_hz);
            for (n, sample) in
                samples.iter_mut().enumerate().skip(beat.saturating_sub(40)).take(200)
            {
                let place = peak + (n as f64 - beat as f64 - jitter) * donor_hz / RATE_HZ;
                let place = place.min(offset) + (place - offset).max(0.0) / stretch;
                if (start..end).contains(&place) {
                    let baseline = at(ecg, start)
                        + (place - start) / (end - start) * (at(ecg, end) - at(ecg, start));
                    *sample += to_mv * (at(ecg, place) - baseline);
                }
            }
        }
        Channel::new(channel.name(), Unit::Millivolt, samples)
    };
    Ok(Some(Recording::new(
        RATE_HZ,
        donor.channels().iter().zip(case.atrial_mv()).map(lead).collect(),
    )?))
}
