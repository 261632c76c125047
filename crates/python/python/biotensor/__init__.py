"""Tensor decompositions, and their use on ECG and EEG. Research software, not a medical device.

>>> weights, factors = biotensor.cpd(x, 3)
>>> biotensor.atrial(biotensor.read("JS00001")).signal_mv

Data or options that cannot be used raise `Error`, a ``ValueError``. What you must know to trust a
result is a `Note`, given as a warning and kept in the result's ``notes``. Long calls release the GIL,
and Ctrl-C stops them.
"""

from . import _native
from ._cohort import Cohort, cohort
from ._counts import PoissonFit, poisson_cpd
from ._ecg import Atrial, Beats, Rhythm, RhythmMonitor, atrial, beats, rhythm, rhythm_of_intervals
from ._eeg import Component, Localization, localize
from ._linked import CoupledFit, Parafac2Fit, coupled, parafac2
from ._live_signals import BeatStream, LiveBeats, LiveFilter
from ._native import Error
from ._recording import Marker, Recording, read
from ._result import Note
from ._signals import (
    FWaveMeasures,
    dtw,
    dtw_path,
    f_wave_measures,
    non_dipolar_index,
    sample_entropy,
)
from ._tensors import BtdFit, CpdFit, TtFit, TuckerFit, btd, cpd, tt, tucker

__version__ = _native.VERSION
__all__ = [
    "Atrial",
    "BeatStream",
    "Beats",
    "BtdFit",
    "Cohort",
    "Component",
    "CoupledFit",
    "CpdFit",
    "Error",
    "FWaveMeasures",
    "LiveBeats",
    "LiveFilter",
    "Localization",
    "Marker",
    "Note",
    "Parafac2Fit",
    "PoissonFit",
    "Recording",
    "Rhythm",
    "RhythmMonitor",
    "TtFit",
    "TuckerFit",
    "atrial",
    "beats",
    "btd",
    "cohort",
    "coupled",
    "cpd",
    "dtw",
    "dtw_path",
    "f_wave_measures",
    "localize",
    "non_dipolar_index",
    "parafac2",
    "poisson_cpd",
    "read",
    "rhythm",
    "rhythm_of_intervals",
    "sample_entropy",
    "set_threads",
    "tt",
    "tucker",
]


def set_threads(count: int) -> None:
    """Use this many threads from now on. With 0, the default, there is one for each core."""
    _native.set_threads(count)
