"""Recordings in files."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from . import _native
from ._arrays import Floats
from ._native import Error
from ._result import Result, warned


class Marker(NamedTuple):
    """An annotation of a recording."""

    onset_seconds: float
    duration_seconds: float | None
    text: str


class Recording(Result):
    """A recording, as `read` opens it. Its samples stay in the file until they are needed.

    `close` lets go of the file, as the end of a ``with`` block does. A pickle holds the path and the
    options and no samples, so the process that loads it must see the same file.

    Attributes
    ----------
    names, units
        Those of each channel.
    start_time
        The date and time, or the time alone, if the file tells it.
    """

    _shown = ("names", "rate_hz", "seconds")

    def __init__(self, source: _native.Source, header: dict[str, Any], origin: Any = None) -> None:
        self._open: _native.Source | None = source
        self._origin = origin
        self.rate_hz: float = header["rate_hz"]
        self.sample_count: int = header["sample_count"]
        self.names: list[str] = header["names"]
        self.units: list[str] = header["units"]
        self.markers = [Marker(*marker) for marker in header["markers"]]
        self.start_time: str | None = header["start_time"]
        self.notes: list[str] = header["notes"]

    @property
    def _source(self) -> _native.Source:
        if self._open is None:
            raise Error("the recording is closed: read it again")
        return self._open

    def close(self) -> None:
        """Let go of the file. A `signal` that has been read stays."""
        self._open = None

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self._origin, (self.names, self.rate_hz, self.sample_count))

    @property
    def seconds(self) -> float:
        return self.sample_count / self.rate_hz

    @cached_property
    def signal(self) -> Floats:
        """Channels x samples in their ``units``, NaN where invalid.

        It is read-only, as the analyses read the file. To change it, give them a copy and its rate.
        """
        signal = self.window(0, self.sample_count)
        signal.flags.writeable = False
        return signal

    def window(self, start: int, end: int) -> Floats:
        """The samples from ``start`` up to ``end``, without reading the rest."""
        return self._source.window(start, end)


def _reopened(origin: Any, facts: tuple[Any, ...]) -> Recording:
    source = _native.Source(*origin)
    recording = Recording(source, source.header(), origin)
    if (recording.names, recording.rate_hz, recording.sample_count) != facts:
        raise Error(f"{origin[0]} has changed since it was pickled: read it again")
    return recording


def listed(names: Sequence[str] | None) -> list[str] | None:
    """Of a list, an array, or one text with commas."""
    if isinstance(names, str):
        return [name.strip() for name in names.split(",")]
    return None if names is None else [str(name) for name in names]


def read(
    path: str | PathLike[str],
    *,
    rate_hz: float | None = None,
    leads: Sequence[str] | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    variable: str | None = None,
) -> Recording:
    """Open a recording: WFDB, EDF, DICOM, a cart's XML, SCP, ISHNE, CSV, MAT, NPY or an EEG program's.

    Parameters
    ----------
    rate_hz, leads, unit
        The sampling rate, the channels' names and their unit, if the file lacks them or has them
        wrong. The unit is "mV", "uV" or "V", or "adc" to take stored integers as microvolts.
    channels
        The names of the channels to keep.
    variable
        Which variable of a MAT or NPZ file is the signal.
    """
    options = rate_hz, listed(leads), listed(channels), unit, variable
    source = _native.Source(path, *options)
    return Recording(source, warned(source.header()), (Path(path).absolute(), *options))
