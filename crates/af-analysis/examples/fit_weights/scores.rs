//! How well the rhythms that were found agree with the labels.

use std::collections::BTreeMap;
use std::ops::Range;

use af_analysis::fitting::StepKind;
use af_analysis::{BeatClass, Episode, Rhythm, Unjudged};

use crate::cases::{Case, Variant};
use crate::labels::Beat;

/// The size of each class in the whole of the CinC 2017 database.
const CINC_SIZES: [(&str, f64); 4] =
    [("AF", 738.0), ("SR", 5050.0), ("OTHER", 2456.0), ("NOISY", 284.0)];

pub(crate) struct Scored<'a> {
    pub(crate) case: &'a Case,
    pub(crate) found: Rhythm,
}

impl Scored<'_> {
    /// The percentages of the time that are AF, flutter, ventricular and otherwise unjudged.
    fn percentages(&self) -> [f64; 4] {
        let [af, flutter] = [self.found.episodes(), self.found.flutter_episodes()]
            .map(|episodes| episodes.iter().map(|episode| episode.samples().len()).sum());
        let unjudged = |is_ventricular: bool| {
            let stretches = self.found.unjudged().iter().zip(self.found.unjudged_reasons());
            stretches
                .filter(|(_, reason)| (**reason == Unjudged::Ventricular) == is_ventricular)
                .map(|(samples, _)| samples.len())
                .sum()
        };
        [af, flutter, unjudged(true), unjudged(false)]
            .map(|samples: usize| 100.0 * samples as f64 / self.case.sample_count as f64)
    }

    /// Seconds by whether they are labelled AF, and by whether they were called so. Flutter is as false as AF.
    fn seconds(&self) -> [[f64; 2]; 2] {
        let mut table = [[0.0; 2]; 2];
        for (pair, (rhythm, _)) in self.case.steps.windows(2).zip(&self.case.labels) {
            let Some(is_af) = rhythm.is_af() else { continue };
            let holds = |episodes: &[Episode]| {
                episodes.iter().any(|episode| Range::contains(&episode.samples(), &pair[0].sample))
            };
            let is_called =
                holds(self.found.episodes()) || (!is_af && holds(self.found.flutter_episodes()));
            table[usize::from(is_af)][usize::from(is_called)] +=
                (pair[1].sample - pair[0].sample) as f64 / self.case.rate_hz;
        }
        table
    }
}

pub(crate) fn print(scored: &[Scored], variants: &[Variant]) {
    for &variant in variants {
        println!("{variant:?}");
        let of = |databases: &'static [&str]| {
            scored.iter().filter(move |one| {
                one.case.variant == variant && databases.contains(&&*one.case.name.database)
            })
        };
        for databases in [&["mitdb", "cpsc2021"][..], &["vfdb"]] {
            by_time(databases, Vec::from_iter(of(databases)));
        }
        let mut groups: BTreeMap<(&str, &str), Vec<&Scored>> = BTreeMap::new();
        for one in scored.iter().filter(|one| {
            one.case.variant == variant
                && !["mitdb", "cpsc2021"].contains(&&*one.case.name.database)
        }) {
            groups.entry((&one.case.name.database, &one.case.name.label)).or_default().push(one);
        }
        by_record(&groups);
        for databases in [&["mitdb"][..], &["svdb"]] {
            let [atrial, ventricular] = [
                (Beat::PrematureAtrial, BeatClass::PrematureAtrial),
                (Beat::Ventricular, BeatClass::Ventricular),
            ]
            .map(|(label, class)| f1(of(databases), label, class));
            println!(
                "  {databases:?}: F1 of premature atrial beats {atrial:.1}%, of ventricular ones {ventricular:.1}%"
            );
        }
    }
}

/// Of records whose episodes are annotated.
fn by_time(databases: &[&str], scored: Vec<&Scored>) {
    let (mut all, mut burden_error, mut wrong) = ([[0.0; 2]; 2], 0.0, String::new());
    for one in &scored {
        let table @ [[_, falsely], [missed, _]] = one.seconds();
        all.as_flattened_mut()
            .iter_mut()
            .zip(table.as_flattened())
            .for_each(|(sum, seconds)| *sum += seconds);
        burden_error +=
            100.0 * (falsely - missed).abs() * one.case.rate_hz / one.case.sample_count as f64;
        if missed > 30.0 || falsely > 5.0 {
            wrong += &format!(" {} {missed:.0}/{falsely:.0}", one.case.name.record);
        }
    }
    let [specificity, sensitivity] = [0, 1].map(|k| 100.0 * all[k][k] / (all[k][0] + all[k][1]));
    println!(
        "  {databases:?}: sensitivity {sensitivity:.1}%, specificity {specificity:.1}%, error of the time in AF {:.1} points",
        burden_error / scored.len() as f64
    );
    println!("    seconds missed/false:{wrong}");
}

fn by_record(groups: &BTreeMap<(&str, &str), Vec<&Scored>>) {
    let count = |group: &[&Scored], passes: fn(&Scored) -> bool| {
        group.iter().filter(|one| passes(one)).count()
    };
    let has_af = |one: &Scored| !one.found.episodes().is_empty();
    println!(
        "  records; with AF, flutter, premature beats; mostly unjudged; % of time AF, flutter, ventricular, unjudged"
    );
    for ((database, label), group) in groups {
        let tests = [
            has_af,
            |one: &Scored| !one.found.flutter_episodes().is_empty(),
            |one: &Scored| !one.found.premature_beats().is_empty(),
            |one: &Scored| one.percentages()[2..].iter().sum::<f64>() > 50.0,
        ];
        let means = [0, 1, 2, 3].map(|k| {
            group.iter().map(|one| one.percentages()[k]).sum::<f64>() / group.len() as f64
        });
        println!(
            "  {database} {label}: {} {:?} {means:.1?}",
            group.len(),
            tests.map(|passes| count(group, passes))
        );
    }
    let called = CINC_SIZES.map(|(label, size)| {
        groups
            .get(&("cinc2017", label))
            .map(|group| size * count(group, has_af) as f64 / group.len() as f64)
    });
    if let Some((right, all)) = called[0].zip(called.into_iter().sum::<Option<f64>>()) {
        let [(_, with_af), ..] = CINC_SIZES;
        println!(
            "  cinc2017: AF F1 {:.1}%, at the whole database's proportions",
            200.0 * right / (all + with_af)
        );
    }
}

/// Among the beats that were found and have a label.
fn f1<'a>(scored: impl Iterator<Item = &'a Scored<'a>>, label: Beat, class: BeatClass) -> f64 {
    let (mut matched, mut total) = (0, 0);
    for Scored { case, found } in scored {
        let beats =
            case.steps.iter().zip(&case.labels).filter(|(step, _)| step.kind == StepKind::Beat);
        for ((_, &(_, truth)), &called) in beats.zip(found.beat_classes()) {
            let truth = if truth == Beat::Aberrant { Beat::PrematureAtrial } else { truth };
            if truth != Beat::Unknown && (truth != Beat::Conducted || label == Beat::Ventricular) {
                matched += usize::from(truth == label && called == class);
                total += usize::from(truth == label) + usize::from(called == class);
            }
        }
    }
    200.0 * matched as f64 / total as f64
}
