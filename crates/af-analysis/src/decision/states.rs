//! The likeliest sequence of rhythms, by Viterbi's algorithm.

/// No step counts for more than these log odds, since neighbours share most of their features.
const MOST_LOG_ODDS: f32 = 4.0;
/// The log odds that a change of rhythm costs. An episode pays twice, so it needs nine beats or more.
const CHANGE_COST: f64 = 18.0;

/// The rhythm at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum RhythmState {
    /// Sinus rhythm, or any other that is not named below, with or without ectopic beats.
    Other,
    /// Atrial fibrillation.
    Fibrillation,
    /// Atrial flutter.
    Flutter,
    /// Ventricular tachycardia or fibrillation, which hides the atria.
    Ventricular,
    /// It cannot be told, for noise or for want of beats.
    Unjudged,
}

const COUNT: usize = RhythmState::ALL.len();

impl RhythmState {
    /// Every state.
    pub const ALL: &[Self] =
        &[Self::Other, Self::Fibrillation, Self::Flutter, Self::Ventricular, Self::Unjudged];

    /// The state's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Other => "other",
            Self::Fibrillation => "fibrillation",
            Self::Flutter => "flutter",
            Self::Ventricular => "ventricular",
            Self::Unjudged => "unjudged",
        }
    }

    pub(crate) fn shows_atria(self) -> bool {
        !matches!(self, Self::Ventricular | Self::Unjudged)
    }
}

biotensor_base::named!(RhythmState: Self::ALL);

/// One step's log probability of each state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scores([f32; COUNT]);

impl Scores {
    pub(super) fn of(chances: [f32; COUNT]) -> Self {
        let least = chances.into_iter().fold(f32::MIN_POSITIVE, f32::max).ln() - MOST_LOG_ODDS;
        Self(chances.map(|chance| chance.ln().max(least)))
    }

    pub(super) fn chance(&self, state: RhythmState) -> f32 {
        self.0[state as usize].exp()
    }

    pub(super) fn rule_out_all_but(&mut self, possible: &[RhythmState]) {
        let others = RhythmState::ALL.iter().filter(|state| !possible.contains(state));
        others.for_each(|&state| self.0[state as usize] = f32::NEG_INFINITY);
    }
}

/// For each state, the score of the best path that ends in it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Paths([f64; COUNT]);

impl Paths {
    /// Takes one more step. Gives the state that each path came from.
    pub(crate) fn advance(&mut self, scores: &Scores) -> [u8; COUNT] {
        let totals = self.0;
        std::array::from_fn(|to| {
            let ways = Self(std::array::from_fn(|from| totals[from] - cost(from, to)));
            let origin = ways.best() as usize;
            self.0[to] = ways.0[origin] + f64::from(scores.0[to]);
            origin as u8
        })
    }

    pub(crate) fn best(&self) -> RhythmState {
        RhythmState::ALL
            [(1..COUNT).fold(0, |best, k| if self.0[k] > self.0[best] { k } else { best })]
    }
}

/// The way from one rhythm to another is neither cheaper nor dearer through noise.
fn cost(from: usize, to: usize) -> f64 {
    match [from, to] {
        _ if from == to => 0.0,
        both if both.contains(&(RhythmState::Unjudged as usize)) => CHANGE_COST / 2.0,
        _ => CHANGE_COST,
    }
}

pub(super) fn likeliest<'a>(steps: impl Iterator<Item = &'a Scores>) -> Vec<RhythmState> {
    let mut paths = Paths::default();
    let origins: Vec<_> = steps.map(|scores| paths.advance(scores)).collect();
    let (mut path, mut state) = (vec![RhythmState::Other; origins.len()], paths.best());
    for (step, origin) in path.iter_mut().zip(origins).rev() {
        (*step, state) = (state, RhythmState::ALL[usize::from(origin[state as usize])]);
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_other_path_scores_more() {
        for salt in 0..20 {
            let score =
                |k: usize, state: usize| 15.0 * ((31 * salt + 5 * k + state).pow(2) as f32).sin();
            let steps = Vec::from_iter(
                (0..5).map(|k| Scores(std::array::from_fn(|state| score(k, state)))),
            );
            let total = |path: &[usize]| {
                steps.iter().zip(path).map(|(step, &state)| f64::from(step.0[state])).sum::<f64>()
                    - path.windows(2).map(|pair| cost(pair[0], pair[1])).sum::<f64>()
            };
            let path =
                |number: usize| Vec::from_iter((0..5).map(|k| number / COUNT.pow(k) % COUNT));
            let best =
                (0..COUNT.pow(5)).map(|number| total(&path(number))).fold(f64::MIN, f64::max);
            let found =
                Vec::from_iter(likeliest(steps.iter()).into_iter().map(|state| state as usize));
            assert!((total(&found) - best).abs() < 1e-9);
        }
    }
}
