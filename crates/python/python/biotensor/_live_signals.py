"""The filter and the beats of a signal that is still coming in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Integers, rows
from ._result import Result


class LiveFilter:
    """A causal Butterworth filter that keeps what lies above ``low_hz`` and below ``high_hz``.

    It keeps its state, so the pieces come out as the whole would. After a NaN it starts afresh.
    """

    def __init__(
        self,
        rate_hz: float,
        *,
        low_hz: float | None = None,
        high_hz: float | None = None,
        order: int = 2,
    ) -> None:
        self._native = _native.LiveFilter(rate_hz, low_hz, high_hz, order)

    def process(self, piece: ArrayLike) -> Floats:
        """Filter the next samples: one row, or leads x samples."""
        return self._native.process(rows(piece, "the piece")).reshape(np.shape(piece))


@dataclass(frozen=True, repr=False, eq=False)
class LiveBeats(Result):
    """Beats, as samples from the start of the stream. A boundary is NaN where none was found."""

    r_peak: Integers
    qrs_onset: Floats
    qrs_offset: Floats
    t_offset: Floats

    _shown = ("r_peak",)


def _beats(marks: Sequence[Sequence[int | None]]) -> LiveBeats:
    onset, peak, offset, t_offset = np.array(marks, np.float64).reshape(-1, 4).T
    return LiveBeats(peak.astype(np.int64), onset, offset, t_offset)


class BeatStream:
    """Finds the beats of a live ECG, each within 3 s of its R peak, in bounded memory.

    >>> stream = biotensor.BeatStream(250)
    >>> for piece in pieces:
    ...     print(stream.push(piece).r_peak)
    >>> print(stream.finish().r_peak)
    """

    def __init__(self, rate_hz: float, lead_count: int = 1) -> None:
        self._native = _native.BeatStream(rate_hz, lead_count)

    def push(self, piece: ArrayLike) -> LiveBeats:
        """Take one row, or leads x samples, and give the beats that are now certain.

        Push NaN for samples that were lost, so that later positions stay true.
        """
        return _beats(self._native.push(rows(piece, "the piece")))

    def finish(self) -> LiveBeats:
        """End the signal, and give the beats that were still held back."""
        return _beats(self._native.finish())
