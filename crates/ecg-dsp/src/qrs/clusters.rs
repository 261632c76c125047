//! The shapes that recur among a window's complexes.

use super::candidates::Candidate;
use super::envelope::Envelope;
use super::whitened::{Match, Template, Whitened};

/// Room for the usual complex and two ectopic foci.
const MAX_CLUSTERS: usize = 3;
/// Two artefacts may be alike by chance.
const MIN_MEMBERS: usize = 3;
/// A cluster's seed is one of so many complexes, which bounds the search in noise.
const SEEDS: usize = 32;
/// The first with this much support, which is about half of the complexes, ends the search.
const AMPLE_SUPPORT: f32 = 0.5;
/// A member is this similar to the main cluster, as it is in noise of its own power,
const MAIN_MEMBERSHIP: f32 = 0.5;
/// or this similar to a later one. Those must be close, or recurring artefacts would form them.
const LATER_MEMBERSHIP: f32 = 0.88;
/// A complex that is this similar to one cluster seeds no other.
const EXPLAINED: f32 = 0.7;

#[derive(Debug, Clone)]
pub(super) struct Cluster {
    pub(super) template: Template,
    /// One less the members' mean similarity to it, which noise raises.
    pub(super) scatter: f32,
    /// The steps from its middle to the centre of its members' energy.
    pub(super) offset: f64,
}

/// The commonest shapes among the candidates, the main one first.
pub(super) fn find(
    block: &Whitened,
    envelope: &Envelope,
    mut peaks: Vec<Candidate>,
) -> Vec<Cluster> {
    let mut clusters = Vec::new();
    while clusters.len() < MAX_CLUSTERS && peaks.len() >= MIN_MEMBERS {
        let least = if clusters.is_empty() { MAIN_MEMBERSHIP } else { LATER_MEMBERSHIP };
        let matches = |template: &Template| -> Vec<Match> {
            peaks.iter().map(|peak| block.best_near(envelope, template, peak.at)).collect()
        };
        let gather = |matches: &[Match]| {
            let close = matches.iter().zip(&peaks).filter(|(found, _)| found.similarity > least);
            let members: Vec<usize> = close.clone().map(|(found, _)| found.at).collect();
            let cohesion: f32 = close.clone().map(|(found, _)| found.similarity).sum();
            let offset: f64 = close.map(|(found, peak)| peak.centre - found.at as f64).sum();
            (members.len() >= MIN_MEMBERS).then(|| Cluster {
                template: block.template(&members),
                scatter: 1.0 - cohesion / members.len() as f32,
                offset: offset / members.len() as f64,
            })
        };
        let rough = seed(block, envelope, &peaks).and_then(|seed| gather(&matches(&seed)));
        let matches = rough.map_or(Vec::new(), |rough| matches(&rough.template));
        let Some(cluster) = gather(&matches) else { break };
        clusters.push(cluster);
        let left = peaks.iter().zip(matches).filter(|(_, found)| found.similarity < EXPLAINED);
        peaks = left.map(|(&peak, _)| peak).collect();
    }
    clusters
}

/// The complex that is most like the others, and sharp, as artefacts seldom are.
fn seed(block: &Whitened, envelope: &Envelope, peaks: &[Candidate]) -> Option<Template> {
    let some = || peaks.iter().step_by(peaks.len().div_ceil(SEEDS)).map(|peak| &peak.at);
    let (mut best, mut best_merit) = (None, f32::NEG_INFINITY);
    for template in some().map(|&place| block.template(&[place])) {
        let similarity = |&place: &usize| block.best_near(envelope, &template, place).similarity;
        let support = some().map(|place| similarity(place).max(0.0).powi(4)).sum::<f32>();
        let support = support / some().len() as f32;
        if support > AMPLE_SUPPORT {
            return Some(template);
        }
        let merit = support * template.sharpness();
        if merit > best_merit {
            (best, best_merit) = (Some(template), merit);
        }
    }
    best
}
