"""Atrial extraction, beats and rhythm."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, Integers, real, row
from ._native import Error
from ._recording import Recording
from ._result import Result, warned
from ._signal_input import source as _source

Unit = Literal["mV", "uV", "V"]


@dataclass(frozen=True, repr=False, eq=False)
class Atrial(Result):
    """The atrial signal of an ECG, what kind of activity it is, and its measures.

    Attributes
    ----------
    signal_mv
        Leads x samples, at the recording's ``rate_hz``. A channel that is no ECG is NaN.
    activity
        "fibrillation", "flutter", "p-waves", or "none" if nothing can be told.
    atrial_rate_hz, no_rate_reason
        The rate of fibrillation or flutter, or why there is none.
    clearest_lead
        The row of the highest quality among those that show that rate.
    amplitude_mv
        One size for the f-waves, from all leads.
    start_sample
        Where the part that was analysed starts. All other samples count from there.
    measures, segments
        Tables, as columns by name, with a row for each lead and for each segment. A value that does
        not exist is NaN. ``pandas.DataFrame(result.measures, result.leads)`` shows the first.
    trend
        A row a second of time, frequency, amplitude in mV and harmonic decay.
    """

    signal_mv: Floats
    rate_hz: float
    leads: list[str]
    activity: str
    atrial_rate_hz: float | None
    no_rate_reason: str | None
    clearest_lead: int
    r_peaks: Integers
    measures: dict[str, Floats]
    non_dipolar_index: float | None
    trend: Floats
    segments: dict[str, NDArray[Any]]
    notes: list[str]
    amplitude_mv: float | None = None
    start_sample: int = 0

    _shown = ("activity", "atrial_rate_hz", "no_rate_reason", "signal_mv")


@dataclass(frozen=True, repr=False, eq=False)
class Beats(Result):
    """The samples of each beat's marks. The boundaries are floats, NaN where none was found.

    ``noisy`` has a row of start and end for each stretch that is too noisy to trust its beats.
    Each of ``classes`` is "normal", "premature-atrial", "ventricular", "paced" or "unknown".
    ``mean_rr_ms`` and the measures after it are over normal beats outside AF and flutter.
    """

    r_peak: Integers
    qrs_onset: Floats
    qrs_offset: Floats
    t_offset: Floats
    noisy: Integers
    rate_hz: float
    notes: list[str]
    classes: list[str] = field(default_factory=list)
    p_onset: Floats = field(default_factory=lambda: np.empty(0))
    p_peak: Floats = field(default_factory=lambda: np.empty(0))
    p_offset: Floats = field(default_factory=lambda: np.empty(0))
    mean_rr_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    start_sample: int = 0

    _shown = ("r_peak", "noisy", "rate_hz")


@dataclass(frozen=True, repr=False, eq=False)
class Rhythm(Result):
    """The AF of a recording. A stretch is a row of its first sample and the one after its last.

    Attributes
    ----------
    class_
        "non-af", "paroxysmal", "persistent", "flutter" or "undetermined".
    burden
        The share of the judged time that is AF.
    unjudged, unjudged_reasons
        The stretches that could not be judged, and why.
    premature_beats
        The R peaks of premature atrial beats.
    """

    class_: str
    burden: float | None
    episodes: Integers
    flutter_episodes: Integers
    unjudged: Integers
    unjudged_reasons: list[str]
    premature_beats: Integers
    r_peaks: Integers
    rate_hz: float
    notes: list[str]
    start_sample: int = 0

    _shown = ("class_", "burden", "episodes", "flutter_episodes", "unjudged")


def _scope(
    start: float | None, end: float | None, r_peaks: ArrayLike | str | os.PathLike[str] | None = None
) -> "_native._Scope":
    if r_peaks is None:
        return start, end, None
    if isinstance(r_peaks, (str, os.PathLike)):
        return start, end, os.fspath(r_peaks)
    samples = real(r_peaks, "r_peaks", (1,), "one row of samples")
    if not np.all((samples >= 0) & (samples < 2**53) & (samples == np.rint(samples))):
        raise Error("r_peaks are samples: give whole numbers from 0, not seconds")
    return start, end, [int(sample) for sample in samples]


def atrial(
    ecg: Recording | ArrayLike,
    rate_hz: float | None = None,
    *,
    leads: Sequence[str] | None = None,
    unit: Unit | None = None,
    method: str = "auto",
    select: Literal["classical", "power", "kurtosis"] | None = None,
    segment_seconds: float | None = None,
    seed: int = 0,
    start_seconds: float | None = None,
    end_seconds: float | None = None,
    r_peaks: ArrayLike | str | os.PathLike[str] | None = None,
) -> Atrial:
    """Separate the atrial signal from an ECG, name its activity, and measure it.

    Parameters
    ----------
    ecg
        A `Recording`, MNE's ``Raw``, a data frame, or an array whose longer axis is time. A column
        of times is no lead, and gives the rate.
    rate_hz, leads, unit
        For an array: its sampling rate, the leads' names, and its unit if that is not mV.
    method
        "auto", or another of those that ``biotensor atrial --help`` lists.
    select
        The rule by which a blind method picks the atrial source.
    segment_seconds
        The length of the segments that are measured.
    start_seconds, end_seconds
        The part to analyse. The result's samples count from its ``start_sample``.
    r_peaks
        Your own beats, in place of those that would be found: samples of the whole recording, or a
        WFDB annotation file.
    """
    source, scope = _source(ecg, rate_hz, leads, unit), _scope(start_seconds, end_seconds, r_peaks)
    return Atrial(**warned(_native.atrial(source, scope, method, select, segment_seconds, seed)))


def beats(
    ecg: Recording | ArrayLike,
    rate_hz: float | None = None,
    *,
    leads: Sequence[str] | None = None,
    unit: Unit | None = None,
    method: str = "auto",
    start_seconds: float | None = None,
    end_seconds: float | None = None,
) -> Beats:
    """Find the beats of an ECG, and their waves' boundaries. The input is as for `atrial`."""
    source, scope = _source(ecg, rate_hz, leads, unit), _scope(start_seconds, end_seconds)
    return Beats(**warned(_native.beats(source, scope, method)))


