"""Atrial extraction, beats and rhythm."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, Integers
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
        The row whose f-waves are of the highest quality.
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

    _shown = ("activity", "atrial_rate_hz", "no_rate_reason", "signal_mv")


@dataclass(frozen=True, repr=False, eq=False)
class Beats(Result):
    """The samples of each beat's marks. The boundaries are floats, NaN where none was found.

    ``noisy`` has a row of start and end for each stretch that is too noisy to trust its beats.
    """

    r_peak: Integers
    qrs_onset: Floats
    qrs_offset: Floats
    t_offset: Floats
    noisy: Integers
    rate_hz: float
    notes: list[str]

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

    _shown = ("class_", "burden", "episodes", "flutter_episodes", "unjudged")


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
    """
    source = _source(ecg, rate_hz, leads, unit)
    return Atrial(**warned(_native.atrial(source, method, select, segment_seconds, seed)))


def beats(
    ecg: Recording | ArrayLike,
    rate_hz: float | None = None,
    *,
    leads: Sequence[str] | None = None,
    unit: Unit | None = None,
    method: str = "auto",
) -> Beats:
    """Find the beats of an ECG, and their waves' boundaries. The input is as for `atrial`."""
    return Beats(**warned(_native.beats(_source(ecg, rate_hz, leads, unit), method)))


def rhythm(
    ecg: Recording | ArrayLike,
    rate_hz: float | None = None,
    *,
    leads: Sequence[str] | None = None,
    unit: Unit | None = None,
    method: str = "auto",
    seed: int = 0,
) -> Rhythm:
    """Find the episodes of AF and flutter in seconds to days of ECG. The input is as for `atrial`."""
    return Rhythm(**warned(_native.rhythm(_source(ecg, rate_hz, leads, unit), method, seed)))
