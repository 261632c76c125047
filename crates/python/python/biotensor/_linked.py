"""Models of several arrays that have a factor in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import numeric
from ._native import Error
from ._result import warned
from ._tensors import Array, _contiguous, _Parts, _Tuple


@dataclass(frozen=True, repr=False, eq=False)
class Parafac2Fit(_Tuple):
    """A PARAFAC2 model. It unpacks as ``weights, factors, projections``, as TensorLy's does.

    With ``a, h, c = factors``, slice k is ``(profiles[k] * weights * a[k]) @ c.T``, and ``profiles[k]``
    is ``projections[k] @ h``. ``agreeing_starts`` of the ``starts`` ended at this error.
    """

    weights: Array
    factors: list[Array]
    projections: list[Array]
    relative_error: float
    error_history: list[float]
    iterations: int
    stop: str
    starts: int
    agreeing_starts: int
    notes: list[str]

    _names = ("weights", "factors", "projections")
    _shown = ("factors", "relative_error", "stop")

    @property
    def profiles(self) -> list[Array]:
        """Each slice's own factor: its rows x rank, with unit columns."""
        return [projection @ self.factors[1] for projection in self.projections]


@dataclass(frozen=True, repr=False, eq=False)
class CoupledFit(_Parts):
    """One CPD of two arrays. It unpacks as their two ``models``, each ``(weights, factors)``.

    Both have the same first factor. ``relative_error`` is over the entries of both that are not
    missing, and ``array_errors`` has each array's own.
    """

    models: list[tuple[Array, list[Array]]]
    relative_error: float
    array_errors: list[float]
    error_history: list[float]
    iterations: int
    stop: str
    starts: int
    agreeing_starts: int
    notes: list[str]

    _shown = ("relative_error", "array_errors", "stop")

    def _parts(self) -> Sequence[Any]:
        return self.models


def _padded(slices: Sequence[ArrayLike]) -> Array:
    arrays = [numeric(one) for one in slices]
    if not arrays or any(one.ndim != 2 or one.shape[1] != arrays[0].shape[1] for one in arrays):
        raise Error("the slices must be matrices with the same number of columns")
    shape = len(arrays), max(map(len, arrays)), arrays[0].shape[1]
    padded = np.full(shape, np.nan, np.result_type(*{one.dtype for one in arrays}))
    for place, one in zip(padded, arrays, strict=True):
        place[: len(one)] = one
    return padded


def parafac2(
    slices: ArrayLike | Sequence[ArrayLike],
    rank: int,
    *,
    non_negative: bool | Sequence[int] = False,
    starts: int | None = None,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    seed: int = 0,
) -> Parafac2Fit:
    """PARAFAC2: a CPD for slices whose peaks shift, or whose lengths differ.

    Parameters
    ----------
    slices
        A list of matrices with the same columns, or an array of slices x rows x columns in which a
        shorter slice ends in rows of NaN.
    non_negative
        The modes to keep from being negative: 0 for the amounts, 2 for the loadings, True for both.
    starts
        The most random starts, 10 by default. The other options are those of `cpd`.
    """
    array = _padded(slices) if isinstance(slices, (list, tuple)) else _contiguous(np.asanyarray(slices))
    if isinstance(non_negative, (bool, np.bool_)):
        non_negative = (0, 2) if non_negative else ()
    options = {
        "rank": rank,
        "non_negative": list(non_negative),
        "starts": starts,
        "max_iterations": max_iterations,
        "tolerance": tolerance,
        "seed": seed,
    }
    fields = warned(_native.decompose_linked(False, array, options))
    fields["weights"] = np.array(fields["weights"], array.real.dtype)
    return Parafac2Fit(**fields)


def coupled(
    x: ArrayLike,
    other: ArrayLike,
    rank: int,
    *,
    missing: bool = False,
    starts: int | None = None,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    seed: int = 0,
) -> CoupledFit:
    """One CPD of two arrays that share axis 0, such as a tensor and a matrix of the same samples.

    All entries count alike, so scale each array by its noise first. With ``missing``, NaN is a gap,
    and a sample may be all NaN in one of the two. The other options are those of `parafac2`.
    """
    first, second = _contiguous(x), _contiguous(other)
    dtype = np.result_type(first, second)
    options = {
        "other": second.astype(dtype, copy=False),
        "rank": rank,
        "missing": missing,
        "starts": starts,
        "max_iterations": max_iterations,
        "tolerance": tolerance,
        "seed": seed,
    }
    first = first.astype(dtype, copy=False)
    fields = warned(_native.decompose_linked(True, first, options))
    fields["models"] = [(np.array(own[0], first.real.dtype), own[1]) for own in fields["models"]]
    return CoupledFit(**fields)
