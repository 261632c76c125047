"""The CPD of counts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._arrays import numeric
from ._coordinates import coordinates
from ._native import Error
from ._tensors import Array, _Tuple


@dataclass(frozen=True, repr=False, eq=False)
class PoissonFit(_Tuple):
    """Rates, as a sum of non-negative rank-one terms. It unpacks as ``weights, factors``.

    Attributes
    ----------
    weights, factors
        The count that each term accounts for, largest first, and for each mode a matrix of
        size x rank whose columns sum to 1.
    relative_deviance
        ``sum(x log(x / m) - x + m)`` for the rates ``m``, over the same for one rate in all entries.
    relative_error
        ``norm(x - m) / norm(x)``, which this fit does not minimise.
    starts, agreeing_starts
        How many starts were tried, and how many of them ended in these terms.
    """

    weights: Array
    factors: list[Array]
    relative_deviance: float
    relative_error: float
    deviance_history: list[float]
    iterations: int
    stop: str
    starts: int
    agreeing_starts: int

    _names = ("weights", "factors")
    _shown = ("rank", "factors", "relative_deviance", "stop")

    @property
    def rank(self) -> int:
        return len(self.weights)


def poisson_cpd(
    x: Any,
    rank: int,
    *,
    random_starts: int | None = None,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    seed: int = 0,
) -> PoissonFit:
    """The CPD of counts, by maximum likelihood: the model of pyttb's ``cp_apr``.

    Parameters
    ----------
    x
        Counts on three axes or more: an array, a SciPy or pydata sparse array, or the path of a
        ``.tns`` file. They need not be whole, but none may be negative.
    random_starts
        Take the best of this many plain random starts, in place of the automatic ones.
    max_iterations, tolerance
        Stop after so many iterations, or once one gains less than this share of the deviance.
    """
    counts: Any = coordinates(x, counts=True)
    if counts is None:
        counts = numeric(x)
        if counts.dtype.kind == "c":
            raise Error("counts must be real")
        counts = counts.astype(np.float64, copy=False)
    options = {
        "rank": rank,
        "random_starts": random_starts,
        "max_iterations": max_iterations,
        "tolerance": tolerance,
        "seed": seed,
    }
    return PoissonFit(**_native.poisson_cpd(counts, options))
