/// One heartbeat, as sample positions. A mark that was not found is `None`; the others are in order.
///
/// With the feature `serde`, it is serialisable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Beat {
    /// Where the typical lead leaves its baseline.
    pub qrs_onset: Option<usize>,
    /// The QRS complex's largest deflection, up or down.
    pub r_peak: usize,
    /// Where the QRS complex ends: the J point.
    pub qrs_offset: Option<usize>,
    /// Where the T wave ends.
    pub t_offset: Option<usize>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Beat, version 1 last {
        "qrs_onset" => qrs_onset,
        "r_peak" => r_peak,
        "qrs_offset" => qrs_offset,
        "t_offset" => t_offset,
    }
}

impl Beat {
    /// A beat of which only the R peak is known.
    pub fn at(r_peak: usize) -> Self {
        Self { qrs_onset: None, r_peak, qrs_offset: None, t_offset: None }
    }

    /// The same beat, in a signal that starts this many samples earlier.
    #[must_use]
    pub fn delayed(self, samples: usize) -> Self {
        self.moved(|at| at.saturating_add(samples))
    }

    /// The same beat, in a signal that starts this many samples later.
    pub(crate) fn advanced(self, samples: usize) -> Self {
        self.moved(|at| at.saturating_sub(samples))
    }

    fn moved(self, to: impl Fn(usize) -> usize) -> Self {
        Self { r_peak: to(self.r_peak), ..self.with_bounds(|at| Some(to(at))) }
    }

    fn with_bounds(self, change: impl Fn(usize) -> Option<usize>) -> Self {
        let [qrs_onset, qrs_offset, t_offset] =
            [self.qrs_onset, self.qrs_offset, self.t_offset].map(|mark| mark.and_then(&change));
        Self { qrs_onset, r_peak: self.r_peak, qrs_offset, t_offset }
    }

    /// With this R peak, and without the marks that are then out of order.
    pub(crate) fn marked_at(self, r_peak: usize) -> Self {
        let [qrs_offset, t_offset] =
            [self.qrs_offset, self.t_offset].map(|mark| mark.filter(|&at| at > r_peak));
        Self { qrs_onset: self.qrs_onset.filter(|&at| at < r_peak), r_peak, qrs_offset, t_offset }
    }

    /// Without the marks at which every lead is invalid; `None` if its R peak is one.
    pub(crate) fn seen_in(self, leads: &[&[f64]]) -> Option<Self> {
        let is_valid = |lead: &&[f64], at: usize| lead.get(at).is_some_and(|x| x.is_finite());
        let seen = |at: usize| leads.iter().any(|lead| is_valid(lead, at)).then_some(at);
        seen(self.r_peak).map(|_| self.with_bounds(seen))
    }
}
