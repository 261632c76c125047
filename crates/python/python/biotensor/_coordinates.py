"""Sparse tensors as the native half needs them."""

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import numeric
from ._native import Error


class Coordinates(NamedTuple):
    shape: list[int]
    indices: NDArray[np.uint32]  # Each entry's in turn.
    values: NDArray[np.float64]


def coordinates(x: Any, *, counts: bool = False) -> Coordinates | None:
    """Of a SciPy or pydata sparse array, or of the path of a ``.tns`` file; else ``None``."""
    if isinstance(x, (str, os.PathLike)):
        return Coordinates(**_native.read_tns(x, counts))
    if hasattr(x, "tocoo"):
        x = x.tocoo()
    # An xarray has coords and data too, but is dense.
    if not all(hasattr(x, name) for name in ("coords", "data", "nnz")):
        return None
    if getattr(x, "fill_value", 0) != 0:
        raise Error(f"the array's fill value is {x.fill_value}: give one that is filled with zeros")
    values, indices = numeric(x.data), np.asarray(x.coords)
    if values.dtype.kind == "c":
        raise Error("a sparse tensor must be real")
    if max(x.shape, default=0) >= 2**32:
        raise Error(f"the shape {x.shape} has too long an axis: number its indices 0, 1, 2 and so on")
    flat = np.ascontiguousarray(indices.T, np.uint32).ravel()
    return Coordinates([int(size) for size in x.shape], flat, np.ascontiguousarray(values, np.float64))
