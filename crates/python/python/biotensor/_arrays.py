"""Arrays as the native half needs them, copied only where they must be."""

from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def _plain(values: Any) -> NDArray[Any]:
    """As an array, perhaps a masked one. NumPy alone would drop the masks of a list's arrays."""
    if type(values).__module__.startswith("pyttb"):
        values = values.double()
    if hasattr(values, "toarray"):
        values = values.toarray()
    if isinstance(values, (list, tuple)) and not all(isinstance(own, Number) for own in values):
        parts = [numeric(own) for own in values]
        if len({part.shape for part in parts}) > 1:
            raise Error("the rows differ in length: cut them to one, or fill them up with NaN")
        return np.stack(parts)
    array: NDArray[Any] = np.asanyarray(values)
    if array.dtype.kind == "O":
        # pandas' nullable columns hold NA, and lists None.
        known = [np.nan if own is None or type(own).__name__ == "NAType" else own for own in array.flat]
        if all(isinstance(own, (Number, np.bool_)) for own in known):
            array = np.array(known).reshape(array.shape)
    return array


def numeric(values: ArrayLike) -> NDArray[Any]:
    """Aligned, in the machine's byte order, in single or double precision, and NaN where masked."""
    array = _plain(values)
    if array.dtype.kind not in "biufc":
        raise Error(f"an array of {array.dtype} holds no numbers")
    dtype = array.dtype.newbyteorder("=")
    if dtype.char not in "fdFD":
        dtype = np.dtype(np.complex128 if dtype.kind == "c" else np.float64)
    if np.ma.isMaskedArray(array):
        array = np.ma.filled(array.astype(dtype), np.nan)
    return np.require(np.asarray(array), dtype, "A")


def real(values: ArrayLike, what: str, axes: tuple[int, ...], layout: str) -> NDArray[Any]:
    """As `numeric`, for real values with one of these numbers of axes."""
    array = numeric(values)
    if array.dtype.kind == "c":
        raise Error(f"{what} must be real")
    if array.ndim not in axes:
        raise Error(f"{what} has the shape {array.shape}: give {layout}")
    return array


def row(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(real(values, "the signal", (1,), "one row of samples"), np.float64)


def rows(values: ArrayLike, what: str) -> Floats:
    array = real(values, what, (1, 2), "channels x samples")
    return np.ascontiguousarray(np.atleast_2d(array), np.float64)
