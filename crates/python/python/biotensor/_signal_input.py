"""The forms in which an ECG is taken: a recording, a data frame, MNE's Raw, or an array."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _mne, _native
from ._arrays import Floats, real, row
from ._native import Error
from ._recording import Recording, listed
from ._result import Note

#: A shorter ramp may well be a signal, as for an array in a file.
_LEAST_TIME_SAMPLES = 64
_PROBED_SAMPLES = 512
#: The line that called `atrial` or its like, from a function that `source` calls.
_CALLER = 4

_Column = tuple[str, Floats]


def source(
    ecg: Any, rate_hz: float | None, leads: Sequence[str] | None, unit: str | None
) -> "_native._Ecg":
    """What the native analyses take. An array without a time column is not copied."""
    if isinstance(ecg, Recording) or _mne.is_raw(ecg):
        if not (rate_hz is None and leads is None and unit is None):
            raise Error("a recording has its own rate, leads and unit: give others to read()")
        return ecg._source if isinstance(ecg, Recording) else _of_raw(ecg)
    if unit not in (None, "mV", "uV", "V"):
        raise Error(f"{unit!r} is not known: choose one of mV, uV, V")
    names, columns = listed(leads), _columns(ecg)
    if columns is None:
        array = np.atleast_2d(real(ecg, "the ECG", (1, 2), "leads x samples"))
        array = array.T if len(array) > array.shape[1] else array
        columns = _rows_with_time(array, names)
        if columns is None:
            if rate_hz is None:
                raise Error("an array needs its sampling rate: give rate_hz")
            if names is None:
                names = [f"channel {number + 1}" for number in range(len(array))]
            if len(names) != len(array):
                raise Error(f"there are {len(names)} names for {len(array)} leads")
            return array, float(rate_hz), names, unit or "mV"
        names = None if names is None or len(names) == len(array) else names
    elif names is not None and len(names) == len(columns):
        columns, names = [(name, own[1]) for name, own in zip(names, columns, strict=True)], None
    # The reader looks for an unnamed time in the first column.
    if columns and _rises(columns[-1][1]) and not _rises(columns[0][1]):
        columns.insert(0, columns.pop())
    return _native.Source.of_columns(columns, rate_hz, names, unit)


def _of_raw(raw: Any) -> "_native._Ecg":
    picks = _mne.ecg_picks(raw)
    names = [raw.ch_names[pick] for pick in picks]
    if others := [name for name in raw.ch_names if name not in names]:
        text = f"Left out as bad or not ECG: {', '.join(others[:8])}{', ...' * (len(others) > 8)}."
        warnings.warn(text, Note, stacklevel=_CALLER)
    return _mne.samples(raw, picks), float(raw.info["sfreq"]), names, "V"


def _rows_with_time(array: NDArray[Any], names: list[str] | None) -> list[_Column] | None:
    """The rows, if the first or the last only rises. The reader tells whether that is time."""
    if not (len(array) > 1 and (_rises(array[0]) or _rises(array[-1]))):
        return None
    headings = names if names is not None and len(names) == len(array) else [""] * len(array)
    return [(heading, row(own)) for heading, own in zip(headings, array, strict=True)]


def _rises(values: NDArray[Any]) -> bool:
    start = values[:_PROBED_SAMPLES]
    is_long = len(values) >= _LEAST_TIME_SAMPLES
    return bool(is_long and (start[1:] >= start[:-1]).all() and start[-1] > start[0])


def _columns(table: Any) -> list[_Column] | None:
    """Of a frame or a series of pandas or Polars, a dictionary, or an array of records."""
    if hasattr(table, "to_frame") and not hasattr(table, "columns") and hasattr(table, "name"):
        table = table.to_frame()
    if hasattr(table, "iloc") and table.shape[1] > table.shape[0]:
        table = table.T
    if isinstance(table, Mapping) or hasattr(table, "iloc"):
        pairs = list(table.items())
    else:
        fields = getattr(getattr(table, "dtype", None), "names", None)
        if (headings := getattr(table, "columns", fields)) is None:
            return None
        pairs = [(heading, table[heading]) for heading in headings]
    index: Any = getattr(table, "index", None)
    # pandas' own row numbers say nothing, unless rows were dropped.
    is_axis = getattr(index, "is_monotonic_increasing", False) and not hasattr(index, "step")
    if is_axis and index.dtype.kind in "iufmM" and len(index) > 1 and index[0] != index[-1]:
        pairs.insert(0, (index.name or ("time" if index.dtype.kind == "f" else "index"), index))
    columns, texts = [], []
    for heading, values in pairs:
        name, array = heading if isinstance(heading, str) else "", np.asanyarray(values)
        if getattr(getattr(values, "dtype", None), "tz", None) is not None:
            array = np.asarray(values, "datetime64[ns]")
        if array.dtype.kind in "mM":
            columns.append(("time [s]", (array - array[:1]) / np.timedelta64(1, "s")))
        elif array.dtype.kind in "OSU" and any(isinstance(own, (str, bytes)) for own in array.flat):
            texts.append(str(heading))
        else:
            columns.append((name, row(array)))
    if texts:
        warnings.warn(f"Columns of text were left out: {', '.join(texts)}.", Note, stacklevel=_CALLER)
    return columns
