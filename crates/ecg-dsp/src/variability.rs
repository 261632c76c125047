/// The time-domain measures of heart-rate variability, over intervals between normal beats (NN).
///
/// ```text
/// SDNN  = √(Σ (NNᵢ − mean)² / (n − 1))
/// RMSSD = √(mean of (NNᵢ₊₁ − NNᵢ)²)
/// pNN50 = the share of those differences that are over 50 ms
/// ```
///
/// ```
/// use ecg_dsp::HeartRateVariability;
///
/// // At 1 kHz. The fourth beat is premature, so neither of its intervals counts.
/// let beats = [(0, true), (800, true), (1660, true), (2100, false), (3300, true), (4100, true)];
/// let found = HeartRateVariability::of(beats, 1000.0).unwrap();
/// assert_eq!((found.interval_count, found.mean_rr_ms), (3, 820.0));
/// assert_eq!((found.rmssd_ms, found.pnn50_percent), (Some(60.0), Some(100.0)));
/// assert!((found.sdnn_ms.unwrap() - 1200f64.sqrt()).abs() < 1e-9);
/// ```
///
/// # Reference
/// Task Force of the ESC and NASPE, "Heart rate variability: standards of measurement, physiological
/// interpretation and clinical use", Circulation 93(5), 1996, <https://doi.org/10.1161/01.CIR.93.5.1043>.
/// It divides NN50 by the number of intervals. Here that is the number of differences, since each
/// ectopic beat would otherwise lower pNN50. SDNN grows with the length of the record, so compare only
/// records of one length.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[doc(alias("HRV", "SDNN", "RMSSD", "pNN50"))]
pub struct HeartRateVariability {
    /// How many intervals counted.
    pub interval_count: usize,
    /// Their mean.
    pub mean_rr_ms: f64,
    /// Their standard deviation, if there are two.
    pub sdnn_ms: Option<f64>,
    /// The root mean square of the differences between intervals that share a beat, if any do.
    pub rmssd_ms: Option<f64>,
    /// The share of those differences that are over 50 ms.
    pub pnn50_percent: Option<f64>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    HeartRateVariability, version 1 first {
        "interval_count" => interval_count,
        "mean_rr_ms" => mean_rr_ms as Floats,
        "sdnn_ms" => sdnn_ms as Floats,
        "rmssd_ms" => rmssd_ms as Floats,
        "pnn50_percent" => pnn50_percent as Floats,
    }
}

impl HeartRateVariability {
    /// From each beat's R peak and whether it is normal, in order. Where beats may be missing, as over
    /// a gap or in noise, call one beside the place not normal.
    ///
    /// `None` if no two normal beats follow each other, or the rate is not a positive number.
    pub fn of(beats: impl IntoIterator<Item = (usize, bool)>, rate_hz: f64) -> Option<Self> {
        let (mut intervals, mut differences) = (Vec::new(), Vec::new());
        let (mut last_normal, mut last_interval) = (None, None);
        for (r_peak, is_normal) in beats {
            let before = last_normal.filter(|&before| is_normal && before < r_peak);
            let interval = before.map(|before: usize| r_peak - before);
            intervals.extend(interval);
            differences.extend(interval.zip(last_interval).map(|(a, b)| a.abs_diff(b)));
            (last_normal, last_interval) = (is_normal.then_some(r_peak), interval);
        }
        let ms = |&samples: &usize| 1000.0 * samples as f64 / rate_hz;
        let over = |sum: f64, count: usize| (count > 0).then(|| sum / count as f64);
        let mean_rr_ms = over(intervals.iter().map(ms).sum(), intervals.len())?;
        let spread = intervals.iter().map(|interval| (ms(interval) - mean_rr_ms).powi(2)).sum();
        let squares = differences.iter().map(|difference| ms(difference).powi(2)).sum();
        let large = differences.iter().filter(|difference| ms(difference) > 50.0).count();
        (mean_rr_ms > 0.0 && mean_rr_ms.is_finite()).then(|| Self {
            interval_count: intervals.len(),
            mean_rr_ms,
            sdnn_ms: over(spread, intervals.len() - 1).map(f64::sqrt),
            rmssd_ms: over(squares, differences.len()).map(f64::sqrt),
            pnn50_percent: over(100.0 * large as f64, differences.len()),
        })
    }
}