def rhythm(
    ecg: Recording | ArrayLike,
    rate_hz: float | None = None,
    *,
    leads: Sequence[str] | None = None,
    unit: Unit | None = None,
    method: str = "auto",
    seed: int = 0,
    start_seconds: float | None = None,
    end_seconds: float | None = None,
    r_peaks: ArrayLike | str | os.PathLike[str] | None = None,
) -> Rhythm:
    """Find the episodes of AF and flutter in seconds to days of ECG. The input is as for `atrial`."""
    source, scope = _source(ecg, rate_hz, leads, unit), _scope(start_seconds, end_seconds, r_peaks)
    return Rhythm(**warned(_native.rhythm(source, scope, method, seed)))


def rhythm_of_intervals(rr_seconds: ArrayLike) -> Rhythm:
    """Find the episodes of AF from RR intervals alone. Samples are milliseconds from the first beat.

    With no waves to see, frequent ectopic beats are often taken for AF, and flutter is never named.
    """
    return Rhythm(rate_hz=1000.0, **warned(_native.rhythm_of_intervals(row(rr_seconds))))


class RhythmMonitor:
    """Tells the rhythm of an ECG as it arrives. A clear change shows within 30 s.

    >>> monitor = biotensor.RhythmMonitor(250)
    >>> for packet in packets:
    ...     for sample, state in monitor.push(packet):
    ...         print(state, "at sample", sample)
    """

    def __init__(self, rate_hz: float, lead_count: int = 1) -> None:
        self._monitor = _native.Monitor(rate_hz, lead_count)

    def push(self, samples: ArrayLike) -> list[tuple[int, str]]:
        """Take the next leads x samples, or a row of one lead, with NaN for what was lost.

        Each change of `state` that they bring comes with the number of samples pushed by then.
        """
        if np.size(samples) == 0:
            return []
        leads = np.atleast_2d(real(samples, "the samples", (1, 2), "leads x samples"))
        return self._monitor.push(np.ascontiguousarray(leads, np.float64))

    @property
    def state(self) -> str:
        """One of "other", "fibrillation", "flutter", "ventricular" and "unjudged"."""
        return self._monitor.state()
